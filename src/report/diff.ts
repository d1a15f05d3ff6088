/** Two results side by side, as text and as Markdown. */
import { PAGE_SIZE } from "../../assembly/layout.js";
import { formatCount, formatRatio, formatSize, formatTime } from "../base/units.js";
import type { MetricValue } from "../experiment/metric.js";
import { formatMetric } from "../studies/check/verdict.js";
import { type Change, type DiffResult, type PlaceChange, VIEWS } from "../studies/diff/result.js";
import { ratioOf } from "../studies/sweep/versus.js";
import { asText, markdownTable } from "./markdown.js";
import { boldHeading, plain } from "./paint.js";
import { formatTable, printable, shortened } from "./table.js";

const USUAL_TOP = 5;
const MAX_NAME_CHARACTERS = 60;

/** A table whose first row is its heading. `hidden` rows were left off its end. */
export interface DiffTable {
  title: string;
  rows: string[][];
  hidden: number;
}

const LABELS = new Map<string, [label: string, format?: (value: number) => string]>([
  ["simulatedNs", ["time"]],
  ["stallNs", ["stalled"]],
  ["faults.major", ["major faults"]],
  ["faults.minor", ["minor faults"]],
  ["profile.totals.firstTouches", ["first touches"]],
  ["profile.totals.refaults", ["refaults"]],
  ["swap.pagesIn", ["pages swapped in"]],
  ["swap.pagesOut", ["pages swapped out"]],
  ["files.pagesIn", ["file pages read"]],
  ["files.pagesOut", ["file pages written"]],
  ["max(processes.*.peakResidentPages)", ["peak resident", (pages) => formatSize(pages * PAGE_SIZE)]],
  ["zram.peakPoolBytes", ["peak zram pool", formatSize]],
  ["prefetch.used", ["prefetches used"]],
  ["prefetch.wasted", ["prefetches wasted"]],
  ["wear.runsUntilWorn", ["runs until worn out", (runs) => formatCount(Number(runs.toPrecision(3)))]],
  ["ram", ["least RAM", formatSize]],
]);

const PLACES: Record<(typeof VIEWS)[number], [title: string, heading: string]> = {
  processes: ["Processes", "process"],
  functions: ["Functions", "function"],
  lines: ["Lines", "line"],
  data: ["Data", "data"],
  files: ["Files", "file"],
};

export function labelOf({ metric }: Change): string {
  return LABELS.get(metric)?.[0] ?? metric;
}

function figureOf({ metric }: Change, value: MetricValue): string {
  const format = LABELS.get(metric)?.[1];
  return format && typeof value === "number" ? format(value) : formatMetric(metric, value);
}

export function ratioText(before: MetricValue, after: MetricValue): string {
  const ratio = ratioOf(after, before);
  return ratio === null ? "-" : formatRatio(ratio);
}

function placeRow({ name, was, before, after }: PlaceChange): string[] {
  const change = after.stallNs - before.stallNs;
  return [
    shortened(name, MAX_NAME_CHARACTERS) + (was === null ? "" : ` (was ${shortened(was, MAX_NAME_CHARACTERS)})`),
    `${formatTime(before.stallNs)} → ${formatTime(after.stallNs)}`,
    change === 0 ? "0" : (change > 0 ? "+" : "-") + formatTime(Math.abs(change)),
    ratioText(before.stallNs, after.stallNs),
    `${formatCount(before.major)} → ${formatCount(after.major)}`,
    `${formatCount(before.minor)} → ${formatCount(after.minor)}`,
  ];
}

export function settingsTable({ settings }: DiffResult): DiffTable[] {
  const rows = settings.map(({ setting, before, after }) => [
    setting,
    ...[before, after].map((value) => shortened(String(value ?? "-"), MAX_NAME_CHARACTERS)),
  ]);
  return rows.length > 0 ? [{ title: "Settings", rows: [["setting", "before", "after"], ...rows], hidden: 0 }] : [];
}

