/** What a program's notes say of the processor that it needs, and of its build. */
import { decodeLatin1, toHex } from "../base/bytes.js";
import { struct } from "../base/struct.js";
import type { ElfFile } from "./file.js";
import { ELF_PAGE_BYTES, type ProgramHeader, PT_NOTE, SHT_NOTE } from "./format.js";

/** Each is followed by its data, padded to four bytes. A note has its owner's name before that. */
const NOTE = struct({ ownerBytes: "u32", dataBytes: "u32", type: "u32" }).i386;
const PROPERTY = struct({ type: "u32", dataBytes: "u32", value: "u32" }).i386;

const NT_GNU_BUILD_ID = 3;
const NT_GNU_PROPERTY_TYPE_0 = 5;
const GNU_PROPERTY_X86_FEATURE_2_NEEDED = 0xc0008001;
const GNU_PROPERTY_X86_ISA_1_NEEDED = 0xc0008002;

/** The properties that list what is needed, with their bits that mean MMX or SSE: every level of x86-64 does. */
const SSE_BITS: Partial<Record<number, number>> = {
  [GNU_PROPERTY_X86_FEATURE_2_NEEDED]: 0b1100,
  [GNU_PROPERTY_X86_ISA_1_NEEDED]: 0b1111,
};

const padded = (bytes: number): number => Math.ceil(bytes / 4) * 4;

function* notesIn(bytes: Uint8Array): Generator<{ owner: string; type: number; data: Uint8Array }> {
  for (let at = 0; at + NOTE.bytes <= bytes.length; ) {
    const { ownerBytes, dataBytes, type } = NOTE.read(bytes, at);
    const dataAt = at + NOTE.bytes + padded(ownerBytes);
    const [owner] = decodeLatin1(bytes.subarray(at + NOTE.bytes, dataAt)).split("\0");
    yield { owner, type, data: bytes.subarray(dataAt, dataAt + dataBytes) };
    at = dataAt + padded(dataBytes);
  }
}

function propertiesAskForSse(data: Uint8Array): boolean {
  for (let at = 0; at + PROPERTY.bytes <= data.length; ) {
    const { type, dataBytes, value } = PROPERTY.read(data, at);
    if (value & (SSE_BITS[type] ?? 0)) return true;
    at += PROPERTY.offsetOf("value") + padded(dataBytes);
  }
  return false;
}

/**
 * Whether an i386 program is Go's, whose runtime insists on MMX, or has a GNU property that asks for MMX or SSE. Only
 * the file's first page counts: linkers put the notes there, and `execve` reads no more.
 */
export function notesAskForSse(head: Uint8Array, headers: readonly ProgramHeader[]): boolean {
  const page = head.subarray(0, ELF_PAGE_BYTES);
  return headers
    .filter(({ type }) => type === PT_NOTE)
    .flatMap(({ offset, fileBytes }) => [...notesIn(page.subarray(offset, offset + fileBytes))])
    .some(
      ({ owner, type, data }) =>
        owner === "Go" || (owner === "GNU" && type === NT_GNU_PROPERTY_TYPE_0 && propertiesAskForSse(data)),
    );
}

/** The hash by which the linker names a build, in hex. */
export function buildIdOf(file: ElfFile): string | undefined {
  const note = file.sections
    .filter(({ type }) => type === SHT_NOTE)
    .flatMap(({ offset, bytes }) => [...notesIn(file.read(offset, Math.min(bytes, ELF_PAGE_BYTES)))])
    .find(({ owner, type }) => owner === "GNU" && type === NT_GNU_BUILD_ID);
  return note && toHex(note.data);
}
