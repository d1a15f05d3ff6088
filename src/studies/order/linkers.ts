/** Each linker's ordering file, and where that linker puts what the file lists. */
import type { InputSection } from "./sections/input-section.js";
import { type Linker, ORDERED_SUFFIX } from "./sections/linked-file.js";

export interface Format {
  /** The flags that hand the file to the linker, through `cc`. */
  flags(path: string): string[];
  /** What the file can say to select a section. Each may select others too. With none, it cannot be moved. */
  selectorsOf(section: InputSection): readonly string[];
  /** Whether the listed parts of an output section go before the others, or after them. */
  goFirst(output: string): boolean;
  /** The file's lines, from the selectors of each section that it lists, by output section. */
  lines(listed: ReadonlyMap<string, readonly (readonly string[])[]>): string[];
}

/** Any other character might mean something in one of the formats. */
const isPlain = (name: string): boolean => /^[\w.$]+$/.test(name);

const lld: Format = {
  flags: (path) => ["-fuse-ld=lld", `-Wl,--symbol-ordering-file=${path}`],
  selectorsOf: ({ isWhole, symbols }) => (isWhole ? symbols.map(({ name }) => name).filter(isPlain) : []),
  goFirst: () => true,
  lines: (listed) => [...listed.values()].flat(2),
};

/**
 * gold puts what is not listed first, and with an ordering file it stops grouping the rest by these prefixes. Listing
 * them undoes both. Data has no such lines, as they would not match the strings that gold has merged.
 */
const OTHER_CODE = [".text.unlikely*", ".text.exit*", ".text.startup*", ".text.hot*", ".text*"];

const gold: Format = {
  flags: (path) => ["-fuse-ld=gold", `-Wl,--section-ordering-file=${path}`],
  selectorsOf: ({ names }) => names.filter(isPlain),
  goFirst: (output) => output === ".text",
  lines: (listed) => [...[...listed.values()].flat(2), ...OTHER_CODE],
};

/**
 * Data is inserted after its output section, since a place before it may lie in the segment before. There is always a
 * part for code, as a script that inserts nothing would replace ld's own.
 */
const ld: Format = {
  flags: (path) => ["-fuse-ld=bfd", `-Wl,-T,${path}`],
  selectorsOf: ({ names, pattern }) => (pattern ? [pattern] : names.filter(isPlain).map((name) => `*(${name})`)),
  goFirst: (output) => output === ".text",
  lines: (listed) =>
    [...new Map([[".text", []], ...listed])].flatMap(([output, sections]) => [
      "SECTIONS {",
      `  ${output}${ORDERED_SUFFIX} : {`,
      ...sections.map((selectors) => `    ${selectors.join(" ")}`),
      "  }",
      `} INSERT ${ld.goFirst(output) ? "BEFORE" : "AFTER"} ${output.replace(/\.local$/, "")};`,
    ]),
};

export const FORMATS: Record<Linker, Format> = { lld, gold, ld };

export interface Ordering {
  /** The ordering file. */
  readonly text: string;
  /** All sections, as the linker will place them. */
  readonly placed: readonly InputSection[];
}

/** Lists the `wanted` sections that can be moved, and does with that list what the linker will do. */
export function makeOrdering(linker: Linker, all: readonly InputSection[], wanted: readonly InputSection[]): Ordering {
  const format = FORMATS[linker];
  const ranks = new Map<string, number>();
  const listed = new Map<string, string[][]>();
  for (const section of wanted) {
    const selectors = [...new Set(format.selectorsOf(section))].filter((selector) => !ranks.has(selector));
    if (selectors.length === 0) continue;
    for (const selector of selectors) ranks.set(selector, ranks.size);
    const lines = listed.get(section.output.name) ?? [];
    lines.push(selectors);
    listed.set(section.output.name, lines);
  }
  const placeOf = (section: InputSection): number => {
    if (section.kind === "spare") return ranks.size + 1;
    const rank = format
      .selectorsOf(section)
      .reduce((least, each) => Math.min(least, ranks.get(each) ?? least), ranks.size);
    return rank < ranks.size || format.goFirst(section.output.name) ? rank : -1;
  };
  const placed = all
    .map((section) => ({ section, place: placeOf(section) }))
    .sort((a, b) => a.section.output.start - b.section.output.start || a.place - b.place)
    .map(({ section }) => section);
  return {
    text: format
      .lines(listed)
      .map((line) => `${line}\n`)
      .join(""),
    placed,
  };
}
