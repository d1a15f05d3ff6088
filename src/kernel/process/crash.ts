import type { AddressSpace } from "../vm/address-space.js";
import { pageNumber } from "../vm/layout.js";
import { peekBytes } from "../vm/peek.js";
import { objectOffset } from "../vm/regions.js";
import type { Crash, Task } from "./task.js";

export const MAX_INSTRUCTION_BYTES = 15;

/** The bytes of an instruction, as far as the tables map them now, and so as far as the CPU could have read. */
function codeAt(space: AddressSpace, eip: number): Uint8Array {
  let end = eip;
  while (end < eip + MAX_INSTRUCTION_BYTES && space.mappedPage(pageNumber(end), false)) end++;
  return peekBytes(space, eip, end - eip);
}

/** What a report needs to know of a task that went wrong at `eip`. */
export function crashAt({ space }: Task, eip: number, address?: number): Crash {
  const region = space.regions.at(pageNumber(eip));
  const place = region?.object && { object: region.object, offset: objectOffset(region, eip) };
  return { mode: space.mode, eip, address, place, code: codeAt(space, eip) };
}
