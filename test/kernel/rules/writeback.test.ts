/** When the dirty pages of files go back to the device, and who waits for them. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { Stall } from "../../../src/kernel/wait.js";
import { alone, FILE, MS, newFile, READ_WRITE, range, SHARED, TABLES, WRITEBACK } from "./rig.js";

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

  it("never holds a reader, or a writer of private memory", () => {
    const { program, dirty, device } = writing();
    program.mapFile(program.page(FILE).object, { ...SHARED, first: 600 });
    dirty(0, 16);
    program.read(620);
    program.write(20);
    expect(device.writes).toEqual([]);
  });

  it("holds a writer until the last write has ended if need be, and not while none is under way", () => {
    const { dirty, clock, store } = writing({
      features: { writeback: { dirtyRatio: 0, backgroundRatio: 0, expire: 0 } },
    });
    const startNs = clock.nowNs;
    dirty(0, 2);
    expect(clock.nowNs - startNs).toBe(MS);
    store.swap.isWornOut = true;
    dirty(2, 4);
    expect([clock.nowNs - startNs, store.dirtyFilePages.size]).toEqual([MS, 3]);
  });

  it("passes over a page that is being written, and writes those behind it", () => {
    const { dirty, writeback, device, file } = writing();
    dirty(0, 1);
    writeback.flush();
    dirty(0, 2);
    writeback.flush();
    expect(device.writes.map(({ block }) => block - file.firstBlock)).toEqual([0, 1]);
  });

  it("at fsync waits for no write of another file's, or to swap", () => {
    const { rig, program, dirty, writeback } = writing();
    dirty(0, 1);
    writeback.flush();
    program.write(0);
    program.evict(0);
    expect(rig.start(writeback.sync(({ object }) => !object)).isDone).toBe(true);
  });

  it("at fsync finds a write under way in any frame", () => {
    const { rig, program, reclaim } = alone({ frames: 2, features: WRITEBACK });
    const file = newFile(2, true);
    for (const index of [0, 1]) program.fetch(file, index);
    const waits = [...file.pages.values()].map((page) => {
      reclaim.writeback.markDirty(page);
      reclaim.wakeFlusher();
      const job = rig.start(reclaim.writeback.sync(() => true));
      rig.finish(job);
      return job.waits.length;
    });
    expect(waits).toEqual([1, 1]);
  });

  it("keeps waking while even one page is dirty, and then sleeps", () => {
    const { rig, dirty, device, clock } = writing();
    dirty(0, 1);
    rig.pass(31 * SECOND);
    expect([device.writes.length, clock.nextDueNs]).toEqual([1, Number.POSITIVE_INFINITY]);
  });

  it("writes the rest of a file at the next wake-up, after an fsync of a part", () => {
    const { rig, dirty, writeback, device } = writing();
    dirty(0, 2);
    rig.run(writeback.sync(({ index }) => index === 0));
    rig.pass(5 * SECOND);
    expect(device.writes).toHaveLength(2);
  });

  it("forgets the age of a file whose dirty pages were all truncated", () => {
    const { rig, dirty, memory, file, device, store } = writing();
    dirty(9, 10);
    memory.dropPagesFrom(file, PAGE_SIZE);
    expect(store.dirtyFilePages.size).toBe(0);
    rig.pass(40 * SECOND);
    dirty(0, 1);
    rig.pass(29 * SECOND);
    expect(device.writes).toEqual([]);
  });

  it("keeps a page among the dirty ones if it was changed during a write that fails", () => {
    const { rig, dirty, writeback, store } = writing({ device: { failsWrites: true } });
    dirty(0, 1);
    writeback.flush();
    dirty(0, 1);
    rig.settle();
    expect(store.dirtyFilePages.size).toBe(1);
  });

  it("writes every dirty file, one after another, each in order of offset, and protects every entry of a page", () => {
    const { program, writeback, device, file } = writing();
    const other = program.mapFile(newFile(2, true), { ...SHARED, first: 600 });
    program.mapFile(other, { ...SHARED, first: 700 });
    program.write(FILE + 1, 601, FILE, 600, 700, FILE + 2);
    writeback.flush();
    expect(device.writes.map(({ block }) => block - file.firstBlock)).toEqual([0, 1, 2, 50, 51]);
    expect([600, 700].map((page) => program.space.mappedPage(page, true))).toEqual([undefined, undefined]);
  });

  it("holds a writer, as I/O pressure, until enough writes have ended, and counts none that go to swap", () => {
    const { rig, program, dirty, writeback, reclaim, store } = writing();
    dirty(0, 1);
    for (const page of range(100, 130)) program.write(page);
    for (const page of range(100, 130)) reclaim.clean(program.page(page));
    writeback.flush();
    expect(rig.start(writeback.throttle()).isDone).toBe(true);
    rig.settle();
    program.space.discard(100, 130);
    for (const page of range(FILE, FILE + 23)) {
      writeback.markDirty(program.page(page));
      writeback.flush();
      rig.pass(1);
    }
    const job = rig.start(writeback.throttle());
    rig.finish(job);
    expect([store.filePagesWriting, job.waits[0].pressure]).toEqual([20, Stall.Io]);
  });

  it("at fsync waits for the last of several writes, whichever frames they are in", () => {
    const { rig, dirty, writeback, store } = writing();
    for (const page of [48, 49]) {
      dirty(page, page + 1);
      writeback.flush();
      rig.pass(1);
    }
    rig.run(writeback.sync(() => true));
    expect(store.filePagesWriting).toBe(0);
  });
});
