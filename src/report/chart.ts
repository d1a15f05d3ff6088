/** What a chart shows, and its axes. terminal-chart.ts and html/plot.ts draw it. */

export type Point = readonly [x: number, y: number];

export interface Axis {
  /** The quantity and its unit: "memory (frames)". */
  label: string;
  /** Values that are not above zero are left out. */
  log?: boolean;
  /** Writes a tick's value. The default gives 1.5k, 20M and so on. */
  format?: (value: number) => string;
}

export interface Series {
  name: string;
  /** In order of x. */
  points: readonly Point[];
  /** The default joins the points; "points" marks each alone. */
  style?: "line" | "points";
}

export interface Chart {
  title: string;
  x: Axis;
  y: Axis;
  series: readonly Series[];
  /** Places on the x axis that are worth a name, such as a knee. */
  marks?: readonly { x: number; label: string }[];
}

export interface Scale {
  /** Where a value lies along the axis, from 0 to 1. */
  at(value: number): number;
  ticks: { at: number; text: string }[];
  /** The values at 0 and at 1. */
  ends: readonly [number, number];
}

const PREFIXES = ["", "k", "M", "G", "T"];

function formatTick(value: number, digits = 4): string {
  const thousands = Math.max(0, Math.min(PREFIXES.length - 1, Math.floor(Math.log10(Math.abs(value) || 1) / 3)));
  return `${Number((value / 1000 ** thousands).toPrecision(digits))}${PREFIXES[thousands]}`;
}

/** Multiples of 1, 2 or 5 times a power of ten, from `from` or below to `to` or above. */
function linearTicks(from: number, to: number, leastStep: number): number[] {
  const rough = Math.max(leastStep, (to - from) / 6);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((multiple) => multiple * unit >= rough) ?? 10);
  const first = Math.floor(from / step);
  return Array.from({ length: Math.ceil(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Powers of ten, with 2 and 5 between them on a short axis, from `low` or below to `high` or above. */
function logTicks(low: number, high: number): number[] {
  const first = Math.floor(Math.log10(low));
  const decades = Math.floor(Math.log10(high)) + 1 - first;
  const stride = Math.ceil(decades / 8);
  const ticks = Array.from({ length: Math.ceil(decades / stride) + 1 }, (_, i) => first + i * stride).flatMap((power) =>
    (high / low <= 100 ? [1, 2, 5] : [1]).map((multiple) => Number(`${multiple}e${power}`)),
  );
  const start = Math.max(
    0,
    ticks.findLastIndex((tick) => tick <= low),
  );
  return ticks.slice(
    start,
    Math.max(
      start + 1,
      ticks.findIndex((tick) => tick >= high),
    ) + 1,
  );
}

/** Round values within a part of an axis. */
export function ticksBetween(low: number, high: number, isLog: boolean): { value: number; text: string }[] {
  const ticks = isLog && high > 10 * low ? logTicks(low, high) : linearTicks(low, high, 0);
  return ticks.filter((value) => value >= low && value <= high).map((value) => ({ value, text: formatTick(value, 8) }));
}

/** Whether values need a log axis, on which the small ones would not be lost. */
export function spansDecades(values: readonly number[]): boolean {
  const least = values.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  return least > 0 && values.some((value) => value > 50 * least);
}

export function scaleOf(axis: Axis, values: readonly number[]): Scale {
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 1);
  const high = values.reduce((a, b) => Math.max(a, b), values[0] ?? 1);
  const [from, to] = [Math.min(0, low), high > Math.min(0, low) ? Math.max(0, high) : 1];
  const ticks = axis.log ? logTicks(low, high) : linearTicks(from, to, values.every(Number.isInteger) ? 1 : 0);
  const measure = axis.log ? Math.log : Number;
  const [start, end] = [measure(ticks[0]), measure(ticks[ticks.length - 1])];
  const at = (value: number): number => (measure(value) - start) / (end - start);
  const ends = [ticks[0], ticks[ticks.length - 1]] as const;
  return { at, ends, ticks: ticks.map((value) => ({ at: at(value), text: (axis.format ?? formatTick)(value) })) };
}

/**
 * Drops the points that lie within a thousandth of the plot of the one before, so that a long series stays small.
 * `place` gives a point's coordinates, from 0 to 1.
 */
export function thin(points: readonly Point[], place: (point: Point) => Point): Point[] {
  let last: Point | undefined;
  return points.filter((point, index) => {
    const [x, y] = place(point);
    const isKept = !last || index === points.length - 1 || Math.hypot(x - last[0], y - last[1]) >= 0.001;
    if (isKept) last = [x, y];
    return isKept;
  });
}

export type Scales = Record<"x" | "y", Scale>;

const fits = (axis: Axis, value: number): boolean => Number.isFinite(value) && (!axis.log || value > 0);

/** The points that the chart's axes can show. */
export function pointsOn({ x, y }: Pick<Chart, "x" | "y">, points: readonly Point[]): Point[] {
  return points.filter((point) => fits(x, point[0]) && fits(y, point[1]));
}

export function marksOf({ x, marks = [] }: Chart): NonNullable<Chart["marks"]> {
  return marks.filter((mark) => fits(x, mark.x));
}

/** Chooses axes that hold the series and the marks, and any `more` points. */
export function scalesOf(chart: Chart, more: readonly Point[] = []): Scales {
  const points = pointsOn(chart, chart.series.flatMap((series) => series.points).concat(more));
  return {
    x: scaleOf(chart.x, points.map(([x]) => x).concat(marksOf(chart).map(({ x }) => x))),
    y: scaleOf(
      chart.y,
      points.map(([, y]) => y),
    ),
  };
}

export function axisTitle(axis: Axis): string {
  return axis.log ? `${axis.label}, log scale` : axis.label;
}
