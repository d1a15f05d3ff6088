/** Assembles and links one file of GNU assembly: source, expand, parse, layout, link. */
import { InputError } from "../../base/errors.js";
import type { Mode } from "../../base/mode.js";
import type { SourceLine } from "../../base/source-lines.js";
import { expand } from "./expand.js";
import { settle } from "./layout.js";
import { link } from "./link.js";
import { isLongMode, mayBeLongMode } from "./long-mode.js";
import { parse } from "./parse.js";
import { labelOf, type ReadFile, readStatements } from "./source.js";

export interface Built {
  readonly bytes: Uint8Array;
  /** The lines of its code, unless the host's compiler built it. They are not in the file, whose size moves figures. */
  readonly lines?: readonly SourceLine[];
}

/** What the assembler needs of the host. */
export interface Tools {
  readonly read: ReadFile;
  /** The path of the file that the one at `path` includes as `name`. */
  beside(path: string, name: string): string;
  compile(path: string, shown: string, modes: readonly Mode[]): Promise<Uint8Array>;
}

/**
 * Has the host's compiler build a file of assembly. Its text alone cannot tell the mode, since `rax` may be a symbol in
 * Intel syntax, and `#if` may leave code out. So it is i386's unless it fails as that and shows signs of x86-64.
 */
export async function handOver(path: string, shown: string, tools: Tools, mode?: Mode, why = ""): Promise<Built> {
  try {
    return { bytes: await tools.compile(path, shown + why, [mode ?? "i386"]) };
  } catch (error) {
    const isLong = !mode && readStatements(tools.read, path, shown).some(({ text }) => mayBeLongMode(text));
    if (!isLong) throw error;
    return { bytes: await tools.compile(path, shown + why, ["x86-64"]) };
  }
}

/**
 * Builds the file at `path`, which `shown` names in errors. A program that starts at main needs a C library, and one
 * in Intel syntax needs another assembler: those two go to the host's compiler. Without a `mode`, the code tells it.
 */
export async function assemble(path: string, shown: string, tools: Tools, mode?: Mode): Promise<Built> {
  const statements = readStatements(tools.read, path, shown);
  const defines = (name: string): boolean => statements.some(({ text }) => labelOf(text) === name);
  if (defines("main") && !defines("_start")) return handOver(path, shown, tools, mode, ", which starts at main,");
  if (statements.some(({ text }) => /^\.intel_syntax\b/i.test(text)))
    return handOver(path, shown, tools, mode, ", in Intel syntax,");

  const expanded = expand(statements, shown, (name, ...rest) => tools.read(tools.beside(path, name), ...rest));
  const unit = parse(expanded, mode ?? (expanded.some(({ text }) => isLongMode(text)) ? "x86-64" : "i386"));
  settle(unit, shown);
  const start = unit.labels.get("_start");
  if (!start) throw new InputError(`${shown}: there is no _start; put the label _start: before the first instruction`);
  const { address, section } = start;
  if (address === section.address + section.size)
    throw new InputError(`${start.place}: no code follows _start; add some`);
  const lines = unit.pieces
    .filter(({ section, content }) => section.isExecutable && content.size > 0)
    .map(({ address, content, place }) => ({ address, bytes: content.size, place }));
  return { bytes: link(unit, address), lines };
}
