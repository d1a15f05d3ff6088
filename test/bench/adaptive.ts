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
const ENVIRONMENT = { PATH: "/usr/bin:/bin", HOME: "/tmp", PERL_HASH_SEED: "0", PYTHONHASHSEED: "0" };

const options = new Command("npm run bench adaptive --")
  .option("--roots <folder>", "use the roots i386 and amd64 in this folder, and build none")
  .addOption(new Option("--set <name>", "only this set of workloads").choices([...Object.keys(SETS), "stress"]))
  .option("--workloads <regex>", "only the workloads whose names match", "")
  .option("--devices <list>", "the devices", "hdd,nand-slc,emmc,nvme")
  .option("--prefetch <list>", "what to compare with the rivals", "readahead,adaptive")
  .option("--other-kernel", "run each workload on the kernel that it does not name")
  .option("--extra-ram <KiB>", "add this to each workload's RAM, to see how much of a difference is chance", Number)
  .option("--keep-rivals", "reuse the rivals' times from earlier runs with this flag")
  .parse()
  .opts();

const keptPath = benchPath("adaptive-rivals.json");
const kept: Record<string, number> =
  options.keepRivals && existsSync(keptPath) ? JSON.parse(readFileSync(keptPath, "utf8")) : {};

function experimentOf({ arch, kernel, ram, commands }: Workload, device: string, prefetch: string) {
  const { path } = options.roots
    ? existingRoot(resolve(options.roots, arch))
    : buildRoot(arch, benchPath("linux", "roots", arch));
  return {
    preset: kernel === "linux" ? "linux" : undefined,
    root: path,
    machine: { ram, swap: "64M", device, model: arch === "i386" ? "i686" : undefined },
    kernel: { prefetch: prefetch.split(",") },
    processes: commands.map((command) => ({ run: path + command, env: ENVIRONMENT })),
  };
}

async function timeMs(workload: Workload, device: string, prefetch: string): Promise<number> {
  const { processes, simulatedNs } = await run(experimentOf(workload, device, prefetch));
  if (processes.some(({ exitCode }) => exitCode !== 0))
    throw new InputError(`${workload.name} failed on ${device} with ${prefetch}`);
  return simulatedNs / 1e6;
}

async function rivalMs(workload: Workload, device: string, prefetch: string): Promise<number> {
  const key = JSON.stringify([workload, device, prefetch]);
  kept[key] ??= await timeMs(workload, device, prefetch);
  if (options.keepRivals) writeFileSync(keptPath, JSON.stringify(kept));
  return kept[key];
}

const signed = (ratio: number) => `${ratio < 1 ? "" : "+"}${(100 * (ratio - 1)).toFixed(1)}%`;

async function compare(title: string, workloads: Workload[]): Promise<void> {
  const lines = [[`${title}, ms`, "kernel", "device", ...Object.keys(RIVALS), options.prefetch, "against the best"]];
  const ratios: number[] = [];
  for (const workload of workloads) {
    for (const device of options.devices.split(",")) {
      const rivals: number[] = [];
      for (const prefetch of Object.values(RIVALS)) rivals.push(await rivalMs(workload, device, prefetch));
      const own = await timeMs(workload, device, options.prefetch);
      const ratio = own / Math.min(...rivals);
      ratios.push(ratio);
      lines.push([
        workload.name,
        workload.kernel,
        device,
        ...[...rivals, own].map((ms) => ms.toFixed(1)),
        signed(ratio),
      ]);
    }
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

function withExtraRam(workload: Workload): Workload {
  if (options.extraRam === undefined) return workload;
  return { ...workload, ram: `${(parseSize(workload.ram) as number) / 1024 + options.extraRam}K` };
}

async function main(): Promise<void> {
  const other = { linux: "plain", plain: "linux" } as const;
  for (const [title, all] of Object.entries(SETS)) {
    const workloads = all
      .filter(({ name }) => new RegExp(options.workloads).test(name))
      .map((workload) => (options.otherKernel ? { ...workload, kernel: other[workload.kernel] } : workload))
      .map(withExtraRam);
    if ((options.set ?? title) === title && workloads.length > 0) await compare(title, workloads);
  }
  const hasStress = options.set ? options.set === "stress" : options.workloads === "";
  if (hasStress) console.log(await stressTable(options.devices.split(","), RIVALS));
}

await main().catch((error) => {
  if (!(error instanceof InputError)) throw error;
  console.error(`bench adaptive: ${error.message}`);
  process.exitCode = 2;
});
