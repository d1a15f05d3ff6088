/** The result of a sweep. It is the same wherever the runs were made, and whether or not they came from the cache. */

import type { MetricValue } from "../../experiment/metric.js";
import type { SweptResult } from "../workers/runner.js";

export const SWEEP_VERSION = 1;

export interface SweptRun {
  name: string;
  /** A label for each varied setting. */
  labels: Record<string, string>;
  /** Null where the run has no such value. */
  metrics: Record<string, MetricValue>;
  /** With `versus`: each metric, divided by that of the run that this one is compared with. */
  ratios?: Record<string, number | null>;
  /** One of these two is null. A guest that fails is part of a result; an error is a run that could not be made. */
  result: SweptResult | null;
  error: string | null;
}

export interface SweptExperiment {
  name: string;
  axes: { setting: string; labels: string[] }[];
  metrics: string[];
  /** The labels that the variants are compared with, if they are. */
  versus?: Record<string, string>;
  /** What a reader of its figures should know, if anything. */
  notes?: string[];
  /** The last axis changes fastest. */
  runs: SweptRun[];
}

export interface SweepResult {
  version: number;
  /** If so, the runs that had not finished are left out. */
  interrupted: boolean;
  experiments: SweptExperiment[];
}
