/** The program's costliest lines, among their neighbours. */
import { formatCount, formatPercent, formatTime } from "../../base/units.js";
import { type Cost, sumCosts } from "../../studies/profile/cost.js";
import { isOwnLine } from "../../studies/profile/own-code.js";
import type { Profile } from "../../studies/profile/result.js";
import type { Sources } from "../../studies/profile/sources.js";
import { type Measure, ranked, shareOf } from "../profile/measures.js";
import { type Content, html, Markup } from "./markup.js";
import { note, subheading } from "./page.js";

const MAX_LINES = 60;
const MIN_SHARE = 0.005;
const CONTEXT_LINES = 3;
const MAX_COLUMNS = 200;

const SOURCE_STYLE = `
.source{width:100%;font-size:13px}
.source th,.source td{padding:0 6px}
.source td{border:0}
.source td:last-child{width:100%;font-family:ui-monospace,monospace;white-space:pre;tab-size:4}
.source .number{padding-left:12px;color:var(--soft)}
.source .gap td{height:9px;border-bottom:1px dashed var(--rule)}
.source .gap+tr td{padding-top:8px}
@media(max-width:640px){.source .wide{display:none}.source{font-size:12px}}
`;

type Line = Cost & { file: string; line: number };

/** For each stack, the program's own lines in it, from the innermost. A line that a recursion repeats counts once. */
function linesOfStacks({ stacks, frames }: Profile): Line[][] {
  const keys = frames.map((frame) => (isOwnLine(frame) ? `${frame.line} ${frame.file}` : ""));
  return stacks.map((stack) => {
    const own = new Map(stack.frames.filter((index) => keys[index]).map((index) => [keys[index], frames[index]]));
    return [...own.values()].map(({ file, line }) => ({ ...stack, file, line }));
  });
}

function byLine(lines: Line[]): Line[] {
  return sumCosts(
    lines,
    ({ file, line }) => `${line} ${file}`,
    ({ file, line }) => ({ file, line }),
  );
}

export function annotatedSource(profile: Profile, sources: Sources, measure: Measure): Content {
  const lines = linesOfStacks(profile);
  const [own, total] = [byLine(lines.flatMap((each) => each.slice(0, 1))), byLine(lines.flat())];
  const share = (cost: Cost | undefined): number => (cost ? shareOf(cost, profile, measure) : 0);
  const costly = (rows: Line[]) =>
    ranked(rows, measure)
      .filter((row) => share(row) >= MIN_SHARE)
      .slice(0, MAX_LINES);
  const shown = [...costly(own), ...costly(total)];

  function listing(file: string, text: readonly string[]): Markup {
    const [ownAt, totalAt] = [own, total].map(
      (rows) => new Map(rows.filter((row) => row.file === file).map((row) => [row.line, row])),
    );
    const near = shown
      .filter((row) => row.file === file)
      .flatMap(({ line }) => Array.from({ length: 2 * CONTEXT_LINES + 1 }, (_, index) => line - CONTEXT_LINES + index));
    const numbers = [...new Set(near)].filter((line) => line >= 1 && line <= text.length).sort((a, b) => a - b);
    const rows = numbers.map((line, index) => {
      const [here, all] = [ownAt.get(line), totalAt.get(line)];
      const counts = here
        ? [formatTime(here.stallNs), ...[here.major, here.minor, here.refaults].map(formatCount)]
        : ["", "", "", ""];
      const heat = all && html` style="background:rgb(255 130 30/${0.04 + 0.4 * share(here) + 0.08 * share(all)})"`;
      return html`${index > 0 && line > numbers[index - 1] + 1 && html`<tr class="gap"><td colspan="8"></td></tr>`}<tr${heat}>${[here, all].map((cost) => html`<td class="figure">${cost && formatPercent(share(cost))}</td>`)}${counts.map((count) => html`<td class="figure wide">${count}</td>`)}<td class="figure number">${line}</td><td>${text[line - 1].slice(0, MAX_COLUMNS)}</td></tr>\n`;
    });
    const heading = [
      ["own", "total"].map((name) => html`<th class="figure">${name}</th>`),
      ["stalled", "major", "minor", "refaults"].map((name) => html`<th class="figure wide">${name}</th>`),
    ];
    return html`<div class="scroll"><table class="source"><tr>${heading}<th></th><th></th></tr>\n${rows}</table></div>\n`;
  }

  const files = [...new Set(shown.map(({ file }) => file))];
  const missing = files.filter((file) => !sources.has(file));
  return (
    files.length > 0 && [
      html`<style>${new Markup(SOURCE_STYLE)}</style>`,
      note("A line's own share includes the standard libraries that it calls. Its total includes all that it calls."),
      files.map((file) => {
        const text = sources.get(file);
        return text && [subheading(file), listing(file, text)];
      }),
      missing.length > 0 && note(`To see ${missing.slice(0, 5).join(", ")}, give the folder with --source-dir.`),
    ]
  );
}
