/** .debug_aranges, which says where units have their code, so that they need not be opened. Some compilers omit it. */
import { Cursor, Damage } from "../cursor.js";
import type { Range } from "../ranges.js";
import type { Sections } from "./unit.js";

/** By the unit's offset in .debug_info. */
export function readAddressRanges(sections: Sections): Map<number, Range[]> {
  const byUnit = new Map<number, Range[]>();
  for (const sets = new Cursor(sections.bytes("aranges")); !sets.isAtEnd; ) {
    const setStart = sets.at;
    const { contents: cursor, offsetBytes } = sets.record();
    const [version, unit, addressBytes] = [cursor.unsigned(2), cursor.unsigned(offsetBytes), cursor.byte()];
    const hasSegments = cursor.byte() !== 0;
    if (version !== 2 || hasSegments || ![4, 8].includes(addressBytes)) throw new Damage("its index has an odd header");
    // The pairs are aligned to their own size.
    cursor.skip((setStart - cursor.at) & (2 * addressBytes - 1));
    const ranges: Range[] = [];
    while (!cursor.isAtEnd) {
      const [start, bytes] = [cursor.unsigned(addressBytes), cursor.unsigned(addressBytes)];
      if (bytes > 0 && sections.isCode(start)) ranges.push({ start, end: start + bytes });
    }
    byUnit.set(unit, ranges);
  }
  return byUnit;
}
