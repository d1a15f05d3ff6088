/** How close `faultline order` predicts a relinked program, and what the order gains. docs/link-order.md has the method. */
import { rmSync } from "node:fs";
import { Command } from "commander";
import { formatPercent, formatTime } from "../../src/base/units.js";
import { type Experiment, order, run } from "../../src/index.js";
import { formatTable } from "../../src/report/table.js";
import { LINKERS, type Linker } from "../../src/studies/order/sections/linked-file.js";
import { runTool } from "./linux/debian.js";
import { PROGRAMS, type RealProgram } from "./order/programs.js";
import { linkInOrder, linkPlainly } from "./order/relink.js";
import { compareWithLinux } from "./order/rig.js";
import { benchPath } from "./timing.js";

const options = new Command("npm run bench order --")
  .option("--programs <pattern>", "only the programs whose names match", "")
  .option("--linkers <list>", "the linkers, with commas between", LINKERS.join())
  .option("--device <name>", "the storage device", "emmc")
  .option("--linux", "in place of all else, run SQLite on real Linux, as linked and in order")
  .parse()
  .opts<{ programs: string; linkers: string; device: string; linux?: boolean }>();

const TOLERANCE = 0.1;
const TIGHT_RAM = "1M";
/** The scenario prefetcher is measured after it has learnt from this many launches. */
const LESSONS = 3;

const KERNELS = {
  "demand paging": {},
  readahead: { preset: "linux" },
  "tight RAM": { "machine.ram": TIGHT_RAM },
};

const linkers = LINKERS.filter((linker) => options.linkers.split(",").includes(linker));
const accuracy = [
  [
    "program",
    "linker",
    "map",
    "kernel",
    "major faults",
    "predicted",
    "error",
    "pages read",
    "predicted",
    "error",
    "RSS error",
    "time error",
  ],
];
const gains = [
  ["program", "linker", "kernel", "major faults", "ordered", "pages read", "ordered", "time", "ordered", "change"],
];
const errors: number[] = [];

const launchOf = ({ args }: RealProgram, path: string): Experiment => ({
  machine: { device: options.device },
  processes: [{ run: [path, ...args] }],
});

async function measure(program: RealProgram, path: string, set: Record<string, unknown>) {
  const { faults, files, swap, simulatedNs, processes } = await run(launchOf(program, path), {
    set,
    stdin: program.stdin,
  });
  if (processes[0].exitCode !== 0) throw new Error(`${path} failed on Faultline`);
  const residentBytes = processes[0].peakResidentPages * 4096;
  return { majorFaults: faults.major, pagesIn: files.pagesIn + swap.pagesIn, residentBytes, simulatedNs };
}

async function measureScenario(program: RealProgram, path: string) {
  const set = { "kernel.prefetch": "scenario", scenarios: `${path}.scenarios` };
  rmSync(set.scenarios, { recursive: true, force: true });
  for (let lesson = 0; lesson < LESSONS; lesson++) await measure(program, path, set);
  return measure(program, path, set);
}

type Cost = Awaited<ReturnType<typeof measure>>;

function noteGain(labels: string[], before: Cost, after: Cost): void {
  const counts = [before.majorFaults, after.majorFaults, before.pagesIn, after.pagesIn].map(String);
  const change = formatPercent(after.simulatedNs / before.simulatedNs - 1);
  gains.push([...labels, ...counts, formatTime(before.simulatedNs), formatTime(after.simulatedNs), change]);
}

function noteAccuracy(labels: string[], predicted: Cost, real: Cost): void {
  const errorOf = (key: keyof Cost): number => predicted[key] / real[key] - 1;
  const keys = ["majorFaults", "pagesIn"] as const;
  const counts = keys.flatMap((key) => [`${real[key]}`, `${predicted[key]}`, formatPercent(errorOf(key))]);
  accuracy.push([...labels, ...counts, formatPercent(errorOf("residentBytes")), formatPercent(errorOf("simulatedNs"))]);
  errors.push(...keys.map((key) => Math.abs(errorOf(key))));
}

async function tryLinker(program: RealProgram, linker: Linker): Promise<void> {
  const { name, stdin, args } = program;
  // A program's name is on its stack, so every link has the same.
  const pathOf = (folder: string): string => benchPath("order", "linked", linker, folder, name);
  const plain = pathOf("plain");
  const mapPath = linkPlainly(program, linker, plain);
  for (const map of [undefined, mapPath]) {
    const ordered = pathOf(map ? "by-map" : "order");
    let text: string | undefined;
    for (const [kernel, set] of Object.entries(KERNELS)) {
      const result = await order(launchOf(program, plain), { set, stdin, map });
      if (result.text !== text) linkInOrder(program, result, ordered);
      text = result.text;
      const real = await measure(program, ordered, set);
      noteAccuracy([name, linker, map ? "yes" : "no", kernel], result.predicted, real);
      if (kernel !== "tight RAM") noteGain([name, map ? `${linker}, map` : linker, kernel], result.before, real);
    }
    runTool([ordered, ...args.map((arg) => arg.replace("/tmp/", `${ordered}.`))], { input: stdin ?? "" });
    if (!map)
      noteGain(
        [name, linker, "scenario"],
        await measureScenario(program, plain),
        await measureScenario(program, ordered),
      );
  }
}

if (options.linux) {
  console.log(formatTable(await compareWithLinux(PROGRAMS[0], linkers)));
} else {
  for (const program of PROGRAMS.filter(({ name }) => new RegExp(options.programs).test(name))) {
    for (const linker of linkers) await tryLinker(program, linker);
  }
  console.log(`${formatTable(accuracy)}\n${formatTable(gains)}`);
  errors.sort((a, b) => a - b);
  const misses = errors.filter((error) => error > TOLERANCE).length;
  const [median, worst] = [errors[errors.length >> 1], errors[errors.length - 1]].map(formatPercent);
  console.log(
    `${errors.length} counts: median error ${median}, worst ${worst}, ${misses} over ${formatPercent(TOLERANCE)}`,
  );
}
