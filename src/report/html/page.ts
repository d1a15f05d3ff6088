/** A page, and the parts that are not charts. */
import { formatCount } from "../../base/units.js";
import { packagePath, readBytes } from "../../host/files.js";
import { sha256 } from "../../host/hashes.js";
import { type Content, html, Markup } from "./markup.js";
import { STYLE } from "./style.js";

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";
const MIN_SECTIONS_LISTED = 2;
const MAX_ROWS = 1000;

export type Tile = readonly [label: string, value: string];

export interface Headline {
  /** The command that made the result. */
  command: string;
  title: string;
  /** What was found, in a sentence or two. */
  lead: string;
  tiles: readonly Tile[];
}

/** Gives each section an id, and its heading a link to it. Text is escaped, so only `section` can write such a start. */
function linkSections(body: Markup): { main: Markup; links: Markup[] } {
  const links: Markup[] = [];
  const ids = new Set<string>();
  const source = body.source.replace(/<section><h2>([^<]*)<\/h2>/g, (_, title: string) => {
    let id =
      title
        .toLowerCase()
        .replace(/(&#\d+;|[^a-z0-9])+/g, "-")
        .replace(/^-|-$/g, "") || "section";
    while (ids.has(id)) id += `-${links.length + 1}`;
    ids.add(id);
    const link = html`<a href="#${id}">${new Markup(title)}</a>`;
    links.push(link);
    return html`<section id="${id}"><h2>${link}</h2>`.source;
  });
  return { main: new Markup(source), links };
}

/** A whole document, which may fetch nothing and run no script but its own. It reads as well without that. */
export function page({ command, title, lead, tiles }: Headline, ...body: Content[]): string {
  const { main, links } = linkSections(html`${body}`);
  const script = new TextDecoder().decode(readBytes(packagePath("build", "lib", "page-script.js")));
  const policy = `${POLICY}; script-src 'sha256-${sha256(script, "base64")}'`;
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${new Markup(policy)}">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>${title} · faultline ${command}</title>
<style>${new Markup(STYLE)}</style>
<header>
<p class="kind">faultline ${command}</p>
<h1>${title}</h1>
<p class="lead">${lead.replace(/(?<=\d) /g, "\u00a0")}</p>
<dl class="tiles">${tiles.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
${links.length >= MIN_SECTIONS_LISTED && html`<nav aria-label="Sections">${links}</nav>\n`}</header>
<main>
${main}</main>
<script>${new Markup(script)}</script>
</html>
`.source;
}

/** Nothing, if there is nothing to put in it. */
export function section(title: string, ...body: Content[]): Content {
  const { source } = html`${body}`;
  return source !== "" && html`<section><h2>${title}</h2>\n${new Markup(source)}</section>\n`;
}

export const subheading = (text: string): Markup => html`<h3>${text}</h3>\n`;
export const note = (text: string): Markup => html`<p class="note">${text}</p>\n`;

/** Shows what a terminal report says went wrong, if anything. */
export function failure(text: string): Content {
  const lines = text.trimEnd().split("\n");
  return text !== "" && html`<p class="failure">${lines.map((line) => html`${line}\n`)}</p>\n`;
}

/** Side by side where there is room. */
export const grid = (...items: Content[]): Markup => html`<div class="grid">${items}</div>\n`;

/** The first row is the heading. Figures are set flush right, and a drawing makes the table take the full width. */
export function table([heading, ...all]: readonly (readonly (string | Markup)[])[], mostRows = MAX_ROWS): Markup {
  const rows = all.slice(0, mostRows);
  const classes = heading.map((_, column) => {
    const cells = rows.map((row) => row[column] ?? "");
    if (cells.some((cell) => cell instanceof Markup)) return "drawn";
    return cells.every((cell) => /^([-+]?\d.{0,30}|-?)$/.test(String(cell))) ? "figure" : "text";
  });
  const rowOf = (tag: "th" | "td", cells: readonly Content[]): Markup =>
    html`<tr>${cells.map((cell, column) => html`<${tag} class="${classes[column]}">${cell}</${tag}>`)}</tr>\n`;
  const hidden = all.length - rows.length;
  return html`<div class="scroll"><table${classes.includes("drawn") && html` class="full"`}>
${heading.some((cell) => cell !== "") && rowOf("th", heading)}${rows.map((row) => rowOf("td", row))}</table></div>
${hidden > 0 && note(`And ${formatCount(hidden)} more, which --json lists.`)}`;
}

export interface Bar {
  /** A share of the full length. */
  length: number;
  colour: number;
  spread?: number;
}

/** Bars one under another, for a cell of a table. */
export function bars(...all: Bar[]): Markup {
  const [height, pitch] = all.length > 1 ? [7, 8] : [14, 14];
  const shapes = all.map(({ length, colour, spread }, index) => {
    const y = index * pitch;
    const middle = y + height / 2;
    const whisker = spread
      ? html`<line class="whisker" x1="${100 * (length - spread)}%" x2="${100 * (length + spread)}%" y1="${middle}" y2="${middle}"/>`
      : undefined;
    return html`<rect class="solid s${colour}" y="${y}" width="${100 * length}%" height="${height}"/>${whisker}`;
  });
  return html`<svg height="${all.length * pitch}" aria-hidden="true">${shapes}</svg>`;
}
