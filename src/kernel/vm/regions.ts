/** The ranges of an address space that mean something. All positions are virtual page numbers. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import type { FileState } from "./file-state.js";
import { pageNumber } from "./layout.js";
import type { MemoryObject } from "./page.js";

export const PROT_READ = 1;
export const PROT_WRITE = 2;
export const PROT_EXEC = 4;
export const PROT_ALL = PROT_READ | PROT_WRITE | PROT_EXEC;

/** As in Linux, so many pages below a stack are kept vacant, so that it never runs into its neighbour unnoticed. */
export const STACK_GUARD_PAGES = 256;

/** What mmap, mlock and madvise have said of a region. Those from DontDump on only show in /proc. */
export enum RegionFlag {
  /** Nothing is read ahead for its faults. */
  Random = 1,
  /** As much as can be is read ahead for them, from the first. */
  Sequential = 2,
  DontFork = 4,
  WipeOnFork = 8,
  /** It is locked, but its pages are left to come in as they are touched. */
  LocksOnFault = 16,
  DontDump = 32,
  NoReserve = 64,
  Mergeable = 128,
  HugePage = 256,
  NoHugePage = 512,
}

export interface Region {
  first: number;
  end: number;
  /** PROT_ bits. Any of them allows reading, and for i386 executing too. */
  protection: number;
  /** What it shows. Without one it is private memory that starts as zeroes. */
  readonly object?: MemoryObject;
  /** Of the open file that it was mapped from. */
  readonly file?: FileState;
  /** The object's page at `first`. */
  objectPage: number;
  /** The object reads as zeroes from this byte on: an ELF segment's data ends in the middle of a page. */
  readonly objectLimit: number;
  /** Writes go to the object. In a private region they go to a copy. */
  readonly isShared: boolean;
  /** False where the file was not opened for writing. */
  readonly mayWrite: boolean;
  readonly growsDown: boolean;
  isLocked: boolean;
  /** RegionFlag bits. */
  flags: number;
  /** `[heap]`, `[stack]`, `[anonymous]` or the object's name. */
  readonly name: string;
}

export function newRegion(first: number, end: number, protection: number, rest: Partial<Region> = {}): Region {
  return {
    first,
    end,
    protection,
    object: rest.object,
    file: rest.file,
    objectPage: rest.objectPage ?? 0,
    objectLimit: rest.objectLimit ?? Number.POSITIVE_INFINITY,
    isShared: rest.isShared ?? false,
    mayWrite: rest.mayWrite ?? true,
    growsDown: rest.growsDown ?? false,
    isLocked: rest.isLocked ?? false,
    flags: rest.flags ?? 0,
    name: rest.name ?? rest.object?.name ?? "[anonymous]",
  };
}

/** The index in the region's object of one of its virtual pages. */
export function objectIndex(region: Region, virtualPage: number): number {
  return region.objectPage + virtualPage - region.first;
}

/** The offset in the region's object of one of its addresses. */
export function objectOffset(region: Region, address: number): number {
  return objectIndex(region, pageNumber(address)) * PAGE_SIZE + (address % PAGE_SIZE);
}

/** A region from `first` up to `end` that shows what another does from its page `from` on. */
export function partOf(region: Region, from: number, first: number, end: number): Region {
  return { ...region, first, end, objectPage: objectIndex(region, from) };
}

/** Whether RLIMIT_DATA counts a region: private memory that may be written, other than a stack. */
export function isData({ protection, isShared, growsDown }: Region): boolean {
  return (protection & PROT_WRITE) !== 0 && !isShared && !growsDown;
}

/** Whether a region counts among the memory that has been promised. */
export function isCommitted({ protection, isShared, flags }: Region): boolean {
  return (protection & PROT_WRITE) !== 0 && !isShared && !(flags & RegionFlag.NoReserve);
}

/** Whether `madvise` has said in which order a region will be used. */
export function isAdvised({ flags }: Region): boolean {
  return (flags & (RegionFlag.Random | RegionFlag.Sequential)) !== 0;
}

/** How many bytes of a virtual page show the region's object. The rest are zeroes. */
export function objectBytesAt(region: Region, virtualPage: number): number {
  return Math.max(0, Math.min(PAGE_SIZE, region.objectLimit - objectIndex(region, virtualPage) * PAGE_SIZE));
}

/** Locked pages are never evicted. They are brought in at once, or with `on-fault` as they are touched. */
export type Locking = "unlocked" | "locked" | "on-fault";

export function lock(region: Region, locking: Locking): void {
  region.isLocked = locking !== "unlocked";
  region.flags = (region.flags & ~RegionFlag.LocksOnFault) | (locking === "on-fault" ? RegionFlag.LocksOnFault : 0);
}
