/** What `adaptive` reads beside `readahead`. The expected values are worked out from its rules. */
import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { configure } from "../../../src/base/component.js";
import { NONE } from "../../../src/base/frame-list.js";
import { adaptive } from "../../../src/kernel/prefetch/adaptive/prefetcher.js";
import { readahead } from "../../../src/kernel/prefetch/readahead/prefetcher.js";
import { FileState } from "../../../src/kernel/vm/file-state.js";
import { RegionFlag } from "../../../src/kernel/vm/regions.js";
import { alone, FILE, MS, newFile, range, TABLES } from "./rig.js";

const DISK = { loneNs: MS, scatteredNs: MS / 10, adjacentNs: 1, passesOverGaps: true };
/** Flash on which a page in a batch takes this share of the time of one alone, and neighbours share a request. */
const flash = (share) => ({ loneNs: MS, scatteredNs: share * MS + 1, adjacentNs: share * MS, passesOverGaps: false });

/** By default an eighth of RAM is ten pages, and the horizon is 20 evictions. */
function reading({ readTimes = DISK, frames = 80, features = {}, ...region } = {}) {
  const prefetchers = [configure(readahead, {}), configure(adaptive, {})];
  const parts = alone({ frames: TABLES + frames, device: { readTimes, busyNs: 0 }, features, prefetchers });
  const { rig, program, device } = parts;
  const file = program.mapFile(300, region);
  /** Gives the blocks that are read ahead for a need, counted from `origin`. */
  function aheadOf(need, origin = () => file.firstBlock) {
    device.reads.length = 0;
    need();
    rig.settle();
    return device.reads.filter(({ priority }) => priority === "background").map(({ block }) => block - origin());
  }
  const fault = (index) => aheadOf(() => program.read(FILE + index));
  /** A system call's read of `pages` from `index` on. */
  function read(index, { pages = 1, object = file, advice = "normal" } = {}) {
    const request = { file: Object.assign(new FileState(), { advice }), endPage: index + pages };
    return aheadOf(
      () => program.fetch(object, index, { read: request }),
      () => object.firstBlock,
    );
  }
  return { ...parts, file, aheadOf, fault, read };
}
const sorted = (blocks) => blocks.toSorted((a, b) => a - b);
const around = (middle, reach = 10) => [...range(middle - reach, middle), ...range(middle + 1, middle + reach + 1)];

describe("on a disk where any neighbour is worth reading", () => {
  it("a fault reads an eighth of RAM each way, the nearest first, and marks each page", () => {
    const { fault, file } = reading();
    const read = fault(100);
    expect([sorted(read), read.map((index) => Math.abs(index - 100))]).toEqual([
      around(100),
      range(1, 11).flatMap((distance) => [distance, distance]),
    ]);
    expect([99, 100].map((index) => file.pages.get(index))).toMatchObject([
      { hasMarker: true, isFaultedIn: true },
      { hasMarker: false },
    ]);
  });

  it("first uses read on once the next absent page is due, and a second use does not", () => {
    const { fault, program, file, tables } = reading();
    fault(100);
    expect([101, 102, 103, 104].map(fault)).toEqual([[], [], [], range(111, 115)]);
    program.fetch(file, 105);
    program.drop(FILE + 105);
    tables.unmapEverywhere(program.page(FILE + 104));
    expect(fault(104)).toEqual([]);
  });

  it("a read of a file is followed by its offsets, and its pages do not count as faulted in", () => {
    const { read, file } = reading();
    expect(sorted(read(100))).toEqual(around(100));
    expect(file.pages.get(101).isFaultedIn).toBe(false);
  });

  it("a swap-in reads a neighbouring slot wherever it is mapped, unless it is another process's", () => {
    const { rig, aheadOf, program } = reading();
    const other = rig.spawn();
    program.swapOut(0, 100);
    other.swapOut(0);
    expect(
      sorted(
        aheadOf(
          () => program.read(100),
          () => 0,
        ),
      ),
    ).toEqual([0]);
  });

  it.each([
    [RegionFlag.Random, []],
    [RegionFlag.Sequential, range(101, 120)],
  ])("a region with the advice %i is left to Linux's rules", (flags, read) => {
    const { fault, file } = reading({ flags });
    expect([fault(100), file.pages.get(99)?.frame ?? NONE]).toEqual([read, NONE]);
  });

  it("Linux's next window follows its marker in such a region, and none of its reads is promoted", () => {
    const { fault, device } = reading({ flags: RegionFlag.Sequential });
    fault(0);
    expect([fault(10), device.promoted]).toEqual([range(20, 40), []]);
  });

  it("a file with the advice of random reads has only the request read", () => {
    expect(reading().read(100, { pages: 3, advice: "random" })).toEqual([101, 102]);
  });

  it("the pages that it reads are promoted to demand reads", () => {
    const { fault, device } = reading();
    expect([fault(100).length, device.promoted.length]).toEqual([20, 20]);
  });

  it("a fault reads 64 pages each way at most, and stops at the start of the file", () => {
    expect(sorted(reading({ frames: 1024 }).fault(30))).toEqual([...range(0, 30), ...range(31, 95)]);
  });

  it("a fault reads on through the file, past the ends of its region", () => {
    const { fault, program } = reading();
    program.map(FILE, FILE + 3);
    program.map(FILE + 8, FILE + 300);
    expect(sorted(fault(5))).toEqual([...range(0, 5), ...range(6, 16)]);
  });

  it.each(["fault", "read"])("a %s follows a stride, and keeps the likeliest quarter of RAM of its guesses", (need) => {
    const { [need]: at } = reading({ frames: 160 });
    const last = [40, 100, 160].map((index) => at(index)).at(-1);
    expect(last).toEqual(expect.arrayContaining([159, 161, 220, 280]));
    expect(last.length).toBeLessThanOrEqual(40);
  });
});

