/** The files of /proc that describe a process or a thread, in Linux's formats. */

import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { WORD_BYTES } from "../../../base/mode.js";
import { asBytes } from "../../fs/flags.js";
import { Resource, UNLIMITED } from "../../limits.js";
import { rusageOf } from "../../process/family.js";
import type { Process, Task } from "../../process/task.js";
import { SIG_DFL, SIG_IGN, setOf } from "../../signals/state.js";
import type { AddressSpace } from "../../vm/address-space.js";
import { pageNumber, pagesFor } from "../../vm/layout.js";
import { isData, PROT_EXEC, PROT_WRITE } from "../../vm/regions.js";
import { ticksIn } from "../../wall-clock.js";
import { LAST_CAPABILITY } from "../version.js";
import { maps, measure, smaps, smapsRollup } from "./mappings.js";
import { kibibytes, linesOf, type ProcHost, type Subject } from "./report.js";
import { SYSTEM_REPORTS } from "./system.js";

const ALL_CAPABILITIES = 2n ** BigInt(LAST_CAPABILITY + 1) - 1n;
/** Each resource's name and unit, by number. */
const LIMITS = `cpu time,seconds;file size,bytes;data size,bytes;stack size,bytes;core file size,bytes;resident set,bytes;\
processes,processes;open files,files;locked memory,bytes;address space,bytes;file locks,locks;pending signals,signals;\
msgqueue size,bytes;nice priority;realtime priority;realtime timeout,us`;

/** A process's own files speak of its first thread. A zombie has none. */
function threadOf({ process, thread }: Subject): Task | undefined {
  return thread ?? process.tasks[0];
}

function stateOf(subject: Subject): string {
  const state = threadOf(subject)?.state ?? "dead";
  if (state === "dead") return "Z (zombie)";
  if (subject.process.signals.isStopped) return "T (stopped)";
  if (state === "stalled") return "D (disk sleep)";
  return state === "sleeping" ? "S (sleeping)" : "R (running)";
}

function commandOf(subject: Subject): string {
  return threadOf(subject)?.command ?? asBytes(subject.process.name);
}

function spaceOf({ space, ending }: Process): AddressSpace | undefined {
  return ending ? undefined : space;
}

function signalsOf(subject: Subject) {
  const { actions, pending } = subject.process.signals;
  const own = threadOf(subject)?.signals;
  const having = (test: (handler: number) => boolean): bigint =>
    setOf(...[...actions].filter(([, { handler }]) => test(handler)).map(([signal]) => signal));
  return {
    SigPnd: own?.pending.set ?? 0n,
    ShdPnd: pending.set,
    SigBlk: own?.blocked ?? 0n,
    SigIgn: having((handler) => handler === SIG_IGN),
    SigCgt: having((handler) => handler !== SIG_IGN && handler !== SIG_DFL),
  };
}

/** The sizes of the kinds of region, in pages. */
function sizesOf({ regions, startup }: AddressSpace) {
  const executable = regions.pagesWhere(
    ({ protection, growsDown }) => (protection & (PROT_EXEC | PROT_WRITE)) === PROT_EXEC && !growsDown,
  );
  const [start, end] = startup?.code ?? [0, 0];
  const code = pagesFor(end) - pageNumber(start);
  const stack = regions.pagesWhere(({ growsDown }) => growsDown);
  return { code, libraries: Math.max(0, executable - code), data: regions.pagesWhere(isData), stack };
}

/** All CPU time counts as user time. The time that it has been stalled is its delay for block I/O. */
function stat(subject: Subject): string {
  const { process, thread } = subject;
  const { pid, family, tasks, usage, ending } = process;
  const space = spaceOf(process);
  const [own, children] = [rusageOf(process, thread), family.reaped];
  const nice = threadOf(subject)?.nice ?? 0;
  const { SigPnd, SigBlk, SigIgn, SigCgt } = signalsOf(subject);
  const { code = [0, 0], data = [0, 0], args = [0, 0], environment = [0, 0], stack = 0 } = space?.startup ?? {};
  const mostResident = process.limits.soft(Resource.RSS);
  const fields = [
    ...[thread?.tid ?? pid, `(${commandOf(subject)})`, stateOf(subject)[0]],
    ...[family.parentId, family.groupId, family.sessionId, 0, -1, 0],
    ...[own.minorFaults, children.minorFaults, own.majorFaults, children.majorFaults],
    ...[ticksIn(own.cpuNs), 0, ticksIn(children.cpuNs), 0, 20 + nice, nice, tasks.length || 1, 0],
    ...[ticksIn((thread ?? process).startNs), (space?.virtualPages ?? 0) * PAGE_SIZE, space?.residentPages ?? 0],
    mostResident === UNLIMITED ? BigInt.asUintN(8 * WORD_BYTES[process.space.mode], -1n) : mostResident,
    ...[...code, stack, 0, 0, ...[SigPnd, SigBlk, SigIgn, SigCgt].map((set) => BigInt.asUintN(31, set))],
    ...[Number(stateOf(subject)[0] !== "R"), 0, 0, family.exitSignal, 0, 0, 0, ticksIn(usage.timeNs.stalled), 0, 0],
    ...[...data, space?.heapStart ?? 0, ...args, ...environment, ending?.signal ?? (ending?.exitCode ?? 0) << 8],
  ];
  return `${fields.join(" ")}\n`;
}

