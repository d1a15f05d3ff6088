import type { Command } from "commander";
import { counted, formatCount } from "../base/units.js";
import { paintFor } from "./colour.js";
import { type AddCommand, examples } from "./command.js";
import { EXIT_FAILED, EXIT_INTERRUPTED } from "./exit-codes.js";
import { collect } from "./flags.js";
import { checkOutputs, htmlOption, writeJson, writeOutput, writePage } from "./output.js";
import { addStudyFlags, type StudyFlags, sourcesOf, type Tally, withStudyOptions } from "./study-flags.js";

type Options = StudyFlags & {
  metric?: string[];
  versus?: string;
  json?: string;
  csv?: string;
  html?: string;
  svg?: string;
};

function describeTally({ done, total, cached }: Tally, failures: number, isKept: boolean): string {
  const parts = [`${done < total ? `interrupted after ${formatCount(done)} of ` : ""}${counted(total, "run")}`];
  if (cached > 0) parts.push(`${formatCount(cached)} from the cache`);
  if (failures > 0) parts.push(`${formatCount(failures)} failed`);
  return parts.join(", ") + (done < total && isKept ? "; the same command resumes" : "");
}

async function sweepCommand(words: string[], options: Options, command: Command): Promise<void> {
  const sources = await sourcesOf(command);
  const { CACHE_FOLDER } = await import("../host/host-files.js");
  const { sweep } = await import("../studies/sweep/sweep.js");
  const { formatSweep, formatSweepCsv } = await import("../report/sweep.js");
  const { json, csv, html, svg, metric, cache = CACHE_FOLDER } = options;
  const isStdoutTaken = checkOutputs(
    { json, csv, html, svg },
    sources.map((source) => (typeof source === "string" ? source : words[0])),
  );
  const { result, tally } = await withStudyOptions({ ...options, cache }, (shared) =>
    sweep(sources, { ...shared, metrics: metric, versus: options.versus }),
  );

  const failures = result.experiments.flatMap(({ runs }) => runs).filter(({ error }) => error !== null).length;
  process.exitCode = result.interrupted ? EXIT_INTERRUPTED : failures > 0 ? EXIT_FAILED : 0;
  if (!isStdoutTaken) process.stdout.write(formatSweep(result, paintFor(process.stdout)));
  console.error(describeTally(tally, failures, cache !== false));
  if (csv !== undefined) writeOutput(csv, formatSweepCsv(result));
  if (json !== undefined) writeJson(json, result);
  await writePage(html, ({ sweepPage }) => sweepPage(result));
  await writePage(svg, ({ sweepSvg }) => sweepSvg(result));
}

export const addSweep: AddCommand = (program) => {
  const command = program
    .command("sweep")
    .description("run every combination of the settings that an experiment varies")
    .usage("[options] EXPERIMENT.yaml... | PROGRAM [ARG...]")
    .argument("<source...>", "experiment files, or a program and its arguments as run takes them");
  addStudyFlags(command)
    .option("--metric <metric>", "a column, such as 'faults.major / work'; give it once for each", collect)
    .option("--versus <name>", "show each figure relative to that of this variant, such as lru")
    .option("--cache <folder>", "where results are kept as they finish (default: .faultline-cache)")
    .option("--no-cache", "make every run, and keep nothing")
    .option("--csv <file>", "write a row for each run; - is standard output")
    .option("--json <file>", "write every run's result; - is standard output")
    .addOption(htmlOption())
    .option("--svg <file>", "draw the first metric against a numeric setting; - is standard output")
    .addHelpText(
      "after",
      examples(
        "faultline sweep --ram 2M-8M:1M --policy clock,lru workload zipf",
        "faultline sweep examples/policies.yaml",
        "faultline sweep examples/policies.yaml --ram 1M,2M --vary seed=1..5 --csv policies.csv",
        "faultline sweep examples/policies.yaml --queue redis://localhost:6379",
      ),
    )
    .action(sweepCommand);
};
