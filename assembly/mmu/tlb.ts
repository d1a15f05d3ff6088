/**
 * The TLB: three direct-mapped tables, for reads, writes and instruction fetches. Each has an entry for every page of
 * 4 GiB, so only pages that lie a multiple of that apart can displace each other. A miss costs no simulated time.
 * A page is open for reading only once its accessed bit is set, and for writing only once its dirty bit is.
 */
import { PAGE_OFFSET_MASK, PAGE_SHIFT, PAGE_SIZE, TLB_BASE } from "../layout";

@unmanaged
export class TlbEntry {
  /**
   * The address of the page that is open. One comparison of `address - base` tests the tag, the permission and the end
   * of the page. A closed entry has a base that belongs to another entry, so no address passes.
   */
  base: u64;
  /** The host address minus the guest address, modulo 2^32. */
  delta: u32;
  /** In the table for fetches, the id of the `CodePage` to execute here, or 0. */
  code: u32;

  /** Whether the entry is open for `bytes` at `address`. */
  @inline covers(address: u64, bytes: u32): bool {
    return address - this.base <= <u64>(PAGE_SIZE - bytes);
  }

  @inline hostAddress(address: u64): usize {
    return <u32>address + this.delta;
  }
}

export const TLB_ENTRY_SHIFT: u32 = 4;
const ENTRIES: u32 = 1 << (32 - PAGE_SHIFT);
const TABLE_BYTES: u32 = ENTRIES << TLB_ENTRY_SHIFT;

export const READ_TLB: usize = TLB_BASE;
/** It lies between the others, so an index that is too high or too low finds an entry with no code. */
export const FETCH_TLB: usize = READ_TLB + TABLE_BYTES;
export const WRITE_TLB: usize = FETCH_TLB + TABLE_BYTES;

/** A flush visits only the entries that have been filled. They are listed after the tables, each at most once. */
const FILLED_INDEXES: usize = WRITE_TLB + TABLE_BYTES;
const IS_LISTED: usize = FILLED_INDEXES + (ENTRIES << 2);
export let filledCount: u32 = 0;

export function filledIndex(position: u32): u32 {
  return load<u32>(FILLED_INDEXES + (position << 2));
}

export function tlbIndex(address: u64): u32 {
  return <u32>address >> PAGE_SHIFT;
}

export function entryAt(table: usize, index: u32): TlbEntry {
  return changetype<TlbEntry>(table + (index << TLB_ENTRY_SHIFT));
}

export function tlbEntry(table: usize, address: u64): TlbEntry {
  return inline.always(entryAt(table, tlbIndex(address)));
}

export function pageStart(address: u64): u64 {
  return address & ~(<u64>PAGE_OFFSET_MASK);
}

export function pageOffset(address: u64): u32 {
  return <u32>address & PAGE_OFFSET_MASK;
}

export function bytesToPageEnd(address: u64): u32 {
  return PAGE_SIZE - pageOffset(address);
}

export function openEntry(table: usize, address: u64, hostPage: usize): TlbEntry {
  const index = tlbIndex(address);
  if (!load<bool>(IS_LISTED + index)) {
    store<bool>(IS_LISTED + index, true);
    store<u32>(FILLED_INDEXES + (filledCount++ << 2), index);
  }
  const entry = entryAt(table, index);
  entry.base = pageStart(address);
  entry.delta = <u32>hostPage - <u32>pageStart(address);
  return entry;
}

/** Fresh memory is closed, but for the first entry. An entry that is closed already is left unwritten, to spare the host. */
export function closeEntry(table: usize, index: u32): void {
  const entry = entryAt(table, index);
  const closed: u64 = index === 0 ? PAGE_SIZE : 0;
  if (entry.base === closed) return;
  entry.base = closed;
  entry.code = 0;
}

function closeEntries(index: u32): void {
  closeEntry(READ_TLB, index);
  closeEntry(WRITE_TLB, index);
  closeEntry(FETCH_TLB, index);
}

export function installTlb(): void {
  closeEntries(0);
}

/** Closes a page, given by the low 32 bits of its number. */
export function invalidate(virtualPage: u32): void {
  closeEntries(virtualPage & (ENTRIES - 1));
}

export function flushTlb(): void {
  while (filledCount > 0) {
    const index = filledIndex(--filledCount);
    store<bool>(IS_LISTED + index, false);
    closeEntries(index);
  }
}
