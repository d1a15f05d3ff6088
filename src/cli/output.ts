/** Where a command's results and remarks go. */
import { existsSync } from "node:fs";
import { Option } from "commander";
import { InputError } from "../base/errors.js";
import { checkWritable, isSameFile, writeAtomically } from "../host/files.js";
import { printable } from "../report/table.js";

/** Paths, by the name of the flag that gave each. `-` is standard output. */
type Outputs = Record<string, string | undefined>;

type Pages = typeof import("../report/html/index.js");

export interface OutputFlags {
  json?: string;
  svg?: string;
  html?: string;
}

/** These are written as the work goes, while standard output is in use. */
const FILES_ONLY = ["record", "export", "timeline"];

export function htmlOption(): Option {
  return new Option("--html <file>", "write a page of charts that works offline; - is standard output");
}

/**
 * Fails before any work is done if an output could not be written, or would replace another or one of the `inputs`.
 * Gives true if one takes standard output.
 */
export function checkOutputs(outputs: Outputs, inputs: readonly (string | undefined)[] = []): boolean {
  const given = Object.entries(outputs).flatMap(([flag, path]) => (path === undefined ? [] : [{ flag, path }]));
  const piped = given.filter(({ path }) => path === "-").map(({ flag }) => flag);
  const misplaced = piped.find((flag) => FILES_ONLY.includes(flag));
  if (misplaced) throw new InputError(`--${misplaced} cannot go to standard output; give it a file`);
  if (piped.length > 1) throw new InputError(`--${piped[0]} and --${piped[1]} cannot both be -; give one a file`);

  const files = given.filter(({ path }) => path !== "-");
  for (const [index, { flag, path }] of files.entries()) {
    checkWritable(path);
    const twin = files.slice(0, index).find((other) => isSameFile(other.path, path));
    if (twin) throw new InputError(`--${twin.flag} and --${flag} are both ${path}; give each a file of its own`);
    const input = inputs.find((input) => input !== undefined && existsSync(input) && isSameFile(input, path));
    if (input) throw new InputError(`--${flag}: would replace ${input} itself; give another name`);
  }
  return piped.length > 0;
}

const lost: InputError[] = [];

/** An output that cannot be written must not cost the others, so its error waits for the end of the command. */
export function loseOutput(error: InputError): void {
  lost.push(error);
}

export function throwIfOutputLost(): void {
  if (lost.length > 0) throw new InputError(lost.map(({ message }) => message).join("; "));
}

/** Gives false if the output is lost. */
export function writeOutput(path: string, contents: string | Uint8Array): boolean {
  try {
    if (path === "-") process.stdout.write(contents);
    else writeAtomically(path, contents);
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    loseOutput(error);
    return false;
  }
}

export function writeJson(path: string, value: unknown): void {
  writeOutput(path, `${JSON.stringify(value, null, 2)}\n`);
}

/** Does nothing, and loads nothing, unless the flag was given. */
export async function writePage(path: string | undefined, draw: (pages: Pages) => string): Promise<void> {
  if (path !== undefined) writeOutput(path, draw(await import("../report/html/index.js")));
}

/** One line on standard error. */
export function remark(message: string): void {
  console.error(`faultline: ${printable(message)}`);
}
