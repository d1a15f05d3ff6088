/** What the memory manager counts and charges for, and what it has room for. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { Fault } from "../../../src/kernel/vm/fault.js";
import { pageOfObject } from "../../../src/kernel/vm/memory.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { RegionFlag } from "../../../src/kernel/vm/regions.js";
import { SwapSlots } from "../../../src/kernel/vm/swap.js";
import { alone, FILE, newFile, READ_WRITE, Rig, range, SHARED, TABLES, WRITEBACK } from "./rig.js";

it("each step of paging has its cost", () => {
  const { program, bill } = alone({ costs: { fault: 1, zeroFill: 10, request: 100, pageOut: 1000, copy: 10_000 } });
  program.mapFile(1, { protection: READ_WRITE });
  program.read(9);
  const steps = [() => program.write(0), () => program.drop(0), () => program.read(0), () => program.write(FILE)];
  const costs = steps.map((step) => {
    const before = bill.owedNs;
    step();
    return bill.owedNs - before;
  });
  expect(costs).toEqual([11, 1100, 101, 10_101]);
});

it("every kill for want of memory is counted, and lets the waiting task look again", () => {
  let kills = 0;
  // The first kill frees nothing.
  const outOfMemory = () => ++kills === 2 && program.space.discard(0, 1);
  const rig = new Rig({ frames: TABLES + 1, swapPages: 0, outOfMemory });
  const program = rig.spawn();
  expect([program.write(0, 1), rig.memory.timesOutOfMemory]).toEqual([["zero", "zero"], 2]);
});

it("transfers and frames of files are counted apart from those of swap", () => {
  const { rig, program, store, frames } = alone({ features: WRITEBACK });
  program.mapFile(newFile(2, true), SHARED);
  program.mapFile(new MemoryObject("shared", PAGE_SIZE), { ...SHARED, first: 600 });
  program.write(0, 600, FILE, FILE + 1);
  expect([frames.filePages, store.indexed]).toEqual([2, { files: 1, pages: 2 }]);
  program.evict(0, 600, FILE);
  expect([store.pagesWriting, store.filePagesWriting]).toEqual([3, 1]);
  rig.settle();
  program.drop(FILE + 1);
  program.read(FILE + 1);
  expect(store.counts).toMatchObject({ swapOuts: 2, fileWrites: 2, swapIns: 0, fileReads: 3 });
  expect([store.pagesWriting, store.filePagesWriting, frames.filePages]).toEqual([0, 0, 2]);
  expect([0, FILE].map((page) => program.page(page).isRewritten)).toEqual([false, true]);
});

it("a file's page is written back in place, with no swap at all", () => {
  const { program, device } = alone({ swapPages: 0, features: WRITEBACK });
  const file = program.mapFile(newFile(1, true), SHARED);
  program.swapOut(FILE, FILE);
  expect(device.writes.map(({ block }) => block)).toEqual([file.firstBlock, file.firstBlock]);
});

it("only a write makes a shared file's page dirty", () => {
  const { program, store } = alone({ features: WRITEBACK });
  program.mapFile(newFile(2, true), SHARED);
  program.read(FILE);
  program.write(0, FILE + 1);
  expect([...store.dirtyFilePages]).toEqual([program.page(FILE + 1)]);
});

it("a fault names the page that lost its frame, and knows whether it was an ordinary one", () => {
  const { program } = alone({ frames: TABLES + 2 });
  program.mapFile(1, { protection: READ_WRITE });
  program.map(600, 601, { flags: RegionFlag.Random });
  program.read(0, 1, FILE);
  expect([program.lastFault.victim.index, program.page(FILE).isFaultedIn]).toEqual([0, true]);
  program.write(FILE);
  expect(program.lastFault.victim.index).toBe(1);
  program.read(600);
  expect([600, 0].map((page) => program.page(page).isFaultedIn)).toEqual([false, false]);
});

it("two tasks that wait for frames for one page read it once, and lose no frame", () => {
  const { rig, program, device } = alone({ frames: 2 * TABLES + 4 });
  const other = rig.spawn();
  other.mapFile(program.mapFile(1));
  other.write(0, 1);
  program.write(0, 1);
  for (const each of [program, other]) rig.start(each.access(FILE));
  rig.settle();
  expect([device.reads.length, program.read(FILE), other.read(FILE)]).toEqual([1, ["hit"], ["hit"]]);
});

it("a system call that will overwrite a page does not read it, and keeps it pinned", () => {
  const { rig, program, device, store, frames } = alone();
  const page = store.pageOf(newFile(1), 0);
  rig.run(Object.assign(new Fault(program.task, NONE, true), { overwrites: true }).fetch(page));
  expect([device.reads, page.pins, frames.bytes(page.frame)[0]]).toEqual([[], 1, 0]);
});

it.each([false, true])("a prefetched page is paid for once under a quota, when it is taken unasked: %s", (unasked) => {
  const { rig, program, memory, store } = alone({
    allocation: "quota:frames=2",
    prefetchers: [{ create: () => ({}) }],
  });
  const page = store.pageOf(program.mapFile(1), 0);
  program.read(0);
  rig.engine.queues[0].add({ page, account: program.account });
  rig.settle();
  memory.activate(page, program.account, unasked);
  expect(program.resident).toEqual([0, FILE]);
});

it.each([
  [false, "absent"],
  [true, "Standby"],
])("over a quota with pageInFirst=%s, the old page is left %s", (pageInFirst, state) => {
  const { program } = alone({ allocation: `quota:frames=1:pageInFirst=${pageInFirst}` });
  program.read(0, 1);
  expect([program.stateOf(0), program.resident]).toEqual([state, [1]]);
});

describe("the device", () => {
  it("has a page of a file only if the whole file has a place, or room for one", () => {
    const { memory } = alone({ swapPages: 4096 - 10 });
    const [first, second, third] = [8, 3, 2].map((pages) => newFile(pages));
    const asks = [
      [first, 0],
      [first, 7],
      [first, -1],
      [second, 0],
      [third, 0],
      [new MemoryObject("shared", 1), 0],
    ];
    expect(asks.map(([file, index]) => pageOfObject(memory, file, index) !== undefined)).toEqual([
      true,
      true,
      false,
      false,
      true,
      true,
    ]);
  });

  it.each([
    [512 - 4, "raise it, as with --set machine.files=1G"],
    [512 - 3, "raise it, as with --set machine.files=2G"],
    [2048 - 4, "raise it, as with --set machine.files=2G"],
    [2048 - 3, "machine.files can be at most 2 GiB"],
  ])("with 4 MiB of 12 taken, says of a file of %i MiB: %s", (mebibytes, cure) => {
    const { store } = alone();
    store.allocateExtent("first", 4 * 256);
    expect(() => store.allocateExtent("big", mebibytes * 256)).toThrow(
      `big does not fit in the device's 12 MiB for files; ${cure}`,
    );
  });

  it("gives a truncated file's old bytes only as far as the cut, though it grows again", () => {
    const { program, memory } = alone();
    const file = program.mapFile(3);
    for (const bytes of [PAGE_SIZE + 2, 3 * PAGE_SIZE]) memory.dropPagesFrom(file, bytes);
    expect([[...program.bytes(FILE + 1).subarray(0, 3)], program.read(FILE + 2)]).toEqual([[2, 2, 0], ["zero"]]);
  });

  it("counts a last cluster of swap by the slots that it has", () => {
    const swap = new SwapSlots(256 + 256 + 10);
    for (const _ of range(0, 522)) swap.allocate({});
    for (const slot of [...range(256, 276), ...range(512, 522)]) swap.release(slot);
    expect(swap.allocate({})).toBe(256);
  });
});
