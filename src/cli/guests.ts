/**
 * What every command that runs guests shares: how its words name a program or an experiment file, and its flags.
 * Options go before a program, as all that follows one is the program's own. They may follow a file.
 */
import { Command, type Option } from "commander";
import { InputError, suggest } from "../base/errors.js";
import type { Overrides } from "../experiment/overrides.js";
import type { Plan } from "../experiment/plan.js";
import type { Experiment } from "../experiment/schema.js";
import { GUESTS } from "../toolchain/guests.js";
import { addExperimentFlags, overridesOf, refuseLists } from "./experiment-flags.js";
import { remark } from "./output.js";

/** What a command line asks to run, as the library's functions take it. */
export interface Guests {
  /** The path of an experiment file, or the experiment that runs one program. */
  readonly experiment: Experiment | string;
  /** The settings of the flags, and of `--variant`. */
  readonly set: Overrides;
  /** The word that named the program or the file, which no output may replace. */
  readonly target: string;
}

const PROGRAM_HELP = "an ELF, .c, .cpp or .s file, a bundled guest's name, or an experiment's .yaml file";

export function isYaml(word: string): boolean {
  return /\.ya?ml$/i.test(word);
}

/** Gives a command the flags of an experiment, but for those that it has already given a meaning of its own. */
export function addGuestFlags(command: Command): Command {
  return addExperimentFlags(command.passThroughOptions()).option(
    "--variant <name>",
    "one variant of an experiment file, as sweep and check name it",
  );
}

/** The same, with the arguments `<program> [args...]`. The command's action then calls `guestsOf` or `planOf`. */
export function addGuests(command: Command): Command {
  return addGuestFlags(command.argument("<program>", PROGRAM_HELP).argument("[args...]", "the program's arguments"));
}

/** True if `--` came before the command's first argument, to say that no later word is an option of ours. */
function isSetApart({ parent, args }: Command): boolean {
  return parent?.args.at(-args.length - 1) === "--";
}

/** Takes `options` out of the words after the command's first argument, into `command.opts()`. Gives the rest. */
export function takeLateOptions(command: Command, options: readonly Option[] = command.options) {
  if (isSetApart(command)) return { operands: command.args, unknown: [] };
  const late = new Command().copyInheritedSettings(command);
  for (const option of options) late.addOption(option);
  for (const [name, value] of Object.entries(command.opts())) late.setOptionValue(name, value);
  const rest = late.parseOptions(command.args);
  Object.assign(command.opts(), late.opts());
  if (rest.unknown.some((word) => word === "--help" || word === "-h")) command.help();
  return rest;
}

function flagsOf(command: Command): string[] {
  return command.options.flatMap(({ long }) => long ?? []);
}

/** For a command whose first argument may also be a file of any name, such as a trace. */
export async function startsWithProgram(command: Command): Promise<boolean> {
  const { isProgram } = await import("../experiment/is-program.js");
  const [word] = command.args;
  const { host, root } = command.opts();
  return word !== undefined && !isYaml(word) && isProgram(word, Boolean(host ?? root));
}

/** The command's arguments, if they are files and not a program. Options among them are taken. */
export function filesOf(command: Command): string[] {
  const { operands, unknown } = takeLateOptions(command);
  if (unknown.length > 0) {
    throw new InputError(`unknown option '${unknown[0]}'; ${suggest(unknown[0], flagsOf(command))}`);
  }
  return operands;
}

/** The experiment that runs one program. An argument that looks meant for Faultline gets a remark. */
export function programOf(command: Command, words: string[] = command.args): Experiment {
  const [program, ...args] = words;
  const itsOwn = GUESTS.find(({ name }) => name === program)?.usage.split(" ") ?? [];
  const ours = flagsOf(command).filter((flag) => !itsOwn.includes(flag));
  const stray = args.map((word) => word.split("=")[0]).find((word) => ours.includes(word));
  if (stray && !isSetApart(command)) {
    remark(`${stray} goes to ${program}; if it is for Faultline, put it before ${program} (and if not, put -- there)`);
  }
  return { processes: [{ run: words }] };
}

/** The settings that the flags give one run of `experiment`. `own` names flags that the command reads itself. */
export async function settingsOf(
  command: Command,
  experiment: Experiment | string,
  own: readonly string[] = [],
): Promise<Overrides> {
  const options = Object.fromEntries(Object.entries(command.opts()).filter(([name]) => !own.includes(name)));
  refuseLists(options);
  if (options.variant === undefined) return overridesOf(options);
  if (typeof experiment !== "string") throw new InputError("--variant needs an experiment file with vary");
  const { settingsOfVariant } = await import("../studies/sweep/one-variant.js");
  return settingsOfVariant(experiment, options.variant, overridesOf(options));
}

/** Call it before reading any option, as those that follow an experiment file are only taken here. */
export async function guestsOf(command: Command, own?: readonly string[]): Promise<Guests> {
  const [target] = command.args;
  const [, extra] = isYaml(target) ? filesOf(command) : [];
  if (extra !== undefined) throw new InputError(`"${extra}" follows an experiment file, which takes no arguments`);
  const experiment = isYaml(target) ? target : programOf(command);
  return { experiment, set: await settingsOf(command, experiment, own), target };
}

/** As `guestsOf`, with the plan of the run. A file with `vary` or `expect` is planned as it stands without them. */
export async function planOf(command: Command): Promise<Guests & { plan: Plan }> {
  const guests = await guestsOf(command);
  const { loadPlan } = await import("../run/run.js");
  const plan = await loadPlan(guests.experiment, guests.set);
  const { variant, scenarios } = command.opts();
  const { vary, expect, baseline } = plan.experiment;
  if (variant === undefined) {
    if (vary) remark("vary is left out of this run; use --variant NAME for one variant, or faultline sweep for all");
    if ((expect ?? baseline) !== undefined) remark("this run judges nothing; use faultline check for that");
  }
  if (scenarios && !plan.scenarios) remark("--scenarios does nothing without --prefetch scenario");
  return { ...guests, plan };
}
