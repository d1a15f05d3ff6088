/** The call that resizes a mapping, or moves it. */
import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../../../assembly/layout.js";
import { Errno, fail } from "../../errno.js";
import type { Task } from "../../process/task.js";
import type { AddressSpace } from "../../vm/address-space.js";
import { pageNumber, pagesFor } from "../../vm/layout.js";
import { partOf, type Region } from "../../vm/regions.js";
import { restoreEntries } from "../../vm/remap.js";
import type { Blocking } from "../../wait.js";
import { choosePlace, MAP_FIXED } from "./mmap.js";
import { isUserRange, lockedRanges, mayGrow, needRoomForRegions, populating } from "./ranges.js";
import { finish, type Syscall } from "./syscall.js";

const MREMAP_MAYMOVE = 1;
const MREMAP_FIXED = 2;
const MREMAP_DONTUNMAP = 4;

/** The region of a range that is to have `pages` pages. An empty range asks for a second view of shared memory. */
function regionToResize(task: Task, first: number, end: number, pages: number): Region {
  const region = task.space.regions.at(first) ?? fail(Errno.EFAULT);
  if (first === end && !region.isShared) fail(Errno.EINVAL);
  if (end > region.end) fail(Errno.EFAULT);
  if (!mayGrow(task, pages - (end - first), region)) fail(Errno.ENOMEM);
  needRoomForRegions(task.space);
  return region;
}

function cutOff(space: AddressSpace, first: number, end: number): void {
  if (first >= end) return;
  if (end > space.layout.endPage) fail(Errno.EINVAL);
  needRoomForRegions(space);
  space.unmap(first, end);
}

/** Moves the pages of a range to a new region, with their entries. What `stays` is left empty and unlocked. */
function* move(task: Task, first: number, end: number, target: Region, stays: boolean): Blocking<number> {
  const { space } = task;
  const wereMapped = space.move(first, end, target);
  if (stays) space.setLocked(first, end, "unlocked");
  else if (first < end) space.unmap(first, end);
  space.notePeak();
  yield* restoreEntries(task, wereMapped);
  const added = lockedRanges(space, target.first + end - first, target.end);
  return yield* finish(populating(task, added, target.first * PAGE_SIZE));
}

export const mremap: Syscall = ({ observers }, task, address, oldLength, newLength, flags, wanted) => {
  const { space } = task;
  const first = pageNumber(address);
  const [oldEnd, pages] = [first + pagesFor(oldLength), pagesFor(newLength)];
  const end = Math.min(oldEnd, first + pages);
  const stays = (flags & MREMAP_DONTUNMAP) !== 0;
  const mustMove = (flags & (MREMAP_FIXED | MREMAP_DONTUNMAP)) !== 0;
  if (flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP)) fail(Errno.EINVAL);
  if ((mustMove && !(flags & MREMAP_MAYMOVE)) || (stays && oldLength !== newLength)) fail(Errno.EINVAL);
  if (address & PAGE_OFFSET_MASK || pages === 0) fail(Errno.EINVAL);
  if (!space.regions.at(first)) fail(Errno.EFAULT);

  if (mustMove) {
    const target = pageNumber(wanted);
    if (wanted & PAGE_OFFSET_MASK || target + pages > space.layout.endPage) fail(Errno.EINVAL);
    if (target < oldEnd && first < target + pages) fail(Errno.EINVAL);
    if (flags & MREMAP_FIXED) cutOff(space, target, target + pages);
  }
  cutOff(space, end, oldEnd);
  if (!mustMove && end === first + pages) return address;

  const region = regionToResize(task, first, end, pages);
  if (stays && !mayGrow(task, pages, region)) fail(Errno.ENOMEM);
  if (!mustMove && isUserRange(space, first, pages) && space.regions.isVacant(end, first + pages)) {
    space.insert(partOf(region, end, end, first + pages));
    for (const observer of observers) observer.mapped?.(task, first, first + pages, false);
    return populating(task, lockedRanges(space, end, first + pages), address);
  }
  if (!(flags & MREMAP_MAYMOVE)) fail(Errno.ENOMEM);
  const target = choosePlace(task, mustMove ? wanted : 0, pages, flags & MREMAP_FIXED ? MAP_FIXED : 0);
  for (const observer of observers) observer.mapped?.(task, target, target + pages, false);
  return move(task, first, end, partOf(region, first, target, target + pages), stays);
};
