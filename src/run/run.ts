/** Runs one experiment. */
import { dirname } from "node:path";
import type { Logger } from "pino";
import { SettingError } from "../base/settings.js";
import { makePlan } from "../experiment/host-plan.js";
import { applyOverrides, type Overrides } from "../experiment/overrides.js";
import type { Plan } from "../experiment/plan.js";
import type { Experiment } from "../experiment/schema.js";
import type { OnLost } from "../host/atomic-file.js";
import type { Streams } from "../kernel/host.js";
import type { RunResult } from "./result.js";
import { type RunEnvironment, simulate } from "./simulate.js";

export interface RunOptions {
  /** Settings that replace the experiment's, by dotted path: `{ "machine.ram": "16M" }`. */
  readonly set?: Overrides;
  /** What the guests read on standard input. */
  readonly stdin?: string | Uint8Array;
  /** They take what the guests write, which is otherwise dropped. */
  readonly stdout?: (bytes: Uint8Array) => void;
  readonly stderr?: (bytes: Uint8Array) => void;
  /** A file for the page references. */
  readonly record?: string;
  readonly log?: Logger;
  /** Checks the kernel's invariants as it runs. */
  readonly verify?: boolean;
  /** Ends the run early, with the result so far. */
  readonly signal?: AbortSignal;
}

/** Plans an experiment, or the file at a path. An error in a file gives its line, unless an override is at fault. */
export async function loadPlan(experiment: Experiment | string, overrides: Overrides = {}): Promise<Plan> {
  if (typeof experiment !== "string") return makePlan(applyOverrides(experiment, overrides), ".");
  const { readYaml } = await import("../host/yaml-file.js");
  const file = readYaml(experiment);
  try {
    return await makePlan(applyOverrides(file.data, overrides), dirname(experiment), true);
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    const at = `${error.path.map(String).join(".")}.`;
    const isOverridden = Object.keys(overrides).some(
      (path) => overrides[path] !== undefined && at.startsWith(`${path}.`),
    );
    throw isOverridden ? error : file.locate(error);
  }
}

/** Standard streams that never touch the host's own. */
export function streamsOf(options: Pick<RunOptions, "stdin" | "stdout" | "stderr"> = {}): Streams {
  let input: Uint8Array = Buffer.from(options.stdin ?? "");
  return {
    read(length) {
      const bytes = input.subarray(0, length);
      input = input.subarray(length);
      return bytes;
    },
    write(stream, bytes) {
      options[stream]?.(Uint8Array.from(bytes));
      return true;
    },
  };
}

/** Simulates a plan, and if a path is given, writes the page references there. */
export async function simulateRecording(
  plan: Plan,
  environment: RunEnvironment,
  path?: string,
  onLost?: OnLost,
): Promise<RunResult> {
  if (path === undefined) return simulate(plan, environment);
  const { TraceWriter } = await import("../host/trace-writer.js");
  const record = new TraceWriter(path, onLost);
  try {
    const result = await simulate(plan, { ...environment, record });
    record.close(result.simulatedNs - result.idleNs);
    return result;
  } finally {
    record.discard();
  }
}

/**
 * Runs an experiment, given as an object or as the path of a YAML file. Paths in an object start at the current folder.
 * A guest that fails is part of the result; only bad input is thrown, as an InputError.
 */
export async function run(experiment: Experiment | string, options: RunOptions = {}): Promise<RunResult> {
  const { log, verify, signal } = options;
  const plan = await loadPlan(experiment, options.set);
  return simulateRecording(plan, { streams: streamsOf(options), log, verify, signal }, options.record);
}
