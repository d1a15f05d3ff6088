/** Takes a metric from each of a study's results. */
import { InputError } from "../../base/errors.js";
import { SettingError } from "../../base/settings.js";
import { type MetricValue, parseMetric } from "../../experiment/metric.js";

/** What a sweep shows, and a baseline holds, unless the experiment says otherwise. */
export const USUAL_METRICS = ["faults.major", "faults.minor", "swap.pagesOut", "stallNs", "simulatedNs", "work"];

/** A value, or why this run has none. */
export type Reading = { value: MetricValue } | { value?: undefined; missing: string };

/**
 * Gives a function that reads the metric from a result. Some results may lack it, as a disk has no erases, but if all
 * of them do it is misspelt, and that is a SettingError at `at`.
 */
export function gauge(
  text: string,
  results: readonly object[],
  at: readonly PropertyKey[],
): (result: object) => Reading {
  const read = (result: object): Reading => {
    try {
      return { value: metric(result) };
    } catch (error) {
      if (error instanceof InputError) return { missing: error.message };
      throw error;
    }
  };
  const metric = parseAt(text, at);
  const first = results.length > 0 ? read(results[0]) : { value: null };
  if ("missing" in first && results.every((result) => "missing" in read(result)))
    throw new SettingError(at, first.missing);
  return read;
}

function parseAt(text: string, at: readonly PropertyKey[]) {
  try {
    return parseMetric(text);
  } catch (error) {
    throw error instanceof InputError ? new SettingError(at, error.message) : error;
  }
}
