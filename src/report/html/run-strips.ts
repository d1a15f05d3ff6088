/** The figures of a run that are strips along its time: who ran and who waited, and which pages faulted. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { sum } from "../../base/arrays.js";
import { formatAddress, formatCount, formatSize, formatTime } from "../../base/units.js";
import type { Band, Severity } from "../../run/observers/activity/fault-map.js";
import type { ProcessMap } from "../../run/observers/activity/lanes.js";
import type { Activity } from "../../run/observers/activity/recorder.js";
import { type Bins, widthNsOf } from "../../run/observers/activity/strip.js";
import { shortened } from "../table.js";
import { type Content, html, type Markup } from "./markup.js";
import { note } from "./page.js";
import { figure, type Key, stretch } from "./plot.js";
import { COLOURS } from "./run-series.js";
import type { TimeAxis } from "./time.js";

const LANE_HEIGHT = 32;
const GAP = 6;
const MAP_HEIGHT = 260;
const MIN_BAND_HEIGHT = 14;
const TALLEST_ROW = 7;
const LABEL_CHARACTERS = 11;
/** From the emptiest cells to the fullest, on a logarithmic scale. */
const OPACITIES = [0.5, 0.65, 0.8, 1];

type Kind = keyof typeof COLOURS;

const classesOf = (kind: Kind): string => `s${COLOURS[kind]}${kind === "ready" ? " faint" : ""}`;
const keyOf = (kind: Kind, name: string = kind): Key => ({ name, classes: classesOf(kind) });

