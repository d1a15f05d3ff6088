/** The way from CR3 to a page, as the MMU would take it. It sets no bits. */
import {
  LONG_TABLE_SHIFT,
  PAGE_SHIFT,
  PTE_ACCESSED,
  PTE_DIRTY,
  PTE_HIGH_NO_EXECUTE,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITABLE,
  TABLE_SHIFT,
} from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import { pageNumber } from "../../kernel/vm/layout.js";

/** Intel's names for the entries of each level, from the top. */
const LEVELS = { i386: ["PDE", "PTE"], "x86-64": ["PML4E", "PDPTE", "PDE", "PTE"] } as const;

export interface WalkEntry {
  readonly level: (typeof LEVELS)["x86-64"][number];
  /** The frame of its table, and its place there. */
  readonly table: number;
  readonly index: number;
  /** In hexadecimal, at its full width. */
  readonly value: string;
  /** The frame that it leads to, if it is present. */
  readonly frame: number | undefined;
  readonly present: boolean;
  readonly writable: boolean;
  readonly user: boolean;
  readonly accessed: boolean;
  readonly dirty: boolean;
  readonly noExecute: boolean;
}

export interface Walk {
  readonly address: number;
  /** From the top, up to the first that is not present. Empty before a process's first fault, when it has no tables. */
  readonly entries: readonly WalkEntry[];
  /** The frame that the address is mapped to. */
  readonly frame: number | undefined;
}

const hexWord = (word: number): string => (word >>> 0).toString(16).padStart(8, "0");

export function walkOf({ memory, mode, directory }: AddressSpace, address: number): Walk {
  const { words } = memory.tables;
  const isLong = mode === "x86-64";
  const size = 2 ** (isLong ? LONG_TABLE_SHIFT : TABLE_SHIFT);
  const entries: WalkEntry[] = [];
  let table = directory === NONE ? undefined : directory;
  for (const [depth, level] of LEVELS[mode].entries()) {
    if (table === undefined) break;
    const index = Math.floor(pageNumber(address) / size ** (LEVELS[mode].length - 1 - depth)) & (size - 1);
    const at = (table << TABLE_SHIFT) + (isLong ? 2 * index : index);
    const [low, high] = [words[at], isLong ? words[at + 1] : 0];
    const frame = low & PTE_PRESENT ? low >>> PAGE_SHIFT : undefined;
    entries.push({
      level,
      table,
      index,
      value: `0x${isLong ? hexWord(high) : ""}${hexWord(low)}`,
      frame,
      present: frame !== undefined,
      writable: (low & PTE_WRITABLE) !== 0,
      user: (low & PTE_USER) !== 0,
      accessed: (low & PTE_ACCESSED) !== 0,
      dirty: (low & PTE_DIRTY) !== 0,
      noExecute: (high & PTE_HIGH_NO_EXECUTE) !== 0,
    });
    table = frame;
  }
  return { address, entries, frame: table };
}

const BIT_NAMES = { present: "P", writable: "W", user: "U", accessed: "A", dirty: "D", noExecute: "XD" } as const;

/** Such as `PTE[74]  0x00005067  frame 5  P W U A D`. */
export function entryLine(entry: WalkEntry): string {
  const bits = Object.entries(BIT_NAMES).flatMap(([bit, name]) => (entry[bit as keyof typeof BIT_NAMES] ? name : []));
  const meaning = entry.present ? `${`frame ${entry.frame}`.padEnd(10)}  ${bits.join(" ")}` : "not present";
  return `${`${entry.level}[${entry.index}]`.padEnd(10)}  ${entry.value}  ${meaning}`;
}

export function walkLines({ entries }: Walk): string[] {
  if (entries.length === 0) return ["the process has no page tables yet"];
  return [`CR3 points to frame ${entries[0].table}`, ...entries.map(entryLine)];
}
