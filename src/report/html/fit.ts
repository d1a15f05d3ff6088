/** The page of a fit. */
import { formatCount, formatPercent, formatSize } from "../../base/units.js";
import type { FitResult } from "../../studies/fit/result.js";
import { describeFit, fitChart, fitRows } from "../fit.js";
import { failure, grid, page, section, table } from "./page.js";
import { plot } from "./plot.js";

export function fitPage(result: FitResult): string {
  const { name, ram, slowdown, tooSmall, notes, points } = result;
  const close = fitChart(result, true);
  const xValues = [...new Set(close.series.flatMap((series) => series.points.map(([x]) => x)))].sort((a, b) => a - b);
  return page(
    {
      command: "fit",
      title: name,
      lead: describeFit(result).split("\n")[0],
      tiles: [
        ["least RAM", formatSize(ram)],
        ["slowdown there", formatPercent(slowdown)],
        ["too little", tooSmall === null ? "-" : formatSize(tooSmall)],
        ["runs", formatCount(points.length)],
      ],
    },
    failure(notes.map((note) => `note: ${note}\n`).join("")),
    section("The edge", grid(plot(fitChart(result)), xValues.length > 2 && plot({ ...close, xValues }))),
    section("Runs", table(fitRows(result))),
  );
}
