/** Turns what a user names as a program into the bytes of an ELF file. */
import { existsSync } from "node:fs";
import { basename, dirname, extname, resolve } from "node:path";
import { InputError, suggest } from "../base/errors.js";
import type { Mode } from "../base/mode.js";
import { isElf } from "../elf/format.js";
import { parseElf } from "../elf/index.js";
import type { Program } from "../kernel/linux/launch.js";
import type { Built } from "../toolchain/assembler/index.js";
import { GUESTS } from "../toolchain/guests.js";
import { CXX_EXTENSIONS, compile } from "./compiler.js";
import { packagePath, readBytes } from "./files.js";
import { readPlainFile } from "./plain-file.js";

/** `shown` is the path as the user wrote it, and `mode` the one that they ask for, if any. */
type Builder = (path: string, shown: string, mode?: Mode) => Promise<Built>;

const TOOLS = { read: readPlainFile, beside: (path: string, name: string) => resolve(dirname(path), name), compile };

const compileForEither: Builder = async (path, shown, mode) => ({
  bytes: await compile(path, shown, mode ? [mode] : ["i386", "x86-64"]),
});

/** By file extension. */
const BUILDERS: Record<string, Builder> = {
  ...Object.fromEntries([".c", ...CXX_EXTENSIONS].map((extension) => [extension, compileForEither])),
  ".S": async (path, shown, mode) =>
    (await import("../toolchain/assembler/index.js")).handOver(path, shown, TOOLS, mode),
  ".s": async (path, shown, mode) =>
    (await import("../toolchain/assembler/index.js")).assemble(path, shown, TOOLS, mode),
};

export const MAX_PROGRAM_BYTES = 2 ** 30;

export function isSource(path: string): boolean {
  return Object.hasOwn(BUILDERS, extname(path));
}

function isElfFile(path: string): boolean {
  try {
    return isElf(readPlainFile(path, path, MAX_PROGRAM_BYTES));
  } catch {
    return false;
  }
}

/** Whether `loadProgram` gives the file to a C or C++ compiler. */
export function isCompiled(path: string): boolean {
  return BUILDERS[extname(path)] === compileForEither && existsSync(path) && !isElfFile(path);
}

/**
 * Loads an ELF file, builds a source file, or finds a bundled guest. A relative path starts at `baseFolder`.
 * The user's own ELF file comes before a bundled guest of the same name. `mode` is what a source file is built for.
 */
export async function loadProgram(nameOrPath: string, baseFolder: string, mode?: Mode): Promise<Program> {
  const path = resolve(baseFolder, nameOrPath);
  const guests = GUESTS.map(({ name }) => name);
  const guest = GUESTS.find(({ name }) => name === nameOrPath);
  if (guest && !isElfFile(path)) {
    const stored = readBytes(packagePath("guests", `${guest.name}.elf`));
    return { name: guest.name, bytes: guest.complete?.(stored) ?? stored };
  }
  if (nameOrPath === "" || !(/[./\\]/.test(nameOrPath) || existsSync(path))) {
    throw new InputError(`"${nameOrPath}" is neither a file nor a bundled guest; ${suggest(nameOrPath, guests)}`);
  }

  const file = readPlainFile(path, nameOrPath, MAX_PROGRAM_BYTES);
  const build = isElf(file) ? undefined : BUILDERS[extname(path)];
  const built = build ? await build(path, nameOrPath, mode) : { bytes: file };
  parseElf(nameOrPath, built.bytes, built.bytes.length);
  return { name: basename(path), ...built };
}
