/** The result of `fit` as text and as a chart. */
import { spellSize } from "../base/ranges.js";
import { counted, formatCount, formatPercent, formatSize, formatTime } from "../base/units.js";
import { formatMetric, formatShare } from "../studies/check/verdict.js";
import type { FitPoint, FitResult } from "../studies/fit/result.js";
import type { Chart, Point } from "./chart.js";
import { boldHeading, plain } from "./paint.js";
import { formatTable, printable } from "./table.js";

/** The bars of the table are this long at the limit, and end at `MAX_BAR`. */
const BAR_AT_LIMIT = 6;
const MAX_BAR = 24;
/** The chart leaves out runs in more than this many times the answer, which would squeeze the edge. */
const CHART_REACH = 4;

const isTimed = ({ metric }: FitResult): boolean => metric === "simulatedNs";

function referenceOf({ points }: FitResult): FitPoint {
  return points[points.length - 1];
}

/** For a run that was stopped, the least that it can be. */
function slowdownOf(point: FitPoint, result: FitResult): number | null {
  if (point.outcome !== "stopped" || !isTimed(result)) return point.slowdown;
  return Number(point.simulatedNs) / Number(referenceOf(result).simulatedNs) - 1;
}

function verdictOf(point: FitPoint, result: FitResult): string {
  if (point.ram === result.ram) return "the least that fits";
  if (point === referenceOf(result)) return "the reference";
  const words = { fits: "fits", slow: "too slow", stopped: "too slow; stopped", "out-of-memory": "out of memory" };
  return point.outcome === "failed" ? String(point.problem) : words[point.outcome];
}

export function fitRows(result: FitResult): string[][] {
  const rows = result.points.map((point) => {
    const { ram, simulatedNs, majorFaults, value, outcome, problem } = point;
    const slowdown = slowdownOf(point, result);
    const more = outcome === "stopped" ? "+" : "";
    return [
      formatSize(ram),
      simulatedNs === null || problem ? "-" : formatTime(simulatedNs) + more,
      majorFaults === null || problem ? "-" : formatCount(majorFaults) + more,
      ...(isTimed(result) ? [] : [formatMetric(result.metric, value)]),
      slowdown === null ? "-" : formatPercent(slowdown) + more,
      verdictOf(point, result),
    ];
  });
  const costs = isTimed(result) ? ["slowdown"] : [result.metric, "increase"];
  return [["RAM", "time", "major faults", ...costs, ""], ...rows];
}

export function describeFit(result: FitResult): string {
  const { name, ram, within, metric, tooSmall, points } = result;
  const reference = referenceOf(result);
  const cost = isTimed(result) ? "its time" : metric;
  const ample = `${formatMetric(metric, reference.value)} in ${formatSize(reference.ram)}`;
  const edge = tooSmall === null ? "" : `${formatSize(tooSmall)} is too little. `;
  return `${name} needs ${formatSize(ram)} of RAM (--ram ${spellSize(ram)}) to keep ${cost} within ${formatShare(within)} of ${ample}.\n${edge}The search took ${counted(points.length, "run")}.`;
}

function barOf(point: FitPoint, result: FitResult): string {
  const slowdown = slowdownOf(point, result);
  if (slowdown === null) return "";
  const length = slowdown <= 0 ? 0 : Math.ceil((BAR_AT_LIMIT * slowdown) / result.within);
  const bar = "█".repeat(Math.min(length, MAX_BAR)).padEnd(BAR_AT_LIMIT);
  return `${bar.slice(0, BAR_AT_LIMIT)}┊${bar.slice(BAR_AT_LIMIT)}`;
}

export function formatFit(result: FitResult, paint = plain): string {
  const bars = ["limit".padStart(BAR_AT_LIMIT + 3), ...result.points.map((point) => barOf(point, result))];
  const table = formatTable(fitRows(result).map((row, index) => row.toSpliced(-1, 0, bars[index])));
  const [answer, rest] = describeFit(result).split("\n").map(printable);
  const notes = result.notes.map((note) => `${paint("yellow", "note")} ${printable(note)}\n`);
  return `${boldHeading(table, paint)}\n${paint("bold", answer)}\n${rest}\n${notes.join("")}`;
}

/** All the runs but the far ones; or with `isClose`, only those that are near the limit. */
export function fitChart(result: FitResult, isClose = false): Chart {
  const { ram, within, points, metric } = result;
  const [unit, unitName] = ram < 1 << 20 ? [1 << 10, "KiB"] : [1 << 20, "MiB"];
  const isNear = (point: FitPoint): boolean =>
    isClose
      ? Math.abs(point.ram / ram - 1) <= 0.25 && (slowdownOf(point, result) ?? 0) <= 10 * within
      : point.ram <= ram * CHART_REACH;
  const near = points.filter(isNear);
  const placed = (chosen: readonly FitPoint[]): Point[] =>
    chosen.map((point) => [point.ram / unit, 100 * (slowdownOf(point, result) ?? 0)]);
  const limit = [near[0], near[near.length - 1]].map((point): Point => [point.ram / unit, 100 * within]);
  const series: Chart["series"] = [
    { name: "runs", points: placed(near.filter(({ slowdown }) => slowdown !== null)) },
    { name: `limit: ${formatShare(within)}`, points: limit },
    {
      name: "stopped, and so worse still",
      style: "points",
      points: placed(near.filter(({ outcome }) => outcome === "stopped")),
    },
    {
      name: "failed or out of memory",
      style: "points",
      points: placed(near.filter(({ problem }) => problem !== null)),
    },
  ];
  const cost = isTimed(result) ? "Slowdown" : `Increase in ${metric}`;
  return {
    title: isClose ? "Near the edge" : `${cost} against RAM`,
    x: { label: `RAM (${unitName})` },
    y: { label: `${isTimed(result) ? "slowdown" : "increase"} (%)` },
    series: series.filter(({ points }) => points.length > 0),
    marks: [{ x: ram / unit, label: formatSize(ram) }],
  };
}
