/**
 * The image of one program or library in the current address space, while the host traces it. The host may have moved
 * spans of it, as a linker would. The guest goes on using the old addresses, and they are changed before the MMU sees them.
 */

import { findSpan } from "../host";

/** Offsets in the image from `start` up to `end`, which have all moved by `shift`. */
@unmanaged
class Span {
  start: u32;
  end: u32;
  shift: i32;
}

const SPAN_SHIFT = 4;
/** The spans last used, by offset. */
const CACHED_SPANS = 1 << 13;
const spans = memory.data(CACHED_SPANS << SPAN_SHIFT, 8);

let base: u64 = 0;
/** 0 while the image is not in the address space. */
export let imageBytes: u32 = 0;
let hasMoves = false;
let wanted: usize = 0;

export function setImage(address: f64, bytes: u32, isMoved: bool): void {
  base = <u64>address;
  imageBytes = bytes;
  hasMoves = isMoved;
}

export function isInImage(address: u64): bool {
  return address - base < <u64>imageBytes;
}

export function imageOffset(address: u64): u32 {
  return <u32>(address - base);
}

export function mayHaveMoved(address: u64): bool {
  return hasMoves && isInImage(address);
}

/** The host's answer to `findSpan`. */
export function giveSpan(start: u32, end: u32, shift: i32): void {
  const span = changetype<Span>(wanted);
  span.start = start;
  span.end = end;
  span.shift = shift;
}

function spanAt(offset: u32): Span {
  wanted = spans + (((offset >> 4) & (CACHED_SPANS - 1)) << SPAN_SHIFT);
  const span = changetype<Span>(wanted);
  if (offset < span.start || offset >= span.end) findSpan(offset);
  return span;
}

/** Where the byte at an address is now. */
export function moved(address: u64): u64 {
  return mayHaveMoved(address) ? address + <i64>spanAt(imageOffset(address)).shift : address;
}

/** Whether a range that may have moved is still in one piece. */
export function isContiguous(address: u64, bytes: u32): bool {
  return imageOffset(address) + bytes <= spanAt(imageOffset(address)).end;
}
