/** Runs experiments, and holds their results to what they expect and to their baselines. */

import { InputError } from "../../base/errors.js";
import { SettingError } from "../../base/settings.js";
import { checkWritable } from "../../host/files.js";
import { failureOf } from "../../run/run-failure.js";
import { type ExecutionOptions, execute } from "../sweep/execute.js";
import { checkMetric } from "../sweep/fields.js";
import { seedWarning } from "../sweep/seeds.js";
import { loadStudies, type Sources, type Study, type StudyOptions } from "../sweep/study.js";
import type { Variant } from "../sweep/variants.js";
import type { SweptOutcome } from "../workers/runner.js";
import {
  type Baseline,
  baselineOf,
  baselinePathOf,
  compareBaselines,
  readBaseline,
  writeBaseline,
} from "./baseline.js";
import { planExpectations, type Results } from "./expectations.js";
import { absentPlaces } from "./places.js";
import { type CheckResult, checkResultOf, type Suite } from "./result.js";
import { unjudged, type Verdict } from "./verdict.js";

export interface CheckOptions extends StudyOptions, ExecutionOptions {
  /** The baseline's file, in place of NAME.baseline.json beside the experiment. */
  readonly baseline?: string;
  /** Stores the results as the baseline, unless a run goes wrong. */
  readonly update?: boolean;
}

type Outcomes = ReadonlyMap<Variant, SweptOutcome>;

/** The metrics that the experiment names, each with its place in the file. */
function metricsOf({ baseline, expect = [] }: Study): [string, PropertyKey[]][] {
  const baselined = typeof baseline === "object" ? Object.keys(baseline) : [];
  return [
    ...expect.map(({ metric }, index): [string, PropertyKey[]] => [metric, ["expect", index, "metric"]]),
    ...baselined.map((metric): [string, PropertyKey[]] => [metric, ["baseline", metric]]),
  ];
}

function metricNamesOf(study: Study): string[] {
  return metricsOf(study).map(([metric]) => metric);
}

/** A guest that dies early makes few faults. So every run must end well, unless the experiment says how it is to end. */
function failedRuns(study: Study, outcomes: Outcomes): Verdict[] {
  const isEndStated = metricNamesOf(study).some((metric) => /^end$|\.(exitCode|signal)\b/.test(metric));
  return study.variants.flatMap((variant) => {
    const outcome = outcomes.get(variant) ?? { error: "the check was interrupted before this run ended" };
    const problem = "error" in outcome ? outcome.error : isEndStated ? undefined : failureOf(outcome.result);
    return problem === undefined ? [] : [unjudged(variant.name, "run", "to end well", problem)];
  });
}

function resultsOf({ variants }: Study, outcomes: Outcomes): Results {
  return new Map(
    variants.flatMap((variant) => {
      const outcome = outcomes.get(variant);
      return outcome && "result" in outcome ? [[variant, outcome.result] as const] : [];
    }),
  );
}

/** A study has a baseline if it asks for one, if one is there, or if it would otherwise check nothing. */
function findBaseline(study: Study, options: CheckOptions): { path: string; stored?: Baseline } | undefined {
  const path = options.baseline ?? (study.path && baselinePathOf(study.path));
  const stored = path ? readBaseline(path) : undefined;
  const isWanted = options.update || options.baseline || study.baseline !== undefined || !study.expect?.length;
  if (!stored && !isWanted) return undefined;
  if (!path)
    throw new InputError("an experiment that is not a file needs `expect`, or a baseline: give its path as --baseline");
  if (options.update) checkWritable(path);
  return { path, stored };
}

function explaining<Result>(study: Study, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw study.explain(error);
  }
}

/** Refuses what it can before anything runs, and gives the function that judges the outcomes. */
function planCheck(study: Study, options: CheckOptions): (outcomes: Outcomes) => Suite {
  for (const [metric, at] of metricsOf(study)) checkMetric(metric, at);
  const judgeExpectations = planExpectations(study);
  const baseline = findBaseline(study, options);
  return (outcomes) => {
    const results = resultsOf(study, outcomes);
    const warning = seedWarning([...results].map(([{ labels }, result]) => ({ labels, result })));
    if (warning) options.warn?.(`warning: ${study.name}: ${warning}`);
    const metrics = metricNamesOf(study);
    for (const absent of absentPlaces(metrics, [...results.values()]))
      options.warn?.(`warning: ${study.name}: ${absent}`);
    const failures = failedRuns(study, outcomes);
    const checked = { name: study.name, verdicts: [...failures, ...judgeExpectations(results)], updated: false };
    if (!baseline) return checked;
    const { path, stored } = baseline;
    const now = baselineOf(study, results);
    if (!options.update)
      return { ...checked, verdicts: [...checked.verdicts, ...compareBaselines(study, now, stored, path)] };
    if (failures.length > 0) return checked;
    // Variants that a flag has left out keep their figures.
    const isNarrowed = study.axes.some(({ displaced }) => displaced.length > 0);
    writeBaseline(path, new Map([...(isNarrowed ? (stored ?? []) : []), ...now]));
    return { ...checked, updated: true };
  };
}

/** What does not hold is in the result's `failures`. Only bad input is thrown, and that includes a misspelt metric. */
export async function check(experiments: Sources, options: CheckOptions = {}): Promise<CheckResult> {
  const studies = loadStudies(experiments, options);
  if (options.baseline !== undefined && studies.length > 1) {
    throw new SettingError(["baseline"], "one file cannot serve several experiments; check them one at a time");
  }
  const judges = studies.map((study) => explaining(study, () => planCheck(study, options)));
  const outcomes = await execute(studies, options, metricNamesOf);
  return checkResultOf(studies.map((study, index) => explaining(study, () => judges[index](outcomes))));
}
