/** What a program or a library still shows of how it was linked. All addresses are as linked. */

import { decodeLatin1 } from "../../../base/bytes.js";
import { InputError } from "../../../base/errors.js";
import { struct } from "../../../base/struct.js";
import { readDynamic } from "../../../elf/dynamic.js";
import { ElfFile, type Section } from "../../../elf/file.js";
import {
  ELF_PAGE_BYTES,
  NAMED_TYPES,
  type ProgramHeader,
  SHF_ALLOC,
  SHT_NOBITS,
  SHT_SYMTAB,
  SYMBOL,
} from "../../../elf/format.js";
import { whyNotRunnable } from "../../../elf/identify.js";
import type { Range } from "../../../elf/ranges.js";
import { MAX_NAME_BYTES, MAX_TOTAL_NAME_BYTES } from "../../../elf/symbols.js";

export const LINKERS = ["lld", "gold", "ld"] as const;
export type Linker = (typeof LINKERS)[number];

/** The output sections whose contents an ordering file can rearrange. */
const ORDERABLE = [".text", ".rodata", ".data.rel.ro.local", ".data.rel.ro", ".data", ".bss"];

/** GNU ld takes the listed parts of an output section into another beside it, whose name ends so. */
export const ORDERED_SUFFIX = ".ordered";

export interface OutputSection extends Range {
  readonly name: string;
  /** Its place in the file. Undefined for one that starts as zeroes. */
  readonly offset: number | undefined;
}

/** One name of a function or an object. */
export interface LinkedSymbol extends Range {
  readonly name: string;
  readonly isWeak: boolean;
  /** For a local one, a number that it shares with the others from its source file. */
  readonly unit: number | undefined;
  /** Its place in the symbol table. */
  readonly index: number;
}

export interface LinkedFile {
  readonly name: string;
  readonly bytes: Uint8Array;
  readonly elf: ElfFile;
  readonly linker: Linker;
  /** It holds its own copy of the C library. */
  readonly isStatic: boolean;
  /** Those that are loaded, and lie within the file. */
  readonly segments: readonly ProgramHeader[];
  /** These two are in order of address. */
  readonly outputs: readonly OutputSection[];
  readonly symbols: readonly LinkedSymbol[];
}

const STT_FILE = 4;
const STB_LOCAL = 0;
const STB_WEAK = 2;
const R_COPY = 5;
/** The linker puts labels such as `__preinit_array_start` at the start of .text if there is nothing for them to bound. */
const BOUND = /^__\w+_(start|end)$/;
const RELOCATIONS = {
  ".rel.dyn": struct({ address: "ulong", type: "u8", symbol: 3 }),
  ".rela.dyn": struct({ address: "ulong", type: "u8", symbol: 7, addend: "long" }),
};

/** The recorder keeps a place in the file's memory in 31 bits. */
const MAX_IMAGE_BYTES = 2 ** 31;

/** The bytes of a span of an output section. */
export function bytesIn({ bytes }: LinkedFile, { start, offset }: OutputSection, span: Range): Uint8Array {
  if (offset === undefined) return new Uint8Array(0);
  return bytes.subarray(offset + span.start - start, offset + span.end - start);
}

/** All that the loader maps. */
export function imageOf({ segments }: Pick<LinkedFile, "segments">): Range {
  const last = segments[segments.length - 1];
  return { start: segments[0].address, end: last.address + last.memoryBytes };
}

/** A section that the segments do not load as its header says is left out. */
function outputsOf(sections: readonly Section[], segments: readonly ProgramHeader[]): OutputSection[] {
  const outputs: OutputSection[] = [];
  for (const section of sections.toSorted((a, b) => a.address - b.address)) {
    const { address: start, bytes, type, flags } = section;
    const name = ORDERABLE.find((each) => section.name === each || section.name === each + ORDERED_SUFFIX);
    const offset = type === SHT_NOBITS ? undefined : section.offset;
    const isLoaded = segments.some(
      (segment) =>
        start >= segment.address &&
        start + bytes <= segment.address + (offset === undefined ? segment.memoryBytes : segment.fileBytes) &&
        (offset === undefined || offset - segment.offset === start - segment.address),
    );
    const last = outputs.at(-1);
    if (!name || !(flags & SHF_ALLOC) || bytes === 0 || !isLoaded || (last && start < last.end)) continue;
    if (last?.name === name && start - last.end < ELF_PAGE_BYTES)
      outputs[outputs.length - 1] = { ...last, end: start + bytes };
    else outputs.push({ name, start, end: start + bytes, offset });
  }
  return outputs;
}

