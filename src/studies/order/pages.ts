/** Counts the used bytes of a file by page, and by what holds them in place. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { SHF_ALLOC, SHT_NOBITS } from "../../elf/format.js";
import type { Range } from "../../elf/ranges.js";
import { pagesFor } from "../../kernel/vm/layout.js";
import type { Layout } from "./layout.js";
import { type FilePages, type OrderResult, PARTS, type Part } from "./result.js";
import type { InputSection } from "./sections/input-section.js";
import type { LinkedFile } from "./sections/linked-file.js";
import type { Uses } from "./uses.js";

/** The pages of the file that hold a span in a layout, each with its share of the bytes. Zero-filled ones have none. */
function* filePagesOf({ segments }: LinkedFile, layout: Layout, span: Range): Generator<[page: number, bytes: number]> {
  for (const place of layout.placesOf(span)) {
    for (const { address, offset, fileBytes } of segments) {
      const end = offset + Math.min(place.end - address, fileBytes);
      for (let at = offset + Math.max(place.start - address, 0); at < end; ) {
        const page = Math.floor(at / PAGE_SIZE);
        const next = Math.min(end, (page + 1) * PAGE_SIZE);
        yield [page, next - at];
        at = next;
      }
    }
  }
}

export function usedBytesByPage(file: LinkedFile, layout: Layout, uses: Uses): Map<number, number> {
  const pages = new Map<number, number>();
  for (const span of uses.spans()) {
    for (const [page, bytes] of filePagesOf(file, layout, span)) pages.set(page, (pages.get(page) ?? 0) + bytes);
  }
  return pages;
}

export function usedBytesBySection(uses: Uses): Map<InputSection, number> {
  const sections = new Map<InputSection, number>();
  for (const [{ start, end }, section] of uses.spansBySection()) {
    if (section) sections.set(section, (sections.get(section) ?? 0) + end - start);
  }
  return sections;
}

/** `read` are the pages read in each of the layouts, which are the old one and the new. */
export function pagesOf(
  file: LinkedFile,
  uses: Uses,
  layouts: Layout[],
  read: ReadonlySet<number>[],
): OrderResult["pages"] {
  const ends = file.segments.map(({ offset, fileBytes }) => pagesFor(offset + fileBytes));
  const length = read.reduce(
    (most, pages) => [...pages].reduce((end, page) => Math.max(end, page + 1), most),
    Math.max(...ends),
  );
  const [before, predicted] = layouts.map((layout, index): FilePages => {
    const used = usedBytesByPage(file, layout, uses);
    return {
      usedBytes: Array.from({ length }, (_, page) => Math.min(PAGE_SIZE, used.get(page) ?? 0)),
      isRead: Array.from({ length }, (_, page) => Number(read[index].has(page))),
    };
  });
  const outputs = file.elf.sections
    .filter(({ flags, type, bytes }) => flags & SHF_ALLOC && type !== SHT_NOBITS && bytes >= PAGE_SIZE)
    .map(({ name, offset, bytes }) => ({ name, offset, bytes }));
  return { outputs, before, predicted };
}

function partOf(section: InputSection | undefined, listed: ReadonlySet<InputSection>): Part {
  if (!section) return "tables";
  if (section.isRuntime) return "runtime";
  if (section.kind === "shared") return section.output.name === ".text" ? "sharedCode" : "sharedData";
  return listed.has(section) ? "ordered" : "unnamed";
}

export function partsOf(
  file: LinkedFile,
  uses: Uses,
  layout: Layout,
  listed: ReadonlySet<InputSection>,
): OrderResult["parts"] {
  const tallies = new Map(PARTS.map((part) => [part, { usedBytes: 0, bytes: 0, pages: new Set<number>() }]));
  const seen = new Set<InputSection>();
  for (const [span, section] of uses.spansBySection()) {
    const tally = tallies.get(partOf(section, listed));
    if (!tally) continue;
    const { start, end } = section ?? span;
    tally.usedBytes += span.end - span.start;
    if (!section || !seen.has(section)) tally.bytes += end - start;
    if (section) seen.add(section);
    for (const [page] of filePagesOf(file, layout, span)) tally.pages.add(page);
  }
  const parts = [...tallies].map(([part, tally]) => [part, { ...tally, pages: tally.pages.size }]);
  return Object.fromEntries(parts);
}
