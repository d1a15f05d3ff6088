/** The library's functions that work on traces, models and results. Those that were released refuse an unknown option. */
import type { CurveResult } from "../analysis/curve.js";
import type { ReplayResult } from "../analysis/replay.js";
import { isGroup } from "../base/settings.js";
import * as diffing from "../studies/diff/diff.js";
import type { DiffResult } from "../studies/diff/result.js";
import * as estimating from "../studies/estimate/estimate.js";
import * as curves from "../studies/replay/curve.js";
import * as replaying from "../studies/replay/replay.js";
import { checkKind, checkKinds, checkOptions, FUNCTION, type Kind, PATH, SETTINGS, SIGNAL } from "./options.js";
import { CHART_KINDS, type ChartOptions, PAGE_KINDS, type PageOptions, withPages } from "./pages.js";

export interface ReplayOptions extends replaying.ReplayOptions, ChartOptions {}
export interface CurveOptions extends curves.CurveOptions, ChartOptions {}
export interface EstimateOptions extends estimating.EstimateOptions, ChartOptions {}
export interface DiffOptions extends PageOptions {
  /** A file for the tables as Markdown. */
  readonly markdown?: string;
  readonly signal?: AbortSignal;
}

const KINDS = { ...CHART_KINDS, signal: SIGNAL };
const MODELS: Kind = [
  "a model as an object, or the path of a YAML file, or a list of those",
  (value) => [value].flat().every((model) => typeof model === "string" || isGroup(model)),
];

/** Counts the faults of a trace under each policy, at each size of memory. */
export async function replay(given: ReplayOptions): Promise<ReplayResult> {
  const { html, svg, ...options } = checkKinds("replay", given, KINDS);
  return withPages({ html, svg }, () => replaying.replay(options), {
    html: (pages, result) => pages.replayPage(result),
    svg: (pages, result) => pages.replaySvg(result),
  });
}

/** Gives LRU's faults at every size of memory, for a trace or for running guests. */
export async function curve(given: CurveOptions): Promise<CurveResult> {
  const { html, svg, ...options } = checkKinds("curve", given, { ...KINDS, set: SETTINGS });
  return withPages({ html, svg }, () => curves.curve(options), {
    html: (pages, result) => pages.curvePage(result),
    svg: (pages, result) => pages.curveSvg(result),
  });
}

/** Estimates the RAM that a design needs, from one model or from several that share a memory. */
export async function estimate(
  models: Parameters<typeof estimating.estimate>[0],
  given?: EstimateOptions,
): Promise<estimating.EstimateResult> {
  checkKind("models", models, MODELS);
  const { html, svg, ...options } = checkKinds("estimate", given, { ...KINDS, progress: FUNCTION });
  return withPages({ html, svg }, () => estimating.estimate(models, options), {
    html: (pages, result) => pages.estimatePage(result),
    svg: (pages, result) => pages.estimateSvg(result),
  });
}

/** Sets two results of `run`, `profile`, `fit` or `sweep` side by side. Each is an object, or the path of its JSON. */
export async function diff(before: diffing.Source, after: diffing.Source, given?: DiffOptions): Promise<DiffResult> {
  const options = checkOptions("diff", given, { ...PAGE_KINDS, markdown: PATH, signal: SIGNAL });
  options.signal?.throwIfAborted();
  return withPages(options, () => diffing.diff(before, after), {
    html: (pages, result) => pages.diffPage(result),
    markdown: (pages, result) => pages.formatDiffMarkdown(result),
  });
}
