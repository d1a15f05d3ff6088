/** Finds the settings in which two runs differ. */
import { spellSize, spellTime } from "../../base/ranges.js";
import { isGroup } from "../../base/settings.js";
import type { MetricValue } from "../../experiment/metric.js";
import type { DiffResult } from "./result.js";

const SIZES = /^machine\.(ram|swap|files|tbw)$|^kernel\.(pool\.(low|high)|faultAround)$/;
const TIMES = /^time$|\.start$|^kernel\.(costs\.\w+|lazyTlb)$/;
/** The pool follows RAM unless it is set, so beside a change of RAM it is no news. */
const FOLLOWS_RAM = /^kernel\.pool\.(low|high)$/;
const HASH_DIGITS = 8;

function spell(setting: string, value: unknown): MetricValue {
  if (Array.isArray(value)) return value.map((item) => spell("", item)).join(" ");
  if (isGroup(value)) return String(value.name ?? value.codec ?? JSON.stringify(value));
  if (typeof value === "string" && setting.endsWith("sha256")) return value.slice(0, HASH_DIGITS);
  if (typeof value !== "number") return (value as MetricValue | undefined) ?? null;
  return SIZES.test(setting) ? spellSize(value) : TIMES.test(setting) ? spellTime(value) : value;
}

/** Two components of different names, or two lists of words, differ as wholes. */
function haveLikeParts(before: unknown, after: unknown): boolean {
  if (isGroup(before) && isGroup(after)) return "run" in before || before.name === after.name;
  return Array.isArray(before) && Array.isArray(after) && before.length === after.length && before.every(isGroup);
}

function differences(before: unknown, after: unknown, setting: string): DiffResult["settings"] {
  if (!haveLikeParts(before, after)) {
    const isSame = JSON.stringify(before) === JSON.stringify(after);
    const count = (list: unknown): unknown => (setting === "processes" && Array.isArray(list) ? list.length : list);
    return isSame ? [] : [{ setting, before: spell(setting, count(before)), after: spell(setting, count(after)) }];
  }
  const [olds, news] = [Object(before), Object(after)];
  // A setting that one side lacks is newer than the release that wrote it, unless it is a variable of a process.
  const keys = [...new Set([...Object.keys(olds), ...Object.keys(news)])].filter(
    (key) => setting.endsWith(".env") || (Object.hasOwn(olds, key) && Object.hasOwn(news, key)),
  );
  return keys.flatMap((key) => differences(olds[key], news[key], setting ? `${setting}.${key}` : key));
}

/** Takes the `config` of two results. */
export function compareSettings(before: unknown, after: unknown): DiffResult["settings"] {
  const all = differences(before, after, "");
  const isResized = all.some(({ setting }) => setting === "machine.ram");
  return all.filter(({ setting }) => !(isResized && FOLLOWS_RAM.test(setting)));
}
