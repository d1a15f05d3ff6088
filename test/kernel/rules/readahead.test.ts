import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { configure } from "../../../src/base/component.js";
import { leap } from "../../../src/kernel/prefetch/leap/prefetcher.js";
import { readAround, readOnDemand } from "../../../src/kernel/prefetch/readahead/file.js";
import { readahead } from "../../../src/kernel/prefetch/readahead/prefetcher.js";
import { SwapStream } from "../../../src/kernel/prefetch/readahead/swap.js";
import { FileState } from "../../../src/kernel/vm/file-state.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { RegionFlag } from "../../../src/kernel/vm/regions.js";
import { alone, FILE, READ_WRITE, range, TABLES } from "./rig.js";

// The expected windows are worked out from mm/filemap.c, mm/readahead.c and mm/swap_state.c of Linux 6.1.

const demandOf = ({ index, pages = 1, cached = [], ...state }) => ({
  file: Object.assign(new FileState(), state),
  index,
  pages,
  isCached: (at) => cached.includes(at),
});
const shapeOf = (window) => window && [window.start, window.size, window.asyncSize];

describe("read-around", () => {
  it("is centred on the fault, with the marker a quarter from its end", () => {
    expect([100, 5].map((index) => shapeOf(readAround(demandOf({ index }), 32)))).toEqual([
      [84, 32, 8],
      [0, 32, 8],
    ]);
  });

  it.each([
    [99, 100, true],
    [100, 101, false],
    [1000, 1000, false],
  ])("takes mmap_miss from %i to %i, and reads a window: %s", (misses, after, reads) => {
    const demand = demandOf({ index: 50, misses });
    expect([readAround(demand, 32) !== undefined, demand.file.misses]).toEqual([reads, after]);
  });
});

describe("on-demand readahead", () => {
  it.each([
    [1, 4, 3],
    [2, 4, 2],
    [3, 8, 5],
    [8, 16, 8],
    [9, 32, 23],
    [32, 32, 16],
  ])("answers a first read of %i pages with %i, the last %i ahead of need", (pages, size, asyncSize) => {
    expect(shapeOf(readOnDemand(demandOf({ index: 0, pages }), false, 32))).toEqual([0, size, asyncSize]);
  });

  it.each([
    [3, 12],
    [4, 8],
    [31, 62],
    [33, 64],
    [70, 70],
  ])("follows a window of %i pages with one of %i, if the limit is 64", (size, next) => {
    const demand = demandOf({ index: 100, start: 100, size, asyncSize: size });
    readOnDemand(demand, true, 64);
    expect(shapeOf(demand.file)).toEqual([100 + size, next, next]);
  });

  it.each([
    [
      "two windows for a reader at the end of the last",
      { index: 14, start: 10, size: 4, asyncSize: 3 },
      false,
      [14, 24, 16],
    ],
    ["no more than the limit for those two", { index: 18, start: 10, size: 8, asyncSize: 3 }, false, [18, 32, 16]],
    ["on from what is cached after another's marker", { index: 100, cached: range(101, 104) }, true, [104, 10, 10]],
    ["on from a hole that is the limit away", { index: 100, cached: range(101, 132) }, true, [132, 32, 32]],
    ["nothing if the hole is further", { index: 100, cached: range(101, 133) }, true, undefined],
    ["a first window in the page last read", { index: 50, readEnd: 50.5 * PAGE_SIZE }, false, [50, 4, 3]],
    ["a first window in the page after", { index: 51, readEnd: 50.5 * PAGE_SIZE }, false, [51, 4, 3]],
    ["just the request two pages on", { index: 52, readEnd: 50.5 * PAGE_SIZE }, false, [52, 1, 0]],
    ["just the request at page 1 of a file that has not been read", { index: 1 }, false, [1, 1, 0]],
    ["just a request of the limit", { index: 50, pages: 32 }, false, [50, 32, 0]],
    ["a first window for a request over the limit", { index: 50, pages: 33 }, false, [50, 32, 16]],
    ["as much again as is cached behind", { index: 100, pages: 2, cached: range(97, 100) }, false, [100, 5, 1]],
    [
      "just the request if that is no more than it",
      { index: 100, pages: 3, cached: range(97, 100) },
      false,
      [100, 3, 0],
    ],
    ["twice as much if that reaches the file's start", { index: 3, cached: range(0, 3) }, false, [3, 7, 1]],
    ["no more than the limit after a long run", { index: 100, cached: range(50, 100) }, false, [100, 32, 1]],
  ])("reads %s", (_, demand, isAtMarker, shape) => {
    expect(shapeOf(readOnDemand(demandOf(demand), isAtMarker, 32))).toEqual(shape);
  });

  it("keeps its state across a random read", () => {
    const demand = demandOf({ index: 500, start: 10, size: 4, asyncSize: 3 });
    readOnDemand(demand, false, 32);
    expect(shapeOf(demand.file)).toEqual([10, 4, 3]);
  });

  it.each([
    [4, 128, 16],
    [5, 128, 16],
    [9, 128, 32],
  ])("starts a read of %i pages under a limit of %i with %i", (pages, limit, size) => {
    expect(readOnDemand(demandOf({ index: 0, pages }), false, limit).size).toBe(size);
  });

  it("reads two windows together if they come to just the limit", () => {
    expect(shapeOf(readOnDemand(demandOf({ index: 14, start: 10, size: 4, asyncSize: 3 }), false, 24))).toEqual([
      14, 24, 16,
    ]);
  });
});

