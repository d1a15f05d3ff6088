/** The axis that a run's figures share. */
import { scaleOf } from "../chart.js";
import { cropped, type Frame, type Plot } from "./plot.js";

const UNITS = [
  { name: "min", ns: 60e9, fromNs: 600e9 },
  { name: "s", ns: 1e9, fromNs: 1e9 },
  { name: "ms", ns: 1e6, fromNs: 1e6 },
  { name: "µs", ns: 1e3, fromNs: 1e3 },
];

/** The unit in which times up to `mostNs` read best. */
export function timeUnitFor(mostNs: number): { name: string; ns: number } {
  return UNITS.find(({ fromNs }) => mostNs >= fromNs) ?? { name: "ns", ns: 1 };
}

export interface TimeAxis {
  /** Turns nanoseconds into the axis's unit. */
  at(ns: number): number;
  plot: Pick<Plot, "x" | "xEnd">;
  frame: Pick<Frame, "xLabel" | "xTicks" | "xEnds" | "isTimed">;
}

export function timeAxis(endNs: number): TimeAxis {
  const unit = timeUnitFor(endNs);
  const x = { label: `simulated time (${unit.name})` };
  const xEnd = endNs / unit.ns;
  // With a fraction among them, the values get the ticks that a plot's points do.
  const { ticks } = cropped(scaleOf(x, [xEnd / Math.PI, xEnd]), [0, xEnd]);
  return {
    at: (ns) => ns / unit.ns,
    plot: { x, xEnd },
    frame: { xLabel: x.label, xTicks: ticks, xEnds: [0, xEnd], isTimed: true },
  };
}
