/** Swap in compressed memory: what it stores, the frames that it takes, and the time. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { readAhead } from "../../../src/kernel/vm/advice.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { isInItsFrame } from "../../../src/kernel/vm/peek.js";
import { sizeClasses } from "../../../src/kernel/vm/zram/size-classes.js";
import { Zsmalloc } from "../../../src/kernel/vm/zram/zsmalloc.js";
import { alone, FILE, newFile, range, SHARED, TABLES, WRITEBACK, withZram } from "./rig.js";

describe("zram", () => {
  function compressing({ pool = "ram", ...options } = {}) {
    const parts = alone({ ...withZram(pool), ...options });
    function put(page, bytes) {
      parts.program.bytes(page, true).set([bytes % 256, bytes >> 8]);
      parts.program.evict(page);
    }
    return { ...parts, put, zram: parts.store.zram };
  }

  it.each([
    ["that repeats one word takes no room", 0, { sameFilledPages: 1, compressedBytes: 0, poolBytes: 0 }, 1, 1],
    [
      "of 3,256 bytes is packed",
      3256,
      { incompressiblePages: 0, compressedBytes: 3256, poolBytes: 4 * PAGE_SIZE },
      1000,
      100,
    ],
    [
      "of 3,257 bytes is stored whole",
      3257,
      { incompressiblePages: 1, compressedBytes: 4096, poolBytes: 4096 },
      1010,
      10,
    ],
  ])("a page %s", (_, bytes, contents, compressNs, decompressNs) => {
    const { program, put, zram, device, clock } = compressing({ costs: { zeroFill: 1, copy: 10 } });
    put(0, bytes);
    expect([zram.report(), program.stateOf(0)]).toMatchObject([{ pages: 1, ...contents }, "absent"]);
    expect([program.read(0), program.bytes(0)[0], device.writes, clock.nowNs]).toEqual([["swap"], bytes % 256, [], 0]);
    const empty = { pages: 0, sameFilledPages: 0, incompressiblePages: 0, compressedBytes: 0, poolBytes: 0 };
    expect(zram.report()).toMatchObject({
      ...empty,
      compressNs,
      decompressNs,
      cpuNs: compressNs + decompressNs,
      fullest: contents,
    });
  });

  it("a page repeats a word only if all of its eight-byte words are alike", () => {
    const { program, zram } = compressing();
    const patterned = (period) => Uint8Array.from({ length: PAGE_SIZE }, (_, at) => 1 + (at % period));
    const contents = [patterned(8), patterned(16), patterned(8).fill(0, -1), patterned(8).fill(9, 0, 1)];
    for (const [page, bytes] of contents.entries()) program.bytes(page, true).set(bytes);
    program.evict(0, 1, 2, 3);
    expect([zram.report().sameFilledPages, program.bytes(0).join()]).toEqual([1, contents[0].join()]);
  });

  it.each([
    ["ram", 2],
    ["outside", 0],
  ])("a pool in %s takes %i frames for three pages of half a frame", (pool, taken) => {
    const { put, frames, reclaim, zram } = compressing({ pool });
    for (const page of [0, 1, 2]) put(page, 2040);
    expect([frames.countIn(FrameState.Zram), reclaim.capacity]).toEqual([taken, 64 - TABLES - taken]);
    expect(zram.report()).toMatchObject({ peakPoolBytes: 2 * PAGE_SIZE, ratio: PAGE_SIZE / 2040 });
  });

  it.each([
    ["ram", true, 1],
    ["outside", false, 0],
  ])("a pool in %s is compacted: %s", (pool, frees, compactedPages) => {
    const { program, put, zram, bill } = compressing({ pool, costs: { copy: 10 } });
    for (const page of range(0, 4)) put(page, 2040);
    program.space.discard(1, 3);
    bill.settle();
    expect([zram.compact(), zram.compact(), zram.report().compactedPages]).toEqual([frees, false, compactedPages]);
    expect(bill.settle()).toBe(5 * compactedPages);
  });

  it("a shared page keeps its slot until its last user writes to it", () => {
    const { program, store } = compressing();
    program.write(0);
    const child = program.fork();
    program.evict(0);
    program.read(0);
    child.space.release();
    expect([store.swap.used, program.write(0), store.swap.used]).toEqual([1, ["resident"], 0]);
  });

  it("a clean page of a file stays on standby, and is read from the device", () => {
    const { program, device } = compressing();
    program.mapFile(1);
    program.read(FILE);
    program.evict(FILE);
    expect([program.stateOf(FILE), device.reads.length]).toEqual(["Standby", 1]);
  });

  it("in a full RAM, reclaim goes on until a frame is left over for the fault", () => {
    const { program, frames } = compressing({ frames: TABLES + 4 });
    for (const page of range(0, 4)) program.bytes(page, true).set([2040 % 256, 2040 >> 8, page]);
    program.read(9);
    expect([program.resident, frames.countIn(FrameState.Zram), program.bytes(1)[2]]).toEqual([[2, 3, 9], 1, 1]);
  });

  it("a page that is read ahead keeps its slot", () => {
    const { rig, program, put, store } = compressing();
    put(0, 100);
    rig.run(readAhead(program.task, [program.page(0)]));
    expect([program.resident, store.swap.used]).toEqual([[0], 1]);
  });

  it("gives every kind of page back, though its frame has been used since, and adds up the time of each", () => {
    const { program, zram } = compressing({ pool: "outside", frames: TABLES + 1, costs: { zeroFill: 1, copy: 10 } });
    const contents = [
      Uint8Array.from({ length: PAGE_SIZE }, (_, at) => 1 + (at % 8)),
      new Uint8Array(PAGE_SIZE).fill(1, 0, 257),
      new Uint8Array(PAGE_SIZE).fill(255, 0, -1),
    ];
    for (const [page, bytes] of contents.entries()) program.bytes(page, true).set(bytes);
    program.read(9);
    expect(zram.report().compressNs).toBe(1 + 1000 + 1010);
    expect(contents.map((bytes, page) => Buffer.compare(program.bytes(page), bytes))).toEqual([0, 0, 0]);
    expect(zram.report().decompressNs).toBe(1 + 100 + 10);
  });

  it("reports its greatest pool, and its contents when it last held the most pages", () => {
    const { program, put, zram } = compressing();
    put(0, 0);
    expect(zram.report()).toMatchObject({ ratio: null, peakPoolBytes: 0 });
    put(1, 4000);
    program.space.discard(0, 2);
    put(2, 0);
    expect(zram.report()).toMatchObject({ peakPoolBytes: PAGE_SIZE, fullest: { pages: 2 }, ratio: 2 });
    put(3, 0);
    expect([zram.report().fullest.sameFilledPages, zram.disk.has(0)]).toEqual([2, false]);
  });

  it("takes a free frame for its pool, or else the oldest on standby that is at rest", () => {
    const { program, reclaim } = compressing({ frames: TABLES + 6, features: WRITEBACK });
    program.mapFile(newFile(3, true), SHARED);
    program.read(FILE + 1, FILE + 2);
    program.write(FILE, 0, 1);
    program.evict(FILE, FILE + 1, FILE + 2);
    const standbyAfterCleaning = (page) => {
      program.bytes(page, true).fill(255, 0, 2);
      reclaim.clean(program.page(page));
      return program.pagesIn("Standby");
    };
    expect([0, 1].map(standbyAfterCleaning)).toEqual([range(FILE, FILE + 3), [FILE, FILE + 2]]);
  });

  it("is owed the frames of a span that RAM has no room for, and gets them before a fault does", () => {
    const { program, put, zram } = compressing({ frames: TABLES + 6 });
    program.read(...range(1, 6));
    put(0, 3256);
    expect(zram.owedFrames).toBe(3);
    program.space.discard(1, 5);
    program.read(9);
    expect([zram.owedFrames, program.resident]).toEqual([0, [5, 9]]);
  });

  it("gives a process that is at its share another frame, if the pool has taken its victim's", () => {
    const { program, frames } = compressing({ allocation: "per-process:share=8K", frames: TABLES + 2 });
    program.bytes(0, true).fill(255, 0, 2);
    program.read(2, 1);
    expect([program.resident, frames.countIn(FrameState.Zram)]).toEqual([[1], 1]);
  });

  it("is compacted when no page can be evicted, which counts as compression, rounded up", () => {
    const { program, put, reclaim, zram } = compressing({ costs: { copy: 3 } });
    for (const page of range(0, 4)) put(page, 2040);
    program.space.discard(1, 3);
    expect([reclaim.evictAny(), reclaim.evictAny(), zram.report().compressNs]).toEqual([true, false, 4 * 1000 + 2]);
  });

  it("ends the reads of a prefetch from the event queue, with no time passing, whatever faults come between", () => {
    const { rig, program, put, memory, store, frames, clock, zram } = compressing();
    for (const page of range(0, 3)) put(page, 100);
    for (const page of [0, 1].map((index) => program.page(index))) {
      memory.install(page, memory.takeReadyFrame(), program.account);
      frames.setState(page.frame, FrameState.Transit);
      store.read(page, "background");
    }
    rig.run(program.access(2));
    expect([program.pagesIn("Transit"), isInItsFrame(memory, program.page(0))]).toEqual([[0, 1], true]);
    rig.settle();
    expect([program.resident, clock.nowNs, zram.isReading(program.page(0).frame)]).toEqual([[0, 1, 2], 0, false]);
  });

  it("leaves no event behind after a fault", () => {
    const { program, put, clock } = compressing();
    put(0, 100);
    expect([program.read(0), clock.hasWork]).toEqual([["swap"], false]);
  });

  it("frees a page's old slot when it is written again, even with reuseSlots", () => {
    const { program, put, reclaim, zram } = compressing({ features: { reuseSlots: true } });
    program.bytes(0, true)[0] = 100;
    reclaim.clean(program.page(0));
    put(0, 200);
    expect(zram.report()).toMatchObject({ pages: 1, compressedBytes: 200 });
  });

  it("leaves a file that is written back to the device, in place", () => {
    const { program, device, zram } = compressing({ features: WRITEBACK });
    const file = program.mapFile(newFile(1, true), SHARED);
    program.swapOut(FILE);
    expect([device.writes.map(({ block }) => block), zram.report().pages]).toEqual([[file.firstBlock], 0]);
  });

  it("is fullest by all its pages, whatever their kind, and frees the slot of the page that goes", () => {
    const { program, put, zram } = compressing();
    for (const page of range(0, 3)) put(page, 100 + page);
    program.space.discard(2, 3);
    expect(zram.report()).toMatchObject({ compressedBytes: 201, fullest: { pages: 3 } });
  });
});

describe("zsmalloc", () => {
  it("has Linux's size classes", () => {
    const classes = sizeClasses();
    const spanOf = (bytes) => classes.find(({ objectBytes }) => objectBytes === bytes).spanPages;
    // The first line is from the table in Linux's Documentation/mm/zsmalloc.rst.
    expect([176, 192, 208, 224].map(spanOf)).toEqual([4, 3, 2, 4]);
    expect([classes.length, classes[0].objectBytes]).toEqual([69, 32]);
    expect(classes.slice(-4).map(({ objectBytes }) => objectBytes)).toEqual([2720, 3072, 3264, 4096]);
    expect(new Zsmalloc().maxPackedBytes).toBe(3256);
  });

  it("frees a span only with its last object, or by compaction", () => {
    const allocator = new Zsmalloc();
    // With its handle, each takes a quarter of a page.
    const handles = Array.from({ length: 40 }, () => allocator.allocate(1016));
    expect(allocator.pages).toBe(10);
    for (const handle of handles.filter((_, index) => index % 4 !== 0)) allocator.free(handle);
    expect(allocator.pages).toBe(10);
    expect(allocator.compact()).toBe(7 * 1024);
    expect([allocator.pages, allocator.compactedPages]).toEqual([3, 7]);
    for (const handle of handles.filter((_, index) => index % 4 === 0)) allocator.free(handle);
    expect(allocator.pages).toBe(0);
  });

  /** Full spans of eight objects each, from which all but `kept` are then freed, a span at a time. */
  function thinned(kept) {
    const allocator = new Zsmalloc();
    const spans = kept.map(() => range(0, 8).map(() => allocator.allocate(504)));
    const homes = spans.map(([{ span }]) => span);
    for (const [index, handles] of spans.entries())
      for (const handle of handles.splice(kept[index])) allocator.free(handle);
    return { allocator, homes, handles: spans.flat() };
  }

  it.each([
    ["one that is over three quarters full", [7, 6], 0],
    ["the last of those", [7, 7, 7, 3], 2],
    ["or else the last that has room", [6, 5, 2, 8], 2],
    ["but never one that is empty", [3, 0], 0],
  ])("fills next, of its spans, %s", (_, kept, next) => {
    const { allocator, homes } = thinned(kept);
    expect(homes.indexOf(allocator.allocate(504).span)).toBe(next);
  });

  it("keeps a span's place in its list until it leaves that list", () => {
    const { allocator, homes, handles } = thinned([5, 5, 5]);
    for (const handle of handles.slice(0, 6)) allocator.free(handle);
    expect(range(0, 8).map(() => homes.indexOf(allocator.allocate(504).span))).toEqual([2, 2, 2, 1, 1, 1, 1, -1]);
  });

  it("compacts by moving the objects of the emptiest spans, which can still be freed", () => {
    const { allocator, handles } = thinned([2, 7, 1, 5, 6, 2]);
    // 23 objects need three spans.
    expect([allocator.compact(), allocator.pages]).toEqual([(2 + 1 + 2) * 512, 3]);
    expect(range(0, 2).map(() => handles.push(allocator.allocate(504)) && allocator.pages)).toEqual([3, 4]);
    for (const handle of handles) allocator.free(handle);
    expect(allocator.pages).toBe(0);
  });
});

