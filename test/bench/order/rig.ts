/** Checks one program's prediction against real Linux, on the rig (docs/linux-rig.md). */
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../src/host/files.js";
import { order } from "../../../src/index.js";
import type { LaunchCost } from "../../../src/studies/order/result.js";
import type { Linker } from "../../../src/studies/order/sections/linked-file.js";
import { buildKernel, runTool } from "../linux/debian.js";
import { experimentOf } from "../linux/faultline.js";
import { withLinux } from "../linux/qemu.js";
import type { Row } from "../linux/rows.js";
import { benchPath } from "../timing.js";
import type { RealProgram } from "./programs.js";
import { linkInOrder, linkPlainly } from "./relink.js";

const SETTINGS = { "Linux's defaults": "warm-names", "no readahead": "warm-names off" };
const RUNS = 3;

function buildRoot(): string {
  const root = benchPath("order", "root");
  if (!existsSync(join(root, "tmp"))) {
    runTool([packagePath("scripts", "debian-root.sh"), root, "libc6:amd64", "libgcc-s1:amd64"]);
    for (const name of ["dev", "proc", "tmp"]) mkdirSync(join(root, name), { recursive: true });
  }
  return realpathSync(root);
}

function rowOf({ name, args }: RealProgram, path: string, settings: string): Row {
  const command = [path, ...args.map((arg) => `"${arg}"`)].join(" ");
  return { arch: "amd64", isHeldOut: true, group: "cold", name, limit: "64M", settings, command };
}

function spread(runs: Record<string, string>[], column: string): string {
  const counts = runs.map((run) => Number(run[column]));
  return [...new Set([Math.min(...counts), Math.max(...counts)])].join(" to ");
}

/** Gives the rows of a table. The predictions are made before Linux boots. */
export async function compareWithLinux(program: RealProgram, linkers: readonly Linker[]): Promise<string[][]> {
  const root = buildRoot();
  const cases: { labels: string[]; row: Row; ours: LaunchCost }[] = [];
  for (const linker of linkers) {
    const plain = `/${program.name}/${linker}/plain/${program.name}`;
    linkPlainly(program, linker, root + plain);
    for (const [index, [label, settings]] of Object.entries(SETTINGS).entries()) {
      const result = await order(experimentOf(rowOf(program, plain, settings), root) as never);
      const ordered = plain.replace("/plain/", `/ord-${index}/`);
      linkInOrder(program, result, root + ordered);
      cases.push(
        { labels: [linker, label, "as linked"], row: rowOf(program, plain, settings), ours: result.before },
        { labels: [linker, label, "ordered"], row: rowOf(program, ordered, settings), ours: result.predicted },
      );
    }
  }
  const rows = [["linker", "kernel", "file", "major faults", "on Linux", "pages read", "on Linux", "output"]];
  const kernel = buildKernel("amd64", benchPath("linux", "kernels", "amd64")).path;
  await withLinux({ arch: "amd64", root, kernel }, async (linux) => {
    for (const { labels, row, ours } of cases) {
      const runs = [];
      for (let count = 0; count < RUNS; count++) runs.push(await linux.run(row));
      if (runs.some(({ status }) => status !== "0")) throw new Error(`${row.command} failed on Linux`);
      const figures = [ours.majorFaults, spread(runs, "pgmajfault"), ours.pagesIn, spread(runs, "file_pages_read")];
      rows.push([...labels, ...figures.map(String), runs[0].output]);
    }
  });
  return rows;
}
