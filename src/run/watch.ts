/** Runs a plan with the observers that a page, a timeline and a trace need, and only those that were asked for. */

import type { Plan } from "../experiment/plan.js";
import type { OnLost } from "../host/atomic-file.js";
import type { Kernel } from "../kernel/kernel.js";
import { type Activity, ActivityRecorder } from "./observers/activity/recorder.js";
import { Timeline } from "./observers/timeline.js";
import { TraceEventFile } from "./observers/trace-events.js";
import type { RunResult } from "./result.js";
import { type RunEnvironment, simulate } from "./simulate.js";

export interface Wanted {
  readonly activity?: boolean;
  /** Files for the trace events, and for the page references. */
  readonly timeline?: string;
  readonly record?: string;
  /** Is told if one of those cannot be written, which otherwise ends the run with an error. */
  readonly onLost?: OnLost;
  /** In place of the timeline's usual limit. */
  readonly mostEvents?: number;
}

/** Simulates a plan, and writes the page references to a file if that is wanted. */
async function simulateRecording(plan: Plan, environment: RunEnvironment, wanted: Wanted): Promise<RunResult> {
  if (wanted.record === undefined) return simulate(plan, environment);
  const { TraceWriter } = await import("../host/trace-writer.js");
  const record = new TraceWriter(wanted.record, wanted.onLost);
  try {
    const result = await simulate(plan, { ...environment, record });
    record.close(result.simulatedNs - result.idleNs);
    return result;
  } finally {
    record.discard();
  }
}

export async function simulateWatching(
  plan: Plan,
  environment: RunEnvironment,
  wanted: Wanted,
): Promise<{ result: RunResult; activity?: Activity }> {
  const file = wanted.timeline === undefined ? undefined : new TraceEventFile(wanted.timeline, wanted.onLost);
  let recorder: ActivityRecorder | undefined;
  let timeline: Timeline | undefined;
  const prepare = (kernel: Kernel): void => {
    environment.prepare?.(kernel);
    if (wanted.activity) recorder = new ActivityRecorder(kernel);
    if (file) timeline = new Timeline(kernel, file, wanted.mostEvents);
  };
  try {
    const result = await simulateRecording(plan, { ...environment, prepare }, wanted);
    file?.close(timeline?.note === undefined);
    if (timeline?.note) environment.warn?.(`${timeline.note}; the run went on without it`);
    return { result, activity: recorder?.activity() };
  } finally {
    file?.discard();
  }
}
