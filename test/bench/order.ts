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

/** What `order` is given: the file alone, the file with its map, or the file as another linker links it. */
const INPUTS = ["file", "map", "other linker"] as const;
type Input = (typeof INPUTS)[number];

const linkers = LINKERS.filter((linker) => options.linkers.split(",").includes(linker));
const accuracy = [
  [
    "program",
    "linker",
    "given",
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
  [
    "program",
    "linker",
    "given",
    "kernel",
    "major faults",
    "ordered",
    "pages read",
    "ordered",
    "time",
    "ordered",
    "change",
  ],
];
const errors: Record<Input, number[]> = { file: [], map: [], "other linker": [] };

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

function noteAccuracy(labels: string[], input: Input, predicted: Cost, real: Cost): void {
  const errorOf = (key: keyof Cost): number => predicted[key] / real[key] - 1;
  const keys = ["majorFaults", "pagesIn"] as const;
  const counts = keys.flatMap((key) => [`${real[key]}`, `${predicted[key]}`, formatPercent(errorOf(key))]);
  accuracy.push([...labels, ...counts, formatPercent(errorOf("residentBytes")), formatPercent(errorOf("simulatedNs"))]);
  errors[input].push(...keys.map((key) => Math.abs(errorOf(key))));
}

/** A program's name is on its stack, so every link of it has the same. */
const pathOf = ({ name }: RealProgram, linker: Linker, folder: string): string =>
  benchPath("order", "linked", linker, folder, name);

async function tryLinker(program: RealProgram, linker: Linker, input: Input): Promise<void> {
  const { name, stdin, args } = program;
  const firstLinker = input !== "other linker" ? linker : linker === "ld" ? "lld" : "ld";
  const [plain, ordered] = [pathOf(program, firstLinker, "plain"), pathOf(program, linker, "order")];
  const mapPath = linkPlainly(program, firstLinker, plain);
  console.error(`${name}, ${linker}, ${input}`);
  let text: string | undefined;
  for (const [kernel, set] of Object.entries(KERNELS)) {
    if (kernel === "tight RAM" && input !== "file") continue;
    const result = await order(launchOf(program, plain), {
      linker,
      set,
      stdin,
      map: input === "map" ? mapPath : undefined,
    });
    if (result.text !== text) linkInOrder(program, result, ordered);
    text = result.text;
    const real = await measure(program, ordered, set);
    noteAccuracy([name, linker, input, kernel], input, result.predicted, real);
    if (input !== "other linker") noteGain([name, linker, input, kernel], result.before, real);
  }
  // It must run on the host too. Its files go beside it.
  runTool([ordered, ...args.map((arg) => arg.replace("/tmp/", `${ordered}.`))], { input: stdin ?? "" });
  if (input !== "file") return;
  noteGain(
    [name, linker, input, "scenario"],
    await measureScenario(program, plain),
    await measureScenario(program, ordered),
  );
}

function summaryOf(input: Input): string {
  const sorted = errors[input].toSorted((a, b) => a - b);
  const misses = sorted.filter((error) => error > TOLERANCE).length;
  const [median, worst] = [sorted[sorted.length >> 1], sorted[sorted.length - 1]].map(formatPercent);
  return `${input}: ${sorted.length} counts, median error ${median}, worst ${worst}, ${misses} over ${formatPercent(TOLERANCE)}`;
}

if (options.linux) {
  console.log(formatTable(await compareWithLinux(PROGRAMS[0], linkers)));
} else {
  for (const program of PROGRAMS.filter(({ name }) => new RegExp(options.programs).test(name))) {
    for (const linker of linkers) for (const input of INPUTS) await tryLinker(program, linker, input);
  }
  console.log([formatTable(accuracy), formatTable(gains), ...INPUTS.map(summaryOf)].join("\n"));
}
