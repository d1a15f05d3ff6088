/** How far `adaptive`, with no readahead beside it, stays ahead of a task. */
import { describe, expect, it } from "vitest";
import { configure } from "../../../src/base/component.js";
import { DeviceGauge } from "../../../src/kernel/prefetch/adaptive/gauge.js";
import { Governor } from "../../../src/kernel/prefetch/adaptive/governor.js";
import { adaptive } from "../../../src/kernel/prefetch/adaptive/prefetcher.js";
import { Trail } from "../../../src/kernel/prefetch/adaptive/trail.js";
import { requestAt } from "../../../src/kernel/prefetch/engine/request.js";
import { alone, FILE, MS, range, TABLES, times } from "./rig.js";

const DEVICE = { busyNs: 0, recentReadNs: MS / 10 };

describe("a trail", () => {
  function trailOf(pages, { maxPages = 1000, isMapped = false } = {}) {
    const trail = new Trail(maxPages, () => isMapped);
    return { trail, isForeseen: pages.map((page) => trail.visit(page)).at(-1) };
  }

  it("gives the latest fault an eighth of its confidence, and a repeat of it none", () => {
    const confidences = [
      [1, 2, 1],
      [1, 2, 1, 2],
      [1, 2, 1, 2, 2],
      [1, 2, 1, 2, 9],
    ].map((pages) => trailOf(pages).trail.confidence);
    expect([confidences, trailOf([1, 1]).isForeseen]).toEqual([[0, 8 / 64, 8 / 64, 7 / 64], true]);
  });

  it("foresees a fault up to 64 mapped pages further on", () => {
    const foresees = (page) => trailOf([...range(0, 200), 0, page], { isMapped: true }).isForeseen;
    expect([64, 65].map(foresees)).toEqual([true, false]);
  });

  it("goes on from any of the last four faults", () => {
    const foresees = (faults) => trailOf([...range(0, 9), ...range(0, faults), 1]).isForeseen;
    expect([4, 5].map(foresees)).toEqual([true, false]);
  });

  it("starts again only for a page that it has no room for", () => {
    const aheadOf = (pages) => trailOf(pages, { maxPages: 3 }).trail.ahead(9);
    expect(
      [
        [1, 2, 3, 1],
        [1, 2, 3, 1, 9, 3],
        [1, 2, 3, 4, 1],
      ].map(aheadOf),
    ).toEqual([[2, 3, 1], [1, 9], []]);
  });
});

describe("the gauge of the device", () => {
  function gauging() {
    const parts = alone({ frames: 200, device: DEVICE });
    const gauge = new DeviceGauge(parts.rig);
    function review(busyNs, reads = 0) {
      parts.rig.pass(100);
      parts.device.busyNs += busyNs;
      parts.store.counts.fileReads += reads;
      gauge.review();
      return gauge;
    }
    return { ...parts, gauge, review };
  }

  it("calls it saturated from 95% of the time since the last review", () => {
    const { review } = gauging();
    expect([95, 94, 95, 0].map((busyNs) => review(busyNs).isSaturated)).toEqual([true, false, true, false]);
  });

  it("sees a lull from 256 reads after that until RAM has been read twice", () => {
    const { gauge, review } = gauging();
    expect([gauge.isSaturated, gauge.isInLull, review(0, 300).isInLull]).toEqual([false, false, false]);
    review(100);
    expect([255, 1, 143, 1].map((reads) => review(0, reads).isInLull)).toEqual([false, true, true, false]);
  });

  it.each([
    [255, MS, true],
    [256, MS / 20, false],
    [256, MS / 20 - 1, true],
  ])("believes in batches after %i arrivals, two of them %i ns apart: %s", (arrivals, gapNs, gains) => {
    const { rig, gauge } = gauging();
    for (const arrival of range(0, arrivals)) {
      rig.pass(arrival === 9 ? gapNs : MS);
      gauge.arrived();
    }
    expect(gauge.gainsFromBatches).toBe(gains);
  });

  it("expects the queue and each read to take as long as a recent one, or the mean with writes if that is more", () => {
    const { gauge, device, store } = gauging();
    device.queueDepth = 2;
    expect(gauge.timeToReadNs(8)).toBe(MS);
    device.busyNs = 4 * MS;
    Object.assign(store.counts, { swapIns: 3, fileReads: 1 });
    expect(gauge.timeToReadNs(8)).toBe(10 * MS);
  });
});

