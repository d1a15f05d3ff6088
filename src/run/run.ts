/** From an experiment to a run: its plan, and streams for its guests. */
import { dirname } from "node:path";
import { SettingError } from "../base/settings.js";
import { makePlan } from "../experiment/host-plan.js";
import { applyOverrides, type Overrides } from "../experiment/overrides.js";
import type { Plan } from "../experiment/plan.js";
import type { Experiment } from "../experiment/schema.js";
import type { Streams } from "../kernel/host.js";
import type { RunResult } from "./result.js";
import { simulate } from "./simulate.js";

/** What every function takes that runs one experiment for a caller of the library. */
export interface CommonRunOptions {
  /** Settings that replace the experiment's, by dotted path: `{ "machine.ram": "16M" }`. */
  readonly set?: Overrides;
  /** What the guests read on standard input. */
  readonly stdin?: string | Uint8Array;
  /** They take what the guests write, which is otherwise dropped. */
  readonly stdout?: (bytes: Uint8Array) => void;
  readonly stderr?: (bytes: Uint8Array) => void;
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
export function streamsOf(options: Pick<CommonRunOptions, "stdin" | "stdout" | "stderr"> = {}): Streams {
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

/** Runs an experiment for its result alone: its guests read no input, and their output is dropped. */
export async function runQuietly(experiment: Experiment): Promise<RunResult> {
  return simulate(await loadPlan(experiment), { streams: streamsOf() });
}