function reading(settings = {}, options = {}) {
  return alone({ frames: 300, prefetchers: [configure(readahead, settings)], ...options });
}

describe("readahead of a file", () => {
  function opened(settings, { advice = "normal", flags = 0, pages = 300, ...options } = {}) {
    const { rig, program, ...parts } = reading(settings, options);
    const object = program.mapFile(pages, { flags });
    const { file } = program.space.regions.at(FILE);
    file.advice = advice;
    function cached() {
      rig.settle();
      return program.resident.map((page) => page - FILE);
    }
    const marked = () => cached().filter((index) => object.pages.get(index).hasMarker);
    const read = (index, count) => program.fetch(object, index, { read: { file, endPage: index + count } });
    return { ...parts, program, file, cached, marked, read };
  }

  it.each([
    ["32 pages around it", {}, {}, 84, 116],
    ["the window that is set", { window: "32K" }, {}, 96, 104],
    ["its page alone with no window", { window: 0 }, {}, 100, 101],
    ["its page alone without read-around", { around: false }, {}, 100, 101],
    ["its page alone after MADV_RANDOM", {}, { flags: RegionFlag.Random }, 100, 101],
    ["forwards after MADV_SEQUENTIAL", {}, { flags: RegionFlag.Sequential }, 100, 132],
    ["twice as much after POSIX_FADV_SEQUENTIAL", {}, { advice: "sequential" }, 68, 132],
    ["up to the end of the file", {}, { pages: 110 }, 84, 110],
    ["no more than a quarter of RAM", {}, { frames: TABLES + 32 }, 96, 104],
  ])("a fault at page 100 reads %s", (_, settings, options, first, end) => {
    const { program, cached } = opened(settings, options);
    program.read(FILE + 100);
    expect([cached(), program.mapped]).toEqual([range(first, end), [FILE + 100]]);
  });

  it("a fault on the marked page reads the next window, and moves the marker there", () => {
    const { program, cached, marked } = opened();
    program.read(FILE + 100, FILE + 107);
    expect(marked()).toEqual([108]);
    program.read(FILE + 108);
    expect([cached(), marked()]).toEqual([range(84, 148), [116]]);
  });

  it("the marker counts from the end of the file, goes only on a new page, and is lost with the frame", () => {
    const { program, marked } = opened({}, { pages: 110 });
    program.read(FILE + 100);
    expect(marked()).toEqual([102]);
    program.drop(FILE + 102);
    expect(program.page(FILE + 102).hasMarker).toBe(false);
    program.read(FILE + 70);
    // This window is from 60 to 91, so its marker would be on page 84.
    program.drop(FILE + 76, FILE + 78);
    program.read(FILE + 76);
    expect(marked()).toEqual([]);
  });

  it("a miss adds one to mmap_miss, and a fault that finds its page takes one off, but a read does not", () => {
    const { program, file, read } = opened();
    program.read(FILE + 50, FILE + 100, FILE + 150, FILE + 101);
    read(102, 1);
    expect(file.misses).toBe(2);
  });

  it("the neighbours of a fault count as faulted in, and those of a read do not", () => {
    const { program, read } = opened();
    program.read(FILE + 100);
    read(0, 1);
    expect([101, 1].map((index) => program.page(FILE + index).isFaultedIn)).toEqual([true, false]);
  });

  it.each([
    ["4 pages", {}, {}, 1, 4],
    ["its page alone without on-demand readahead", { onDemand: false }, {}, 1, 1],
    ["what it asks for after POSIX_FADV_RANDOM", {}, { advice: "random" }, 3, 3],
    ["the limit, however much it asks for", {}, { advice: "random" }, 60, 32],
    ["more, up to the device's largest request", {}, { device: { maxRequestBlocks: 48 } }, 60, 48],
  ])("a read at the start gets %s", (_, settings, options, count, end) => {
    const { read, cached } = opened(settings, options);
    read(0, count);
    expect(cached()).toEqual(range(0, end));
  });

  it("under direct reclaim, the room for a window is made before its first read", () => {
    const { program, device } = opened({}, { frames: TABLES + 64, features: { reclaim: "direct" } });
    program.write(...range(0, 64));
    program.read(FILE + 100);
    expect([device.reads.length, new Set(device.reads.map(({ atNs }) => atNs)).size]).toEqual([16, 1]);
  });

  it("a read that reaches the marker starts the next window, for what is left of its request", () => {
    const { read, cached } = opened();
    read(0, 1);
    read(1, 1);
    read(100, 3);
    expect(cached()).toEqual([...range(0, 12), 100, 101, 102]);
  });

  it("a page that has gone to swap is not read along with its file", () => {
    const { program, cached, store } = opened({ window: "32K" });
    program.mapFile(program.space.regions.at(FILE).object, {
      protection: READ_WRITE,
      isShared: true,
      flags: RegionFlag.Random,
    });
    program.swapOut(FILE + 101);
    program.space.regions.at(FILE).flags = 0;
    program.read(FILE + 100);
    expect([cached(), store.counts.swapIns]).toEqual([[96, 97, 98, 99, 100, 102, 103], 0]);
  });

  it("a fault on the marked page waits with the next window while that page is being written", () => {
    const { program, cached } = opened();
    program.read(FILE + 100);
    cached();
    const access = { task: program.task, region: program.space.regions.at(FILE) };
    const marked = program.page(FILE + 108);
    const windowFor = (transfer) => program.memory.readahead.found(access, Object.assign(marked, { transfer })).length;
    expect(["write", undefined].map(windowFor)).toEqual([0, 32]);
  });

  it("a marker that another reader left starts a window at the first absent page", () => {
    const { program, file, cached } = opened({ window: "32K" });
    program.read(FILE + 100);
    cached();
    Object.assign(file, { start: 200 });
    program.read(FILE + 102);
    expect(cached()).toEqual(range(96, 112));
  });

  it("a window makes no page beyond what the file had on the device", () => {
    const { program, cached } = opened({ window: "32K" });
    const { object } = program.space.regions.at(FILE);
    object.originalBytes = 102 * PAGE_SIZE;
    program.read(FILE + 100);
    expect([cached(), object.pages.size]).toEqual([range(96, 102), 6]);
  });

  it("a window from the start of the first file takes in its first block", () => {
    const { program, cached } = opened({ window: "32K" });
    program.read(FILE + 2);
    expect(cached()).toEqual(range(0, 8));
  });

  it("a small read leaves the limit alone, on a device that takes large requests", () => {
    const { read, cached } = opened({ window: "16K" }, { device: { maxRequestBlocks: 48 } });
    read(0, 2);
    expect(cached()).toEqual(range(0, 4));
  });

  it("with no window, even a large read has nothing read ahead", () => {
    const { read, cached } = opened({ window: 0 }, { device: { maxRequestBlocks: 48 } });
    read(0, 8);
    expect(cached()).toEqual([0]);
  });

  it("a fault on a file reads the window that is set, on a device that takes large requests", () => {
    const { program, cached } = opened(
      { window: "16K" },
      { flags: RegionFlag.Sequential, device: { maxRequestBlocks: 48 } },
    );
    program.read(FILE);
    expect(cached()).toEqual(range(0, 4));
  });

  it("a page that a read brought in does not come to count as faulted in by lying in a fault's window", () => {
    const { program, read } = opened();
    read(101, 1);
    program.read(FILE + 100);
    expect(program.page(FILE + 101).isFaultedIn).toBe(false);
  });

  it("with place=standby, the pages wait there", () => {
    const { program, cached } = opened({ window: "16K", place: "standby" });
    program.read(FILE + 100);
    expect([cached(), program.pagesIn("Standby")]).toEqual([[100], [FILE + 98, FILE + 99, FILE + 101]]);
  });
});

