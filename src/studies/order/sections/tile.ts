/** Divides the output sections among their input sections with nothing left over, so that any order fills them exactly. */
import type { Range } from "../../../elf/ranges.js";
import { type InputSection, within } from "./input-section.js";
import { bytesIn, type LinkedFile, type OutputSection } from "./linked-file.js";
import { judgeGap } from "./padding.js";

/** Padding up to a multiple of this goes with the section before it. More is due to the next one's alignment. */
const USUAL_ALIGNMENT = 16;

function isPadding(file: LinkedFile, output: OutputSection, gap: Range): boolean {
  const bytes = bytesIn(file, output, gap);
  if (output.name === ".text") return judgeGap(bytes, file.linker, file.elf.mode) !== "code";
  const alignment = 2 ** (32 - Math.clz32(gap.end - gap.start));
  return gap.end % alignment === 0 && bytes.every((byte) => byte === 0);
}

/**
 * gold pads code before it sorts `.text.startup` and its like, and again afterwards, which can leave one unit of
 * alignment too much. With an ordering file it pads only once.
 */
function isSpare({ linker }: LinkedFile, output: OutputSection, { start, end }: Range): boolean {
  return linker === "gold" && output.name === ".text" && end - start === USUAL_ALIGNMENT;
}

function tileOutput(file: LinkedFile, output: OutputSection, sections: readonly InputSection[]): InputSection[] {
  const tiles: InputSection[] = [];
  const fillTo = (end: number, kind: InputSection["kind"]): void => {
    const start = tiles.at(-1)?.end ?? output.start;
    if (end > start) tiles.push({ start, end, output, kind, symbols: [], names: [], isWhole: false });
  };
  for (const section of sections) {
    const last = tiles.at(-1);
    if (last && isPadding(file, output, { start: last.end, end: section.start })) {
      const end = Math.min(section.start, Math.ceil(last.end / USUAL_ALIGNMENT) * USUAL_ALIGNMENT);
      tiles[tiles.length - 1] = { ...last, end };
      if (isSpare(file, output, { start: end, end: section.start })) fillTo(section.start, "spare");
    } else {
      fillTo(section.start, "unnamed");
    }
    tiles.push({ ...section, start: tiles.at(-1)?.end ?? output.start });
  }
  fillTo(output.end, "unnamed");
  return tiles;
}

/** Both lists are in order of address. */
export function tile(file: LinkedFile, sections: readonly InputSection[]): InputSection[] {
  return file.outputs.flatMap((output) => tileOutput(file, output, within(sections, output)));
}
