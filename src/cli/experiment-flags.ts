/** The flags that spell an experiment's settings. */

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { looksLikeRange } from "../base/ranges.js";
import { collect } from "./flags.js";

/** A flag starts from the current folder, where the same setting in a file starts from the file's. */
function anchorFiles(choices: string): string {
  return choices.replace(/(?<=^|,)[^,]+?\.[cm]?[jt]s(?=$|[:,])/gi, (path) => resolve(path));
}

interface Flag {
  readonly flag: string;
  /** The setting that it spells. */
  readonly path: string;
  readonly help: string;
  readonly convert?: (text: string) => unknown;
}

const FLAGS: readonly Flag[] = [
  { flag: "preset <name>", path: "preset", help: "linux, to page as Linux 6.1 does; other settings override it" },
  { flag: "ram <size>", path: "machine.ram", help: "RAM (default: 32M)" },
  { flag: "swap <size>", path: "machine.swap", help: "swap space (default: 256M)" },
  { flag: "zram <codec>", path: "machine.zram", help: "swap to compressed RAM: lz4 or zstd (default: none)" },
  { flag: "device <name>", path: "machine.device", help: "the storage device (default: nand-slc)" },
  { flag: "duty <share|rate>", path: "machine.duty", help: "for the flash's lifetime: 10% of the time, or 200/day" },
  {
    flag: "tbw <size>",
    path: "machine.tbw",
    help: "for the flash's lifetime: the writes that the device is rated for",
  },
  { flag: "cpu <rate>", path: "machine.cpu", help: "instructions a second (default: 500MHz)" },
  { flag: "model <name>", path: "machine.model", help: "the CPU of 32-bit programs: auto, i686 or x86-64-v2" },
  {
    flag: "policy <name|file>",
    path: "kernel.policy",
    help: "the replacement policy (default: clock)",
    convert: anchorFiles,
  },
  { flag: "allocation <name>", path: "kernel.allocation", help: "how frames are shared (default: global)" },
  {
    flag: "scheduler <name|file>",
    path: "kernel.scheduler",
    help: "the scheduler (default: cfs)",
    convert: anchorFiles,
  },
  {
    flag: "prefetch <name|file>",
    path: "kernel.prefetch",
    help: "the prefetcher, or several with commas between (default: none)",
    convert: anchorFiles,
  },
  {
    flag: "root <folder>",
    path: "root",
    help: "a folder that the guests see as /, and cannot change",
    convert: (folder) => folder && resolve(folder),
  },
  { flag: "host", path: "host", help: "show the guests the host's files, read-only, and look the program up in PATH" },
  { flag: "cwd <folder>", path: "cwd", help: "where the guests start (default: /, or with --host, here)" },
  { flag: "bits <32|64>", path: "bits", help: "build C and C++ for i386 or x86-64 (default: 32, if a compiler can)" },
  {
    flag: "scenarios <folder>",
    path: "scenarios",
    help: "where --prefetch scenario keeps what it learns for later runs",
    convert: (folder) => folder && resolve(folder),
  },
  { flag: "engine <name>", path: "engine", help: "jit or interpreter; the result is the same (default: jit)" },
  { flag: "time <time>", path: "time", help: "end the run at this simulated time" },
  { flag: "seed <number>", path: "seed", help: "the seed of all randomness (default: 1)" },
];

/** A setting's text means the same in `--set` and `--vary` as in a flag of its own. */
function converterOf(path: string): (text: string) => unknown {
  return FLAGS.find((flag) => flag.path === path)?.convert ?? String;
}

/** A flag that the command already has keeps the command's meaning. */
export function addExperimentFlags(command: Command): Command {
  const isTaken = (flag: string): boolean => command.options.some((option) => option.name() === flag.split(" ")[0]);
  for (const { flag, help } of FLAGS) if (!isTaken(flag)) command.option(`--${flag}`, help);
  return command
    .option("--env <name=value>", "an environment variable for the guests; give it once for each", collect)
    .option("--set <path=value>", "any setting of an experiment file, such as kernel.pool=none", collect);
}

/** The settings that the flags give, by dotted path. */
export function overridesOf(options: Record<string, unknown>): Record<string, unknown> {
  const named = FLAGS.flatMap(({ flag, path, convert = String }) => {
    const text = options[flag.split(" ")[0]];
    // In a root, the host's current folder means nothing.
    if (path === "cwd" && text && options.root === undefined) return [[path, resolve(String(text))]];
    return text === undefined ? [] : [[path, convert(String(text))]];
  });
  const variables = ((options.env ?? []) as string[]).map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (!name) throw new InputError(`--env: "${pair}" is not NAME=VALUE; try --env LANG=C.UTF-8`);
    return [`processes.*.env.${name}`, value];
  });
  const general = ((options.set ?? []) as string[]).map((pair) => {
    const [, path, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (!path) throw new InputError(`--set: "${pair}" has no value; try --set machine.ram=16M`);
    return [path, converterOf(path)(value)];
  });
  return Object.fromEntries([...named, ...variables, ...general]);
}

/**
 * The flags that hold several values, as a list or a range. Commas in `--prefetch` and `--cwd` make no list: they
 * combine prefetchers, or belong to a folder's name.
 */
function flagsWithLists(options: Record<string, unknown>): { name: string; path: string; text: string }[] {
  return FLAGS.flatMap(({ flag, path }) => {
    const [name] = flag.split(" ");
    const text = String(options[name]);
    const isList = text.includes(",") || looksLikeRange(text);
    return isList && !["kernel.prefetch", "cwd"].includes(path) && !existsSync(text) ? [{ name, path, text }] : [];
  });
}

/** For a command that makes one run. A folder or a component may have a comma in its name, so those pass. */
export function refuseLists(options: Record<string, unknown>): void {
  const list = flagsWithLists(options).find(({ path, text }) => converterOf(path) === String && !text.includes("="));
  if (list) throw new InputError(`--${list.name}: "${list.text}" is several values; give one, or use faultline sweep`);
}

/** The settings that a sweep's flags give several values: by `--vary`, or by commas or a range in a flag of their own. */
export function listsOf(options: Record<string, unknown>): Record<string, string | unknown[]> {
  const named = flagsWithLists(options).map(({ path, text }) => `${path}=${text}`);
  const lists = [...named, ...((options.vary ?? []) as string[])].map((pair) => {
    const [, path, text] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (!path) throw new InputError(`--vary: "${pair}" has no values; try --vary machine.ram=4M,8M`);
    const convert = converterOf(path);
    return [path, /^-?\d+\.\.-?\d+$/.test(text) ? text : text.split(",").map((value) => convert(value.trim()))];
  });
  return Object.fromEntries(lists);
}
