/** What a user should know before trusting a prediction. */
import { sumBy } from "../../base/arrays.js";
import { counted, formatSize } from "../../base/units.js";
import type { Advice } from "./advice.js";
import type { Layout } from "./layout.js";
import { usedBytesByPage } from "./pages.js";
import type { InputSection } from "./sections/input-section.js";
import type { LinkedFile, Linker } from "./sections/linked-file.js";

export function linkerNotes({ name, linker: linkedBy }: LinkedFile, linker: Linker): string[] {
  if (linker === linkedBy) return [];
  return [
    `${name} was linked by ${linkedBy}, and ${linker} lays out the rest of a file differently; for a closer prediction, link it with ${linker} first`,
  ];
}

const FLAGS = [
  { noun: "code", flag: "-ffunction-sections", frees: ({ output }: InputSection) => output.name === ".text" },
  { noun: "data", flag: "-fdata-sections", frees: ({ output }: InputSection) => output.name !== ".text" },
];

/** An assumption gets a note if the number of pages used depends on it. */
export function assumptionNotes(file: LinkedFile, { uses, listed, layout, layoutWith }: Advice): string[] {
  const pagesIn = (each: Layout): number => usedBytesByPage(file, each, uses).size;
  return FLAGS.flatMap(({ noun, flag, frees }) => {
    const isAssumed = (section: InputSection): boolean => section.isAssumed === true && frees(section);
    const bytes = sumBy([...listed].filter(isAssumed), ({ start, end }) => end - start);
    const more = bytes && pagesIn(layoutWith((section) => !isAssumed(section))) - pagesIn(layout);
    if (more <= 0) return [];
    const doubt = `if it is not, ${counted(more, "more page")} will be used, and --map would tell`;
    return `${formatSize(bytes)} of ${noun} is taken to be built with ${flag}; ${doubt}`;
  });
}
