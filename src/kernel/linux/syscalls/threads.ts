/** The calls by which a thread sets itself up and ends. */

import { FS, GS } from "../../../machine/hardware.js";
import { Errno, fail, regardless } from "../../errno.js";
import { futexKey } from "../../process/futexes.js";
import { endProcess, endTask } from "../../process/life.js";
import type { System } from "../../process/system.js";
import type { Task } from "../../process/task.js";
import { copyLongsOut, copyWordsOut, userWord } from "../../user-memory.js";
import type { Blocking } from "../../wait.js";
import { abandonMutexes, ROBUST_HEAD } from "../robust-list.js";
import { EMPTY_DESCRIPTOR, FLAT_DESCRIPTOR, readThreadArea, segmentBase, TLS_ENTRY_NUMBERS } from "../thread-area.js";
import type { Syscalls } from "./syscall.js";

/** This is what `pthread_join` waits for. */
function* clearTid({ futexes }: System, task: Task): Blocking<void> {
  (yield* userWord(task, task.clearedAtExit, true))[0] = 0;
  futexes.wake(futexKey(task, task.clearedAtExit, false), 1);
}

enum Request {
  ARCH_SET_GS = 0x1001,
  ARCH_SET_FS,
  ARCH_GET_FS,
  ARCH_GET_GS,
}

const BASE_REQUESTS: Partial<Record<number, { segment: number; sets: boolean }>> = {
  [Request.ARCH_SET_GS]: { segment: GS, sets: true },
  [Request.ARCH_SET_FS]: { segment: FS, sets: true },
  [Request.ARCH_GET_FS]: { segment: FS, sets: false },
  [Request.ARCH_GET_GS]: { segment: GS, sets: false },
};

export const threadCalls: Syscalls = {
  *exit(system, task, code) {
    const { process } = task;
    yield* abandonMutexes(system, task);
    const isWatched = process.tasks.length > 1 || process.space.users > 1;
    if (task.clearedAtExit && isWatched) yield* regardless(clearTid(system, task));
    if (process.tasks.length === 1) endProcess(system, process, { exitCode: code & 0xff });
    else endTask(system, task);
    system.signals.passOn(process);
    return 0;
  },

  gettid: (_system, task) => task.tid,

  set_tid_address(_system, task, address) {
    task.clearedAtExit = address;
    return task.tid;
  },

  set_robust_list(_system, task, address, bytes) {
    if (bytes !== ROBUST_HEAD[task.abi].bytes) fail(Errno.EINVAL);
    if (task.abi === task.space.mode) task.robustList = address;
    return 0;
  },

  *get_robust_list({ processes }, task, tid, address, bytesAddress) {
    const { robustList } = tid === 0 ? task : (processes.tasks.get(tid) ?? fail(Errno.ESRCH));
    yield* copyLongsOut(task, bytesAddress, [ROBUST_HEAD[task.abi].bytes]);
    yield* copyLongsOut(task, address, [robustList]);
    return 0;
  },

  *arch_prctl({ cpu }, task, code, address) {
    const { segment, sets } = (task.abi === "x86-64" && BASE_REQUESTS[code]) || fail(Errno.EINVAL);
    if (sets) cpu.setSegmentBase(segment, segmentBase(task, address));
    else yield* copyLongsOut(task, address, [cpu.segmentBase(segment)]);
    return 0;
  },

  *set_thread_area({ cpu }, task, address) {
    const vacancy = (): number =>
      TLS_ENTRY_NUMBERS.find((each) => cpu.tlsBase(each) === undefined) ?? fail(Errno.ESRCH);
    const { entry, base, isChosen } = yield* readThreadArea(task, address, vacancy);
    if (isChosen) yield* copyWordsOut(task, address, [entry]);
    cpu.setTlsBase(entry, base);
    return 0;
  },

  *get_thread_area({ cpu }, task, address) {
    const { entry } = yield* readThreadArea(task, address);
    const base = cpu.tlsBase(entry);
    yield* copyWordsOut(task, address, [
      entry,
      base ?? 0,
      ...(base === undefined ? EMPTY_DESCRIPTOR : FLAT_DESCRIPTOR),
    ]);
    return 0;
  },
};
