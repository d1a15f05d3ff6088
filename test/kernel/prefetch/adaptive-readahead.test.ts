/** `adaptive` together with `readahead`. */
import { describe, expect, it } from "vitest";
import { NONE } from "../../../src/base/frame-list.js";
import { bestRuns } from "../../../src/kernel/prefetch/adaptive/batch.js";
import { Guesser, Tallies } from "../../../src/kernel/prefetch/adaptive/guesser.js";
import { OpenGuesses, Tally } from "../../../src/kernel/prefetch/adaptive/odds.js";
import { Prices } from "../../../src/kernel/prefetch/adaptive/prices.js";
import { submit } from "../../../src/kernel/prefetch/adaptive/submit.js";
import { Trial } from "../../../src/kernel/prefetch/adaptive/trial.js";
import { Page } from "../../../src/kernel/vm/page.js";
import { SwapSlots } from "../../../src/kernel/vm/swap.js";
import { atOnce } from "../../../src/kernel/wait.js";
import { hasGcc64 } from "../../support/guests.js";
import { runExperiment } from "../../support/runs.js";
import { COLD_FILE, runSteps } from "../vm/support.js";
import { workload } from "./rig.js";

const FLASH = { loneNs: 100, adjacentNs: 10, scatteredNs: 50, passesOverGaps: false };
const DISK = { loneNs: 100, adjacentNs: 10, scatteredNs: 100, passesOverGaps: true };

describe("a batch", () => {
  const runsOf = (gains, times, demand = NONE) => {
    const offers = Object.entries(gains).map(([block, gainNs]) => ({ block: Number(block), gainNs, burden: 1 }));
    return bestRuns(offers, times, demand).map((run) => run.map(({ block }) => block));
  };

  it.each([
    ["adds a page that could not pay for a request", { 1: 200, 2: 5, 9: 39 }, FLASH, [[1, 2]]],
    ["gives one that can a request of its own", { 1: 200, 9: 41 }, FLASH, [[1], [9]]],
    ["takes a loss to join two runs", { 1: 200, 2: -10, 3: 30, 4: -1 }, FLASH, [[1, 2, 3]]],
    ["passes over a gap on a disk, at the price of its blocks", { 1: 200, 4: 21, 7: 19 }, DISK, [[1, 4]]],
    ["is empty if nothing pays", { 1: 20, 2: 19 }, FLASH, []],
  ])("%s", (_, gains, times, expected) => {
    expect(runsOf(gains, times)).toEqual(expected);
  });

  it("passes over no gap before the block that a task waits for, which the disk serves first", () => {
    expect(runsOf({ 1: 30, 3: 30, 4: 200, 6: 30 }, DISK, 4)).toEqual([[3, 4, 6]]);
  });
});

describe("the odds", () => {
  it("count a guess once while it is open, and as right only within the horizon", () => {
    const time = { now: 0, horizon: 10 };
    const open = new OpenGuesses(time);
    const tally = new Tally(0.5);
    for (const block of [1, 1, 2]) open.add(block, tally, 1);
    expect(tally.chance).toBe(1 / 4);
    time.now = 10;
    open.redeem(1);
    time.now = 11;
    open.redeem(2);
    expect([tally.chance, tally.idleShare]).toEqual([2 / 4, 3 / 4]);
  });

  it("start from the wider record, and forget", () => {
    const wider = new Tally(0.5);
    const tally = new Tally(wider);
    for (let count = 0; count < 1000; count++) {
      tally.guess(1);
      tally.hit(1, 0);
    }
    expect(new Tally(wider).chance).toBeGreaterThan(0.95);
    for (let count = 0; count < 200; count++) tally.guess(1);
    expect(tally.chance).toBeLessThan(0.05);
  });
});

