/**
 * Sweeps the stress test over device, computation and ξ, prints the tables of docs/prefetching.md, and draws its chart:
 *
 *   npm run -s build && npx tsx test/bench/prefetch.ts [CHART.svg]
 *
 * The table on the paper's kernel comes first. With --paper, it is the only one.
 */
import { writeFileSync } from "node:fs";
import { clearProgress, showProgress } from "../../src/cli/progress.js";
import { svgChart } from "../../src/report/html/svg-chart.js";
import { formatTable } from "../../src/report/table.js";
import { stress, stressInTurns } from "../../src/reproductions/stress.js";
import { runAll } from "../../src/studies/workers/run-all.js";
import { papersKernelTable } from "./prefetch-paper.js";

console.log(await papersKernelTable((done, total) => showProgress("paper", done, total)).finally(clearProgress));
if (process.argv.includes("--paper")) process.exit();

const KERNELS = { CFS: stress, "in turns": stressInTurns };
/** Roughly what a miss costs each device, in µs. It only sets the length of a run, to about TOUCHES touches. */
const DEVICES = { ram: 20, "nand-mlc": 60, "nand-slc": 400, hdd: 1000 };
const TOUCH_US = [20, 80, 400, 1600];
const ACTIVATIONS = [0.25, 0.5, 0.75];
const TOUCHES = 60_000;
const HUNDRED_TURNS_US = 10e6;
/** Only the time of a touch matters, so the CPU is slowed to spare the host. */
const TOUCH_INSTRUCTIONS = 400;

const PREFETCHERS = ["none", "adaptive", ...ACTIVATIONS.map((activation) => `scheduler:activation=${activation}`)];
const points = Object.keys(KERNELS).flatMap((kernel) =>
  Object.keys(DEVICES).flatMap((device) => TOUCH_US.map((touchUs) => ({ kernel, device, touchUs }))),
);
const runs = points.flatMap(({ kernel, device, touchUs }) => {
  const time = `${Math.max(TOUCHES * touchUs, TOUCHES * DEVICES[device], kernel === "CFS" ? 0 : HUNDRED_TURNS_US)}us`;
  const experiment = KERNELS[kernel]({ device, touchUs, time, cpuHz: (TOUCH_INSTRUCTIONS * 1e6) / touchUs });
  return PREFETCHERS.map((prefetch) => ({ experiment, set: { "kernel.prefetch": prefetch } }));
});
const results = await runAll(runs, (done, total) => showProgress("sweep", done, total)).finally(clearProgress);

/** Changes in per cent. Workers report their units in batches, so instructions are the finer measure of their work. */
function compare(result, plain) {
  const work = result.instructions / plain.instructions;
  const perUnit = (figure) => 100 * (figure(result) / figure(plain) / work - 1);
  return {
    major: perUnit(({ faults }) => faults.major),
    total: perUnit(({ faults }) => faults.total),
    stall: plain.stallNs > 0 ? perUnit(({ stallNs }) => stallNs) : 0,
    work: 100 * (work - 1),
  };
}

const measured = points.map((point, index) => {
  const [plain, ...others] = results.slice(index * PREFETCHERS.length, (index + 1) * PREFETCHERS.length);
  const [adaptive, ...fixed] = others.map((result) => compare(result, plain));
  const best = fixed.reduce((a, b) => (b.work > a.work ? b : a));
  return { ...point, plain, adaptive, fixed, best, overBest: 100 * ((100 + adaptive.work) / (100 + best.work) - 1) };
});

const four = ({ major, total, stall, work }) =>
  [major, total, stall, work].map((value) => (Math.round(10 * value) / 10 + 0).toFixed(1));
const HEADS = ["major", "total", "stall", "work"];
const table = measured.map(({ kernel, device, touchUs, plain, adaptive, fixed, best }) => [
  ...[kernel, device, String(touchUs)],
  ...[1 - plain.idleNs / plain.simulatedNs, plain.device.utilization].map((share) => (100 * share).toFixed(0)),
  ...[String(ACTIVATIONS[fixed.indexOf(best)]), ...four(best), "", ...four(adaptive)],
]);
console.log(
  formatTable([["kernel", "device", "µs", "cpu", "busy", "best ξ", ...HEADS, "adaptive", ...HEADS], ...table]),
);
const least = (figure) => Math.min(...measured.map(figure)).toFixed(1);
console.log(`adaptive's work at worst: ${least(({ adaptive }) => adaptive.work)}% against no prefetching,`);
console.log(`${least(({ overBest }) => overBest)}% against the best ξ`);

function byDevice(kernel, title, y, figure) {
  const own = (device) => measured.filter((point) => point.kernel === kernel && point.device === device);
  return {
    title,
    x: { label: "computation after each touch (µs)", log: true },
    y,
    series: Object.keys(DEVICES).map((name) => ({ name, points: own(name).map((at) => [at.touchUs, figure(at)]) })),
  };
}

const MAJOR = { label: "major faults per unit (% of none)" };
const atThreeQuarters = ({ fixed }) => 100 + fixed[ACTIVATIONS.indexOf(0.75)].major;
const charts = [
  byDevice("CFS", "ξ = 0.75 under CFS: short slices leave the listed pages in memory", MAJOR, atThreeQuarters),
  byDevice("in turns", "ξ = 0.75 in turns of 100 ms: it holds where a sweep fits in a turn", MAJOR, atThreeQuarters),
  {
    title: "Each ξ in turns, on the RAM disk: any that leaves time to read will do",
    x: { label: "ξ" },
    y: MAJOR,
    series: measured
      .filter(({ kernel, device }) => kernel === "in turns" && device === "ram")
      .map(({ touchUs, fixed }) => ({
        name: `${touchUs} µs a touch`,
        points: [...fixed.map(({ major }, index) => [ACTIVATIONS[index], 100 + major]), [1, 100]],
      })),
  },
];
if (process.argv[2]) writeFileSync(process.argv[2], svgChart(...charts));