/** A sweep has many figures, so only those that changed are shown. */
export function totalsTable({ kind, totals }: DiffResult): DiffTable[] {
  const isSweep = kind === "sweep";
  const rows = totals
    .filter(({ before, after }) => !isSweep || before !== after)
    .map((change) => [
      isSweep ? `${change.variant} ${change.metric}`.trim() : labelOf(change),
      figureOf(change, change.before),
      figureOf(change, change.after),
      ratioText(change.before, change.after),
    ]);
  return rows.length > 0 ? [{ title: "Totals", rows: [["", "before", "after", "ratio"], ...rows], hidden: 0 }] : [];
}

export function placeTables(result: DiffResult, top: number): (DiffTable & { places: PlaceChange[] })[] {
  return VIEWS.filter((view) => result[view].length > 0).map((view) => {
    const [title, heading] = PLACES[view];
    const places = result[view].slice(0, top);
    const rows = [[heading, "stalled", "change", "ratio", "major faults", "minor faults"], ...places.map(placeRow)];
    return { title, rows, places, hidden: result[view].length - places.length };
  });
}

/** What came of the change, in one sentence. */
export function describeDiff(result: DiffResult): string {
  const { kind, totals } = result;
  const changed = totals.filter(({ before, after }) => before !== after);
  if (changed.length === 0)
    return VIEWS.some((view) => result[view].length > 0) ? "No total changed." : "No figure changed.";
  if (kind === "sweep") return `${formatCount(changed.length)} of ${formatCount(totals.length)} figures changed.`;
  const headlines = kind === "fit" ? ["ram"] : ["simulatedNs", "faults.major"];
  const clauses = totals
    .filter(({ metric }) => headlines.includes(metric))
    .map((change) => {
      const [before, after] = [change.before, change.after].map((value) => figureOf(change, value));
      if (change.before === change.after) return `${labelOf(change)} stayed at ${after}`;
      const verb = Number(change.after) < Number(change.before) ? "fell" : "rose";
      return `${labelOf(change)} ${verb} from ${before} to ${after}${change.ratio ? ` (${formatRatio(change.ratio)})` : ""}`;
    });
  return `${clauses.join(", and ").replace(/^./, (first) => first.toUpperCase())}.`;
}

const moreOf = ({ hidden }: DiffTable): string => (hidden > 0 ? `and ${formatCount(hidden)} more that changed\n` : "");

/** `top` is the most places to show in each view. */
export function formatDiff(result: DiffResult, top = USUAL_TOP, paint = plain): string {
  const tables = [...settingsTable(result), ...totalsTable(result), ...placeTables(result, top)];
  const notes = result.notes.map((note) => `${paint("yellow", "note")} ${printable(note)}\n`);
  return [
    `${paint("bold", describeDiff(result))}\n${notes.join("")}`,
    ...tables.map((table) => boldHeading(formatTable(table.rows), paint) + moreOf(table)),
  ].join("\n");
}

/** For a pull request: the totals and the first view are open, and the rest are folded. */
export function formatDiffMarkdown(result: DiffResult, top = USUAL_TOP): string {
  const folded = (table: DiffTable): string =>
    `<details><summary>${table.title}</summary>\n\n${markdownTable(table.rows)}\n${moreOf(table)}</details>\n`;
  const places = placeTables(result, top);
  return [
    `### Paging: ${asText(result.before)} → ${asText(result.after)}\n`,
    `**${describeDiff(result)}**\n`,
    ...result.notes.map((note) => `> **Note:** ${asText(note)}\n`),
    ...[...totalsTable(result), ...places.slice(0, 1)].map(
      (table) => `${markdownTable(table.rows)}${table.hidden > 0 ? "\n" : ""}${moreOf(table)}`,
    ),
    ...[...places.slice(1), ...settingsTable(result)].map(folded),
  ].join("\n");
}
