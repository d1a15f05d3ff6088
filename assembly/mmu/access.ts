/**
 * An instruction's way to guest memory. `readable` and `writable` give the host address of a range of bytes, or raise
 * a page fault and give 0. An instruction reads first, asks for what it will write last, and only then changes
 * anything, so a fault leaves no trace. A range across two pages goes through a buffer, so callers never see the seam.
 */

import { frameAddress } from "../memory";
import { Event, run, wrapped } from "../state";
import { isLogging, logAccess } from "./access-log";
import { prepareWrite } from "./code-pages";
import { isContiguous, mayHaveMoved, moved } from "./image";
import { isStreaming, recordReference } from "./references";
import { bytesToPageEnd, pageOffset, READ_TLB, tlbEntry, WRITE_TLB } from "./tlb";
import { checkAccess, checkCanonical, Intent, markAccess } from "./walk";

/** No range is longer. */
const MAX_ACCESS_BYTES = 512;
const splitBuffer = memory.data(MAX_ACCESS_BYTES, 16);

/** The two parts of the range in the buffer. */
let head: usize = 0;
let headBytes: u32 = 0;
let tail: usize = 0;
let tailBytes: u32 = 0;
/** If it has no head, the range lay across spans that have moved apart. These are its `tailBytes` host addresses. */
const scattered = memory.data(MAX_ACCESS_BYTES * 4, 4);

/** Raises a fault, and returns false, unless the whole range may be accessed. Sets no bits. */
export function probe(address: u64, bytes: u32, isWrite: bool): bool {
  const room = bytesToPageEnd(address);
  const intent = isWrite ? Intent.Write : Intent.Read;
  if (bytes <= room) return checkAccess(address, intent);
  const rest = wrapped(address + room);
  return checkCanonical(rest) && checkAccess(address, intent) && checkAccess(rest, intent);
}

function enterPage(address: u64, bytes: u32, isWrite: bool): usize {
  const frame = markAccess(address, isWrite);
  if (isWrite) prepareWrite(address, bytes, frame);
  const host = frameAddress(frame) + pageOffset(address);
  if (isStreaming()) recordReference(host, isWrite);
  return host;
}

function accessThroughTables(address: u64, bytes: u32, isWrite: bool): usize {
  if (!probe(address, bytes, isWrite)) return 0;
  const room = bytesToPageEnd(address);
  if (bytes <= room) return enterPage(address, bytes, isWrite);
  headBytes = room;
  tailBytes = bytes - room;
  head = enterPage(address, headBytes, isWrite);
  tail = enterPage(wrapped(address + room), tailBytes, isWrite);
  memory.copy(splitBuffer, head, headBytes);
  memory.copy(splitBuffer + headBytes, tail, tailBytes);
  if (isWrite) run.events |= Event.SplitStore;
  return splitBuffer;
}

function gather(address: u64, bytes: u32, isWrite: bool): usize {
  for (let at: u32 = 0; at < bytes; at++) if (!probe(moved(address + at), 1, isWrite)) return 0;
  for (let at: u32 = 0; at < bytes; at++) {
    const host = enterPage(moved(address + at), 1, isWrite);
    store<usize>(scattered + (at << 2), host);
    store<u8>(splitBuffer + at, load<u8>(host));
  }
  head = 0;
  tailBytes = bytes;
  if (isWrite) run.events |= Event.SplitStore;
  return splitBuffer;
}

function scatter(): void {
  for (let at: u32 = 0; at < tailBytes; at++) store<u8>(load<usize>(scattered + (at << 2)), load<u8>(splitBuffer + at));
}

function accessTraced(asked: u64, bytes: u32, isWrite: bool): usize {
  logAccess(asked, bytes, isWrite);
  if (mayHaveMoved(asked) && !isContiguous(asked, bytes)) return gather(asked, bytes, isWrite);
  const address = moved(asked);
  const entry = tlbEntry(isWrite ? WRITE_TLB : READ_TLB, address);
  if (!entry.covers(address, bytes)) return accessThroughTables(address, bytes, isWrite);
  if (isStreaming()) recordReference(entry.hostAddress(address), isWrite);
  return entry.hostAddress(address);
}

/** The result is valid until the next access. */
export function readable(address: u64, bytes: u32): usize {
  if (isLogging) return accessTraced(address, bytes, false);
  const entry = inline.always(tlbEntry(READ_TLB, address));
  if (!entry.covers(address, bytes)) return accessThroughTables(address, bytes, false);
  if (isStreaming()) recordReference(entry.hostAddress(address), false);
  return entry.hostAddress(address);
}

/** The range may be read too. An instruction that makes another access after this one calls `finishStore` first. */
export function writable(address: u64, bytes: u32): usize {
  if (isLogging) return accessTraced(address, bytes, true);
  const entry = inline.always(tlbEntry(WRITE_TLB, address));
  if (!entry.covers(address, bytes)) return accessThroughTables(address, bytes, true);
  if (isStreaming()) recordReference(entry.hostAddress(address), true);
  return entry.hostAddress(address);
}

/** Completes the last store, if it went to the buffer. */
export function finishStore(): void {
  if (!(run.events & Event.SplitStore)) return;
  run.events &= ~Event.SplitStore;
  if (head === 0) {
    scatter();
    return;
  }
  memory.copy(head, splitBuffer, headBytes);
  memory.copy(tail, splitBuffer + headBytes, tailBytes);
}
