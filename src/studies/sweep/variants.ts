/** The product of the axes: its members, their names, and how a name picks some of them. */
import { suggest } from "../../base/errors.js";
import { SettingError } from "../../base/settings.js";
import type { Assignment, Axis } from "./axes.js";

/** A label for each varied setting. */
export type Labels = Readonly<Record<string, string>>;

export interface Variant {
  /** Its labels in a row, such as `lru 16M seed=2`. Empty if nothing is varied. */
  readonly name: string;
  readonly labels: Labels;
  /** In the order in which they apply. */
  readonly assignments: readonly Assignment[];
}

export function isWithin(setting: string, outer: string): boolean {
  return `${setting}.`.startsWith(`${outer}.`);
}

/** The last part of a setting's path, unless another of the settings shares it. */
export function shortName(setting: string, settings: readonly string[]): string {
  const last = setting.slice(setting.lastIndexOf(".") + 1);
  return settings.filter((other) => `.${other}`.endsWith(`.${last}`)).length > 1 ? setting : last;
}

/** Gives a function that names a set of labels. One that would not speak for itself gets its setting in front. */
export function namer(axes: readonly Axis[]): (labels: Labels) => string {
  const settings = axes.map(({ setting }) => setting);
  const uses = new Map<string, number>();
  for (const { label } of axes.flatMap(({ points }) => points)) uses.set(label, (uses.get(label) ?? 0) + 1);
  const isVague = ({ points }: Axis): boolean =>
    points.some(({ label }) => isBareValue(label) || uses.get(label) !== 1);
  const prefixes = new Map(
    axes.map((axis) => [axis.setting, isVague(axis) ? `${shortName(axis.setting, settings)}=` : ""]),
  );
  return (labels) =>
    Object.entries(labels)
      .map(([setting, label]) => prefixes.get(setting) + label)
      .join(" ");
}

/** A group is set before its parts, so that `kernel.prefetch.activation` adjusts whichever prefetcher is chosen. */
function inOrder(varied: readonly Assignment[], fixed: readonly Assignment[]): Assignment[] {
  for (const [index, { setting, origin }] of varied.entries()) {
    if (varied.findIndex((other) => other.setting === setting) < index) {
      throw new SettingError(origin, `${setting} is varied twice; keep one`);
    }
  }
  return [...varied, ...fixed].sort((a, b) => a.setting.split(".").length - b.setting.split(".").length);
}

/** Every combination, the last axis changing fastest. What is `fixed` wins over a part of a varied group. */
export function variantsOf(axes: readonly Axis[], fixed: readonly Assignment[]): Variant[] {
  let partials: Omit<Variant, "name">[] = [{ labels: {}, assignments: [] }];
  for (const { setting, points } of axes) {
    const winners = fixed.filter((winner) => !isWithin(setting, winner.setting));
    const stands = (part: Assignment): boolean => !winners.some((winner) => isWithin(part.setting, winner.setting));
    partials = partials.flatMap(({ labels, assignments }) =>
      points.map((point) => ({
        labels: { ...labels, [setting]: point.label },
        assignments: [...assignments, ...point.assignments.filter(stands)],
      })),
    );
  }
  const nameOf = namer(axes);
  return partials.map(({ labels, assignments }) => ({
    name: nameOf(labels),
    labels,
    assignments: inOrder(assignments, fixed),
  }));
}

/** The labels that are wanted of some of the varied settings. A list is empty if a flag has displaced all of them. */
export type Selection = ReadonlyMap<string, readonly string[]>;

function allLabels({ points, displaced }: Axis): string[] {
  return [...points.map(({ label }) => label), ...displaced];
}

/** The axes on which a word is a label. It may have the setting, or the end of it, in front: `ram=16M`. */
function meaningsOf(word: string, axes: readonly Axis[]): { axis: Axis; label: string }[] {
  const [, key, bare] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
  return axes.flatMap((axis) => {
    const spellings = key && `.${axis.setting}`.endsWith(`.${key}`) ? [word, bare] : [word];
    const label = allLabels(axis).find((known) => spellings.includes(known));
    return label === undefined ? [] : [{ axis, label }];
  });
}

/** Reads names of variants, each a label or several with spaces between. `at` is where they were written. */
export function select(names: readonly string[], axes: readonly Axis[], at: readonly PropertyKey[]): Selection {
  const selection = new Map<string, string[]>();
  for (const word of names.flatMap((name) => (meaningsOf(name, axes).length > 0 ? name : name.trim().split(/\s+/)))) {
    const [meaning, other] = meaningsOf(word, axes);
    if (!meaning) throw new SettingError(at, `no variant is called ${word}; ${suggest(word, axes.flatMap(allLabels))}`);
    const { axis, label } = meaning;
    if (other) throw new SettingError(at, `${word} is a value of two settings; write ${axis.setting}=${label}`);
    selection.set(axis.setting, [
      ...(selection.get(axis.setting) ?? []),
      ...(axis.displaced.includes(label) ? [] : [label]),
    ]);
  }
  return selection;
}

export function isSelected(labels: Labels, selection: Selection): boolean {
  return [...selection].every(([setting, wanted]) => wanted.includes(labels[setting]));
}

/** The same for equal labels, in whatever order. */
export function keyOf(labels: Labels): string {
  return JSON.stringify(Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Puts together the items whose labels differ only in one setting. */
export function groupOver<Item extends { labels: Labels }>(
  items: readonly Item[],
  setting: string | undefined,
): { labels: Labels; items: Item[] }[] {
  const groups = new Map<string, { labels: Labels; items: Item[] }>();
  for (const item of items) {
    const labels = Object.fromEntries(Object.entries(item.labels).filter(([key]) => key !== setting));
    const group = groups.get(keyOf(labels)) ?? { labels, items: [] };
    group.items.push(item);
    groups.set(keyOf(labels), group);
  }
  return [...groups.values()];
}

/** Whether a label is only a number or a truth value, which says nothing without its setting. */
export function isBareValue(label: string): boolean {
  return /^([-\d.%]*|true|false)$/.test(label);
}
