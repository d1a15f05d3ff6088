/** The page of a reproduction: published beside measured. */
import { counted, formatCount, formatSignedPercent } from "../../base/units.js";
import { REPRODUCTIONS } from "../../reproductions/index.js";
import type { JudgedRow, ReproduceResult } from "../../reproductions/reproduce.js";
import { RULE, tally } from "../../reproductions/verdict.js";
import { formatFigure, formatVerdict } from "../reproduce.js";
import { type Content, html, type Markup } from "./markup.js";
import { bars, note, page, section, subheading, table } from "./page.js";

const COLOURS = { published: 5, measured: 0 };

type NumericRow = JudgedRow & { published: number; measured: number };

const isNumeric = (row: JudgedRow): row is NumericRow =>
  typeof row.published === "number" && typeof row.measured === "number";

/** As a share of the published figure. */
function differenceOf({ published, measured }: NumericRow): number {
  return measured === published ? 0 : (measured - published) / Math.abs(published);
}

function formatDifference(row: NumericRow): string {
  const difference = differenceOf(row);
  if (!Number.isFinite(difference)) return "-";
  return difference === 0 ? "0" : formatSignedPercent(difference);
}

/** Each pair of bars has a scale of its own. */
function barsOf(row: NumericRow): Markup {
  const most = Math.max(Math.abs(row.published), Math.abs(row.measured)) || 1;
  const sides = ["published", "measured"] as const;
  return bars(...sides.map((side) => ({ length: Math.abs(row[side]) / most, colour: COLOURS[side] })));
}

function experimentTables(rows: readonly JudgedRow[]): Content {
  return [...new Set(rows.map(({ experiment }) => experiment))].map((experiment) => {
    const own = rows.filter((row) => row.experiment === experiment);
    const difference = own.some(isNumeric) ? "difference" : "";
    const verdict = own.some((row) => row.verdict) ? "verdict" : "";
    const cells = own.map((row) => [
      row.measure,
      formatFigure(row.published),
      formatFigure(row.measured),
      formatVerdict(row),
      ...(isNumeric(row) ? [formatDifference(row), barsOf(row)] : ["", html``]),
    ]);
    return [subheading(experiment), table([["measure", "published", "measured", verdict, difference, ""], ...cells])];
  });
}

export function reproducePage({ rows }: ReproduceResult): string {
  const papers = REPRODUCTIONS.filter(({ name }) => rows.some((row) => row.reproduction === name));
  const judged = rows.filter(({ verdict }) => verdict !== null);
  const key = html`<p class="note">In each pair of bars, <strong class="s${COLOURS.published}">published</strong> is above <strong class="s${COLOURS.measured}">measured</strong>.</p>`;
  return page(
    {
      command: "reproduce",
      title: papers.length === 1 ? papers[0].name : counted(papers.length, "paper"),
      lead: `${counted(rows.length, "measurement")}, of which ${formatCount(judged.length)} can be set against a published figure or claim.`,
      tiles: tally(judged).map(([verdict, count]) => [verdict, formatCount(count)]),
    },
    note(RULE.join(" ")),
    papers.map(({ name, summary }) =>
      section(
        name,
        html`<p>${summary}</p>${key}<div class="compared">${experimentTables(rows.filter((row) => row.reproduction === name))}</div>`,
      ),
    ),
  );
}
