/** A profile, for a terminal. */
import { formatPercent } from "../../base/units.js";
import { isOwnLine } from "../../studies/profile/own-code.js";
import type { Profile } from "../../studies/profile/result.js";
import { type Paint, plain } from "../paint.js";
import { formatTable, printable } from "../table.js";
import { COST_HEADING, costCells, type Measure, shareOf, summaryOf, tablesOf } from "./measures.js";
import { placesOf } from "./places.js";

interface Layout {
  readonly measure: Measure;
  /** Of each table. */
  readonly rows: number;
  readonly paint?: Paint;
}

export const NO_LINES = "The program has no source lines. To get them, build it with -g, or give --debug-dir.";

function formatPlaces(profile: Profile, { measure, paint = plain }: Layout): string[] {
  return placesOf(profile, measure).map(({ headline, details }) => {
    const lines = details.map(([label, text]) => `  ${paint("faint", label.padEnd(10))}${printable(text)}\n`);
    return `${paint("bold", printable(headline))}\n${lines.join("")}`;
  });
}

/** The tables are laid out as one, so that their columns line up. */
function formatTables(profile: Profile, { measure, rows: mostRows, paint = plain }: Layout): string[] {
  const tables = tablesOf(profile, measure).map(({ title, rows }) => ({
    title,
    cells: rows
      .slice(0, mostRows)
      .map((row) => [formatPercent(shareOf(row, profile, measure)), ...costCells(row), row.label]),
  }));
  const [heading, ...lines] = formatTable([
    ["share", ...COST_HEADING, "-"],
    ...tables.flatMap(({ cells }) => cells),
  ]).split("\n");
  return tables.map(({ title, cells }) =>
    [paint("bold", heading.slice(0, -1) + title), ...lines.splice(0, cells.length), ""].join("\n"),
  );
}

export function formatProfile(profile: Profile, layout: Layout): string {
  const details = profile.stacks.length > 0 ? [...formatPlaces(profile, layout), ...formatTables(profile, layout)] : [];
  const advice = profile.stacks.length > 0 && !profile.frames.some(isOwnLine) ? [`${NO_LINES}\n`] : [];
  return [`${summaryOf(profile)}\n`, ...details, ...advice].join("\n");
}
