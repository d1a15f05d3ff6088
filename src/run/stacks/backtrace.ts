/** The backtrace of a crashed thread, from a copy of its stack. */
import { PAGE_OFFSET_MASK } from "../../../assembly/layout.js";
import type { Mode } from "../../base/mode.js";
import { pageNumber } from "../../kernel/vm/layout.js";
import { pointerIn } from "../../kernel/vm/peek.js";
import type { Region } from "../../kernel/vm/regions.js";
import { Binaries, type DebugOptionsFor, type Frame } from "./binaries.js";
import { CodeMap } from "./code-map.js";
import { Unwinder } from "./unwinder.js";

export interface StackCopy {
  readonly mode: Mode;
  readonly ip: number;
  readonly registers: readonly number[];
  readonly regions: readonly Region[];
  /** By virtual page. */
  readonly pages: ReadonlyMap<number, Uint8Array>;
}

const MAX_CALLS = 32;

function pointerAt({ mode, pages }: StackCopy, address: number): number | undefined {
  const page = pages.get(pageNumber(address));
  return page && pointerIn(page.subarray(address & PAGE_OFFSET_MASK), mode);
}

function backtraceOf(copy: StackCopy, binaries: Binaries): Frame[] {
  const { mode, ip, registers, regions } = copy;
  const code = new CodeMap(binaries, { at: (page) => regions.find(({ first, end }) => page >= first && page < end) });
  const unwinder = new Unwinder({ mode, ip, register: (index) => registers[index] });
  const first = unwinder.start({ code, pointerAt: (address) => pointerAt(copy, address) });
  const locations = [first ?? binaries.locationNamed("[no code]")];
  for (let caller = unwinder.caller(); caller; caller = unwinder.caller()) {
    const isLast = locations.length === MAX_CALLS;
    locations.push(isLast ? binaries.locationNamed("[truncated]") : caller);
    if (isLast) break;
  }
  return locations.flatMap((location) => location.frames());
}

/** Each has the innermost frame first. */
export function backtracesOf<Key>(copies: ReadonlyMap<Key, StackCopy>, optionsFor: DebugOptionsFor): Map<Key, Frame[]> {
  const binaries = new Binaries(optionsFor);
  return new Map([...copies].map(([key, copy]) => [key, backtraceOf(copy, binaries)]));
}
