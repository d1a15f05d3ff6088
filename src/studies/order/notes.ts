/** What a user should know before trusting a prediction. */
import { sumBy } from "../../base/arrays.js";
import { formatSize } from "../../base/units.js";
import type { InputSection } from "./sections/input-section.js";
import type { LinkedFile, Linker } from "./sections/linked-file.js";

export function linkerNotes({ name, linker: linkedBy }: LinkedFile, linker: Linker): string[] {
  if (linker === linkedBy) return [];
  return [
    `${name} was linked by ${linkedBy}, and ${linker} lays out the rest of a file differently; for a closer prediction, link it with ${linker} first`,
  ];
}

export function assumptionNotes({ name }: LinkedFile, listed: Iterable<InputSection>): string[] {
  const assumed = [...listed].filter(({ isAssumed }) => isAssumed);
  const kinds = [
    { isCode: true, noun: "code", flag: "-ffunction-sections" },
    { isCode: false, noun: "data", flag: "-fdata-sections" },
  ];
  return kinds.flatMap(({ isCode, noun, flag }) => {
    const sections = assumed.filter(({ output }) => (output.name === ".text") === isCode);
    const size = formatSize(sumBy(sections, ({ start, end }) => end - start));
    if (sections.length === 0) return [];
    return `${size} of ${noun} is taken to be built with ${flag}, which ${name} does not show; its link map would (--map)`;
  });
}
