/** The summary of a run, for a terminal. */
import { PAGE_SIZE } from "../../assembly/layout.js";
import { formatCount, formatPercent, formatSize, formatTime } from "../base/units.js";
import type { ProcessResult, RunResult } from "../run/result.js";
import { backtraceLines } from "./frames.js";
import { scenarioRows } from "./scenario.js";
import { formatTable, printable } from "./table.js";
import { wearRows } from "./wear.js";
import { zramRows } from "./zram.js";

const MAX_PROCESSES_SHOWN = 24;

export const ENDS: Record<RunResult["end"], string> = {
  exit: "",
  time: ", when the time was up",
  deadlock: ", when every task was waiting for something that could never happen",
  interrupt: ", when it was interrupted",
};

const KIND_NAMES: Record<keyof RunResult["faults"]["kinds"], string> = {
  code: "code",
  data: "data",
  swap: "swap",
  zero: "zero-fill",
  copy: "copy",
  standby: "soft",
  inFlight: "in flight",
  resident: "resident",
};

function describeKinds({ kinds }: RunResult["faults"], names: readonly (keyof typeof KIND_NAMES)[]): string {
  const parts = names
    .filter((kind) => kinds[kind] > 0)
    .map((kind) => `${formatCount(kinds[kind])} ${KIND_NAMES[kind]}`);
  return parts.length > 0 ? ` (${parts.join(", ")})` : "";
}

function describeDevice({ device }: RunResult): string {
  const { demandRead } = device.latency;
  const parts = [`${formatPercent(device.utilization)} busy`];
  if (device.blocksRead > 0) parts.push(`${formatTime(demandRead.meanNs)} a demand read`);
  if (device.flash && device.blocksWritten > 0) {
    parts.push(`${formatCount(device.flash.erases)} erases`);
    parts.push(`write amplification ${device.flash.writeAmplification?.toFixed(2)}`);
  }
  if (device.managed && device.merged > 0) {
    const requests = device.managed.readRequests + device.managed.writeRequests;
    parts.push(`${((requests + device.merged) / requests).toFixed(1)} pages a request`);
  }
  return parts.join(", ");
}

function describeSwap({ config: { machine }, zram }: RunResult): string {
  if (!zram || machine.zram === "none") return `on ${machine.device.name}`;
  const { codec, pool } = machine.zram;
  return `in zram (${codec}, pool ${pool === "ram" ? "in" : "outside"} RAM), files on ${machine.device.name}`;
}

/** As shares of the run. */
function describePressure({ pressure, simulatedNs }: RunResult): string {
  const share = (ns: number): string => formatPercent(ns / Math.max(1, simulatedNs));
  const [memory, io] = [pressure.memory, pressure.io].map(
    ({ someNs, fullNs }) => `${share(someNs)} (${share(fullNs)} full)`,
  );
  return `memory ${memory}, I/O ${io}, CPU ${share(pressure.cpu.someNs)}`;
}

