/** Tells a program from a file of data, where either may stand. */
import { existsSync, statSync } from "node:fs";
import { isElf } from "../elf/format.js";
import { isSource } from "../host/program.js";
import { readAtMost } from "../host/text-file.js";
import { GUESTS } from "../toolchain/guests.js";

const HEAD_BYTES = 64;

/** Undefined for what is not a regular file, as a pipe can only be read once. */
export function headOf(path: string): Uint8Array | undefined {
  try {
    return statSync(path).isFile() ? readAtMost(path, HEAD_BYTES) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * True for an ELF file, a source file or a bundled guest. If the guests `seeFiles`, of the host or of a root, so it is
 * for a script, and for a word that names no file here.
 */
export function isProgram(word: string, seeFiles: boolean): boolean {
  if (isSource(word)) return true;
  if (!existsSync(word)) return seeFiles || GUESTS.some(({ name }) => name === word);
  const head = headOf(word);
  if (!head) return seeFiles && statSync(word).isDirectory();
  return isElf(head) || (seeFiles && String.fromCharCode(head[0], head[1]) === "#!");
}
