/**
 * The entries of the reference log, four at a time. An entry is a host address, whose lowest bit says instead whether
 * the access is a write. The rest of its offset in the page means nothing.
 */

import { PAGE_OFFSET_MASK, PAGE_SHIFT, RAM_BASE } from "../../layout";

export const ENTRY_BYTES: u32 = 4;
export const VECTOR_BYTES: u32 = 16;
/** No entry is this, since RAM does not start at 0. */
export const NO_ENTRY: u32 = 0;
/** Host pages are numbered from address 0, so this is the number of frame 0. */
export const FIRST_HOST_PAGE: u32 = RAM_BASE >> PAGE_SHIFT;

/** For each set of lanes, the swizzle that moves them to the front. */
const GATHERS = memory.data(16 * <i32>VECTOR_BYTES, 16);

export function installEntries(): void {
  for (let lanes: u32 = 0; lanes < 16; lanes++) {
    let at = GATHERS + lanes * VECTOR_BYTES;
    for (let rest = lanes; rest; rest &= rest - 1, at += ENTRY_BYTES)
      store<u32>(at, 0x03020100 + 0x04040404 * ctz(rest));
  }
}

/** Stores the chosen lanes one after another, and then rubbish to the end of a vector. */
export function storeLanes(at: usize, values: v128, lanes: u32): void {
  v128.store(at, i8x16.swizzle(values, v128.load(lanes * VECTOR_BYTES, GATHERS)));
}

export function bytesOfLanes(lanes: u32): usize {
  return popcnt(lanes) * ENTRY_BYTES;
}

/** The lanes in which two vectors differ. */
export function differences(a: v128, b: v128): u32 {
  return i32x4.bitmask(i32x4.eq(a, b)) ^ 15;
}

/** Each entry's predecessor, given the vector before. */
export function predecessors(before: v128, entries: v128): v128 {
  return i32x4.shuffle(before, entries, 3, 4, 5, 6);
}

/** The bits of an entry that have a meaning. */
export const ENTRY_MASK: u32 = ~PAGE_OFFSET_MASK | 1;

/** Repeats the last of some entries, so that they can be read in whole vectors. */
export function padEntries(end: usize): void {
  v128.store(end, v128.load32_splat(end - ENTRY_BYTES));
}

/** Removes immediate repeats in place, and returns the new end. `previous` is the entry that came before. */
export function dropRepeats(start: usize, end: usize, previous: u32): usize {
  padEntries(end);
  const mask = i32x4.splat(ENTRY_MASK);
  let before = i32x4.splat(previous & ENTRY_MASK);
  let to = start;
  for (let from = start; from < end; from += VECTOR_BYTES) {
    const entries = v128.and(v128.load(from), mask);
    const lanes = inline.always(differences(entries, inline.always(predecessors(before, entries))));
    inline.always(storeLanes(to, entries, lanes));
    to += inline.always(bytesOfLanes(lanes));
    before = entries;
  }
  return to;
}

/** Rewrites entries as the host takes them: `frame << 1 | isWrite`. */
export function numberByFrame(start: usize, end: usize): void {
  for (let at = start; at < end; at += VECTOR_BYTES) {
    const entries = v128.load(at);
    const frames = i32x4.sub(i32x4.shr_u(entries, PAGE_SHIFT), i32x4.splat(FIRST_HOST_PAGE));
    v128.store(at, v128.or(i32x4.shl(frames, 1), v128.and(entries, i32x4.splat(1))));
  }
}