export function overview(result: RunResult): string[][] {
  const { config, faults, swap, prefetch, simulatedNs } = result;
  const { machine, kernel } = config;
  const rate = simulatedNs > 0 ? `, ${formatCount((faults.major * 1e9) / simulatedNs)} a second` : "";
  const busy = simulatedNs > 0 ? 1 - result.idleNs / simulatedNs : 0;
  const rows = [
    ["machine", `${formatSize(machine.ram)} of RAM, ${formatSize(machine.swap)} of swap ${describeSwap(result)}`],
    ["kernel", `${kernel.policy.name}, ${kernel.allocation.name} allocation, ${kernel.scheduler.name}`],
    ["time", `${formatTime(simulatedNs)} simulated${ENDS[result.end]}`],
    ["cpu", `${formatCount(result.instructions)} instructions, ${formatPercent(busy)} busy`],
    ["stalled", formatTime(result.stallNs)],
    // The stalls of several tasks overlap, so their sum does not say how much of the run was lost.
    ...(result.pressure.cpu.someNs > 0 ? [["pressure", describePressure(result)]] : []),
    ["major faults", `${formatCount(faults.major)}${describeKinds(faults, ["code", "data", "swap"])}${rate}`],
    [
      "minor faults",
      `${formatCount(faults.minor)}${describeKinds(faults, ["zero", "copy", "standby", "inFlight", "resident"])}`,
    ],
    ["swap", `${formatCount(swap.pagesIn)} pages in, ${formatCount(swap.pagesOut)} out`],
    ...(result.config.kernel.writeback
      ? [["files", `${formatCount(result.files.pagesIn)} pages in, ${formatCount(result.files.pagesOut)} out`]]
      : []),
    ...(result.zram ? zramRows(result.zram) : []),
    ["device", describeDevice(result)],
    ...wearRows(result),
  ];
  if (prefetch.issued > 0) {
    const { issued, used, late, wasted, unused } = prefetch;
    const fates = `${formatCount(used)} used (${formatCount(late)} late), ${formatCount(wasted)} wasted`;
    rows.push(["prefetch", `${formatCount(issued)} pages: ${fates}, ${formatCount(unused)} not used yet`]);
  }
  if (result.scenario) rows.push(...scenarioRows(result.scenario));
  if (result.work > 0) rows.push(["work", `${formatCount(result.work)} units`]);
  return rows;
}

function processRow(process: ProcessResult): string[] {
  const latency = process.reportedLatency.count > 0 ? process.reportedLatency : process.schedulingLatency;
  return [
    String(process.pid),
    process.name,
    process.signal ?? (process.exitCode === null ? "alive" : `exit ${process.exitCode}`),
    formatTime(process.cpuNs),
    formatTime(process.stallNs),
    formatCount(process.faults.major),
    formatCount(process.faults.minor),
    formatSize(process.peakResidentPages * PAGE_SIZE),
    process.work > 0 ? formatCount(process.work) : "-",
    ...[latency.meanNs, latency.p99Ns].map((ns) => (latency.count > 0 ? formatTime(ns) : "-")),
  ];
}

export function processRows(processes: readonly ProcessResult[]): string[][] {
  const heading = ["pid", "name", "end", "cpu", "stalled", "major", "minor", "resident", "work", "latency", "p99"];
  return [heading, ...processes.map(processRow)];
}

function processTable(processes: readonly ProcessResult[]): string {
  const hidden = processes.length - MAX_PROCESSES_SHOWN;
  const table = formatTable(processRows(processes.slice(0, MAX_PROCESSES_SHOWN)));
  return hidden > 0 ? `${table}and ${formatCount(hidden)} more, which --json lists\n` : table;
}

/** What went wrong with any guest, and a deadlock if there was one. */
export function formatFailure({ processes, end }: RunResult): string {
  const lines = processes
    .filter(({ reason }) => reason !== null)
    .slice(0, MAX_PROCESSES_SHOWN)
    .flatMap(({ name, pid, reason, backtrace = [] }) => [
      ...`faultline: ${printable(name)} (pid ${pid}): ${reason}`.split("\n"),
      ...backtraceLines(backtrace),
    ]);
  if (processes.some(({ reason }) => reason?.startsWith("out of memory: RAM"))) {
    lines.push("faultline: give the guests more memory with --ram or --swap");
  }
  if (end === "deadlock") {
    const stuck = processes.filter(({ endNs }) => endNs === null).slice(0, MAX_PROCESSES_SHOWN);
    lines.push(
      `faultline: deadlock: nothing can ever wake ${stuck.map(({ name, pid }) => `${name} (pid ${pid})`).join(", ")}`,
    );
  }
  return lines.map((line) => `${printable(line)}\n`).join("");
}

export function formatRun(result: RunResult): string {
  const lines = overview(result).map(([label, text]) => `${label.padEnd(14)}${printable(text)}\n`);
  const isTableNews = result.processes.length > 1 || result.processes[0]?.reportedLatency.count > 0;
  return `${lines.join("")}${isTableNews ? `\n${processTable(result.processes)}` : ""}`;
}
