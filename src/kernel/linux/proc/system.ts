/** The files of /proc that describe the machine, in Linux's formats. */

import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { MAX_TASKS } from "../../limits.js";
import { LOAD_UNIT } from "../../process/load.js";
import { MAX_REGIONS } from "../../vm/address-space.js";
import { LAYOUTS } from "../../vm/layout.js";
import { BOOT_SECONDS, ticksIn } from "../../wall-clock.js";
import { RELEASE, VERSION } from "../version.js";
import { meminfo, swaps, vmstat } from "./memory.js";
import { pressure } from "./pressure.js";
import { kibibytes, linesOf, type ProcHost } from "./report.js";

/** Linux's highest setting. No number is used twice here, but a run has fewer processes than this. */
const PID_MAX = 1 << 22;

/** What CPUID says of each processor. */
const I686 = { model: 1, name: "Pentium Pro", stepping: 9, cacheKb: 0, leaves: 1, flags: "fpu tsc cx8 cmov cpuid" };
const V2 = {
  ...{ model: 26, name: "Faultline x86-64-v2", stepping: 3, cacheKb: 8192, leaves: 4 },
  flags: "fpu tsc cx8 cmov clflush mmx fxsr sse sse2 syscall nx lm cpuid pni ssse3 cx16 sse4_1 sse4_2 popcnt lahf_lm",
};

/** It describes the processor that the reader sees. */
function cpuinfo({ cpu, cpuHz }: ProcHost): string {
  const { model, name, stepping, cacheKb, leaves, flags } = cpu.hasSse ? V2 : I686;
  const fields = {
    "processor\t": 0,
    "vendor_id\t": "GenuineIntel",
    "cpu family\t": 6,
    "model\t\t": model,
    "model name\t": name,
    "stepping\t": stepping,
    "cpu MHz\t\t": (cpuHz / 1e6).toFixed(3),
    "cache size\t": `${cacheKb} KB`,
    "physical id\t": 0,
    "siblings\t": 1,
    "core id\t\t": 0,
    "cpu cores\t": 1,
    "apicid\t\t": 0,
    "initial apicid\t": 0,
    "fpu\t\t": "yes",
    "fpu_exception\t": "yes",
    "cpuid level\t": leaves,
    "wp\t\t": "yes",
    "flags\t\t": flags,
    "bugs\t\t": "",
    "bogomips\t": (cpuHz / 5e5).toFixed(2),
    "clflush size\t": cpu.hasSse ? 64 : 32,
    "cache_alignment\t": cpu.hasSse ? 64 : 32,
    "address sizes\t": cpu.hasSse ? "36 bits physical, 48 bits virtual" : "32 bits physical, 32 bits virtual",
    "power management": "",
  };
  return `${linesOf(fields, (field, value) => `${field}: ${value}`.trimEnd())}\n`;
}

function loadavg({ load, dispatcher, processes }: ProcHost): string {
  const averages = load.averages.map((average) => (average / LOAD_UNIT).toFixed(2));
  return `${averages.join(" ")} ${dispatcher.runnable}/${processes.tasks.size} ${processes.lastId}\n`;
}

/** All CPU time counts as user time. The interrupts are the device's, one for each block. */
function stat({ clock, idleNs, load, dispatcher, processes, memory }: ProcHost): string {
  const { stalledIdleNs, stalled } = load;
  const times = [clock.nowNs - idleNs, 0, 0, idleNs - stalledIdleNs, stalledIdleNs, 0, 0, 0, 0, 0].map(ticksIn);
  const { counts, storage, swap } = memory.store;
  const swapBlocks = swap.isSynchronous ? 0 : counts.swapIns + counts.swapOuts;
  const fields = {
    "cpu ": times.join(" "),
    cpu0: times.join(" "),
    intr: swapBlocks + counts.fileReads + counts.fileWrites - storage.queueDepth,
    ctxt: dispatcher.switches,
    btime: BOOT_SECONDS,
    processes: processes.all.length,
    procs_running: dispatcher.runnable,
    procs_blocked: stalled,
    softirq: "0 0 0 0 0 0 0 0 0 0 0",
  };
  return linesOf(fields, (name, value) => `${name} ${value}`);
}

/** By their paths below /proc. */
export const SYSTEM_REPORTS: Record<string, (system: ProcHost) => string> = {
  meminfo,
  vmstat,
  stat,
  uptime: ({ clock, idleNs }) => `${(clock.nowNs / 1e9).toFixed(2)} ${(idleNs / 1e9).toFixed(2)}\n`,
  mounts: () => "tmpfs / tmpfs rw 0 0\n",
  cpuinfo,
  loadavg,
  swaps,
  "pressure/cpu": (system) => pressure(system, "cpu"),
  "pressure/io": (system) => pressure(system, "io"),
  "pressure/memory": (system) => pressure(system, "memory"),
  version: () => `Linux version ${RELEASE} (faultline) ${VERSION}\n`,
  "sys/kernel/osrelease": () => `${RELEASE}\n`,
  "sys/kernel/ostype": () => "Linux\n",
  "sys/kernel/pid_max": () => `${PID_MAX}\n`,
  "sys/kernel/randomize_va_space": () => "0\n",
  "sys/kernel/threads-max": () => `${MAX_TASKS}\n`,
  "sys/vm/max_map_count": () => `${MAX_REGIONS}\n`,
  "sys/vm/min_free_kbytes": ({ memory }) => `${kibibytes(memory.pool.settings.lowPages)}\n`,
  "sys/vm/mmap_min_addr": () => `${LAYOUTS.i386.firstPage * PAGE_SIZE}\n`,
};
