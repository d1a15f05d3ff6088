/** Pages, the objects that hold them, and the accounts they are charged to. */
import { NONE } from "../../base/frame-list.js";
import { Stall, stallOn, type Wait, WaitQueue } from "../wait.js";

/** Who pays for a frame. Each process has one. */
export interface Account {
  readonly pid: number;
  /** Accounts that name the same set share one working set. */
  readonly set?: string;
  /** Under per-process allocation, a share of its own in place of the usual one. */
  readonly sharePages?: number;
}

/** The hardware has one reference bit and the kernel has several readers, so each gets a copy to clear. */
export enum Reader {
  Policy = 1,
  Review = 2,
  Prefetch = 4,
}
export const ALL_READERS = Reader.Policy | Reader.Review | Reader.Prefetch;

export type PageTest = (page: Page) => boolean;

/** Follows a prefetched page until it is known whether it was any use. */
export interface Ticket {
  readonly issuedNs: number;
  /** A task of `account` needs the page, which may still be in flight. */
  redeem(account: Account): void;
  /** The page is leaving its frame. */
  expire(): void;
}

/** A page of data, wherever it is: in a frame, in a block of the device, in both, or (all zeroes) in neither. */
export class Page {
  frame = NONE;
  /** A block of its file, or a swap slot. */
  block = NONE;
  /** The frame is newer than the block. The dirty bits in `entries` say so too, until they are collected. */
  dirty = false;
  /** It was given to MADV_FREE, which holds for as long as it is clean and has no block. */
  isLazilyFreed = false;
  /** It was in use when it was evicted, so a wait for it to be read again is memory pressure. */
  isWorkingSet = false;
  /** It has been written back, so its block no longer has what its file began with. */
  isRewritten = false;
  /** These two last while it has a frame. PG_readahead: its first use is a sign to read further. */
  hasMarker = false;
  /** It came in during an ordinary page fault, for itself or for a neighbour. */
  isFaultedIn = false;
  /** The Readers that have a reference to see. The accessed bits in `entries` add to it when they are collected. */
  referenced = 0;
  /** How many page-table entries map it. Most pages have one at most, which needs no array. */
  mapCount = 0;
  private firstEntry = NONE;
  private laterEntries: number[] | undefined = undefined;
  /** The address spaces that share it until one writes, or 1 for its object. At 0 the page is dead. */
  users = 1;
  /** The unfinished instructions that need it. */
  pins = 0;
  /** The entries that map it in a locked region. */
  locks = 0;
  /** Whoever last brought it into a frame. */
  owner: Account | undefined = undefined;
  /** The policy has been given the page, and has yet to see the reference that it was brought in for. */
  isFresh = false;
  /** How many pages the policy had been given when it saw that reference. */
  firstVisit = 0;
  /** When it was last faulted on, or seen in the reference stream. */
  usedNs = 0;
  /** `Reclaim.evictionsOfUsed` when it was last evicted after a use. */
  evictedAt = Number.NEGATIVE_INFINITY;
  ticket: Ticket | undefined = undefined;
  transfer: "read" | "write" | undefined = undefined;
  /** Failed transfers so far. A waiter compares it before and after. */
  errors = 0;
  private waiters: WaitQueue | undefined = undefined;

  constructor(
    /** Its name for policies and traces. */
    readonly id: number,
    /** Undefined for a private page. */
    readonly object: MemoryObject | undefined,
    /** Its place in the object, or the virtual page where a private page began. */
    readonly index: number,
  ) {}

  get isFileBacked(): boolean {
    return this.object?.isOnDevice === true;
  }

  /** By mlock, or with its whole segment. */
  get isLocked(): boolean {
    return this.locks > 0 || this.object?.isLocked === true;
  }

  /** The entries that map it, as indexes of words of RAM: the reverse map. Hot paths use `entryAt`. */
  get entries(): readonly number[] {
    return this.mapCount === 0 ? [] : [this.firstEntry, ...(this.laterEntries ?? [])];
  }

  entryAt(index: number): number {
    return index === 0 ? this.firstEntry : (this.laterEntries as number[])[index - 1];
  }

  addEntry(entry: number): void {
    if (this.mapCount++ === 0) this.firstEntry = entry;
    else if (this.laterEntries) this.laterEntries.push(entry);
    else this.laterEntries = [entry];
  }

  /** The last entry takes its place. */
  removeEntry(entry: number): void {
    if (--this.mapCount === 0) return;
    const later = this.laterEntries as number[];
    const last = later.pop() as number;
    if (entry === this.firstEntry) this.firstEntry = last;
    else if (entry !== last) later[later.indexOf(entry)] = last;
  }

  /** A wait for the end of the transfer. */
  transferred(): Wait {
    this.waiters ??= new WaitQueue();
    return stallOn(this.waiters, this.isWorkingSet || this.transfer === "write" ? Stall.Both : Stall.Io);
  }

  endTransfer(): void {
    this.transfer = undefined;
    this.waiters?.wakeAll();
    this.waiters = undefined;
  }
}

/** The bytes that a file has before the run starts. */
export interface Original {
  readonly sizeBytes: number;
  /** Gives at most `length` bytes from `offset`. It may put them in `buffer`, which has room for them. */
  read(offset: number, length: number, buffer?: Uint8Array): Uint8Array;
}

export function originalOf(bytes: Uint8Array): Original {
  return { sizeBytes: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

/**
 * Pages that every user sees alike: a file in the page cache, or shared anonymous memory. An original lies on the
 * device. A page that a guest changes goes to swap, unless the object is written back. The host's file never changes.
 */
export class MemoryObject {
  /** The pages that have been asked for, by index. */
  readonly pages = new Map<number, Page>();
  /** The regions, names and open files that keep it alive. */
  users = 1;
  /** Where the original begins on the device, once it has been given a place. */
  firstBlock = NONE;
  /** How much of the original still shows. Truncation lowers it. */
  originalBytes: number;
  /** Set by SHM_LOCK: none of its pages is evicted. */
  isLocked = false;
  /** The number of its file or segment, for /proc. */
  inodeNumber = 0;

  constructor(
    readonly name: string,
    public sizeBytes: number,
    /** A study may put other bytes in their place, before any has been read. */
    public original?: Original,
    /** Its dirty pages are written to blocks of its own. */
    readonly isWrittenBack = false,
  ) {
    this.originalBytes = original?.sizeBytes ?? 0;
  }

  /** Whether it lies on the device, where shared memory and tmpfs lie only in RAM and swap. */
  get isOnDevice(): boolean {
    return this.original !== undefined || this.isWrittenBack;
  }
}

/** The entries of `pages` from `first` up to `end`. Takes time in proportion to the smaller of the map and the range. */
export function pagesBetween(pages: ReadonlyMap<number, Page>, first: number, end: number): [number, Page][] {
  if (pages.size < end - first) return [...pages].filter(([index]) => index >= first && index < end);
  const found: [number, Page][] = [];
  for (let index = first; index < end; index++) {
    const page = pages.get(index);
    if (page) found.push([index, page]);
  }
  return found;
}
