/** The little-endian ELF format: its records, for those who read and those who write them. */
import type { Mode } from "../base/mode.js";
import { struct, type ValuesOf } from "../base/struct.js";

export const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46];
export const ELFCLASS32 = 1;
export const ELFCLASS64 = 2;
export const ELFDATA2LSB = 1;
export const ELFDATA2MSB = 2;
const EM_386 = 3;
export const EM_X86_64 = 62;

export const ET_REL = 1;
export const ET_EXEC = 2;
export const ET_DYN = 3;
export const ET_CORE = 4;

export const PT_LOAD = 1;
export const PT_INTERP = 3;
export const PT_NOTE = 4;
export const PT_GNU_EH_FRAME = 0x6474e550;
export const PT_GNU_STACK = 0x6474e551;
export const PF_X = 1;
export const PF_W = 2;
export const PF_R = 4;

export const SHT_PROGBITS = 1;
export const SHT_SYMTAB = 2;
export const SHT_STRTAB = 3;
export const SHT_NOTE = 7;
export const SHT_NOBITS = 8;
export const SHT_DYNSYM = 11;
export const SHF_WRITE = 1;
export const SHF_ALLOC = 2;
export const SHF_EXECINSTR = 4;
export const SHF_TLS = 0x400;
export const SHF_COMPRESSED = 0x800;

const STT_NOTYPE = 0;
const STT_OBJECT = 1;
const STT_FUNC = 2;
const STT_GNU_IFUNC = 10;
/** The types of symbol that name code or data. */
export const NAMED_TYPES = [STT_NOTYPE, STT_OBJECT, STT_FUNC, STT_GNU_IFUNC];
export const STB_GLOBAL = 1;

/** The page size that x86 ELF files are laid out for. */
export const ELF_PAGE_BYTES = 4096;

/** The class and the machine that a file for each mode names. */
export const TARGETS: Readonly<Record<Mode, { wordSize: number; machine: number }>> = {
  i386: { wordSize: ELFCLASS32, machine: EM_386 },
  "x86-64": { wordSize: ELFCLASS64, machine: EM_X86_64 },
};

/** As far as `version`, it is the same in both modes. */
export const FILE_HEADER = struct({
  magic: "u32",
  wordSize: "u8",
  byteOrder: "u8",
  identVersion: "u8",
  padding: 9,
  type: "u16",
  machine: "u16",
  version: "u32",
  entry: "ulong",
  programHeaderOffset: "ulong",
  sectionHeaderOffset: "ulong",
  flags: "u32",
  headerBytes: "u16",
  programHeaderBytes: "u16",
  programHeaderCount: "u16",
  sectionHeaderBytes: "u16",
  sectionHeaderCount: "u16",
  sectionNamesIndex: "u16",
});

const SEGMENT_EXTENT = {
  offset: "ulong",
  address: "ulong",
  physicalAddress: "ulong",
  fileBytes: "ulong",
  memoryBytes: "ulong",
} as const;

export const PROGRAM_HEADER = struct(
  { type: "u32", ...SEGMENT_EXTENT, flags: "u32", alignment: "ulong" },
  { type: "u32", flags: "u32", ...SEGMENT_EXTENT, alignment: "ulong" },
);

export const SECTION_HEADER = struct({
  name: "u32",
  type: "u32",
  flags: "ulong",
  address: "ulong",
  offset: "ulong",
  bytes: "ulong",
  link: "u32",
  info: "u32",
  alignment: "ulong",
  entryBytes: "ulong",
});

/** `info` is the binding times 16, plus the type. */
export const SYMBOL = struct(
  { name: "u32", address: "ulong", bytes: "ulong", info: "u8", other: "u8", section: "u16" },
  { name: "u32", info: "u8", other: "u8", section: "u16", address: "ulong", bytes: "ulong" },
);

export type FileHeader = ValuesOf<typeof FILE_HEADER>;
export type ProgramHeader = ValuesOf<typeof PROGRAM_HEADER>;
export type SectionHeader = ValuesOf<typeof SECTION_HEADER>;

export function isElf(head: Uint8Array): boolean {
  return ELF_MAGIC.every((byte, index) => head[index] === byte);
}

const UTF8 = new TextDecoder();

/** Text from an untrusted file, with whatever could break a line or steer a terminal replaced. */
export function decodePrintable(bytes: Uint8Array): string {
  return UTF8.decode(bytes).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, "?");
}
