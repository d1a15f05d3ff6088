import { expect, it } from "vitest";
import { scalesOf } from "../../src/report/chart.js";
import { svgChart } from "../../src/report/html/svg-chart.js";
import { terminalChart } from "../../src/report/terminal-chart.js";

const chartOf = (values, log = false, more = {}) => ({
  title: "T",
  x: { label: "x (s)", log },
  y: { label: "y (B)", log },
  series: [{ name: "a", points: values.map((value) => [value, value]), ...more }],
});

it.each([
  [[3, 2400], false, "0 500 1k 1.5k 2k 2.5k"],
  [[1, 2], false, "0 1 2"],
  [[-0.25, 0.3], false, "-0.3 -0.2 -0.1 0 0.1 0.2 0.3"],
  [[3, 40], true, "2 5 10 20 50"],
  [[0, 1, 1e4], true, "1 10 100 1k 10k"],
])("puts round ticks about %j", (values, log, ticks) => {
  expect(scalesOf(chartOf(values, log)).y.ticks.map(({ text }) => text)).toEqual(ticks.split(" "));
});

it("draws points where they lie", () => {
  expect(terminalChart(chartOf([0, 1, 2], false, { style: "points" }), 14, 3)).toBe(
    "T\ny (B)\n2 ┤          o\n1 ┤     o\n0 ┤o\n  └┬────┬────┬\n   0    1    2\n         x (s)\n   o a\n",
  );
  expect(svgChart(chartOf([1, 1e3, 1e6], true))).toContain('points="0,250 306,125 612,0 "');
});

it.each([[[]], [[0]], [[5]], [[10]], [[-3]], [[Number.NaN, 1e-9, 1e30]]])("copes with the values %j", (values) => {
  for (const chart of [chartOf(values), chartOf(values, true)]) {
    expect(svgChart(chart) + terminalChart(chart)).not.toMatch(/NaN|Infinity|undefined/);
  }
});

it("stays small for a long series, and escapes names", () => {
  const values = Array.from({ length: 300_000 }, (_, i) => i);
  const svg = svgChart(chartOf(values, false, { name: "<script>" }));
  expect(svg.length).toBeLessThan(30_000);
  expect(svg).not.toContain("<script>");
});
