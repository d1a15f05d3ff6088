/** The library's public face. Whatever is exported here is kept working in every later release. */

export type { CurveResult } from "./analysis/curve.js";
export type { ReplayResult } from "./analysis/replay.js";
export { InputError } from "./base/errors.js";
export type { Experiment } from "./experiment/schema.js";
export { definePrefetcher, type PageFault, type Paging, type Prefetcher } from "./kernel/prefetch/custom/interface.js";
export { defineScheduler, type Runnable, type Scheduler } from "./kernel/sched/scheduler.js";
export {
  type CurveOptions,
  curve,
  type DiffOptions,
  diff,
  type EstimateOptions,
  estimate,
  type ReplayOptions,
  replay,
} from "./library/analyses.js";
export {
  check,
  checkPolicy,
  type FitOptions,
  fit,
  type OrderOptions,
  order,
  type ProfileOptions,
  profile,
  type RunOptions,
  run,
  type SweepOptions,
  sweep,
} from "./library/runs.js";
export { definePolicy, type Frames, type Policy } from "./policies/policy.js";
export type { ProcessResult, RunResult } from "./run/result.js";
export type { CheckOptions } from "./studies/check/check.js";
export type { CheckResult } from "./studies/check/result.js";
export type { DiffResult } from "./studies/diff/result.js";
export type { EstimateResult } from "./studies/estimate/estimate.js";
export type { FitResult } from "./studies/fit/result.js";
export type { OrderResult } from "./studies/order/result.js";
export type { Profile } from "./studies/profile/result.js";
export type { SweepResult } from "./studies/sweep/result.js";
