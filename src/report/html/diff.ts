/** The page of a diff. */
import { formatCount } from "../../base/units.js";
import type { DiffResult } from "../../studies/diff/result.js";
import { describeDiff, labelOf, placeTables, ratioText, settingsTable, totalsTable } from "../diff.js";
import type { Content } from "./markup.js";
import { bars, failure, note, page, section, type Tile, table } from "./page.js";

const MAX_PLACES = 25;
const MAX_TILES = 4;

/** The files go without their folders, unless only those tell them apart. */
function titleOf({ before, after }: DiffResult): string {
  const names = [before, after].map((path) => path.replace(/^.*[/\\]/s, ""));
  return (names[0] === names[1] && before !== after ? [before, after] : names).join(" → ");
}

function placeSection({ title, rows: [heading, ...rows], places, hidden }: ReturnType<typeof placeTables>[0]): Content {
  const most = Math.max(1, ...places.flatMap(({ before, after }) => [before.stallNs, after.stallNs]));
  const drawn = places.map(({ before, after }, index) => [
    ...rows[index],
    bars({ length: before.stallNs / most, colour: 1 }, { length: after.stallNs / most, colour: 0 }),
  ]);
  return section(
    title,
    table([[...heading, "stalled, before and after"], ...drawn]),
    hidden > 0 && note(`And ${formatCount(hidden)} more, which --json lists.`),
  );
}

export function diffPage(result: DiffResult): string {
  const tiles = (result.kind === "sweep" ? [] : result.totals.slice(0, MAX_TILES)).map(
    (change): Tile => [labelOf(change), ratioText(change.before, change.after)],
  );
  return page(
    { command: "diff", title: titleOf(result), lead: describeDiff(result), tiles },
    failure(result.notes.map((line) => `note: ${line}\n`).join("")),
    [...totalsTable(result), ...settingsTable(result)].map(({ title, rows }) => section(title, table(rows))),
    placeTables(result, MAX_PLACES).map(placeSection),
  );
}
