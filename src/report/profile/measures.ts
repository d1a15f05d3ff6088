/** What a profile can be ranked by, and the words that its reports share. */
import { counted, formatCount, formatPercent, formatSize, formatTime } from "../../base/units.js";
import { type Cost, costliestFirst } from "../../studies/profile/cost.js";
import type { DataObject, Profile } from "../../studies/profile/result.js";
import { placeOf, shortName } from "../frames.js";
import { ENDS } from "../run.js";

export type Measure = Exclude<keyof Cost, "firstTouches">;

export const MEASURE_NAMES: Record<Measure, string> = {
  stallNs: "stall time",
  major: "major faults",
  minor: "minor faults",
  refaults: "refaults",
  pagesIn: "pages read",
};

/** Stall time, unless nothing waited. */
export function defaultMeasure({ totals }: Profile): Measure {
  return totals.stallNs > 0 ? "stallNs" : "minor";
}

export function formatMeasure(amount: number, measure: Measure): string {
  return measure === "stallNs" ? formatTime(amount) : formatCount(amount);
}

export function ranked<Row extends Cost>(rows: readonly Row[], measure: Measure): Row[] {
  return rows.toSorted((a, b) => b[measure] - a[measure] || costliestFirst(a, b));
}

export function shareOf(cost: Cost, { totals }: Profile, measure: Measure): number {
  return cost[measure] / Math.max(1, totals[measure]);
}

export const COST_HEADING = ["stalled", "major", "minor", "refaults", "pages in"];

export function costCells({ stallNs, major, minor, refaults, pagesIn }: Cost): string[] {
  return [formatTime(stallNs), ...[major, minor, refaults, pagesIn].map(formatCount)];
}

export function describeData({ name, kind, bytes }: DataObject): string {
  const site = placeOf({ file: name, line: 0 });
  if (kind === "global") return `global ${shortName(name)} (${formatSize(bytes)})`;
  if (kind === "heap") return `heap from ${site} (${formatSize(bytes)})`;
  if (kind === "mapping") return `mmap from ${site} (${formatSize(bytes)})`;
  if (kind === "code") return `code of ${name}`;
  return kind === "file" ? `file ${site}` : name;
}

export function describeFaults({ major, minor, refaults }: Cost): string {
  if (major + minor === 0) return "no faults";
  const again = refaults > 0 ? `${formatPercent(refaults / (major + minor))} refaults` : "all first touches";
  return `${formatCount(major)} major and ${counted(minor, "minor fault")}, ${again}`;
}

export function summaryOf({ totals, run }: Profile): string {
  const time = `${formatTime(run.simulatedNs)} in ${formatSize(run.config.machine.ram)} of RAM${ENDS[run.end]}`;
  return `The run took ${time}, and stalled for ${formatTime(totals.stallNs)}: ${describeFaults(totals)}.`;
}

/** The four views, each with the words for a row. */
export function tablesOf(profile: Profile, measure: Measure): { title: string; rows: (Cost & { label: string })[] }[] {
  const view = <Row extends Cost>(title: string, rows: readonly Row[], labelOf: (row: Row) => string) => ({
    title,
    rows: ranked(rows, measure).map((row) => ({ ...row, label: labelOf(row) })),
  });
  const isShared =
    new Set(profile.functions.map(({ binary }) => binary).filter((name) => !name.startsWith("["))).size > 1;
  return [
    view("function", profile.functions, ({ name, binary }) =>
      isShared && !name.startsWith(binary) ? `${shortName(name, 48)} (${binary})` : shortName(name),
    ),
    view("line", profile.lines, (row) =>
      row.line > 0 || row.file.startsWith("[") ? placeOf(row) : `${placeOf(row)} (no line)`,
    ),
    view("data", profile.data, describeData),
    view("file", profile.files, ({ name }) => placeOf({ file: name, line: 0 })),
  ];
}
