/** What the calls on ranges of memory share. */
import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../../../assembly/layout.js";
import { HUGE } from "../../../base/struct.js";
import { Errno, fail } from "../../errno.js";
import { Resource, UNLIMITED } from "../../limits.js";
import type { Task } from "../../process/task.js";
import { type AddressSpace, MAX_REGIONS } from "../../vm/address-space.js";
import { Fault } from "../../vm/fault.js";
import { pageNumber, pagesFor } from "../../vm/layout.js";
import { isData, PROT_WRITE, type Region, RegionFlag } from "../../vm/regions.js";
import { type Blocking, PREEMPTION_POINT } from "../../wait.js";
import type { Outcome } from "./syscall.js";

const PAGES_BETWEEN_PREEMPTIONS = 256;

/** The pages of a range that must begin on a page. It fails with `ifWrapped` if its end does not fit in a word. */
export function alignedRange(address: number, length: number, ifWrapped = Errno.EINVAL): [first: number, end: number] {
  if (address & PAGE_OFFSET_MASK) fail(Errno.EINVAL);
  return length >= HUGE ? fail(ifWrapped) : [pageNumber(address), pageNumber(address) + pagesFor(length)];
}

export function isUserRange({ layout }: AddressSpace, first: number, pages: number): boolean {
  return first >= layout.firstPage && first + pages <= layout.endPage;
}

/** Any change can split a region in three. */
export function needRoomForRegions(space: AddressSpace): void {
  if (space.regions.all.length > MAX_REGIONS) fail(Errno.ENOMEM);
}

/** Whether RLIMIT_DATA lets the private memory that may be written grow by this much. */
export function mayGrowData({ space, process }: Task, pages: number): boolean {
  const { limits } = process;
  // Linux takes a soft limit of 0 to mean the hard one.
  const mostBytes = limits.soft(Resource.DATA) || limits.get(Resource.DATA)[1];
  return pages <= 0 || mostBytes === UNLIMITED || (space.regions.pagesWhere(isData) + pages) * PAGE_SIZE <= mostBytes;
}

/** Whether RLIMIT_AS and RLIMIT_DATA let the address space grow by this many pages of a region's kind. */
export function mayGrow(task: Task, pages: number, region: Region): boolean {
  if (pages > 0 && (task.space.virtualPages + pages) * PAGE_SIZE > task.process.limits.soft(Resource.AS)) return false;
  return !isData(region) || mayGrowData(task, pages);
}

/** Private memory that may be written gets its own copies, so that no fault is left for later. */
const takesCopies = ({ isShared, protection }: Region): boolean => !isShared && (protection & PROT_WRITE) !== 0;

/** Faults in the pages of a range up to the first that cannot be, and says whether all could. */
export function* populate(task: Task, first: number, end: number, writes = takesCopies): Blocking<boolean> {
  const { regions, memory } = task.space;
  for (let virtualPage = first; virtualPage < end; virtualPage++) {
    if (virtualPage % PAGES_BETWEEN_PREEMPTIONS === 0) yield PREEMPTION_POINT;
    const region = regions.at(virtualPage);
    if (!region) return false;
    if (task.space.mappedPage(virtualPage, writes(region))) continue;
    const refusal = yield* new Fault(task, virtualPage * PAGE_SIZE, writes(region)).resolve();
    memory.holds.release(task);
    if (refusal) return false;
  }
  return true;
}

/** The parts of a range that are locked, and not only as they are touched. */
export function lockedRanges({ regions }: AddressSpace, first: number, end: number, only = (_: Region) => true) {
  return regions
    .overlapping(first, end)
    .filter((region) => region.isLocked && !(region.flags & RegionFlag.LocksOnFault) && only(region))
    .map((region) => [Math.max(first, region.first), Math.min(end, region.end)]);
}

/** Ends a call by bringing in what it can of some ranges, and gives its `result`. */
export function populating(task: Task, ranges: number[][], result: number): Outcome {
  return ranges.length > 0 ? populateAll(task, ranges, result) : result;
}

function* populateAll(task: Task, ranges: number[][], result: number): Blocking<number> {
  for (const [first, end] of ranges) yield* populate(task, first, end);
  return result;
}
