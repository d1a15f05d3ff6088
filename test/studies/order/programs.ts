/** Programs to order, whose used functions and objects are known from how they are made. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../../src/library/runs.js";
import { hasGcc64 } from "../../support/guests.js";
import { hasCommand, scratchFolder } from "../../support/tools.js";

export const hasLinkers = hasGcc64 && ["ld.lld", "ld.gold", "ld.bfd"].every(hasCommand);
export const LINKERS = ["lld", "gold", "ld"] as const;
export const SECTIONS = ["-ffunction-sections", "-fdata-sections"];

/** As each linker's manual has them. */
const USE = { lld: "-fuse-ld=lld", gold: "-fuse-ld=gold", ld: "-fuse-ld=bfd" };
const ORDER = { lld: "-Wl,--symbol-ordering-file=", gold: "-Wl,--section-ordering-file=", ld: "-Wl,-T," };

const PARTS = 60;
const numbers = Array.from({ length: PARTS }, (_, n) => n);

/** The parts that each argument uses, in order. */
export const USED = { a: [55, 7, 31, 19, 43, 1], b: [13, 31, 49, 55, 25] };

/** Each part is a function of some 5 KiB, with a constant, a variable and a zeroed array. Every other one is static. */
export const PARTS_SOURCE = `${numbers
  .map((n) => {
    const scope = n % 4 < 2 ? "static" : "";
    return `${scope} const int table${n}[600] = {${n}};
      ${scope} volatile int variable${n}[400] = {${2 * n}};
      ${scope} volatile char zeroes${n}[1500];
      __attribute__((noipa)) ${scope} int part${n}(int at) {
        __asm__ volatile("jmp 1f; .fill ${4000 + 37 * n}, 1, 0xf4; 1:");
        return table${n}[at] + variable${n}[at]++ + zeroes${n}[at]++;
      }`;
  })
  .join("\n")}
  int work(int argument) {
    int sum = 0;
    ${Object.entries(USED)
      .map(([name, used]) => `if (argument == '${name}') { ${used.map((n) => `sum += part${n}(0);`).join(" ")} }`)
      .join("\n")}
    if (argument == '*') { ${numbers.map((n) => `sum += part${n}(0);`).join(" ")} }
    return sum;
  }`;

export const MAIN_SOURCE = `#include <stdio.h>
  int work(int);
  int main(int argc, char **argv) { fprintf(stdout, "%d\\n", work(argc > 1 ? argv[1][0] : getchar())); }`;

/** What `work` gives: each part adds its number, and twice that. */
export const outputOf = (used: number[]) => `${3 * used.reduce((sum, n) => sum + n, 0)}\n`;

export function builder() {
  const folder = scratchFolder();
  const objects = new Map<string, string>();

  /** Gives the path of an object file. */
  function compile(source: string, flags: string[], language = "c"): string {
    const key = JSON.stringify([source, flags]);
    const path = objects.get(key) ?? join(folder, `object${objects.size}.o`);
    if (!objects.has(key)) execFileSync("gcc", ["-c", ...flags, "-x", language, "-", "-o", path], { input: source });
    objects.set(key, path);
    return path;
  }

  /** Gives the path of the file, which has its map beside it. A warning is an error. */
  function link(linker, words: string[], { name = "app", order = undefined, driver = "gcc" } = {}): string {
    const path = join(mkdtempSync(join(folder, "link-")), name);
    if (order !== undefined) writeFileSync(`${path}.order`, order);
    const flags = [
      USE[linker],
      `-Wl,-Map=${path}.map`,
      ...(order === undefined ? [] : [`${ORDER[linker]}${path}.order`]),
    ];
    const { status, stderr } = spawnSync(driver, [...words, ...flags, "-o", path], { encoding: "utf8" });
    if (status !== 0 || stderr !== "") throw new Error(stderr);
    return path;
  }

  const parts = (flags = ["-O2", ...SECTIONS]) => [compile(MAIN_SOURCE, flags), compile(PARTS_SOURCE, flags)];
  return { folder, compile, link, parts };
}

export const launch = (path: string, ...args: string[]) => ({ processes: [{ run: [path, ...args] }] });

/** An ordinary run, with the counts that `order` predicts. */
export async function measure(experiment, set = {}) {
  let output = "";
  const result = await run(experiment, { set, stdout: (bytes) => (output += Buffer.from(bytes)) });
  const { faults, files, swap, simulatedNs, processes } = result;
  const residentBytes = 4096 * Math.max(...processes.map(({ peakResidentPages }) => peakResidentPages));
  return {
    output,
    cost: { majorFaults: faults.major, pagesIn: files.pagesIn + swap.pagesIn, residentBytes, simulatedNs },
  };
}

/** The names of a file's symbols that match, in order of address, as binutils reads them. */
export function symbolsOf(path: string, pattern: RegExp): string[] {
  const lines = execFileSync("nm", ["-n", "--format=just-symbols", path], { encoding: "utf8" }).split("\n");
  return lines.filter((name) => pattern.test(name));
}