// A right guess saves 0.55 ms and any guess costs 0.1 ms, so a page pays from a chance of 0.18. At first the chances
// are 1/2 for the next page, 1/3 for the two after it, 1/5 for the next four, and then 1/9.
describe("on flash that is ten times as fast in batches", () => {
  const onFlash = (options) => reading({ readTimes: flash(0.1), ...options });
  const LONE = [100, 150, 220];

  it("wrong guesses narrow the reads, from seven pages each way to one and to none", () => {
    expect(LONE.map(onFlash().fault).map(sorted)).toEqual([around(100, 7), around(150, 1), []]);
  });

  it("a guess that comes true is made again, whether its page was read ahead or missed", () => {
    const afterUses = (usedAt) => {
      const { fault } = onFlash();
      return [20, 60, 110, 170, 240].map((index, round) => [fault(index), usedAt(round) && fault(index + 1)][0]).at(-1);
    };
    expect([() => false, (round) => round < 2, (round) => round === 3].map(afterUses)).toEqual([[], [241], [241]]);
  });

  it.each(["fault", "read"])("what a %s has shown counts for other files used so, and for nothing else", (way) => {
    const parts = onFlash();
    const { program, aheadOf, read } = parts;
    program.swapOut(...range(0, 15));
    // Those evictions are not to make frames dear.
    Object.assign(parts.reclaim, { evictions: 0, evictionsOfUsed: 100 });
    parts.store.counts.swapOuts = 0;
    for (const index of LONE) parts[way](index);
    program.mapFile(50, { first: 900 });
    const counts = {
      fault: aheadOf(() => program.read(925)).length,
      read: read(25, { object: newFile(50) }).length,
      swap: aheadOf(() => program.read(7)).length,
    };
    expect(counts).toEqual({ fault: 14, read: 14, swap: 14, [way]: 2 });
  });

  it("a miss pays for the request, so that its neighbours need only pay for themselves", () => {
    const { fault } = reading({ readTimes: { ...flash(0.1), scatteredNs: 0.9 * MS } });
    expect(sorted(fault(100))).toEqual(around(100, 7));
  });

  it("nothing is read while frames are dear", () => {
    const { fault, reclaim, store } = onFlash();
    reclaim.evictions = 10;
    store.counts.swapOuts = 100;
    expect(fault(100)).toEqual([]);
  });

  // After one step up, nine absent pages have a chance of 1/5 or 2/9. Each pays for itself, but one wait does not pay for all.
  it.each([
    ["one request", MS / 10 + 1, []],
    ["a request each", MS / 10, range(108, 117)],
  ])("the first use of a page weighs unlikely pages that would take %s", (_, scatteredNs, pages) => {
    const { fault } = reading({ readTimes: { ...flash(0.1), scatteredNs }, frames: 1024 });
    fault(100);
    expect(fault(101)).toEqual(pages);
  });
});

