/** `fit` beside an exhaustive sweep. It prints the table of docs/fit.md. */
import { Command } from "commander";
import { PAGE_SIZE } from "../../assembly/layout.js";
import { formatPercent, formatSize } from "../../src/base/units.js";
import { MIN_RAM_BYTES } from "../../src/experiment/schema.js";
import { fit, sweep } from "../../src/index.js";
import { formatTable } from "../../src/report/table.js";

const { only, threads } = new Command("npm run bench fit --")
  .option("--only <names>", "these workloads, with commas between")
  .option("--threads <count>", "how many runs are made at once")
  .parse()
  .opts();

const bundled = (run: string, settings = {}) => ({ processes: [{ run }], ...settings });
const real = (run: string, device: string, settings = {}) =>
  bundled(run, { host: true, preset: "linux", machine: { device }, env: { PERL_HASH_SEED: "0" }, ...settings });

/** Each has an experiment and the slowdown allowed. */
const WORKLOADS = {
  zipf: [bundled("workload zipf --size 2M --touches 5000 --compute 2000", { machine: { device: "nvme" } }), "50%"],
  loop: [bundled("workload loop --size 1M --touches 2000", { kernel: { policy: "lru" } }), "10%"],
  "no-swap": [bundled("workload uniform --size 1M --touches 2000", { machine: { swap: 0 } }), "10%"],
  app: [bundled("app --script session --rounds 2 --think 0 --compute 2000"), "10%"],
  gzip: [real("gzip -c /bin/cat", "emmc"), "10%"],
  ls: [real("ls -l /usr/lib", "emmc"), "10%"],
  perl: [real("perl -e '$h{$_} = $_ for 1..5000'", "nvme"), "10%"],
} as const;

/** From half of `ram` to half as much again, in steps of 0.5% or a page. */
function sizesAround(ram: number): number[] {
  const step = Math.max(1, Math.floor(ram / 200 / PAGE_SIZE)) * PAGE_SIZE;
  const reach = Math.floor(ram / 2 / step);
  return Array.from({ length: 2 * reach + 1 }, (_, index) => ram + (index - reach) * step).filter(
    (size) => size >= MIN_RAM_BYTES,
  );
}

const rows = [["workload", "within", "fit", "runs", "sweep", "runs", "error", "least that fits", "monotonic"]];
for (const [name, [experiment, within]] of Object.entries(WORKLOADS)) {
  if (only && !only.split(",").includes(name)) continue;
  const found = await fit(experiment, { within, threads });
  const limitNs = Math.floor(found.points.at(-1).simulatedNs * (1 + found.within));
  const vary = { "machine.ram": sizesAround(found.ram) };
  const [{ runs }] = (await sweep(experiment, { vary, set: { time: `${limitNs}ns` }, threads })).experiments;
  const verdicts = runs.map(({ result }) => result.end === "exit" && result.processes.every((p) => p.exitCode === 0));
  const [edge, least] = [verdicts.lastIndexOf(false) + 1, verdicts.indexOf(true)].map((at) => vary["machine.ram"][at]);
  const ours = [formatSize(found.ram), String(found.points.length)];
  const theirs = [formatSize(edge), String(runs.length), formatPercent(found.ram / edge - 1), formatSize(least)];
  rows.push([name, within, ...ours, ...theirs, found.monotonic ? "yes" : "no"]);
  console.error(rows.at(-1).join("  "));
}
console.log(formatTable(rows));
