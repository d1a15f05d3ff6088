/** What `adaptive` takes a guess to be worth. The expected values are worked out from its rules. */
import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { bestRuns } from "../../../src/kernel/prefetch/adaptive/batch.js";
import { OpenGuesses, Tally } from "../../../src/kernel/prefetch/adaptive/odds.js";
import { filePagesOf, virtualPagesOf } from "../../../src/kernel/prefetch/adaptive/places.js";
import { Prices } from "../../../src/kernel/prefetch/adaptive/prices.js";
import { RegionFlag } from "../../../src/kernel/vm/regions.js";
import { alone, FILE, range } from "./rig.js";

const FLASH = { loneNs: 100, adjacentNs: 10, scatteredNs: 50, passesOverGaps: false };
const DISK = { ...FLASH, passesOverGaps: true };

// A prior of 1/2 counts as one hit in two guesses.
describe("a tally", () => {
  it("halves its guesses, hits and waits once it has more than 64 guesses", () => {
    const tally = new Tally(0.5);
    tally.guess(64);
    tally.hit(16, 0.5);
    expect([tally.chance, tally.idleShare]).toEqual([17 / 66, 1 - 17 / 66 + 8 / 66]);
    tally.guess(2);
    expect([tally.chance, tally.idleShare]).toEqual([9 / 35, 1 - 9 / 35 + 4 / 35]);
  });

  it("adds to the wider record that it starts from, and never passes certainty", () => {
    const wider = new Tally(0.5);
    const tally = new Tally(wider);
    tally.guess(2);
    tally.hit(2, 0);
    expect([wider.chance, tally.chance]).toEqual([3 / 4, 3.5 / 4]);
    tally.hit(9, 0);
    expect(tally.chance).toBe(1);
  });
});

describe("an open guess, with a horizon of 10", () => {
  /** Block 1 is guessed at 5, and another block at `otherAt`, which sweeps if that is past 10. */
  function guessed(otherAt, now) {
    const time = { now: 5, horizon: 10 };
    const [open, tally] = [new OpenGuesses(time), new Tally(0.5)];
    open.add(1, tally, 1);
    time.now = otherAt;
    open.add(2, new Tally(0.5), 1);
    time.now = now;
    return { open, tally };
  }

  it.each([
    [15, 1 / 3],
    [16, 1 / 4],
  ])("is made anew only after it has lapsed, swept or not: at %i", (now, chance) => {
    const { open, tally } = guessed(11, now);
    open.add(1, tally, 1);
    expect(tally.chance).toBe(chance);
  });

  it("outlives a sweep, and comes true for every kind that made it, once", () => {
    const { open, tally } = guessed(15, 15);
    const other = new Tally(0.5);
    open.add(1, other, 1);
    open.redeem(1);
    open.redeem(1);
    expect([tally.chance, other.chance]).toEqual([2 / 3, 2 / 3]);
    expect(tally.idleShare - other.idleShare).toBeCloseTo(1 / 3, 9);
  });

  it("comes true with the weight that it was made with, whether or not it was the first at its block", () => {
    const open = new OpenGuesses({ now: 0, horizon: 10 });
    const [first, second] = [new Tally(0.5), new Tally(0.5)];
    open.add(1, first, 0.25);
    open.add(1, second, 0.5);
    open.redeem(1);
    expect([first.chance, second.chance]).toEqual([1.25 / 2.25, 1.5 / 2.5]);
  });
});

