/** The page of `order`: the file's pages before and after, and what is in the way of more. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { sum } from "../../base/arrays.js";
import { counted, formatCount, formatPercent, formatSize, formatTime } from "../../base/units.js";
import type { FilePages, OrderResult } from "../../studies/order/result.js";
import { costRows, formatChange, formatListed, linkFlags, notesOf, partRows, workloadRows } from "../order.js";
import { type Content, html, type Markup } from "./markup.js";
import { bars, grid, note, page, section, type Tile, table } from "./page.js";
import { figure, type Key, stretch } from "./plot.js";

const MIN_COLUMNS = 32;
const TALLEST_ROW = 18;
const MAX_HEIGHT = 560;
const LABEL_HEIGHT = 13;
const LABEL_CHARACTERS = 13;
/** Beyond this many pages, a cell is too small to point at. */
const MAX_TIPS = 4096;
const SECTIONS_SHOWN = 40;
const SPARSE_SHOWN = 10;
/** Of a cell's side. */
const MARGIN = 0.06;
const SIDE = 1 - 2 * MARGIN;

const KEYS = {
  used: { name: "bytes used", classes: "s0" },
  rest: { name: "rest of a used page", classes: "s0 faint" },
  wasted: { name: "page read and not used", classes: "s1 faint" },
} satisfies Record<string, Key>;

/** One path for all the cells to which `heightOf` gives a share, each filled from the bottom. */
function drawCells(
  pages: FilePages,
  columns: number,
  classes: string,
  heightOf: (used: number, isRead: number) => number,
): Markup {
  const boxes = pages.usedBytes.map((used, index) => {
    const height = SIDE * heightOf(used, pages.isRead[index]);
    const [x, y] = [(index % columns) + MARGIN, Math.floor(index / columns) + 1 - MARGIN];
    return height > 0 && html`M${x} ${y}h${SIDE}v${-height}h${-SIDE}z`;
  });
  return html`<path class="${classes}" d="${boxes}"/>`;
}

/** Names the output section that has most of a row, wherever that changes and there is room. */
function drawLabels({ outputs }: OrderResult["pages"], rows: number, rowBytes: number, rowHeight: number): Content {
  let last = { name: "", y: Number.NEGATIVE_INFINITY };
  return Array.from({ length: rows }, (_, row) => {
    const shareOf = ({ offset, bytes }: (typeof outputs)[number]): number =>
      Math.min(offset + bytes, (row + 1) * rowBytes) - Math.max(offset, row * rowBytes);
    const [largest] = outputs.filter((output) => shareOf(output) > 0).sort((a, b) => shareOf(b) - shareOf(a));
    const y = (row + 0.5) * rowHeight;
    if (!largest || largest.name === last.name || y - last.y < LABEL_HEIGHT) return false;
    last = { name: largest.name, y };
    return html`<text x="-8" y="${y + 4}" text-anchor="end">${largest.name.slice(0, LABEL_CHARACTERS)}</text>`;
  });
}

function drawTips({ usedBytes }: FilePages, { outputs }: OrderResult["pages"], columns: number): Content {
  return usedBytes.map((used, index) => {
    if (used === 0 || usedBytes.length > MAX_TIPS) return false;
    const names = outputs.filter(
      ({ offset, bytes }) => offset < (index + 1) * PAGE_SIZE && index * PAGE_SIZE < offset + bytes,
    );
    const tip = [`Page ${index}`, ...names.map(({ name }) => name), `${counted(used, "byte")} used`].join(", ");
    return html`<rect x="${index % columns}" y="${Math.floor(index / columns)}" width="1" height="1" opacity="0"><title>${tip}</title></rect>`;
  });
}

