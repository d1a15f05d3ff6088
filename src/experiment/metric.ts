/** Metrics: paths into a run's result, such as `processes.audio.stallNs`, and arithmetic on them. */
import { sum } from "../base/arrays.js";
import { InputError, suggest } from "../base/errors.js";
import { isObject, parseNumber } from "../base/settings.js";
import { parseTime } from "../base/units.js";

/** Null stands for a value that the run does not have, such as the exit code of a killed process, or x / 0. */
export type MetricValue = number | string | boolean | null;

/** Throws an InputError if the result has no such path. */
export type Metric = (result: unknown) => MetricValue;

const MAX_CHARACTERS = 500;
const TOKEN = /\d[\d.]*(?:e[-+]?\d+|\p{L}*)|\p{L}\w*(?:\.(?:[\p{L}\w-]+|\*|"[^"]*")|\[\d+\])*|\S/gu;

const AGGREGATES = new Map<string, (values: number[]) => number>([
  ["sum", sum],
  ["mean", (values) => sum(values) / values.length],
  ["min", (values) => values.reduce((a, b) => Math.min(a, b))],
  ["max", (values) => values.reduce((a, b) => Math.max(a, b))],
]);

const OPERATORS: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
};

/** From the loosest binding to the tightest. */
const PRECEDENCE = [
  ["+", "-"],
  ["*", "/"],
];

/** In a list, a key is an index, a name that any number of items have, or `*` for all. */
function childrenAt(tree: unknown, key: string): unknown[] {
  if (!Array.isArray(tree) || /^\d+$/.test(key)) return isObject(tree) && Object.hasOwn(tree, key) ? [tree[key]] : [];
  return key === "*" ? tree : tree.filter((item) => item?.name === key.replace(/^"|"$/g, ""));
}

function keysOf(tree: unknown): string[] {
  if (Array.isArray(tree)) return [...new Set(tree.map((item, index) => String(item?.name ?? index)))];
  return isObject(tree) ? Object.keys(tree) : [];
}

function keysIn(path: string): string[] {
  return path.match(/"[^"]*"|[^.[\]]+/g) ?? [];
}

function valuesAt(result: unknown, path: string): MetricValue[] {
  const keys = keysIn(path);
  let found = [result];
  for (const [depth, key] of keys.entries()) {
    const children = found.flatMap((tree) => childrenAt(tree, key));
    // A place that is not in a profile cost nothing.
    if (children.length === 0 && keys[0] === "profile" && Array.isArray(found[0])) return [0];
    if (children.length === 0) {
      throw new InputError(
        `${keys.slice(0, depth).join(".") || "a result"} has no ${key}; ${suggest(key, keysOf(found[0]))}`,
      );
    }
    found = children;
  }
  if (isObject(found[0])) throw new InputError(`${path} is not one value; try ${path}.${keysOf(found[0])[0] ?? 0}`);
  return found as MetricValue[];
}

function valueAt(result: unknown, path: string): MetricValue {
  const values = valuesAt(result, path);
  if (values.length === 1) return values[0];
  throw new InputError(`${path} has ${values.length} values; try sum(${path}), or mean, min or max`);
}

function calculate(values: MetricValue[], operation: (numbers: number[]) => number): MetricValue {
  const text = values.find((value) => typeof value === "string");
  if (text !== undefined) throw new InputError(`"${text}" is not a number, so it cannot be calculated with`);
  const value = values.includes(null) ? Number.NaN : operation(values.map(Number));
  return Number.isFinite(value) ? value : null;
}

class Parser {
  private readonly tokens: string[];

  constructor(private readonly text: string) {
    this.tokens = text.match(TOKEN) ?? [];
  }

  whole(): Metric {
    const metric = this.expression();
    this.insist(this.tokens.length === 0);
    return metric;
  }

  private expression(level = 0): Metric {
    if (level === PRECEDENCE.length) return this.operand();
    let metric = this.expression(level + 1);
    while (PRECEDENCE[level].includes(this.tokens[0])) {
      const [left, operator, right] = [metric, OPERATORS[this.take()], this.expression(level + 1)];
      metric = (result) => calculate([left(result), right(result)], ([a, b]) => operator(a, b));
    }
    return metric;
  }

  private operand(): Metric {
    const token = this.take();
    if (token === "(") return this.closed(this.expression());
    const constant = parseNumber(token) ?? parseTime(token);
    if (constant !== undefined) return () => constant;
    this.insist(/^\p{L}/u.test(token));
    if (this.tokens[0] !== "(") return (result) => valueAt(result, token);
    const aggregate = AGGREGATES.get(token);
    if (!aggregate) throw new InputError(`"${token}" is not a function; ${suggest(token, [...AGGREGATES.keys()])}`);
    this.take();
    const path = this.take();
    return this.closed((result) => calculate(valuesAt(result, path), aggregate));
  }

  private closed(metric: Metric): Metric {
    this.insist(this.take() === ")");
    return metric;
  }

  private take(): string {
    return this.tokens.shift() ?? "";
  }

  private insist(holds: boolean): void {
    if (!holds) throw new InputError(`"${this.text}" is not a metric; try faults.major, or faults.major / work`);
  }
}

export function parseMetric(text: string): Metric {
  if (text.length > MAX_CHARACTERS) throw new InputError(`a metric has at most ${MAX_CHARACTERS} characters`);
  return new Parser(text).whole();
}

/** The keys of each path that a metric reads. */
export function pathsOf(metric: string): string[][] {
  const tokens = metric.match(TOKEN) ?? [];
  return tokens.filter((token, index) => /^\p{L}/u.test(token) && tokens[index + 1] !== "(").map(keysIn);
}

/** True for a metric that is one field in nanoseconds, or an aggregate of one. */
export function isTime(metric: string): boolean {
  return /^(\w+\()?(\.\*|[^\s+*/()])*Ns\)?$/.test(metric.replace(/".*"/, "name"));
}
