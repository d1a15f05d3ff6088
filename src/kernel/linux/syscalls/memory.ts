/** The calls that change an address space. */
import { Errno, fail } from "../../errno.js";
import type { Task } from "../../process/task.js";
import type { AddressSpace } from "../../vm/address-space.js";
import { pagesFor } from "../../vm/layout.js";
import { isData, newRegion, objectIndex, PROT_ALL, PROT_READ, PROT_WRITE, type Region } from "../../vm/regions.js";
import { flush } from "./attributes.js";
import { mremap } from "./mremap.js";
import { alignedRange, lockedRanges, mayGrow, mayGrowData, needRoomForRegions, populating } from "./ranges.js";
import { finish, type Outcome, type Syscalls } from "./syscall.js";

const PROT_SEM = 8;
const PROT_GROWSDOWN = 0x1000000;
const PROT_GROWSUP = 0x2000000;
const PKEY_RIGHTS = 3;
const NO_KEY = -1;
const MS_ASYNC = 1;
const MS_INVALIDATE = 2;
const MS_SYNC = 4;

/** Where a change of protection begins. With PROT_GROWSDOWN it reaches to the bottom of the stack. */
function firstToProtect({ regions }: AddressSpace, first: number, end: number, protection: number): number {
  const [region] = regions.overlapping(first, end);
  if (!region || (!(protection & PROT_GROWSDOWN) && region.first > first)) fail(Errno.ENOMEM);
  if (protection & PROT_GROWSUP || (protection & PROT_GROWSDOWN && !region.growsDown)) fail(Errno.EINVAL);
  return protection & PROT_GROWSDOWN ? region.first : first;
}

/** How far a change of protection gets, and the error that stops it there, if any. */
function endToProtect(task: Task, first: number, end: number, protection: number): [end: number, errno?: Errno] {
  let [next, newData] = [first, 0];
  for (const region of task.space.regions.overlapping(first, end)) {
    if (region.first > next) break;
    const stop = Math.min(end, region.end);
    if (protection & PROT_WRITE && !region.mayWrite) return [next, Errno.EACCES];
    if (!isData(region) && isData({ ...region, protection })) newData += stop - next;
    if (!mayGrowData(task, newData)) return [next, Errno.ENOMEM];
    next = stop;
  }
  return next < end ? [next, Errno.ENOMEM] : [end];
}

function* failAfter(outcome: Outcome, errno: Errno) {
  yield* finish(outcome);
  return fail(errno);
}

/** What lies before a hole or a refusal is changed all the same. Locked memory that becomes writable gets its copies. */
function mprotect(task: Task, address: number, length: number, protection: number, key: number): Outcome {
  const { space } = task;
  if (protection & PROT_GROWSDOWN && protection & PROT_GROWSUP) fail(Errno.EINVAL);
  const [start, wantedEnd] = alignedRange(address, length, Errno.ENOMEM);
  if (length === 0) return 0;
  if (protection & ~(PROT_ALL | PROT_SEM | PROT_GROWSDOWN | PROT_GROWSUP) || (key | 0) !== NO_KEY) fail(Errno.EINVAL);
  const first = firstToProtect(space, start, wantedEnd, protection);
  const [end, errno] = endToProtect(task, first, wantedEnd, protection);
  if (end === first) fail(errno ?? Errno.ENOMEM);
  needRoomForRegions(space);
  const gainsCopies = (old: Region): boolean => !old.isShared && (protection & ~old.protection & PROT_WRITE) !== 0;
  const ranges = lockedRanges(space, first, end, gainsCopies);
  space.protect(first, end, protection & PROT_ALL);
  const outcome = populating(task, ranges, 0);
  return errno ? failAfter(outcome, errno) : outcome;
}

export const memoryCalls: Syscalls = {
  mremap,

  /** A request that cannot be met leaves the heap as it is. Either way the result is its end. */
  brk(_system, task, wanted) {
    const { space } = task;
    const [end, newEnd] = [pagesFor(space.heapEnd), pagesFor(wanted)];
    if (wanted < space.heapStart || newEnd >= space.layout.endPage) return space.heapEnd;
    if (newEnd > end) {
      const region = newRegion(end, newEnd, PROT_READ | PROT_WRITE, { name: "[heap]" });
      if (!space.regions.isVacant(end, newEnd + 1) || !mayGrow(task, newEnd - end, region)) return space.heapEnd;
      space.map(region);
    }
    if (newEnd < end) space.unmap(newEnd, end);
    space.heapEnd = wanted;
    return newEnd > end ? populating(task, lockedRanges(space, end, newEnd), wanted) : wanted;
  },

  munmap(_system, { space }, address, length) {
    const [first, end] = alignedRange(address, length);
    if (length === 0 || end > space.layout.endPage) fail(Errno.EINVAL);
    const region = space.regions.at(first);
    if (region && region.first < first && region.end > end) needRoomForRegions(space);
    space.unmap(first, end);
    return 0;
  },

  mprotect: (_system, task, address, length, protection) => mprotect(task, address, length, protection, NO_KEY),

  // The CPU has no protection keys, so there is none to be had.
  pkey_mprotect: (_system, task, address, length, protection, key) => mprotect(task, address, length, protection, key),
  pkey_alloc: (_system, _task, flags, rights) => fail(flags || rights & ~PKEY_RIGHTS ? Errno.EINVAL : Errno.ENOSPC),
  pkey_free: () => fail(Errno.EINVAL),

  /** Every user of a file sees the same pages, so only MS_SYNC has anything to do. */
  *msync(_system, task, address, length, flags) {
    const { regions } = task.space;
    if (![0, MS_ASYNC, MS_SYNC].includes(flags & ~MS_INVALIDATE)) fail(Errno.EINVAL);
    const [first, end] = alignedRange(address, length, Errno.ENOMEM);
    if (flags & MS_INVALIDATE && regions.overlapping(first, end).some(({ isLocked }) => isLocked)) fail(Errno.EBUSY);
    for (const region of flags & MS_SYNC ? regions.overlapping(first, end) : []) {
      if (!region.isShared || !region.object?.isWrittenBack) continue;
      const [start, stop] = [Math.max(first, region.first), Math.min(end, region.end)].map((at) =>
        objectIndex(region, at),
      );
      yield* flush(task, ({ object, index }) => object === region.object && index >= start && index < stop);
    }
    return regions.covers(first, end) ? 0 : fail(Errno.ENOMEM);
  },
};