describe("guesses", () => {
  /** The blocks that are guessed after the last of some needs, two steps along each way. A place's block is its number. */
  function guessedAfter(
    needs,
    { asked = 0, swap = new SwapSlots(0), block = needs.at(-1), file = undefined, reach = 64 } = {},
  ) {
    const places = { rangeAround: () => ({ first: 1000, end: 2000 }), absentBlock: (at) => at, isAtHand: () => false };
    const guesser = new Guesser(places, swap, 100, reach);
    const tallies = new Tallies();
    const page = Object.assign(new Page(0, undefined, 7), { block });
    const last = needs.map((place) => guesser.after({ page, place, asked, tallies, file }, 2)).at(-1);
    return last.map((guess) => guess.block);
  }

  it.each([
    ["both ways, within the range", [1001], [1002, 1003, 1000]],
    ["along a stride that has come twice", [1100, 1200, 1300], [1301, 1302, 1299, 1298, 1400, 1500]],
    ["along the trail", [1100, 1700, 1400, 1100], [1101, 1102, 1099, 1098, 1700, 1400]],
  ])("go %s", (_, needs, expected) => {
    expect(guessedAfter(needs)).toEqual(expected);
  });

  it("go on through a mapped file, past the ends of the region", () => {
    const file = { absentBlock: (index) => 500 + index };
    expect(guessedAfter([1000], { file })).toEqual([1001, 1002, 506, 505]);
    expect(guessedAfter([1998], { file })).toEqual([1999, 1997, 1996, 509]);
  });

  it("go no further than the device makes worthwhile, or twice that in a steady stream", () => {
    const stream = Array.from({ length: 16 }, (_, index) => 1100 + index);
    expect(guessedAfter([1115], { reach: 1 })).toEqual([1116, 1114]);
    expect(guessedAfter(stream, { reach: 1 })).toEqual([1116, 1117, 1114]);
  });

  it("take in the rest of a system call's read", () => {
    expect(guessedAfter([1000], { asked: 1 })).toEqual([1001, 1001, 1002]);
  });

  it.each([
    [false, [1001, 1002, 3, 4, 1, 0]],
    [true, [1001, 1002]],
  ])("go to neighbouring slots, unless they are zram's (%s)", (isZram, expected) => {
    const swap = new SwapSlots(8, isZram);
    for (let id = 0; id < 8; id++) {
      const page = new Page(id, undefined, 0);
      page.block = swap.allocate(page);
    }
    expect(guessedAfter([1000], { swap, block: 2 })).toEqual(expected);
  });
});

describe("prices", () => {
  /** The gain of an even chance after 200 evictions, each followed by the need for a page. */
  function gainAfter({ distance, writes = 0 }) {
    const reclaim = { capacity: 400, evictions: 0, evictionsOfUsed: 0 };
    const store = { counts: { swapOuts: 0 }, storage: { readTimes: FLASH, busyNs: 0 } };
    const costs = { request: 0, scan: 0, pageOut: 0, fault: 0 };
    const prices = new Prices({ reclaim, store, pool: { standby: { size: 0 } }, bill: { costs } }, { nowNs: 0 });
    while (reclaim.evictions < 200) {
      reclaim.evictionsOfUsed = ++reclaim.evictions;
      store.counts.swapOuts += writes;
      prices.needed({ evictedAt: reclaim.evictions - distance });
    }
    return prices.of(new Tally(0.5)).gainNs;
  }

  it("charge for a frame where evicted pages are soon wanted again, or have to be written", () => {
    expect(gainAfter({ distance: 300 })).toBeGreaterThan(0);
    expect(gainAfter({ distance: 10 })).toBeLessThan(0);
    expect(gainAfter({ distance: 300, writes: 1 })).toBeLessThan(gainAfter({ distance: 300 }));
  });
});

describe("the trial", () => {
  const SERIAL = { loneNs: 100, adjacentNs: 100, scatteredNs: 100, passesOverGaps: false };

  it("is skipped where a batch is faster", () => {
    expect([FLASH, DISK, SERIAL].map((times) => new Trial({ nowNs: 0 }, times).isOver)).toEqual([true, true, false]);
  });

  it("ends when the pages that were needed would have saved a twentieth of the run and 64 reads", () => {
    const trial = new Trial({ nowNs: 20_000 }, SERIAL);
    trial.wouldRead([7400, 1, 9999].map((gainNs, block) => ({ block, gainNs })));
    for (const block of [0, 0, 5]) trial.needed(block);
    expect(trial.isOver).toBe(false);
    trial.needed(1);
    expect(trial.isOver).toBe(true);
  });
});

