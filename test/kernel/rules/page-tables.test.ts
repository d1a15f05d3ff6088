/** Page tables, their reverse map and the TLB. */

import { describe, expect, it } from "vitest";
import { Random } from "../../../src/base/random.js";
import { deactivate } from "../../../src/kernel/vm/advice.js";
import { LAYOUTS } from "../../../src/kernel/vm/layout.js";
import { LazyTlb } from "../../../src/kernel/vm/lazy-tlb.js";
import { Page, Reader } from "../../../src/kernel/vm/page.js";
import { PROT_READ } from "../../../src/kernel/vm/regions.js";
import { pagesPerTable } from "../../../src/kernel/vm/table-tree.js";
import { Clock } from "../../../src/machine/clock.js";
import { alone, FILE, MS, READ_WRITE, range, SHARED, times } from "./rig.js";

describe("page tables", () => {
  it.each([
    ["i386", [2, 2, 3]],
    ["x86-64", [4, 5, 6]],
  ])("on %s take %j frames as pages 0, 512 and 1,024 are touched", (mode, counts) => {
    const { program, tables } = alone({ features: { mode } });
    program.map(0, 2000);
    expect([0, 512, 1024].map((page) => program.read(page) && tables.framesOf(program.space.directory))).toEqual(
      counts,
    );
    expect([program.space.residentPages, program.mapped]).toEqual([3, [0, 512, 1024]]);
  });

  it("give each reader of the reference bit its own copy, which outlasts the entry", () => {
    const { program, tables } = alone();
    const take = (reader) => tables.testAndClearReferenced(program.page(0), reader);
    program.read(0);
    expect([Reader.Policy, Reader.Policy, Reader.Review, Reader.Prefetch].map(take)).toEqual([true, false, true, true]);
    program.read(0);
    program.evict(0);
    expect(take(Reader.Review)).toBe(true);
  });

  it("drop a page from the TLB whenever a bit is cleared, if the tables are the active ones", () => {
    const { rig, program, tables } = alone();
    program.write(1, 2, 3, 4, 5);
    program.evict(5);
    tables.activate(program.space.directory);
    tables.isReferenced(program.page(1), Reader.Policy);
    tables.isDirty(program.page(2));
    program.space.protect(3, 4, PROT_READ);
    program.evict(4);
    expect(rig.invalidated).toEqual([1, 2, 3, 4]);
  });

  it("on x86-64 are freed at every level once no region needs them, and can be made again", () => {
    const { program, tables } = alone({ features: { mode: "x86-64" } });
    program.read(0);
    program.space.unmap(0, FILE);
    expect(tables.framesOf(program.space.directory)).toBe(1);
    program.map(0, 1);
    expect([program.read(0), tables.framesOf(program.space.directory)]).toEqual([["zero"], 4]);
  });

  it("keep the policy's reference for each entry that has been made young", () => {
    const { program, tables } = alone();
    program.mapFile(program.mapFile(1), { first: 600 });
    program.read(FILE, 600);
    const [page, entries] = [program.page(FILE), [FILE, 600].map((at) => program.space.entryFor(at))];
    const take = () => entries.map((entry) => tables.takeReference(entry, page));
    take();
    for (const entry of entries) tables.makeYoung(entry, page);
    expect([take(), take()].flat()).toEqual([true, true, false, false]);
  });

  it.each(["i386", "x86-64"])("of %s go into CR3 only when they are not there already", (mode) => {
    const { rig, program, tables } = alone({ features: { mode } });
    program.read(0);
    for (const _ of range(0, 2)) tables.activate(program.space.directory);
    expect(rig.directories).toEqual([[program.space.directory, mode]]);
  });

  it("leave the TLB alone when an entry's rights stay as they are", () => {
    const { rig, program, tables } = alone();
    program.read(0);
    tables.activate(program.space.directory);
    program.space.protect(0, 1, READ_WRITE);
    expect(rig.invalidated).toEqual([]);
  });

  it("show no page outside the address space, where the numbers of pages wrap round", () => {
    const { program } = alone();
    program.read(0);
    expect([-(2 ** 32), 2 ** 32].map((page) => program.space.mappedPage(page, false))).toEqual([undefined, undefined]);
  });

  it("leave a page unreferenced if its entry goes unused, and dirty by any of its entries", () => {
    const { program, tables } = alone();
    program.mapFile(program.mapFile(1, SHARED), { ...SHARED, first: 600 });
    program.read(FILE, 0);
    program.write(600);
    deactivate(program.space, 0, 1);
    program.evict(0);
    expect([tables.isReferenced(program.page(0), Reader.Policy), tables.isDirty(program.page(FILE))]).toEqual([
      false,
      true,
    ]);
  });

  it("keep the other readers' references when an entry is made young", () => {
    const { program, tables } = alone();
    program.read(0);
    deactivate(program.space, 0, 1);
    tables.makeYoung(program.space.entryFor(0), program.page(0));
    expect(tables.isReferenced(program.page(0), Reader.Review)).toBe(true);
  });

  it("remember the most frames that they have had", () => {
    const { program, tables } = alone();
    program.map(2000, 4000);
    program.read(0, 2000, 3000);
    program.space.unmap(2000, 4000);
    program.map(2000, 2001);
    program.read(2000);
    expect(tables.peakFrames).toBe(4);
  });

  it.each([
    ["i386", 1024, 1],
    ["x86-64", 512, 1],
    ["x86-64", 2 ** 18, 2],
    ["x86-64", 2 ** 27, 3],
  ])(
    "of %s that map %i pages go with their last region, %i of them, and their neighbours stay",
    (mode, span, count) => {
      const { program, tables } = alone({ features: { mode } });
      const { space } = program;
      const pages = [2 * span - 1, 2 * span, 3 * span - 1, 3 * span];
      for (const page of pages) program.map(page, page + 1);
      program.read(...pages);
      space.unmap(pages[1], pages[1] + 1);
      const before = tables.framesOf(space.directory);
      space.unmap(pages[2], pages[2] + 1);
      expect([before - tables.framesOf(space.directory), program.read(pages[0], pages[3])]).toEqual([
        count,
        ["hit", "hit"],
      ]);
    },
  );

  it("map the top page, and 512 pages to a table on x86-64", () => {
    const { program } = alone();
    const top = LAYOUTS.i386.endPage - 1;
    program.map(top, top + 1);
    program.bytes(top, true)[0] = 7;
    expect([program.read(top), ["i386", "x86-64"].map(pagesPerTable)]).toEqual([["hit"], [1024, 512]]);
  });

  it("are counted for each address space", () => {
    const { rig, program, tables } = alone();
    const programs = [program, rig.spawn()];
    for (const each of programs) each.read(0);
    programs[1].space.unmap(0, FILE);
    expect(programs.map(({ space }) => tables.framesOf(space.directory))).toEqual([2, 1]);
  });
});