describe("the governor", () => {
  /** A lead may be 128 pages. */
  function governing(device = {}) {
    const { rig } = alone({ frames: 1024, device: DEVICE });
    const counts = { used: 0, wasted: 0, unused: 0 };
    const queue = { settle: () => counts, ledger: { counts }, waiting: 0 };
    const governor = new Governor(rig, queue);
    Object.assign(governor.device, { review() {} }, device);
    /** Gives the longest lead after the 32 faults of a review. */
    function review([used, wasted]) {
      counts.used += used;
      counts.wasted += wasted;
      for (const _ of range(0, 32)) governor.nextLead("task", 0, false);
      return governor.maxLead;
    }
    return { governor, counts, queue, review };
  }
  const [GOOD, BAD, NOTHING] = [
    [1, 0],
    [0, 1],
    [0, 0],
  ];
  const SERIAL = { isSaturated: true, arrivals: 256 };

  it.each([
    ["keeps a lead that was enough", {}, 10, false, 10],
    ["adds two pages after a wait", {}, 10, true, 12],
    ["goes past a batch on a device with time to spare", {}, 40, true, 42],
    ["stops at an eighth of RAM", {}, 127, true, 128],
    ["adds eight in a lull", { isInLull: true }, 10, false, 18],
    ["grows to a batch on a saturated device", { isSaturated: true }, 30, true, 32],
    ["stays at a batch there", { isSaturated: true }, 32, true, 32],
    ["shrinks to it page by page", { isSaturated: true }, 40, true, 39],
    ["shrinks further where batches gain nothing", SERIAL, 10, true, 9],
    ["grows to a batch by two pages, and only after a wait", { isSaturated: true }, 10, false, 10],
    ["keeps two pages even there", SERIAL, 2, true, 2],
  ])("%s", (_, device, lead, hasWaited, next) => {
    expect(governing(device).governor.nextLead("task", lead, hasWaited)).toBe(next);
  });

  it("gives a saturated device's batches to one task, until 256 faults have passed without one of its own", () => {
    const { governor } = governing({ isSaturated: true });
    const leads = (task, faults) => range(0, faults).map(() => governor.nextLead(task, 32, false));
    expect([leads("a", 1), leads("b", 100), leads("a", 1), leads("b", 257), leads("a", 1)]).toEqual([
      [32],
      times(100, 2),
      [32],
      [...times(256, 2), 32],
      [2],
    ]);
  });

  it.each([
    [{}, 10],
    [SERIAL, 9],
  ])("treats all tasks alike on a device that is %j", (device, lead) => {
    const { governor } = governing(device);
    expect(["a", "b"].map((task) => governor.nextLead(task, 10, false))).toEqual([lead, lead]);
  });

  it("cuts the longest lead to a quarter when under 80% were used, and adds two when enough were", () => {
    expect([[80, 20], [79, 21], NOTHING, [8, 2], BAD].map(governing().review)).toEqual([128, 32, 32, 34, 8]);
  });

  it("pauses below the shortest lead, for twice as many reviews each time up to 256, and afresh after a recovery", () => {
    const { review } = governing();
    const pause = () => {
      while (review(BAD) > 0);
      return range(1, 999).find(() => review(NOTHING) > 0);
    };
    expect([BAD, BAD, BAD].map(review)).toEqual([32, 8, 2]);
    expect(range(0, 10).map(pause)).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256, 256]);
    expect([times(14, GOOD).map(review).at(-1), pause()]).toEqual([30, 256]);
    expect([times(15, GOOD).map(review).at(-1), pause()]).toEqual([32, 1]);
  });

  it("reads the gauge at every 32nd fault", () => {
    const seenAt = [];
    let faults = 0;
    const { governor } = governing({ review: () => seenAt.push(faults) });
    while (faults++ < 70) governor.nextLead("task", 0, false);
    expect(seenAt).toEqual([32, 64]);
  });

  it("gives no task a lead during a pause, though the device is saturated", () => {
    const { governor, review } = governing({ isSaturated: true });
    expect([times(4, BAD).map(review).at(-1), governor.nextLead("other", 2, false)]).toEqual([0, 0]);
  });

  it("is full when the pages that wait or lie unused take a third of RAM", () => {
    const { governor, counts, queue } = governing();
    counts.unused = 300;
    expect([41, 42].map((waiting) => Object.assign(queue, { waiting }) && governor.isFull)).toEqual([false, true]);
  });
});

