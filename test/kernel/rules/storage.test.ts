import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { readAhead } from "../../../src/kernel/vm/advice.js";
import { FileArea } from "../../../src/kernel/vm/file-area.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { peekPage } from "../../../src/kernel/vm/peek.js";
import { Plug } from "../../../src/kernel/vm/plug.js";
import { SwapSlots } from "../../../src/kernel/vm/swap.js";
import { Stall } from "../../../src/kernel/wait.js";
import { alone, FILE, MS, newFile, READ_WRITE, range, TABLES } from "./rig.js";

describe("swap", () => {
  const take = (swap, count) => range(0, count).map(() => swap.allocate({}));

  it("gives out a cluster of 256 slots in order, and then the first empty one", () => {
    const swap = new SwapSlots(1024);
    expect(take(swap, 300)).toEqual(range(0, 300));
    for (const slot of range(0, 256)) swap.release(slot);
    expect(take(swap, 213).slice(-2)).toEqual([511, 0]);
  });

  it("takes the emptiest cluster when none is empty, and passes over the slots in use", () => {
    const swap = new SwapSlots(600);
    take(swap, 600);
    for (const slot of [5, 300, 302, 310, 590, 599]) swap.release(slot);
    expect([swap.available, take(swap, 6), swap.available]).toEqual([6, [300, 302, 310, 590, 599, 5], 0]);
    expect([NONE, 0, 599, 600].map((block) => swap.contains(block))).toEqual([false, true, true, false]);
  });

  it("takes the first of the clusters that are equally empty", () => {
    const swap = new SwapSlots(768);
    take(swap, 768);
    for (const slot of [600, 300, 5]) swap.release(slot);
    expect(take(swap, 3)).toEqual([5, 300, 600]);
  });

  it.each([
    [false, [0, 1], [0]],
    [true, [0, 0], []],
  ])("with reuseSlots %s writes a page twice to the slots %j, and trims %j", (reuseSlots, slots, trimmed) => {
    const { program, device, store } = alone({ features: { reuseSlots } });
    program.swapOut(0);
    program.read(0);
    program.swapOut(0);
    expect([device.writes.map(({ block }) => block), device.trimmed]).toEqual([slots, trimmed]);
    expect([store.counts.swapOuts, store.counts.swapIns, store.pagesWriting]).toEqual([2, 1, 0]);
  });

  it("still takes a page that has a slot when it is full", () => {
    const { program, store } = alone({ swapPages: 1 });
    program.write(0, 1);
    program.evict(0);
    program.write(0);
    expect([0, 1].map((page) => store.canWrite(program.page(page)))).toEqual([true, false]);
  });
});

describe("the file area", () => {
  it("lays files after swap, each in one piece, in the order of their first use, while they fit", () => {
    const { store } = alone({ swapPages: 100, device: { blocks: 130 } });
    const [first, second] = [newFile(10.5), newFile(4)];
    expect([store.pageOf(first, 3).block, store.pageOf(second, 0).block, store.pageOf(first, 10).block]).toEqual([
      103, 111, 110,
    ]);
    expect([store.pageOf(second, 4), store.indexed]).toEqual([undefined, { files: 2, pages: 3 }]);
    expect([15, 16].map((pages) => store.hasRoomFor(newFile(pages)))).toEqual([true, false]);
    expect(() => store.pageOf(newFile(16), 0)).toThrow("does not fit");
  });

  it("takes written blocks from the top in runs of 256, the lowest spare one first", () => {
    const area = new FileArea(0, 1000);
    expect([area.takeBlock(), area.takeBlock(), area.takeBlock(), area.room]).toEqual([744, 745, 746, 744]);
    expect([743, 744, 745].map((block) => area.release(block))).toEqual([false, true, true]);
    expect([area.takeBlock(), area.takeExtent(745), area.takeExtent(744), area.hasBlock]).toEqual([744, NONE, 0, true]);
  });
});

