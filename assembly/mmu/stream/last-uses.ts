/** Thins the reference log to the last few uses of each frame, which is all that LRU and its like need. */

import { PAGE_SHIFT } from "../../layout";
import { reserve } from "../../memory";
import { ENTRY_BYTES, FIRST_HOST_PAGE, VECTOR_BYTES } from "./entries";

/** A byte for each host page. Each use that is kept adds to it, and this bit says that there are enough. */
const ENOUGH: u32 = 0x80;
let tallies: usize = 0;

export function installLastUses(ramFrames: u32): void {
  tallies = reserve(FIRST_HOST_PAGE + ramFrames);
}

function tallyAt(table: usize, at: usize): usize {
  return table + (load<u32>(at) >> PAGE_SHIFT);
}

/** Whether the four entries before `end` all have enough later uses. Nearly all do. */
function areSuperseded(table: usize, end: usize): bool {
  const at = end - VECTOR_BYTES;
  const first = load<u8>(tallyAt(table, at)) & load<u8>(tallyAt(table, at + 4));
  return (first & load<u8>(tallyAt(table, at + 8)) & load<u8>(tallyAt(table, at + 12)) & ENOUGH) !== 0;
}

/** Keeps each frame's last `uses` entries, in order and in place, and returns the new end. `uses` is a power of two. */
export function keepLastUses(start: usize, end: usize, uses: u32): usize {
  const table = tallies;
  const step = ENOUGH / uses;
  let kept = end;
  for (let at = end; at > start; ) {
    while (at >= start + VECTOR_BYTES && inline.always(areSuperseded(table, at))) at -= VECTOR_BYTES;
    for (const stop = max(start, at - VECTOR_BYTES); at > stop; ) {
      at -= ENTRY_BYTES;
      const tally = tallyAt(table, at);
      const count = <u32>load<u8>(tally);
      const isKept = u32(count < ENOUGH);
      store<u8>(tally, count + step * isKept);
      store<u32>(kept - ENTRY_BYTES, load<u32>(at));
      kept -= ENTRY_BYTES * isKept;
    }
  }
  let to = start;
  for (; kept < end; kept += ENTRY_BYTES, to += ENTRY_BYTES) {
    store<u8>(tallyAt(table, kept), 0);
    store<u32>(to, load<u32>(kept));
  }
  return to;
}
