/** The pages of a curve, a replay and an estimate: their commands' own charts and tables. */
import type { CurveResult } from "../../analysis/curve.js";
import type { ReplayResult } from "../../analysis/replay.js";
import { counted, formatCount, formatSize } from "../../base/units.js";
import type { EstimateResult } from "../../studies/estimate/estimate.js";
import type { TraceSummary } from "../../traces/trace.js";
import { curveCharts, formatAnswers, sizeRows } from "../curve.js";
import { answerRows, demandRows, estimateChart, formatNotes, validationRows, workloadRows } from "../estimate.js";
import { replayChart, replayRows } from "../replay.js";
import { formatTraceSummary } from "../trace.js";
import type { Content } from "./markup.js";
import { grid, note, page, section, type Tile, table } from "./page.js";
import { plot } from "./plot.js";
import { stepsSection } from "./replay-steps.js";
import { svgChart } from "./svg-chart.js";

const linesOf = (text: string): string[] => text.split("\n").filter((line) => line !== "");
const traceSection = (trace: TraceSummary): Content => section("Trace", linesOf(formatTraceSummary(trace)).map(note));

function traceTiles({ references, writes, pages, pageSize }: TraceSummary): Tile[] {
  return [
    ["references", formatCount(references)],
    ["writes", formatCount(writes)],
    ["pages", formatCount(pages)],
    ["footprint", formatSize(pages * pageSize)],
  ];
}

export const curveSvg = (result: CurveResult): string => svgChart(...curveCharts(result));
export const replaySvg = (result: ReplayResult): string => svgChart(replayChart(result));
export const estimateSvg = (result: EstimateResult): string => svgChart(estimateChart(result));

export function curvePage(result: CurveResult): string {
  const [faults, ...others] = curveCharts(result).map(plot);
  return page(
    {
      command: "curve",
      title: "Faults at every size of memory",
      lead: `${linesOf(formatAnswers(result)).join(". ")}.`,
      tiles: [["knee", formatSize(result.knee.bytes)], ...traceTiles(result.trace)],
    },
    section("Curves", faults, grid(others)),
    section("Sizes", table(sizeRows(result))),
    traceSection(result.trace),
  );
}

export function replayPage(result: ReplayResult): string {
  const chart = replayChart(result);
  const sizes = new Set(result.results.map(({ frames }) => frames)).size;
  return page(
    {
      command: "replay",
      title: "Policies on one trace",
      lead: `The faults of ${chart.series.map(({ name }) => name).join(", ")} in ${counted(sizes, "size")} of memory.`,
      tiles: traceTiles(result.trace),
    },
    section("Faults", plot(chart), table(replayRows(result))),
    stepsSection(result),
    traceSection(result.trace),
  );
}

export function estimatePage(result: EstimateResult): string {
  const { name, knee, validation } = result;
  const [heading, ...answers] = answerRows(result);
  const [noFaults, kneeAt, kneeRate, noFrames] = answers.map(([, answer]) => answer);
  const sizeOf = ({ frames }: { frames: number }): string => formatSize(Math.ceil(frames) * result.pageBytes);
  const tiles: Tile[] = [
    ["RAM for no faults", sizeOf(result.points[0])],
    ["RAM at the knee", knee ? sizeOf(knee) : "-"],
    ["at the knee", kneeRate],
    ["with no frames", noFrames],
  ];
  return page(
    {
      command: "estimate",
      title: name,
      lead: `The design needs ${noFaults} to run without faults.${knee ? ` At its knee it has ${kneeRate} in ${kneeAt}.` : ""}`,
      tiles,
    },
    section("Storage against fault rate", plot(estimateChart(result)), table([heading, ...answers])),
    section(
      "Faults a second of a guest that follows the model",
      validation ? table(validationRows(validation, result)) : false,
    ),
    section("Workloads", table(workloadRows(result))),
    section("Subsets of pages", table(demandRows(result)), linesOf(formatNotes(result)).map(note)),
  );
}
