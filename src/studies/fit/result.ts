/** The result of `fit`. It is the same on any number of threads. */

export const FIT_VERSION = 1;

/** One run. Its figures are null if its settings were refused, and so it was never made. */
export interface FitPoint {
  ram: number;
  /** A run that is `stopped` was given up long after its time had passed the limit. The last three are too small too. */
  outcome: "fits" | "slow" | "stopped" | "out-of-memory" | "failed";
  /** What went wrong, for the last two. */
  problem: string | null;
  simulatedNs: number | null;
  majorFaults: number | null;
  /** The metric, and by what share it exceeds the reference's. Both are null unless the run ended well. */
  value: number | null;
  slowdown: number | null;
}

export interface FitResult {
  version: number;
  /** The programs, or the experiment's file. */
  name: string;
  /** What was held down, and by what share it was allowed to exceed the reference's. */
  metric: string;
  within: number;
  /** In bytes. It fits, and so does every larger size that was tried. */
  ram: number;
  /** As measured in `ram`: 0.08 is 8% slower. */
  slowdown: number;
  /** The largest size that was tried and did not fit, or null if all did. */
  tooSmall: number | null;
  /** False if a run did worse than another that had less RAM. */
  monotonic: boolean;
  interrupted: boolean;
  /** What limits the answer's worth, in sentences. */
  notes: string[];
  /** By rising RAM. The last is the reference. */
  points: FitPoint[];
}
