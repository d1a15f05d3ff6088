/** What is inferred of a file's input sections, against what its linker says of them. */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { rangeAt } from "../../../src/elf/ranges.js";
import { Layout } from "../../../src/studies/order/layout.js";
import { makeOrdering } from "../../../src/studies/order/linkers.js";
import { inferSections } from "../../../src/studies/order/sections/infer.js";
import { readLinkMap } from "../../../src/studies/order/sections/link-map.js";
import { imageOf, readLinkedFile } from "../../../src/studies/order/sections/linked-file.js";
import { tile } from "../../../src/studies/order/sections/tile.js";
import { hasGcc32 } from "../../support/guests.js";
import { builder, hasLinkers, LINKERS, MAIN_SOURCE, PARTS_SOURCE, SECTIONS } from "./programs.js";

const { compile, link, parts } = builder();

/**
 * The objects that are taken for the C library's. GCC emits the constants backwards, so the first two are the globals
 * table59 and table58. A global is judged by the object before it, which under lld and gold is one of the library's
 * merged strings. A local is judged by the nearest function in the symbol table. table57 is its file's last, and as
 * Debian's libc.a names no source files, that function is the library's first, which lld's padding shows to be shared.
 */
const MISSED = { lld: ["table59", "table58", "table57"], gold: ["table59", "table58"], ld: [] };

function read(path: string) {
  const file = readLinkedFile("app", readFileSync(path));
  return { file, mapped: readLinkMap("map", readFileSync(`${path}.map`, "utf8"), file) };
}

describe.runIf(hasLinkers && hasGcc32).each(LINKERS)("with %s", (linker) => {
  it.each(["-m64", "-m32"])("tells the two kinds of code apart in a static program for %s [long]", (mode) => {
    const flags = [mode, "-O2"];
    const objects = [compile(MAIN_SOURCE, [...flags, ...SECTIONS]), compile(PARTS_SOURCE, [...flags, ...SECTIONS])];
    const { file, mapped } = read(link(linker, [mode, "-static", ...objects]));
    const symbols = inferSections(file).flatMap((section) =>
      section.symbols.map(({ name, start }) => ({ name, section, real: rangeAt(mapped, start) })),
    );
    const own = symbols.filter(({ real }) => real?.kind === "own");
    expect(own.length).toBeGreaterThan(4 * 60);
    const missed = own.filter(({ section, real }) => !section.names.includes(real.names[0]));
    expect(missed.map(({ name }) => name)).toEqual(MISSED[linker]);
    const shared = symbols.filter(({ real }) => real?.kind === "shared");
    expect(shared.length).toBeGreaterThan(1000);
    expect(shared.filter(({ section }) => section.kind === "own").length).toBeLessThan(shared.length / 20);
  });

  it("moves every byte to a place of its own, in any order", () => {
    const { file, mapped } = read(link(linker, parts()));
    const sections = tile(file, mapped);
    const wanted = sections.filter((_, index) => index % 3 === 0).reverse();
    const layout = new Layout(file, sections, makeOrdering(linker, sections, wanted).placed, new Set(wanted));
    const image = imageOf(file);
    const places = [...layout.placesOf(image)].sort((a, b) => a.start - b.start);
    expect(places.length).toBeGreaterThan(wanted.length);
    expect([...places.map(({ start }) => start), image.end]).toEqual([image.start, ...places.map(({ end }) => end)]);
  });
});
