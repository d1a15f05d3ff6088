/** Draws a chart in characters, without colour, so that it reads on any background and in a file. */
import { axisTitle, type Chart, marksOf, type Point, pointsOn, type Scale, scalesOf, thin } from "./chart.js";
import { printable } from "./table.js";

const GLYPHS = "ox+*#@%&";
const MARK = "┊";
const BRAILLE = 0x2800;
/** The bit of each dot in a Braille cell, by row and column. */
const DOTS = [
  [0x01, 0x08],
  [0x02, 0x10],
  [0x04, 0x20],
  [0x40, 0x80],
];

/** The cells that the points fall in, on a grid with row 0 at the top, and those between them if they are `joined`. */
function cellsOf(points: readonly Point[], joined: boolean, columns: number, rows: number): Point[] {
  const corners = points.map(([x, y]): Point => [x * (columns - 1), (1 - y) * (rows - 1)]);
  return corners.flatMap(([x, y], index) => {
    const [fromX, fromY] = joined && index > 0 ? corners[index - 1] : [x, y];
    const steps = Math.max(1, Math.ceil(Math.max(Math.abs(x - fromX), Math.abs(y - fromY))));
    const between = (from: number, to: number, step: number): number => Math.round(to - ((to - from) * step) / steps);
    return Array.from({ length: steps }, (_, step): Point => [between(fromX, x, step), between(fromY, y, step)]);
  });
}

function drawBraille(grid: string[][], points: readonly Point[]): void {
  for (const [x, y] of cellsOf(points, true, 2 * grid[0].length, 4 * grid.length)) {
    const before = grid[y >> 2][x >> 1].charCodeAt(0);
    grid[y >> 2][x >> 1] = String.fromCharCode(Math.max(BRAILLE, before) | DOTS[y & 3][x & 1]);
  }
}

/** The x axis and the line of figures under it. A figure that would touch the one before is left out. */
function drawXAxis({ ticks }: Scale, columns: number, margin: number): string[] {
  const rule = Array<string>(columns).fill("─");
  let figures = "";
  for (const { at, text } of ticks) {
    const column = Math.round(at * (columns - 1));
    const start = Math.max(0, Math.min(margin + 1 + column - (text.length >> 1), margin + 1 + columns - text.length));
    rule[column] = "┬";
    if (figures === "" || start > figures.length) figures = figures.padEnd(start) + text;
  }
  return [`${" ".repeat(margin)}└${rule.join("")}`, figures];
}

/** `width` is that of the whole chart, and `rows` the height of its plot. */
export function terminalChart(chart: Chart, width = 80, rows = 16): string {
  const { x, y } = scalesOf(chart);
  const place = (point: Point): Point => [x.at(point[0]), y.at(point[1])];
  const series = chart.series.map((each) => ({
    ...each,
    points: thin(pointsOn(chart, each.points), place).map(place),
  }));
  const marks = marksOf(chart);
  const margin = 1 + Math.max(...y.ticks.map(({ text }) => text.length));
  const columns = Math.max(10, width - margin - 1);
  const grid = Array.from({ length: rows }, () => Array<string>(columns).fill(" "));
  for (const mark of marks) for (const row of grid) row[Math.round(x.at(mark.x) * (columns - 1))] = MARK;

  const fine = series.find(({ style }) => style !== "points");
  if (fine) drawBraille(grid, fine.points);
  const legend = fine ? [`⠒⠒ ${fine.name}`] : [];
  // Lone points go last, so that no line hides them.
  const others = series
    .filter((other) => other !== fine)
    .sort((a, b) => Number(a.style === "points") - Number(b.style === "points"));
  for (const [index, { name, points, style }] of others.entries()) {
    const glyph = GLYPHS[index % GLYPHS.length];
    for (const [column, row] of cellsOf(points, style !== "points", columns, rows)) grid[row][column] = glyph;
    legend.push(`${glyph} ${name}`);
  }

  const figures = new Map(y.ticks.map(({ at, text }) => [Math.round((1 - at) * (rows - 1)), `${text} ┤`]));
  const lines = [
    chart.title,
    axisTitle(chart.y),
    ...grid.map((cells, row) => (figures.get(row) ?? "│").padStart(margin + 1) + cells.join("")),
    ...drawXAxis(x, columns, margin),
    axisTitle(chart.x).padStart(margin + 1 + columns),
    " ".repeat(margin + 1) + [...legend, ...marks.map(({ label }) => `${MARK} ${label}`)].join("   "),
  ];
  return lines.map((line) => `${printable(line).trimEnd()}\n`).join("");
}
