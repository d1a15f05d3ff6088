/** Sets two results side by side. */
import { InputError } from "../../base/errors.js";
import { counted, formatCount } from "../../base/units.js";
import type { MetricValue } from "../../experiment/metric.js";
import type { RunResult } from "../../run/result.js";
import { failureOf } from "../../run/run-failure.js";
import type { FitResult } from "../fit/result.js";
import type { Profile } from "../profile/result.js";
import { gauge } from "../sweep/measure.js";
import type { SweepResult } from "../sweep/result.js";
import { keyOf } from "../sweep/variants.js";
import { ratioOf } from "../sweep/versus.js";
import { compareProcesses, compareProfiles } from "./places.js";
import { readResult, type Stored, type StoredFit, type StoredRun, type StoredSweep } from "./read.js";
import { type Change, DIFF_VERSION, type DiffResult } from "./result.js";
import { compareSettings } from "./settings.js";

export type Source = string | RunResult | Profile | FitResult | SweepResult;
type Findings = Partial<DiffResult>;

/** Those that are zero or absent on both sides are left out, but for the first four. */
const RUN_METRICS = [
  "simulatedNs",
  "stallNs",
  "faults.major",
  "faults.minor",
  "profile.totals.firstTouches",
  "profile.totals.refaults",
  "swap.pagesIn",
  "swap.pagesOut",
  "files.pagesIn",
  "files.pagesOut",
  "max(processes.*.peakResidentPages)",
  "zram.peakPoolBytes",
  "prefetch.used",
  "prefetch.wasted",
  "wear.runsUntilWorn",
  "instructions",
  "work",
];
const ALWAYS_SHOWN = 4;

function changeOf(metric: string, before: MetricValue, after: MetricValue, variant = ""): Change {
  return { metric, variant, before, after, ratio: ratioOf(after, before) };
}

/** A run that stops early looks like a great improvement. */
function failureNotes(name: string, run: StoredRun | null): string[] {
  const failure = !run
    ? "the run could not be made"
    : run.end === "interrupt"
      ? "the run was interrupted"
      : failureOf(run);
  return failure ? [`in ${name}, ${failure}`] : [];
}

function compareRuns(...sides: (Stored & { run: StoredRun })[]): Findings {
  const [before, after] = sides;
  const whole = sides.map((side) => ({ ...side.run, profile: "profile" in side ? side.profile : undefined }));
  const totals = RUN_METRICS.map((metric) => {
    const [old, now] = whole.map((result) => gauge(metric, [], [])(result).value ?? null);
    return changeOf(metric, old, now);
  });
  const notes = sides.flatMap(({ name, run }) => failureNotes(name, run));
  const [oldWork, newWork] = sides.map(({ run }) => run.work);
  if (sides.some(({ run }) => run.end === "time")) {
    notes.push("a time limit ended a run, so compare the work done, and not the time or the counts alone");
  } else if (oldWork !== newWork) {
    notes.push(`the guests report different work: ${formatCount(oldWork)} units, and then ${formatCount(newWork)}`);
  }
  const processes = compareProcesses(before.run, after.run);
  return {
    settings: compareSettings(before.run.config, after.run.config),
    totals: totals.filter((change, index) => index < ALWAYS_SHOWN || change.before || change.after),
    // A lone process is the total over again.
    processes: sides.some(({ run }) => new Set(run.processes.map(({ name }) => name)).size > 1) ? processes : [],
    ...(before.kind === "profile" && after.kind === "profile" && compareProfiles(before.profile, after.profile)),
    notes,
  };
}

function compareFits(...sides: { name: string; fit: StoredFit }[]): Findings {
  const [before, after] = sides.map(({ fit }) => fit);
  const [oldTime, newTime] = sides.map(({ fit }) => fit.points.find(({ ram }) => ram === fit.ram)?.simulatedNs ?? null);
  const [oldTerms, newTerms] = [before, after].map(({ metric, within }) => ({ metric, within }));
  return {
    settings: compareSettings(oldTerms, newTerms),
    totals: [changeOf("ram", before.ram, after.ram), changeOf("simulatedNs", oldTime, newTime)],
    notes: sides.flatMap(({ name, fit }) => (fit.interrupted ? [`in ${name}, the search was interrupted`] : [])),
  };
}

/** Variants are paired by their labels, and by their experiment's name if there are several. */
function compareSweeps(...sides: { name: string; sweep: StoredSweep }[]): Findings {
  const isSeveral = sides.some(({ sweep }) => sweep.experiments.length > 1);
  const [before, after] = sides.map(({ sweep }) => {
    const runs = sweep.experiments.flatMap((experiment) => {
      const prefix = isSeveral ? `${experiment.name} ` : "";
      return experiment.runs.map((run) => [prefix + keyOf(run.labels), { ...run, name: prefix + run.name }] as const);
    });
    return new Map(runs);
  });
  const pairs = [...after].flatMap(([key, now]) => {
    const old = before.get(key);
    return old ? [{ old, now }] : [];
  });
  const totals = pairs.flatMap(({ old, now }) =>
    Object.keys(now.metrics)
      .filter((metric) => Object.hasOwn(old.metrics, metric))
      .map((metric) => changeOf(metric, old.metrics[metric], now.metrics[metric], now.name)),
  );
  if (totals.length === 0) throw new InputError("the two sweeps have no variant with a metric in common");
  const notes = [before, after].flatMap((variants, side) => {
    const alone = variants.size - pairs.length;
    const { name: file } = sides[side];
    return [
      ...(alone > 0 ? [`${file} has ${counted(alone, "variant")} that the other lacks`] : []),
      ...[...variants.values()].flatMap(({ name, result }) => failureNotes(`${name} of ${file}`, result)),
    ];
  });
  const [{ old, now }] = pairs;
  return {
    settings: old.result && now.result ? compareSettings(old.result.config, now.result.config) : [],
    totals,
    notes,
  };
}

function compare(before: Stored, after: Stored): Findings {
  if (before.kind === "fit" && after.kind === "fit") return compareFits(before, after);
  if (before.kind === "sweep" && after.kind === "sweep") return compareSweeps(before, after);
  if ("run" in before && "run" in after) return compareRuns(before, after);
  throw new InputError(`${before.name} is a ${before.kind} and ${after.name} is a ${after.kind}; give two of a kind`);
}

/** Each is a result of `run`, `profile`, `fit` or `sweep`, or the path of one. A profile may stand for its run. */
export async function diff(before: Source, after: Source): Promise<DiffResult> {
  const [old, now] = [readResult(before, "before"), readResult(after, "after")];
  return {
    version: DIFF_VERSION,
    kind: old.kind === now.kind ? old.kind : "run",
    before: old.name,
    after: now.name,
    settings: [],
    totals: [],
    processes: [],
    functions: [],
    lines: [],
    data: [],
    files: [],
    notes: [],
    ...compare(old, now),
  };
}
