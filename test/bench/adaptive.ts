/** `readahead,adaptive` beside its rivals, on real programs and four devices. It prints the tables of docs/adaptive.md. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { Command, Option } from "commander";
import { InputError } from "../../src/base/errors.js";
import { parseSize } from "../../src/base/units.js";
import { run } from "../../src/index.js";
import { formatTable } from "../../src/report/table.js";
import { stressTable } from "./adaptive/stress.js";
import { DEVELOPMENT, DIAGNOSIS, HELD_OUT, type Workload } from "./adaptive/workloads.js";
import { buildRoot, existingRoot } from "./linux/debian.js";
import { benchPath } from "./timing.js";

const RIVALS = { none: "none", readahead: "readahead", leap: "readahead,leap" };
const SETS = { "held-out": HELD_OUT, diagnosis: DIAGNOSIS, development: DEVELOPMENT };
const KERNELS = ["plain", "linux"];
const ENVIRONMENT = { PATH: "/usr/bin:/bin", HOME: "/tmp", PERL_HASH_SEED: "0", PYTHONHASHSEED: "0" };

const options = new Command("npm run bench adaptive --")
  .option("--roots <folder>", "use the roots i386 and amd64 in this folder, and build none")
  .addOption(new Option("--set <name>", "only this set of workloads").choices([...Object.keys(SETS), "stress"]))
  .option("--workloads <regex>", "only the workloads whose names match", "")
  .option("--devices <list>", "the devices", "hdd,nand-slc,emmc,nvme")
  .option("--prefetch <list>", "what to compare with the rivals", "readahead,adaptive")
  .addOption(new Option("--kernel <name>", "only the default kernel, or only the preset").choices(KERNELS))
  .option("--extra-ram <list>", "KiB to add to each workload's RAM, to see how much of a difference is chance", "0")
  .option("--stagger <ms>", "start each of a workload's programs this long after the one before", Number)
  .option("--keep-rivals", "reuse the rivals' times from earlier runs with this flag")
  .parse()
  .opts();

interface Cell extends Workload {
  kernel: string;
  device: string;
  staggerMs?: number;
}

const keptPath = benchPath("adaptive-rivals.json");
const kept: Record<string, number> =
  options.keepRivals && existsSync(keptPath) ? JSON.parse(readFileSync(keptPath, "utf8")) : {};

function experimentOf({ arch, ram, commands, kernel, device, staggerMs = 0 }: Cell, prefetch: string) {
  const { path } = options.roots
    ? existingRoot(resolve(options.roots, arch))
    : buildRoot(arch, benchPath("linux", "roots", arch));
  return {
    preset: kernel === "linux" ? "linux" : undefined,
    root: path,
    machine: { ram, swap: "64M", device, model: arch === "i386" ? "i686" : undefined },
    kernel: { prefetch: prefetch.split(",") },
    processes: commands.map((command, index) => ({
      run: path + command,
      start: `${index * staggerMs}ms`,
      env: ENVIRONMENT,
    })),
  };
}

async function timeMs(cell: Cell, prefetch: string): Promise<number> {
  const { processes, simulatedNs } = await run(experimentOf(cell, prefetch));
  if (processes.some(({ exitCode }) => exitCode !== 0))
    throw new InputError(`${cell.name} failed on ${cell.device} with ${prefetch}`);
  return simulatedNs / 1e6;
}

async function rivalMs(cell: Cell, prefetch: string): Promise<number> {
  const key = JSON.stringify([cell, prefetch]);
  kept[key] ??= await timeMs(cell, prefetch);
  if (options.keepRivals) writeFileSync(keptPath, JSON.stringify(kept));
  return kept[key];
}

const signed = (ratio: number) => `${ratio < 1 ? "" : "+"}${(100 * (ratio - 1)).toFixed(1)}%`;

async function compare(title: string, cells: Cell[]): Promise<void> {
  const names = [...Object.keys(RIVALS), options.prefetch];
  const lines = [[`${title}, ms`, "RAM", "kernel", "device", ...names, "against the best"]];
  const ratios: number[] = [];
  for (const cell of cells) {
    const rivals: number[] = [];
    for (const prefetch of Object.values(RIVALS)) rivals.push(await rivalMs(cell, prefetch));
    const own = await timeMs(cell, options.prefetch);
    const ratio = own / Math.min(...rivals);
    ratios.push(ratio);
    const times = [...rivals, own].map((ms) => ms.toFixed(1));
    lines.push([cell.name, cell.ram, cell.kernel, cell.device, ...times, signed(ratio)]);
  }
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  const [ahead, behind] = [ratios.filter((ratio) => ratio <= 0.85), ratios.filter((ratio) => ratio > 1.03)];
  console.log(formatTable(lines));
  console.log(
    `Of ${ratios.length} cells, ${ahead.length} take at least 15% less time, and ${behind.length} over 3% more.`,
  );
  console.log(
    `Best ${signed(Math.min(...ratios))}, worst ${signed(Math.max(...ratios))}, geometric mean ${signed(mean)}.\n`,
  );
}

function cellsOf(workload: Workload): Cell[] {
  const kernels: string[] = options.kernel ? [options.kernel] : KERNELS;
  const devices: string[] = options.devices.split(",");
  const extras: string[] = options.extraRam.split(",");
  const sizes = extras.map((extra) => `${(parseSize(workload.ram) as number) / 1024 + Number(extra)}K`);
  return kernels.flatMap((kernel) =>
    devices.flatMap((device) => sizes.map((ram) => ({ ...workload, ram, kernel, device, staggerMs: options.stagger }))),
  );
}

async function main(): Promise<void> {
  for (const [title, workloads] of Object.entries(SETS)) {
    const cells = workloads.filter(({ name }) => new RegExp(options.workloads).test(name)).flatMap(cellsOf);
    if ((options.set ?? title) === title && cells.length > 0) await compare(title, cells);
  }
  const hasStress = options.set ? options.set === "stress" : options.workloads === "";
  if (hasStress) console.log(await stressTable(options.devices.split(","), RIVALS));
}

await main().catch((error) => {
  if (!(error instanceof InputError)) throw error;
  console.error(`bench adaptive: ${error.message}`);
  process.exitCode = 2;
});