describe("a task that goes round again", () => {
  const ORDER = range(0, 100).map((step) => FILE + ((7 * step) % 100));

  /**
   * It has been through ORDER once, and has lost every page. The first fault of the next round is not foreseen, and 11
   * that are bring the confidence to 1 - (7/8)^11 = 0.77. Each has added two pages to the lead.
   */
  function again({ frames = 512, ...settings } = {}) {
    const parts = alone({ frames: TABLES + frames, device: DEVICE, prefetchers: [configure(adaptive, settings)] });
    const { rig, program } = parts;
    const file = program.mapFile(100);
    for (const page of ORDER) {
      program.read(page);
      program.drop(page);
    }
    function go(first, end) {
      for (const page of ORDER.slice(first, end)) {
        program.read(page);
        rig.settle();
      }
    }
    const stepsIn = (state) => range(0, 100).filter((step) => program.stateOf(ORDER[step]) === state);
    return { ...parts, file, go, stepsIn, queue: rig.engine.queues[0] };
  }

  it("has nothing read until three quarters of its faults are foreseen, and then keeps its lead", () => {
    const { go, stepsIn } = again();
    go(0, 11);
    expect(stepsIn("Standby")).toEqual([]);
    go(11, 12);
    expect(stepsIn("Standby")).toEqual(range(12, 34));
    go(12, 14);
    expect(stepsIn("Standby")).toEqual(range(14, 36));
  });

  it.each([
    [false, 0],
    [true, 22],
  ])("with reserve=%s keeps %i frames from the policy for its lead", (reserve, frames) => {
    const { go, reclaim } = again({ reserve });
    go(0, 12);
    expect(reclaim.framesAhead).toBe(frames);
  });

  it("tells the gauge of each page that arrives", () => {
    const { rig, go } = again();
    let arrivals = 0;
    rig.observers[0].governor.device.arrived = () => arrivals++;
    go(0, 12);
    expect(arrivals).toBe(22);
  });

  it("gains two more pages when it has to wait for one in flight", () => {
    const { rig, program, go, stepsIn } = again();
    go(0, 11);
    rig.start(program.access(ORDER[11]));
    rig.run(program.access(ORDER[12]));
    rig.settle();
    expect(stepsIn("Standby").at(-1)).toBe(12 + 24);
  });

  it("has seven pages in eight mapped from a confidence of 95%, if its lead is 16 pages", () => {
    const mapped = (frames) => {
      const { go, stepsIn } = again({ frames });
      go(0, 33);
      return stepsIn("Resident").filter((step) => step >= 33);
    };
    expect([mapped(8 * 16), mapped(8 * 15)]).toEqual([[...range(39, 46), 47, 48], []]);
  });

  it.each([
    ["a minor fault", 0],
    ["a major fault", ORDER[70]],
  ])("takes back its waiting requests, and no other's, when %s leaves the trail", (_, page) => {
    const { rig, program, go, queue } = again();
    const other = rig.spawn();
    other.mapFile(1);
    go(0, 11);
    queue.depth = 0;
    program.read(ORDER[11]);
    queue.add(requestAt(other.process, FILE, "standby"));
    program.read(ORDER[12]);
    expect(queue.waiting).toBe(24 + 1);
    program.read(page);
    expect(queue.waiting).toBe(1);
  });

  it("keeps its trail through a system call's reads and faults that only fill in an entry", () => {
    const { program, file, go, stepsIn, tables } = again();
    go(0, 11);
    program.fetch(file, 99);
    tables.unmapEverywhere(program.page(ORDER[3]));
    program.read(ORDER[3]);
    go(11, 12);
    expect(stepsIn("Standby")).toEqual(range(12, 34));
  });

  it("loses its trail with its program", () => {
    const { rig, program, go, stepsIn } = again();
    go(0, 11);
    program.process.tasks.push(program.task);
    rig.observers[0].programStarted(program.process);
    go(11, 14);
    expect(stepsIn("Standby")).toEqual([]);
  });

  it("has its lead read just in time for its turn", () => {
    const { rig, program, file, go, device } = again();
    go(0, 12);
    for (const page of ORDER.slice(12, 34)) {
      program.fetch(file, page - FILE);
      program.drop(page);
    }
    device.reads.length = 0;
    const startNs = rig.clock.nowNs;
    for (const { task } of [rig.spawn(), program]) rig.dispatcher.start(task);
    rig.schedule(19 * MS);
    expect(device.reads.map(({ atNs }) => atNs - startNs)).toEqual(times(22, 20 * MS - (22 * MS) / 10));
  });
});

