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
    // A global object is judged by the one before it, which for the first few may be the C library's.
    expect(missed.filter(({ section }) => section.output.name === ".text")).toEqual([]);
    expect(missed.length).toBeLessThan(own.length / 50);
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
