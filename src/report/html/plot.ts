/**
 * Draws charts, for pages and for SVG files. They take any width while their text keeps its size: a place across a
 * plot is a percentage, and a place down it is in pixels.
 */
import {
  axisTitle,
  type Chart,
  marksOf,
  type Point,
  pointsOn,
  type Scale,
  type Series,
  scalesOf,
  spansDecades,
  thin,
} from "../chart.js";
import { type Content, html, type Markup } from "./markup.js";
import { SERIES_COLOURS } from "./style.js";

/** Lines are drawn for this width, which an SVG file has, and a page stretches them to its own. */
export const PLOT_WIDTH = 612;
const HEIGHT = 250;
const TIMED_HEIGHT = 160;
/** As a share of the axis. */
const MIN_TICK_GAP = 0.12;
/** A series of no more points than this has a dot and a tooltip on each. */
const FEW_POINTS = 24;
/** Lines differ in dash as well as in colour. */
const DASHES = ["none", "8 4", "2 4", "10 4 2 4", "14 4"];

export interface PlotSeries extends Series {
  /** How far a whisker reaches either side of each point. */
  spreads?: readonly number[];
  /** A tooltip for each point. */
  tips?: readonly string[];
  colour?: number;
}

export interface Plot extends Chart {
  series: readonly PlotSeries[];
  /** For a plot over a run's time, which lines up with the others and ends where the run does. */
  xEnd?: number;
  /** In order. The x axis spans just these, and has its ticks at them. */
  xValues?: readonly number[];
}

/** An entry of a legend. Without a dash, it is a block of colour. */
export interface Key {
  name: string;
  classes: string;
  dash?: string;
  isDot?: boolean;
}

export interface Frame {
  title: string;
  keys: readonly Key[];
  height: number;
  xLabel: string;
  xTicks: Scale["ticks"];
  /** The values at the ends of the x axis. A figure that has them gets a crosshair and zoom. */
  xEnds?: Scale["ends"];
  isLog?: boolean;
  isTimed: boolean;
}

export function drawKey({ classes, dash, isDot }: Key): Markup {
  const line = dash && html`<path class="line" stroke-dasharray="${dash}" d="M0 5H24"/>`;
  const dot = isDot && html`<circle class="solid" cx="6" cy="5" r="3.5"/>`;
  const shape = dot || line || html`<rect class="solid" width="12" height="10"/>`;
  return html`<svg class="${classes}" width="${line && !dot ? 24 : 12}" height="10" aria-hidden="true">${shape}</svg>`;
}

/** An x axis under some shapes. */
export function drawFrame({ height, xLabel, xTicks }: Frame, shapes: Content): Markup {
  const ticks = xTicks.map(
    ({ at, text }) =>
      html`<line class="rule" x1="${100 * at}%" x2="${100 * at}%" y2="${height + 4}"/><text x="${100 * at}%" y="${height + 18}" text-anchor="middle">${text}</text>`,
  );
  return html`<g class="ticks">${ticks}</g>
<text class="name" x="50%" y="${height + 36}" text-anchor="middle">${xLabel}</text>
${shapes}`;
}

/** A caption, a legend and an x axis about some shapes. The data attributes are for script/. */
export function figure(frame: Frame, shapes: Content): Markup {
  const { title, keys, height, xLabel, xEnds, isLog, isTimed } = frame;
  const hasSpan = xEnds !== undefined && xEnds[1] > xEnds[0];
  const data =
    hasSpan &&
    html` data-ends="${xEnds.join(" ")}" data-label="${xLabel.replace(/, log scale$/, "")}"${isLog && " data-log"}`;
  return html`<figure><figcaption>${title}</figcaption><ul class="legend">${keys.map((key) => html`<li>${drawKey(key)}${key.name}</li>`)}</ul>
<div class="area${isTimed && " timed"}"><svg class="plot${isTimed && " timed"}" height="${height}" role="img" aria-label="${title}"${data}>${drawFrame(frame, shapes)}</svg></div></figure>\n`;
}

/** Stretches shapes that are drawn in a box of `columns` by `rows` over the plot's width and some of its height. */
export function stretch(top: number, height: number, columns: number, rows: number, shapes: Content): Markup {
  return html`<svg y="${top}" height="${height}" viewBox="0 0 ${columns} ${rows}" preserveAspectRatio="none">${shapes}</svg>`;
}

/** Cuts a scale down to the part between two values. */
export function cropped({ at, ticks }: Scale, [from, to]: readonly [number, number]): Scale {
  const rescale = (fraction: number): number => (fraction - at(from)) / (at(to) - at(from) || 1);
  return {
    at: (value) => rescale(at(value)),
    ends: [from, to],
    ticks: ticks.map((tick) => ({ ...tick, at: rescale(tick.at) })).filter((tick) => Math.abs(tick.at - 0.5) < 0.5001),
  };
}

/** A scale with a tick at each value, as far as there is room. */
function tickedAt({ at, ends }: Scale, values: readonly number[]): Scale {
  const ticks: Scale["ticks"] = [];
  for (const value of values) {
    const isClear = at(value) - (ticks.at(-1)?.at ?? -1) >= MIN_TICK_GAP;
    if (isClear) ticks.push({ at: at(value), text: String(Number(value.toPrecision(4))) });
  }
  return { at, ends, ticks };
}

function acrossOf({ xEnd, xValues }: Plot, x: Scale): Scale {
  if (xValues) return tickedAt(cropped(x, [xValues[0], xValues[xValues.length - 1]]), xValues);
  return xEnd === undefined ? x : cropped(x, [0, xEnd]);
}