function drawFile(title: string, pages: FilePages, all: OrderResult["pages"]): Markup {
  const count = pages.usedBytes.length;
  const columns = Math.max(MIN_COLUMNS, 2 ** Math.round(Math.log2(count) / 2));
  const rows = Math.ceil(count / columns);
  const rowHeight = Math.min(TALLEST_ROW, MAX_HEIGHT / rows, (TALLEST_ROW * MIN_COLUMNS) / columns);
  const cells = [
    drawCells(pages, columns, "panel", (used, isRead) => Number(used === 0 && !isRead)),
    drawCells(pages, columns, `solid ${KEYS.wasted.classes}`, (used, isRead) => (used === 0 ? isRead : 0)),
    drawCells(pages, columns, `solid ${KEYS.rest.classes}`, (used) => Number(used > 0)),
    drawCells(pages, columns, `solid ${KEYS.used.classes}`, (used) => used / PAGE_SIZE),
    drawTips(pages, all, columns),
  ];
  const used = pages.usedBytes.filter((bytes) => bytes > 0).length;
  const share = formatPercent(sum(pages.usedBytes) / (used * PAGE_SIZE || 1));
  const frame = {
    title: `${title}: ${counted(used, "page")} used, ${share} full, and ${formatCount(sum(pages.isRead))} read`,
    keys: Object.values(KEYS),
    height: rows * rowHeight,
    xLabel: `A cell is a page, and a row ${formatSize(columns * PAGE_SIZE)}`,
    xTicks: [],
    isTimed: true,
  };
  return figure(frame, [
    drawLabels(all, rows, columns * PAGE_SIZE, rowHeight),
    stretch(0, frame.height, columns, rows, cells),
  ]);
}

/** A listed section moves whole, so its unused bytes take room among the used ones. */
function sparseRows({ sections }: OrderResult): (string | Markup)[][] {
  const sparse = sections.toSorted((a, b) => b.bytes - b.usedBytes - (a.bytes - a.usedBytes)).slice(0, SPARSE_SHOWN);
  const rows = sparse.map(({ name, bytes, usedBytes }) => [
    name,
    formatSize(bytes),
    formatSize(usedBytes),
    bars({ length: usedBytes / bytes, colour: 0 }),
  ]);
  return [["section", "size", "used", "share used"], ...rows];
}

function orderRows({ sections, workloads }: OrderResult): (string | Markup)[][] {
  const users = (text: string): string[] => (workloads.length > 1 ? [text] : []);
  const rows = sections.map(({ name, output, bytes, usedBytes, workloads }) => [
    name,
    output,
    ...users(workloads.map((index) => index + 1).join(", ")),
    formatSize(bytes),
    bars({ length: usedBytes / bytes, colour: 0 }),
  ]);
  return [["section", "in", ...users("workloads"), "size", "share used"], ...rows];
}

/** `path` is where the ordering file has been written. */
export function orderPage(result: OrderResult, path = "FILE"): string {
  const { file, before, predicted, pages, workloads, sections } = result;
  const change = (key: "majorFaults" | "pagesIn" | "residentBytes" | "simulatedNs"): string =>
    formatChange(before[key], predicted[key]).replace(/^-$/, "same").replace("-", "−");
  const tiles: Tile[] = [
    ["major faults", change("majorFaults")],
    ["pages read", change("pagesIn")],
    ["peak RSS", change("residentBytes")],
    ["launch time", change("simulatedNs")],
  ];
  const { machine, preset } = workloads[0].config;
  const launch = workloads.length > 1 ? `${workloads.length} cold launches` : "a cold launch";
  const setting = `from ${machine.device.name}${preset ? ` under the ${preset} preset` : ""}`;
  const lead = `Relinked in this order, ${launch} ${setting} would take ${formatTime(predicted.simulatedNs)}, against ${formatTime(before.simulatedNs)} now.`;
  return page(
    { command: "order", title: file.name, lead, tiles },
    section("The file", grid(drawFile("Before", pages.before, pages), drawFile("Predicted", pages.predicted, pages))),
    section(
      "The launch",
      table(costRows(result)),
      workloads.length > 1 && table(workloadRows(result)),
      notesOf(result).map((text) => note(`Note: ${text}.`)),
    ),
    section("What the linker can move", table(partRows(result))),
    section("Sections with the most unused bytes", sections.length > 0 && table(sparseRows(result))),
    section(
      "The order",
      note(`It has ${formatListed(result)}. Link with ${linkFlags(result, path)}`),
      sections.length > 0 && table(orderRows(result), SECTIONS_SHOWN),
    ),
  );
}
