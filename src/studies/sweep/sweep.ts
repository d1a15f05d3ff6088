/** Runs every variant of some experiments, and measures each. */
import { SettingError, validate } from "../../base/settings.js";
import { sweepShape } from "../../experiment/sweep-schema.js";
import type { SweptOutcome, SweptResult } from "../workers/runner.js";
import { type ExecutionOptions, execute } from "./execute.js";
import { checkMetric } from "./fields.js";
import { gauge, USUAL_METRICS } from "./measure.js";
import { SWEEP_VERSION, type SweepResult, type SweptExperiment, type SweptRun } from "./result.js";
import { seedWarning } from "./seeds.js";
import { loadStudies, type Sources, type Study, type StudyOptions } from "./study.js";
import type { Labels, Variant } from "./variants.js";
import { counterparts, labelsNamed, ratioOf } from "./versus.js";

export interface SweepOptions extends StudyOptions, ExecutionOptions {
  /** The columns, in place of the experiment's `metrics`. */
  readonly metrics?: readonly string[];
  /** The name of a variant to show the others relative to, in place of the experiment's `versus`. */
  readonly versus?: string;
}

/** Each metric, with where it was asked for: those that are listed, or else the usual ones and those in `expect`. */
function columnsOf(study: Study, given?: readonly string[]): Map<string, PropertyKey[]> {
  const listed = given ?? study.metrics;
  if (listed) return new Map(listed.map((metric, index) => [metric, ["metrics", index]]));
  const expected = (study.expect ?? []).map(({ metric }, index): [string, PropertyKey[]] => [
    metric,
    ["expect", index, "metric"],
  ]);
  return new Map([...USUAL_METRICS.map((metric): [string, PropertyKey[]] => [metric, []]), ...expected]);
}

/** A file's own `versus` lapses if a flag displaces its variant. */
function versusOf(study: Study, given?: string): Labels | null {
  const names = validate(sweepShape.versus, given, ["versus"]) ?? study.versus;
  try {
    const labels = names && labelsNamed(names, study.axes, ["versus"]);
    if (!labels || Object.values(labels).every(Boolean)) return labels ?? null;
    if (given === undefined) return null;
    throw new SettingError(["versus"], `another flag has displaced ${given}; leave one of them out`);
  } catch (error) {
    throw given === undefined ? study.explain(error) : error;
  }
}

function withRatios(runs: readonly SweptRun[], versus: Labels): SweptRun[] {
  const counterpartOf = counterparts(runs, versus);
  return runs.map((run) => {
    const other = counterpartOf(run)?.metrics;
    const ratios = Object.entries(run.metrics).map(([metric, value]) => [metric, ratioOf(value, other?.[metric])]);
    return { ...run, ratios: Object.fromEntries(ratios) };
  });
}

function tabulate(
  study: Study,
  outcomes: ReadonlyMap<Variant, SweptOutcome>,
  versus: Labels | null,
  given?: readonly string[],
): SweptExperiment {
  const finished = study.variants.flatMap((variant) => {
    const outcome = outcomes.get(variant);
    if (!outcome) return [];
    return [
      {
        variant,
        ...("result" in outcome ? { result: outcome.result, error: null } : { result: null, error: outcome.error }),
      },
    ];
  });
  // Until every run is in, a metric that none has may yet turn up.
  const isWhole = finished.length === study.variants.length;
  const results = isWhole ? finished.flatMap(({ result }): SweptResult[] => (result ? [result] : [])) : [];
  const gauges = [...columnsOf(study, given)].map(([metric, at]) => ({ metric, read: gauge(metric, results, at) }));
  const runs = finished.map(({ variant: { name, labels }, result, error }) => ({
    name,
    labels,
    metrics: Object.fromEntries(gauges.map(({ metric, read }) => [metric, (result && read(result).value) ?? null])),
    result,
    error,
  }));
  const warning = seedWarning(runs);
  return {
    name: study.name,
    axes: study.axes.map(({ setting, points }) => ({ setting, labels: points.map(({ label }) => label) })),
    metrics: gauges.map(({ metric }) => metric),
    ...(versus && { versus }),
    ...(warning && { notes: [warning] }),
    runs: versus ? withRatios(runs, versus) : runs,
  };
}

/**
 * Runs the product of each experiment's `vary`. A setting that is wrong in any variant is thrown before anything runs.
 * A run that fails later is reported in its place, and the rest go on.
 */
export async function sweep(experiments: Sources, options: SweepOptions = {}): Promise<SweepResult> {
  const metrics = validate(sweepShape.metrics, options.metrics, ["metrics"]);
  const studies = loadStudies(experiments, options);
  for (const study of studies) {
    try {
      for (const [metric, at] of columnsOf(study, metrics)) checkMetric(metric, at);
    } catch (error) {
      throw metrics ? error : study.explain(error);
    }
  }
  const compared = studies.map((study) => versusOf(study, options.versus));
  const outcomes = await execute(studies, options, (study) => [...columnsOf(study, metrics).keys()]);
  return {
    version: SWEEP_VERSION,
    interrupted: studies.some(({ variants }) => variants.some((variant) => !outcomes.has(variant))),
    experiments: studies.map((study, index) => {
      try {
        return tabulate(study, outcomes, compared[index], metrics);
      } catch (error) {
        throw metrics ? error : study.explain(error);
      }
    }),
  };
}
