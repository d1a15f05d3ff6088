import { paintFor } from "./colour.js";
import { type AddCommand, examples } from "./command.js";
import { checkOutputs, htmlOption, writeJson, writeOutput, writePage } from "./output.js";

type Options = { top?: string; json?: string; markdown?: string; html?: string };

async function diffCommand(
  before: string,
  after: string,
  { json, markdown, html, ...options }: Options,
): Promise<void> {
  const { integer, validate } = await import("../base/settings.js");
  const { diff } = await import("../studies/diff/diff.js");
  const { formatDiff, formatDiffMarkdown } = await import("../report/diff.js");
  const top = validate(integer(1).optional(), options.top, ["--top"]);
  const isStdoutTaken = checkOutputs({ json, markdown, html }, [before, after]);
  const result = await diff(before, after);
  if (!isStdoutTaken) process.stdout.write(formatDiff(result, top, paintFor(process.stdout)));
  if (json !== undefined) writeJson(json, result);
  if (markdown !== undefined) writeOutput(markdown, formatDiffMarkdown(result, top));
  await writePage(html, ({ diffPage }) => diffPage(result));
}

export const addDiff: AddCommand = (program) => {
  program
    .command("diff")
    .description("set two results side by side, with ratios and the places that changed most")
    .argument("<before.json>", "what run, profile, fit or sweep wrote with --json")
    .argument("<after.json>", "another of the same kind")
    .option("--top <count>", "how many places to show in each table (default: 5)")
    .option("--markdown <file>", "write the tables as Markdown, for a pull request; - is standard output")
    .option("--json <file>", "write every change as JSON; - is standard output")
    .addOption(htmlOption())
    .addHelpText(
      "after",
      examples("faultline diff before.json after.json", "faultline diff before.json after.json --markdown comment.md"),
    )
    .action(diffCommand);
};
