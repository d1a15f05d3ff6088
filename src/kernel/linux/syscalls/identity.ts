/** The calls about who a process is: its numbers, its group and session, its user and its name. */

import { decodeLatin1, encodeLatin1 } from "../../../base/bytes.js";
import { Errno, fail } from "../../errno.js";
import { asText } from "../../fs/flags.js";
import type { System } from "../../process/system.js";
import type { Process, Task } from "../../process/task.js";
import { LAST_SIGNAL } from "../../signals/state.js";
import { copyIn, copyOut, copyStringIn, copyWordsOut } from "../../user-memory.js";
import { COMMAND_BYTES } from "../loader.js";
import { LAST_CAPABILITY } from "../version.js";
import type { Syscall, Syscalls } from "./syscall.js";

enum Option {
  PR_SET_PDEATHSIG = 1,
  PR_GET_PDEATHSIG = 2,
  PR_SET_NAME = 15,
  PR_GET_NAME = 16,
  PR_CAPBSET_READ = 23,
  PR_SET_CHILD_SUBREAPER = 36,
  PR_GET_CHILD_SUBREAPER = 37,
}

function processOf({ processes }: System, task: Task, pid: number): Process {
  return pid === 0 ? task.process : (processes.find(pid) ?? fail(Errno.ESRCH));
}

const prctl: Syscall = function* (_system, task, option, argument) {
  const { process } = task;
  const { family } = process;
  switch (option) {
    case Option.PR_SET_PDEATHSIG:
      family.parentDeathSignal = argument > LAST_SIGNAL ? fail(Errno.EINVAL) : argument;
      return 0;
    case Option.PR_GET_PDEATHSIG:
      yield* copyWordsOut(task, argument, [family.parentDeathSignal]);
      return 0;
    case Option.PR_SET_NAME:
      task.command =
        (yield* copyStringIn(task, argument, COMMAND_BYTES)) ??
        decodeLatin1(yield* copyIn(task, argument, COMMAND_BYTES));
      // In the result, a process that the experiment started keeps the name that it was given.
      if (process.parent && task.tid === process.pid) process.name = asText(task.command);
      return 0;
    case Option.PR_GET_NAME:
      yield* copyOut(task, argument, encodeLatin1(task.command.padEnd(COMMAND_BYTES + 1, "\0")));
      return 0;
    case Option.PR_CAPBSET_READ:
      return argument > LAST_CAPABILITY ? fail(Errno.EINVAL) : 1;
    case Option.PR_SET_CHILD_SUBREAPER:
      family.isSubreaper = argument !== 0;
      return 0;
    case Option.PR_GET_CHILD_SUBREAPER:
      yield* copyWordsOut(task, argument, [Number(family.isSubreaper)]);
      return 0;
    default:
      return fail(Errno.EINVAL);
  }
};

/** Root is the only user and the only group, as in a user namespace that maps no other. -1 leaves an id as it is. */
function setIds(count: number): Syscall {
  return (_system, _task, ...ids) =>
    ids.slice(0, count).some((id) => id !== 0 && (id | 0) !== -1) ? fail(Errno.EINVAL) : 0;
}

const getIds: Syscall = function* (_system, task, ...addresses) {
  for (const address of addresses.slice(0, 3)) yield* copyWordsOut(task, address, [0]);
  return 0;
};

const root: Syscall = () => 0;

/** On i386 these have 32 after their names. */
const USER_CALLS: Syscalls = {
  getuid: root,
  geteuid: root,
  getgid: root,
  getegid: root,
  getresuid: getIds,
  getresgid: getIds,
  getgroups: (_system, _task, room) => ((room | 0) < 0 ? fail(Errno.EINVAL) : 0),
  setgroups: (_system, _task, count) => (count > 0 ? fail(Errno.EPERM) : 0),
  setuid: setIds(1),
  setgid: setIds(1),
  setreuid: setIds(2),
  setregid: setIds(2),
  setresuid: setIds(3),
  setresgid: setIds(3),
  setfsuid: root,
  setfsgid: root,
};

export const identityCalls: Syscalls = {
  getpid: (_system, task) => task.process.pid,
  getppid: (_system, task) => task.process.family.parentId,
  getpgrp: (_system, task) => task.process.family.groupId,
  getpgid: (system, task, pid) => processOf(system, task, pid).family.groupId,
  getsid: (system, task, pid) => processOf(system, task, pid).family.sessionId,

  setpgid(system, task, pid, wanted) {
    if ((wanted | 0) < 0) fail(Errno.EINVAL);
    const process = processOf(system, task, pid);
    const { family } = process;
    const { sessionId } = task.process.family;
    const groupId = wanted || process.pid;
    if (process !== task.process && family.parent !== task.process) fail(Errno.ESRCH);
    if (family.sessionId !== sessionId || sessionId === process.pid) fail(Errno.EPERM);
    if (process !== task.process && family.hasLeftParent && !process.ending) fail(Errno.EACCES);
    if (groupId !== process.pid && system.processes.group(groupId)[0]?.family.sessionId !== sessionId)
      fail(Errno.EPERM);
    family.groupId = groupId;
    return 0;
  },

  setsid({ processes }, { process: { pid, family } }) {
    if (processes.group(pid).length > 0) fail(Errno.EPERM);
    family.groupId = pid;
    family.sessionId = pid;
    return pid;
  },

  prctl,

  ...USER_CALLS,
  ...Object.fromEntries(Object.entries(USER_CALLS).map(([name, call]) => [`${name}32`, call])),
  getuid16: root,
  geteuid16: root,
  getgid16: root,
  getegid16: root,
};
