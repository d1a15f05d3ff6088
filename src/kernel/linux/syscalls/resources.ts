/** The calls that tell what has been used and what may be. */

import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { encodeLatin1 } from "../../../base/bytes.js";
import { HUGE, struct, words } from "../../../base/struct.js";
import { Errno, fail } from "../../errno.js";
import { type Limit, Resource, UNLIMITED } from "../../limits.js";
import { type Rusage, rusageOf } from "../../process/family.js";
import { LOAD_UNIT } from "../../process/load.js";
import type { Process, Task } from "../../process/task.js";
import { copyLongsOut, copyOut, readStruct, writeStruct } from "../../user-memory.js";
import type { Blocking } from "../../wait.js";
import { stampOf, ticksIn } from "../../wall-clock.js";
import { ABIS } from "../abi/index.js";
import { takeCensus } from "../proc/memory.js";
import { RELEASE, VERSION } from "../version.js";
import { TIMEVAL } from "./arguments.js";
import type { Syscall, Syscalls } from "./syscall.js";

const RUSAGE_CHILDREN = -1 >>> 0;
const RUSAGE_THREAD = 1;
const ALL_ONES = 0xffffffff;

const UNAME_FIELD_BYTES = 65;

const RUSAGE = struct({
  ...{ userTime: TIMEVAL.type, systemTime: TIMEVAL.type, peakResidentKib: "long", sizeIntegrals: words(3) },
  ...{ minorFaults: "long", majorFaults: "long", swaps: "long", sectorsIn: "long", sectorsOut: "long" },
  ...{ messagesAndSignals: words(3), voluntarySwitches: "long", involuntarySwitches: "long" },
});

const SYSINFO_FIELDS = {
  uptime: "long",
  load1: "ulong",
  load5: "ulong",
  load15: "ulong",
  ram: "ulong",
  freeRam: "ulong",
  sharedRam: "ulong",
  bufferRam: "ulong",
  swap: "ulong",
  freeSwap: "ulong",
  tasks: "u16",
  highRam: "ulong",
  freeHighRam: "ulong",
  unit: "u32",
} as const;
const SYSINFO = struct({ ...SYSINFO_FIELDS, unused: 8 }, SYSINFO_FIELDS);

function rlimit(type: "ulong" | "u64") {
  return struct({ soft: type, hard: type });
}
const [RLIMIT, RLIMIT64] = [rlimit("ulong"), rlimit("u64")];

/** All CPU time counts as user time. */
export function writeUsage(task: Task, address: number, used: Rusage): Blocking<void> {
  return writeStruct(task, RUSAGE, address, {
    ...used,
    userTime: TIMEVAL.encode(stampOf(used.cpuNs)),
    peakResidentKib: (used.peakResidentPages * PAGE_SIZE) / 1024,
    sectorsIn: used.majorFaults * (PAGE_SIZE / 512),
  });
}

/** The least value that means "no limit" in a structure. */
function infinityIn(type: typeof RLIMIT, { abi }: Task): number {
  return type === RLIMIT && abi === "i386" ? ALL_ONES : HUGE;
}

function* readLimit(task: Task, type: typeof RLIMIT, address: number): Blocking<Limit> {
  const { soft, hard } = yield* readStruct(task, type, address);
  const decode = (value: number): number => (value >= infinityIn(type, task) ? UNLIMITED : value);
  return [decode(soft), decode(hard)];
}

function writeLimit(task: Task, type: typeof RLIMIT, address: number, limit: readonly number[]): Blocking<void> {
  const [soft, hard] = limit.map((value) => (value >= infinityIn(type, task) ? -1 : value));
  return writeStruct(task, type, address, { soft, hard });
}

function setLimit(process: Process, resource: Resource, limit: Limit): void {
  process.limits = process.limits.with(resource, limit);
  process.space.stackLimitBytes = process.limits.soft(Resource.STACK);
}

/** Anything from `most` up is given as that. */
function getLimit(most: number): Syscall {
  return function* (_system, task, resource, address) {
    const limit = task.process.limits.get(resource).map((value) => Math.min(value, most));
    yield* writeLimit(task, RLIMIT, address, limit);
    return 0;
  };
}

export const resourceCalls: Syscalls = {
  *getrusage(_system, task, who, address) {
    if (who > RUSAGE_THREAD && who !== RUSAGE_CHILDREN) fail(Errno.EINVAL);
    const thread = who === RUSAGE_THREAD ? task : undefined;
    const used = who === RUSAGE_CHILDREN ? task.process.family.reaped : rusageOf(task.process, thread);
    yield* writeUsage(task, address, used);
    return 0;
  },

  *times({ clock }, task, address) {
    const [own, children] = [rusageOf(task.process), task.process.family.reaped];
    if (address) yield* copyLongsOut(task, address, [ticksIn(own.cpuNs), 0, ticksIn(children.cpuNs), 0]);
    return ticksIn(clock.nowNs);
  },

  getrlimit: getLimit(UNLIMITED),
  ugetrlimit: getLimit(UNLIMITED),
  old_getrlimit: getLimit(2 ** 31 - 1),

  *setrlimit(_system, task, resource, address) {
    setLimit(task.process, resource, yield* readLimit(task, RLIMIT, address));
    return 0;
  },

  *prlimit64({ processes }, task, pid, resource, address, oldAddress) {
    const limit = address ? yield* readLimit(task, RLIMIT64, address) : undefined;
    const process = pid ? (processes.living.get(pid) ?? fail(Errno.ESRCH)) : task.process;
    const old = process.limits.get(resource);
    if (limit) setLimit(process, resource, limit);
    if (oldAddress) yield* writeLimit(task, RLIMIT64, oldAddress, old);
    return 0;
  },

  *sysinfo({ clock, load, memory, processes }, task, address) {
    const { free, shared } = takeCensus(memory);
    const { frames, store } = memory;
    const pages = [frames.count, free, shared, store.swap.count, store.swap.available];
    // As in Linux, the unit is a byte while RAM and swap together fit in a word.
    const unit = task.abi === "i386" && (frames.count + store.swap.count) * PAGE_SIZE > ALL_ONES ? PAGE_SIZE : 1;
    const [ram, freeRam, sharedRam, swap, freeSwap] = pages.map((count) => (count * PAGE_SIZE) / unit);
    const [uptime, tasks] = [Math.ceil(clock.nowNs / 1e9), processes.tasks.size];
    const [load1, load5, load15] = load.averages.map((average) => (average * 2 ** 16) / LOAD_UNIT);
    const sizes = { ram, freeRam, sharedRam, swap, freeSwap, unit };
    yield* writeStruct(task, SYSINFO, address, { uptime, load1, load5, load15, ...sizes, tasks });
    return 0;
  },

  /** The system, node, release, version, machine and domain. */
  *uname(_system, task, address) {
    const fields = ["Linux", "faultline", RELEASE, VERSION, ABIS[task.space.mode].machine, "(none)"];
    yield* copyOut(task, address, encodeLatin1(fields.map((field) => field.padEnd(UNAME_FIELD_BYTES, "\0")).join("")));
    return 0;
  },
};
