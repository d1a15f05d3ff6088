import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { FileArea } from "../../../src/kernel/vm/file-area.js";
import { Plug } from "../../../src/kernel/vm/plug.js";
import { SwapSlots } from "../../../src/kernel/vm/swap.js";
import { alone, FILE, newFile, range, SHARED, WRITEBACK } from "./rig.js";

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

  it("lists the slots that are in use, with their pages", () => {
    const swap = new SwapSlots(600);
    for (const page of range(0, 600)) swap.allocate({ page });
    for (const slot of range(0, 600)) if (slot !== 5 && slot !== 590) swap.release(slot);
    expect([...swap.occupied()]).toEqual([5, 590].map((page) => [page, { page }]));
  });

  it("takes no more writes once it is worn out, so a page keeps the slot that it has", () => {
    const { program, store } = alone({ swapPages: 1, features: WRITEBACK });
    program.mapFile(newFile(1, true), SHARED);
    program.swapOut(0);
    store.swap.isWornOut = true;
    program.read(0, FILE);
    expect([program.page(0).block, ...[0, FILE].map((page) => store.canWrite(program.page(page)))]).toEqual([
      0,
      false,
      false,
    ]);
  });

  it("ends a run at the end of its cluster, however many slots are in use", () => {
    const swap = new SwapSlots(1024);
    take(swap, 512);
    for (const slot of range(0, 256)) swap.release(slot);
    expect(take(swap, 257).slice(-2)).toEqual([255, 512]);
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

  it("counts a file's last bytes as a block, and gives no block to a page beyond what the file began with", () => {
    const { store } = alone({ swapPages: 100, device: { blocks: 110 } });
    const grown = Object.assign(newFile(2), { sizeBytes: 9 * PAGE_SIZE });
    expect([9.5, 10.5].map((pages) => store.hasRoomFor(newFile(pages)))).toEqual([true, false]);
    expect([1, 2, 3].map((index) => store.pageOf(grown, index).block)).toEqual([101, NONE, NONE]);
  });

  it("writes a page in place even when it is full, from its first block on", () => {
    const { program, device } = alone({ swapPages: 100, device: { blocks: 101 }, features: WRITEBACK });
    program.mapFile(newFile(1, true), SHARED);
    program.swapOut(FILE);
    expect(device.writes.map(({ block }) => block)).toEqual([100]);
  });

  it("takes a copy of a page in a block that does not become the page's, at the cost of a request", () => {
    const { program, store, device, bill } = alone({ costs: { request: 7 } });
    program.read(0);
    store.writeTo(program.page(0), "background", 2000);
    expect([program.page(0), device.writes, store.counts.fileWrites, bill.owedNs]).toMatchObject([
      { block: NONE, transfer: "write" },
      [{ block: 2000, priority: "background" }],
      1,
      7,
    ]);
  });

  it("counts the blocks of written pages as taken when it says that a file does not fit", () => {
    const { store } = alone();
    store.files.takeBlock();
    expect(() => store.allocateExtent("big", 511 * 256 + 1)).toThrow(
      "device's 12 MiB for files; raise it, as with --set machine.files=2G",
    );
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

  it("stays full until it is finished, and counts from nothing after that", () => {
    const { plug, fullAt } = plugged(320);
    plug.start();
    for (const block of [...range(0, 32), 100, 200]) plug.write({ block });
    expect(plug.isFull).toBe(true);
    plug.finish();
    expect([plug.isFull, plugged(8).plug.isFull, fullAt([0])]).toEqual([false, false, -1]);
  });
});
