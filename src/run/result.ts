/** The result of a run: plain JSON with nothing of the host in it, so that equal runs give equal files. */
import { sumBy } from "../base/arrays.js";
import type { LatencySummary } from "../base/distribution.js";
import { configOf, type Plan } from "../experiment/plan.js";
import type { Kernel, RunEnd } from "../kernel/kernel.js";
import type { PrefetchCounts } from "../kernel/prefetch/engine/counts.js";
import type { Resource } from "../kernel/process/pressure.js";
import type { Process } from "../kernel/process/task.js";
import { signalName } from "../kernel/signals/numbers.js";
import { FAULT_KINDS, type FaultKind } from "../kernel/vm/fault.js";
import type { ZramReport } from "../kernel/vm/zram/report.js";
import type { StorageReport } from "../machine/storage.js";
import { describeCrash } from "../toolchain/crash.js";
import type { ProcessSeries, Sampler } from "./observers/series.js";
import type { ScenarioResult } from "./scenarios/session.js";
import type { Frame } from "./stacks/binaries.js";
import { Symbols } from "./symbols.js";
import { type Wear, wearOf } from "./wear.js";

export const RESULT_VERSION = 1;

/** Describing a crash means reading a symbol table, so a run that crashes again and again describes only the first. */
const MAX_CRASHES_DESCRIBED = 100;

/** By pid. */
type Backtraces = ReadonlyMap<number, Frame[]>;

export interface FaultCounts {
  major: number;
  minor: number;
  total: number;
  kinds: Record<FaultKind, number>;
}

export interface ProcessResult {
  pid: number;
  /** Null for a process that the experiment started. */
  parent: number | null;
  name: string;
  background: boolean;
  /** Both are null if it was still alive when the run ended. */
  exitCode: number | null;
  signal: string | null;
  /** How it crashed, or why the kernel ended it. */
  reason: string | null;
  /** If it crashed, the calls that led there, from the innermost. */
  backtrace: Frame[];
  startNs: number;
  endNs: number | null;
  instructions: number;
  /** Its threads' time on the CPU, waiting for the CPU, waiting for pages, and asleep. */
  cpuNs: number;
  readyNs: number;
  stallNs: number;
  sleepNs: number;
  faults: FaultCounts;
  peakResidentPages: number;
  work: number;
  schedulingLatency: LatencySummary;
  reportedLatency: LatencySummary;
  series: ProcessSeries;
}

export interface RunResult {
  version: number;
  config: ReturnType<typeof configOf>;
  end: RunEnd | "interrupt";
  simulatedNs: number;
  idleNs: number;
  instructions: number;
  stallNs: number;
  /** The time in which some task was held up for each resource, and the part of it in which no other got on. */
  pressure: Record<Resource, { someNs: number; fullNs: number }>;
  switches: number;
  work: number;
  faults: FaultCounts;
  swap: { pagesIn: number; pagesOut: number };
  /** Null without `machine.zram`. */
  zram: ZramReport | null;
  files: { pagesIn: number; pagesOut: number };
  memory: { frames: number; peakTableFrames: number; evictions: number; poolRanDry: number };
  prefetch: PrefetchCounts;
  /** Null without the `scenario` prefetcher. */
  scenario: ScenarioResult | null;
  device: StorageReport;
  /** Null unless the device is flash. */
  wear: Wear | null;
  warnings: string[];
  processes: ProcessResult[];
}

export function countFaults(processes: readonly Process[]): FaultCounts {
  const usages = processes.map(({ usage }) => usage);
  const major = sumBy(usages, (usage) => usage.majorFaults);
  const minor = sumBy(usages, (usage) => usage.minorFaults);
  const kinds = FAULT_KINDS.map((kind) => [kind, sumBy(usages, (usage) => usage.faultsByKind[kind])]);
  return { major, minor, total: major + minor, kinds: Object.fromEntries(kinds) };
}

function pressureOf({ dispatcher }: Kernel): RunResult["pressure"] {
  const times = dispatcher.pressure.read();
  const totals = (resource: Resource) => ({
    someNs: times[resource].some.totalNs,
    fullNs: times[resource].full.totalNs,
  });
  return { cpu: totals("cpu"), memory: totals("memory"), io: totals("io") };
}

function describeProcess(
  process: Process,
  reason: string | undefined,
  backtrace: Frame[],
  sampler: Sampler,
): ProcessResult {
  const { usage, ending } = process;
  return {
    pid: process.pid,
    parent: process.parent?.pid ?? null,
    name: process.name,
    background: process.isBackground,
    exitCode: ending?.exitCode ?? null,
    signal: ending?.signal ? signalName(ending.signal) : null,
    reason: reason ?? null,
    backtrace,
    startNs: process.startNs,
    endNs: process.endNs ?? null,
    instructions: usage.instructions,
    cpuNs: usage.timeNs.running,
    readyNs: usage.timeNs.ready,
    stallNs: usage.timeNs.stalled,
    sleepNs: usage.timeNs.sleeping,
    faults: countFaults([process]),
    peakResidentPages: usage.peakResidentPages,
    work: usage.work,
    schedulingLatency: usage.schedulingLatency.summary(),
    reportedLatency: usage.reportedLatency.summary(),
    series: sampler.seriesOf(process),
  };
}

async function describeProcesses(
  plan: Plan,
  kernel: Kernel,
  sampler: Sampler,
  backtraces: Backtraces,
): Promise<ProcessResult[]> {
  const results: ProcessResult[] = [];
  const symbols = new Symbols();
  let crashes = 0;
  for (const process of kernel.processes.all) {
    let { crash, signal, reason } = process.ending ?? {};
    if (crash && signal && crashes++ < MAX_CRASHES_DESCRIBED) {
      const symbol = crash.place && symbols.describe(crash.place);
      reason = await describeCrash({
        ...crash,
        signal: signalName(signal),
        symbol,
        model: plan.experiment.machine.model,
      });
    }
    results.push(describeProcess(process, reason, backtraces.get(process.pid) ?? [], sampler));
  }
  return results;
}

export async function resultOf(
  plan: Plan,
  kernel: Kernel,
  sampler: Sampler,
  end: RunResult["end"],
  scenario: RunResult["scenario"],
  backtraces: Backtraces,
): Promise<RunResult> {
  const { memory, processes } = kernel;
  const { counts, storage } = memory.store;
  const device = storage.report();
  return {
    version: RESULT_VERSION,
    config: configOf(plan),
    end,
    simulatedNs: kernel.clock.nowNs,
    idleNs: kernel.idleNs,
    instructions: processes.instructions,
    stallNs: processes.total((usage) => usage.timeNs.stalled),
    pressure: pressureOf(kernel),
    switches: kernel.dispatcher.switches,
    work: processes.total((usage) => usage.work),
    faults: countFaults(processes.all),
    swap: { pagesIn: counts.swapIns, pagesOut: counts.swapOuts },
    zram: memory.store.zram?.report() ?? null,
    files: { pagesIn: counts.fileReads, pagesOut: counts.fileWrites },
    memory: {
      frames: memory.frames.count,
      peakTableFrames: memory.tables.peakFrames,
      evictions: memory.reclaim.evictions,
      poolRanDry: memory.timesDry,
    },
    prefetch: kernel.prefetch.counts(),
    scenario,
    device,
    wear: wearOf(device, plan.experiment.machine, kernel.clock.nowNs),
    warnings: [...kernel.warnings],
    processes: await describeProcesses(plan, kernel, sampler, backtraces),
  };
}
