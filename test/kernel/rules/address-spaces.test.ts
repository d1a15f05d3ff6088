import { describe, expect, it } from "vitest";
import { PAGE_SIZE, PTE_HIGH_NO_EXECUTE } from "../../../assembly/layout.js";
import { Random } from "../../../src/base/random.js";
import { deactivate } from "../../../src/kernel/vm/advice.js";
import { FileState } from "../../../src/kernel/vm/file-state.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { LAYOUTS } from "../../../src/kernel/vm/layout.js";
import { MemoryObject, Page, pagesBetween, Reader } from "../../../src/kernel/vm/page.js";
import { PrivatePages } from "../../../src/kernel/vm/private-pages.js";
import { Regions } from "../../../src/kernel/vm/region-list.js";
import {
  isCommitted,
  isData,
  newRegion,
  PROT_ALL,
  PROT_READ,
  partOf,
  RegionFlag,
} from "../../../src/kernel/vm/regions.js";
import { mapInheritedPages, restoreEntries } from "../../../src/kernel/vm/remap.js";
import { alone, FILE, newFile, READ_WRITE, range, TABLES, times } from "./rig.js";

describe("fork", () => {
  it.each(["locked", "on-fault"])("does not pass on a lock (%s), or mlockall's for the future", (locking) => {
    const { rig, program } = alone();
    program.write(0);
    program.space.setLocked(0, 1, locking);
    program.space.futureLocking = locking;
    const child = program.fork();
    rig.run(mapInheritedPages(child.task));
    expect([child.space.regions.at(0), child.space.futureLocking]).toMatchObject([
      { isLocked: false, flags: 0 },
      "unlocked",
    ]);
    expect([program.space.regions.at(0).isLocked, program.page(0).locks]).toEqual([true, 1]);
  });

  it("leaves out a region with MADV_DONTFORK, and empties one with MADV_WIPEONFORK", () => {
    const { program } = alone();
    program.map(0, 1, { flags: RegionFlag.DontFork });
    program.map(1, 2, { flags: RegionFlag.WipeOnFork });
    program.write(0, 1, 2);
    expect([program.fork().read(0, 1, 2), program.write(0, 1, 2)]).toEqual([
      ["unmapped", "zero", "resident"],
      ["hit", "hit", "copy"],
    ]);
  });

  it("passes on the heap, the stack's limit and the addresses of the program", () => {
    const { program } = alone();
    const inherited = { heapStart: 1, heapEnd: 2, stackLimitBytes: 3, startup: { stack: 4 } };
    Object.assign(program.space, inherited);
    const { space } = program.fork();
    expect(Object.keys(inherited).map((name) => space[name])).toEqual(Object.values(inherited));
  });

  it("maps in the child the private pages that are in service, read-only, and no others", () => {
    const { rig, program } = alone();
    program.mapFile(1);
    program.write(0, 1);
    program.read(FILE);
    program.evict(1);
    const child = program.fork();
    rig.run(mapInheritedPages(child.task));
    expect([child.mapped, child.task.isHolding, child.write(0)]).toEqual([[0], false, ["copy"]]);
  });

  it("passes the private pages on oldest first", () => {
    const { program } = alone();
    program.write(5, 1, 3);
    expect([...program.fork().space.privatePages].map(([page]) => page)).toEqual([5, 1, 3]);
  });

  it("gives the child every level of its tables on x86-64, beside those of other processes", () => {
    const { rig, program } = alone({ features: { mode: "x86-64" } });
    program.write(0);
    const child = program.fork();
    rig.run(mapInheritedPages(child.task));
    expect([child.space.mode, child.read(0)]).toEqual(["x86-64", ["hit"]]);
  });

  it("gives the child a directory even if it has no page", () => {
    const { rig, program, tables } = alone();
    const child = program.fork();
    rig.run(mapInheritedPages(child.task));
    expect(tables.framesOf(child.space.directory)).toBe(1);
  });
});