/** A program's copies of its libraries' variables are the linker's own, and no ordering file can name them. */
function copiedAddresses(elf: ElfFile): Set<number> {
  const name = elf.mode === "i386" ? ".rel.dyn" : ".rela.dyn";
  const [layout, table] = [RELOCATIONS[name][elf.mode], elf.contents(elf.section(name))];
  const relocations = layout.readTable(table, 0, Math.floor(table.length / layout.bytes));
  return new Set(relocations.flatMap(({ type, address }) => (type === R_COPY ? address : [])));
}

function symbolsOf(elf: ElfFile): LinkedSymbol[] {
  const { mode, sections } = elf;
  const table = sections.find(({ type }) => type === SHT_SYMTAB);
  const strings = table && sections[table.link];
  if (!table || !strings) return [];
  const names = decodeLatin1(elf.contents(strings));
  const copied = copiedAddresses(elf);
  const symbols: LinkedSymbol[] = [];
  let unit = 0;
  let room = MAX_TOTAL_NAME_BYTES;
  const entries = SYMBOL[mode].readTable(elf.contents(table), 0, Math.floor(table.bytes / SYMBOL[mode].bytes));
  for (const [index, { name: at, address: start, bytes: size, info, section }] of entries.entries()) {
    if ((info & 0xf) === STT_FILE) unit++;
    const isDefined = (sections[section]?.flags ?? 0) & SHF_ALLOC && !copied.has(start);
    if (!isDefined || !NAMED_TYPES.includes(info & 0xf)) continue;
    const text = names.slice(at, at + Math.min(MAX_NAME_BYTES, room));
    const length = text.indexOf("\0");
    room -= length < 0 ? text.length : length;
    const name = text.slice(0, Math.max(0, length));
    const isLocal = info >> 4 === STB_LOCAL;
    symbols.push({
      name,
      start,
      end: start + size,
      isWeak: info >> 4 === STB_WEAK,
      unit: isLocal ? unit : undefined,
      index,
    });
  }
  return symbols
    .filter(({ name, start, end }) => name !== "" && (end > start || !BOUND.test(name)))
    .sort((a, b) => a.start - b.start || b.end - a.end);
}

/** GNU ld is the one that leaves no mark. */
function linkerOf(elf: ElfFile): Linker {
  if (elf.section(".note.gnu.gold-version")) return "gold";
  return /Linker: [^\0]{0,100}LLD/.test(decodeLatin1(elf.contents(elf.section(".comment")))) ? "lld" : "ld";
}

/** Throws an InputError if the file cannot be ordered. */
export function readLinkedFile(name: string, bytes: Uint8Array): LinkedFile {
  const complaint = whyNotRunnable(bytes);
  if (complaint) throw new InputError(`${name}: ${complaint}`);
  const elf = new ElfFile(bytes);
  const segments = elf.segments.filter(
    ({ offset, fileBytes, memoryBytes }) => memoryBytes > 0 && offset + fileBytes <= bytes.length,
  );
  const symbols = symbolsOf(elf);
  if (symbols.length === 0) {
    throw new InputError(`${name} has no symbols to name its functions by; give it as it was linked, before strip`);
  }
  const outputs = outputsOf(elf.sections, segments);
  if (!outputs.some((output) => output.name === ".text")) throw new InputError(`${name} has no .text section to order`);
  const { start, end } = imageOf({ segments });
  if (end - start >= MAX_IMAGE_BYTES) throw new InputError(`${name} maps 2 GiB or more, which is too much to order`);
  const { isLibrary, needed } = readDynamic(bytes);
  const isStatic = !isLibrary && needed.length === 0;
  return { name, bytes, elf, linker: linkerOf(elf), isStatic, segments, outputs, symbols };
}
