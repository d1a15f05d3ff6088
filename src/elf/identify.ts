/** Tells an x86 Linux program from the other files that people try to run. */
import { decodeLatin1, decodeUtf8, encodeUtf8, toHex } from "../base/bytes.js";
import type { Mode } from "../base/mode.js";
import {
  decodePrintable,
  ELFCLASS32,
  ELFCLASS64,
  ELFDATA2LSB,
  ELFDATA2MSB,
  EM_X86_64,
  ET_CORE,
  ET_DYN,
  ET_EXEC,
  ET_REL,
  FILE_HEADER,
  isElf,
  TARGETS,
} from "./format.js";

export const REBUILD = "build it for x86-64 or i386 Linux";
export const TRUNCATED = "the ELF file is truncated; copy or build it again";

const MACHINES = new Map([
  [2, "SPARC"],
  [3, "i386"],
  [4, "68000"],
  [8, "MIPS"],
  [20, "PowerPC"],
  [21, "PowerPC"],
  [22, "S/390"],
  [40, "ARM"],
  [43, "SPARC"],
  [62, "x86-64"],
  [183, "ARM"],
  [243, "RISC-V"],
  [258, "LoongArch"],
]);

/** By their first bytes, in hex. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^4d5a/, "a Windows program"],
  [/^(c[ef]faedfe|cafebabe)/, "a macOS program"],
  [/^0061736d/, "a WebAssembly module"],
];

function describeNonElf(head: Uint8Array): string {
  if (head.length === 0) return "the file is empty; give an x86 ELF program, or a .s or .c file";
  const start = head.subarray(0, 80);
  if (decodeLatin1(start).startsWith("#!")) {
    const interpreter = decodePrintable(encodeUtf8(decodeUtf8(start).slice(2).split(/\r?\n/)[0].trim()));
    return `this is a script for "${interpreter}"; add --host to run it with its interpreter`;
  }
  const format = OTHER_FORMATS.find(([magic]) => magic.test(toHex(start)));
  if (format) return `this is ${format[1]}, not an ELF file; ${REBUILD}`;
  return "this is not an ELF file; give an x86 ELF program, or a .s or .c file";
}

/** The mode of the ELF file that starts with `head`, if it is for either. */
export function modeOf(head: Uint8Array): Mode | undefined {
  if (!isElf(head) || head.length < FILE_HEADER.i386.bytes) return undefined;
  const { wordSize, byteOrder, machine } = FILE_HEADER.i386.read(head);
  const isMeant = (mode: Mode): boolean => TARGETS[mode].wordSize === wordSize && TARGETS[mode].machine === machine;
  return byteOrder === ELFDATA2LSB ? (["i386", "x86-64"] as const).find(isMeant) : undefined;
}

/** Why the file that starts with `head` is not an x86 program and what to do about it, or undefined if it is one. */
export function whyNotRunnable(head: Uint8Array): string | undefined {
  if (!isElf(head)) return describeNonElf(head);
  const mode = modeOf(head);
  if (head.length < FILE_HEADER[mode ?? "i386"].bytes) return TRUNCATED;
  const { wordSize, byteOrder, machine, type } = FILE_HEADER.i386.read(head);
  const isBigEndian = byteOrder === ELFDATA2MSB;
  if (wordSize === ELFCLASS32 && machine === EM_X86_64) {
    return "this is an x32 program, and Faultline runs x86-64 and i386; build it without -mx32";
  }
  if (!mode) {
    const traits = [
      wordSize === ELFCLASS64 ? "64-bit" : "32-bit",
      isBigEndian && "big-endian",
      MACHINES.get(isBigEndian ? (machine >> 8) | ((machine & 0xff) << 8) : machine),
    ].filter(Boolean);
    const kind = traits.length === 1 ? "program for an unknown machine" : `${traits.join(" ")} program`;
    return `this is a ${kind}, and Faultline runs x86-64 and i386; build it for one of those`;
  }
  if (type === ET_REL) return "this is an object file, not a program; link it with gcc or ld";
  if (type === ET_CORE) return "this is a core dump; give the program that it came from";
  return type === ET_EXEC || type === ET_DYN ? undefined : `this ELF file is not a program; ${REBUILD}`;
}
