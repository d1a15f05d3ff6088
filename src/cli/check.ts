import type { Command } from "commander";
import type { Suite } from "../studies/check/result.js";
import { paintFor } from "./colour.js";
import { type AddCommand, examples } from "./command.js";
import { EXIT_FAILED, EXIT_INTERRUPTED } from "./exit-codes.js";
import { filesOf } from "./guests.js";
import { checkOutputs, writeJson, writeOutput } from "./output.js";
import { addStudyFlags, cacheOption, type StudyFlags, sourcesOf, withStudyOptions } from "./study-flags.js";

type Options = StudyFlags & { update?: boolean; baseline?: string; all?: boolean; json?: string; junit?: string };

async function checkCommand(words: string[], options: Options, command: Command): Promise<void> {
  const { spellOut } = await import("../base/component.js");
  const { check } = await import("../studies/check/check.js");
  const { checkPolicy } = await import("../studies/check/conformance.js");
  const { checkResultOf } = await import("../studies/check/result.js");
  const { isComponentFile } = await import("../experiment/choose-component.js");
  const { formatCheck } = await import("../report/check.js");
  const { formatJunit } = await import("../report/junit.js");
  const isPolicy = (source: unknown): source is string =>
    typeof source === "string" && isComponentFile(spellOut(source).name);
  const sources = isPolicy(words[0]) ? filesOf(command) : await sourcesOf(command);
  const files = sources.map((source) => (typeof source === "string" ? source : words[0]));
  const { json, junit, update, baseline } = options;
  const isStdoutTaken = checkOutputs({ json, junit }, [...files, baseline]);

  const policies = sources.filter(isPolicy);
  const experiments = sources.filter((source) => !isPolicy(source));
  const suites: Suite[] = [];
  for (const policy of policies) suites.push(...(await checkPolicy(policy)).suites);
  let isInterrupted = false;
  if (experiments.length > 0) {
    const { result, tally } = await withStudyOptions(options, (shared) =>
      check(experiments, { ...shared, update, baseline }),
    );
    suites.push(...result.suites);
    isInterrupted = tally.done < tally.total;
  }

  const result = checkResultOf(suites);
  process.exitCode = isInterrupted ? EXIT_INTERRUPTED : result.passed ? 0 : EXIT_FAILED;
  const stream = isStdoutTaken ? process.stderr : process.stdout;
  stream.write(formatCheck(result, options.all, paintFor(stream)));
  if (junit !== undefined) writeOutput(junit, formatJunit(result));
  if (json !== undefined) writeJson(json, result);
}

export const addCheck: AddCommand = (program) => {
  const command = program
    .command("check")
    .description("hold experiments to their expectations and baselines; exit 1 if one fails")
    .usage("[options] EXPERIMENT.yaml... | POLICY.ts... | PROGRAM [ARG...]")
    .argument("<source...>", "experiment files, a policy's file to try against the interface, or a program");
  addStudyFlags(command)
    .option("--update", "store the results as the baseline")
    .option("--baseline <file>", "the baseline (default: NAME.baseline.json beside NAME.yaml)")
    .option("--all", "show what passed too")
    .addOption(cacheOption())
    .option("--junit <file>", "write the verdicts as JUnit XML; - is standard output")
    .option("--json <file>", "write the verdicts as JSON; - is standard output")
    .addHelpText(
      "after",
      examples(
        "faultline check examples/guard/clock.yaml",
        "faultline check examples/guard/clock.yaml --policy examples/guard/broken-clock.ts --junit report.xml",
        "faultline check examples/clean-first.ts",
      ),
    )
    .action(checkCommand);
};