describe("the plug", () => {
  function plugged(maxRequestBlocks) {
    const written = [];
    const plug = new Plug({ maxRequestBlocks, write: (block) => written.push(block) });
    const fullAt = (blocks) => {
      plug.start();
      const index = blocks.findIndex((block) => plug.write({ block }) ?? plug.isFull);
      plug.finish();
      return index;
    };
    return { plug, written, fullAt };
  }

  it("holds writes back from its start to its finish, and keeps their order", () => {
    const { plug, written } = plugged(8);
    plug.write({ block: 1 });
    for (const block of [9, 3]) {
      plug.start();
      plug.write({ block });
    }
    expect([[...written], plug.size]).toEqual([[1], 2]);
    plug.finish();
    expect([written, plug.size]).toEqual([[1, 9, 3], 0]);
  });

  it.each([
    ["the 33rd request", 320, range(0, 40).map((index) => 2 * index), 32],
    ["the 33rd request, when the device merges only pairs", 2, range(0, 100), 64],
    ["a new request after one of 128 KiB", 320, [...range(0, 32), 100], 32],
    ["no request after a smaller one", 320, [...range(0, 31), ...range(100, 200)], -1],
  ])("is full at %s, each time", (_, maxRequestBlocks, blocks, index) => {
    const { fullAt } = plugged(maxRequestBlocks);
    expect([fullAt(blocks), fullAt(blocks)]).toEqual([index, index]);
  });
});

describe("writeback", () => {
  const SECOND = 1000 * MS;

  /** The page cache and free RAM are 100 pages together, so that a page is one per cent. */
  function writing(options = {}) {
    const writeback = { dirtyRatio: 0.2, backgroundRatio: 0.1, expire: 30 * SECOND };
    const parts = alone({ frames: TABLES + 110, features: { writeback }, ...options });
    const { program } = parts;
    const file = program.mapFile(newFile(50, true), { protection: READ_WRITE, isShared: true });
    program.read(...range(0, 10), ...range(FILE, FILE + 50));
    const dirty = (first, end) => program.write(...range(FILE + first, FILE + end));
    return { ...parts, file, dirty, writeback: parts.reclaim.writeback };
  }

  it("takes a fault at the first write to a clean page, and writes it to its own block, in order of offset", () => {
    const { rig, program, writeback, device, file, store } = writing();
    expect(program.write(FILE + 2, FILE + 2, FILE)).toEqual(["resident", "hit", "resident"]);
    writeback.flush();
    rig.settle();
    expect(device.writes.map(({ block }) => block - file.firstBlock)).toEqual([0, 2]);
    expect([store.counts.fileWrites, store.swap.used, program.page(FILE).isRewritten]).toEqual([2, 0, true]);
    expect([program.write(FILE), store.dirtyFilePages.size]).toEqual([["resident"], 1]);
  });

  it.each([
    [10, 30],
    [11, 5],
  ])("writes %i%% of dirty pages after %i seconds", (pages, seconds) => {
    const { rig, dirty, device } = writing();
    dirty(0, 1);
    rig.pass(SECOND);
    dirty(1, pages);
    rig.pass((seconds - 1) * SECOND - 1);
    expect(device.writes).toHaveLength(0);
    rig.pass(1);
    expect(device.writes).toHaveLength(pages);
  });

  it("counts a file's age afresh once it has been written", () => {
    const { rig, dirty, device, writeback } = writing();
    dirty(0, 1);
    rig.pass(20 * SECOND);
    writeback.flush();
    dirty(1, 2);
    rig.pass(29 * SECOND);
    expect(device.writes).toHaveLength(1);
  });

  it("starts at once for a writer that finds over 15% dirty, and holds one that finds over 20% dirty or being written", () => {
    const { dirty, device, clock } = writing();
    const startNs = clock.nowNs;
    dirty(0, 16);
    expect(device.writes).toHaveLength(0);
    dirty(16, 21);
    expect([device.writes.length, clock.nowNs]).toEqual([16, startNs]);
    dirty(21, 22);
    expect(clock.nowNs).toBe(startNs + MS);
  });

  it("at fsync waits for a write under way, writes what is dirty since, and leaves other pages alone", () => {
    const { rig, dirty, device, writeback, store, clock } = writing();
    const startNs = clock.nowNs;
    dirty(0, 1);
    writeback.flush();
    dirty(0, 3);
    const job = rig.start(writeback.sync(({ index }) => index < 2));
    expect([rig.finish(job), device.writes.length, store.dirtyFilePages.size]).toEqual([true, 3, 1]);
    expect([clock.nowNs - startNs, job.waits[0].pressure]).toEqual([2 * MS, Stall.Io]);
  });

  it("at fsync tells of a device that has failed", () => {
    const { rig, dirty, writeback, store } = writing({ device: { failsWrites: true } });
    dirty(0, 1);
    expect([rig.run(writeback.sync(() => true)), store.filePagesWriting]).toEqual([false, 0]);
  });

  it("forgets a dirty page that is truncated", () => {
    const { rig, dirty, memory, file, device } = writing();
    dirty(0, 1);
    memory.dropPagesFrom(file, 0);
    rig.pass(60 * SECOND);
    expect(device.writes).toEqual([]);
  });

  it("gives a new file's page a block, takes that back with the page, and uses swap when there is none", () => {
    const { rig, program, memory, store, device } = writing({ device: { blocks: 1024 + 51 } });
    const file = new MemoryObject("new", 2 * PAGE_SIZE, undefined, true);
    program.mapFile(file, { first: 900, protection: READ_WRITE, isShared: true });
    program.write(900, 901);
    program.evict(900, 901);
    rig.settle();
    expect([program.page(900).block, program.page(900).isFileBacked, store.swap.used]).toEqual([1074, true, 1]);
    memory.dropPagesFrom(file, 0);
    expect(device.trimmed).toEqual([1074, 0]);
  });

  it("needs no swap", () => {
    const { program, dirty } = writing({ swapPages: 0 });
    dirty(0, 1);
    program.drop(FILE);
    expect(program.stateOf(FILE)).toBe("absent");
  });

  it("maps a clean page read-only even for a read fault, and leaves it clean after its write", () => {
    const { rig, program, dirty, writeback, tables, device } = writing();
    expect(program.space.mappedPage(FILE, true)).toBeUndefined();
    dirty(0, 1);
    writeback.flush();
    expect(tables.isDirty(program.page(FILE))).toBe(false);
    dirty(0, 1);
    writeback.flush();
    rig.settle();
    expect(device.writes).toHaveLength(1);
  });

  it("wakes five seconds after a page is dirtied, whenever that is", () => {
    const { rig, dirty, device, clock } = writing();
    rig.pass(7 * SECOND);
    dirty(0, 11);
    const dueNs = clock.nowNs + 5 * SECOND;
    rig.pass(6 * SECOND);
    expect(device.writes[0].atNs).toBe(dueNs);
  });
});

