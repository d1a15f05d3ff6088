import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { deactivate } from "../../../src/kernel/vm/advice.js";
import { Fault } from "../../../src/kernel/vm/fault.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { pageNumber, pagesFor } from "../../../src/kernel/vm/layout.js";
import { MemoryObject, Reader } from "../../../src/kernel/vm/page.js";
import { objectBytesAt, PROT_EXEC, PROT_READ, RegionFlag } from "../../../src/kernel/vm/regions.js";
import { atOnce, Stall } from "../../../src/kernel/wait.js";
import { alone, FILE, MS, READ_WRITE, range, SHARED, TABLES, times } from "./rig.js";

describe("demand fetching", () => {
  it("loads no page before its first use, and then only that one", () => {
    const { program, device, frames } = alone();
    program.mapFile(8);
    expect(frames.countIn(FrameState.Free)).toBe(64);
    expect(program.read(FILE + 3, FILE + 3)).toEqual(["code", "hit"]);
    expect([program.resident, program.bytes(FILE + 3)[0]]).toEqual([[FILE + 3], 4]);
    expect(device.reads).toMatchObject([{ priority: "demand" }]);
  });

  it("clears a new page, whatever its frame held", () => {
    const { program, device } = alone({ frames: TABLES + 1 });
    program.bytes(0, true).fill(7);
    expect([program.read(1), new Set(program.bytes(1)), device.reads]).toEqual([["zero"], new Set([0]), []]);
  });

  it("writes a dirty victim before its frame is used again, and reads it back", () => {
    const { program, clock } = alone({ frames: TABLES + 1 });
    program.bytes(0, true)[9] = 7;
    program.read(1);
    expect([clock.nowNs, program.lastFault.victim]).toEqual([MS, program.page(0)]);
    expect([program.read(0), program.bytes(0)[9]]).toEqual([["swap"], 7]);
  });

  it("writes neither an untouched page of zeroes nor one whose slot is up to date", () => {
    const { program, device } = alone({ frames: TABLES + 1 });
    program.write(0);
    expect(program.read(1, 0, 1, 0)).toEqual(["zero", "swap", "zero", "swap"]);
    expect(device.writes).toHaveLength(1);
  });

  it("counts a fault as major only if it starts a read, and a system call's read not at all", () => {
    const { program, store } = alone();
    const file = program.mapFile(4, { protection: READ_WRITE });
    expect([program.fetch(file, 0), ...program.read(0, FILE, FILE + 1), ...program.write(FILE, FILE + 2)]).toEqual(
      "data zero resident data copy data".split(" "),
    );
    const counts = { majorFaults: 2, minorFaults: 3 };
    expect(program.process.usage).toMatchObject({
      ...counts,
      faultsByKind: { data: 2, zero: 1, copy: 1, resident: 1 },
    });
    expect([program.task.majorFaults, program.task.minorFaults]).toEqual([2, 3]);
    expect(store.counts).toMatchObject({ fileReads: 3, readsWithoutFault: 1, swapIns: 0 });
  });

  it("makes a wait for another task's read a minor fault, and promotes that read", () => {
    const { rig, program, device } = alone();
    const other = rig.spawn();
    other.mapFile(program.mapFile(1));
    const first = rig.start(program.access(FILE));
    expect([other.read(FILE), rig.finish(first), other.lastFault.isMajor]).toEqual([["inFlight"], "code", false]);
    expect([device.reads.length, device.promoted]).toEqual([1, [program.page(FILE).frame]]);
  });

  it("reads a page once when two tasks have waited for frames for it", () => {
    const { rig, program, device } = alone({ frames: 2 * TABLES + 2 });
    const other = rig.spawn();
    other.mapFile(program.mapFile(1));
    program.write(0);
    other.write(0);
    for (const each of [program, other]) rig.start(each.access(FILE));
    rig.settle();
    expect([device.reads.length, program.mapped, other.mapped]).toEqual([1, [FILE], [FILE]]);
  });

  it("does not read a page that a system call will overwrite", () => {
    const { program, device } = alone();
    expect([program.fetch(program.mapFile(1), 0, { overwrites: true }), device.reads]).toEqual(["zero", []]);
  });

  it("gives up a system call's page that is truncated while it is read", () => {
    const { rig, program, memory, frames } = alone();
    const file = program.mapFile(1);
    rig.clock.every(MS / 2, () => memory.dropPagesFrom(file, 0));
    expect([program.fetch(file, 0), frames.countIn(FrameState.Free)]).toEqual(["bus", 64]);
  });

  it("charges the stated costs of each kind of fault, and of a page-out", () => {
    const { program, bill } = alone({ costs: { fault: 1, zeroFill: 10, request: 100, copy: 1000, pageOut: 10_000 } });
    program.mapFile(1, { protection: READ_WRITE });
    const steps = [() => program.read(0), () => program.read(1), () => program.read(FILE), () => program.write(FILE)];
    const costs = [...steps, () => program.evict(FILE), () => program.evict(0)].map((step) => {
      step();
      return bill.settle();
    });
    expect(costs).toEqual([1 + (TABLES + 1) * 10, 11, 101, 1001, 10_100, 0]);
  });

  it("counts a first read as I/O pressure, and the read of an evicted page as memory pressure too", () => {
    const { rig, program } = alone();
    program.mapFile(1);
    const pressures = () => {
      const job = rig.start(program.access(FILE));
      rig.finish(job);
      program.drop(FILE);
      return job.waits.map(({ pressure }) => pressure);
    };
    expect([pressures(), pressures()]).toEqual([[Stall.Io], [Stall.Both]]);
  });

  it.each([
    [0, true],
    [RegionFlag.Random, false],
    [RegionFlag.Sequential, false],
  ])("with the advice %i, notes that a page came in by an ordinary fault: %s", (flags, isFaultedIn) => {
    const { program } = alone();
    program.mapFile(1, { flags, protection: READ_WRITE });
    program.read(FILE);
    const source = program.page(FILE);
    program.write(FILE);
    expect([source.isFaultedIn, program.page(FILE).isFaultedIn]).toEqual([isFaultedIn, isFaultedIn]);
  });

  it("pins the page of a fault, or of a system call, until the task has finished with it", () => {
    const { rig, program, store } = alone();
    const [file, { task }] = [program.mapFile(2, { protection: READ_WRITE }), program];
    const fault = new Fault(task, FILE * PAGE_SIZE, true);
    rig.run(fault.resolve());
    rig.run(new Fault(task, NONE, false).fetch(store.pageOf(file, 1)));
    expect(task.held).toEqual([program.page(FILE), file.pages.get(1)]);
    expect(fault.page).toBe(file.pages.get(0));
  });

  it("counts a second major fault if the page is lost before the task runs again", () => {
    const { rig, program, memory } = alone();
    program.mapFile(1);
    const job = rig.start(program.access(FILE));
    rig.pass(MS);
    memory.holds.release(program.task);
    const { frame } = program.page(FILE);
    program.evict(FILE);
    memory.claim(frame);
    memory.freeFrame(frame);
    expect([rig.finish(job), program.task.majorFaults]).toEqual(["code", 2]);
  });

  it("tells the CPU whenever a frame gets another page, or is changed by the kernel", () => {
    const { rig, program, frames } = alone();
    program.mapFile(1);
    program.read(0);
    rig.changedFrames.length = 0;
    program.read(FILE);
    const [code, data] = [FILE, 0].map((page) => program.page(page).frame);
    frames.zero(data);
    frames.bytesToChange(data);
    expect(rig.changedFrames).toEqual([code, data, data]);
  });

  it("brings a page back clean and unreferenced, whatever it was before", () => {
    const { rig, program, tables } = alone();
    program.swapOut(0);
    rig.run(new Fault(program.task, 0, false).resolve());
    expect([tables.isReferenced(program.page(0), Reader.Policy), program.page(0).dirty]).toEqual([false, false]);
  });

  it.each([
    ["a table", {}, 2000],
    ["the zero page", { zeroPage: true }, 9],
  ])("makes %s once when two threads have waited for frames for it", (_, features, page) => {
    const { rig, program, frames } = alone({ frames: TABLES + 4, features });
    program.map(2000, 2001);
    program.bytes(0, true).fill(7);
    program.write(1, 2, 3);
    for (const thread of [program, rig.spawn({ space: program.space })]) rig.start(thread.access(page));
    rig.settle();
    expect(frames.countIn(FrameState.Table) + frames.countIn(FrameState.Kernel)).toBe(TABLES + 1);
    expect([frames.countIn(FrameState.Claimed), program.bytes(page)[0]]).toEqual([0, 0]);
  });

  it.each([
    ["read", FILE, false],
    ["copied", 0, true],
  ])("gives its frame back if the page to be %s is unmapped while it waits", (_, page, isWrite) => {
    const { rig, program, memory, pool } = alone({ frames: TABLES + 2 });
    program.write(1, 0);
    program.fork();
    memory.releaseObject(program.mapFile(1));
    const job = rig.start(program.access(page, isWrite));
    program.space.unmap(page, page + 1);
    expect([rig.finish(job), pool.free.size]).toEqual(["unmapped", 1]);
    rig.check();
  });

  it("finds the page of an address by rounding down, and the pages of a size by rounding up", () => {
    expect([[4095, 4096, 2 ** 46 + 1].map(pageNumber), [0, 1, 4096, 4097].map(pagesFor)]).toEqual([
      [0, 1, 2 ** 34],
      [0, 1, 1, 2],
    ]);
  });

  it("lets a debugger run a fault's work in its place", () => {
    const { rig, program } = alone();
    rig.dispatcher.traceFault = () => atOnce("bus");
    expect([program.read(0), program.resident]).toEqual([["bus"], []]);
  });

  it("tells a debugger of each read, and of each eviction while the page is still mapped", () => {
    const { program, store, reclaim } = alone();
    const heard = [];
    store.onRead = ({ index }) => heard.push(`read ${index}`);
    reclaim.onEvict = ({ index, mapCount }) => heard.push(`evict ${index} of ${mapCount}`);
    program.swapOut(3);
    program.read(3);
    expect(heard).toEqual(["evict 3 of 1", "read 3"]);
  });

  it("leaves a page without its marker, and not faulted in, when it loses its frame", () => {
    const { program } = alone();
    program.read(0);
    program.page(0).hasMarker = true;
    program.drop(0);
    expect(program.page(0)).toMatchObject({ hasMarker: false, isFaultedIn: false });
  });
});