describe("prices", () => {
  const EVEN = { chance: 0.5, idleShare: 0.5 };
  /** Half of a saving of 10 + 90 / 2, less the device's 10 ns at a burden of 0.985. */
  const GROSS_NS = 27.5 - 9.85;
  /** A lone read, two requests, a scan, a page-out and a fault. */
  const REFAULT_NS = 100 + 2 * 3 + 5 + 7 + 11;

  /** The horizon is 100 evictions. */
  function pricing() {
    const costs = { request: 3, scan: 5, pageOut: 7, fault: 11 };
    const parts = alone({ frames: 400, costs, device: { readTimes: FLASH, busyNs: 0 } });
    const { rig, memory, clock, reclaim, store, device } = parts;
    const prices = new Prices(memory, clock);
    function need({ evictions = 0, writes = 0, distance = 1000, ns = 0, busyNs = 0 } = {}) {
      reclaim.evictionsOfUsed = reclaim.evictions += evictions;
      store.counts.swapOuts += writes;
      device.busyNs += busyNs;
      rig.pass(ns);
      prices.needed({ evictedAt: reclaim.evictions - distance });
      return prices.of(EVEN);
    }
    return { ...parts, prices, need };
  }

  it("begin with a busy device and frames that cost nothing", () => {
    const { burden, gainNs } = pricing().prices.of({ chance: 0.75, idleShare: 1 });
    expect(burden).toBeCloseTo(0.25 + 0.75 * 0.97, 9);
    expect(gainNs).toBeCloseTo(0.75 * 55 - 9.775 - 0.25 * 3, 9);
  });

  it("reach as far as a batch goes in the time of three lone reads, with the CPU's time for each page", () => {
    expect(pricing().prices.reach).toBe(Math.ceil(300 / 13));
  });

  it("measure the load over each 64 lone reads' time, up to 97%", () => {
    const { need } = pricing();
    const spells = [{ ns: 6399, busyNs: 3200 }, { ns: 1 }, { ns: 6400, busyNs: 1600 }, { ns: 6400, busyNs: 6400 }];
    expect(spells.map((spell) => need(spell).burden)).toEqual([0.985, 0.75, 0.625, 0.985]);
  });

  it.each([
    ["nothing for a page that was evicted long ago", [{ evictions: 80, distance: 51 }], 0],
    ["two faults for one that was evicted within half the horizon", [{ evictions: 80, distance: 50 }], 2 / 80],
    ["over no less than half the horizon", [{ evictions: 10, distance: 0 }], 2 / 50],
    [
      "an eighth of a fault for each write",
      [
        { evictions: 40, writes: 8 },
        { evictions: 40, writes: 16 },
      ],
      3 / 80,
    ],
    ["in full up to twice the horizon", [{ evictions: 200, writes: 8, distance: 0 }, { distance: 0 }], 5 / 200],
    ["half as much beyond that", [{ evictions: 202, writes: 8, distance: 0 }, { distance: 0 }], 3.5 / 101],
  ])("charge a frame %s", (_, needs, faults) => {
    const { gainNs } = needs.map(pricing().need).at(-1);
    expect(gainNs).toBeCloseTo(GROSS_NS - 0.5 * (3 + 5) - faults * 0.5 * REFAULT_NS, 9);
  });

  it("leave the pages on standby out of an eviction's distance", () => {
    const gainAt = (distance) => {
      const { program, need } = pricing();
      program.read(...range(0, 10));
      program.evict(...range(0, 10));
      return need({ distance }).gainNs;
    };
    expect([59, 60].map((distance) => gainAt(distance) < gainAt(1000))).toEqual([true, false]);
  });

  it("add to a refault the device's work for each need of the last spell", () => {
    const { need } = pricing();
    need({ ns: 6400, busyNs: 100 });
    need({ evictions: 80, distance: 0 });
    const { gainNs } = need({ ns: 6400, busyNs: 6400 });
    expect(gainNs).toBeCloseTo(GROSS_NS - 0.5 * (3 + 5) - (2 / 80) * 0.5 * (REFAULT_NS + 3200), 9);
  });

  // 100 c > 50 (1 - 0.03 c) + 13 (1 - c) (length - 1)
  it.each([
    [1, 0.492, 0.493],
    [3, 0.596, 0.597],
  ])("give a run of %i pages a request from a chance between %f and %f", (length, ...chances) => {
    const runAt = (chance) => range(0, length).map((index) => ({ chance: index === 0 ? chance : 0 }));
    expect(chances.map((chance) => pricing().prices.isWorthRequest(runAt(chance)))).toEqual([false, true]);
  });
});

