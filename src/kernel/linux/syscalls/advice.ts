/** The calls that tell the kernel how memory and files will be used. */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { Errno, fail } from "../../errno.js";
import { O_PATH, S_IFIFO, S_IFMT } from "../../fs/flags.js";
import { OpenRegularFile, RegularFile } from "../../fs/regular-file.js";
import type { Task } from "../../process/task.js";
import type { AddressSpace } from "../../vm/address-space.js";
import { deactivate, dropIfIdle, freeLazily, pageOut, pagesToRead, punchHoles, readAhead } from "../../vm/advice.js";
import { pagesFor } from "../../vm/layout.js";
import { pageOfObject } from "../../vm/memory.js";
import { type MemoryObject, type Page, pagesBetween } from "../../vm/page.js";
import { PROT_READ, PROT_WRITE, type Region, RegionFlag } from "../../vm/regions.js";
import type { Blocking } from "../../wait.js";
import { alignedRange, needRoomForRegions, populate } from "./ranges.js";
import type { Syscalls } from "./syscall.js";

const POSIX_FADV_ORDERS = ["normal", "random", "sequential"] as const;
const POSIX_FADV_WILLNEED = 3;
const POSIX_FADV_DONTNEED = 4;
const POSIX_FADV_NOREUSE = 5;

/** One of `madvise`'s requests. */
interface Advice {
  /** The error for a region that it does not apply to. */
  refusal?(region: Region): Errno | undefined;
  apply(task: Task, first: number, end: number): Blocking<void> | undefined;
}

const needs = (isFit: (region: Region) => boolean) => (region: Region) => (isFit(region) ? undefined : Errno.EINVAL);
const isUnlocked = ({ isLocked }: Region): boolean => !isLocked;
const isAnonymous = ({ object }: Region): boolean => !object;

function doing(action: (space: AddressSpace, first: number, end: number) => void, refusal?: Advice["refusal"]): Advice {
  return { refusal, apply: ({ space }, first, end) => void action(space, first, end) };
}

function marking(set: number, cleared: number, refusal?: Advice["refusal"]): Advice {
  return doing((space, first, end) => {
    needRoomForRegions(space);
    space.regions.change(first, end, (region) => {
      region.flags = (region.flags & ~cleared) | set;
    });
  }, refusal);
}

function prefaulting(right: number): Advice {
  return {
    refusal: needs(({ protection }) => (protection & right) !== 0),
    *apply(task, first, end) {
      for (const region of task.space.regions.overlapping(first, end)) {
        const [start, stop] = [Math.max(first, region.first), Math.min(end, region.end)];
        if (!(yield* populate(task, start, stop, () => right === PROT_WRITE))) fail(Errno.EFAULT);
      }
    },
  };
}

function refusalToRemove({ isLocked, object, isShared, mayWrite }: Region): Errno | undefined {
  if (isLocked || !object) return Errno.EINVAL;
  return isShared && mayWrite ? undefined : Errno.EACCES;
}

const discard = (space: AddressSpace, first: number, end: number): void => space.discard(first, end);
const { Random, Sequential, DontFork, WipeOnFork, DontDump, Mergeable, HugePage, NoHugePage } = RegionFlag;

const ADVICE: Partial<Record<number, Advice>> = {
  0: marking(0, Random | Sequential), // NORMAL
  1: marking(Random, Sequential),
  2: marking(Sequential, Random),
  3: { apply: (task, first, end) => readAhead(task, pagesToRead(task.space, first, end)) }, // WILLNEED
  4: doing(discard, needs(isUnlocked)), // DONTNEED
  8: doing(
    freeLazily,
    needs((region) => isUnlocked(region) && isAnonymous(region)),
  ),
  9: doing(punchHoles, refusalToRemove), // REMOVE
  10: marking(DontFork, 0),
  11: marking(0, DontFork),
  12: marking(Mergeable, 0),
  13: marking(0, Mergeable),
  14: marking(HugePage, NoHugePage),
  15: marking(NoHugePage, HugePage),
  16: marking(DontDump, 0),
  17: marking(0, DontDump),
  18: marking(WipeOnFork, 0, needs(isAnonymous)),
  19: marking(0, WipeOnFork),
  20: doing(deactivate, needs(isUnlocked)), // COLD
  21: doing(pageOut, needs(isUnlocked)),
  22: prefaulting(PROT_READ), // POPULATE_READ
  23: prefaulting(PROT_WRITE),
  24: doing(discard), // DONTNEED_LOCKED
};

function* pagesOfFile(task: Task, object: MemoryObject, first: number, end: number): Generator<Page | undefined> {
  const { memory } = task.space;
  for (let index = first; index < end; index++) {
    yield object.original ? pageOfObject(memory, object, index) : object.pages.get(index);
  }
}

/** A length of 0 reaches to the end of the file. Only the pages that lie wholly in the range are dropped. */
function* adviseFile(task: Task, fd: number, offset: number, length: number, advice: number): Blocking<number> {
  const { memory } = task.space;
  const file = task.process.descriptors.get(fd);
  if (file.flags & O_PATH) fail(Errno.EBADF);
  if ((file.inode.mode & S_IFMT) === S_IFIFO) fail(Errno.ESPIPE);
  if (length < 0 || advice > POSIX_FADV_NOREUSE) fail(Errno.EINVAL);
  if (!(file instanceof OpenRegularFile)) return 0;
  file.state.advice = POSIX_FADV_ORDERS[advice] ?? file.state.advice;
  if (offset < 0) return 0;
  const { object } = file.inode;
  const reachesEnd = length === 0 || offset + length >= object.sizeBytes;
  const end = reachesEnd ? pagesFor(object.sizeBytes) : (offset + length) / PAGE_SIZE;
  if (advice === POSIX_FADV_WILLNEED) {
    yield* file.during(readAhead(task, pagesOfFile(task, object, Math.floor(offset / PAGE_SIZE), end)));
  } else if (advice === POSIX_FADV_DONTNEED) {
    memory.reclaim.writeback?.flush(
      (page) => page.object === object && page.index >= offset / PAGE_SIZE && page.index < end,
    );
    for (const [, page] of pagesBetween(object.pages, pagesFor(offset), Math.floor(end))) dropIfIdle(memory, page);
  }
  return 0;
}

export const adviceCalls: Syscalls = {
  /** It fails for a hole or a region that refuses, but only after it has advised all else up to that region. */
  *madvise(_system, task, address, length, number) {
    const { regions } = task.space;
    const { refusal, apply } = ADVICE[number] ?? fail(Errno.EINVAL);
    const [first, wantedEnd] = alignedRange(address, length);
    const unfit = refusal && regions.overlapping(first, wantedEnd).find(refusal);
    const errno = (unfit && refusal(unfit)) ?? (regions.covers(first, wantedEnd) ? undefined : Errno.ENOMEM);
    const end = Math.min(unfit?.first ?? wantedEnd, task.space.layout.endPage);
    if (first < end) yield* apply(task, first, end) ?? [];
    return errno ? fail(errno) : 0;
  },

  fadvise64: (_system, task, fd, offset, length, advice) => adviseFile(task, fd, offset, length, advice),
  fadvise64_64: (_system, task, fd, offset, length, advice) => adviseFile(task, fd, offset, length, advice),

  readahead(_system, task, fd, offset, length) {
    const { inode, isReadable } = task.process.descriptors.get(fd);
    if (!isReadable) fail(Errno.EBADF);
    if (!(inode instanceof RegularFile)) fail(Errno.EINVAL);
    return adviseFile(task, fd, offset, length, POSIX_FADV_WILLNEED);
  },
};
