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

function scaleOf(axis: Axis, values: readonly number[]): Scale {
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
export function thin(points: readonly Point[], place = (point: Point): Point => point): Point[] {
  let last: Point | undefined;
  return points.filter((point, index) => {
    const [x, y] = place(point);
    const isKept = !last || index === points.length - 1 || Math.hypot(x - last[0], y - last[1]) >= 0.001;
    if (isKept) last = [x, y];
    return isKept;
  });
}

export interface Layout extends Required<Pick<Chart, "series" | "marks">> {
  x: Scale;
  y: Scale;
}

/** Chooses the axes, and gives the series and marks with coordinates from 0 to 1. */
export function layOut(chart: Chart): Layout {
  const fits = (axis: Axis, value: number): boolean => Number.isFinite(value) && (!axis.log || value > 0);
  const shown = chart.series.map(({ points }) => points.filter(([x, y]) => fits(chart.x, x) && fits(chart.y, y)));
  const marks = (chart.marks ?? []).filter((mark) => fits(chart.x, mark.x));
  const valuesOf = (coordinate: 0 | 1): number[] => shown.flatMap((points) => points.map((point) => point[coordinate]));
  const x = scaleOf(chart.x, valuesOf(0).concat(marks.map((mark) => mark.x)));
  const y = scaleOf(chart.y, valuesOf(1));
  return {
    x,
    y,
    marks: marks.map((mark) => ({ ...mark, x: x.at(mark.x) })),
    series: chart.series.map((series, index) => ({
      ...series,
      points: thin(shown[index].map((point): Point => [x.at(point[0]), y.at(point[1])])),
    })),
  };
}

export function axisTitle(axis: Axis): string {
  return axis.log ? `${axis.label}, log scale` : axis.label;
}
