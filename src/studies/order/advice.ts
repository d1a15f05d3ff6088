/** From what the workloads use to an ordering file, and to the layout that it will give. */
import { Layout } from "./layout.js";
import { FORMATS, makeOrdering } from "./linkers.js";
import { usedBytesBySection } from "./pages.js";
import { type Ranked, rank } from "./rank.js";
import type { InputSection } from "./sections/input-section.js";
import type { LinkedFile, Linker } from "./sections/linked-file.js";
import { Uses } from "./uses.js";

export interface Advice {
  /** What any workload uses. */
  readonly uses: Uses;
  /** The sections that the ordering file lists, in its order. */
  readonly ranked: readonly Ranked[];
  readonly listed: ReadonlySet<InputSection>;
  readonly text: string;
  readonly layout: Layout;
  /** The layout if only some of the listed sections were to move. */
  layoutWith(moves: (section: InputSection) => boolean): Layout;
}

export function advise(
  file: LinkedFile,
  linker: Linker,
  sections: readonly InputSection[],
  workloads: readonly Uses[],
): Advice {
  const uses = Uses.union(sections, workloads);
  const firstUses = workloads.map((each) => each.sections);
  const ranked = rank(firstUses, usedBytesBySection(uses))
    .filter(({ section }) => FORMATS[linker].selectorsOf(section).length > 0)
    .sort((a, b) => placeOf(a.section) - placeOf(b.section));
  const wanted = ranked.map(({ section }) => section);
  const arrange = (listed: InputSection[]) => {
    const { text, placed } = makeOrdering(linker, sections, listed);
    return { text, layout: new Layout(file, sections, placed, new Set(listed)) };
  };
  return {
    uses,
    ranked,
    listed: new Set(wanted),
    ...arrange(wanted),
    layoutWith: (moves) => arrange(wanted.filter(moves)).layout,
  };
}

/** Code is listed first, and then each output section of data. */
function placeOf({ output }: InputSection): number {
  return output.name === ".text" ? 0 : output.start;
}
