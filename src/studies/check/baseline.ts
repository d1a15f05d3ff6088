/** Stored figures, which later runs must stay close to. */

import { existsSync } from "node:fs";
import { extname } from "node:path";
import * as z from "zod";
import { InputError, messageOf } from "../../base/errors.js";
import { validate } from "../../base/settings.js";
import type { MetricValue } from "../../experiment/metric.js";
import { metricValue } from "../../experiment/sweep-schema.js";
import { writeAtomically } from "../../host/files.js";
import { readText } from "../../host/text-file.js";
import { gauge, USUAL_METRICS } from "../sweep/measure.js";
import type { Study } from "../sweep/study.js";
import { keyOf } from "../sweep/variants.js";
import type { SweptResult } from "../workers/runner.js";
import type { Results } from "./expectations.js";
import { comparePlaces, isEveryPlace, storedPlaces } from "./places.js";
import { judge, unjudged, type Verdict, within } from "./verdict.js";

const BASELINE_VERSION = 1;
const MAX_BYTES = 256 << 20;
const UPDATE = "store it with check --update";

const entrySchema = z.object({
  variant: z.record(z.string(), z.string()),
  metrics: z.record(z.string(), metricValue),
});

type Entry = z.output<typeof entrySchema>;

/** Its entries, by the key of their labels. */
export type Baseline = ReadonlyMap<string, Entry>;

/** Beside the experiment: load.yaml has load.baseline.json. */
export function baselinePathOf(experiment: string): string {
  return `${experiment.slice(0, experiment.length - extname(experiment).length)}.baseline.json`;
}

/** Gives undefined if there is no such file. */
export function readBaseline(path: string): Baseline | undefined {
  if (!existsSync(path)) return undefined;
  const text = readText(path, MAX_BYTES);
  let data: { version?: unknown } | null;
  try {
    data = JSON.parse(text);
    if (!(Number(data?.version) > BASELINE_VERSION)) {
      const { runs } = validate(z.object({ version: z.literal(BASELINE_VERSION), runs: z.array(entrySchema) }), data);
      return new Map(runs.map((entry) => [keyOf(entry.variant), entry]));
    }
  } catch (error) {
    throw new InputError(`${path} is not a baseline (${messageOf(error).split("\n")[0]}); remove it, and ${UPDATE}`);
  }
  throw new InputError(`${path} is a baseline of version ${data?.version}, which needs a newer Faultline; upgrade it`);
}

export function writeBaseline(path: string, baseline: Baseline): void {
  writeAtomically(path, `${JSON.stringify({ version: BASELINE_VERSION, runs: [...baseline.values()] }, null, 2)}\n`);
}

function tolerancesOf({ baseline = 0 }: Study): [string, number][] {
  return typeof baseline === "number" ? USUAL_METRICS.map((metric) => [metric, baseline]) : Object.entries(baseline);
}

/** The baseline that these results would make. A value that a run does not have is stored as null. */
export function baselineOf(study: Study, results: Results): Baseline {
  const all = results.size === study.variants.length ? [...results.values()] : [];
  const gauges = tolerancesOf(study).map(([metric]) => {
    if (isEveryPlace(metric)) return (result: SweptResult) => storedPlaces(metric, result);
    const read = gauge(metric, all, ["baseline", metric]);
    return (result: SweptResult): [string, MetricValue][] => [[metric, read(result).value ?? null]];
  });
  const entries = [...results].map(([{ labels }, result]): [string, Entry] => {
    const metrics = gauges.flatMap((read) => read(result));
    return [keyOf(labels), { variant: labels, metrics: Object.fromEntries(metrics) }];
  });
  return new Map(entries);
}

/** A move either way fails, so that a gain is stored too, and cannot later be lost unseen. */
export function compareBaselines(study: Study, now: Baseline, stored: Baseline | undefined, path: string): Verdict[] {
  if (!stored) return [unjudged("", "baseline", "to be stored", `there is no baseline ${path}; ${UPDATE}`)];
  return study.variants.flatMap(({ name, labels }) => {
    const [actual, reference] = [now, stored].map((baseline) => baseline.get(keyOf(labels))?.metrics);
    if (!actual) return [];
    if (!reference) return [unjudged(name, "baseline", "to be stored", `the baseline lacks this variant; ${UPDATE}`)];
    return tolerancesOf(study).flatMap(([metric, tolerance]) => {
      const rule = within(tolerance, "the baseline");
      if (!Object.hasOwn(reference, metric))
        return unjudged(name, metric, rule.words, `the baseline lacks ${metric}; ${UPDATE}`);
      if (isEveryPlace(metric)) return comparePlaces(name, metric, tolerance, actual, reference);
      return judge(name, metric, rule, actual[metric], reference[metric]);
    });
  });
}