describe("memory pressure", () => {
  /** What a task is billed for during `work` while it is marked as reclaiming, and whether it is left so. */
  function pressureOf({ bill, program }, work) {
    const charge = bill.charge.bind(bill);
    let reclaimingNs = 0;
    bill.charge = (ns) => {
      if (program.task.isReclaiming) reclaimingNs += ns;
      charge(ns);
    };
    work();
    return [reclaimingNs, program.task.isReclaiming];
  }

  it.each([
    ["for a fault that finds the pool dry", { frames: TABLES + 2 }, 1000],
    ["to refill the pool", { frames: TABLES + 3, pool: { lowPages: 1, highPages: 2 } }, 2000],
  ])("is the time that a task spends compressing %s", (_, options, ns) => {
    const parts = alone({ ...withZram("outside"), costs: { zeroFill: 1 }, ...options });
    for (const page of [0, 1]) parts.program.bytes(page, true)[0] = 50;
    expect(pressureOf(parts, () => parts.program.read(2))).toEqual([ns, false]);
  });

  it.each([
    [true, 100],
    [false, 0],
  ])("is the time that it takes to decompress a page, if that was in the working set: %s", (isWorkingSet, ns) => {
    const parts = alone(withZram());
    parts.program.bytes(0, true)[0] = 50;
    parts.program.evict(0);
    Object.assign(parts.program.page(0), { isWorkingSet });
    expect(pressureOf(parts, () => parts.program.read(0))).toEqual([ns, false]);
  });

  it("is not the time that it takes to queue a transfer for a device", () => {
    const parts = alone({ frames: TABLES + 1, costs: { request: 1 } });
    expect(pressureOf(parts, () => parts.program.write(0, 1, 0))).toEqual([0, false]);
  });
});
