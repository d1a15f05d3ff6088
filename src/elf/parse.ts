/** Reads what a loader needs from the start of an ELF file. The file is untrusted: every field is checked. */
import { InputError } from "../base/errors.js";
import type { Mode } from "../base/mode.js";
import { formatAddress } from "../base/units.js";
import {
  ELF_PAGE_BYTES,
  ET_DYN,
  FILE_HEADER,
  type FileHeader,
  PF_R,
  PF_W,
  PF_X,
  PROGRAM_HEADER,
  type ProgramHeader,
  PT_GNU_STACK,
  PT_INTERP,
  PT_LOAD,
} from "./format.js";
import { modeOf, REBUILD, TRUNCATED, whyNotRunnable } from "./identify.js";
import { notesAskForSse } from "./notes.js";

/** `fileBytes` from `offset` in the file, then zeros up to `memoryBytes`. */
export interface Segment {
  /** Not always the start of a page, but at the same place in its page as `offset` if `fileBytes` is not 0. */
  readonly address: number;
  readonly memoryBytes: number;
  readonly offset: number;
  readonly fileBytes: number;
  readonly readable: boolean;
  readonly writable: boolean;
  readonly executable: boolean;
}

/** Addresses are as linked: add the load address to those of a position-independent file. */
export interface Elf {
  readonly mode: Mode;
  readonly isPositionIndependent: boolean;
  /** What the load address must be a multiple of: a power of two, from a page to 2 MiB. */
  readonly alignment: number;
  readonly entry: number;
  /** For AT_PHDR and AT_PHNUM. The address is 0 if no segment holds them. */
  readonly programHeaders: { readonly address: number; readonly count: number };
  /** At least one, none empty, in order of address. They do not overlap, but neighbours may share a page. */
  readonly segments: readonly Segment[];
  /** The path of the dynamic loader. */
  readonly interpreter?: string;
  readonly hasExecutableStack: boolean;
  /** The file says that the program cannot run without MMX or SSE. Most that cannot do not say so. */
  readonly needsSse: boolean;
}

/** Where a Linux process's address space ends. */
export const ADDRESS_LIMITS: Record<Mode, number> = { i386: 0xc0000000, "x86-64": 0x7ffffffff000 };
const MAX_ALIGNMENT = 2 << 20;
const MAX_PATH_BYTES = 4096;

/** What can be seen of the file. */
interface Source {
  readonly name: string;
  readonly head: Uint8Array;
  readonly fileSize: number;
  readonly mode: Mode;
}

function refuse({ name }: Pick<Source, "name">, complaint: string): never {
  throw new InputError(`${name}: ${complaint}`);
}

function refuseAsDamaged(source: Source, cause: string): never {
  refuse(source, `the ELF file is damaged (${cause}); ${REBUILD}`);
}

function bytesAt(source: Source, offset: number, length: number, what: string): Uint8Array {
  if (offset + length > source.fileSize) refuse(source, TRUNCATED);
  if (offset + length > source.head.length) refuse(source, `${what} is too far into the ELF file; ${REBUILD}`);
  return source.head.subarray(offset, offset + length);
}

function readProgramHeaders(source: Source, header: FileHeader): ProgramHeader[] {
  const { programHeaderOffset: offset, programHeaderCount: count, programHeaderBytes } = header;
  if (programHeaderBytes !== PROGRAM_HEADER[source.mode].bytes)
    refuseAsDamaged(source, "its program headers have the wrong size");
  const table = bytesAt(source, offset, count * programHeaderBytes, "the table of segments");
  return PROGRAM_HEADER[source.mode].readTable(table, 0, count);
}

function readSegments(source: Source, headers: ProgramHeader[]): Segment[] {
  const segments: Segment[] = [];
  let end = 0;
  for (const { type, address, memoryBytes, offset, fileBytes, flags } of headers) {
    if (type !== PT_LOAD) continue;
    const segment = `the segment at ${formatAddress(address)}`;
    if (fileBytes > memoryBytes) refuseAsDamaged(source, `${segment} is larger in the file than in memory`);
    if (memoryBytes === 0) continue;
    if (fileBytes > 0 && offset + fileBytes > source.fileSize) refuse(source, TRUNCATED);
    if (fileBytes > 0 && (address - offset) % ELF_PAGE_BYTES !== 0) refuseAsDamaged(source, `${segment} is misaligned`);
    if (address < end) refuseAsDamaged(source, `${segment} is out of order or overlaps another`);
    end = address + memoryBytes;
    if (end > ADDRESS_LIMITS[source.mode]) {
      const limit = formatAddress(ADDRESS_LIMITS[source.mode]);
      refuse(source, `${segment} ends beyond ${limit}, the top of user memory; make it smaller or link it lower`);
    }
    const [readable, writable, executable] = [PF_R, PF_W, PF_X].map((flag) => (flags & flag) !== 0);
    segments.push({ address, memoryBytes, offset, fileBytes, readable, writable, executable });
  }
  if (segments.length === 0) refuseAsDamaged(source, "it has nothing to load");
  return segments;
}

