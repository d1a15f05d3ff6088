/** What `sweep`, `check` and `fit` share: their flags, the progress bar, and Ctrl-C. */

import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import type { Experiment } from "../experiment/schema.js";
import type { ExecutionOptions } from "../studies/sweep/execute.js";
import type { StudyOptions } from "../studies/sweep/study.js";
import { onInterrupt } from "./ctrl-c.js";
import { addExperimentFlags, listsOf, overridesOf } from "./experiment-flags.js";
import { collect } from "./flags.js";
import { filesOf, isYaml, programOf, startsWithProgram } from "./guests.js";
import { remark } from "./output.js";
import { clearProgress, showProgress } from "./progress.js";

export type ExecutionFlags = Pick<ExecutionOptions, "threads" | "timeout" | "queue" | "verify"> & {
  cache?: string | false;
};

export type StudyFlags = ExecutionFlags & { vary?: string[] };

/** For the commands that keep nothing unless they are asked to. */
export function cacheOption(): Option {
  return new Option("--cache <folder>", "keep results there, and use those whose inputs have not changed");
}

export function addThreadFlags(command: Command): Command {
  return command
    .option("--threads <count>", "how many runs are made at once (default: one a core)")
    .option("--timeout <time>", "fail a run that takes more than this much host time");
}

export function addStudyFlags(command: Command): Command {
  addExperimentFlags(command.passThroughOptions()).option(
    "--vary <path=values>",
    "vary a setting, as in machine.ram=4M,8M or machine.ram=2M-8M:1M or seed=1..5",
    collect,
  );
  return addExecutionFlags(command);
}

export function addExecutionFlags(command: Command): Command {
  return addThreadFlags(command)
    .option("--queue <url>", "have workers make the runs, through the Redis server at redis://HOST:PORT")
    .option("--verify", "check the kernel's invariants in every run");
}

/** The experiments that a command's arguments name: one program with its arguments, or any number of files. */
export async function sourcesOf(command: Command): Promise<(Experiment | string)[]> {
  const [word] = command.args;
  const isMissing = !isYaml(word) && !existsSync(word);
  return isMissing || (await startsWithProgram(command)) ? [programOf(command)] : filesOf(command);
}

function timeLeft(elapsedMs: number, done: number, left: number): string {
  if (done === 0) return "runs";
  const seconds = Math.ceil((elapsedMs / 1000 / done) * left);
  if (seconds >= 2 * 3600) return `runs, about ${Math.round(seconds / 3600)} h left`;
  return `runs, about ${seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`} left`;
}

export interface Tally {
  done: number;
  total: number;
  cached: number;
}

const OPTION_FLAGS: Record<PropertyKey, string> = {
  threads: "--threads",
  timeout: "--timeout",
  metrics: "--metric",
  metric: "--metric",
  versus: "--versus",
  within: "--within",
  ram: "--ram",
  runs: "--runs",
};

/** Names an option of the library as the flag that gave it. */
async function blameOption(error: unknown): Promise<never> {
  const { SettingError } = await import("../base/settings.js");
  const isOption = error instanceof SettingError && Object.hasOwn(OPTION_FLAGS, error.path[0]);
  throw isOption ? new SettingError([OPTION_FLAGS[error.path[0]]], error.complaint) : error;
}

/** Calls `study` with the options that the flags spell, under a progress bar. */
export async function withExecutionOptions<Result>(
  { threads, timeout, queue, verify, cache }: ExecutionFlags,
  study: (options: ExecutionOptions) => Promise<Result>,
): Promise<{ result: Result; tally: Tally }> {
  const interrupt = new AbortController();
  let tally: Tally = { done: 0, total: 0, cached: 0 };
  let startMs = 0;
  const progress = (done: number, total: number, cached: number): void => {
    // Until the first run there is nothing to keep, and a user's file may hang as it loads: Ctrl-C then just kills.
    if (startMs === 0) onInterrupt(() => interrupt.abort());
    if (done === cached) startMs = performance.now();
    tally = { done, total, cached };
    showProgress(timeLeft(performance.now() - startMs, done - cached, total - done), done, total);
  };
  const warn = (message: string): void => {
    clearProgress();
    remark(message);
  };
  const options = { threads, timeout, queue, verify, cache: cache || undefined, progress, warn };
  const result = await study({ ...options, signal: interrupt.signal })
    .catch(blameOption)
    .finally(clearProgress);
  return { result, tally };
}

/** The same, with the settings that the flags fix or vary. */
export function withStudyOptions<Result>(
  flags: StudyFlags,
  study: (options: StudyOptions & ExecutionOptions) => Promise<Result>,
): Promise<{ result: Result; tally: Tally }> {
  const vary = listsOf(flags);
  const set = Object.fromEntries(
    Object.entries(overridesOf(flags)).filter(([setting]) => !Object.hasOwn(vary, setting)),
  );
  return withExecutionOptions(flags, (options) => study({ ...options, set, vary }));
}
