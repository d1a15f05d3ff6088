/** A replay as text and as a chart. */
import type { ReplayResult, ReplayRun } from "../analysis/replay.js";
import type { Step } from "../analysis/replay-steps.js";
import { counted, formatCount } from "../base/units.js";
import { type Chart, spansDecades } from "./chart.js";
import { formatSteps } from "./replay-steps.js";
import { formatTable, printable } from "./table.js";

/** Names each run's policy, with the settings that tell it from another of the same name. */
function labelsOf(runs: readonly ReplayRun[]): string[] {
  const variants = [...new Map(runs.map((run) => [JSON.stringify([run.policy, run.settings]), run])).values()];
  return runs.map(({ policy, settings }) => {
    const differs = ([key, value]: [string, unknown]): boolean =>
      variants.some((other) => other.policy === policy && String(other.settings[key]) !== String(value));
    return [
      policy,
      ...Object.entries(settings)
        .filter(differs)
        .map((pair) => pair.join("=")),
    ].join(":");
  });
}

/** For each run, whether its policy faulted less in a smaller memory. */
function anomaliesOf(runs: readonly ReplayRun[], labels: readonly string[]): boolean[] {
  const fewest = new Map<string, number>();
  const anomalies = runs.map(() => false);
  for (const index of [...runs.keys()].sort((a, b) => runs[a].frames - runs[b].frames)) {
    const least = fewest.get(labels[index]) ?? Number.POSITIVE_INFINITY;
    anomalies[index] = runs[index].faults > least;
    fewest.set(labels[index], Math.min(least, runs[index].faults));
  }
  return anomalies;
}

export function replayRows({ references, results }: ReplayResult): string[][] {
  const labels = labelsOf(results);
  const anomalies = anomaliesOf(results, labels);
  const rows = results.map(({ frames, faults, writebacks }, index) => [
    labels[index],
    formatCount(frames),
    formatCount(faults),
    (faults / references).toFixed(4),
    formatCount(writebacks),
    anomalies[index] ? "Belady's anomaly" : "",
  ]);
  return [["policy", "frames", "faults", "fault ratio", "writebacks", ""], ...rows];
}

/** The runs that have steps, each with a title for its table. */
export function steppedRuns({ results }: ReplayResult): { title: string; steps: readonly Step[] }[] {
  const labels = labelsOf(results);
  return results.flatMap(({ steps, frames, faults }, index) => {
    const title = `${labels[index]} in ${counted(frames, "frame")}: ${counted(faults, "fault")}`;
    return steps ? [{ title, steps }] : [];
  });
}

export function formatReplay(result: ReplayResult, width = 80): string {
  const tables = steppedRuns(result).map(({ title, steps }) => `${printable(title)}\n${formatSteps(steps, width)}`);
  return [...tables, formatTable(replayRows(result))].join("\n");
}

export function replayChart({ results }: ReplayResult): Chart {
  const labels = labelsOf(results);
  return {
    title: "Faults by policy",
    x: { label: "memory (frames)", log: spansDecades(results.map(({ frames }) => frames)) },
    y: { label: "faults", log: spansDecades(results.map(({ faults }) => faults)) },
    series: [...new Set(labels)].map((name) => ({
      name,
      points: results
        .filter((_, index) => labels[index] === name)
        .map(({ frames, faults }) => [frames, faults] as const)
        .sort(([a], [b]) => a - b),
    })),
  };
}
