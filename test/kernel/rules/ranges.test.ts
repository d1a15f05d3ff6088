/** A call on a range of pages reaches all of them and no others, and the address space keeps its accounts. */

import { describe, expect, it } from "vitest";
import { Random } from "../../../src/base/random.js";
import { pagesToRead, punchHoles } from "../../../src/kernel/vm/advice.js";
import { Page } from "../../../src/kernel/vm/page.js";
import { PrivatePages } from "../../../src/kernel/vm/private-pages.js";
import { PROT_READ } from "../../../src/kernel/vm/regions.js";
import { alone, FILE, newFile, READ_WRITE, range, times } from "./rig.js";

it("private pages answer as a plain set does, as they come and go in short and long ranges", () => {
  const [own, model, random] = [new PrivatePages(), new Set(), new Random(1)];
  // Few pages share a word of the index, so words often empty and fill again.
  const somePage = () => 2 ** 34 * random.below(2) + 1000 * random.below(3) + 20 * random.below(4);
  for (const id of range(0, 400)) {
    const [page, first] = [somePage(), somePage()];
    if (!model.has(page)) own.add(page, new Page(id, undefined, page));
    model.add(page);
    const end = first + [1, 41, 1021][random.below(3)];
    const taken = own.take(first, end).map(([at]) => at);
    expect(new Set(taken)).toEqual(new Set([...model].filter((at) => at >= first && at < end)));
    for (const at of taken) model.delete(at);
    if (id % 100 === 99) for (const set of [own, model]) set.clear();
    expect([own.size, own.between(0, 2 ** 35).map(([at]) => at)]).toEqual([
      model.size,
      [...model].sort((a, b) => a - b),
    ]);
  }
});

it.each([
  [3, [0, 1, 2]],
  [4, [2, 0, 1]],
])("of three private pages, a range of %i frees them in the order %j: by address, or else by age", (end, order) => {
  const own = new PrivatePages();
  for (const [id, page] of [2, 0, 1].entries()) own.add(page, new Page(id, undefined, page));
  expect(own.take(0, end).map(([page]) => page)).toEqual(order);
});

describe("two files side by side", () => {
  /** The first is mapped but for its ends, at FILE + 1 to FILE + 5, and all of the second follows. */
  function sideBySide() {
    const parts = alone();
    const { program } = parts;
    const shared = { protection: READ_WRITE, isShared: true };
    const first = program.mapFile(6, shared);
    program.read(...range(FILE, FILE + 6));
    const second = program.mapFile(4, { ...shared, first: FILE + 5 });
    program.map(FILE, FILE + 1);
    program.read(...range(FILE + 5, FILE + 9));
    const nameOf = ({ object, index }) => `${object === first ? "a" : "b"}${index}`;
    return { ...parts, first, second, nameOf };
  }
  const RANGES = [
    [0, 7, "a1 a2 a3 a4 b0 b1"],
    [3, 4, "a3"],
  ];

  it.each(RANGES)("show from %i to %i the pages %s, and have those to read", (from, to, names) => {
    const { program, nameOf } = sideBySide();
    const existing = program.space.existingPages(FILE + from, FILE + to).map(([, page]) => page);
    const toRead = [...pagesToRead(program.space, FILE + from, FILE + to)];
    expect([existing, toRead].map((pages) => pages.map(nameOf).join(" "))).toEqual([names, names]);
  });

  it("have holes punched only where they show", () => {
    const { program, first, second, frames } = sideBySide();
    punchHoles(program.space, FILE + 3, FILE + 6);
    const kept = ({ pages }) =>
      [...pages.values()].filter((page) => frames.isInService(page)).map(({ index }) => index);
    expect([first, second].map(kept)).toEqual([
      [0, 1, 2, 5],
      [1, 2, 3],
    ]);
  });
});

describe("an address space", () => {
  it("refuses what a region's protection forbids, even for a page that is mapped", () => {
    const { program } = alone();
    program.write(0, 1);
    program.space.protect(0, 1, 0);
    program.space.protect(1, 2, PROT_READ);
    expect([program.read(0, 1), program.write(0, 1)]).toEqual([["protection", "hit"], times(2, "protection")]);
  });

  it("locks the regions that are mapped after mlockall(MCL_FUTURE), and none before", () => {
    const { program } = alone();
    program.map(600, 601);
    program.space.futureLocking = "locked";
    program.map(700, 701);
    program.write(600, 700);
    program.evict(600, 700);
    expect([600, 700].map((page) => program.stateOf(page))).toEqual(["Standby", "Locked"]);
  });

  it("keeps an object's pages when a mapping replaces its last user", () => {
    const { program, memory } = alone();
    const shared = { protection: READ_WRITE, isShared: true };
    const file = program.mapFile(1, shared);
    memory.releaseObject(file);
    program.bytes(FILE, true)[0] = 99;
    program.mapFile(file, shared);
    expect([program.bytes(FILE)[0], file.users]).toEqual([99, 1]);
  });

  it("remembers its greatest size", () => {
    const { program } = alone();
    program.map(600, 700);
    program.space.unmap(0, 700);
    program.map(0, 1);
    expect(program.space.peakVirtualPages).toBe(FILE + 100);
  });

  it("leaves no directory behind, and leaves another's active", () => {
    const { rig, program, tables } = alone();
    const other = rig.spawn();
    for (const each of [program, other]) each.read(0);
    const { directory } = other.space;
    tables.activate(directory);
    program.space.release();
    expect([tables.active, [...tables.regionsOf.keys()], program.space.residentPages]).toEqual([
      directory,
      [directory],
      0,
    ]);
    other.space.release();
    expect(tables.active).not.toBe(directory);
  });

  it("has a private copy to read ahead in place of a file's page, and nothing in a region that is closed", () => {
    const { program } = alone();
    program.mapFile(2, { protection: READ_WRITE });
    program.write(FILE);
    program.space.protect(FILE + 1, FILE + 2, 0);
    expect([FILE, FILE + 1, 0].map((page) => program.space.pageToRead(page))).toEqual([
      program.page(FILE),
      undefined,
      undefined,
    ]);
  });

  it("shows only the part of a file that each region maps", () => {
    const { program } = alone();
    program.mapFile(3);
    program.read(FILE, FILE + 1, FILE + 2);
    for (const page of [FILE, FILE + 2]) program.space.unmap(page, page + 1);
    expect(program.space.existingPages(FILE, FILE + 3).map(([page]) => page)).toEqual([FILE + 1]);
  });

  it("changes the rights of the entries in a range, and of no others", () => {
    const { program } = alone();
    program.write(0, 1, 2);
    program.space.protect(1, 2, PROT_READ);
    expect(program.write(0, 1, 2)).toEqual(["hit", "protection", "hit"]);
  });

  it("has a file's pages to read up to its end, in a range that begins below it", () => {
    const { program } = alone();
    program.map(FILE, FILE + 9, { object: newFile(2) });
    expect([...pagesToRead(program.space, FILE - 5, FILE + 9)]).toHaveLength(2);
  });
});
