/** The library's functions that run guests. */

import type { Logger } from "pino";
import { isGroup, isObject } from "../base/settings.js";
import type { Experiment } from "../experiment/schema.js";
import { checkWritable } from "../host/files.js";
import type { RunResult } from "../run/result.js";
import * as running from "../run/run.js";
import { simulateWatching } from "../run/watch.js";
import * as checking from "../studies/check/check.js";
import * as conformance from "../studies/check/conformance.js";
import type { CheckResult } from "../studies/check/result.js";
import * as fitting from "../studies/fit/fit.js";
import type { FitResult } from "../studies/fit/result.js";
import * as ordering from "../studies/order/order.js";
import type { OrderResult } from "../studies/order/result.js";
import * as profiling from "../studies/profile/profile.js";
import type { Profile } from "../studies/profile/result.js";
import { readSources } from "../studies/profile/sources.js";
import type { ExecutionOptions } from "../studies/sweep/execute.js";
import type { SweepResult } from "../studies/sweep/result.js";
import type { Sources, StudyOptions } from "../studies/sweep/study.js";
import * as sweeping from "../studies/sweep/sweep.js";
import { ANY, checkKind, checkOptions, FUNCTION, type Kind, type Kinds, PATH, SETTINGS, SIGNAL } from "./options.js";
import { CHART_KINDS, type ChartOptions, PAGE_KINDS, type PageOptions, withPages } from "./pages.js";

export interface RunOptions extends running.CommonRunOptions, PageOptions {
  /** A file for the page references. */
  readonly record?: string;
  readonly log?: Logger;
  /** Checks the kernel's invariants as it runs. */
  readonly verify?: boolean;
  /** A file for what each task and the device did, as a Chrome trace. */
  readonly timeline?: string;
}
export interface SweepOptions extends sweeping.SweepOptions, ChartOptions {}
export interface ProfileOptions extends profiling.ProfileOptions, PageOptions {}
export interface OrderOptions extends ordering.OrderOptions, PageOptions {}
export interface FitOptions extends fitting.FitOptions, PageOptions {}

const EXPERIMENT: Kind = [
  "an object of settings, or the path of a YAML file",
  (value) => typeof value === "string" || isGroup(value),
];
const EXPERIMENTS: Kind = [`${EXPERIMENT[0]}, or a list of those`, (value) => [value].flat().every(EXPERIMENT[1])];
const POLICY: Kind = [
  "a name, a file, or what definePolicy returned",
  (value) => typeof value === "string" || (isObject(value) && (typeof value.name === "string" || "create" in value)),
];

const RUN_KINDS: Kinds<RunOptions> = {
  ...PAGE_KINDS,
  set: SETTINGS,
  stdin: [
    "a string or a Uint8Array",
    (value) => typeof value === "string" || (isObject(value) && ("length" in value || "byteLength" in value)),
  ],
  stdout: FUNCTION,
  stderr: FUNCTION,
  record: PATH,
  timeline: PATH,
  log: ["a logger from the pino package", (value) => !value || (isObject(value) && typeof value.info === "function")],
  verify: ANY,
  signal: SIGNAL,
};

const EXECUTION_KINDS: Kinds<ExecutionOptions> = {
  threads: ANY,
  timeout: ANY,
  cache: PATH,
  queue: ["a URL, as a string", PATH[1]],
  verify: ANY,
  signal: SIGNAL,
  progress: FUNCTION,
  warn: FUNCTION,
};

const STUDY_KINDS: Kinds<StudyOptions & ExecutionOptions> = {
  ...EXECUTION_KINDS,
  set: SETTINGS,
  vary: [
    'an object with a list or a range for each setting, such as { seed: "1..5" }',
    (value) =>
      SETTINGS[1](value) && Object.values(Object(value)).every((v) => typeof v === "string" || Array.isArray(v)),
  ],
};

/**
 * Runs an experiment, given as an object or as the path of a YAML file. Paths in an object start at the current folder.
 * A guest that fails is part of the result; only bad input is thrown, as an InputError.
 */