describe("a lazy TLB", () => {
  /** The policy has just cleared the bit of page 0, which is in the TLB. */
  function stale() {
    const parts = alone({ features: { lazyTlb: 10 * MS } });
    const { rig, program, tables } = parts;
    const isUseSeen = (reader = Reader.Policy) =>
      program.read(0) && tables.testAndClearReferenced(program.page(0), reader);
    program.write(0, 1);
    tables.activate(program.space.directory);
    isUseSeen();
    rig.pass(0);
    isUseSeen();
    return { ...parts, isUseSeen };
  }

  it("hides a page's use from the policy, and from no other reader", () => {
    const { isUseSeen } = stale();
    expect([Reader.Review, Reader.Policy, Reader.Review].map(isUseSeen)).toEqual([true, false, true]);
  });

  it("is flushed once a period", () => {
    const { rig, isUseSeen } = stale();
    rig.pass(10 * MS - 1);
    expect(isUseSeen()).toBe(false);
    rig.pass(1);
    expect([isUseSeen(), isUseSeen()]).toEqual([true, false]);
  });

  it("is flushed by a change of address space, and hides nothing for the rest of that period", () => {
    const { rig, program, tables, isUseSeen } = stale();
    const other = rig.spawn();
    other.read(0);
    tables.activate(program.space.directory);
    expect(isUseSeen()).toBe(false);
    for (const { space } of [other, program]) tables.activate(space.directory);
    expect([isUseSeen(), isUseSeen()]).toEqual([true, true]);
  });

  it.each([
    ["its rights change", ({ program }) => program.space.protect(0, 1, 1)],
    ["a fork protects it", ({ program }) => program.fork()],
    ["it is unmapped", ({ program }) => program.space.discard(0, 1)],
  ])("loses an entry when %s", (_, change) => {
    const parts = stale();
    change(parts);
    expect(parts.isUseSeen()).toBe(true);
  });

  it("does not hold a page that was last used before the flush, or that only another reader has looked at", () => {
    const { program, tables } = stale();
    const take = (reader) => tables.testAndClearReferenced(program.page(1), reader);
    expect(take(Reader.Policy)).toBe(true);
    program.read(1);
    take(Reader.Review);
    take(Reader.Policy);
    program.read(1);
    expect(take(Reader.Policy)).toBe(true);
  });

  it("holds the latest 4,096 entries, and stops its timer while the policy clears no bits", () => {
    const clock = new Clock();
    const tlb = new LazyTlb({ collectAccessedBits() {}, forgetAccess() {} }, clock, MS);
    tlb.keep(0);
    clock.advanceTo(0);
    for (const entry of range(0, 4097)) tlb.keep(entry);
    expect([tlb.hides(0), tlb.hides(1)]).toEqual([false, true]);
    clock.advanceTo(2 * MS);
    expect(clock.nextDueNs).toBe(Number.POSITIVE_INFINITY);
  });

  it("forgets, at a flush, the uses that it has hidden, but only for the policy", () => {
    const { rig, program, tables } = stale();
    const take = (reader) => tables.testAndClearReferenced(program.page(0), reader);
    take(Reader.Review);
    program.read(0);
    rig.pass(10 * MS);
    expect([Reader.Policy, Reader.Review].map(take)).toEqual([false, true]);
  });

  it("makes up no use at a flush, and takes none from the policy", () => {
    const { rig, program, tables } = stale();
    const page = program.page(0);
    tables.testAndClearReferenced(page, Reader.Review);
    rig.pass(10 * MS);
    expect([tables.isReferenced(page, Reader.Review), tables.takeReference(program.space.entryFor(0), page)]).toEqual([
      false,
      false,
    ]);
    const hiding = stale();
    hiding.tables.makeYoung(hiding.program.space.entryFor(0), hiding.program.page(0));
    expect(hiding.isUseSeen()).toBe(true);
  });

  it("keeps, at a flush, a use of each entry of a page for the policy, and holds none of them afterwards", () => {
    const { rig, program, tables } = stale();
    program.mapFile(program.mapFile(1), { first: 600 });
    const take = () => [FILE, 600].map((at) => tables.takeReference(program.space.entryFor(at), program.page(FILE)));
    program.read(FILE, 600);
    rig.pass(10 * MS);
    expect(take()).toEqual([true, true]);
    program.read(FILE, 600);
    expect(take()).toEqual([true, true]);
    program.read(FILE, 600);
    expect(take()).toEqual([false, false]);
  });

  it("holds no entry of an address space that is not running, and keeps no run alive", () => {
    const { rig, tables, clock } = stale();
    const other = rig.spawn();
    const seen = range(0, 2).map(() => other.read(0) && tables.testAndClearReferenced(other.page(0), Reader.Policy));
    expect([seen, clock.hasWork]).toEqual([[true, true], false]);
  });

  it("hides nothing before its first flush, and no use of a page that is mapped anew", () => {
    const { program, tables } = alone({ features: { lazyTlb: MS } });
    const isUseSeen = () => program.read(0) && tables.testAndClearReferenced(program.page(0), Reader.Policy);
    program.read(0);
    tables.activate(program.space.directory);
    expect([isUseSeen(), isUseSeen()]).toEqual([true, true]);
    const parts = stale();
    parts.program.evict(0);
    parts.tables.testAndClearReferenced(parts.program.page(0), Reader.Policy);
    expect(parts.isUseSeen()).toBe(true);
  });

  it("loses every entry at a flush", () => {
    const { rig, program, tables } = stale();
    const seen = () =>
      [0, 1].map((page) => program.read(page) && tables.testAndClearReferenced(program.page(page), Reader.Policy));
    seen();
    expect([seen(), rig.pass(10 * MS), seen()]).toEqual([[false, false], undefined, [true, true]]);
  });
});

it("without a lazy TLB, every use is seen, and clearing a bit sets no timer", () => {
  const { program, tables, clock } = alone();
  program.read(0);
  tables.activate(program.space.directory);
  const dueNs = clock.nextDueNs;
  const seen = range(0, 3).map(() => program.read(0) && tables.testAndClearReferenced(program.page(0), Reader.Policy));
  expect([seen, clock.nextDueNs]).toEqual([[true, true, true], dueNs]);
});

it("the reverse map of a page answers as a plain set does", () => {
  const [page, model, random] = [new Page(0, undefined, 0), new Set(), new Random(1)];
  for (const _ of range(0, 200)) {
    const entry = random.below(5);
    if (model.has(entry)) page.removeEntry(entry);
    else page.addEntry(entry);
    if (!model.delete(entry)) model.add(entry);
    const byIndex = range(0, page.mapCount).map((index) => page.entryAt(index));
    expect([page.entries.toSorted(), byIndex.sort()]).toEqual(times(2, [...model].sort()));
  }
});
