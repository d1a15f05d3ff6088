/** A run's rates and levels over time. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { sumBy } from "../../base/arrays.js";
import { counted } from "../../base/units.js";
import type { Activity } from "../../run/observers/activity/recorder.js";
import { type Bins, widthNsOf } from "../../run/observers/activity/strip.js";
import { REQUEST_KINDS } from "../../run/observers/requests.js";
import type { ProcessSeries } from "../../run/observers/series.js";
import type { ProcessResult, RunResult } from "../../run/result.js";
import type { Point } from "../chart.js";
import type { Content } from "./markup.js";
import { type PlotSeries, plot } from "./plot.js";
import { type TimeAxis, timeUnitFor } from "./time.js";

/** One fewer than there are colours, which leaves one for the other processes. */
const MAX_LINES = 5;

/** A thing has one colour all over the page. */
export const COLOURS = {
  minor: 0,
  major: 1,
  running: 0,
  stalled: 1,
  ready: 5,
  "demand read": 2,
  "background read": 4,
  write: 3,
} as const;

const labelOf = ({ name, pid }: ProcessResult): string => `${name} (pid ${pid})`;

/** A line for each kind that happened, in events a second. */
function ratesOf<Kind extends keyof typeof COLOURS>(
  kinds: readonly Kind[],
  counts: Record<Kind, number[]>,
  bins: Bins,
  time: TimeAxis,
): PlotSeries[] {
  return kinds
    .filter((kind) => counts[kind].some((count) => count > 0))
    .map((kind) => ({
      name: kind,
      colour: COLOURS[kind],
      points: counts[kind].map((count, bin): Point => {
        const widthNs = widthNsOf(bins, bin);
        return [time.at(bin * bins.binNs + widthNs / 2), (count * 1e9) / widthNs];
      }),
    }));
}

/** Apart, since minor faults can come a thousand times as fast. */
export function faultRatePlots({ faults, bins }: Activity, time: TimeAxis): Content {
  return ratesOf(["major", "minor"], faults, bins, time).map((series) =>
    plot({ title: `Rate of ${series.name} faults`, ...time.plot, y: { label: "faults a second" }, series: [series] }),
  );
}

export function trafficPlot({ requests, bins }: Activity, time: TimeAxis): Content {
  const series = ratesOf(REQUEST_KINDS, requests, bins, time);
  return series.length > 0 && plot({ title: "Device traffic", ...time.plot, y: { label: "pages a second" }, series });
}

const sampleNs = ({ startNs, intervalNs }: ProcessSeries, index: number): number => startNs + index * intervalNs;

/** The largest processes, and the sum of the others. */
export function residentPlot({ processes }: RunResult, time: TimeAxis): Content {
  const peakPages = sumBy(processes, ({ peakResidentPages }) => peakResidentPages);
  const [unit, unitBytes] = peakPages * PAGE_SIZE >= 4 << 20 ? ["MiB", 1 << 20] : ["KiB", 1 << 10];
  const lineOf = (name: string, group: readonly ProcessResult[]): PlotSeries => {
    const sums = new Map<number, number>();
    for (const { series } of group) {
      for (const [index, pages] of series.residentPages.entries()) {
        sums.set(sampleNs(series, index), (sums.get(sampleNs(series, index)) ?? 0) + pages);
      }
    }
    const points = [...sums].map(([ns, pages]): Point => [time.at(ns), (pages * PAGE_SIZE) / unitBytes]);
    return { name, points: points.sort(([a], [b]) => a - b) };
  };
  const largest = processes
    .filter(({ series }) => series.residentPages.length > 0)
    .sort((a, b) => b.peakResidentPages - a.peakResidentPages);
  const others = largest.splice(largest.length > MAX_LINES + 1 ? MAX_LINES : largest.length);
  const series = largest.sort((a, b) => a.pid - b.pid).map((process) => lineOf(labelOf(process), [process]));
  if (others.length > 0) series.push(lineOf(`${counted(others.length, "other")}, summed`, others));
  return (
    series.length > 0 && plot({ title: "Resident sets", ...time.plot, y: { label: `resident (${unit})` }, series })
  );
}

const LATENCIES = [
  { title: "Latency that the guests reported", summary: "reportedLatency", counts: "reports" },
  { title: "Latency from waking to running", summary: "schedulingLatency", counts: "wakeups" },
] as const;

/** Dots for the mean in each interval that has a sample, for the processes with the worst latency. */
export function latencyPlots({ processes }: RunResult, time: TimeAxis): Content {
  return LATENCIES.map(({ title, summary, counts }) => {
    const meansOf = ({ series }: ProcessResult): Point[] =>
      series[counts].flatMap((_, index) => {
        const [count, sumNs] = [series[counts], series[`${summary}Ns`]].map(
          (sums) => sums[index] - (sums[index - 1] ?? 0),
        );
        return count > 0 ? [[time.at(sampleNs(series, index)), sumNs / count] as const] : [];
      });
    const lines = processes
      .filter((process) => process[summary].maxNs > 0)
      .sort((a, b) => b[summary].maxNs - a[summary].maxNs)
      .map((process) => ({ name: labelOf(process), points: meansOf(process) }))
      .filter(({ points }) => points.length > 0)
      .slice(0, MAX_LINES);
    const unit = timeUnitFor(Math.max(...lines.flatMap(({ points }) => points.map(([, ns]) => ns))));
    const series = lines.map(({ name, points }) => ({
      name,
      style: "points" as const,
      points: points.map(([x, ns]): Point => [x, ns / unit.ns]),
    }));
    return series.length > 0 && plot({ title, ...time.plot, y: { label: `mean latency (${unit.name})` }, series });
  });
}