describe("what is asked of the queue", () => {
  const MAJOR = { isCounted: true, kind: "code", isMajor: true, wasPrefetched: false };
  const FIRST_USE = { kind: "resident", isMajor: false, wasPrefetched: true };

  /**
   * The prefetcher hears of a round of major faults over so many pages, and of a second round up to page `last`. Nothing
   * is really read. From page 11 on it keeps a lead, of twice the page's number.
   */
  function asking(last, { pages = 200, linux = undefined } = {}) {
    const readTimes = { loneNs: MS, adjacentNs: MS, scatteredNs: MS };
    const parts = alone({ frames: TABLES + 1024, device: { ...DEVICE, readTimes } });
    const { rig, program } = parts;
    const [requests, counts] = [[], { used: 0, wasted: 0, unused: 0 }];
    const queue = {
      add: (each) => requests.push(each) > 0,
      cancel() {},
      settle: () => counts,
      ledger: { counts },
      waiting: 0,
    };
    const prefetcher = configure(adaptive, {}).create({ system: rig, queue });
    prefetcher.replaceReadahead(linux);
    program.mapFile(pages);
    function askedBy(event) {
      const before = requests.length;
      // A device that has had no time to be idle in would count as saturated.
      rig.pass(1);
      event();
      return requests.slice(before).map(({ page }) => page.index);
    }
    const fault = (index, how = {}) =>
      askedBy(() => prefetcher.faulted(program.task, { ...MAJOR, virtualPage: FILE + index, ...how }));
    /** Another task begins a slice of 20 ms, and the program is next. */
    function startSlice() {
      rig.observers.push({ sliceStarted: () => prefetcher.sliceStarted() });
      const other = rig.spawn();
      for (const { task } of [other, program]) rig.dispatcher.start(task);
      rig.schedule(0);
      return other;
    }
    const endRequests = () => requests.map(({ ended }) => ended("wasted"));
    const inTurn = () => askedBy(() => rig.schedule(20 * MS - 2));
    for (const index of [...range(0, pages), ...range(0, last + 1)]) fault(index);
    return { ...parts, prefetcher, requests, counts, fault, startSlice, endRequests, inTurn };
  }

  it.each([
    ["a major fault", {}, range(34, 37)],
    ["the first use of a page that is in service", FIRST_USE, [34]],
    ["any other minor fault", { kind: "standby", isMajor: false }, []],
  ])("is the new end of the lead, if anything, at %s", (_, how, pages) => {
    expect(asking(11).fault(12, how)).toEqual(pages);
  });

  it("is nothing beside a readahead, which it joins inside the fault", () => {
    expect(asking(20, { linux: {} }).requests).toEqual([]);
  });

  it("is nothing while a third of RAM is taken", () => {
    const { fault, counts } = asking(11);
    counts.unused = 342;
    expect(fault(12)).toEqual([]);
  });

  it("leaves out pages that are in RAM, and those that are no longer mapped", () => {
    const { program, fault } = asking(11);
    program.read(FILE + 34);
    program.map(FILE + 35, FILE + 36);
    expect(fault(12)).toEqual([36]);
  });

  it("is a page again once it has been wasted", () => {
    const { fault, requests } = asking(11);
    requests[5].ended("wasted");
    expect(fault(12, FIRST_USE)).toEqual([12 + 5, 34]);
  });

  it("is a page again once the task has passed it, and the lead has come round", () => {
    const { requests } = asking(20, { pages: 30 });
    expect(requests.filter(({ page }) => page.index === 12)).toHaveLength(2);
  });

  it("is the whole lead again after a jump over absent pages, but not after one over pages mapped for reading", () => {
    const afterJump = (mapped) => {
      const { program, fault } = asking(40);
      program.read(...mapped);
      return fault(42);
    };
    expect([[], [FILE + 41]].map(afterJump)).toEqual([range(43, 107), [105, 106]]);
  });

  it("is 64 pages at most at a fault, and the rest of the lead before a turn", () => {
    const { requests, startSlice, inTurn } = asking(50);
    expect(requests.at(-1).page.index).toBe(50 + 64);
    startSlice();
    expect(inTurn()).toEqual(range(115, 151));
  });

  it("is no more before a turn than the governor allows by then", () => {
    const { prefetcher, startSlice, endRequests, inTurn } = asking(11);
    endRequests();
    prefetcher.governor.ceiling = 4;
    startSlice();
    expect(inTurn()).toEqual(range(12, 16));
  });

  it("spares the running task's pages before a turn, and faults spare them too until the next slice", () => {
    const { rig, requests, reclaim, startSlice, endRequests, inTurn } = asking(11);
    endRequests();
    const other = startSlice();
    inTurn();
    const { spares } = requests.at(-1);
    expect([other.account, {}].map((owner) => spares({ owner, usedNs: -1 }))).toEqual([true, false]);
    expect(reclaim.evictLast).toBeDefined();
    rig.schedule(5 * MS);
    expect(reclaim.evictLast).toBeUndefined();
  });

  it("is nothing before a turn whose pages are all in RAM, and then no eviction is changed", () => {
    const { program, reclaim, startSlice, endRequests, inTurn } = asking(11);
    endRequests();
    program.read(...range(FILE + 12, FILE + 34));
    startSlice();
    expect([inTurn(), reclaim.evictLast]).toEqual([[], undefined]);
  });

  it.each([
    ["the next task", 0],
    ["the running task", 1],
  ])("is nothing if %s has gone to sleep by then", (_, who) => {
    const { rig, requests, startSlice, endRequests } = asking(11);
    endRequests();
    startSlice();
    const { dispatcher } = rig;
    if (who === 0) dispatcher.scheduler.peek = () => undefined;
    else dispatcher.current = undefined;
    rig.pass(19 * MS);
    expect(requests).toHaveLength(22);
  });
});