describe("readahead of swap", () => {
  /** Gives the pages that each fault brings in. */
  function swapped(pages, settings, options) {
    const { rig, program } = reading(settings, options);
    program.swapOut(...pages);
    function faultAt(page) {
      const before = program.resident;
      program.read(page);
      rig.settle();
      return program.resident.filter((each) => !before.includes(each));
    }
    return { program, faultAt };
  }

  it("by slot reads the aligned cluster, whatever its addresses", () => {
    const { faultAt } = swapped(
      range(0, 24).map((slot) => 2 * slot),
      {},
      { device: { isRotational: true } },
    );
    expect(faultAt(2 * 13)).toEqual(range(8, 16).map((slot) => 2 * slot));
  });

  it.each([
    ["foundAddress", "missedAddress"],
    ["foundSlot", "missedSlot"],
  ])("%s widens the window only for a page that was read ahead", (found, missed) => {
    const windowAfter = (wasReadAhead) => {
      const stream = new SwapStream();
      stream[missed](100, 1);
      stream[found](...(found === "foundSlot" ? [] : [300]), wasReadAhead);
      const [first, end] = stream[missed](200, 8);
      return end - first;
    };
    expect([false, true].map(windowAfter)).toEqual([1, 4]);
  });

  it("by default goes by address on a device that does not rotate, and keeps to a small cluster", () => {
    const { faultAt } = swapped(range(0, 24).toReversed(), { cluster: 4 });
    expect(faultAt(12)).toEqual(range(11, 15));
  });

  it("by address passes over a page that has no slot", () => {
    const { program, faultAt } = swapped(range(0, 8));
    program.read(8);
    program.drop(8);
    faultAt(7);
    expect([6, 8].map((page) => program.page(page).hasMarker)).toEqual([true, false]);
  });

  it("with swap=fixed reads the aligned cluster at every miss", () => {
    const { faultAt } = swapped(range(0, 40), { swap: "fixed" });
    expect([13, 37, 2].map(faultAt)).toEqual([range(8, 16), range(32, 40), range(0, 8)]);
  });

  it("by address reads at most eight pages on i386, and passes over those that were never swapped", () => {
    const { program, faultAt } = swapped(
      range(0, 100).filter((page) => page !== 21),
      { cluster: 32 },
    );
    expect(faultAt(20)).toEqual([17, 18, 19, 20, 22, 23, 24]);
    program.read(17, 18, 19, 22, 23, 24);
    expect(faultAt(60)).toHaveLength(8);
  });

  it("marks only the neighbours that it reads", () => {
    const { program, faultAt } = swapped(range(0, 8), { swap: "fixed" });
    faultAt(0);
    program.read(1);
    program.drop(0, 2);
    faultAt(2);
    expect(range(0, 4).map((page) => program.page(page).hasMarker)).toEqual([true, false, false, true]);
  });

  it("by address stays within the region and the page table", () => {
    const { program, faultAt } = swapped(range(0, 8));
    program.space.protect(0, 2, 1);
    program.space.protect(6, 8, 1);
    expect(faultAt(3)).toEqual([2, 3, 4, 5]);
    for (const [first, at, expected] of [
      [1020, 1023, range(1020, 1024)],
      [2044, 2048, range(2048, 2052)],
    ]) {
      program.map(first, first + 8);
      program.swapOut(...range(first, first + 8));
      expect(faultAt(at)).toEqual(expected);
    }
  });

  it.each([
    ["i386", "address", 8],
    ["x86-64", "address", 32],
    ["i386", "slot", 64],
  ])("on %s by %s grows to %i pages, if the cluster is 64", (mode, swap, most) => {
    const { faultAt } = swapped(range(0, 128), { cluster: 64, swap }, { features: { mode } });
    expect(Math.max(...range(0, 66).map((page) => faultAt(page).length))).toBe(most);
  });

  it("counts as a hit only the first use of a page that was read ahead", () => {
    const { program, faultAt } = swapped(range(0, 32), { swap: "slot" });
    faultAt(0);
    for (const page of [1, 2, 0, 1, 2]) {
      program.read(page);
      program.evict(page);
    }
    // Two hits make a window of four, and three would make it eight.
    expect(faultAt(16)).toEqual(range(16, 20));
  });

  it("by slot forgets the position of a miss that followed hits", () => {
    const stream = new SwapStream();
    for (const slot of [100, 200, 300, 400]) stream.missedSlot(slot, 2);
    stream.foundSlot(true);
    stream.missedSlot(600, 2);
    expect(stream.missedSlot(401, 2)).toEqual([400, 402]);
  });

  it("by address counts up to 63 hits, and remembers the last miss", () => {
    const stream = new SwapStream();
    for (const page of range(0, 200)) stream.foundAddress(page, true);
    expect([stream.missedAddress(200, 1024), stream.missedAddress(201, 1024)]).toEqual([
      [200, 328],
      [201, 265],
    ]);
  });

  it("counts a hit on shared memory for the window by slot", () => {
    const { rig, program } = reading();
    program.mapFile(new MemoryObject("shared", 32 * PAGE_SIZE), { protection: READ_WRITE, isShared: true });
    program.swapOut(...range(FILE, FILE + 32));
    program.read(...range(FILE, FILE + 4), FILE + 17);
    rig.settle();
    // Three hits make a window of eight. With none it would have fallen to four.
    expect(program.resident.filter((page) => page >= FILE + 8)).toEqual(range(FILE + 16, FILE + 24));
  });

  it.each([{}, { zram: { pool: "outside" } }])("reads shared memory by slot, on any device: %j", (options) => {
    const { rig, program } = reading({}, options);
    program.mapFile(new MemoryObject("shared", 16 * PAGE_SIZE), { protection: READ_WRITE, isShared: true });
    program.swapOut(...range(FILE, FILE + 16));
    program.read(FILE + 9);
    rig.settle();
    expect(program.resident).toEqual(range(FILE + 8, FILE + 16));
  });

  it.each([
    [false, [3]],
    [true, range(0, 8)],
  ])("from zram, for a page that is shared (%s), reads %j", (isShared, pages) => {
    const { program, faultAt } = swapped(
      range(0, 16),
      {},
      { zram: { pool: "outside" }, device: { isRotational: true } },
    );
    if (isShared) program.fork();
    expect([faultAt(3), isShared && faultAt(12)]).toEqual([pages, isShared && range(11, 15)]);
  });
});

