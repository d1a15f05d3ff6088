/** The flags of `run` that look inside the machine. What they need is loaded only if they are given. */
import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { InputError } from "../base/errors.js";
import { counted } from "../base/units.js";
import type { Plan } from "../experiment/plan.js";
import { formatTable, printable } from "../report/table.js";
import type { RunEnvironment } from "../run/simulate.js";
import { joined } from "./flags.js";
import { remark } from "./output.js";

export interface InspectOptions {
  explain?: boolean;
  explainOnly?: string;
  explainLimit?: string;
  gdb?: string;
}

/** What is added to a run, and what is to be said after it. */
interface Inspection extends Pick<RunEnvironment, "drive"> {
  conclude?(): void;
}

const DEFAULT_LIMIT = 20;
const MAX_PORT = 65_535;

export function addInspectFlags(command: Command): Command {
  const gdb = new Option("--gdb <port>", "wait for GDB on this port of 127.0.0.1; 0 is any that is free");
  return command
    .option("--explain", "describe each page fault in plain lines, on standard error")
    .option("--explain-only <filter>", "only some faults: major, swap, write, in=main, from=1000 and more", joined)
    .option("--explain-limit <count>", `how many faults to explain, or all (default: ${DEFAULT_LIMIT})`)
    .addOption(gdb.conflicts(["explain", "explainOnly", "explainLimit"]));
}

async function explaining(plan: Plan, options: InspectOptions, { streams, warn }: RunEnvironment): Promise<Inspection> {
  const { explainOnly = "", explainLimit = String(DEFAULT_LIMIT) } = options;
  if (!/^([1-9]\d*|all)$/.test(explainLimit)) {
    throw new InputError(`--explain-limit: "${explainLimit}" is not a count; try 100, or all`);
  }
  const limit = explainLimit === "all" ? Number.POSITIVE_INFINITY : Number(explainLimit);
  const { parseFaultFilter } = await import("../run/inspect/filter.js");
  const { explainFaults, Sources } = await import("../run/explain.js");
  const filter = parseFaultFilter(explainOnly, "--explain-only");
  const sources = await Sources.of(plan, warn);
  const print = (lines: readonly string[]): void => {
    streams.write("stderr", Buffer.from(lines.map((line) => `${printable(line)}\n`).join("")));
  };
  let met = (): number => 0;
  return {
    async drive({ kernel }) {
      met = explainFaults(kernel, sources, { filter, limit, print });
      return undefined;
    },
    conclude() {
      if (met() > limit)
        remark(`stopped explaining after ${counted(limit, "fault")}; see --explain-limit and --explain-only`);
      if (met() === 0 && explainOnly) remark(`no fault matched --explain-only ${explainOnly}`);
    },
  };
}

async function debugging(plan: Plan, text: string, environment: RunEnvironment): Promise<Inspection> {
  const port = /^:?\d+$/.test(text) ? Number(text.replace(":", "")) : Number.NaN;
  if (!(port <= MAX_PORT)) throw new InputError(`--gdb: "${text}" is not a port; try 1234, or 0 for any that is free`);
  const { serveGdb } = await import("../run/gdb/server.js");
  const { Sources } = await import("../run/explain.js");
  const options = {
    ...environment,
    port,
    printable,
    folder: resolve(plan.view.folder),
    sources: await Sources.of(plan, environment.warn),
    tabulate: (rows: readonly (readonly string[])[]) => formatTable(rows).trimEnd().split("\n"),
    listening: (address: string) => remark(`waiting for GDB; run: gdb -ex 'target remote ${address}'`),
  };
  return { drive: (simulation) => serveGdb(simulation, options) };
}

export async function inspectionOf(
  plan: Plan,
  options: InspectOptions,
  environment: RunEnvironment,
): Promise<Inspection> {
  if (options.gdb !== undefined) return debugging(plan, options.gdb, environment);
  const isAsked = (options.explain ?? options.explainOnly ?? options.explainLimit) !== undefined;
  return isAsked ? explaining(plan, options, environment) : {};
}