describe("a batch's way to the device", () => {
  /** What happens to a batch of so many pages, in order. */
  function stepsOf(count, readTimes, { isMajor = true, next = undefined, pagesWriting = 0 } = {}) {
    const steps = [];
    const pages = Array.from({ length: count }, (_, frame) => ({ frame, transfer: "read" }));
    const storage = { readTimes, promote: () => steps.push("promote") };
    const system = {
      memory: { store: { storage, pagesWriting } },
      clock: { nowNs: 7 },
      dispatcher: { scheduler: { peek: () => next } },
    };
    const queue = { startListed: () => atOnce(steps.push("start")) };
    for (const { untilNs } of submit(system, queue, { isMajor }, pages)) steps.push(untilNs);
    return steps;
  }

  it("is an instant after the task's own read, if merging would hold that up for longer than a request does", () => {
    expect(stepsOf(6, FLASH)).toEqual([8, "start"]);
    expect(stepsOf(5, FLASH)).toEqual(["start"]);
  });

  it("is at once if the task has no read of its own, another task can run, or the device has no queue", () => {
    expect(stepsOf(6, FLASH, { isMajor: false })).toEqual(["start"]);
    expect(stepsOf(6, FLASH, { next: {} })).toEqual(["start"]);
    expect(stepsOf(20, { ...FLASH, scatteredNs: 100 })).toEqual(["start"]);
  });

  it("is as demand reads on a disk", () => {
    expect(stepsOf(2, DISK)).toEqual(["start", "promote", "promote"]);
  });

  it.each([
    [{}, ["start"]],
    [{ isMajor: true }, ["start", "promote"]],
    [{ pagesWriting: 0 }, ["start", "promote"]],
    [{ next: undefined }, ["start", "promote"]],
  ])("stays in the background there only with no miss, writes waiting and another task to run: %o", (change, steps) => {
    expect(stepsOf(1, DISK, { isMajor: false, pagesWriting: 1, next: {}, ...change })).toEqual(steps);
  });
});

describe("against the best of none, readahead and Leap", () => {
  async function timeRatio(flags, device) {
    const experiment = workload("1M", `${flags} --size 2M --touches 2000 --compute 1000`, {}, { device });
    const times = [];
    for (const prefetch of ["readahead,adaptive", "none", "readahead", "readahead,leap"]) {
      const { result } = await runExperiment(experiment, { verify: false, set: { "kernel.prefetch": prefetch } });
      times.push(result.simulatedNs);
    }
    return times[0] / Math.min(...times.slice(1));
  }

  it("it takes at least 15% less time over a loop of reads [long]", async () => {
    expect(await timeRatio("loop --writes 0", "emmc")).toBeLessThan(0.85);
  });

  it("it loses nothing on random touches, where a batch is no faster [long]", async () => {
    expect(await timeRatio("uniform", "nand-slc")).toBe(1);
  });
});

describe.runIf(hasGcc64)("on a file", () => {
  const cached = async (steps, device, prefetch = ["readahead", "adaptive"]) => {
    const experiment = { preset: "linux", machine: { device }, kernel: { prefetch } };
    return (await runSteps(`${COLD_FILE} ${steps} cached`, experiment)).lines.find((line) => line.startsWith("cached"));
  };

  it("it reads around a lone fault on a disk, and not on flash that is no faster in batches", async () => {
    const [first, last] = (await cached("private r:300", "hdd")).match(/\d+/g).map(Number);
    expect(Math.min(300 - first, last - 300)).toBeGreaterThanOrEqual(8);
    expect(await cached("private r:300", "nand-slc")).toBe("cached 300-300");
  });

  it("it lets fault-around map most pages of a steady scan", async () => {
    const experiment = {
      preset: "linux",
      machine: { device: "emmc" },
      kernel: { prefetch: ["readahead", "adaptive"] },
    };
    const faultsIn = async (pages) => {
      const steps = Array.from({ length: pages }, (_, page) => `r:${page}`).join(" ");
      const { faults } = (await runSteps(`${COLD_FILE} private ${steps}`, experiment)).result;
      return faults.major + faults.minor;
    };
    expect((await faultsIn(400)) - (await faultsIn(100))).toBeLessThan(300 / 2);
  });

  it.each(["private madvise:1 r:100", "private madvise:2 r:100", "fadvise:1 read:0:4:2"])(
    "it leaves %s to Linux's rules",
    async (steps) => {
      expect(await cached(steps, "hdd")).toBe(await cached(steps, "hdd", "readahead"));
    },
  );
});
