/**
 * Pages of code. A `CodePage` is found by its contents, not by its frame or its address. So it outlives eviction, and
 * all who run the same code share it, wherever they have mapped it.
 *
 * A frame is bound to a code page when it is first executed. No TLB entry allows a write to a bound frame, so every
 * such write comes to `prepareWrite`, which ends the binding. A frame that is both written and executed gets a
 * private code page instead, which lasts until a write hits a decoded instruction.
 */

import { PAGE_SHIFT, PAGE_SIZE } from "../layout";
import { frameAddress, reserve } from "../memory";
import { cpu, Event, run } from "../state";
import { allocateInCache, cache, clearCache, hasRoomInCache, PAGE_BUCKETS, PAGE_TABLE } from "./code-cache";
import { streamDetail } from "./references";
import { stopSerial } from "./stops";
import { closeEntry, entryAt, FETCH_TLB, flushTlb, openEntry, pageOffset, tlbIndex, WRITE_TLB } from "./tlb";

/** A shared page's fields are followed by a copy of it, and a private one's by a bit for each byte that is decoded. */
@unmanaged
export class CodePage {
  /** All else that its blocks and translations depend on: see `circumstancesAt`. */
  circumstances: u64;
  /** A multiple of the page size, and never 0. */
  id: u32;
  hash: u32;
  nextInBucket: CodePage | null;
  isPrivate: bool;
  /** The translator has met it at more than one address. */
  hasMoved: bool;

  get hasStops(): bool {
    return this.circumstances >> 32 !== 0;
  }

  get contents(): usize {
    return changetype<usize>(this) + CODE_PAGE_BYTES;
  }

  /** Says that something in the cache depends on these bytes. */
  markDecoded(offset: u32, bytes: u32): void {
    if (!this.isPrivate) return;
    for (let at = offset; at < offset + bytes; at++) {
      store<u8>(this.contents + (at >> 3), <u32>load<u8>(this.contents + (at >> 3)) | (1 << (at & 7)));
    }
  }

  holdsDecoded(offset: u32, bytes: u32): bool {
    for (let at = offset; at < offset + bytes; at++) {
      if ((<u32>load<u8>(this.contents + (at >> 3)) >> (at & 7)) & 1) return true;
    }
    return false;
  }
}

const CODE_PAGE_BYTES: u32 = 24;

@unmanaged
class Frame {
  code: CodePage | null;
  /** The index of the only TLB entry that may allow a write to this frame, and of the only one for fetches. */
  writer: u32;
  executor: u32;
  /** It has been written while it was bound. */
  isVolatile: bool;
}

const FRAME_BYTES: u32 = 16;

let frames: usize = 0;
let frameCount: u32 = 0;

export function installCodePages(ramFrames: u32): void {
  frameCount = ramFrames;
  frames = reserve(ramFrames * FRAME_BYTES);
}

function frameRecord(frame: u32): Frame {
  return changetype<Frame>(frames + frame * FRAME_BYTES);
}

/** Forgets every code page, and with them every decoded instruction and every way into translated code. */
export function emptyCodeCache(): void {
  memory.fill(frames, 0, frameCount * FRAME_BYTES);
  clearCache();
  flushTlb();
}

/** Empties the cache if it is nearly full, which is long before the ids run out. The caller holds nothing of it. */
export function makeRoom(): void {
  if (!hasRoomInCache()) emptyCodeCache();
}

/**
 * The page's stops, the mode, what is logged, and the upper half of the address. With that half in it, a page's id in
 * the TLB is enough to show that the entry's tag is right.
 */
function circumstancesAt(address: u64): u64 {
  return (
    ((<u64>stopSerial(address)) << 32) |
    ((<u64>streamDetail) << 17) |
    (u64(cpu.isLong) << 16) |
    ((address >> 32) & 0xffff)
  );
}

function newCodePage(circumstances: u64, isPrivate: bool): CodePage {
  const page = changetype<CodePage>(allocateInCache(CODE_PAGE_BYTES + (isPrivate ? PAGE_SIZE / 8 : PAGE_SIZE)));
  page.circumstances = circumstances;
  page.id = ++cache.pageCount << PAGE_SHIFT;
  page.isPrivate = isPrivate;
  return page;
}

