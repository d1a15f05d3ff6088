/** Sections of debug information, which may be compressed. */
import { unzlibSync } from "fflate";
import { decompress } from "fzstd";
import { viewOf } from "../base/bytes.js";
import { struct } from "../base/struct.js";
import { Damage } from "./cursor.js";
import type { ElfFile, Section } from "./file.js";
import { SHF_COMPRESSED } from "./format.js";

const COMPRESSION_HEADER = struct(
  { type: "u32", bytes: "ulong", alignment: "ulong" },
  { type: "u32", reserved: "u32", bytes: "ulong", alignment: "ulong" },
);
const ELFCOMPRESS_ZLIB = 1;
const ELFCOMPRESS_ZSTD = 2;

/** GNU's older form is in a section named `.zdebug_…`: "ZLIB", and then the size in eight bytes, the highest first. */
const GNU_HEADER_BYTES = 12;
const MAX_SECTION_BYTES = 2 ** 30;

/** Decompresses zlib data that should come to `bytes`. It throws if the data is corrupt. */
export type Unzlib = (packed: Uint8Array, bytes: number) => Uint8Array;

const portableUnzlib: Unzlib = (packed, bytes) => unzlibSync(packed, { out: new Uint8Array(bytes) });

function expand(type: number, packed: Uint8Array, bytes: number, unzlib: Unzlib): Uint8Array {
  if (type !== ELFCOMPRESS_ZLIB && type !== ELFCOMPRESS_ZSTD) throw new Damage("its compression is unknown");
  if (bytes > MAX_SECTION_BYTES) throw new Damage("a compressed section is too large");
  try {
    if (type === ELFCOMPRESS_ZLIB) return unzlib(packed, bytes);
    const out = new Uint8Array(bytes);
    // A plain array, because fzstd counts on `slice` to copy and a Buffer's does not.
    decompress(new Uint8Array(packed), out);
    return out;
  } catch {
    throw new Damage("a section cannot be decompressed");
  }
}

/** `name` is such as `.debug_line`. */
export function debugSection(file: ElfFile, name: string): Section | undefined {
  return file.section(name) ?? file.section(`.z${name.slice(1)}`);
}

/** Empty if the file has no such section. */
export function debugBytes(file: ElfFile, name: string, unzlib = portableUnzlib): Uint8Array {
  const section = debugSection(file, name);
  const stored = file.contents(section);
  if (!section) return stored;
  if (stored.length < section.bytes) throw new Damage(`${name} runs past the end of the file`);
  const isGnu = section.name !== name;
  if (!isGnu && !(section.flags & SHF_COMPRESSED)) return stored;
  const headerBytes = isGnu ? GNU_HEADER_BYTES : COMPRESSION_HEADER[file.mode].bytes;
  if (stored.length < headerBytes) throw new Damage(`${name} is cut short`);
  const { type, bytes } = isGnu
    ? { type: ELFCOMPRESS_ZLIB, bytes: Number(viewOf(stored).getBigUint64(4)) }
    : COMPRESSION_HEADER[file.mode].read(stored);
  return expand(type, stored.subarray(headerBytes), bytes, unzlib);
}