function alignmentOf(headers: ProgramHeader[]): number {
  const isAskedFor = (bytes: number) => headers.some(({ type, alignment }) => type === PT_LOAD && alignment === bytes);
  let bytes = MAX_ALIGNMENT;
  while (bytes > ELF_PAGE_BYTES && !isAskedFor(bytes)) bytes /= 2;
  return bytes;
}

function readInterpreter(source: Source, { offset, fileBytes }: ProgramHeader): string {
  const path = bytesAt(source, offset, Math.min(fileBytes, MAX_PATH_BYTES), "the dynamic loader's path");
  const length = path.indexOf(0);
  if (length < 1) refuseAsDamaged(source, "its dynamic loader has no proper path");
  return new TextDecoder().decode(path.subarray(0, length));
}

/** The link address of the byte at `offset` in the file, if a segment loads it. */
export function addressOfOffset(
  segments: readonly Pick<Segment, "address" | "offset" | "fileBytes">[],
  offset: number,
): number | undefined {
  const segment = segments.find((each) => offset >= each.offset && offset < each.offset + each.fileBytes);
  return segment && segment.address + offset - segment.offset;
}

/** How much of a file `parseElf` looks at, as far as its first page shows. Infinity if it does not. */
export function headerBytes(firstPage: Uint8Array): number {
  const mode = modeOf(firstPage);
  if (!mode || firstPage.length < ELF_PAGE_BYTES) return Infinity;
  const { programHeaderOffset, programHeaderCount } = FILE_HEADER[mode].read(firstPage);
  if (programHeaderOffset + programHeaderCount * PROGRAM_HEADER[mode].bytes > firstPage.length) return Infinity;
  const headers = PROGRAM_HEADER[mode].readTable(firstPage, programHeaderOffset, programHeaderCount);
  const interpreter = headers.find(({ type }) => type === PT_INTERP);
  return Math.max(ELF_PAGE_BYTES, interpreter ? interpreter.offset + MAX_PATH_BYTES : 0);
}

/**
 * Describes the program in a file of `fileSize` bytes that starts with `head`: its first 4 KiB, or more.
 * Throws an InputError of one line, which starts with `name`, if the file cannot be run.
 */
export function parseElf(name: string, head: Uint8Array, fileSize: number): Elf {
  const complaint = whyNotRunnable(head.subarray(0, fileSize));
  if (complaint) refuse({ name }, complaint);

  const mode = modeOf(head) as Mode;
  const source = { name, head: head.subarray(0, fileSize), fileSize, mode };
  const header = FILE_HEADER[mode].read(head);
  const headers = readProgramHeaders(source, header);
  const segments = readSegments(source, headers);
  const { entry } = header;
  const isPositionIndependent = header.type === ET_DYN;
  if (isPositionIndependent && entry === 0) refuse(source, "this is a shared library; give a program that uses it");
  if (!segments.some(({ address, memoryBytes }) => entry >= address && entry < address + memoryBytes)) {
    refuseAsDamaged(source, `its entry point ${formatAddress(entry)} is in no segment`);
  }
  const interpreter = headers.find(({ type }) => type === PT_INTERP);
  return {
    mode,
    isPositionIndependent,
    alignment: alignmentOf(headers),
    entry,
    programHeaders: { address: addressOfOffset(segments, header.programHeaderOffset) ?? 0, count: headers.length },
    segments,
    hasExecutableStack: headers.some(({ type, flags }) => type === PT_GNU_STACK && flags & PF_X),
    needsSse: mode === "x86-64" || notesAskForSse(source.head, headers),
    ...(interpreter && { interpreter: readInterpreter(source, interpreter) }),
  };
}