function hashPage(contents: usize): u32 {
  let sums = i64x2.splat(0);
  let sumsOfSums = sums;
  for (let offset: usize = 0; offset < <usize>PAGE_SIZE; offset += 32) {
    sums = i64x2.add(sums, i64x2.add(v128.load(contents + offset), i32x4.shl(v128.load(contents + offset, 16), 1)));
    sumsOfSums = i64x2.add(sumsOfSums, sums);
  }
  const mixed = v128.xor(sums, i64x2.shl(sumsOfSums, 1));
  return <u32>(((i64x2.extract_lane(mixed, 0) ^ rotl(i64x2.extract_lane(mixed, 1), 29)) * 0x1e37_79b9_7f4a_7c15) >> 32);
}

function isSamePage(a: usize, b: usize): bool {
  let difference = i64x2.splat(0);
  for (let offset: usize = 0; offset < <usize>PAGE_SIZE; offset += 16) {
    difference = v128.or(difference, v128.xor(v128.load(a + offset), v128.load(b + offset)));
  }
  return !v128.any_true(difference);
}

function sharedCodePage(circumstances: u64, contents: usize): CodePage {
  const hash = hashPage(contents);
  const bucket = PAGE_TABLE + (((hash ^ (hash >> 16)) & (PAGE_BUCKETS - 1)) << 2);
  let known = load<CodePage | null>(bucket);
  while (known) {
    if (known.hash === hash && known.circumstances === circumstances && isSamePage(known.contents, contents))
      return known;
    known = known.nextInBucket;
  }
  const page = newCodePage(circumstances, false);
  page.hash = hash;
  memory.copy(page.contents, contents, PAGE_SIZE);
  page.nextInBucket = load<CodePage | null>(bucket);
  store<CodePage>(bucket, page);
  return page;
}

/** Closes an entry if it still leads to the frame. */
function closeFor(frame: u32, table: usize, index: u32): void {
  const entry = entryAt(table, index);
  if (entry.hostAddress(entry.base) === frameAddress(frame)) closeEntry(table, index);
}

function unbind(frame: u32): void {
  const record = frameRecord(frame);
  record.code = null;
  closeFor(frame, FETCH_TLB, record.executor);
  run.events |= Event.Resync;
}

/** The code page of a frame that is open for fetches. */
export function codePageOf(frame: u32): CodePage {
  return changetype<CodePage>(frameRecord(frame).code);
}

/** The code page that a frame is bound to, if it serves at this address. */
export function boundCodePage(address: u64, frame: u32): CodePage | null {
  const page = frameRecord(frame).code;
  return page && page.circumstances === circumstancesAt(address) ? page : null;
}

/** Opens a frame for fetches at `address`, and binds it if need be. */
export function openForFetches(address: u64, frame: u32): void {
  const record = frameRecord(frame);
  if (!boundCodePage(address, frame)) {
    closeFor(frame, WRITE_TLB, record.writer);
    const circumstances = circumstancesAt(address);
    record.code = record.isVolatile
      ? newCodePage(circumstances, true)
      : sharedCodePage(circumstances, frameAddress(frame));
  }
  closeFor(frame, FETCH_TLB, record.executor);
  record.executor = tlbIndex(address);
  openEntry(FETCH_TLB, address, frameAddress(frame)).code = codePageOf(frame).id;
}

/** Readies a frame for a guest's write within one page, and opens the page for more if it holds no code. */
export function prepareWrite(address: u64, bytes: u32, frame: u32): void {
  const record = frameRecord(frame);
  const page = record.code;
  if (page) {
    if (page.isPrivate && !page.holdsDecoded(pageOffset(address), bytes)) return;
    record.isVolatile = true;
    unbind(frame);
  }
  closeFor(frame, WRITE_TLB, record.writer);
  record.writer = tlbIndex(address);
  openEntry(WRITE_TLB, address, frameAddress(frame));
}

/** The kernel or a device is changing the bytes of a frame. */
export function frameChanged(frame: u32): void {
  const record = frameRecord(frame);
  if (record.code) unbind(frame);
  if (record.isVolatile) record.isVolatile = false;
}
