/** How a stripped file names the separate file that has its debug information. */

import { toHex, viewOf } from "../base/bytes.js";
import { lastName } from "../base/paths.js";
import { stringAt } from "./cursor.js";
import type { ElfFile } from "./file.js";
import { buildIdOf } from "./notes.js";

export interface DebugLink {
  /** In hex. */
  readonly buildId?: string;
  /** A file's name, without a folder. */
  readonly name?: string;
  readonly crc?: number;
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export function debugLinkOf(file: ElfFile): DebugLink {
  const link = file.contents(file.section(".gnu_debuglink"));
  const buildId = buildIdOf(file);
  if (link.length <= 4) return { buildId };
  return { buildId, name: lastName(stringAt(link, 0)), crc: viewOf(link).getUint32(link.length - 4, true) };
}

/** The file into which `dwz` has moved what several debug files had in common. */
export function supplementLinkOf(file: ElfFile): DebugLink | undefined {
  const link = file.contents(file.section(".gnu_debugaltlink"));
  if (link.length === 0) return undefined;
  return { name: lastName(stringAt(link, 0)), buildId: toHex(link.subarray(link.indexOf(0) + 1).subarray(0, 64)) };
}

/** False for the debug file of another build, whose lines would be wrong. */
export function isLinked({ buildId, crc }: DebugLink, candidate: ElfFile): boolean {
  if (buildId) return buildId === buildIdOf(candidate);
  return crc === crc32(candidate.read(0, candidate.source.sizeBytes));
}
