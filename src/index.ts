/** The library's public face. Whatever is exported here is kept working in every later release. */

export type { CurveResult } from "./analysis/curve.js";
export type { ReplayResult } from "./analysis/replay.js";
export { InputError } from "./base/errors.js";
export type { Experiment } from "./experiment/schema.js";
export { definePrefetcher, type PageFault, type Paging, type Prefetcher } from "./kernel/prefetch/custom/interface.js";
export { defineScheduler, type Runnable, type Scheduler } from "./kernel/sched/scheduler.js";
export { definePolicy, type Frames, type Policy } from "./policies/policy.js";
export type { ProcessResult, RunResult } from "./run/result.js";
export { type RunOptions, run } from "./run/run.js";
export { type CheckOptions, check } from "./studies/check/check.js";
export { checkPolicy } from "./studies/check/conformance.js";
export type { CheckResult } from "./studies/check/result.js";
export { diff } from "./studies/diff/diff.js";
export type { DiffResult } from "./studies/diff/result.js";
export { type EstimateOptions, type EstimateResult, estimate } from "./studies/estimate/estimate.js";
export { type FitOptions, fit } from "./studies/fit/fit.js";
export type { FitResult } from "./studies/fit/result.js";
export { type OrderOptions, order } from "./studies/order/order.js";
export type { OrderResult } from "./studies/order/result.js";
export { type ProfileOptions, profile } from "./studies/profile/profile.js";
export type { Profile } from "./studies/profile/result.js";
export { type CurveOptions, curve } from "./studies/replay/curve.js";
export { type ReplayOptions, replay } from "./studies/replay/replay.js";
export type { SweepResult } from "./studies/sweep/result.js";
export { type SweepOptions, sweep } from "./studies/sweep/sweep.js";
