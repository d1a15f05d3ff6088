/**
 * Stop addresses: the host is told before the instruction at one of them runs, at no simulated cost. A block ends
 * before each, and no region holds one. So a page with stops is a code page of its own, and a new one with each stop.
 */
import { PAGE_SHIFT } from "../layout";
import { reserve } from "../memory";
import { cache } from "./code-cache";
import { closeEntry, FETCH_TLB, pageStart, tlbIndex } from "./tlb";

@unmanaged
class Stop {
  address: u64;
  serial: u32;
  /** The one before it in its bucket. */
  next: Stop | null;
}

const MAX_STOPS: u32 = 1 << 18;
const BUCKETS: u32 = 1024;

let buckets: usize = 0;
let count: u32 = 0;

export function installStops(): void {
  buckets = reserve(BUCKETS * 4 + MAX_STOPS * offsetof<Stop>());
}

function bucketOf(address: u64): usize {
  return buckets + ((<u32>(address >> PAGE_SHIFT) & (BUCKETS - 1)) << 2);
}

export function isStop(address: u64): bool {
  let stop = load<Stop | null>(bucketOf(address));
  while (stop && stop.address !== address) stop = stop.next;
  return stop !== null;
}

/** Names the set of stops in the page at `address`. It is 0 if there are none. */
export function stopSerial(address: u64): u32 {
  let stop = load<Stop | null>(bucketOf(address));
  while (stop && pageStart(stop.address) !== pageStart(address)) stop = stop.next;
  return stop ? stop.serial : 0;
}

/** Returns false if there are too many. */
export function addStop(place: f64): bool {
  const address = <u64>place;
  if (isStop(address)) return true;
  if (count === MAX_STOPS) return false;
  const stop = changetype<Stop>(buckets + BUCKETS * 4 + count++ * offsetof<Stop>());
  stop.address = address;
  stop.serial = ++cache.stopCount;
  stop.next = load<Stop | null>(bucketOf(address));
  store<Stop>(bucketOf(address), stop);
  closeEntry(FETCH_TLB, tlbIndex(address));
  return true;
}
