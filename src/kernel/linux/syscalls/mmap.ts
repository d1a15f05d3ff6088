/** The calls that make mappings. Each checks its arguments in Linux's order, which decides between two errors. */
import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../../../assembly/layout.js";
import { sumBy } from "../../../base/arrays.js";
import { HUGE } from "../../../base/struct.js";
import { Errno, fail } from "../../errno.js";
import { Device } from "../../fs/devices.js";
import { O_PATH } from "../../fs/flags.js";
import type { OpenFile } from "../../fs/inode.js";
import { OpenRegularFile, RegularFile, Seal } from "../../fs/regular-file.js";
import type { System } from "../../process/system.js";
import type { Task } from "../../process/task.js";
import { copyWordsIn } from "../../user-memory.js";
import { pageNumber, pagesFor } from "../../vm/layout.js";
import { MemoryObject } from "../../vm/page.js";
import { newRegion, PROT_ALL, PROT_WRITE, type Region, RegionFlag } from "../../vm/regions.js";
import { isUserRange, lockedRanges, mayGrow, needRoomForRegions, populating } from "./ranges.js";
import { finish, type Outcome, type Syscalls } from "./syscall.js";

const MAP_TYPE = 0xf;
const MAP_SHARED = 1;
const MAP_PRIVATE = 2;
const MAP_SHARED_VALIDATE = 3;
export const MAP_FIXED = 0x10;
const MAP_ANONYMOUS = 0x20;
const MAP_32BIT = 0x40;
const MAP_GROWSDOWN = 0x100;
const MAP_LOCKED = 0x2000;
const MAP_NORESERVE = 0x4000;
const MAP_POPULATE = 0x8000;
const MAP_NONBLOCK = 0x10000;
const MAP_STACK = 0x20000;
const MAP_HUGETLB = 0x40000;
const MAP_FIXED_NOREPLACE = 0x100000;
/** The flags that MAP_SHARED_VALIDATE accepts for an ordinary file. */
const VALID_FLAGS = 0x7c07f973;

/** The first page of a new region, where an address and MAP_ flags ask for it. A 32-bit call gets a 32-bit address. */
export function choosePlace({ space, abi }: Task, address: number, pages: number, flags: number): number {
  const { layout, regions } = space;
  const wanted = pageNumber(address);
  const isVacant = isUserRange(space, wanted, pages) && regions.isVacant(wanted, wanted + pages);
  if (!(flags & (MAP_FIXED | MAP_FIXED_NOREPLACE))) {
    const low = flags & MAP_32BIT || abi === "i386" ? layout.lowMappings : undefined;
    if (isVacant && (!low || wanted + pages <= low[1])) return wanted;
    return (low ? regions.findLowestGap(pages, ...low) : space.findGap(pages)) ?? fail(Errno.ENOMEM);
  }
  if (wanted + pages > layout.endPage) fail(Errno.ENOMEM);
  if (address & PAGE_OFFSET_MASK) fail(Errno.EINVAL);
  if (wanted < layout.firstPage) fail(Errno.EPERM);
  if (flags & MAP_FIXED_NOREPLACE && !isVacant) fail(Errno.EEXIST);
  return wanted;
}

/** Adds a region in place of whatever is there, and gives its address. */
export function mapRegion(task: Task, region: Region, populates = false): Outcome {
  const { space } = task;
  const { first, end } = region;
  const replaced = sumBy(
    space.regions.overlapping(first, end),
    (old) => Math.min(end, old.end) - Math.max(first, old.first),
  );
  needRoomForRegions(space);
  if (!mayGrow(task, end - first - replaced, region)) fail(Errno.ENOMEM);
  space.map(region);
  return populating(task, populates ? [[first, end]] : lockedRanges(space, first, end), first * PAGE_SIZE);
}