function statm({ process }: Subject): string {
  const space = spaceOf(process);
  if (!space) return "0 0 0 0 0 0 0\n";
  const { file, shared } = measure(space).resident;
  const { code, data, stack } = sizesOf(space);
  return `${space.virtualPages} ${space.residentPages} ${file + shared} ${code} 0 ${data + stack} 0\n`;
}

function memoryStatus({ usage }: Process, space: AddressSpace): Record<string, string | number> {
  const { resident, swappedPrivate } = measure(space);
  const { code, libraries, data, stack } = sizesOf(space);
  const pages = {
    VmPeak: space.peakVirtualPages,
    VmSize: space.virtualPages,
    VmLck: space.regions.pagesWhere(({ isLocked }) => isLocked),
    VmPin: 0,
    VmHWM: Math.max(space.residentPages, usage.peakResidentPages),
    VmRSS: space.residentPages,
    ...{ RssAnon: resident.anonymous, RssFile: resident.file, RssShmem: resident.shared },
    ...{ VmData: data, VmStk: stack, VmExe: code, VmLib: libraries },
    // As in Linux, the top table is left out.
    VmPTE: Math.max(0, space.memory.tables.framesOf(space.directory) - 1),
    VmSwap: swappedPrivate,
    HugetlbPages: 0,
  };
  const sizes = Object.entries(pages).map(([name, count]) => [name, `${String(kibibytes(count)).padStart(8)} kB`]);
  return { ...Object.fromEntries(sizes), CoreDumping: 0, THP_enabled: 0 };
}

function status(subject: Subject): string {
  const { process, thread } = subject;
  const { pid, family, tasks, limits, signals, descriptors, fs } = process;
  const space = spaceOf(process);
  const [tid, used, ids] = [thread?.tid ?? pid, rusageOf(process, thread), "0\t0\t0\t0"];
  const slots = Math.max(
    8 * WORD_BYTES[process.space.mode],
    ...(space ? descriptors.numbers() : []).map((fd) => fd + 1),
  );
  const queued = tasks.reduce((sum, task) => sum + task.signals.pending.length, signals.pending.length);
  const capabilities = { CapInh: 0n, CapPrm: ALL_CAPABILITIES, CapEff: ALL_CAPABILITIES, CapBnd: ALL_CAPABILITIES };
  const fields: Record<string, string | number | bigint> = {
    Name: commandOf(subject).replaceAll("\\", "\\\\").replaceAll("\n", "\\n"),
    ...(space && { Umask: fs.umask.toString(8).padStart(4, "0") }),
    ...{ State: stateOf(subject), Tgid: pid, Ngid: 0, Pid: tid, PPid: family.parentId, TracerPid: 0 },
    ...{ Uid: ids, Gid: ids, FDSize: space ? 2 ** (32 - Math.clz32(slots - 1)) : 0, Groups: " " },
    ...{ NStgid: pid, NSpid: tid, NSpgid: family.groupId, NSsid: family.sessionId },
    ...(space && memoryStatus(process, space)),
    ...{ Threads: tasks.length || 1, SigQ: `${queued}/${limits.soft(Resource.SIGPENDING)}` },
    ...{ ...signalsOf(subject), ...capabilities, CapAmb: 0n, NoNewPrivs: 0, Seccomp: 0, Seccomp_filters: 0 },
    ...{ Speculation_Store_Bypass: "not vulnerable", SpeculationIndirectBranch: "not affected" },
    ...{ Cpus_allowed: 1, Cpus_allowed_list: 0, Mems_allowed: 1, Mems_allowed_list: 0 },
    ...{ voluntary_ctxt_switches: used.voluntarySwitches, nonvoluntary_ctxt_switches: used.involuntarySwitches },
  };
  const text = (value: string | number | bigint) =>
    typeof value === "bigint" ? value.toString(16).padStart(16, "0") : value;
  return linesOf(fields, (name, value) => `${name}:\t${text(value)}`);
}

function limits({ process }: Subject): string {
  const row = (name: string, soft: string, hard: string, unit?: string): string =>
    `${name.padEnd(25)} ${soft.padEnd(20)} ${hard.padEnd(20)} ${unit?.padEnd(10) ?? ""}\n`;
  const rows = LIMITS.split(";").map((entry, resource) => {
    const [name, unit] = entry.split(",");
    const [soft, hard] = process.limits.get(resource).map((most) => (most === UNLIMITED ? "unlimited" : String(most)));
    return row(`Max ${name}`, soft, hard, unit);
  });
  return row("Limit", "Soft Limit", "Hard Limit", "Units") + rows.join("");
}

/** A zombie's are empty. */
function ofSpace(compose: (space: AddressSpace) => string): (subject: Subject) => string {
  return ({ process }) => (process.ending ? "" : compose(process.space));
}

export const PROCESS_REPORTS: Record<string, (subject: Subject, system: ProcHost) => string> = {
  cmdline: ({ process }) => process.executable?.commandLine ?? "",
  comm: (subject) => `${commandOf(subject)}\n`,
  limits,
  maps: ofSpace(maps),
  mountinfo: () => "1 1 0:1 / / rw - tmpfs tmpfs rw\n",
  mounts: (_subject, system) => SYSTEM_REPORTS.mounts(system),
  smaps: ofSpace(smaps),
  smaps_rollup: ofSpace(smapsRollup),
  stat,
  statm,
  status,
  wchan: () => "0",
};
