/**
 * The memory of the code cache, which holds all that has been learnt about code: pages, decoded instructions, blocks
 * and the records of translated regions. It lies at the same address in every machine, and nothing in it refers to a
 * frame. So the host can copy it into a later machine, which then starts warm.
 */
import { CODE_CACHE, RAM_BASE } from "../layout";

/** Something that is found by its place in a page of code. */
@unmanaged
export class Cached {
  /** The page's `id` plus the offset in the page. */
  key: u32;
  nextInBucket: usize;
}

@unmanaged
class Header {
  arenaUsed: u32;
  pageCount: u32;
  /** These two outlast an emptying. They count the times the cache has been emptied, and the stop addresses. */
  epoch: u32;
  stopCount: u32;
  /** The translator's: the regions of this epoch, and the instructions in them. */
  regionCount: u32;
  translatedInstructions: u32;
}

export const cache = changetype<Header>(CODE_CACHE);

/** Neighbours in a page of code are neighbours in a table, so a small program touches little of it. */
const BUCKETS: u32 = 1 << 18;
const BYTES_PER_BUCKET_SHIFT: u32 = 3;
export const PAGE_BUCKETS: u32 = 2048;
export const RECENT_ENTRIES: u32 = 4096;

export const PAGE_TABLE: usize = CODE_CACHE + 64;
export const RECENT_ENTRY_TABLE: usize = PAGE_TABLE + PAGE_BUCKETS * 4;
export const BLOCK_TABLE: usize = RECENT_ENTRY_TABLE + RECENT_ENTRIES * 4;
export const INSTRUCTION_TABLE: usize = BLOCK_TABLE + BUCKETS * 4;
const ARENA: usize = INSTRUCTION_TABLE + BUCKETS * 4;

/** More than is ever taken from the arena between two looks at `hasRoomInCache`: the exits of the largest region. */
const ARENA_MARGIN: u32 = 4 << 20;

function bucketOf(table: usize, key: u32): usize {
  return table + (((key >> BYTES_PER_BUCKET_SHIFT) & (BUCKETS - 1)) << 2);
}

/** The record with this key, or 0. */
export function findCached(table: usize, key: u32): usize {
  let record = load<usize>(bucketOf(table, key));
  while (record && changetype<Cached>(record).key !== key) record = changetype<Cached>(record).nextInBucket;
  return record;
}

export function addCached(table: usize, key: u32, record: Cached): void {
  record.key = key;
  record.nextInBucket = load<usize>(bucketOf(table, key));
  store<Cached>(bucketOf(table, key), record);
}

/** Zeroes that last until the cache is emptied. Successive allocations follow each other. */
export function allocateInCache(bytes: usize): usize {
  const address = ARENA + cache.arenaUsed;
  cache.arenaUsed += (<u32>bytes + 3) & ~3;
  return address;
}

export function createInCache<T>(): T {
  return changetype<T>(allocateInCache(offsetof<T>()));
}

export function hasRoomInCache(): bool {
  return ARENA + cache.arenaUsed + ARENA_MARGIN <= <usize>RAM_BASE;
}

/** How much of the cache a copy needs. */
export function codeCacheBytes(): u32 {
  return <u32>(ARENA - CODE_CACHE) + cache.arenaUsed;
}

export function clearCache(): void {
  memory.fill(PAGE_TABLE, 0, ARENA + cache.arenaUsed - PAGE_TABLE);
  cache.arenaUsed = 0;
  cache.pageCount = 0;
  cache.regionCount = 0;
  cache.translatedInstructions = 0;
  cache.epoch++;
}
