/** Adds source lines, as DWARF 3, to a copy of a program that our assembler built. It is for GDB, and is never run. */
import { concatBytes, encodeInteger, encodeUtf8 } from "../../base/bytes.js";
import { WORD_BYTES } from "../../base/mode.js";
import type { SourceLine } from "../../base/source-lines.js";
import { ElfFile } from "../../elf/file.js";
import { FILE_HEADER, SECTION_HEADER, SHT_PROGBITS, SHT_STRTAB } from "../../elf/format.js";

const VERSION = 3;
const NAMES_SECTION = ".shstrtab";

/** The opcodes of a line program. The last two are extended ones. */
const [COPY, ADVANCE_LINE, SET_FILE, END_SEQUENCE, SET_ADDRESS] = [1, 3, 4, 1, 2];
/** The least instruction length, is_stmt, line_base, line_range, opcode_base, and each opcode's count of operands. */
const LINE_PARAMETERS = [1, 1, 0, 1, 5, 0, 1, 1, 1];

/** A compile unit with no children, and its attributes and their forms: name, comp_dir, language, stmt_list, low_pc, high_pc. */
const ABBREVIATIONS = [1, 0x11, 0, 0x03, 0x08, 0x1b, 0x08, 0x13, 0x05, 0x10, 0x06, 0x11, 0x01, 0x12, 0x01, 0, 0, 0];
const ASSEMBLY_LANGUAGE = 0x8001;

const integer = (value: number, bytes: number): number[] => [...encodeInteger(value, bytes)];
const text = (value: string): number[] => [...encodeUtf8(value), 0];
const withLength = (bytes: number[]): number[] => [...integer(bytes.length, 4), ...bytes];

/** Signed LEB128, which for a number that is not negative is also a valid unsigned one. */
function leb(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...leb(value >> 7)];
}

function debugSections(lines: readonly SourceLine[], folder: string, word: number): Record<string, number[]> {
  const rows = lines
    .map(({ address, bytes, place }) => {
      const [, file, line] = /^(.*):(\d+)$/s.exec(place) ?? [place, place, 0];
      return { address, end: address + bytes, file, line: Number(line) };
    })
    .sort((a, b) => a.address - b.address);
  const files = [...new Set(rows.map(({ file }) => file))];
  const moveTo = (address: number): number[] => [0, 1 + word, SET_ADDRESS, ...integer(address, word)];
  const program = rows.flatMap(({ address, end, file, line }, index) => [
    ...moveTo(address),
    ...[SET_FILE, ...leb(1 + files.indexOf(file))],
    ...[ADVANCE_LINE, ...leb(line - (rows[index - 1]?.end === address ? rows[index - 1].line : 1)), COPY],
    ...(rows[index + 1]?.address === end ? [] : [...moveTo(end), 0, 1, END_SEQUENCE]),
  ]);
  const header = [...LINE_PARAMETERS, 0, ...files.flatMap((file) => [...text(file), 0, 0, 0]), 0];
  const extent = [rows[0].address, rows[rows.length - 1].end].flatMap((address) => integer(address, word));
  const unit = [1, ...text(files[0]), ...text(folder), ...integer(ASSEMBLY_LANGUAGE, 2), ...integer(0, 4), ...extent];
  return {
    ".debug_abbrev": ABBREVIATIONS,
    ".debug_info": withLength([...integer(VERSION, 2), ...integer(0, 4), word, ...unit]),
    ".debug_line": withLength([...integer(VERSION, 2), ...withLength(header), ...program]),
  };
}

/** There is at least one line. `folder` is where their files' paths start. */
export function withLineTable(program: Uint8Array, lines: readonly SourceLine[], folder: string): Uint8Array {
  const { mode, sections } = new ElfFile(program);
  const header = FILE_HEADER[mode].read(program);
  const added = Object.entries(debugSections(lines, folder, WORD_BYTES[mode]));
  const all = [...sections];
  const parts = [program];
  let offset = program.length;
  const append = (bytes: number[]): { offset: number; bytes: number } => {
    parts.push(Uint8Array.from(bytes));
    offset += bytes.length;
    return { offset: offset - bytes.length, bytes: bytes.length };
  };
  for (const [name, bytes] of added) all.push({ ...sections[0], name, type: SHT_PROGBITS, ...append(bytes) });
  // The program's own table of sections' names also holds its symbols' names, so it stays.
  const names = [...all.map(({ name }) => name), NAMES_SECTION].map((name) => `${name}\0`);
  all.push({ ...sections[0], name: NAMES_SECTION, type: SHT_STRTAB, ...append([...encodeUtf8(names.join(""))]) });
  append(Array(-offset & 7).fill(0));
  const headers = all.map((section, index) => ({ ...section, name: names.slice(0, index).join("").length }));
  const file = concatBytes([...parts, SECTION_HEADER[mode].encode(...headers)]);
  file.set(
    FILE_HEADER[mode].encode({
      ...header,
      sectionHeaderOffset: offset,
      sectionHeaderCount: all.length,
      sectionNamesIndex: all.length - 1,
    }),
  );
  return file;
}
