/** Reads a stored result, and checks the parts of it that `diff` uses. Results of every earlier release pass. */

import * as z from "zod";
import { InputError, messageOf } from "../../base/errors.js";
import { isGroup, SettingError, validate } from "../../base/settings.js";
import { formatCount } from "../../base/units.js";
import { metricValue } from "../../experiment/sweep-schema.js";
import { readText } from "../../host/text-file.js";
import { RESULT_VERSION } from "../../run/result.js";
import { FIT_VERSION } from "../fit/result.js";
import { PROFILE_VERSION } from "../profile/result.js";
import { SWEEP_VERSION } from "../sweep/result.js";
import type { ResultKind } from "./result.js";

const MAX_BYTES = 256 << 20;
/** More than a result of that size has. A file that is little but brackets would take gigabytes to parse. */
const MAX_OBJECTS = 5_000_000;

const count = z.number().nonnegative("must not be negative");
const cost = { major: count, minor: count, stallNs: count };
const named = z.object({ name: z.string(), ...cost });

const run = z.looseObject({
  config: z.record(z.string(), z.unknown()),
  end: z.enum(["exit", "time", "deadlock", "interrupt"]),
  work: count,
  processes: z.array(
    z.looseObject({
      name: z.string(),
      parent: z.number().nullable(),
      exitCode: z.number().nullable(),
      signal: z.string().nullable(),
      stallNs: count,
      faults: z.looseObject({ major: count, minor: count }),
    }),
  ),
});

const profile = z.object({
  run,
  totals: z.looseObject(cost),
  functions: z.array(named.extend({ binary: z.string() })),
  lines: z.array(z.object({ file: z.string(), line: count, text: z.string().nullish(), ...cost })),
  data: z.array(named.extend({ kind: z.string(), bytes: count })),
  files: z.array(named),
});

const fit = z.object({
  metric: z.string(),
  within: count,
  ram: count,
  slowdown: z.number(),
  interrupted: z.boolean(),
  points: z.array(z.object({ ram: count, simulatedNs: count.nullable() })).min(1),
});

const variant = z.object({
  name: z.string(),
  labels: z.record(z.string(), z.string()),
  metrics: z.record(z.string(), metricValue),
  result: run.nullable(),
});
const sweep = z.object({ experiments: z.array(z.object({ name: z.string(), runs: z.array(variant) })) });

export type StoredRun = z.output<typeof run>;
export type StoredProfile = z.output<typeof profile>;
export type StoredFit = z.output<typeof fit>;
export type StoredSweep = z.output<typeof sweep>;

export type Stored = { name: string } & (
  | { kind: "run"; run: StoredRun }
  | { kind: "profile"; run: StoredRun; profile: StoredProfile }
  | { kind: "fit"; fit: StoredFit }
  | { kind: "sweep"; sweep: StoredSweep }
);

/** A field that only this kind of result has, and its newest version. */
const KINDS: Record<ResultKind, [field: string, version: number]> = {
  run: ["simulatedNs", RESULT_VERSION],
  profile: ["functions", PROFILE_VERSION],
  fit: ["slowdown", FIT_VERSION],
  sweep: ["experiments", SWEEP_VERSION],
};

/** Undefined for anything else. */
function kindOf(data: unknown): ResultKind | undefined {
  if (!isGroup(data) || typeof data.version !== "number" || "kind" in data) return undefined;
  return (Object.keys(KINDS) as ResultKind[]).find((kind) => KINDS[kind][0] in data);
}

function objectsIn(text: string): number {
  let objects = 0;
  for (let at = 0; at < text.length; at++) if (text[at] === "{" || text[at] === "[") objects++;
  return objects;
}

function parse(path: string): unknown {
  const text = readText(path, MAX_BYTES);
  if (objectsIn(text) > MAX_OBJECTS) {
    throw new InputError(`${path} has over ${formatCount(MAX_OBJECTS)} objects and lists, too many for a result`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`${path} is not JSON (${messageOf(error).split("\n")[0]}); write a result with --json`);
  }
}

/** `source` is a result or the path of one. `role` names it if it is no file. */
export function readResult(source: unknown, role: string): Stored {
  const [name, data] = typeof source === "string" ? [source, parse(source)] : [role, source];
  const kind = kindOf(data);
  if (!kind) throw new InputError(`${name} is not a result of run, profile, fit or sweep; write one with --json`);
  const { version } = data as { version: number };
  if (version > KINDS[kind][1]) {
    throw new InputError(`${name} is a ${kind} of version ${version}, which needs a newer Faultline; upgrade it`);
  }
  try {
    if (kind === "run") return { name, kind, run: validate(run, data) };
    if (kind === "fit") return { name, kind, fit: validate(fit, data) };
    if (kind === "sweep") return { name, kind, sweep: validate(sweep, data) };
    const whole = validate(profile, data);
    return { name, kind, profile: whole, run: whole.run };
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new InputError(`${name} is a damaged ${kind} (${error.message}); write it again with --json`);
  }
}
