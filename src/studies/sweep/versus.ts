/** Sets each variant beside the one that has a given label and is otherwise the same. */
import { SettingError } from "../../base/settings.js";
import type { MetricValue } from "../../experiment/metric.js";
import type { Axis } from "./axes.js";
import { keyOf, type Labels, select } from "./variants.js";

/** The labels that `names` give. One is undefined if a flag has displaced it. `at` is where they were written. */
export function labelsNamed(names: readonly string[], axes: readonly Axis[], at: readonly PropertyKey[]): Labels {
  const changes = [...select(names, axes, at)];
  const [twice] = changes.find(([, labels]) => labels.length > 1) ?? [];
  if (twice) throw new SettingError(at, `names two values of ${twice}; compare with one at a time`);
  return Object.fromEntries(changes.map(([setting, [label]]) => [setting, label]));
}

/** Gives a function that finds the item that another is to be compared with, which may be itself. */
export function counterparts<Item extends { labels: Labels }>(
  items: readonly Item[],
  versus: Labels,
): (item: Item) => Item | undefined {
  const byKey = new Map(items.map((item) => [keyOf(item.labels), item]));
  return ({ labels }) => byKey.get(keyOf({ ...labels, ...versus }));
}

/** Null unless both are numbers and the ratio is finite. Zero against zero is 1. */
export function ratioOf(value: MetricValue | undefined, reference: MetricValue | undefined): number | null {
  if (typeof value !== "number" || typeof reference !== "number") return null;
  return value === reference ? 1 : reference === 0 ? null : value / reference;
}
