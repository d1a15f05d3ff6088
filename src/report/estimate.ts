/** An estimate as text, and as a chart. */

import type { DemandPoint } from "../analysis/estimator/fault-rate-function.js";
import type { DesignSummary } from "../analysis/estimator/summary.js";
import { sumBy } from "../base/arrays.js";
import { formatCount, formatSignedPercent, formatSize } from "../base/units.js";
import type { EstimateResult } from "../studies/estimate/estimate.js";
import type { Validation } from "../studies/estimate/validate.js";
import type { Chart, Series } from "./chart.js";
import { formatTable, printable } from "./table.js";
import { terminalChart } from "./terminal-chart.js";

/** To `places` decimals, or to two significant digits where those would show nothing. */
function formatRate(rate: number, places = 1): string {
  return rate > 0 && rate < 10 ** (1 - places) / 2 && Number(rate.toFixed(places)) !== rate
    ? rate.toPrecision(2)
    : rate.toFixed(places);
}

function formatPages(pages: number): string {
  return Number.isInteger(pages) || pages >= 1000 ? formatCount(pages) : formatRate(pages);
}

/** Frames come whole, so a need is rounded up. */
function formatStorage({ frames }: DemandPoint, pageBytes: number): string {
  return `${formatCount(Math.ceil(frames))} frames (${formatSize(Math.ceil(frames) * pageBytes)})`;
}

export function workloadRows({ workloads }: DesignSummary): string[][] {
  return [
    ["workload", "items/s", "base pages/item", "data pages/item"],
    ...workloads.map(({ name, rate, basePagesPerItem, dataPagesPerItem }) => [
      name,
      formatRate(rate),
      formatPages(basePagesPerItem),
      formatPages(dataPagesPerItem),
    ]),
  ];
}

export function demandRows({ points, subsets, knee }: DesignSummary): string[][] {
  const rows = points.map(({ faultRate, frames }, index) => {
    const subset = subsets[index - 1];
    return [
      subset?.name ?? "",
      subset ? formatRate(subset.referenceRate, 3) : "",
      subset ? formatPages(subset.pages) : "",
      formatRate(faultRate),
      formatPages(frames),
      frames === knee?.frames ? "knee" : "",
    ];
  });
  return [["subset", "references/page/s", "pages", "faults/s", "frames", ""], ...rows];
}

/** The answers, with a column for each design. */
export function answerRows(result: EstimateResult): string[][] {
  const { alternatives, programs, pageBytes } = result;
  const designs = [result, ...alternatives, ...programs];
  const [{ framesNeeded, faultRatesAt }] = designs;
  const storage = (point: DemandPoint): string => formatStorage(point, pageBytes);
  const faults = ({ faultRate }: DemandPoint): string => `${formatRate(faultRate)} faults/s`;
  const row = (question: string, answer: (design: DesignSummary) => string): string[] => [
    question,
    ...designs.map(answer),
  ];
  return [
    row("", ({ name }) => name),
    row("for no faults", ({ points }) => storage(points[0])),
    row("knee at", ({ knee }) => (knee ? storage(knee) : "-")),
    row("knee's fault rate", ({ knee }) => (knee ? faults(knee) : "-")),
    row("with no frames", ({ points }) => faults(points[points.length - 1])),
    ...framesNeeded.map((point, i) => row(`for ${faults(point)}`, (design) => storage(design.framesNeeded[i]))),
    ...faultRatesAt.map((point, i) => row(`in ${storage(point)}`, (design) => faults(design.faultRatesAt[i]))),
  ];
}

export function formatNotes({ notes, subsets, unreferenced, alternatives }: EstimateResult): string {
  const idlePages = sumBy(unreferenced, ({ pages }) => pages);
  const hasBasePages = subsets.some(({ kind }) => kind === "base");
  const all = [
    ...(hasBasePages ? ["a subset of base pages has a digit for each workload, in order: 1 if it uses them"] : []),
    ...(idlePages > 0 ? [`pages that are never referenced are left out: ${formatPages(idlePages)}`] : []),
    ...notes,
    ...alternatives.flatMap((design) =>
      design.notes.filter((note) => !notes.includes(note)).map((note) => `in ${design.name}, ${note}`),
    ),
  ];
  return all.map((note) => `note: ${printable(note)}\n`).join("");
}

function formatError(error: number | null): string {
  return error === null ? "-" : formatSignedPercent(error);
}

export function validationRows({ runs }: Validation, { knee }: DesignSummary): string[][] {
  const allocations = [...new Set(runs.map(({ frames }) => frames))].map((frames) =>
    runs.filter((run) => run.frames === frames),
  );
  const rows = allocations.map((own) => [
    formatCount(own[0].frames),
    formatRate(own[0].predicted, 2),
    ...own.flatMap(({ measured, error }) => [formatRate(measured, 2), formatError(error)]),
    [
      ...(knee && own[0].frames < knee.frames ? ["beyond the knee"] : []),
      ...(own.some((run) => run.isCutShort) ? ["cut short"] : []),
      ...(own.every((run) => run.keptUp) ? [] : ["fell behind its arrivals"]),
    ].join(", "),
  ]);
  const heading = ["frames", "predicted", ...allocations[0].flatMap(({ policy }) => [policy, "error"]), ""];
  return [heading, ...rows];
}

function formatValidation(validation: Validation, design: DesignSummary): string {
  const { ownPages, tableFrames, worstErrors } = validation;
  const worst = Object.entries(worstErrors).map(
    ([policy, error]) => `${formatError(error)} under ${printable(policy)}`,
  );
  return [
    "Faults a second of a guest that follows the model\n\n",
    formatTable(validationRows(validation, design)),
    `\nWorst error${design.knee ? " up to the knee" : ""}: ${worst.join(", ")}.\n`,
    `The guest also had ${ownPages} frames for its own code and data, and ${tableFrames} for page tables.\n`,
  ].join("");
}

/** Drawn as in the paper, with RAM against fault rate. Measurements are shown with their own curve only. */
export function estimateChart(result: EstimateResult): Chart {
  const { name, knee, alternatives, programs, validation } = result;
  const curves = (validation ? [result] : [result, ...alternatives, ...programs]).map(
    ({ name, points }): Series => ({ name, points: points.map(({ faultRate, frames }) => [faultRate, frames]) }),
  );
  const runs = validation?.runs.toSorted((a, b) => a.measured - b.measured) ?? [];
  const measurements = Object.keys(validation?.worstErrors ?? {}).map(
    (policy): Series => ({
      name: `measured, ${policy}`,
      style: "points",
      points: runs.filter((run) => run.policy === policy).map(({ measured, frames }) => [measured, frames]),
    }),
  );
  return {
    title: `Fault rate function of ${name}`,
    x: { label: "faults a second" },
    y: { label: "frames" },
    series: [...curves, ...measurements],
    marks: knee ? [{ x: knee.faultRate, label: "knee" }] : [],
  };
}

export function formatEstimate(result: EstimateResult): string {
  const sections = [
    formatTable(workloadRows(result)),
    formatTable(demandRows(result)),
    formatNotes(result),
    terminalChart(estimateChart(result)),
    formatTable(answerRows(result)),
    result.validation ? formatValidation(result.validation, result) : "",
  ];
  return sections.filter((section) => section !== "").join("\n");
}
