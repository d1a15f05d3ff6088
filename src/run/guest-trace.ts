/** The page references of a running guest, as a trace or as what a curve needs of them. */

import { type Reuse, ReuseRecorder } from "../analysis/reuse.js";
import { InputError } from "../base/errors.js";
import type { ProgressListener } from "../base/progress.js";
import type { Overrides } from "../experiment/overrides.js";
import type { Experiment } from "../experiment/schema.js";
import type { Recorder } from "../kernel/vm/reference-stream.js";
import { References } from "../traces/references.js";
import { DEFAULT_PAGE_SIZE, type Trace, type TraceSummary } from "../traces/trace.js";
import { loadPlan, streamsOf } from "./run.js";
import { failureNotes } from "./run-failure.js";
import { simulate } from "./simulate.js";

const FORMAT = "guest";

/** Runs an experiment, or the file at a path. Its guests read no input, and their output is dropped. */
async function runRecorded(
  experiment: Experiment | string,
  overrides: Overrides,
  record: Recorder,
  countSoFar: () => number,
  progress?: ProgressListener,
  signal?: AbortSignal,
): Promise<{ durationNs: number; notes: string[] }> {
  const result = await simulate(await loadPlan(experiment, overrides), {
    streams: streamsOf(),
    record,
    progress,
    signal,
  });
  signal?.throwIfAborted();
  if (countSoFar() === 0) throw new InputError("the guest made no references before the run ended; allow it more time");
  return { durationNs: result.simulatedNs - result.idleNs, notes: failureNotes(result) };
}

export function guestTrace(experiment: Experiment | string, overrides: Overrides = {}): Trace {
  return async (sink) => {
    const out = new References(sink);
    const record = { add: (page: number, isWrite: boolean): void => out.addPage(0, page, Number(isWrite)) };
    const { durationNs, notes } = await runRecorded(experiment, overrides, record, () => out.count);
    out.durationNs = durationNs;
    out.notes.push(...notes);
    return out.finish(FORMAT);
  };
}

/** Tells `reuse` what it would learn from the `guestTrace`, without the cost of each reference. */
export async function measureGuests(
  reuse: Reuse,
  experiment: Experiment | string,
  overrides: Overrides = {},
  progress?: ProgressListener,
  signal?: AbortSignal,
): Promise<TraceSummary> {
  const record = new ReuseRecorder(reuse);
  const timing = await runRecorded(experiment, overrides, record, () => record.references, progress, signal);
  const { references, writes, pages } = record;
  return { format: FORMAT, references, writes, pages, pageSize: DEFAULT_PAGE_SIZE, skippedLines: 0, ...timing };
}