const heightOf = ({ xEnd }: Plot): number => (xEnd === undefined ? HEIGHT : TIMED_HEIGHT);

function drawYAxis(plot: Plot, { ticks }: Scale): Content {
  const height = heightOf(plot);
  const rules = ticks.map(({ at, text }) => {
    const y = (1 - at) * height;
    return html`<line class="rule" x2="100%" y1="${y}" y2="${y}"/><text x="-8" y="${y + 4}" text-anchor="end">${text}</text>`;
  });
  return html`${rules}<text class="name" transform="rotate(-90)" x="${-height / 2}" y="-50" text-anchor="middle">${axisTitle(plot.y)}</text>\n`;
}

/** `place` gives a point's percentage across and its pixels down. */
function drawDots({ name, points, spreads, tips }: PlotSeries, place: (point: Point) => Point): Content {
  return points.map((point, index) => {
    const [x, y] = place(point);
    if (!Number.isFinite(x + y)) return undefined;
    const spread = spreads?.[index] ?? 0;
    const [low, high] = [-spread, spread].map((offset) => place([point[0], point[1] + offset])[1]);
    const whisker = spread > 0 && html`<line class="line" x1="${x}%" x2="${x}%" y1="${low}" y2="${high}"/>`;
    const tip = tips?.[index] ?? `${name}: ${point.map((value) => Number(value.toPrecision(6))).join(", ")}`;
    return html`${whisker}<circle class="solid" cx="${x}%" cy="${y}" r="3"><title>${tip}</title></circle>`;
  });
}

function drawMarks(plot: Plot, { at }: Scale): Content {
  return marksOf(plot).map(({ x: value, label }, index) => {
    const x = at(value);
    const [anchor, shift] = x > 0.5 ? ["end", -6] : ["start", 6];
    return html`<line class="mark" x1="${100 * x}%" x2="${100 * x}%" y2="${HEIGHT}"/><text class="name halo" x="${100 * x}%" dx="${shift}" y="${14 + 16 * index}" text-anchor="${anchor}">${label}</text>`;
  });
}

/** Dense lines would be lost in their dashes, so a plot over time has none. */
function keyOf({ name, style, colour }: PlotSeries, index: number, isTimed: boolean): Key {
  const dash = DASHES[isTimed ? 0 : index % DASHES.length];
  return { name, classes: `s${(colour ?? index) % SERIES_COLOURS}`, dash, isDot: style === "points" };
}

/** The ends of the whiskers, for which the y axis must leave room. */
function reachOf({ points, spreads }: PlotSeries): Point[] {
  return (spreads ?? []).flatMap((spread, index) =>
    [-spread, spread].map((offset): Point => [points[index][0], points[index][1] + offset]),
  );
}

/** A y axis that leaves the choice open is logarithmic if its values span decades. */
function withYAxis(chart: Plot): Plot {
  const values = chart.series.flatMap((series) => [...series.points, ...reachOf(series)].map(([, y]) => y));
  return { ...chart, y: { ...chart.y, log: chart.y.log ?? spansDecades(values) } };
}

/** What a page's crosshair reads of a series. */
function dataOf(name: string, points: readonly Point[]): Markup {
  const values = points.map((point) => point.map((value) => Number(value.toPrecision(9))));
  return html` data-name="${name}" data-points="${JSON.stringify(values)}"`;
}

export function drawPlot(wanted: Plot, medium: "page" | "file"): { frame: Frame; shapes: Content } {
  const chart = withYAxis(wanted);
  const { title, series, xEnd, xValues = [] } = chart;
  const isTimed = xEnd !== undefined;
  const height = heightOf(chart);
  const anyY = series.flatMap(({ points }) => points).find(([, y]) => y > 0)?.[1] ?? 0;
  const ends = (isTimed ? [xEnd] : xValues).map((x): Point => [x, anyY]);
  const scales = scalesOf(chart, [...series.flatMap(reachOf), ...ends]);
  const x = acrossOf(chart, scales.x);
  const shareOf = (point: Point): Point => [x.at(point[0]), scales.y.at(point[1])];
  const place = (point: Point): Point => [100 * x.at(point[0]), height * (1 - scales.y.at(point[1]))];
  const keys = series.map((each, index) => keyOf(each, index, isTimed));
  const shapes = series.map((each, index) => {
    const { classes, dash } = keys[index];
    const points = thin(pointsOn(chart, each.points), shareOf);
    const corners = points.map(place).map(([x, y]) => html`${(x * PLOT_WIDTH) / 100},${y} `);
    const line = html`<polyline class="line" stroke-dasharray="${dash}" points="${corners}"/>`;
    const isJoined = each.style !== "points";
    const hasDots = !isJoined || each.points.length <= (isTimed ? 1 : FEW_POINTS);
    return html`<g class="${classes}"${medium === "page" && dataOf(each.name, points)}>${isJoined && stretch(0, height, PLOT_WIDTH, height, line)}${hasDots && drawDots(each, place)}</g>\n`;
  });
  const isKeyNews = series.length > 1 || !title.toLowerCase().includes(series[0]?.name);
  const axis = { xLabel: axisTitle(chart.x), xTicks: x.ticks, xEnds: x.ends, isLog: chart.x.log };
  return {
    frame: { title, keys: isKeyNews ? keys : [], height, isTimed, ...axis },
    shapes: [drawYAxis(chart, scales.y), shapes, drawMarks(chart, x)],
  };
}

export function plot(chart: Plot): Markup {
  const { frame, shapes } = drawPlot(chart, "page");
  return figure(frame, shapes);
}
