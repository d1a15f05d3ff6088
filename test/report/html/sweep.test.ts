import { expect, it } from "vitest";
import { sweepPage, sweepSvg } from "../../../src/report/html/sweep.js";
import { linePlots } from "../../../src/report/html/sweep-figures.js";

/** Every combination of the labels in `vary`, with the metric that `measure` gives it. */
function swept(vary, measure = (_labels, index) => index, metric = "work") {
  const axes = Object.entries(vary).map(([setting, labels]) => ({ setting, labels }));
  const combinations = axes.reduce(
    (all, { setting, labels }) => all.flatMap((rest) => labels.map((label) => ({ ...rest, [setting]: label }))),
    [{}],
  );
  const runs = combinations.map((labels, index) => ({
    labels,
    metrics: { [metric]: measure(labels, index) },
    result: { processes: [] },
    error: null,
  }));
  return { name: "test", axes, metrics: [metric], runs };
}

const counting = (count) => Array.from({ length: count }, (_, index) => `v${index}`);

it.each([
  ["machine.ram", ["4M", "512K"], "RAM (MiB)", [0.5, 4]],
  ["time", ["1m", "2m"], "time (s)", [60, 120]],
  ["machine.cpu", ["1GHz", "500MHz"], "CPU speed (MHz)", [500, 1000]],
  ["activation", ["25%", "50%"], "activation (%)", [25, 50]],
  ["processes.0.nice", ["-5", "0.5"], "nice of process 0", [-5, 0.5]],
])("lays %s out by its values %j", (setting, labels, label, xs) => {
  const [{ x, series }] = linePlots(swept({ [setting]: labels }), "work");
  expect([x.label, series[0].points.map(([at]) => at)]).toEqual([label, xs]);
});

it("draws the mean and the deviation over seeds, in the axis's unit", () => {
  const experiment = swept(
    { count: ["1", "2"], seed: ["1", "2", "3"] },
    ({ count, seed }) => count * seed * 1e7,
    "stallNs",
  );
  const [{ y, series }] = linePlots(experiment, "stallNs");
  expect(y.label).toBe("time waiting for pages (ms)");
  expect([series[0].points.flat(), series[0].spreads]).toEqual([
    [1, 20, 2, 40],
    [10, 20],
  ]);
});

it.each([
  ["processes.audio.reportedLatency.p99Ns", "reported latency p99 of audio"],
  ["processes.audio.cpuNs", "CPU time of audio"],
  ["device.flash.writeAmplification", "device flash write amplification"],
  ["memory.poolRanDry", "pool ran dry"],
  ["faults.major / work", "faults.major / work"],
])("calls %s the %s", (metric, words) => {
  expect(sweepPage({ experiments: [swept({ count: ["1", "2"] }, undefined, metric)] })).toContain(`>${words}</th>`);
});

it.each([
  [[1, 10, 1000], true],
  [[0, 10, 1000], false],
  [[100, 200, 1000], false],
])("gives the values %j a log axis: %s", (values, isLog) => {
  const svg = sweepSvg({ experiments: [swept({ count: ["1", "2", "3"] }, (_, index) => values[index])] });
  expect(svg.includes("units of work, log scale")).toBe(isLog);
});

it("splits a chart that would have too many lines", () => {
  const plots = linePlots(swept({ count: ["1", "2"], policy: counting(4), device: counting(3) }), "work");
  expect(plots.map(({ series }) => series.length)).toEqual([4, 4, 4]);
});

it.each([
  ["no axis", swept({})],
  ["no value", swept({ count: ["1", "2"] }, () => null)],
  ["text", swept({ count: ["1", "2"] }, (_, index) => `name ${index}`)],
  ["no run", { ...swept({ count: ["1", "2"] }), runs: [] }],
  ["20,000 runs", swept({ count: ["1", "2"], policy: counting(10_000) })],
])("makes a small page of a sweep with %s", (_, experiment) => {
  const page = sweepPage({ experiments: [experiment] });
  expect(page).not.toMatch(/NaN|Infinity|undefined/);
  expect(page.length).toBeLessThan(1e6);
});

it("draws an SVG file only over a numeric setting", () => {
  expect(sweepSvg({ experiments: [swept({ "machine.ram": ["2M", "4M"] })] })).toContain(">RAM (MiB)</text>");
  expect(() => sweepSvg({ experiments: [swept({ policy: counting(2) })] })).toThrow("a numeric setting");
});