describe("a fault is refused", () => {
  it("outside every region, against a region's rights, and past the end of a file", () => {
    const { program } = alone();
    program.map(0, 1, { protection: 0 });
    program.map(FILE, FILE + 2, { protection: PROT_READ, object: program.mapFile(1) });
    expect([...program.read(FILE + 2, 0, FILE + 1), ...program.write(FILE)]).toEqual(
      "unmapped protection bus protection".split(" "),
    );
  });

  it.each([
    ["i386", PROT_READ, "zero"],
    ["x86-64", PROT_READ, "protection"],
    ["x86-64", PROT_EXEC, "zero"],
  ])("for a fetch only where the tables can forbid it: %s, rights %i, %s", (mode, protection, outcome) => {
    const { rig, program } = alone({ features: { mode } });
    program.map(0, 1, { protection });
    expect(rig.run(program.access(0, false, true))).toBe(outcome);
  });

  it("when its read fails, and the next fault reads again", () => {
    const { program, device } = alone({ device: { failsReads: true } });
    program.mapFile(1);
    expect([program.read(FILE), program.stateOf(FILE)]).toEqual([["bus"], "absent"]);
    device.failsReads = false;
    expect(program.read(FILE)).toEqual(["code"]);
  });
});

describe("copy on write", () => {
  it("copies for the first writer after a fork, and lets the last user write in place", () => {
    const { program } = alone();
    program.bytes(0, true).fill(5);
    const child = program.fork();
    expect([child.read(0), program.write(0), child.write(0)]).toEqual([["resident"], ["copy"], ["resident"]]);
    program.bytes(0, true)[0] = 6;
    expect([program.bytes(0)[PAGE_SIZE - 1], child.bytes(0)[0]]).toEqual([5, 5]);
  });

  it("sends a private copy of a file's page to swap, and leaves the file alone", () => {
    const { rig, program } = alone();
    const other = rig.spawn();
    other.mapFile(program.mapFile(1, { protection: READ_WRITE }));
    program.bytes(FILE, true)[0] = 99;
    program.drop(FILE);
    expect([program.read(FILE), program.bytes(FILE)[0], other.bytes(FILE)[0]]).toEqual([["swap"], 99, 1]);
  });

  it("never copies shared memory, even after a fork", () => {
    const { program } = alone();
    program.mapFile(new MemoryObject("shared", PAGE_SIZE), { protection: READ_WRITE, isShared: true });
    program.write(FILE);
    program.fork().bytes(FILE, true)[0] = 3;
    expect([program.write(FILE), program.bytes(FILE)[0]]).toEqual([["hit"], 3]);
  });

  it("copies the page where a segment's data ends, even for a read, and clears the rest", () => {
    const { program } = alone({ frames: TABLES + 2 });
    for (const page of [0, 1]) program.bytes(page, true).fill(7);
    program.mapFile(2, { objectLimit: PAGE_SIZE + 10 });
    expect([...program.bytes(FILE + 1).slice(9, 11), program.bytes(FILE)[PAGE_SIZE - 1]]).toEqual([2, 0, 1]);
    expect([program.page(FILE).isFileBacked, program.page(FILE + 1).isFileBacked]).toEqual([true, false]);
    program.drop(FILE + 1);
    expect(program.bytes(FILE + 1)[9]).toBe(2);
  });

  it("makes no copy if the other user has gone while it waited for a frame", () => {
    const { rig, program } = alone({ frames: TABLES + 2 });
    program.write(1, 0);
    const [page, child] = [program.page(0), program.fork()];
    const job = rig.start(program.access(0, true));
    child.space.release();
    expect([rig.finish(job), program.page(0)]).toEqual(["resident", page]);
    rig.check();
  });

  it("copies a whole private page, even where a segment's data ended, and touches no other frame", () => {
    const { program } = alone();
    program.mapFile(1, { protection: READ_WRITE, objectLimit: 10 });
    program.bytes(FILE, true).fill(5);
    for (const page of range(0, 3)) program.bytes(page, true).fill(7);
    program.space.discard(1, 2);
    program.fork();
    expect([program.write(FILE), program.bytes(FILE)[PAGE_SIZE - 1]]).toEqual([["copy"], 5]);
    expect([0, 2].map((page) => new Set(program.bytes(page)))).toEqual(times(2, new Set([7])));
  });

  it("shows nothing of a file in a page that lies wholly beyond a segment's data", () => {
    const { program } = alone();
    program.mapFile(2, { objectLimit: 10 });
    expect([new Set(program.bytes(FILE + 1)), objectBytesAt(program.space.regions.at(FILE), FILE + 1)]).toEqual([
      new Set([0]),
      0,
    ]);
  });

  it("is a read of the old page in a trace, and no access to the file", () => {
    const trace = [];
    const { program, reclaim } = alone({ policy: "linux", record: { add: (_page, isWrite) => trace.push(isWrite) } });
    const marked = [];
    reclaim.allocation.everyone.markAccessed = (page) => marked.push(page);
    program.mapFile(1, { protection: READ_WRITE });
    program.read(FILE, 0);
    program.write(FILE);
    expect([trace, marked]).toEqual([[false, false, false, true], []]);
  });

  it("maps a copy that was made for a read writable, as it has not come from swap", () => {
    const { program } = alone({ features: { readOnlySwapIn: true } });
    program.mapFile(1, { protection: READ_WRITE, objectLimit: 10 });
    program.mapFile(1, { ...SHARED, first: 600 });
    program.read(FILE, 600);
    expect(program.write(FILE, 600)).toEqual(["hit", "hit"]);
  });

  it("names the copy as its page, and takes its bytes from the one frame alone", () => {
    const { program } = alone();
    for (const page of range(0, 4)) program.bytes(page, true).fill(page + 1);
    program.space.discard(0, 1);
    program.fork();
    program.write(2);
    expect(program.lastFault.page).toBe(program.page(2));
    expect(range(1, 4).map((page) => [...new Set(program.bytes(page))])).toEqual([[2], [3], [4]]);
  });
});

