/** A sweep as a table and as CSV. */

import { sum, sumBy } from "../base/arrays.js";
import { formatCount, formatRatio } from "../base/units.js";
import { failureOf } from "../run/run-failure.js";
import { formatMetric } from "../studies/check/verdict.js";
import type { SweepResult, SweptExperiment, SweptRun } from "../studies/sweep/result.js";
import { groupOver, shortName } from "../studies/sweep/variants.js";
import { counterparts, ratioOf } from "../studies/sweep/versus.js";
import { type Cell, formatCsv } from "./csv.js";
import { boldHeading, type Paint, plain } from "./paint.js";
import { formatTable, printable } from "./table.js";

const MAX_FAILURES_SHOWN = 20;

/** The deviation is the sample's, and 0 for one value. */
export function meanAndDeviation(values: readonly number[]): { mean: number; deviation: number } {
  const mean = sum(values) / values.length;
  const squares = sumBy(values, (value) => (value - mean) ** 2);
  return { mean, deviation: Math.sqrt(squares / Math.max(1, values.length - 1)) };
}

/** One value, or the mean of several with their sample standard deviation. */
export function summarise(metric: string, runs: readonly SweptRun[]): string {
  const values = runs.map(({ metrics }) => metrics[metric]).filter((value) => value !== null);
  const distinct = [...new Set(values)];
  if (distinct.length <= 1) return formatMetric(metric, distinct[0] ?? null);
  if (!values.every((value) => typeof value === "number")) return distinct.join(", ");
  const { mean, deviation } = meanAndDeviation(values);
  return `${formatMetric(metric, mean)} ± ${formatMetric(metric, Number(deviation.toPrecision(2)))}`;
}

export function failuresOf(runs: readonly SweptRun[], paint: Paint): string {
  const lines = runs.flatMap(({ name, result, error }) => {
    const failure = result ? failureOf(result) : error;
    const line = printable(name ? `${name}: ${failure}` : `${failure}`);
    return failure ? [`${result ? paint("yellow", "note") : paint("red", "FAILED")} ${line}\n`] : [];
  });
  const hidden = lines.length - MAX_FAILURES_SHOWN;
  return (
    lines.slice(0, MAX_FAILURES_SHOWN).join("") +
    (hidden > 0 ? `and ${formatCount(hidden)} more, which --csv lists\n` : "")
  );
}

/** Runs that differ only in their seed share a row, unless the seed is all that varies. */
export function seedsOf(axes: SweptExperiment["axes"]): SweptExperiment["axes"][number] | undefined {
  return axes.find(({ setting, labels }) => setting === "seed" && labels.length > 1 && axes.length > 1);
}

function meanOf(metric: string, runs: readonly SweptRun[]): number | null {
  const values = runs.map(({ metrics }) => metrics[metric]).filter((value) => typeof value === "number");
  return values.length > 0 ? meanAndDeviation(values).mean : null;
}

const madeOf = (runs: readonly SweptRun[]): number => runs.filter(({ result }) => result !== null).length;

/** The runs of each row. `isUneven` says that some lack a seed, as the sweep was interrupted or a run failed. */
function rowsOf({ axes, runs, versus }: SweptExperiment) {
  const seeds = versus?.seed === undefined ? seedsOf(axes) : undefined;
  const groups = groupOver(runs, seeds?.setting);
  return { seeds, groups, isUneven: groups.some(({ items }) => seeds && madeOf(items) < seeds.labels.length) };
}

export function experimentRows(experiment: SweptExperiment): string[][] {
  const { axes, metrics, versus } = experiment;
  const { seeds, groups, isUneven } = rowsOf(experiment);
  const settings = axes.filter((axis) => axis !== seeds).map(({ setting }) => setting);
  const counterpartOf = versus && counterparts(groups, versus);
  const cellsOf = (metric: string, group: (typeof groups)[number]): string[] => {
    if (!counterpartOf) return [summarise(metric, group.items)];
    const other = counterpartOf(group);
    const ratio = other && ratioOf(meanOf(metric, group.items), meanOf(metric, other.items));
    return [
      summarise(metric, group.items),
      other === group ? "" : typeof ratio === "number" ? formatRatio(ratio) : "-",
    ];
  };
  const rows = groups.map((group) => [
    ...settings.map((setting) => group.labels[setting]),
    ...(isUneven ? [String(madeOf(group.items))] : []),
    ...metrics.flatMap((metric) => cellsOf(metric, group)),
  ]);
  const heading = [
    ...settings.map((setting) => shortName(setting, settings)),
    ...(isUneven ? ["seeds"] : []),
    ...metrics.flatMap((metric) => (versus ? [metric, ""] : [metric])),
  ];
  return [heading, ...rows];
}

/** How the table's figures are to be read. */
export function legendOf(experiment: SweptExperiment): string[] {
  const { seeds, groups, isUneven } = rowsOf(experiment);
  const { versus, axes, notes } = experiment;
  const counts = groups.map(({ items }) => madeOf(items));
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  const some = isUneven ? `${least < most ? `${least} to ` : ""}${most} of ` : "";
  const isSpread = seeds && groups.length > 0 && !notes;
  const names = Object.values(versus ?? {});
  const others = axes.length - (seeds ? 1 : 0) > names.length ? ", with the other settings the same" : "";
  return [
    ...(isSpread ? [`mean ± standard deviation over ${some}${seeds.labels.length} seeds`] : []),
    ...(versus ? [`ratios are to ${names.join(" ")}${others}`] : []),
  ];
}

function formatExperiment(experiment: SweptExperiment, paint: Paint): string {
  const table = formatTable(experimentRows(experiment));
  const legend = legendOf(experiment).map((line) => `${printable(line)}\n`);
  const notes = (experiment.notes ?? []).map((note) => `${paint("yellow", "note")} ${note}\n`);
  return [boldHeading(table, paint), ...legend, ...notes, failuresOf(experiment.runs, paint)].join("");
}

export function formatSweep({ experiments }: SweepResult, paint = plain): string {
  const titleOf = ({ name }: SweptExperiment): string => (experiments.length > 1 ? `${printable(name)}\n` : "");
  return experiments.map((experiment) => titleOf(experiment) + formatExperiment(experiment, paint)).join("\n");
}

/** One row a run, with exact figures. */
export function formatSweepCsv({ experiments }: SweepResult): string {
  const settings = [...new Set(experiments.flatMap(({ axes }) => axes.map(({ setting }) => setting)))];
  const metrics = [...new Set(experiments.flatMap((experiment) => experiment.metrics))];
  const compared = experiments.some(({ versus }) => versus) ? metrics : [];
  const rows = experiments.flatMap(({ name, runs }) =>
    runs.map((run): Cell[] => [
      name,
      ...settings.map((setting) => run.labels[setting] ?? null),
      ...metrics.map((metric) => run.metrics[metric] ?? null),
      ...compared.map((metric) => run.ratios?.[metric] ?? null),
      run.result ? (failureOf(run.result) ?? null) : run.error,
    ]),
  );
  return formatCsv([
    ["experiment", ...settings, ...metrics, ...compared.map((metric) => `ratio of ${metric}`), "problem"],
    ...rows,
  ]);
}
