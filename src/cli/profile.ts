import { type Command, Option } from "commander";
import { InputError } from "../base/errors.js";
import { paintFor } from "./colour.js";
import { type AddCommand, examples } from "./command.js";
import { collect } from "./flags.js";
import { addGuests, planOf } from "./guests.js";
import { checkOutputs, htmlOption, writeJson, writeOutput, writePage } from "./output.js";
import { progressOnTerminal } from "./progress.js";

const WEIGHTS = { stall: "stallNs", major: "major", minor: "minor", refaults: "refaults", pages: "pagesIn" } as const;

type Options = {
  json?: string;
  html?: string;
  pprof?: string;
  folded?: string;
  by?: keyof typeof WEIGHTS;
  top: string;
  debugDir?: string[];
  sourceDir?: string[];
  quiet?: boolean;
};

async function profileCommand(_program: string, _args: string[], options: Options, command: Command): Promise<void> {
  const { plan, target } = await planOf(command);
  const { json, html, pprof, folded, top, debugDir = [], sourceDir = [] } = options;
  if (!/^[1-9]\d{0,5}$/.test(top)) throw new InputError(`--top: "${top}" is not a number of rows; try --top 20`);
  const { checkFolders, profilePlan } = await import("../studies/profile/profile.js");
  checkFolders(sourceDir, "source files");
  const isStdoutTaken = checkOutputs({ json, html, pprof, folded }, [target]);
  const { terminalRun } = await import("./one-run.js");
  const { environment, conclude } = terminalRun(plan, isStdoutTaken, debugDir);
  const progress = options.quiet ? undefined : progressOnTerminal();
  const profile = await profilePlan(plan, { ...environment, progress, isLast: true }, debugDir);
  const exitCode = await conclude(profile.run);

  const { defaultMeasure } = await import("../report/profile/measures.js");
  const measure = options.by ? WEIGHTS[options.by] : defaultMeasure(profile);
  if (!options.quiet) {
    const { formatProfile } = await import("../report/profile/terminal.js");
    process.stderr.write(
      `\n${formatProfile(profile, { measure, rows: Number(top), paint: paintFor(process.stderr) })}`,
    );
  }
  if (json !== undefined) writeJson(json, profile);
  if (folded !== undefined)
    writeOutput(folded, (await import("../report/profile/folded.js")).formatFolded(profile, measure));
  if (pprof !== undefined)
    writeOutput(pprof, (await import("../report/profile/pprof.js")).encodePprof(profile, measure));
  if (html !== undefined) {
    const sources = (await import("../studies/profile/sources.js")).readSources(profile, plan, sourceDir);
    await writePage(html, ({ profilePage }) => profilePage(profile, sources, measure));
  }
  process.exitCode = exitCode;
}

export const addProfile: AddCommand = (program) => {
  addGuests(program.command("profile"))
    .description("run a program, and say which functions, lines and data its paging was for")
    .addOption(new Option("--by <measure>", "what to rank and weigh by (default: stall)").choices(Object.keys(WEIGHTS)))
    .option("--top <rows>", "how many rows each table has", "5")
    .option("--json <file>", "write the profile as JSON; - is standard output")
    .addOption(htmlOption())
    .option("--pprof <file>", "write the profile for pprof or speedscope")
    .option("--folded <file>", "write folded stacks, for flame graph tools")
    .option("--debug-dir <folder>", "a folder of separate debug files; give it once for each", collect)
    .option("--source-dir <folder>", "a folder of source files that the page may show; give it once for each", collect)
    .option("--quiet", "print no summary")
    .addHelpText(
      "after",
      examples(
        "faultline profile --ram 1M examples/matrix.c columns",
        "faultline profile --ram 8M --html profile.html ./program input.txt",
        "faultline profile --host --preset linux --pprof faults.pb.gz python3 script.py",
        "faultline profile --by minor --folded faults.folded experiment.yaml",
      ),
    )
    .action(profileCommand);
};
