/** What `adaptive` guesses and reads beside `readahead`. The expected values are worked by hand from its rules. */
import { describe, expect, it } from "vitest";
import { configure } from "../../../src/base/component.js";
import { NONE } from "../../../src/base/frame-list.js";
import { Guesser, Tallies } from "../../../src/kernel/prefetch/adaptive/guesser.js";
import { adaptive } from "../../../src/kernel/prefetch/adaptive/prefetcher.js";
import { readahead } from "../../../src/kernel/prefetch/readahead/prefetcher.js";
import { Page } from "../../../src/kernel/vm/page.js";
import { RegionFlag } from "../../../src/kernel/vm/regions.js";
import { SwapSlots } from "../../../src/kernel/vm/swap.js";
import { alone, FILE, MS, range, TABLES, times } from "./rig.js";

describe("a guess", () => {
  /** The guesses after the last of some needs, by place. A place's block is its number. */
  function after(needs, reach = 1, asked = 0) {
    const places = { rangeAround: () => ({ first: 0, end: 9000 }), absentBlock: (at) => at, isAtHand: () => false };
    const [guesser, tallies] = [new Guesser(places, new SwapSlots(0), 100), new Tallies()];
    const needAt = (place) => ({
      page: Object.assign(new Page(0, undefined, 0), { block: place }),
      place,
      asked,
      tallies,
    });
    return needs.map((place) => guesser.after(needAt(place), reach)).at(-1);
  }
  const chances = (guesses) => guesses.map(({ place, tally }) => [place, Math.round(60 * tally.chance)]);

  // A run of n is expected to go on for d more with a chance of (n + 1) / (n + 1 + d). These are in sixtieths.
  it.each([
    [
      "a lone need",
      [500],
      [
        [501, 30],
        [499, 30],
      ],
    ],
    [
      "a climb",
      [497, 499, 500],
      [
        [501, 45],
        [499, 30],
      ],
    ],
    [
      "a descent",
      [501, 500],
      [
        [501, 30],
        [499, 40],
      ],
    ],
    [
      "a need 16 pages behind",
      [484, 500],
      [
        [501, 40],
        [499, 30],
      ],
    ],
    [
      "one that is further",
      [483, 500],
      [
        [501, 30],
        [499, 30],
      ],
    ],
    [
      "three strides",
      [800, 700, 600, 500],
      [
        [501, 30],
        [499, 30],
        [400, 45],
      ],
    ],
    [
      "a trail that has foreseen one need",
      [100, 500, 300, 100, 500],
      [
        [501, 30],
        [499, 30],
        [300, 40],
      ],
    ],
  ])("begins with the chance that follows from %s", (_, needs, expected) => {
    expect(chances(after(needs))).toEqual(expected);
  });

  it("is certain of the rest of a read, as far as its reach", () => {
    expect(chances(after([500], 2, 9)).slice(0, 3)).toEqual([
      [501, 60],
      [502, 60],
      [501, 30],
    ]);
  });

  it("shares a record and a weight of one with those up to twice as far", () => {
    const up = after([500], 7).slice(0, 7);
    expect(up.map(({ distance, weight }) => [distance, weight])).toEqual([
      [1, 1],
      [2, 1 / 2],
      [3, 1 / 2],
      ...range(4, 8).map((distance) => [distance, 1 / 4]),
    ]);
    expect(up.map(({ tally }) => Math.round(60 * tally.chance))).toEqual([30, 20, 20, ...times(4, 12)]);
  });

  it.each([
    [14, 64, 34],
    [15, 128, 66],
  ])("after a climb of %i goes %i pages on, of which %i are due", (climb, reach, due) => {
    const up = after(range(500 - climb, 501), 1000).filter(({ place }) => place > 500);
    expect([up.length, up.filter(({ isDue }) => isDue).length]).toEqual([reach, due]);
  });

  it("forgets all but the last 16 needs", () => {
    const upAfter = (others) => chances(after([499, ...times(others, 2000), 500]))[0][1];
    expect([15, 16].map(upAfter)).toEqual([40, 30]);
  });
});

describe("on a disk where any neighbour is worth reading", () => {
  const readTimes = { loneNs: MS, scatteredNs: MS / 10, adjacentNs: 1, passesOverGaps: true };

  /** An eighth of RAM is ten pages. */
  function reading(region = {}) {
    const prefetchers = [configure(readahead, {}), configure(adaptive, {})];
    const parts = alone({ frames: TABLES + 80, device: { readTimes, busyNs: 0 }, prefetchers });
    const { rig, program, device } = parts;
    const file = program.mapFile(300, region);
    /** Gives the blocks that are read ahead for a need, counted from `origin`. */
    function aheadOf(need, origin = () => file.firstBlock) {
      device.reads.length = 0;
      need();
      rig.settle();
      return device.reads.filter(({ priority }) => priority === "background").map(({ block }) => block - origin());
    }
    return { ...parts, file, aheadOf, fault: (index) => aheadOf(() => program.read(FILE + index)) };
  }
  const sorted = (blocks) => blocks.toSorted((a, b) => a - b);
  const around = (middle) => [...range(middle - 10, middle), ...range(middle + 1, middle + 11)];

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
    const { aheadOf, program, file } = reading();
    program.read(0);
    const read = { file: program.space.regions.at(FILE).file, endPage: 101 };
    expect(sorted(aheadOf(() => program.fetch(file, 100, { read })))).toEqual(around(100));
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
});

it("guesses the blocks of files beside zram, and none of its slots", () => {
  const places = { rangeAround: () => ({ first: 0, end: 900 }), absentBlock: (at) => at, isAtHand: () => false };
  const guessed = (isSynchronous) => {
    const guesser = new Guesser(places, { isSynchronous, contains: (block) => block < 500 }, 100);
    return guesser.after({ page: { block: 500 }, place: 500, asked: 0, tallies: new Tallies() }, 1);
  };
  expect([false, true].map((isZram) => guessed(isZram).map(({ block }) => block))).toEqual([[501, 499], [501]]);
});
