/** Finds how a trace, or a running guest, faults at every size of memory. */

import type * as z from "zod";
import { type CurveResult, curveOf } from "../../analysis/curve.js";
import { Reuse } from "../../analysis/reuse.js";
import type { ProgressListener } from "../../base/progress.js";
import { decimal, group, SettingError, validate } from "../../base/settings.js";
import type { Overrides } from "../../experiment/overrides.js";
import type { Experiment } from "../../experiment/schema.js";
import { TRACE_SETTINGS, type TraceSummary } from "../../traces/trace.js";
import {
  commaList,
  DEFAULT_REFERENCE_NS,
  memorySizes,
  type OneOrMore,
  openTrace,
  SHARED_SETTINGS,
  type TraceOptions,
} from "../trace-options.js";

export interface CurveOptions extends TraceOptions {
  /** In place of a trace: an experiment, or the path of one, whose guests are run. */
  experiment?: Experiment | string;
  /** Settings that replace the experiment's, by dotted path. */
  set?: Overrides;
  /** Faults a second to find the memory for. */
  faultRate?: OneOrMore;
}

const schema = group({ ...SHARED_SETTINGS, faultRate: commaList(decimal(0)) });

async function runGuests(
  reuse: Reuse,
  experiment: Experiment | string,
  set: Overrides | undefined,
  settings: z.output<typeof schema>,
  progress: ProgressListener | undefined,
  signal: AbortSignal | undefined,
): Promise<TraceSummary> {
  const forTraces = ["trace", "pages", ...Object.keys(TRACE_SETTINGS)];
  const [misplaced] =
    Object.entries(settings).find(([key, value]) => value !== undefined && forTraces.includes(key)) ?? [];
  if (misplaced) throw new SettingError([misplaced], "is for reading a trace; leave it out when running a guest");
  return (await import("../../run/guest-trace.js")).measureGuests(reuse, experiment, set, progress, signal);
}

export async function curve({ experiment, set, progress, signal, ...options }: CurveOptions): Promise<CurveResult> {
  const settings = validate(schema, options);
  if (set && experiment === undefined)
    throw new SettingError(["set"], "changes an experiment; leave it out for a trace");
  const reuse = new Reuse();
  const summary =
    experiment === undefined
      ? (await openTrace(settings, progress, signal)((references, pageCount) => reuse.add(references, pageCount)))
          .summary
      : await runGuests(reuse, experiment, set, settings, progress, signal);
  return curveOf(reuse, summary, {
    frames: memorySizes(settings),
    faultRates: settings.faultRate ?? [],
    referenceNs: settings.referenceTime,
    defaultReferenceNs: DEFAULT_REFERENCE_NS,
  });
}
