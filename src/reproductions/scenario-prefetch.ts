/**
 * Zwiegincew and Walsh, US patent 6,317,818. Its only figures are the times to prefetch 3 MB, plain and compressed.
 * Beside them stands what each of its techniques does for the launch of the bundled application, and what learning
 * within a run does for a first run with too little RAM.
 */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PAGE_SIZE } from "../../assembly/layout.js";
import { Random } from "../base/random.js";
import { Scratch } from "../host/scratch.js";
import type { RunResult } from "../run/result.js";
import { type Measure, type Reproduction, rowsOf } from "./reproduction.js";

/** 3 MB: a page of code, and the pages of data that it reads in turn. */
const PATENT_PAGES = 768;
const FILLER = 0xa5;
const READER = `
  .globl _start
_start: mov $data, %esi
1: mov (%esi), %eax
  add $${PAGE_SIZE}, %esi
  cmp $end, %esi
  jb 1b
  mov $1, %eax
  xor %ebx, %ebx
  int $0x80
  .data
data: .space ${(PATENT_PAGES - 1) * PAGE_SIZE}, ${FILLER}
end:
`;

const DEVICES = ["hdd-1999", "hdd", "nand-slc", "nand-mlc"];
const AGED = "scenario:aged=32K";

const FROM_THE_PATENT = { construction: "the disk, the decompressor and the data were given the patent's figures" };

type Boot = (command: string[], prefetch: string, device?: string) => Promise<RunResult>;

/** Runs programs cold, with one scenario folder. */
function booter(scenarios: string): Boot {
  return async (command, prefetch, device = "ram") => {
    const { runQuietly } = await import("../run/run.js");
    return runQuietly({ machine: { device }, kernel: { prefetch }, scenarios, processes: [{ run: command }] });
  };
}

/** Half of each page of its data is random and the rest is constant, so that it really compresses by 50%. */
async function writeReader(folder: string): Promise<string> {
  const { loadProgram } = await import("../host/program.js");
  writeFileSync(join(folder, "reader.s"), READER);
  const elf = Buffer.from((await loadProgram("reader.s", folder)).bytes);
  const data = elf.indexOf(Buffer.alloc(PAGE_SIZE, FILLER));
  const random = new Random(1);
  for (let page = 0; page < PATENT_PAGES - 1; page++) {
    random.fill(elf.subarray(data + page * PAGE_SIZE, data + (page + 0.5) * PAGE_SIZE));
  }
  writeFileSync(join(folder, "reader"), elf);
  return join(folder, "reader");
}

export async function patentExample(folder: string): Promise<Measure[]> {
  const boot = booter(join(folder, "scenarios"));
  const reader = [await writeReader(folder)];
  const secondsWith = async (prefetch: string): Promise<number> => {
    const { scenario } = await boot(reader, `${prefetch}:learn=false`, "hdd-1999");
    const [{ startNs, endNs }] = scenario?.detections ?? [];
    return (endNs - startNs) / 1e9;
  };
  await boot(reader, "scenario");
  await boot(reader, "scenario");
  const plain = await secondsWith("scenario");
  const [packed] = (await boot(reader, "scenario:kind=compressed")).scenario?.learnt ?? [];
  const compressed = await secondsWith("scenario:overlap=false");
  return [
    ["no compression: prefetch time, s", 0.387, plain, FROM_THE_PATENT],
    ["50% compression: prefetch time, s", 0.3195, compressed, FROM_THE_PATENT],
    ["improvement, %", 17.5, 100 * (1 - compressed / plain), FROM_THE_PATENT],
    ["compressed size, % of the pages", 50, (100 * packed.bytes) / (packed.pages * PAGE_SIZE), FROM_THE_PATENT],
    ["decompressing while reading: prefetch time, s", null, await secondsWith("scenario")],
  ];
}

/** Each launch has a seed that the scenario was not learnt from, so its order differs a little. */
async function launches(folder: string, step: () => void): Promise<Map<string, Measure[]>> {
  const boot = booter(join(folder, "scenarios"));
  const measures = new Map(DEVICES.map((device): [string, Measure[]] => [device, []]));
  const plainNs = new Map<string, number>();
  async function measure(technique: string, prefetch: string): Promise<void> {
    for (const [device, rows] of measures) {
      const { simulatedNs, faults } = await boot(["app", "--seed", "9"], prefetch, device);
      rows.push([`${technique}: launch, ms`, null, Math.round(simulatedNs / 1e5) / 10]);
      if (technique === "demand paging") plainNs.set(device, simulatedNs);
      if (technique === "copies") rows.push(["copies: times as fast", null, (plainNs.get(device) ?? 0) / simulatedNs]);
      if (["demand paging", "copies"].includes(technique)) rows.push([`${technique}: hard faults`, null, faults.major]);
    }
    step();
  }

  await measure("demand paging", "none");
  await measure("readahead", "readahead");
  await boot(["app", "--seed", "1"], "scenario");
  await boot(["app", "--seed", "2"], "scenario:kind=references");
  await measure("references", "scenario:learn=false");
  await boot(["app", "--seed", "3"], "scenario:kind=compressed");
  await measure("compressed copies", "scenario:learn=false");
  await boot(["app", "--seed", "4"], "scenario:kind=copies");
  await measure("copies", "scenario:learn=false");
  await measure("copies in 32K fragments", `${AGED}:learn=false`);
  await boot(["app", "open", "--think", "5s", "--seed", "5"], AGED, "hdd-1999");
  await measure("the same, defragmented", `${AGED}:learn=false`);
  return measures;
}

const FIRST_RUNS = [
  ["ten rounds of app in 1M", "app session --rounds 10"],
  ["a 2M worker in 1M", "vm-worker --bytes 2M --keep --sleep 200ms"],
];

/** Nothing is known beforehand, and no scenario is marked. The rivals are the prefetchers that need no earlier run either. */
async function firstRun(command: string, device: string): Promise<Measure[]> {
  const { runQuietly } = await import("../run/run.js");
  const measures: Measure[] = [];
  for (const prefetch of ["none", "readahead", "adaptive", "scenario"]) {
    const experiment = { machine: { ram: "1M", device }, kernel: { prefetch }, processes: [{ run: command }] };
    const { stallNs, faults } = await runQuietly(experiment);
    const technique = prefetch === "none" ? "demand paging" : prefetch;
    measures.push([`${technique}: stalled, ms`, null, Math.round(stallNs / 1e5) / 10]);
    measures.push([`${technique}: hard faults`, null, faults.major]);
  }
  return measures;
}

const STEPS = 8 + FIRST_RUNS.length * DEVICES.length;

export const scenarioPrefetch: Reproduction = {
  name: "scenario-prefetch",
  summary: "Zwiegincew and Walsh's scenario files: the time to prefetch 3 MB, an application's launch, and first runs",
  run(progress) {
    let done = 0;
    const step = (): void => progress(++done, STEPS);
    return new Scratch().use(async (folder) => {
      const experiments = new Map([["3 MB on hdd-1999", await patentExample(folder)]]);
      step();
      for (const [device, measures] of await launches(folder, step)) experiments.set(`app on ${device}`, measures);
      for (const [name, command] of FIRST_RUNS) {
        for (const device of DEVICES) {
          experiments.set(`${name} on ${device}`, await firstRun(command, device));
          step();
        }
      }
      return [...experiments].flatMap(([experiment, measures]) => rowsOf(experiment, measures));
    });
  },
};