export async function run(experiment: Experiment | string, given?: RunOptions): Promise<RunResult> {
  checkKind("experiment", experiment, EXPERIMENT);
  const options = checkOptions("run", given, RUN_KINDS);
  const { set, html, timeline, record, log, verify, signal } = options;
  const watch = async () => {
    if (timeline !== undefined) checkWritable(timeline);
    const environment = { streams: running.streamsOf(options), log, verify, signal };
    const wanted = { activity: html !== undefined, timeline, record };
    return simulateWatching(await running.loadPlan(experiment, set), environment, wanted);
  };
  const watched = await withPages(options, watch, {
    html: ({ runPage }, { result, activity }) => (activity ? runPage(result, activity) : ""),
  });
  return watched.result;
}

/** Runs an experiment as `run` does, and says which code and which data its paging was for. */
export async function profile(experiment: Experiment | string, given?: ProfileOptions): Promise<Profile> {
  checkKind("experiment", experiment, EXPERIMENT);
  const { html, set, stdin, stdout, stderr, signal } = RUN_KINDS;
  const debugFolders: Kind = ["a list of paths", (value) => Array.isArray(value) && value.every(PATH[1])];
  const options = checkOptions("profile", given, { html, set, stdin, stdout, stderr, signal, debugFolders });
  const plan = await running.loadPlan(experiment, options.set);
  const environment = { streams: running.streamsOf(options), signal: options.signal };
  return withPages(options, () => profiling.profilePlan(plan, environment, options.debugFolders), {
    html: (pages, result) => pages.profilePage(result, readSources(result, plan, []), pages.defaultMeasure(result)),
  });
}

/** Advises a link order for the first workload's program, and predicts its gain. */
export async function order(workloads: Sources, given?: OrderOptions): Promise<OrderResult> {
  checkKind("workloads", workloads, EXPERIMENTS);
  const { html, set, stdin, signal } = RUN_KINDS;
  const options = checkOptions("order", given, { html, set, stdin, signal, linker: ANY, for: PATH, map: PATH });
  return withPages(options, () => ordering.order(workloads, options), {
    html: (pages, result) => pages.orderPage(result),
  });
}

/** Finds the least RAM in which an experiment stays within a slowdown. */
export async function fit(experiment: Experiment | string, given?: FitOptions): Promise<FitResult> {
  checkKind("experiment", experiment, EXPERIMENT);
  const own = { set: SETTINGS, within: ANY, ram: ANY, metric: ANY, runs: ANY };
  const options = checkOptions("fit", given, { ...EXECUTION_KINDS, ...PAGE_KINDS, ...own });
  return withPages(options, () => fitting.fit(experiment, options), { html: (pages, result) => pages.fitPage(result) });
}

/** Runs every variant. A wrong setting is thrown before anything runs; a run that fails later is reported in its place. */
export async function sweep(experiments: Sources, given?: SweepOptions): Promise<SweepResult> {
  checkKind("experiments", experiments, EXPERIMENTS);
  const options = checkOptions("sweep", given, { ...STUDY_KINDS, ...CHART_KINDS, metrics: ANY, versus: ANY });
  return withPages(options, () => sweeping.sweep(experiments, options), {
    html: (pages, result) => pages.sweepPage(result),
    svg: (pages, result) => pages.sweepSvg(result),
  });
}

/** Holds every variant to its expectations and baseline. What does not hold is in the result's `failures`. */
export async function check(experiments: Sources, given?: checking.CheckOptions): Promise<CheckResult> {
  checkKind("experiments", experiments, EXPERIMENTS);
  return checking.check(experiments, checkOptions("check", given, { ...STUDY_KINDS, baseline: PATH, update: ANY }));
}

/** Tries whether a replacement policy obeys its interface. */
export async function checkPolicy(
  policy: Parameters<typeof conformance.checkPolicy>[0],
  given?: { readonly signal?: AbortSignal },
): Promise<CheckResult> {
  checkKind("policy", policy, POLICY);
  // As the function given to `map`, it gets an index here.
  const options = checkOptions("checkPolicy", isObject(given) ? given : {}, { signal: SIGNAL });
  return conformance.checkPolicy(policy, options.signal);
}
