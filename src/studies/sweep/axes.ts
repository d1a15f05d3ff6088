/** Reads `vary`: each setting that it names is an axis, and each of its values a point with a label. */
import { basename, isAbsolute } from "node:path";
import { settingsIn } from "../../base/component.js";
import { suggest } from "../../base/errors.js";
import { looksLikeRange, parseSettingRange, valuesIn } from "../../base/ranges.js";
import { isGroup, SettingError } from "../../base/settings.js";
import { formatCount } from "../../base/units.js";

export const MAX_RUNS = 20_000;

/** The axis whose points may give any settings at all. */
const WHOLE = "variant";
const MAX_LABEL_CHARACTERS = 60;

/** The settings that take a list. In a group under one of them, a list is a named value and not a further axis. */
const TAKES_LIST = /^(processes|processes\.\d+\.run|kernel\.prefetch)$/;

/** The settings that take any text, in which `1-2` in a list is a word and not a range. */
const TAKES_TEXT = /(^|\.)(run|env|name|set|root|cwd|scenarios)(\.|$)/;

type Group = Record<string, unknown>;

/** One setting's value. `origin` is its place in the file, which starts with `vary` unless it came from a flag. */
export interface Assignment {
  readonly setting: string;
  readonly value: unknown;
  readonly origin: readonly PropertyKey[];
}

export interface Point {
  readonly label: string;
  /** The user chose the label. */
  readonly isNamed: boolean;
  readonly assignments: readonly Assignment[];
}

export interface Axis {
  readonly setting: string;
  readonly points: readonly Point[];
  /** The labels that the file has here and that a flag has displaced. */
  readonly displaced: readonly string[];
}

function join(setting: string, key: string): string {
  const dotted = key.replace(/\[(\d+)\]/g, ".$1");
  return setting === "" || setting === WHOLE ? dotted : `${setting}.${dotted}`;
}

/** A group changes only the settings that it gives. A component with its name, and an environment, go in whole. */
function assignmentsOf(setting: string, value: unknown, origin: readonly PropertyKey[]): Assignment[] {
  if (setting === WHOLE && !isGroup(value ?? {})) {
    throw new SettingError(origin, "must be a group of settings, such as { machine.ram: 8M }");
  }
  const isWhole = !isGroup(value) || (setting.startsWith("processes.") ? setting.endsWith(".env") : "name" in value);
  if (isWhole && setting !== WHOLE) return [{ setting, value, origin }];
  return Object.entries(value ?? {}).flatMap(([key, part]) =>
    assignmentsOf(join(setting, key), part, [...origin, key]),
  );
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return value.map(describe).join(" ");
  if (!isGroup(value)) return isAbsolute(String(value)) ? basename(String(value)) : String(value).replace(/^\.\//, "");
  const { name } = value;
  const pairs = Object.entries(settingsIn(value)).map(([key, part]) => `${key}=${describe(part)}`);
  return (name === undefined ? pairs : [describe(name), ...pairs]).join(":");
}

function expandRange(text: string, at: readonly PropertyKey[]): (number | string)[] {
  const range = parseSettingRange(text);
  if (!range) {
    const examples = "1..10, 2M-8M:1M, 1M-64M:x2 or 10ms-50ms:10ms";
    throw new SettingError(at, `must be a list such as [a, b], or a rising range such as ${examples}`);
  }
  const values = valuesIn(range, MAX_RUNS);
  if (!values) throw new SettingError(at, `a sweep has at most ${formatCount(MAX_RUNS)} runs`);
  return values.map(range.spell);
}

/** A range may stand for a list, or for a part of one. */
function valuesOf(setting: string, given: readonly unknown[] | string, at: readonly PropertyKey[]): unknown[] {
  if (typeof given === "string") return expandRange(given, at);
  const isRange = (value: unknown): boolean =>
    typeof value === "string" && !TAKES_TEXT.test(setting) && looksLikeRange(value);
  return given.flatMap((value) => (isRange(value) ? expandRange(String(value), at) : [value]));
}

function unnamedPoint(setting: string, value: unknown, index: number, origin: readonly PropertyKey[]): Point {
  const text = describe(value);
  const label = text && text.length <= MAX_LABEL_CHARACTERS ? text : String(index + 1);
  return { label, isNamed: false, assignments: assignmentsOf(setting, value, origin) };
}

function pointsOf(setting: string, given: unknown, at: readonly PropertyKey[]): Point[] {
  if (isGroup(given)) {
    return Object.entries(given).map(([label, value]) => {
      return { label, isNamed: true, assignments: assignmentsOf(setting, value, [...at, label]) };
    });
  }
  const values = valuesOf(setting, Array.isArray(given) ? given : String(given), at);
  return values.map((value, index) => unnamedPoint(setting, value, index, [...at, index]));
}

/** Refuses an axis with no label, or with one twice. */
function checkLabels(points: readonly Point[], at: readonly PropertyKey[]): Set<string> {
  if (points.length === 0) throw new SettingError(at, "must have at least one value");
  const labels = new Set<string>();
  for (const { label } of points) {
    if (labels.has(label)) throw new SettingError(at, `two values are called ${label}; remove one, or name them`);
    labels.add(label);
  }
  return labels;
}

/** True for `kernel: { policy: [a, b] }`, which is `kernel.policy: [a, b]` spelt as the rest of the file is. */
function isNested(setting: string, given: unknown): given is Group {
  if (!isGroup(given) || setting === WHOLE || TAKES_LIST.test(setting)) return false;
  const entries = Object.entries(given);
  const isAxis = ([key, part]: [string, unknown]): boolean => Array.isArray(part) || isNested(join(setting, key), part);
  return entries.length > 0 && entries.every(isAxis);
}

export function axesOf(vary: Group, prefix = "", at: readonly PropertyKey[] = ["vary"]): Axis[] {
  return Object.entries(vary).flatMap(([key, given]) => {
    const setting = join(prefix, key);
    if (isNested(setting, given)) return axesOf(given, setting, [...at, key]);
    const points = pointsOf(setting, given, [...at, key]);
    checkLabels(points, [...at, key]);
    return [{ setting, points, displaced: [] }];
  });
}

/**
 * Gives the axes with a flag's values for one setting in place of the file's. A value that is the name of one of the
 * file's points picks that point. A range may stand for the list.
 */
export function withValues(axes: readonly Axis[], setting: string, given: readonly unknown[] | string): Axis[] {
  const old = axes.find((axis) => axis.setting === setting);
  const named = new Map(old?.points.filter(({ isNamed }) => isNamed).map((point) => [point.label, point]));
  const isName = typeof given !== "string" && given.every((value) => named.has(String(value)));
  const points = (isName ? given : valuesOf(setting, given, [setting])).map((value, index) => {
    const point = named.get(String(value));
    if (point || setting !== WHOLE || isGroup(value)) return point ?? unnamedPoint(setting, value, index, []);
    throw new SettingError([setting], `none is called ${value}; ${suggest(String(value), [...named.keys()])}`);
  });
  const labels = checkLabels(points, [setting]);
  const displaced = (old?.points ?? []).map(({ label }) => label).filter((label) => !labels.has(label));
  const axis = { setting, points, displaced };
  return old ? axes.with(axes.indexOf(old), axis) : [...axes, axis];
}