describe("a stack", () => {
  function withStack() {
    const { program } = alone();
    program.map(9999, 10_000, { growsDown: true });
    return program;
  }

  it("grows to 8 MiB, and no further", () => {
    const program = withStack();
    expect(program.read(10_000 - 2049, 10_000 - 2048)).toEqual(["unmapped", "zero"]);
    expect(program.space.peakVirtualPages).toBe(FILE + 2048);
  });

  it.each([
    [{}, "unmapped"],
    [{ protection: 0 }, "zero"],
    [{ growsDown: true }, "zero"],
  ])("may come within 256 pages of a neighbour with %j: %s", (neighbour, outcome) => {
    const program = withStack();
    program.map(8999, 9000, neighbour);
    expect(program.read(9256, 9255)).toEqual(["zero", outcome]);
  });

  it("does not grow into the lowest 64 KiB, and no other region grows at all", () => {
    const { program } = alone();
    program.space.unmap(0, 100);
    expect(program.read(99)).toEqual(["unmapped"]);
    program.map(100, 101, { growsDown: true });
    expect(program.read(16, 15)).toEqual(["zero", "unmapped"]);
  });

  it.each([
    [8 << 20, 0xb8000],
    [2 ** 30, 0x80000 - 1],
    [Number.POSITIVE_INFINITY, 0xc0000 / 6],
  ])("with a limit of %d bytes leaves mmap the pages below %i", (stackLimitBytes, ceiling) => {
    const { space } = alone().program;
    space.stackLimitBytes = stackLimitBytes;
    expect(space.findGap(10)).toBe(ceiling - 10);
  });
});

it("addresses are laid out as on Linux without randomization", () => {
  const addresses = ({ firstPage, programPage, mappingsEndPage, endPage, lowMappings = [] }) =>
    [firstPage, programPage, mappingsEndPage, endPage, ...lowMappings]
      .map((page) => (page * PAGE_SIZE).toString(16))
      .join(" ");
  expect(addresses(LAYOUTS.i386)).toBe("10000 400000 b8000000 c0000000");
  expect(addresses(LAYOUTS["x86-64"])).toBe("10000 555555554000 7ffff7fff000 7ffffffff000 40000000 80000000");
});

