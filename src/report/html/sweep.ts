/** The page of a sweep, and its first chart alone. */
import { InputError } from "../../base/errors.js";
import { counted, formatCount } from "../../base/units.js";
import type { SweepResult, SweptExperiment } from "../../studies/sweep/result.js";
import { plain } from "../paint.js";
import { experimentRows, failuresOf, legendOf } from "../sweep.js";
import { type Content, html } from "./markup.js";
import { bars, failure, grid, type Headline, note, page, section, subheading, type Tile, table } from "./page.js";
import { plot } from "./plot.js";
import { svgChart } from "./svg-chart.js";
import { linePlots, nameOf, variantsOf, variedAxes } from "./sweep-figures.js";
import { titleOf, wordsOf } from "./words.js";

const MAX_FIGURES = 24;
const MAX_BARS = 60;

/** The metrics that are numbers, and not the same in every variant. */
function tellingMetrics(experiment: SweptExperiment): string[] {
  return experiment.metrics.filter(
    (metric) => new Set(variantsOf(experiment, metric).map(({ mean }) => mean)).size > 1,
  );
}

function barFigure(experiment: SweptExperiment, metric: string): Content {
  const variants = variantsOf(experiment, metric);
  const axes = variedAxes(experiment);
  const shown = variants.slice(0, MAX_BARS);
  const most = Math.max(...shown.map(({ mean, deviation }) => Math.abs(mean) + deviation)) || 1;
  const rows = shown.map(({ labels, mean, deviation, text }) => [
    nameOf(labels, axes),
    text,
    bars({ length: Math.abs(mean) / most, spread: deviation / most, colour: mean < 0 ? 1 : 0 }),
  ]);
  const rest = variants.length > shown.length && note(`The first ${MAX_BARS} of ${formatCount(variants.length)}.`);
  return html`<div class="bars">${subheading(titleOf(metric))}${table([["", "", ""], ...rows])}${rest}</div>`;
}

function experimentParts(experiment: SweptExperiment): Content {
  const figures = tellingMetrics(experiment).flatMap((metric) => {
    const plots = linePlots(experiment, metric);
    return plots.length > 0 ? plots.map((each) => () => plot(each)) : [() => barFigure(experiment, metric)];
  });
  const [heading, ...rows] = experimentRows(experiment);
  return [
    failure((experiment.notes ?? []).map((line) => `note ${line}\n`).join("") + failuresOf(experiment.runs, plain)),
    grid(figures.slice(0, MAX_FIGURES).map((draw) => draw())),
    figures.length > MAX_FIGURES && note(`The first ${MAX_FIGURES} charts of ${formatCount(figures.length)}.`),
    subheading("All variants"),
    table([heading.map(wordsOf), ...rows]),
    legendOf(experiment).map((line) => note(`${line[0].toUpperCase()}${line.slice(1)}.`)),
  ];
}

/** The lowest and highest of the first metric that varies. */
function extremesOf(experiment: SweptExperiment): Tile[] {
  const [metric] = tellingMetrics(experiment);
  if (metric === undefined) return [];
  const ranked = variantsOf(experiment, metric).sort((a, b) => a.mean - b.mean);
  return [ranked[0], ranked[ranked.length - 1]].map(({ labels, mean, text }, index) => {
    const ties = ranked.filter((other) => other.mean === mean).length;
    const who = ties > 1 ? `${formatCount(ties)} variants` : nameOf(labels, variedAxes(experiment));
    return [`${index === 0 ? "lowest" : "highest"} ${wordsOf(metric)}: ${who}`, text];
  });
}

function headlineOf({ experiments, interrupted }: SweepResult): Headline {
  const runs = experiments.flatMap((experiment) => experiment.runs);
  const settings = new Set(experiments.flatMap(({ axes }) => axes.map(({ setting }) => setting)));
  const over = settings.size > 0 ? ` over ${[...settings].map(wordsOf).join(", ")}` : "";
  return {
    command: "sweep",
    title: experiments.map(({ name }) => name).join(", "),
    lead: `${counted(runs.length, "run")}${over}.${interrupted ? " The sweep was interrupted, so others are missing." : ""}`,
    tiles: [
      ...(experiments.length === 1 ? extremesOf(experiments[0]) : []),
      ["runs made", `${formatCount(runs.filter(({ error }) => error === null).length)} of ${formatCount(runs.length)}`],
    ],
  };
}

export function sweepPage(result: SweepResult): string {
  const { experiments } = result;
  const headingOf = ({ name }: SweptExperiment): string => (experiments.length > 1 ? name : "Variants side by side");
  return page(
    headlineOf(result),
    experiments.map((experiment) => section(headingOf(experiment), experimentParts(experiment))),
  );
}

/** Each experiment's first metric against its numeric setting, as one SVG file. */
export function sweepSvg({ experiments }: SweepResult): string {
  const plots = experiments.flatMap((experiment) => linePlots(experiment, experiment.metrics[0]));
  if (plots.length > 0) return svgChart(...plots.slice(0, MAX_FIGURES));
  throw new InputError(
    "--svg needs a numeric metric first, and a numeric setting such as machine.ram in vary; try --html",
  );
}
