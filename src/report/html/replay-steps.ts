/** The tables of `replay --steps`, for its page. */
import type { ReplayResult } from "../../analysis/replay.js";
import type { Step } from "../../analysis/replay-steps.js";
import { counted } from "../../base/units.js";
import { steppedRuns } from "../replay.js";
import { type FrameCell, frameCountOf, stepTable } from "../replay-steps.js";
import { type Content, html, Markup } from "./markup.js";
import { note, section, subheading } from "./page.js";

/** A browser lays out this many in about a second. */
const MAX_CELLS = 50_000;
const HAND = "▸";

const STYLE = `
.steps th,.steps td{padding:3px 8px;text-align:center;white-space:nowrap}
.steps tr>:first-child{position:sticky;left:0;padding-left:0;background:var(--paper);text-align:left}
.steps thead th+th{color:var(--ink);font-size:14px}
.steps small{margin-left:4px;color:var(--soft);font:11px ui-monospace,monospace}
.steps .used{font-weight:700}
.steps .loaded{background:color-mix(in srgb,var(--ink) 13%,var(--paper))}
.steps .hand{margin-left:-9px;display:inline-block;width:9px}
`;

function frameCell(cell: FrameCell | undefined, frame: number, step: Step): Markup {
  if (!cell) return html`<td></td>`;
  const kind = step.frame === frame && html` class="used${step.fault && " loaded"}"`;
  const hand = cell.isHand && html`<span class="hand" role="img" aria-label="hand">${HAND}</span>`;
  return html`<td${kind}>${hand}${cell.page}${cell.bits !== "" && html`<small>${cell.bits}</small>`}</td>`;
}

function stepsTable(title: string, steps: readonly Step[]): Content {
  const { above, below, frames, key, hasHand } = stepTable(steps);
  const plain = (tag: "th" | "td", [name, ...cells]: readonly string[]): Markup =>
    html`<tr><th scope="row">${name}</th>${cells.map((cell) => html`<${tag}>${cell}</${tag}>`)}</tr>\n`;
  const frameRows = frames.map(
    (cells, frame) =>
      html`<tr><th scope="row">frame ${frame}</th>${cells.map((cell, index) => frameCell(cell, frame, steps[index]))}</tr>\n`,
  );
  const notes = [...(hasHand ? [`${HAND}: the hand`] : []), ...key];
  return [
    subheading(title),
    html`<div class="scroll" tabindex="0" role="region" aria-label="${title}"><table class="steps">
<thead>${above.map((row) => plain("th", row))}</thead>
<tbody>${frameRows}${below.map((row) => plain("td", row))}</tbody></table></div>\n`,
    notes.length > 0 && note(notes.join(", ")),
  ];
}

/** Nothing, for a replay without steps. */
export function stepsSection(result: ReplayResult): Content {
  const runs = steppedRuns(result);
  if (runs.length === 0) return false;
  let cells = 0;
  const shown = runs.filter(({ steps }) => {
    const size = steps.length * frameCountOf(steps);
    if (cells + size > MAX_CELLS) return false;
    cells += size;
    return true;
  });
  const hidden = runs.length - shown.length;
  return section(
    "Steps",
    html`<style>${new Markup(STYLE)}</style>`,
    note("Each column is memory after one reference. Its page is in bold, and shaded if it had to be loaded."),
    shown.map(({ title, steps }) => stepsTable(title, steps)),
    hidden > 0 && note(`There is no room for ${counted(hidden, "table")}, which the terminal and --json show.`),
  );
}
