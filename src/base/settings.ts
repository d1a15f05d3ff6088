/** The kinds of value that a setting can have. Each also accepts its spelling as a command-line string. */
import * as z from "zod";
import { InputError, suggest } from "./errors.js";
import { parseFrequency, parseSize, parseTime } from "./units.js";

const MAX_CHARACTERS_QUOTED = 60;
const MISSING = "is missing";

/** A value as a complaint names it. */
function describe(input: unknown): string {
  if (input === null || input === "") return "an empty value";
  if (typeof input === "object") return Array.isArray(input) ? "a list" : "a group";
  const text = String(input);
  return `"${text.length > MAX_CHARACTERS_QUOTED ? `${text.slice(0, MAX_CHARACTERS_QUOTED)}…` : text}"`;
}

function complain(input: unknown, complaint: string): string {
  return input === undefined ? MISSING : `${describe(input)} ${complaint}`;
}

/** A number that `parse` reads from text, or else refuses with `complaint`. */
export function written(parse: (text: string) => number | undefined, complaint: string) {
  return z
    .union([z.string(), z.number()], { error: ({ input }) => complain(input, complaint) })
    .transform((input, context) => {
      const value = parse(String(input));
      if (value === undefined) context.addIssue({ code: "custom", message: complain(input, complaint) });
      return value ?? z.NEVER;
    });
}

/** Reads `12`, `-0.5`, `1e6`, `0x40` or `75%`. */
export function parseNumber(text: string): number | undefined {
  const match = /^(0x[\da-f]+|[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*(%?)$/i.exec(text.trim());
  const value = match ? Number(match[1]) / (match[2] ? 100 : 1) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}

function describeRange(min: number, max: number): string {
  if (max < Number.MAX_SAFE_INTEGER) return ` from ${min} to ${max}`;
  return min > Number.MIN_SAFE_INTEGER ? ` of at least ${min}` : "";
}

/** In bytes. */
export const size = written(parseSize, "is not a size; try 32M");

/** In nanoseconds. */
export const duration = written(parseTime, "is not a time; try 30s or 250ms");

/** The simulated time that one piece of the kernel's work takes, in nanoseconds. */
export const cost = duration.refine((ns) => ns <= 1e9, "must be at most 1s");

/** In hertz. */
export const frequency = written(parseFrequency, "is not a frequency; try 500MHz");

/** A number in a range. `75%` reads as 0.75. */
export function decimal(min = Number.MIN_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER) {
  return written(
    (text) => {
      const value = parseNumber(text);
      return value !== undefined && value >= min && value <= max ? value : undefined;
    },
    `is not a number${describeRange(min, max)}`,
  );
}

export function integer(min = Number.MIN_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER) {
  return written(
    (text) => {
      const value = parseNumber(text) ?? Number.NaN;
      return Number.isInteger(value) && value >= min && value <= max ? value : undefined;
    },
    `is not a whole number${describeRange(min, max)}`,
  );
}

export const flag = z.union([z.boolean(), z.stringbool()], { error: "must be true or false" });

export function oneOf<const Name extends string>(...names: [Name, ...Name[]]) {
  return z.enum(names, { error: ({ input }) => complain(input, `is not a choice; ${suggest(String(input), names)}`) });
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** True for what YAML calls a mapping: an object that is not a list. */
export function isGroup(value: unknown): value is Record<string, unknown> {
  return isObject(value) && !Array.isArray(value);
}

/** A group of settings. An unknown name is an error that gives the nearest valid one. */
export function group<Shape extends z.ZodRawShape>(shape: Shape) {
  const names = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? complain(issue.keys[0], `is not a setting; ${suggest(issue.keys[0], names)}`)
        : complain(issue.input, `is not a group of settings${names.length > 0 ? `; try "${names[0]}: …"` : ""}`),
  });
}

/** A setting that is wrong. `path` leads to it from the top of the input, so that a caller can find its line. */
export class SettingError extends InputError {
  constructor(
    readonly path: readonly PropertyKey[],
    readonly complaint: string,
  ) {
    super(path.length > 0 ? `${path.map(String).join(".")}: ${complaint}` : complaint);
  }
}

const KINDS: Record<string, string> = {
  array: "a list; try [a, b]",
  tuple: "a list; try [a, b]",
  object: 'a group of settings; try "name: value"',
  record: 'a group of settings; try "name: value"',
  string: "text",
  number: "a number",
  boolean: "true or false",
};

/** Plain words for the complaints that a schema does not word itself. */
const plainWords: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === "invalid_type") return complain(issue.input, `is not ${KINDS[issue.expected] ?? issue.expected}`);
  if (issue.code === "invalid_union") return complain(issue.input, "cannot stand here");
  if (issue.code === "invalid_value") return complain(issue.input, `is not ${issue.values.join(" or ")}`);
  if (issue.code === "too_small" && issue.minimum === 1 && issue.origin !== "number") return "must not be empty";
  if (issue.code === "too_big" && issue.origin === "array") return `has more than ${issue.maximum} entries`;
  return undefined;
};

/** The issue that the user should hear of, with its whole path. */
function cause(issues: readonly z.core.$ZodIssue[], at: readonly PropertyKey[]): SettingError {
  // A misspelt name also shows as a missing one; the misspelling is the cause.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...at, ...issue.path];
  if (issue.code === "unrecognized_keys") return new SettingError([...path, issue.keys[0]], issue.message);
  if (issue.code === "invalid_union") {
    // Of a setting's several forms, the one that was meant is wrong inside and not as a whole.
    const meant = issue.errors.find((form) => form.every((inner) => inner.path.length > 0 || !isWrongKind(inner)));
    if (meant) return cause(meant, path);
  }
  return new SettingError(path, issue.message);
}

function isWrongKind({ code }: z.core.$ZodIssue): boolean {
  return code === "invalid_type" || code === "invalid_union" || code === "invalid_value";
}

/** Checks `input` and fills in its defaults, or throws a SettingError. `at` is where the input lies in a larger one. */
export function validate<Output>(schema: z.ZodType<Output>, input: unknown, at: readonly PropertyKey[] = []): Output {
  const result = schema.safeParse(input, { error: plainWords, jitless: true });
  if (result.success) return result.data;
  throw cause(result.error.issues, at);
}
