/** The calls about what a process is allowed. Every guest is root, and keeps all of root's capabilities. */

import { Errno, fail } from "../../errno.js";
import type { Task } from "../../process/task.js";
import { copyWordsIn, copyWordsOut } from "../../user-memory.js";
import type { Blocking } from "../../wait.js";
import { LAST_CAPABILITY } from "../version.js";
import type { Syscalls } from "./syscall.js";

const FIRST_VERSION = 0x19980330;
const SECOND_VERSION = 0x20071026;
const LATEST_VERSION = 0x20080522;
/** For each 32 capabilities: those that are effective, permitted and inheritable. */
const SETS = [0xffffffff, 2 ** (LAST_CAPABILITY + 1 - 32) - 1].flatMap((all) => [all, all, 0]);
const SETS_BY_VERSION: Partial<Record<number, number[]>> = {
  [FIRST_VERSION]: SETS.slice(0, 3),
  [SECOND_VERSION]: SETS,
  [LATEST_VERSION]: SETS,
};

/** A version that is not known is replaced with the latest, which is how a program asks for that. */
function* readHeader(task: Task, address: number): Blocking<{ sets: number[] | undefined; pid: number }> {
  const [version, pid] = yield* copyWordsIn(task, address, 2);
  const sets = SETS_BY_VERSION[version];
  if (!sets) yield* copyWordsOut(task, address, [LATEST_VERSION]);
  return { sets, pid: pid | 0 };
}

export const capabilityCalls: Syscalls = {
  *capget({ processes }, task, header, address) {
    const { sets, pid } = yield* readHeader(task, header);
    if (!address) return 0;
    if (!sets || pid < 0) fail(Errno.EINVAL);
    if (pid && !processes.find(pid)) fail(Errno.ESRCH);
    yield* copyWordsOut(task, address, sets);
    return 0;
  },

  /** It succeeds only if it changes nothing. */
  *capset(_system, task, header, address) {
    const { sets, pid } = yield* readHeader(task, header);
    if (!sets) fail(Errno.EINVAL);
    if (pid && pid !== task.tid) fail(Errno.EPERM);
    const wanted = yield* copyWordsIn(task, address, sets.length);
    return sets.every((set, index) => wanted[index] === set) ? 0 : fail(Errno.EPERM);
  },
};
