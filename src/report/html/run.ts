/** The page of a run. */
import { counted, formatCount, formatPercent, formatSize, formatTime } from "../../base/units.js";
import type { FaultSite } from "../../run/observers/activity/fault-sites.js";
import type { Activity } from "../../run/observers/activity/recorder.js";
import type { RunResult } from "../../run/result.js";
import { ENDS, formatFailure, overview, processRows } from "../run.js";
import { type Content, html } from "./markup.js";
import { bars, failure, grid, type Headline, page, section, subheading, type Tile, table } from "./page.js";
import { COLOURS, faultRatePlots, latencyPlots, residentPlot, trafficPlot } from "./run-series.js";
import { baseName, lanesFigure, mapFigure } from "./run-strips.js";
import { timeAxis } from "./time.js";

const MAX_NAMES_IN_TITLE = 4;
const MAX_PROCESSES_LISTED = 100;

export function titleOf({ processes }: RunResult): string {
  const names = [...new Set(processes.filter(({ parent }) => parent === null).map(({ name }) => name))];
  const more = names.length > MAX_NAMES_IN_TITLE ? " and others" : "";
  return names.slice(0, MAX_NAMES_IN_TITLE).join(", ") + more || "No process started";
}

function headlineOf(result: RunResult): Headline {
  const { config, faults, simulatedNs, processes } = result;
  const who = processes.length === 1 ? "One process" : `${formatCount(processes.length)} processes`;
  const machine = `${formatSize(config.machine.ram)} of RAM under ${config.kernel.policy.name}`;
  const tiles: Tile[] = [
    ["major faults", formatCount(faults.major)],
    ["minor faults", formatCount(faults.minor)],
    ["major faults/s", formatCount((faults.major * 1e9) / Math.max(1, simulatedNs))],
    ["time stalled", formatTime(result.stallNs)],
    ["memory pressure", formatPercent(result.pressure.memory.someNs / Math.max(1, simulatedNs))],
    ["CPU busy", formatPercent((simulatedNs - result.idleNs) / Math.max(1, simulatedNs))],
    ["device busy", formatPercent(result.device.utilization)],
  ];
  const { zram } = result;
  if (zram)
    tiles.push(
      ["zram ratio", zram.ratio?.toFixed(2) ?? "-"],
      ["zram pool at its peak", formatSize(zram.peakPoolBytes)],
    );
  return {
    command: "run",
    title: titleOf(result),
    lead: `${who} took ${counted(faults.major, "major fault")} in ${machine}, paging to ${zram ? "zram and " : ""}${config.machine.device.name}. The run ended after ${formatTime(simulatedNs)}${ENDS[result.end]}.`,
    tiles,
  };
}

/** The bars show major faults, unless there are none. */
function faultSiteTable(title: string, heading: [string, string], faultSites: readonly FaultSite[]): Content {
  const severity = faultSites.some(({ major }) => major > 0) ? "major" : "minor";
  const most = Math.max(...faultSites.map((site) => site[severity]));
  const rows = faultSites.map((site) => [
    ...[site.name, site.owner].map(baseName),
    formatCount(site.major),
    formatCount(site.minor),
    bars({ length: site[severity] / most, colour: COLOURS[severity] }),
  ]);
  return html`<div>${subheading(title)}${table([[...heading, "major", "minor", ""], ...rows])}</div>`;
}

export function runPage(result: RunResult, activity: Activity): string {
  const time = timeAxis(result.simulatedNs);
  const names = new Map(result.processes.map(({ pid, name }) => [pid, name]));
  const faultSites = grid(
    faultSiteTable("Functions", ["function", "file"], activity.functions),
    faultSiteTable("Mappings", ["mapping", "program"], activity.mappings),
  );
  return page(
    headlineOf(result),
    failure(formatFailure(result) + result.warnings.map((warning) => `warning: ${warning}\n`).join("")),
    section("Faults and memory", faultRatePlots(activity, time), residentPlot(result, time)),
    section(
      "Pages against time",
      activity.maps.map((map) => mapFigure(map, names.get(map.pid) ?? "", activity.bins, time)),
    ),
    section("CPU and device", lanesFigure(activity, names, time), trafficPlot(activity, time)),
    section("Latency", latencyPlots(result, time)),
    section("What faulted most", result.faults.total > 0 && faultSites),
    section("Totals", table([["", ""], ...overview(result)])),
    section("Processes", table(processRows(result.processes), MAX_PROCESSES_LISTED)),
  );
}