describe("the zero page", () => {
  it("serves reads of untouched private memory from one frame, which is in no resident set", () => {
    const { program, frames } = alone({ features: { zeroPage: true } });
    program.read(...range(0, 100));
    expect(program.mapped).toEqual(range(0, 100));
    expect([frames.countIn(FrameState.Free), program.space.residentPages]).toEqual([64 - TABLES - 1, 0]);
    expect(program.write(0, 200)).toEqual(["zero", "zero"]);
    program.bytes(0, true)[0] = 1;
    expect(program.bytes(1)[0]).toBe(0);
  });

  it("does not stand in for a file, or for a page that is in swap", () => {
    const { program } = alone({ features: { zeroPage: true } });
    program.mapFile(1);
    program.swapOut(0);
    expect(program.read(FILE, 0)).toEqual(["code", "swap"]);
  });

  it("has its entry taken away at a write, even if the new page has to wait for a frame", () => {
    const { rig, program } = alone({ frames: TABLES + 2, features: { zeroPage: true } });
    program.read(0);
    program.write(1);
    rig.start(program.access(0, true));
    expect(program.mapped).toEqual([]);
  });
});

describe("a page from swap", () => {
  it.each([
    [false, "hit"],
    [true, "resident"],
  ])("with readOnlySwapIn %s, is written after a read with a %s", (readOnlySwapIn, outcome) => {
    const { program } = alone({ features: { readOnlySwapIn } });
    program.swapOut(0, 1);
    program.read(0, 2);
    expect(program.write(0, 1, 1, 2)).toEqual([outcome, "swap", "hit", "hit"]);
  });

  it.each([
    [false, "i386", [true, true, true]],
    [true, "i386", [true, false, false]],
    [true, "x86-64", [true, false, true]],
  ])("with reuseSlots %s on %s keeps its slot after a read, a write, and both: %j", (reuseSlots, mode, keeps) => {
    const { program } = alone({ features: { reuseSlots, mode, readOnlySwapIn: true } });
    program.swapOut(0, 1, 2);
    program.read(0, 2);
    program.write(1, 2);
    expect([0, 1, 2].map((page) => program.page(page).block !== NONE)).toEqual(keeps);
  });

  it.each([
    [4, true],
    [5, false],
  ])("with %i of 8 slots in use keeps its slot: %s", (used, keeps) => {
    const { program, store } = alone({ swapPages: 8 });
    program.swapOut(...range(0, used));
    program.read(0);
    expect([store.swap.used, program.page(0).dirty]).toEqual([keeps ? used : used - 1, !keeps]);
  });

  it("keeps its slot at a write if it is shared memory", () => {
    const { program } = alone({ features: { reuseSlots: true } });
    program.mapFile(new MemoryObject("shared", PAGE_SIZE), SHARED);
    program.swapOut(FILE);
    expect([program.write(FILE), program.page(FILE).block]).toEqual([["swap"], 0]);
  });

  it("does not make a file's page lose its block when swap is scarce", () => {
    const { program } = alone({ swapPages: 1 });
    const file = program.mapFile(1);
    program.swapOut(0);
    program.read(FILE);
    expect(program.page(FILE)).toMatchObject({ block: file.firstBlock, dirty: false });
  });

  it("keeps its slot by how many are in use, and not by how many have been", () => {
    const { program, store } = alone({ swapPages: 8 });
    program.swapOut(...range(0, 6));
    program.space.discard(1, 6);
    program.read(0);
    expect(store.swap.used).toBe(1);
  });
});

