import { statSync } from "node:fs";
import { type Command, Option } from "commander";
import { InputError } from "../base/errors.js";
import type { ScenarioList } from "../studies/scenarios/inspect.js";
import { type AddCommand, examples } from "./command.js";
import { addGuests, guestsOf } from "./guests.js";
import { checkOutputs, remark, writeJson } from "./output.js";
import { clearProgress, showProgress } from "./progress.js";

type Options = { scenarios?: string; json?: string };

const MAX_RUNS = 100;

function print(text: string, value: unknown, { json }: Options): void {
  if (json !== "-") process.stdout.write(text);
  if (json !== undefined) writeJson(json, value);
}

async function printList(list: ScenarioList, options: Options): Promise<void> {
  const { formatScenarioList } = await import("../report/scenario.js");
  for (const warning of list.warnings) remark(`warning: ${warning}`);
  print(formatScenarioList(list), list, options);
}

async function list(folder: string | undefined, options: Options): Promise<void> {
  const { listScenarios } = await import("../studies/scenarios/inspect.js");
  const path = folder ?? options.scenarios;
  if (path === undefined) throw new InputError("give the folder to list, as in `faultline scenario list DIR`");
  checkOutputs({ json: options.json });
  await printList(listScenarios(path), options);
}

async function show(first: string | undefined, second: string | undefined, options: Options): Promise<void> {
  const { showScenario, showScenarioFile } = await import("../studies/scenarios/inspect.js");
  const { formatScenario } = await import("../report/scenario.js");
  const [path, word] = options.scenarios === undefined ? [first, second] : [options.scenarios, first];
  if (path === undefined) throw new InputError("give a scenario file, or a folder and a scenario's name or id");
  checkOutputs({ json: options.json }, [path]);
  const isFolder = word !== undefined || statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const details = isFolder ? showScenario(path, word) : showScenarioFile(path);
  print(formatScenario(details), details, options);
}

async function build(
  _program: string,
  _args: string[],
  options: Options & { runs: string; kind?: string },
  command: Command,
): Promise<void> {
  const { buildScenarios } = await import("../studies/scenarios/build.js");
  const { integer, validate } = await import("../base/settings.js");

  const { experiment, set, target } = await guestsOf(command);
  checkOutputs({ json: options.json }, [target]);
  const training = {
    runs: validate(integer(1, MAX_RUNS), options.runs, ["--runs"]),
    settings: options.kind === undefined ? {} : { kind: options.kind },
    set,
  };
  const progress = (done: number, total: number): void => showProgress("learning", done, total);
  await printList(await buildScenarios(experiment, training, progress).finally(clearProgress), options);
}

function addJson(command: Command): Command {
  return command.option("--json <file>", "write the same as JSON; - is standard output");
}

export const addScenario: AddCommand = (program) => {
  const scenario = program
    .command("scenario")
    .description("list, show and build the scenario files that --prefetch scenario uses")
    .addHelpText(
      "after",
      examples(
        "faultline scenario build --scenarios learnt --kind compressed app session",
        "faultline scenario list learnt",
        "faultline scenario show learnt launch",
      ),
    );
  addJson(scenario.command("list"))
    .description("list the scenarios in a folder")
    .argument("[folder]", "the folder")
    .option("--scenarios <folder>", "the folder, as run takes it")
    .action(list);
  addJson(scenario.command("show"))
    .description("show one scenario's prologue, epilogue and page sequence")
    .argument("[path]", "a scenario file, or a folder")
    .argument("[scenario]", "in a folder: a name, or the start of an id")
    .option("--scenarios <folder>", "the folder, as run takes it")
    .action(show);
  addJson(addGuests(scenario.command("build")))
    .description("run a program a few times, to learn its scenarios in advance")
    .option("--runs <count>", "how many runs to learn from", "3")
    .addOption(new Option("--kind <kind>", "the kind of file").choices(["copies", "compressed", "references"]))
    .action(build);
};