describe("where a batch is hardly faster", () => {
  it.each([
    [5, range(101, 105)],
    [100, range(101, 165)],
  ])("a read of %i pages has the rest of itself read, up to 64 pages, and no more", (pages, ahead) => {
    expect(reading({ readTimes: flash(0.99), frames: 1024 }).read(100, { pages })).toEqual(ahead);
  });

  it("and no faster, a scan has nothing read until that would have saved 64 reads", () => {
    const { fault } = reading({ readTimes: flash(1), frames: 320 });
    const first = range(0, 200).find((index) => fault(index).length > 0);
    expect(first).toBeGreaterThan(64);
  });
});

describe("pages that were read in vain", () => {
  /** Older pages fill RAM but for the 20 that a fault has read ahead, its own page, and `free` frames. */
  function wasting(free, evictions, meanwhile = () => {}) {
    const parts = reading();
    const { program, fault, reclaim } = parts;
    program.read(...range(0, 59 - free));
    reclaim.evictions = 1000;
    const read = fault(100);
    meanwhile(parts);
    reclaim.evictions += evictions;
    fault(200);
    return { read, gone: read.filter((index) => program.stateOf(FILE + index) !== "Resident") };
  }

  it("give their frames to new reads once the horizon has passed, ahead of older pages", () => {
    expect([20, 21].map((evictions) => wasting(0, evictions).gone.length)).toEqual([0, 20]);
  });

  it("give only as many as are lacking, in the order that they were read", () => {
    const { read, gone } = wasting(15, 21);
    expect(gone).toEqual(read.slice(0, 6));
  });

  it("do not include one that has been used, mapped or pinned", () => {
    const { read, gone } = wasting(0, 21, ({ program, file, memory }) => {
      program.fetch(file, 101);
      program.space.mapPage(program.space.regions.at(FILE), FILE + 105, file.pages.get(105));
      memory.holds.pin(program.rig.spawn().task, file.pages.get(107));
    });
    expect(sorted(read.filter((index) => !gone.includes(index)))).toEqual([101, 105, 107]);
  });
});

describe("a steady scan of a mapped file", () => {
  /** Gives the next pages that are in RAM without the marker, after each of the faults `at`. */
  function unmarkedAfter(at, { faultAround = 16, prepare = () => {}, ...options } = {}) {
    const parts = reading({ frames: 1024, features: { faultAround: faultAround * PAGE_SIZE }, ...options });
    const isUnmarked = (index) =>
      parts.program.stateOf(FILE + index) === "Resident" && !parts.file.pages.get(index).hasMarker;
    const after = range(0, at.at(-1) + 1).map((index) => {
      prepare(parts, index);
      parts.fault(index);
      return range(index + 1, index + 40).filter(isUnmarked);
    });
    return at.map((index) => after[index]);
  }

  it("leaves the rest of each window to fault-around, from its fifteenth page on", () => {
    expect(unmarkedAfter([13, 14, 16, 32])).toEqual([[], [15], range(17, 32), range(33, 48)]);
  });

  it("keeps every marker if there is no fault-around", () => {
    expect(unmarkedAfter([16], { faultAround: 0 })).toEqual([[]]);
  });

  it.each(["evict", "drop"])("keeps those beyond a page that is out of service (%s)", (how) => {
    const prepare = ({ program }, index) => index === 16 && program[how](FILE + 20);
    expect(unmarkedAfter([16], { prepare })).toEqual([range(17, 20)]);
  });

  it("keeps those beyond half of the device's reach, which is 12 pages where four take the time of one", () => {
    expect(unmarkedAfter([48], { readTimes: flash(1 / 4) })).toEqual([range(49, 55)]);
  });

  it("is read at most twice that reach ahead", () => {
    const { fault } = reading({ readTimes: flash(1 / 4), frames: 1024 });
    expect(Math.max(...range(0, 80).flatMap((index) => fault(index).map((block) => block - index)))).toBe(24);
  });
});