describe("a batch", () => {
  const runsOf = (gains, times, { burden = 1, demand = NONE } = {}) => {
    const offers = gains.map(([block, gainNs]) => ({ block, gainNs, burden }));
    return bestRuns(offers, times, demand).map((run) => run.map(({ block }) => block).join("+"));
  };

  it("is sorted by block, and takes nothing that only breaks even", () => {
    expect(
      runsOf(
        [
          [9, 40],
          [2, 1],
          [1, 99],
          [3, 0],
        ],
        FLASH,
      ),
    ).toEqual(["1+2"]);
  });

  it("pays for requests and gaps only as far as tasks would wait for them", () => {
    expect(
      runsOf(
        [
          [1, 21],
          [9, 19],
        ],
        FLASH,
        { burden: 0.5 },
      ),
    ).toEqual(["1"]);
    expect(
      runsOf(
        [
          [1, 99],
          [4, 11],
          [7, 9],
        ],
        DISK,
        { burden: 0.5 },
      ),
    ).toEqual(["1+4"]);
  });

  it("makes a new request where a gap costs as much", () => {
    expect(
      runsOf(
        [
          [1, 99],
          [5, 99],
          [10, 99],
        ],
        DISK,
      ),
    ).toEqual(["1+5", "10"]);
  });

  it.each([
    [2, ["1+3"]],
    [3, ["1", "3"]],
    [6, ["1", "3"]],
    [7, ["1+3"]],
  ])("passes over no gap just behind the demand block %i", (demand, runs) => {
    expect(
      runsOf(
        [
          [1, 99],
          [3, 99],
        ],
        DISK,
        { demand },
      ),
    ).toEqual(runs);
  });
});

describe("places", () => {
  it("of a file give the block of each absent page, up to where the original ends", () => {
    const { program, memory } = alone();
    const file = program.mapFile(5);
    const places = filePagesOf(memory, file);
    expect([places.absentBlock(1), places.rangeAround(2)]).toEqual([NONE, { first: 0, end: 5 }]);
    program.read(FILE, FILE + 1);
    program.drop(FILE + 1);
    file.originalBytes = 3 * PAGE_SIZE;
    expect(range(0, 4).map(places.absentBlock)).toEqual([NONE, file.firstBlock + 1, file.firstBlock + 2, NONE]);
    expect([file.pages.size, places.pageToRead(2).index]).toEqual([2, 2]);
  });

  it("of a file are at hand in RAM, unless they have the marker", () => {
    const { program, memory } = alone();
    const file = program.mapFile(4);
    program.read(...range(FILE, FILE + 3));
    program.drop(FILE + 1);
    program.page(FILE + 2).hasMarker = true;
    expect(range(0, 4).map(filePagesOf(memory, file).isAtHand)).toEqual([true, false, false, false]);
  });

  it("of an address space leave out holes, and regions that are forbidden or advised", () => {
    const { program } = alone();
    const file = program.mapFile(2);
    program.mapFile(file, { first: 600, protection: 0 });
    program.mapFile(file, { first: 700, flags: RegionFlag.Random });
    program.read(FILE);
    program.swapOut(0);
    const places = virtualPagesOf(program.space);
    expect([0, FILE + 1].map(places.absentBlock)).toEqual([0, file.firstBlock + 1]);
    expect([1, FILE, 601, 701, 800].filter((place) => places.absentBlock(place) !== NONE)).toEqual([]);
    expect([FILE, 0].map(places.isAtHand)).toEqual([true, false]);
    expect([FILE + 1, 800].map(places.rangeAround)).toMatchObject([
      { first: FILE, end: FILE + 2 },
      { first: 800, end: 800 },
    ]);
  });
});
