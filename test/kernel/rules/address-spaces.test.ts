import { describe, expect, it } from "vitest";
import { PAGE_SIZE, PTE_HIGH_NO_EXECUTE } from "../../../assembly/layout.js";
import {
  deactivate,
  dropIfIdle,
  freeLazily,
  pageOut,
  pagesToRead,
  punchHoles,
  readAhead,
} from "../../../src/kernel/vm/advice.js";
import { FileState } from "../../../src/kernel/vm/file-state.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { LAYOUTS } from "../../../src/kernel/vm/layout.js";
import { MemoryObject, Page, pagesBetween, Reader } from "../../../src/kernel/vm/page.js";
import { PrivatePages } from "../../../src/kernel/vm/private-pages.js";
import { Regions } from "../../../src/kernel/vm/region-list.js";
import { isCommitted, isData, newRegion, PROT_ALL, PROT_READ, RegionFlag } from "../../../src/kernel/vm/regions.js";
import { mapInheritedPages, restoreEntries } from "../../../src/kernel/vm/remap.js";
import { alone, FILE, newFile, READ_WRITE, range, TABLES } from "./rig.js";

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
});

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
});

describe("advice", () => {
  it("MADV_WILLNEED reads in the background, without waiting, up to half of RAM", () => {
    const { rig, program, device, clock, store } = alone({ frames: TABLES + 20 });
    program.mapFile(30);
    program.read(FILE + 1);
    const startNs = clock.nowNs;
    rig.run(readAhead(program.task, pagesToRead(program.space, FILE, FILE + 30)));
    expect([clock.nowNs - startNs, device.reads.at(-1).priority, store.counts.readsWithoutFault]).toEqual([
      0,
      "background",
      10,
    ]);
    rig.settle();
    expect(program.resident).toEqual(range(FILE, FILE + 11));
  });

  it("MADV_WILLNEED covers a file up to its end, and other memory as far as it has been touched", () => {
    const { program } = alone();
    program.map(FILE, FILE + 9, { object: newFile(5), objectPage: 2 });
    program.swapOut(3, 7, 9);
    expect([...pagesToRead(program.space, 7, FILE + 9)].map(({ index }) => index)).toEqual([7, 9, 2, 3, 4]);
  });

  it("MADV_PAGEOUT and MADV_COLD leave alone what another process maps, and what is pinned", () => {
    const { rig, program, memory, tables } = alone();
    program.write(0, 1, 2, 3);
    const child = program.fork();
    child.read(1);
    memory.holds.pin(child.task, program.page(2));
    deactivate(program.space, 0, 3);
    expect(range(0, 4).map((page) => tables.isReferenced(program.page(page), Reader.Policy))).toEqual([
      false,
      true,
      true,
      true,
    ]);
    pageOut(program.space, 0, 3);
    rig.settle();
    expect(program.resident).toEqual([1, 2, 3]);
  });

  it("MADV_FREE loses a page at its eviction, or at once from swap, unless it is shared or written again", () => {
    const { program, store } = alone();
    program.write(0);
    program.fork();
    program.swapOut(1, 2);
    program.write(2, 3);
    freeLazily(program.space, 0, 4);
    expect([store.swap.used, program.page(2).isLazilyFreed, program.write(3)]).toEqual([0, true, ["hit"]]);
    program.drop(0, 2, 3);
    expect([program.read(0, 1, 2, 3), program.page(2).isLazilyFreed]).toEqual([
      ["swap", "zero", "zero", "swap"],
      false,
    ]);
  });

  it("MADV_REMOVE makes just its range of a file read as zeroes", () => {
    const { program } = alone();
    program.mapFile(4, { isShared: true });
    program.read(FILE + 1);
    punchHoles(program.space, FILE + 1, FILE + 3);
    expect(range(FILE, FILE + 4).map((page) => program.bytes(page)[0])).toEqual([1, 0, 0, 4]);
  });

  it("POSIX_FADV_DONTNEED drops only pages that are clean, unmapped, unpinned and at rest", () => {
    const { program, memory, reclaim } = alone();
    const file = program.mapFile(5);
    const pages = range(0, 5).map((index) => program.fetch(file, index) && file.pages.get(index));
    program.read(FILE + 1);
    pages[2].dirty = true;
    pages[3].dirty = true;
    reclaim.clean(pages[3]);
    memory.holds.pin(program.task, pages[4]);
    for (const page of pages) dropIfIdle(memory, page);
    expect([program.resident, program.stateOf(FILE)]).toEqual([range(FILE + 1, FILE + 5), "absent"]);
    expect(memory.pool.free.size).toBe(64 - TABLES - 4);
  });

  it("MADV_FREE makes a page look unused, and drops one that is on standby or being written at once", () => {
    const { rig, program, tables, reclaim } = alone();
    program.write(0, 1, 2);
    program.evict(1);
    rig.settle();
    reclaim.clean(program.page(2));
    freeLazily(program.space, 0, 3);
    expect([tables.isReferenced(program.page(0), Reader.Policy), program.read(1, 2)]).toEqual([
      false,
      ["zero", "zero"],
    ]);
  });

  it("MADV_WILLNEED has nothing to read for a page of zeroes", () => {
    const { rig, program, device } = alone();
    program.read(0);
    program.drop(0);
    rig.run(readAhead(program.task, [undefined, program.page(0)]));
    expect(device.reads).toEqual([]);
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
