/** A run as it is handed to a thread, and what comes back. Both are plain data. */
import type { Libraries } from "../../../host/libraries/tree.js";
import type { RootInput } from "../../../host/root-folder.js";
import type { Program } from "../../../kernel/linux/launch.js";
import type { RunResult } from "../../../run/result.js";
import type { ProfileFigures } from "../../profile/figures.js";

export interface Job {
  /** Unchecked, with its overrides applied. */
  readonly experiment: unknown;
  /** Where the experiment's paths start. */
  readonly folder: string;
  /** By their `programKey`. If they are given, no program or library is read from the host. */
  readonly programs?: ReadonlyMap<string, Program>;
  /** What those programs need of the host that planned the job. */
  readonly libraries?: Libraries;
  readonly verify?: boolean;
  /** Adds `profile` to the result. */
  readonly isProfiled?: boolean;
}

export interface Profiled {
  profile?: ProfileFigures;
}

export interface Failure {
  readonly error: string;
  /** False for a bug in Faultline, or a thread that died. */
  readonly isInputError: boolean;
}

export interface Success<Result = RunResult & Profiled> {
  readonly result: Result;
  /** What the run read from its root, or from the host's files. */
  readonly rootInputs: readonly RootInput[];
}

export type Outcome = Success | Failure;