describe("regions", () => {
  function regionsOf(...list) {
    const regions = new Regions();
    for (const [first, end, rest] of list) regions.insert({ ...newRegion(first, end, READ_WRITE), ...rest });
    return regions;
  }

  it.each([
    [{}, 1],
    [{ protection: PROT_READ }, 2],
    [{ objectLimit: 5 }, 2],
    [{ isShared: true }, 2],
    [{ mayWrite: false }, 2],
    [{ growsDown: true }, 2],
    [{ isLocked: true }, 2],
    [{ flags: RegionFlag.Random }, 2],
    [{ name: "[heap]" }, 2],
  ])("that are neighbours and differ in %j make %i", (difference, count) => {
    expect(regionsOf([0, 5], [5, 9, difference]).all).toHaveLength(count);
  });

  it("of a file join only where the file goes on", () => {
    const [object, file] = [newFile(20), new FileState()];
    const counts = [5, 6].map(
      (objectPage) => regionsOf([0, 5, { object, file }], [5, 9, { object, file, objectPage }]).all.length,
    );
    expect(counts).toEqual([1, 2]);
  });

  it("leave the highest gap that fits exactly, clear of a stack's guard, or else the lowest", () => {
    const regions = regionsOf([10, 20], [25, 30], [33, 40], [300, 310, { growsDown: true }]);
    expect([4, 5, 6, 10, 11].map((pages) => regions.findGap(pages, 0, 310))).toEqual([40, 20, 4, 0, undefined]);
    expect([5, 6, 7].map((pages) => regions.findLowestGap(pages, 10, 46))).toEqual([20, 40, undefined]);
    regions.remove(25, 27);
    expect(regions.findGap(7, 0, 310)).toBe(20);
  });

  it("answer for a range by its first page and the one before its end", () => {
    const regions = regionsOf([10, 20], [25, 30]);
    expect([regions.isVacant(20, 25), regions.isVacant(19, 25), regions.isVacant(20, 26)]).toEqual([
      true,
      false,
      false,
    ]);
    expect([regions.covers(10, 20), regions.covers(10, 21), regions.firstHole(12, 30)]).toEqual([true, false, 20]);
    expect(
      [
        [20, 25],
        [19, 26],
        [15, 15],
      ].map(([first, end]) => regions.overlapping(first, end).length),
    ).toEqual([0, 2, 0]);
  });

  it.each([
    [{}, true, true],
    [{ protection: PROT_READ }, false, false],
    [{ isShared: true }, false, false],
    [{ growsDown: true }, false, true],
    [{ flags: RegionFlag.NoReserve }, true, false],
  ])("with %j count as data: %s, and as committed: %s", (rest, data, committed) => {
    const region = { ...newRegion(0, 1, READ_WRITE), ...rest };
    expect([isData(region), isCommitted(region)]).toEqual([data, committed]);
  });

  it("are private, writable, anonymous and unlocked unless they say otherwise, and take their object's name", () => {
    const defaults = { objectPage: 0, isShared: false, mayWrite: true, growsDown: false, isLocked: false, flags: 0 };
    const given = {
      objectPage: 3,
      isShared: true,
      mayWrite: false,
      growsDown: true,
      isLocked: true,
      flags: 1,
      name: "[heap]",
    };
    const object = newFile(1);
    expect([{}, { object }, { object, ...given }].map((rest) => newRegion(0, 1, 0, rest))).toMatchObject([
      { ...defaults, name: "[anonymous]" },
      { name: "file" },
      given,
    ]);
  });

  it("of two files of one name stay apart, and a change joins every pair that it can", () => {
    expect(regionsOf([0, 5, { object: newFile(9) }], [5, 9, { object: newFile(9), objectPage: 5 }]).all).toHaveLength(
      2,
    );
    const regions = regionsOf([0, 1], [1, 2, { flags: 1 }], [3, 4, { flags: 1 }], [4, 5]);
    regions.change(0, 5, (region) => Object.assign(region, { flags: 0 }));
    expect(regions.all.flatMap(({ first, end }) => [first, end])).toEqual([0, 2, 3, 5]);
  });

  it("hold no page of the gap below them, and add up those that a test accepts", () => {
    const regions = regionsOf([10, 20], [25, 28, { isLocked: true }]);
    expect([9, 10, 20].map((page) => regions.at(page)?.first)).toEqual([undefined, 10, undefined]);
    expect([regions.pagesWhere(({ isLocked }) => isLocked), regions.firstHole(10, 15)]).toEqual([3, 15]);
  });

  it("keep their advice when they are locked", () => {
    const { program } = alone();
    program.map(0, 1, { flags: RegionFlag.Sequential });
    program.space.setLocked(0, 1, "on-fault");
    expect(program.space.regions.at(0).flags).toBe(RegionFlag.Sequential | RegionFlag.LocksOnFault);
  });

  it("give the gap that a search of every page gives, as they come and go", () => {
    const [regions, used, random] = [new Regions(), times(100, false), new Random(1)];
    const [ours, theirs] = [[], []];
    for (const step of range(0, 1500)) {
      const [pages, ceiling] = [1 + random.below(8), step % 300 < 200 ? 90 : 100];
      ours.push(regions.findGap(pages, 5, ceiling));
      const first = range(5, ceiling - pages + 1).findLast((at) => !used.slice(at, at + pages).includes(true));
      theirs.push(first);
      const freed = random.below(100);
      if (first === undefined || random.below(3) === 0) {
        regions.remove(freed, freed + pages);
        used.fill(false, freed, freed + pages);
      } else {
        regions.insert(newRegion(first, first + pages, random.below(2)));
        used.fill(true, first, first + pages);
      }
    }
    expect(ours).toEqual(theirs);
  });

  it("stay apart if only the lower grows down, and join the one above a new one", () => {
    expect([regionsOf([0, 5, { growsDown: true }], [5, 9]).all.length, regionsOf([5, 9], [0, 5]).all.length]).toEqual([
      2, 1,
    ]);
    expect(regionsOf([0, 5], [9, 12], [5, 9]).all).toHaveLength(1);
  });

  it("have no lowest gap inside the first of them, and a part of one shows the file from where it is told", () => {
    expect(regionsOf([10, 20], [25, 30]).findLowestGap(5, 10, 99)).toBe(20);
    expect(partOf(newRegion(10, 20, 0, { objectPage: 3 }), 14, 50, 52)).toMatchObject({
      first: 50,
      end: 52,
      objectPage: 7,
    });
  });
});

