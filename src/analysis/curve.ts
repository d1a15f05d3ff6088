/** What a trace says of memory at every size at once: LRU's faults, lifetimes, working sets and the knee. */
import { formatCount, formatTime } from "../base/units.js";
import type { TraceSummary } from "../traces/trace.js";
import type { Reuse } from "./reuse.js";
import type { WorkingSetPoint } from "./working-sets.js";

/** A trace of more pages than this has its points spaced out. The answers are exact all the same. */
const MAX_POINTS = 1 << 20;
/** As a share of the whole rise in lifetime. */
const FOOT_OF_CURVE = 0.25;

export interface CurveQuestions {
  /** Sizes of memory to give the faults at. */
  frames: readonly number[];
  /** Faults a second to find the memory for. */
  faultRates: readonly number[];
  /** Overrides the trace's own time. */
  referenceNs?: number;
  /** For a trace that has no time. */
  defaultReferenceNs: number;
}

export interface CurvePoint {
  frames: number;
  faults: number;
}

export interface CurveAnswer extends CurvePoint {
  bytes: number;
  /** References from one fault to the next, on average. */
  lifetime: number;
  /** Faults for each second of running time, which leaves out the time spent waiting for them. */
  faultRate: number;
}

export interface CurveResult {
  version: 1;
  references: number;
  trace: TraceSummary;
  referenceNs: number;
  knee: CurveAnswer;
  faultsAt: CurveAnswer[];
  /** `needed` is the least memory that will do, or null if the first touch of each page is already too much. */
  framesNeeded: { faultRate: number; needed: CurveAnswer | null }[];
  workingSet: WorkingSetPoint[];
  points: (CurvePoint & { lifetime: number })[];
}

/**
 * Where the lifetime function stands highest above the straight line between its ends: beyond it, frames buy less
 * lifetime than they do on average. The foot of the curve is left out, because every program has a small knee there,
 * at the few pages of its inner loop.
 */
function kneeOf(faults: Float64Array): number {
  const pages = faults.length - 1;
  const gain = (frames: number): number => faults[0] / faults[frames] - 1;
  const height = (frames: number): number => gain(frames) - gain(pages) * (frames / pages);
  let knee = pages;
  for (let frames = pages - 1; frames > 0 && gain(frames) >= FOOT_OF_CURVE * gain(pages); frames--)
    if (height(frames) >= height(knee)) knee = frames;
  return knee;
}

export function curveOf(
  { distances, workingSets }: Reuse,
  summary: TraceSummary,
  questions: CurveQuestions,
): CurveResult {
  const { references, pages, pageSize, durationNs, notes } = summary;
  const referenceNs = questions.referenceNs ?? (durationNs ? durationNs / references : questions.defaultReferenceNs);
  if (questions.referenceNs === undefined && !durationNs) {
    notes.push(`rates a second assume ${formatTime(referenceNs)} a reference; --reference-time sets that`);
  }
  const stride = Math.ceil(pages / MAX_POINTS);
  if (stride > 1) notes.push(`there are over ${formatCount(MAX_POINTS)} sizes, so one point in ${stride} is given`);

  const faultsByFrames = distances.faultsByFrames();
  const rateOf = (faults: number): number => (faults * 1e9) / (references * referenceNs);
  function pointAt(frames: number): CurveResult["points"][number] {
    const faults = faultsByFrames[Math.min(frames, pages)];
    return { frames, faults, lifetime: references / faults };
  }
  function answerAt(frames: number): CurveAnswer {
    const point = pointAt(frames);
    return { ...point, bytes: frames * pageSize, faultRate: rateOf(point.faults) };
  }
  function neededFor(faultRate: number): CurveAnswer | null {
    const frames = faultsByFrames.findIndex((faults, size) => size > 0 && rateOf(faults) <= faultRate);
    return frames < 0 ? null : answerAt(frames);
  }

  return {
    version: 1,
    references,
    trace: summary,
    referenceNs,
    knee: answerAt(kneeOf(faultsByFrames)),
    faultsAt: questions.frames.map(answerAt),
    framesNeeded: questions.faultRates.map((faultRate) => ({ faultRate, needed: neededFor(faultRate) })),
    workingSet: workingSets.points(),
    points: Array.from({ length: Math.ceil(pages / stride) }, (_, i) => pointAt(Math.min(pages, (i + 1) * stride))),
  };
}
