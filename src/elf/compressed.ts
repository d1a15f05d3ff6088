/** Sections of debug information, which may be compressed. */
import { unzlibSync } from "fflate";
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

/** Each is given data that should come to `bytes`, and throws if it is corrupt. */
export type Decompressors = Partial<Record<"zlib" | "zstd", (packed: Uint8Array, bytes: number) => Uint8Array>>;

const PORTABLE: Decompressors = { zlib: (packed, bytes) => unzlibSync(packed, { out: new Uint8Array(bytes) }) };

function expand(type: number, packed: Uint8Array, bytes: number, { zlib, zstd }: Decompressors): Uint8Array {
  const decompress = { [ELFCOMPRESS_ZLIB]: zlib, [ELFCOMPRESS_ZSTD]: zstd }[type];
  if (!decompress) throw new Damage("its compression is unknown");
  if (bytes > MAX_SECTION_BYTES) throw new Damage("a compressed section is too large");
  try {
    return decompress(packed, bytes);
  } catch {
    throw new Damage("a section cannot be decompressed");
  }
}

/** `name` is such as `.debug_line`. */
export function debugSection(file: ElfFile, name: string): Section | undefined {
  return file.section(name) ?? file.section(`.z${name.slice(1)}`);
}

/** Empty if the file has no such section. */
export function debugBytes(file: ElfFile, name: string, decompressors = PORTABLE): Uint8Array {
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
  return expand(type, stored.subarray(headerBytes), bytes, decompressors);
}