describe("Leap", () => {
  function leaping(prefetchers, frames = 300) {
    const { rig, program } = alone({ frames: TABLES + frames, prefetchers });
    program.mapFile(100);
    program.swapOut(...range(0, 100));
    function readBy(page) {
      const before = rig.device.reads.length;
      program.read(page);
      rig.settle();
      return rig.device.reads.length - before;
    }
    return { program, readBy };
  }
  /** Steps of 11 and 1 in turn have no majority, once they fill a history of four. */
  const WANDERING = [1, 12, 13, 24, 25];

  it.each([
    [{ cluster: 8 }, 300, 4],
    [{ cluster: 2 }, 300, 2],
    [{ cluster: 8 }, 8, 2],
  ])("with %j and %i frames reads %i slots where it sees no trend", (settings, frames, slots) => {
    const { readBy } = leaping([configure(leap, { history: 4, ...settings })], frames);
    for (const page of WANDERING) readBy(page);
    expect(readBy(40)).toBe(slots);
  });

  it("widens its window for the first use of each page that it read ahead", () => {
    const { program, readBy } = leaping([configure(leap, { history: 4 })]);
    expect([0, 1].map(readBy)).toEqual([1, 4]);
    expect(range(1, 5).map((page) => program.page(page).hasMarker)).toEqual([false, true, true, true]);
    expect([2, 3, 4, 5].map(readBy)).toEqual([0, 0, 0, 8]);
    expect([program.page(2).hasMarker, program.page(6).isFaultedIn]).toEqual([false, true]);
  });

  it.each([
    ["first", [readahead, leap]],
    ["last", [leap, readahead]],
  ])("takes swap from a readahead that is named %s", (_, prefetchers) => {
    const { readBy } = leaping(prefetchers.map((each) => configure(each, {})));
    expect(readBy(50)).toBe(1);
  });

  it("leaves files to readahead, if that is there", () => {
    const both = leaping([configure(readahead, {}), configure(leap, {})]);
    expect([
      leaping([configure(leap, {})]).readBy(FILE + 20),
      ...[20, 28].map((page) => both.readBy(FILE + page)),
    ]).toEqual([1, 32, 32]);
  });
});
