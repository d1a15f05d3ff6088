/** The calls that wait for a child to end, stop or continue. */
import { Errno, fail } from "../../errno.js";
import { ChildEvent, infoAbout, type Rusage, rusageOf, type StateChange } from "../../process/family.js";
import { reap } from "../../process/life.js";
import type { System } from "../../process/system.js";
import type { Process, Task } from "../../process/task.js";
import { Signal } from "../../signals/numbers.js";
import { sleep } from "../../signals/sleep.js";
import { copyOut, copyWordsOut } from "../../user-memory.js";
import type { Blocking } from "../../wait.js";
import { encodeChildInfo } from "../signals/info.js";
import { writeUsage } from "./resources.js";
import type { Syscall, Syscalls } from "./syscall.js";

const WNOHANG = 1;
const WSTOPPED = 2;
const WEXITED = 4;
const WCONTINUED = 8;
const WNOWAIT = 0x1000000;
const WNOTHREAD = 0x20000000;
const WALL = 0x40000000;
const WCLONE = 0x80000000;
const COMMON_OPTIONS = WNOHANG | WSTOPPED | WCONTINUED | WNOTHREAD | WALL | WCLONE;

/** For each event, the option that asks for it, and its encoding as a status word. */
const EVENTS: Record<ChildEvent, { option: number; encode(status: number): number }> = {
  [ChildEvent.Exited]: { option: WEXITED, encode: (code) => code << 8 },
  [ChildEvent.Killed]: { option: WEXITED, encode: (signal) => signal },
  [ChildEvent.Stopped]: { option: WSTOPPED, encode: (signal) => (signal << 8) | 0x7f },
  [ChildEvent.Continued]: { option: WCONTINUED, encode: () => 0xffff },
};

enum IdType {
  All,
  Process,
  Group,
}

interface Report {
  readonly child: Process;
  readonly change: StateChange;
  readonly used: Rusage;
}

/** Gives undefined only with WNOHANG. Group 0 is the caller's. */
function* awaitChild(
  system: System,
  task: Task,
  type: IdType,
  id: number,
  options: number,
): Blocking<Report | undefined> {
  const { family } = task.process;
  const wantedId = type === IdType.Group ? id || family.groupId : id;
  const isWanted = ({ pid, ending, family: { groupId, exitSignal } }: Process): boolean =>
    [wantedId, pid, groupId][type] === wantedId &&
    (!ending || (options & WEXITED) !== 0) &&
    ((options & WALL) !== 0 || (exitSignal === Signal.SIGCHLD) === !(options & WCLONE));
  for (;;) {
    let hasCandidate = false;
    for (const child of family.children) {
      if (!isWanted(child)) continue;
      hasCandidate = true;
      const { change, reaped } = child.family;
      if (!change || !(options & EVENTS[change.event].option)) continue;
      const used = rusageOf(child).add(reaped);
      if (options & WNOWAIT) return { child, change, used };
      child.family.change = undefined;
      if (child.ending) {
        family.reaped.add(used);
        reap(system, child);
      }
      return { child, change, used };
    }
    if (!hasCandidate) fail(Errno.ECHILD);
    if (options & WNOHANG) return undefined;
    yield* sleep(task, [family.childChanged], Errno.ERESTARTSYS);
  }
}

const wait4: Syscall = function* (system, task, unsignedPid, status, options, usage) {
  if (options & ~COMMON_OPTIONS) fail(Errno.EINVAL);
  const pid = unsignedPid | 0;
  const type = pid === -1 ? IdType.All : pid > 0 ? IdType.Process : IdType.Group;
  const report = yield* awaitChild(system, task, type, Math.abs(pid), options | WEXITED);
  if (!report) return 0;
  if (status) yield* copyWordsOut(task, status, [EVENTS[report.change.event].encode(report.change.status)]);
  if (usage) yield* writeUsage(task, usage, report.used);
  return report.child.pid;
};

export const childCalls: Syscalls = {
  wait4,
  waitpid: (system, task, pid, status, options) => wait4(system, task, pid, status, options, 0),

  *waitid(system, task, type, id, info, options, usage) {
    const asksForNothing = !(options & (WEXITED | WSTOPPED | WCONTINUED));
    if (type > IdType.Group || options & ~(COMMON_OPTIONS | WEXITED | WNOWAIT) || asksForNothing) fail(Errno.EINVAL);
    if ((type === IdType.Process && id === 0) || (type !== IdType.All && (id | 0) < 0)) fail(Errno.EINVAL);
    const report = yield* awaitChild(system, task, type, id, options);
    if (info) yield* copyOut(task, info, encodeChildInfo(task.abi, report && infoAbout(report.child, report.change)));
    if (usage && report) yield* writeUsage(task, usage, report.used);
    return 0;
  },
};
