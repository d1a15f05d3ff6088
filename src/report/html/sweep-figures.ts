/** Decides what a sweep's figures show: lines over a numeric setting if it has one, and otherwise bars. */
import { parseFrequency, parseSize, parseTime } from "../../base/units.js";
import { isTime } from "../../experiment/metric.js";
import type { SweptExperiment, SweptRun } from "../../studies/sweep/result.js";
import { groupOver, isBareValue, shortName } from "../../studies/sweep/variants.js";
import { type Axis, type Point, spansDecades } from "../chart.js";
import { meanAndDeviation, seedsOf, summarise } from "../sweep.js";
import type { Plot, PlotSeries } from "./plot.js";
import { timeUnitFor } from "./time.js";
import { titleOf, wordsOf } from "./words.js";

/** Lines that one chart can tell apart. Beyond them it splits into a chart for each value of the other settings. */
const MAX_LINES = 8;
const MAX_LINES_OF_ONE_SETTING = 18;

type SweptAxis = SweptExperiment["axes"][number];

/** One metric of the runs that differ only in their seed. */
export interface Variant {
  labels: SweptRun["labels"];
  mean: number;
  deviation: number;
  /** As the table gives it. */
  text: string;
}

interface NumericAxis {
  setting: string;
  axis: Axis;
  values: Map<string, number>;
}

const parseNumber = (text: string): number | undefined => (/^-?\d*\.?\d+$/.test(text) ? Number(text) : undefined);
const TIMES = { parse: parseTime, unitFor: (most: number) => [timeUnitFor(most).name, timeUnitFor(most).ns] as const };

/** The ways to read labels as quantities, each with the unit that suits the largest. The first that reads all is used. */
const QUANTITIES: { parse(label: string): number | undefined; unitFor(most: number): readonly [string, number] }[] = [
  { parse: parseNumber, unitFor: () => ["", 1] },
  { parse: (label) => (label.endsWith("%") ? parseNumber(label.slice(0, -1)) : undefined), unitFor: () => ["%", 1] },
  { parse: parseSize, unitFor: (most) => (most >= 2 << 20 ? ["MiB", 1 << 20] : ["KiB", 1 << 10]) },
  TIMES,
  { parse: parseFrequency, unitFor: () => ["MHz", 1e6] },
];

function asNumeric({ setting, labels }: SweptAxis): NumericAxis[] {
  if (setting === "seed" || labels.length < 2) return [];
  // `5m` is a size to every setting but a time.
  for (const { parse, unitFor } of /(time|start|period)$/.test(setting) ? [TIMES, ...QUANTITIES] : QUANTITIES) {
    const values = labels.flatMap((label) => parse(label) ?? []);
    if (values.length < labels.length) continue;
    const [unit, scale] = unitFor(Math.max(...values));
    const name = wordsOf(setting);
    const axis = { label: unit ? `${name} (${unit})` : name, log: spansDecades(values) };
    return [{ setting, axis, values: new Map(labels.map((label, index) => [label, values[index] / scale])) }];
  }
  return [];
}

/** The settings that tell one variant from another. */
export function variedAxes({ axes }: SweptExperiment): SweptAxis[] {
  return axes.filter((axis) => axis !== seedsOf(axes) && axis.labels.length > 1);
}

/** A label that is only a number gets its setting in front. */
export function nameOf(labels: Variant["labels"], axes: readonly SweptAxis[]): string {
  const settings = axes.map(({ setting }) => setting);
  const parts = settings.map((setting) =>
    isBareValue(labels[setting]) ? `${shortName(setting, settings)}=${labels[setting]}` : labels[setting],
  );
  return parts.join(" ");
}

/** The variants for which the metric is a number. */
export function variantsOf({ axes, runs }: SweptExperiment, metric: string): Variant[] {
  return groupOver(runs, seedsOf(axes)?.setting).flatMap(({ labels, items }) => {
    const values = items.map(({ metrics }) => metrics[metric]).filter((value) => typeof value === "number");
    return values.length > 0 ? [{ labels, ...meanAndDeviation(values), text: summarise(metric, items) }] : [];
  });
}

function splitBy(variants: readonly Variant[], axes: readonly SweptAxis[]): [string, Variant[]][] {
  const groups = new Map<string, Variant[]>();
  for (const variant of variants) {
    const name = nameOf(variant.labels, axes);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(variant);
  }
  return [...groups];
}

/** Over the numeric setting with most values. None, if no setting is numeric. */
export function linePlots(experiment: SweptExperiment, metric: string): Plot[] {
  const varied = variedAxes(experiment).sort((a, b) => b.labels.length - a.labels.length);
  const [x] = varied.flatMap(asNumeric);
  if (!x) return [];
  const others = varied.filter(({ setting }) => setting !== x.setting);
  const combinations = others.reduce((product, { labels }) => product * labels.length, 1);
  const lineAxes = others.splice(0, combinations <= MAX_LINES ? others.length : 1);

  const variants = variantsOf(experiment, metric);
  const unit = isTime(metric) ? timeUnitFor(Math.max(...variants.map(({ mean }) => mean))) : undefined;
  const scale = unit?.ns ?? 1;
  const xOf = ({ labels }: Variant): number => x.values.get(labels[x.setting]) ?? 0;
  const lineOf = ([name, own]: [string, Variant[]]): PlotSeries => {
    own.sort((a, b) => xOf(a) - xOf(b));
    return {
      name: name || wordsOf(metric),
      points: own.map((variant): Point => [xOf(variant), variant.mean / scale]),
      spreads: own.map(({ deviation }) => deviation / scale),
      tips: own.map(({ labels, text }) => `${nameOf(labels, variedAxes(experiment))}: ${text}`),
    };
  };
  return splitBy(variants, others).map(([panel, own]) => {
    const lines = splitBy(own, lineAxes);
    const shown = lines.slice(0, MAX_LINES_OF_ONE_SETTING);
    const cut = shown.length < lines.length ? `the first ${shown.length} of ${lines.length} lines` : "";
    const subject = `${titleOf(metric)} against ${x.axis.label.replace(/ \(.*/, "")}`;
    return {
      title: [subject, panel, cut].filter((part) => part !== "").join(", "),
      x: x.axis,
      xValues: [...x.values.values()].sort((a, b) => a - b),
      y: { label: wordsOf(metric) + (unit ? ` (${unit.name})` : "") },
      series: shown.map(lineOf),
    };
  });
}
