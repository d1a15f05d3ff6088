import type { Command } from "commander";
import { paintFor } from "./colour.js";
import { type AddCommand, examples } from "./command.js";
import { EXIT_INTERRUPTED } from "./exit-codes.js";
import { addGuests, guestsOf } from "./guests.js";
import { checkOutputs, htmlOption, type OutputFlags, remark, writeJson, writePage } from "./output.js";
import { addExecutionFlags, cacheOption, type ExecutionFlags, withExecutionOptions } from "./study-flags.js";

type Options = ExecutionFlags &
  OutputFlags & { within?: string; ram?: string; metric?: string; runs?: string; variant?: string };

async function fitCommand(_program: string, _args: string[], options: Options, command: Command): Promise<void> {
  const { experiment, set, target } = await guestsOf(command, ["ram"]);
  const { fit } = await import("../studies/fit/fit.js");
  const { formatFit } = await import("../report/fit.js");
  const { json, html, within, ram, metric, runs } = options;
  const isStdoutTaken = checkOutputs({ json, html }, [target]);
  if (typeof experiment === "string" && options.variant === undefined) {
    const { data } = (await import("../host/yaml-file.js")).readYaml(experiment);
    if (Object(data).vary) remark("vary is left out of this search; use --variant NAME to fit one variant");
  }
  const { result } = await withExecutionOptions(options, (shared) =>
    fit(experiment, { ...shared, set, within, ram, metric, runs }).catch((error) => {
      if (error !== shared.signal?.reason) throw error;
    }),
  );
  if (!result || result.interrupted) process.exitCode = EXIT_INTERRUPTED;
  if (!result) return;
  const stream = isStdoutTaken ? process.stderr : process.stdout;
  stream.write(formatFit(result, paintFor(stream)));
  if (json !== undefined) writeJson(json, result);
  await writePage(html, ({ fitPage }) => fitPage(result));
}

export const addFit: AddCommand = (program) => {
  const command = program
    .command("fit")
    .description("find the least RAM in which a program stays within a slowdown")
    .option("--within <share>", "the slowdown allowed, against the run in the most RAM (default: 10%)")
    .option("--ram <sizes>", "the most RAM, a range such as 1M-64M, or the sizes to choose from (default: 2G)")
    .option("--metric <metric>", "the cost to hold down in place of the time, such as processes.audio.stallNs")
    .option("--runs <count>", "the most runs to make (default: 15)");
  addExecutionFlags(addGuests(command))
    .addOption(cacheOption())
    .option("--json <file>", "write the answer and the curve as JSON; - is standard output")
    .addOption(htmlOption())
    .addHelpText(
      "after",
      examples(
        "faultline fit workload zipf --size 4M",
        "faultline fit --host --preset linux --device emmc --within 25% python3 script.py",
        "faultline fit --ram 4M-64M:4M --html fit.html experiment.yaml",
      ),
    )
    .action(fitCommand);
};
