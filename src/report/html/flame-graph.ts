/** A flame graph with its root at the top. It is nested boxes, so that a click can zoom in with no script. */
import { formatPercent } from "../../base/units.js";
import { isOwnCode } from "../../studies/profile/own-code.js";
import type { Profile } from "../../studies/profile/result.js";
import { shortName } from "../frames.js";
import { describeData, formatMeasure, type Measure } from "../profile/measures.js";
import { html, Markup } from "./markup.js";

/** Each is a class of the style sheet, and has its words in the legend. */
const KINDS = { own: "the program", system: "standard libraries", data: "the data that was needed" };

interface Box {
  readonly name: string;
  readonly kind: keyof typeof KINDS;
  weight: number;
  readonly children: Map<string, Box>;
}

/** Narrower boxes are left out. */
const MIN_SHARE = 0.002;
/** Browsers limit how deeply elements nest. */
const MAX_DEPTH = 120;

const FLAME_STYLE = `
.flame{margin:8px 0;font-size:12px;line-height:20px}
.flame div{display:flex;flex-wrap:wrap;align-content:start;min-width:0}
.flame a{width:100%;margin-bottom:1px;box-shadow:inset -1px 0 var(--paper);overflow:hidden;white-space:nowrap;
text-overflow:ellipsis;text-indent:4px;color:var(--ink);text-decoration:none}
.flame a:hover,.flame a:focus-visible{filter:brightness(.88)}
.flame :target{scroll-margin-top:45vh}
.flame :target>a{font-weight:600}
.flame div:target,.flame div:has(:target){width:100%!important}
.flame div:has(:target)>div:not(:target,:has(:target)){display:none}
.own{background:#ffc58f}.system{background:#d9dee4}.data{background:#b5d7ff}
@media screen and (prefers-color-scheme:dark){.own{background:#8a4413}.system{background:#3a434e}.data{background:#1c4f8a}}
.legend i{display:inline-block;width:10px;height:10px;margin-right:6px}
`;

function treeOf({ stacks, frames, data }: Profile, measure: Measure): Box {
  const root: Box = { name: "all", kind: "system", weight: 0, children: new Map() };
  const withLines = new Set(frames.filter(({ line }) => line > 0).map(({ binary }) => binary));
  const labels = frames.map(
    (frame) =>
      ({ name: frame.function, kind: isOwnCode(frame, withLines.has(frame.binary)) ? "own" : "system" }) as const,
  );
  const hasSeveral = stacks.some(({ process }) => process !== stacks[0].process);
  for (const stack of stacks.filter((each) => each[measure] > 0)) {
    const path = [
      ...(hasSeveral ? [{ name: stack.process, kind: "system" } as const] : []),
      ...stack.frames
        .slice(-MAX_DEPTH)
        .reverse()
        .map((index) => labels[index]),
      { name: describeData(data[stack.data]), kind: "data" } as const,
    ];
    let box = root;
    box.weight += stack[measure];
    for (const { name, kind } of path) {
      const child = box.children.get(name) ?? { name, kind, weight: 0, children: new Map() };
      box.children.set(name, child);
      box = child;
      box.weight += stack[measure];
    }
  }
  return root;
}

export function flameGraph(profile: Profile, measure: Measure): Markup {
  const root = treeOf(profile, measure);
  let boxes = 0;
  function draw({ name, kind, weight, children }: Box, parentWeight: number): Markup {
    const id = `f${boxes++}`;
    const title = `${shortName(name, 300)}: ${formatMeasure(weight, measure)}, ${formatPercent(weight / root.weight)}`;
    const shown = [...children.values()].filter((child) => child.weight >= MIN_SHARE * root.weight);
    const inner = shown.sort((a, b) => b.weight - a.weight).map((child) => draw(child, weight));
    // Rounded down, so that a row never wraps.
    const width = Math.floor((1e4 * weight) / parentWeight) / 100;
    return html`<div id="${id}" style="width:${width}%"><a href="#${id}" class="${kind}" title="${title}">${shortName(name, 100)}</a>${inner}</div>`;
  }
  const legend = Object.entries(KINDS).map(([kind, words]) => html`<li><i class="${kind}"></i>${words}</li>`);
  return html`<style>${new Markup(FLAME_STYLE)}</style>
<ul class="legend">${legend}</ul>
<div class="flame">${draw(root, root.weight)}</div>\n`;
}
