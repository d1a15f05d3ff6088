/** Writes a settled program as a static ELF file: headers, a segment for each section, then the symbol table. */
import { concatBytes, encodeLatin1 } from "../../base/bytes.js";
import { WORD_BYTES } from "../../base/mode.js";
import * as elf from "../../elf/format.js";
import { alignUp } from "./layout.js";
import type { Section, Unit } from "./unit.js";

/** Bytes that are appended in order. */
class Output {
  size = 0;
  private readonly chunks: Uint8Array[] = [];

  /** Gives the offset of `bytes`. */
  append(bytes: Uint8Array, boundary = 1): number {
    const offset = alignUp(this.size, boundary);
    this.chunks.push(new Uint8Array(offset - this.size), bytes);
    this.size = offset + bytes.length;
    return offset;
  }

  appendName(name: string): number {
    return this.append(encodeLatin1(`${name}\0`));
  }

  get bytes(): Uint8Array {
    return concatBytes(this.chunks);
  }
}

/** Doubles what is filled each time, as a block may be megabytes of one byte. */
function repeatInto(block: Uint8Array, pattern: Uint8Array): void {
  block.set(pattern.subarray(0, block.length));
  for (let filled = pattern.length; filled > 0 && filled < block.length; filled *= 2)
    block.copyWithin(filled, 0, filled);
}

function imageOf(section: Section): Uint8Array {
  const image = new Uint8Array(section.isZeroFill ? 0 : section.size);
  for (const { address, content } of section.isZeroFill ? [] : section.pieces) {
    const start = address - section.address;
    if (content.size > 0) repeatInto(image.subarray(start, start + content.size), content.pattern);
  }
  return image;
}

/** Local symbols come first, as ELF demands. Labels that start with .L are left out, as GNU as leaves them. */
function symbolTable(unit: Unit, sections: Section[], names: Output): { table: Uint8Array; firstGlobal: number } {
  const { mode } = unit;
  const locals = [elf.SYMBOL[mode].encode({})];
  const globals: Uint8Array[] = [];
  for (const [name, { address, section }] of unit.labels) {
    if (name.startsWith(".L") || !sections.includes(section)) continue;
    const isGlobal = unit.globals.has(name);
    const info = isGlobal ? elf.STB_GLOBAL << 4 : 0;
    const symbol = { name: names.appendName(name), address, info, section: sections.indexOf(section) + 1 };
    (isGlobal ? globals : locals).push(elf.SYMBOL[mode].encode(symbol));
  }
  return { table: concatBytes([...locals, ...globals]), firstGlobal: locals.length };
}

export function link(unit: Unit, entry: number): Uint8Array {
  const { mode } = unit;
  const sections = unit.sections.filter(({ size }) => size > 0);
  const file = new Output();
  const names = new Output();
  const programHeaders: Uint8Array[] = [];
  const sectionHeaders = [elf.SECTION_HEADER[mode].encode({ name: names.appendName("") })];
  file.append(new Uint8Array(elf.FILE_HEADER[mode].bytes + sections.length * elf.PROGRAM_HEADER[mode].bytes));

  for (const section of sections) {
    const { address, size, isWritable, isExecutable } = section;
    const image = imageOf(section);
    const offset = section.isZeroFill ? 0 : file.append(image, elf.ELF_PAGE_BYTES);
    programHeaders.push(
      elf.PROGRAM_HEADER[mode].encode({
        type: elf.PT_LOAD,
        offset,
        address,
        physicalAddress: address,
        fileBytes: image.length,
        memoryBytes: size,
        flags: elf.PF_R | (isWritable ? elf.PF_W : 0) | (isExecutable ? elf.PF_X : 0),
        alignment: elf.ELF_PAGE_BYTES,
      }),
    );
    sectionHeaders.push(
      elf.SECTION_HEADER[mode].encode({
        name: names.appendName(section.name),
        type: section.isZeroFill ? elf.SHT_NOBITS : elf.SHT_PROGBITS,
        flags: elf.SHF_ALLOC | (isWritable ? elf.SHF_WRITE : 0) | (isExecutable ? elf.SHF_EXECINSTR : 0),
        address,
        offset,
        bytes: size,
      }),
    );
  }

  // One string table, the last section, names both the symbols and the sections.
  const namesIndex = sectionHeaders.length + 1;
  const { table, firstGlobal } = symbolTable(unit, sections, names);
  sectionHeaders.push(
    elf.SECTION_HEADER[mode].encode({
      name: names.appendName(".symtab"),
      type: elf.SHT_SYMTAB,
      // On a page of its own, so that what follows the last segment's bytes in memory is zeros.
      offset: file.append(table, elf.ELF_PAGE_BYTES),
      bytes: table.length,
      link: namesIndex,
      info: firstGlobal,
      entryBytes: elf.SYMBOL[mode].bytes,
    }),
    elf.SECTION_HEADER[mode].encode({
      name: names.appendName(".strtab"),
      type: elf.SHT_STRTAB,
      offset: file.append(names.bytes),
      bytes: names.size,
    }),
  );

  const header = elf.FILE_HEADER[mode].encode({
    ...elf.TARGETS[mode],
    byteOrder: elf.ELFDATA2LSB,
    identVersion: 1,
    type: elf.ET_EXEC,
    version: 1,
    entry,
    programHeaderOffset: elf.FILE_HEADER[mode].bytes,
    sectionHeaderOffset: file.append(concatBytes(sectionHeaders), WORD_BYTES[mode]),
    headerBytes: elf.FILE_HEADER[mode].bytes,
    programHeaderBytes: elf.PROGRAM_HEADER[mode].bytes,
    programHeaderCount: programHeaders.length,
    sectionHeaderBytes: elf.SECTION_HEADER[mode].bytes,
    sectionHeaderCount: sectionHeaders.length,
    sectionNamesIndex: namesIndex,
  });
  header.set(elf.ELF_MAGIC);
  const { bytes } = file;
  bytes.set(concatBytes([header, ...programHeaders]));
  return bytes;
}