/** A file without its folders. Any other name stays whole. */
export const baseName = (name: string): string => name.replace(/^\/.*\/|^\//s, "");

function label(y: number, text: string, classes = ""): Markup {
  const shown = shortened(text, LABEL_CHARACTERS);
  return html`<text class="${classes}" x="-8" y="${y + 4}" text-anchor="end">${shown}</text>`;
}

const panel = (top: number, height: number): Markup =>
  html`<rect class="panel" y="${top}" width="100%" height="${height}"/>`;

/** Stacks the kinds' shares of each bin. The first is to scale; if many tasks wait, the others divide what is left. */
function drawLane(index: number, names: [string, string], timeNs: Partial<Record<Kind, number[]>>, bins: Bins): Markup {
  const top = index * (LANE_HEIGHT + GAP);
  const layers = Object.entries(timeNs) as [Kind, number[]][];
  const heightsOf = (count: number): number[] =>
    layers[0][1].map((_, bin) => {
      const [first, ...rest] = layers.map(([, ns]) => ns[bin] / widthNsOf(bins, bin));
      const squeeze = Math.min(1, (1 - first) / (sum(rest) || 1));
      return Math.round(100 * sum([first, ...rest.map((share) => share * squeeze)].slice(0, count)));
    });
  const areas = layers.map(([kind], layer) => {
    const [low, high] = [heightsOf(layer), heightsOf(layer + 1)];
    const upper = high.map((height, bin) => `V${100 - height}H${bin + 1}`);
    const lower = low.map((height, bin) => `V${100 - height}H${bin}`).reverse();
    return html`<path class="solid ${classesOf(kind)}" d="M0 100${upper}${lower}Z"/>`;
  });
  const tip = `${names.join(" ")}: ${layers.map(([kind, ns]) => `${kind} ${formatTime(sum(ns))}`).join(", ")}`;
  return html`<g><title>${tip}</title>${panel(top, LANE_HEIGHT)}${label(top + 9, names[0], "name")}${label(top + 23, names[1])}
${stretch(top, LANE_HEIGHT, bins.count, 100, areas)}</g>\n`;
}

export function lanesFigure(activity: Activity, names: ReadonlyMap<number, string>, time: TimeAxis): Content {
  const { lanes, deviceBusyNs, bins } = activity;
  const others = `${formatCount(names.size - lanes.length + 1)} others`;
  const shapes = lanes.map(({ pid, timeNs }, index) =>
    drawLane(index, pid === null ? [others, "together"] : [names.get(pid) ?? "", `pid ${pid}`], timeNs, bins),
  );
  shapes.push(drawLane(lanes.length, ["device", "busy"], deviceBusyNs, bins));
  const keys = [
    keyOf("running"),
    keyOf("stalled", "waiting for a page"),
    keyOf("ready", "waiting for the CPU"),
    ...(Object.keys(deviceBusyNs) as Kind[]).map((kind) => keyOf(kind, `device: ${kind}`)),
  ];
  const height = shapes.length * (LANE_HEIGHT + GAP) - GAP;
  return [
    figure({ title: "Who ran and who waited", keys, height, ...time.frame }, shapes),
    note(
      `Height is the share of each ${formatTime(bins.binNs)}. A blank is a process asleep or absent, or an idle device.`,
    ),
  ];
}

/** One path for each shade. A cell that has a major fault shows only its major faults. */
function drawCells({ rows }: Band, severity: Severity, most: number): Content {
  const shadeOf = (count: number): number =>
    Math.floor((OPACITIES.length - 1) * (most > 1 ? Math.log(count) / Math.log(most) : 1) + 0.5);
  const paths = OPACITIES.map(() => "");
  for (const [index, row] of rows.entries()) {
    const shades = row[severity].map((count, bin) =>
      count === 0 || (severity === "minor" && row.major[bin] > 0) ? -1 : shadeOf(count),
    );
    for (let from = 0, to = 1; from < shades.length; from = to++) {
      while (shades[to] === shades[from]) to++;
      if (shades[from] >= 0) paths[shades[from]] += `M${from} ${rows.length - index - 0.5}H${to}`;
    }
  }
  return paths.map(
    (path, shade) =>
      path && html`<path class="cells ${classesOf(severity)}" opacity="${OPACITIES[shade]}" d="${path}"/>`,
  );
}

/** Addresses rise up the figure, with a band for each mapping. */
export function mapFigure({ pid, rowPages, bands }: ProcessMap, name: string, bins: Bins, time: TimeAxis): Content {
  const rows = bands.flatMap((band) => band.rows);
  const most = (severity: Severity): number => Math.max(...rows.map((row) => Math.max(...row[severity])));
  const rowHeight = Math.min(TALLEST_ROW, Math.ceil(MAP_HEIGHT / rows.length));
  let bottom = -GAP;
  const shapes = bands.toReversed().map((band) => {
    const height = Math.max(MIN_BAND_HEIGHT, band.rows.length * rowHeight);
    const top = bottom + GAP;
    bottom = top + height;
    const [low, high] = [band.firstPage, band.lastPage].map((page) => formatAddress(page * PAGE_SIZE));
    const count = (severity: Severity): string => formatCount(sum(band.rows.map((row) => sum(row[severity]))));
    const cells = [drawCells(band, "minor", most("minor")), drawCells(band, "major", most("major"))];
    return html`<g><title>${band.mapping}, pages ${low} to ${high}: ${count("major")} major faults, ${count("minor")} minor</title>
${panel(top, height)}${label(top + height / 2, baseName(band.mapping), "name")}${height >= 56 && [label(top + 6, high), label(bottom - 6, low)]}
${stretch(top, height, bins.count, band.rows.length, cells)}</g>\n`;
  });
  const keys = [keyOf("major", "major faults"), keyOf("minor", "minor faults only")];
  const cell = `A cell is ${formatSize(rowPages * PAGE_SIZE)} of addresses for ${formatTime(bins.binNs)}`;
  const shade = `A stronger colour is more faults, up to ${formatCount(most("major"))} major or ${formatCount(most("minor"))} minor`;
  return [
    figure({ title: `Faults of ${name} (pid ${pid}) by virtual address`, keys, height: bottom, ...time.frame }, shapes),
    note(`${cell}. ${shade}. Addresses that never faulted are left out.`),
  ];
}
