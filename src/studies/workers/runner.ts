/** What a study hands to the threads or to a queue, and what it gets back. */
import * as z from "zod";
import { duration, integer } from "../../base/settings.js";
import type { View } from "../../experiment/view.js";
import type { Program } from "../../kernel/linux/launch.js";
import type { ProcessResult, RunResult } from "../../run/result.js";
import type { Folder } from "./folder.js";
import type { Failure, Job, Profiled, Success } from "./threads/job.js";

export interface ThreadOptions {
  /** By default, one for each core. */
  readonly threads?: number | string;
  /** The host time after which a run is stopped and counts as failed, such as `10min`. */
  readonly timeout?: string;
}

export const threadOptions = z.object({
  threads: integer(1, 1024).optional(),
  timeout: duration.refine((ns) => ns > 0 && ns <= 480 * 3600e9, "must be more than 0, and at most 480h").optional(),
});

/** A run's result without its time series, which are most of its size. */
export type SweptResult = Omit<RunResult, "processes"> & { processes: Omit<ProcessResult, "series">[] } & Profiled;

/** Goes through JSON, as a result from the cache or a queue has. */
export function withoutSeries({ processes, ...rest }: RunResult): SweptResult {
  return JSON.parse(JSON.stringify({ ...rest, processes: processes.map(({ series: _, ...process }) => process) }));
}

export interface PreparedRun {
  readonly job: Job & { readonly programs: ReadonlyMap<string, Program> };
  /** The hash of the `config` that its result must have. */
  readonly configDigest: string;
  readonly view: View;
  /** As it was when the sweep began. */
  readonly scenarios: Folder | undefined;
  /** The hash of all its inputs, but for the files in its view: which of those count is known only once it has run. */
  readonly key: string;
}

export type SweptOutcome = Success<SweptResult> | Failure;

/** Where runs are made: on this machine's threads, or through a queue. */
export interface Runner {
  /** How many runs it takes at once. */
  readonly lanes: number;
  /** Rejects only if no further run can be made. */
  run(prepared: PreparedRun): Promise<SweptOutcome>;
  close(): Promise<void>;
}