describe("fault-around", () => {
  /** A file of 64 pages, all in the page cache but `missing`. */
  function cached(region = {}, missing = []) {
    const parts = alone({ frames: 128, features: { faultAround: 16 * PAGE_SIZE } });
    const file = parts.program.mapFile(64, region);
    for (const index of range(0, 64)) if (!missing.includes(index)) parts.program.fetch(file, index);
    return { ...parts, file };
  }

  it.each([
    ["the aligned 16 pages", FILE, FILE + 21, FILE + 16, FILE + 32],
    ["16 pages from a region's start, if that is later", FILE + 5, FILE + 6, FILE + 5, FILE + 21],
    ["no page beyond the region", FILE + 5, FILE + 66, FILE + 64, FILE + 69],
    ["no page beyond the table", 1020, 1021, 1020, 1024],
  ])("maps %s", (_, first, at, from, to) => {
    const { program } = cached({ first });
    program.read(at);
    expect(program.mapped).toEqual(range(from, to));
  });

  it("leaves out what is absent, marked, on standby, private or cut short, and reads nothing", () => {
    const { program, device } = cached({ protection: READ_WRITE, objectLimit: 15.5 * PAGE_SIZE }, [1]);
    program.page(FILE + 2).hasMarker = true;
    program.write(FILE + 4);
    program.evict(FILE + 3, FILE + 4);
    program.read(FILE);
    expect([program.mapped, device.reads.length]).toEqual([[FILE, ...range(FILE + 5, FILE + 15)], 63]);
  });

  it("does nothing for a write", () => {
    const { program } = cached({ protection: READ_WRITE, isShared: true });
    program.write(FILE);
    expect(program.mapped).toEqual([FILE]);
  });

  it("makes its entries young, and counts each page as a hit of the file", () => {
    const { program, tables } = cached();
    const { file } = program.space.regions.at(FILE);
    file.misses = 20;
    program.read(FILE);
    expect([file.misses, tables.isReferenced(program.page(FILE + 9), Reader.Policy)]).toEqual([4, true]);
    program.read(FILE + 16);
    expect(file.misses).toBe(0);
  });

  it("maps a private region's pages read-only", () => {
    const { program } = cached({ protection: READ_WRITE });
    program.read(FILE);
    expect(program.write(FILE + 1, FILE + 2)).toEqual(times(2, "copy"));
  });

  it("leaves a file's pages out of a neighbouring region, and stops at the end of any table", () => {
    const { program, file } = cached({ first: 2044 });
    program.mapFile(file);
    program.space.protect(FILE + 4, FILE + 64, 0);
    program.read(FILE, 2045);
    expect(program.mapped).toEqual([...range(FILE, FILE + 4), ...range(2044, 2048)]);
  });

  it("leaves an entry that is there as it is", () => {
    const { program } = cached(SHARED);
    program.write(FILE + 1);
    deactivate(program.space, FILE + 1, FILE + 2);
    program.read(FILE);
    expect(program.memory.tables.isReferenced(program.page(FILE + 1), Reader.Policy)).toBe(false);
  });

  it("is off with a span of one page, so that it counts no hit", () => {
    const { program } = alone({ features: { faultAround: PAGE_SIZE } });
    program.fetch(program.mapFile(1), 0);
    const { file } = program.space.regions.at(FILE);
    file.misses = 5;
    program.read(FILE);
    expect(file.misses).toBe(5);
  });

  it("makes the entry of each neighbour young, and not only its page", () => {
    const { program, tables } = cached();
    program.read(FILE);
    deactivate(program.space, FILE + 9, FILE + 10);
    expect(tables.takeReference(program.space.entryFor(FILE + 9), program.page(FILE + 9))).toBe(true);
  });
});
