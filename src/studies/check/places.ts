/** Holds the places of a profile to a baseline, one by one: `profile.functions.*.major: 5%`. */
import { sumBy } from "../../base/arrays.js";
import { suggest } from "../../base/errors.js";
import { type MetricValue, pathsOf } from "../../experiment/metric.js";
import type { Cost } from "../profile/cost.js";
import type { Place } from "../profile/figures.js";
import type { SweptResult } from "../workers/runner.js";
import { comparing, formatMetric, formatShare, judge, type Verdict } from "./verdict.js";

type Figures = Readonly<Record<string, MetricValue>>;

const EVERY_PLACE = /^profile\.(functions|lines|data|files)\.\*\.(\w+)$/;

function placesIn({ profile }: SweptResult, view: string): Place[] {
  return view === "totals" ? [] : (Object(profile)[view] ?? []);
}

export function isEveryPlace(metric: string): boolean {
  return EVERY_PLACE.test(metric);
}

/** What a baseline stores for such a metric: the total under its own name, and each place that is not 0. */
export function storedPlaces(metric: string, result: SweptResult): [string, number][] {
  const [, view, field] = EVERY_PLACE.exec(metric) ?? [];
  const amountOf = (place: Place): number => place[field as keyof Cost];
  const places = placesIn(result, view).filter(amountOf);
  const named = ({ name }: Place): string => `profile.${view}.${/^[\w-]+$/.test(name) ? name : `"${name}"`}.${field}`;
  const sorted = places
    .map((place): [string, number] => [named(place), amountOf(place)])
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return [[metric, sumBy(places, amountOf)], ...sorted];
}

/**
 * The tolerance is a share of the stored total, and not of the place's own figure. Otherwise a function that went from
 * one fault to two would fail as loudly as the hottest loop.
 */
export function comparePlaces(
  variant: string,
  metric: string,
  share: number,
  now: Figures,
  stored: Figures,
): Verdict[] {
  const [start, end] = metric.split("*");
  const allowed = share * Number(stored[metric]);
  const words = `within ${formatMetric(metric, allowed)} of the baseline (${formatShare(share)} of its total)`;
  const rule = comparing(
    share > 0 ? words : "the same as the baseline",
    (a, b, slack) => Math.abs(a - b) <= allowed + slack,
  );
  const subjects = Object.keys({ ...stored, ...now }).filter((key) => key.startsWith(start) && key.endsWith(end));
  return subjects.map((subject) => judge(variant, subject, rule, now[subject] ?? 0, stored[subject] ?? 0));
}

/** A place that never faulted counts as 0, and so does a misspelt one. Gives a warning for each that no run has. */
export function absentPlaces(metrics: readonly string[], results: readonly SweptResult[]): string[] {
  const paths = metrics.flatMap(pathsOf).filter(([first, view]) => first === "profile" && view !== "totals");
  const warnings = paths.flatMap(([, view, key]) => {
    const names = [...new Set(results.flatMap((result) => placesIn(result, view).map(({ name }) => name)))];
    const name = key.replace(/^"|"$/g, "");
    if (results.length === 0 || /^(\*|\d+)$/.test(key) || names.includes(name)) return [];
    return [`profile.${view} has no ${name}, so it counts as 0; if that is a slip, ${suggest(name, names)}`];
  });
  return [...new Set(warnings)];
}
