/** The calls that ask which pages are in RAM, or have a say in it. */
import { PAGE_OFFSET_MASK } from "../../../../assembly/layout.js";
import { NONE } from "../../../base/frame-list.js";
import { Errno, fail } from "../../errno.js";
import type { Task } from "../../process/task.js";
import { copyOut } from "../../user-memory.js";
import type { Locking } from "../../vm/regions.js";
import { type Blocking, PREEMPTION_POINT } from "../../wait.js";
import { alignedRange, lockedRanges, needRoomForRegions, populate, populating } from "./ranges.js";
import type { Syscalls } from "./syscall.js";

const MLOCK_ONFAULT = 1;
const MCL_CURRENT = 1;
const MCL_FUTURE = 2;
const MCL_ONFAULT = 4;
/** `mincore` answers for this many pages at a time. */
const MINCORE_PAGES = 1 << 20;

/** Changes the pages that a range of any alignment touches, as far as its first hole. */
function* lock(task: Task, address: number, length: number, locking: Locking): Blocking<number> {
  const { space } = task;
  const offset = address & PAGE_OFFSET_MASK;
  const [first, end] = alignedRange(address - offset, length + offset);
  const hole = space.regions.firstHole(first, end);
  needRoomForRegions(space);
  if (first < hole) space.setLocked(first, hole, locking);
  if (hole < end || (locking === "locked" && !(yield* populate(task, first, end)))) fail(Errno.ENOMEM);
  return 0;
}

export const residencyCalls: Syscalls = {
  /** It answers for the pages before a hole, and then fails. */
  *mincore(_system, task, address, length, vector) {
    const { space } = task;
    const [start, wantedEnd] = alignedRange(address, length, Errno.ENOMEM);
    if (wantedEnd > space.layout.endPage) fail(Errno.ENOMEM);
    const hole = space.regions.firstHole(start, wantedEnd);
    for (let first = start; first < hole; first += MINCORE_PAGES) {
      if (first > start) yield PREEMPTION_POINT;
      const flags = new Uint8Array(Math.min(MINCORE_PAGES, hole - first));
      for (const [virtualPage, { frame, transfer }] of space.existingPages(first, first + flags.length)) {
        flags[virtualPage - first] = Number(frame !== NONE && transfer !== "read");
      }
      yield* copyOut(task, vector + first - start, flags);
    }
    return hole < wantedEnd ? fail(Errno.ENOMEM) : 0;
  },

  mlock: (_system, task, address, length) => lock(task, address, length, "locked"),
  mlock2: (_system, task, address, length, flags) =>
    flags & ~MLOCK_ONFAULT ? fail(Errno.EINVAL) : lock(task, address, length, flags ? "on-fault" : "locked"),
  munlock: (_system, task, address, length) => lock(task, address, length, "unlocked"),

  mlockall(_system, task, flags) {
    const { space } = task;
    const { endPage } = space.layout;
    if (!(flags & (MCL_CURRENT | MCL_FUTURE)) || flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT)) fail(Errno.EINVAL);
    const locking = flags & MCL_ONFAULT ? "on-fault" : "locked";
    space.futureLocking = flags & MCL_FUTURE ? locking : "unlocked";
    if (!(flags & MCL_CURRENT)) return 0;
    space.setLocked(0, endPage, locking);
    return populating(task, lockedRanges(space, 0, endPage), 0);
  },

  munlockall(_system, { space }) {
    space.futureLocking = "unlocked";
    space.setLocked(0, space.layout.endPage, "unlocked");
    return 0;
  },
};