describe("a change to a mapping", () => {
  it("by mprotect keeps the entries, and never lets a write through to a page that needs a copy", () => {
    const { program } = alone();
    program.write(0);
    program.fork();
    program.write(1);
    program.space.protect(0, 2, 0);
    expect([program.mapped, program.read(1)]).toEqual([[0, 1], ["protection"]]);
    program.space.protect(0, 2, READ_WRITE);
    expect(program.write(0, 1)).toEqual(["copy", "hit"]);
  });

  it("sets and clears the no-execute bit on x86-64", () => {
    const { program, tables } = alone({ features: { mode: "x86-64" } });
    const { space } = program;
    const steps = [
      () => program.read(0),
      () => space.protect(0, 1, PROT_ALL),
      () => space.protect(0, 1, PROT_READ),
      () => program.evict(0),
    ];
    const forbids = (step) => [step(), tables.words[space.entryFor(0) + 1] === (PTE_HIGH_NO_EXECUTE | 0)][1];
    expect(steps.map(forbids)).toEqual([true, false, true, false]);
  });

  it("by munmap frees frames and slots, and a table once no region needs it", () => {
    const { program, frames, store, tables } = alone();
    program.swapOut(0);
    program.write(1, 2);
    program.space.unmap(0, 2);
    expect([frames.countIn(FrameState.Free), store.swap.used]).toEqual([64 - TABLES - 1, 0]);
    program.space.unmap(2, FILE);
    expect([frames.countIn(FrameState.Free), tables.framesOf(program.space.directory), tables.peakFrames]).toEqual([
      63, 1, 2,
    ]);
  });

  it("by the last exit frees all but the cache of a file that is still in use", () => {
    const { program, frames, memory } = alone();
    const file = program.mapFile(2);
    program.read(0, FILE);
    program.space.users = 2;
    program.space.release();
    expect(program.mapped).toEqual([0, FILE]);
    program.space.release();
    expect([frames.countIn(FrameState.Free), frames.filePages]).toEqual([63, 1]);
    memory.releaseObject(file);
    expect([frames.countIn(FrameState.Free), frames.filePages]).toEqual([64, 0]);
  });

  it("by mremap moves the pages, and maps again those that were mapped", () => {
    const { rig, program } = alone();
    program.bytes(1, true)[0] = 5;
    program.swapOut(2);
    rig.run(restoreEntries(program.task, program.space.move(1, 3, newRegion(2000, 2002, READ_WRITE))));
    expect([program.read(2000, 2001, 1), program.bytes(2000)[0]]).toEqual([["hit", "swap", "zero"], 5]);
  });

  it("by truncation keeps the page in which the file now ends", () => {
    const { program, memory } = alone();
    const file = program.mapFile(3);
    program.read(FILE, FILE + 1, FILE + 2);
    memory.dropPagesFrom(file, PAGE_SIZE + 1);
    expect([program.mapped, program.read(FILE + 2)]).toEqual([[FILE, FILE + 1], ["zero"]]);
  });

  it("after mlockall for the future is locked, until no entry locks the page", () => {
    const { program } = alone();
    program.space.futureLocking = "on-fault";
    program.mapFile(program.mapFile(1), { first: 600 });
    program.read(FILE, 600);
    program.evict(FILE);
    program.space.unmap(600, 601);
    expect([program.stateOf(FILE), program.space.regions.at(FILE).flags]).toEqual(["Locked", RegionFlag.LocksOnFault]);
    const { frame } = program.page(FILE);
    program.space.unmap(FILE, FILE + 1);
    expect(program.memory.frames.stateOf(frame)).toBe(FrameState.Resident);
  });

  it("that removes a file's page tells the policy of its use, unless it was read in order", () => {
    const { program, reclaim } = alone({ policy: "linux" });
    const marked = [];
    reclaim.allocation.everyone.markAccessed = ({ index }) => marked.push(index);
    const file = program.mapFile(4);
    program.mapFile(file, { first: 600, flags: RegionFlag.Sequential });
    program.read(9, FILE, FILE + 1, FILE + 2, 603);
    deactivate(program.space, FILE + 1, FILE + 2);
    program.memory.tables.isReferenced(program.page(FILE + 2), Reader.Review);
    program.space.release();
    expect(marked).toEqual([0, 2]);
  });

  it("by mprotect splits a file's region and joins it again, and the file lives as long as a part does", () => {
    const { program } = alone();
    const file = program.mapFile(9);
    const usersAfter = (protection) => program.space.protect(FILE + 3, FILE + 6, protection) ?? file.users;
    expect([usersAfter(0), usersAfter(PROT_READ), program.bytes(FILE + 7)[0]]).toEqual([4, 2, 8]);
  });

  it("by mmap over a file's last mapping keeps the file's pages for the new one", () => {
    const { program, memory } = alone();
    const file = program.mapFile(1);
    memory.releaseObject(file);
    program.read(FILE);
    program.mapFile(file);
    expect([program.read(FILE), file.users, program.space.peakVirtualPages]).toEqual([["resident"], 1, FILE + 1]);
  });

  it("by mremap gives no entry to a page that has left service meanwhile", () => {
    const { rig, program } = alone();
    program.write(1, 2);
    const moved = program.space.move(1, 3, newRegion(2000, 2002, READ_WRITE));
    program.evict(2000);
    rig.run(restoreEntries(program.task, moved));
    expect(program.mapped).toEqual([2001]);
  });

  it("by munmap, mremap, mlock or exit reaches its own address space's entries, and no other's", () => {
    const { rig, program, frames } = alone();
    const other = rig.spawn();
    const top = LAYOUTS.i386.endPage - 1;
    program.read(0, 1, 2);
    other.map(top, top + 1);
    other.read(0, 1, 2, 3, top);
    other.space.unmap(0, 1);
    other.space.setLocked(1, 2, "locked");
    other.space.move(2, 3, newRegion(600, 601, READ_WRITE));
    expect([program.mapped, other.mapped, other.page(1).locks]).toEqual([[0, 1, 2], [1, 3, top], 1]);
    other.space.release();
    expect([frames.countIn(FrameState.Free), ...program.memory.tables.regionsOf.keys()]).toEqual([
      64 - TABLES - 3,
      program.space.directory,
    ]);
    rig.check();
  });

  it("by munmap of several regions takes each from the size, and from its object's users", () => {
    const { program } = alone();
    const files = [600, 700].map((first) => program.mapFile(9, { first }));
    program.space.unmap(500, 800);
    expect([program.space.virtualPages, files.map(({ users }) => users)]).toEqual([500, [1, 1]]);
  });
});

it("a range of pages includes its first and not its end, however it is searched", () => {
  const object = new MemoryObject("shared", 0);
  const own = new PrivatePages();
  for (const index of [9, 10, 11, 12, 999, 1000]) {
    object.pages.set(index, new Page(index, object, index));
    own.add(index, new Page(index, undefined, index));
  }
  for (const search of [
    (first, end) => pagesBetween(object.pages, first, end),
    (first, end) => own.between(first, end),
  ]) {
    expect([12, 1000].map((end) => search(10, end).map(([index]) => index))).toEqual([
      [10, 11],
      [10, 11, 12, 999],
    ]);
  }
  expect([own.take(10, 1000).length, own.size, own.between(0, 2000).length]).toEqual([4, 2, 2]);
});
