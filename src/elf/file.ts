/** An ELF file as a debugger sees it: sections by name, read only when they are wanted. */
import type { Mode } from "../base/mode.js";
import { stringAt } from "./cursor.js";
import {
  FILE_HEADER,
  PF_X,
  PROGRAM_HEADER,
  type ProgramHeader,
  PT_LOAD,
  SECTION_HEADER,
  type SectionHeader,
  SHF_ALLOC,
  SHF_TLS,
  SHT_NOBITS,
} from "./format.js";
import { modeOf } from "./identify.js";

export interface FileBytes {
  readonly sizeBytes: number;
  /** Gives at most `length` bytes from `offset`. */
  read(offset: number, length: number): Uint8Array;
}

export type Section = Omit<SectionHeader, "name"> & { readonly name: string };

const MAX_SECTION_NAME_BYTES = 64;

/** Any bytes will do: what is not an ELF file for x86 has no segments and no sections. */
export class ElfFile {
  readonly mode: Mode;
  readonly programHeaders: readonly ProgramHeader[] = [];
  /** Those that are loaded. */
  readonly segments: readonly ProgramHeader[];
  readonly sections: readonly Section[] = [];
  readonly source: FileBytes;

  constructor(file: Uint8Array | FileBytes) {
    this.source =
      "read" in file ? file : { sizeBytes: file.length, read: (at, length) => file.subarray(at, at + length) };
    const head = this.read(0, FILE_HEADER["x86-64"].bytes);
    this.mode = modeOf(head) ?? "i386";
    if (modeOf(head) && head.length >= FILE_HEADER[this.mode].bytes) {
      const header = FILE_HEADER[this.mode].read(head);
      const [segment, section] = [PROGRAM_HEADER[this.mode], SECTION_HEADER[this.mode]];
      const { programHeaderCount: segments, sectionHeaderCount: sections } = header;
      this.programHeaders = segment.readTable(
        this.read(header.programHeaderOffset, segments * segment.bytes),
        0,
        segments,
      );
      const headers = section.readTable(this.read(header.sectionHeaderOffset, sections * section.bytes), 0, sections);
      const names = this.contents(headers[header.sectionNamesIndex]);
      this.sections = headers.map((each) => ({ ...each, name: stringAt(names, each.name, MAX_SECTION_NAME_BYTES) }));
    }
    this.segments = this.programHeaders.filter(({ type }) => type === PT_LOAD);
  }

  /** As much of it as the file has. */
  read(offset: number, length: number): Uint8Array {
    const available = Math.min(length, this.source.sizeBytes - offset);
    return available > 0 ? this.source.read(offset, available) : new Uint8Array(0);
  }

  /** Undefined also if the file has only its header, as after `objcopy --only-keep-debug`. */
  section(name: string): Section | undefined {
    return this.sections.find((section) => section.name === name && section.type !== SHT_NOBITS);
  }

  sectionAt(address: number): Section | undefined {
    return this.sections.find(
      ({ flags, address: start, bytes }) =>
        (flags & (SHF_ALLOC | SHF_TLS)) === SHF_ALLOC && address >= start && address < start + bytes,
    );
  }

  /** As they are stored, which may be compressed. */
  contents(section: Pick<Section, "offset" | "bytes"> | undefined): Uint8Array {
    return this.read(section?.offset ?? 0, section?.bytes ?? 0);
  }

  /** A linker leaves the records of the functions that it discards, with addresses such as 0 and -1. */
  isCode(address: number): boolean {
    const holds = ({ flags, address: start, memoryBytes }: ProgramHeader) =>
      flags & PF_X && address >= start && address < start + memoryBytes;
    return address > 1 && this.segments.some(holds);
  }
}