describe("zram", () => {
  /** Its codec shrinks a page to as many bytes as the page's first word says. */
  function compressing({ pool = "ram", ...options } = {}) {
    const sizeIn = (bytes) => bytes[0] + 256 * bytes[1];
    const codec = {
      compress: (page) => page.slice(0, sizeIn(page)),
      decompress: (bytes, page) => page.fill(0).set(bytes),
    };
    const parts = alone({ zram: { pool, compress: 1000, decompress: 100 }, codec, ...options });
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

  it("compressing for a fault, and reading a page back, are the task's memory pressure", () => {
    const { rig, program, bill } = compressing({ pool: "outside", frames: TABLES + 1 });
    const spent = [];
    let sinceNs = 0;
    program.write(0);
    program.bytes(0, true)[0] = 50;
    rig.dispatcher.pressure.setReclaiming = (_, isReclaiming) => {
      if (!isReclaiming && bill.owedNs > sinceNs) spent.push(bill.owedNs - sinceNs);
      sinceNs = isReclaiming ? bill.owedNs : Number.POSITIVE_INFINITY;
    };
    expect([program.read(1, 0), spent]).toEqual([
      ["zero", "swap"],
      [1000, 100],
    ]);
    expect(bill.owedNs).toBe(1100);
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
});

it("a debugger sees what was written to a shared page that is no longer mapped", () => {
  const { program } = alone();
  program.mapFile(1, { protection: READ_WRITE, isShared: true });
  program.bytes(FILE, true)[0] = 77;
  program.evict(FILE);
  expect(peekPage(program.space, FILE)[0]).toBe(77);
});
