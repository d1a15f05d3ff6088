/** What debugging information, where a file has it, says of its input sections. */

import { decodeLatin1, viewOf } from "../../../base/bytes.js";
import { struct } from "../../../base/struct.js";
import { debugBytes } from "../../../elf/compressed.js";
import { Damage } from "../../../elf/cursor.js";
import type { ElfFile } from "../../../elf/file.js";
import type { Range } from "../../../elf/ranges.js";
import type { LinkedFile } from "./linked-file.js";

const RANGE = struct({ start: "ulong", bytes: "ulong" });
/** A unit's ranges follow its header, at a multiple of their size. */
const RANGES_OFFSET = 16;

/** A damaged section says nothing. */
function contentsOf(elf: ElfFile, name: string): Uint8Array {
  try {
    return debugBytes(elf, name);
  } catch (error) {
    if (error instanceof Damage) return new Uint8Array(0);
    throw error;
  }
}

/** The input sections of code, in order of address: each is one range in .debug_aranges. */
export function codeRanges({ elf }: LinkedFile): Range[] {
  const table = contentsOf(elf, ".debug_aranges");
  const layout = RANGE[elf.mode];
  const ranges: Range[] = [];
  for (let at = 0; at + RANGES_OFFSET <= table.length; ) {
    const next = at + 4 + viewOf(table).getUint32(at, true);
    if (next > table.length || next < at + RANGES_OFFSET) break;
    const count = Math.floor((next - at - RANGES_OFFSET) / layout.bytes);
    for (const { start, bytes } of layout.readTable(table, at + RANGES_OFFSET, count)) {
      if (start > 0 && bytes > 0) ranges.push({ start, end: start + bytes });
    }
    at = next;
  }
  return ranges.sort((a, b) => a.start - b.start);
}

/** Whether any source was compiled with -fdata-sections. GCC notes its flags, and rustc always does so. */
export function hasDataSections({ elf }: LinkedFile): boolean | undefined {
  if (decodeLatin1(elf.contents(elf.section(".comment"))).includes("rustc version")) return true;
  const producers = decodeLatin1(contentsOf(elf, ".debug_str")).match(/GNU C[^\0 ]{0,8} [^\0]* -g[^\0]*/g);
  return producers?.some((flags) => flags.includes(" -fdata-sections"));
}