/** What an open file offers to a mapping. /dev/zero has no object. */
function fileToMap(open: OpenFile, protection: number, flags: number): Partial<Region> {
  const { inode, isReadable, isWritable } = open;
  const type = flags & MAP_TYPE;
  const isShared = type !== MAP_PRIVATE;
  if (type === 0 || type > MAP_SHARED_VALIDATE) fail(Errno.EINVAL);
  if (type === MAP_SHARED_VALIDATE && flags & ~VALID_FLAGS) fail(Errno.EOPNOTSUPP);
  if (!isReadable || (isShared && protection & PROT_WRITE && !isWritable)) fail(Errno.EACCES);
  const file = inode instanceof RegularFile ? inode : undefined;
  if (!file && !(inode instanceof Device && inode.driver.isMappable)) fail(Errno.ENODEV);
  if (flags & MAP_GROWSDOWN) fail(Errno.EINVAL);
  const isSealed = ((file?.seals ?? 0) & (Seal.Write | Seal.FutureWrite)) !== 0;
  if (isShared && isSealed && protection & PROT_WRITE) fail(Errno.EPERM);
  const state = open instanceof OpenRegularFile ? open.state : undefined;
  return { object: file?.object, file: state, isShared, mayWrite: !isShared || (isWritable && !isSealed) };
}

function anonymousMemory(flags: number): Partial<Region> {
  if ((flags & MAP_TYPE) === MAP_PRIVATE) return { growsDown: (flags & MAP_GROWSDOWN) !== 0 };
  return (flags & (MAP_TYPE | MAP_GROWSDOWN)) === MAP_SHARED ? { isShared: true } : fail(Errno.EINVAL);
}

/** The machine has no huge pages, so asking for them fails as it does where none has been set aside. */
function mmap(
  { observers }: System,
  task: Task,
  [address, length, protection, flags, fd, objectPage]: number[],
): Outcome {
  const { space, process } = task;
  const file = flags & MAP_ANONYMOUS ? undefined : process.descriptors.get(fd);
  if (file && file.flags & O_PATH) fail(Errno.EBADF);
  if (length === 0 || (file && flags & MAP_HUGETLB)) fail(Errno.EINVAL);
  if (flags & MAP_HUGETLB) fail(Errno.ENOMEM);
  const pages = pagesFor(length);
  const first = choosePlace(task, address, pages, flags);
  if (file?.inode instanceof RegularFile && objectPage < 0) fail(Errno.EOVERFLOW);
  const source = file ? fileToMap(file, protection, flags) : anonymousMemory(flags);

  const shared = source.isShared && !source.object ? new MemoryObject("[shared]", pages * PAGE_SIZE) : undefined;
  const region = newRegion(first, first + pages, protection & PROT_ALL, {
    ...source,
    object: source.object ?? shared,
    objectPage: source.object && objectPage,
    isLocked: (flags & MAP_LOCKED) !== 0,
    flags: flags & MAP_NORESERVE ? RegionFlag.NoReserve : 0,
  });
  const outcome = mapRegion(task, region, (flags & (MAP_POPULATE | MAP_NONBLOCK)) === MAP_POPULATE);
  if (shared) space.memory.releaseObject(shared);
  for (const observer of observers) observer.mapped?.(task, first, first + pages, (flags & MAP_STACK) !== 0);
  return outcome;
}

/** The same, with the offset in bytes. */
function mmapAtOffset(system: System, task: Task, args: number[]): Outcome {
  if (args[5] & PAGE_OFFSET_MASK) fail(Errno.EINVAL);
  return mmap(system, task, args.with(5, pageNumber(args[5])));
}

export const mmapCalls: Syscalls = {
  mmap2: (system, task, ...args) => mmap(system, task, args),
  mmap: (system, task, ...args) => mmapAtOffset(system, task, args),

  /** Its arguments are in memory. */
  *old_mmap(system, task, address) {
    return yield* finish(mmapAtOffset(system, task, [...(yield* copyWordsIn(task, address, 6))]));
  },

  /** As in Linux, it maps the same file again over part of a shared mapping. */
  *remap_file_pages(_system, task, address, length, protection, objectPage, flags) {
    const { regions } = task.space;
    const first = pageNumber(address);
    const end = first + pageNumber(length);
    const [region, ...others] = regions.overlapping(first, end);
    if (
      protection ||
      end === first ||
      objectPage >= pageNumber(HUGE) ||
      !regions.covers(first, end) ||
      !region.isShared
    )
      fail(Errno.EINVAL);
    if (others.some((other) => other.object !== region.object || other.protection !== region.protection)) {
      fail(Errno.EINVAL);
    }
    const replacement = newRegion(first, end, region.protection, { ...region, objectPage });
    yield* finish(mapRegion(task, replacement, !(flags & MAP_NONBLOCK)));
    return 0;
  },
};
