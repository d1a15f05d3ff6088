/** How a stored scenario is read part by part, and when its program waits. The queue and the pool are fakes. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { Fetch } from "../../../src/kernel/prefetch/scenario/fetch.js";
import { keyOf } from "../../../src/kernel/prefetch/scenario/model.js";
import { Stall } from "../../../src/kernel/wait.js";
import { alone, FILE, MS, range, times } from "./rig.js";

const nameOf = (page) => ({ image: "file", page });
const STRAY = 999;

/**
 * Begins to fetch a program's first pages. The scenario's file starts at block 2000 with two blocks of header, and has a
 * copy of each page after them. No frame is free, and an eighth of RAM is 8 pages.
 */
function begun({
  pages = range(0, 40),
  inMemory = [],
  occurrences = 2,
  kind = "references",
  origin = "mark",
  isDisk = false,
  capacity = 64,
  free = 0,
  refuses = (_page) => false,
  readsBlocks = true,
} = {}) {
  const { rig, program, memory, clock, device } = alone();
  const object = program.mapFile(40);
  program.read(...inMemory.map((page) => FILE + page));
  const [requests, header, cancelled] = [[], [], []];
  const pool = { free: { size: free }, settings: { highPages: 4 } };
  const queue = {
    ledger: { inFlight: 0 },
    add: (request) => !refuses(request.page.index) && requests.push(request),
    cancel: (test) => cancelled.push(...[{}, ...requests].filter(test)),
    read(block, done) {
      if (!readsBlocks) return undefined;
      const read = { block, done, calls: [] };
      header.push(read);
      return { promote: () => read.calls.push("promote"), cancel: () => read.calls.push("cancel") };
    },
  };
  const system = {
    clock,
    files: { objectNamed: (image) => (image === "file" ? object : undefined) },
    memory: Object.create(memory, { reclaim: { value: { capacity } }, pool: { value: pool } }),
  };
  const context = { system, queue, isDisk, decompressor: { isBusy: false }, ofStoredLaunches: new Set() };
  const file = {
    pages: pages.map((page) => (typeof page === "number" ? nameOf(page) : page)),
    offsets: pages.map((_, position) => (2 + position) * PAGE_SIZE),
    blocks: range(2000, 2002 + pages.length),
    headerBlocks: 2,
    occurrences,
  };
  const record = { kind, origin, outcome: "unfinished", parts: 0, pages: 0, used: 0, endNs: clock.nowNs };
  const fetch = new Fetch(context, file, program.process, record);
  let seen = 0;
  /** The pages that have been asked for since the last look. */
  function asked() {
    const latest = requests.slice(seen);
    seen = requests.length;
    return latest.map(({ page }) => page.index);
  }
  function readHeader() {
    for (const { done } of header) done([]);
    return asked();
  }
  function fault(page, isMajor = false) {
    fetch.follow(keyOf(nameOf(page)), isMajor);
    return asked();
  }
  const arrive = (request) => request.receive({ finish() {} });
  return {
    rig,
    program,
    clock,
    device,
    context,
    fetch,
    record,
    requests,
    header,
    cancelled,
    readHeader,
    fault,
    arrive,
  };
}

describe("the header", () => {
  it("is read whole before any page, and the program's faults do not count meanwhile", () => {
    const { header, requests, fault, record } = begun();
    header[0].done([]);
    for (const _ of range(0, 20)) fault(STRAY);
    expect([header.map(({ block }) => block), requests, record.outcome]).toEqual([[2000, 2001], [], "unfinished"]);
    header[1].done([]);
    expect(requests).toHaveLength(8);
  });

  it("is not read if every page is in memory, or in a file that is gone", () => {
    const { header, record, fetch } = begun({ pages: [0, { image: "gone", page: 1 }], inMemory: [0] });
    expect([header, record.outcome, fetch.isBusy]).toEqual([[], "complete", false]);
  });

  it("ends the fetch if a block of it cannot be read, or cannot be asked for", () => {
    const { header, record, fetch } = begun();
    header[0].done(undefined);
    expect([record.outcome, header[1].calls, fetch.isBusy]).toEqual(["abandoned", ["cancel"], false]);
    expect(begun({ readsBlocks: false }).record.outcome).toBe("abandoned");
  });

  it("is hurried when the scenario begins, if it has not yet arrived", () => {
    const calls = (hasArrived) => {
      const { fetch, header, readHeader } = begun();
      if (hasArrived) readHeader();
      fetch.confirm();
      return header.flatMap((read) => read.calls);
    };
    expect([false, true].map(calls)).toEqual([["promote", "promote"], []]);
  });
});

describe("a part", () => {
  it.each([
    ["an eighth of RAM", { capacity: 87 }, 10],
    ["at least four pages", { capacity: 16 }, 4],
    ["everything, if that leaves the pool its reserve", { free: 44 }, 40],
    ["an eighth of RAM, if one frame is lacking for that", { free: 43 }, 8],
    ["four pages of a scenario that was seen once", { free: 44, occurrences: 1 }, 4],
  ])("is %s", (_, options, pages) => {
    expect(begun(options).readHeader()).toEqual(range(0, pages));
  });

  it("doubles for a scenario that was seen once", () => {
    const { readHeader, fault } = begun({ occurrences: 1, capacity: 1024 });
    expect([readHeader(), fault(0), fault(4), fault(12)]).toEqual([
      range(0, 4),
      range(4, 12),
      range(12, 28),
      range(28, 40),
    ]);
  });

  it("takes all the rest only if the free frames also cover the pages on their way", () => {
    const second = (arrived) => {
      const { readHeader, requests, arrive, fault } = begun({ free: 43 });
      readHeader();
      for (const request of requests.slice(0, arrived)) arrive(request);
      return fault(0).length;
    };
    expect([0, 1].map(second)).toEqual([8, 32]);
  });

  it("is read when the program reaches the one before, and not while it is in an earlier one", () => {
    const { readHeader, fault, record } = begun();
    readHeader();
    expect([STRAY, 7, 6, 8].map((page) => fault(page))).toEqual([[], range(8, 16), [], range(16, 24)]);
    expect(record.parts).toBe(3);
  });

  it("is passed over if it is all in memory, and a copy is read from its place in the whole sequence", () => {
    const { readHeader, requests, record } = begun({ kind: "copies", inMemory: range(0, 13) });
    expect([readHeader(), record.parts]).toEqual([[13, 14, 15], 1]);
    expect(requests.map(({ block }) => block)).toEqual([2015, 2016, 2017]);
  });

  it("is asked for on its process's account, and the time of the header's last block is noted", () => {
    const { rig, program, readHeader, requests, record, clock } = begun({ inMemory: [39] });
    rig.pass(MS);
    readHeader();
    expect([requests[0].account === program.account, record.endNs]).toEqual([true, clock.nowNs]);
  });
});

describe("a fetch", () => {
  it.each([
    [[], 16],
    [[0], 16],
    [[STRAY, STRAY, STRAY, STRAY, STRAY, 0], 13],
    [[STRAY, STRAY, STRAY, STRAY, STRAY, 0, 1], 15],
    [[0, 8, 1], 15],
  ])("after the faults %j is abandoned at stray %i", (faults, strays) => {
    const { readHeader, fault, record } = begun();
    readHeader();
    for (const page of faults) fault(page);
    expect(range(1, 40).find(() => fault(STRAY) && record.outcome === "abandoned")).toBe(strays);
  });

  it("takes back its own requests when it is abandoned, once", () => {
    const { readHeader, fetch, requests, cancelled, fault } = begun();
    readHeader();
    fetch.abandon();
    fetch.abandon();
    expect([cancelled.length, cancelled[0] === requests[0], fault(0)]).toEqual([8, true, []]);
  });

  it("is complete when the last page that the queue took has arrived or been skipped, and stays so", () => {
    const { readHeader, requests, arrive, record, fetch, fault } = begun({
      pages: [0, 1, 2],
      refuses: (page) => page === 1,
    });
    readHeader();
    arrive(requests[0]);
    requests[0].ended("used");
    expect(record.outcome).toBe("unfinished");
    requests[1].ended("skipped");
    for (const _ of range(0, 20)) fault(STRAY);
    fetch.abandon();
    expect(record).toMatchObject({ outcome: "complete", pages: 1, used: 1 });
  });

  it.each([
    ["launch", [0, 3]],
    ["mark", []],
  ])("of a %s claims the pages %j, which are not known to be wasted", (origin, claimed) => {
    const { readHeader, requests, context } = begun({ pages: range(0, 4), origin });
    readHeader();
    for (const [index, outcome] of ["used", "wasted", "skipped"].entries()) requests[index].ended(outcome);
    expect([...context.ofStoredLaunches].map(({ index }) => index)).toEqual(claimed);
  });

  it("stays abandoned when the last of its pages arrives", () => {
    const { readHeader, requests, fetch, record, arrive } = begun({ pages: [0] });
    readHeader();
    fetch.abandon();
    arrive(requests[0]);
    expect(record).toMatchObject({ outcome: "abandoned", pages: 1 });
  });
});

describe("a page that was in memory when its turn came", () => {
  /** The second part has been asked for, and three pages of it have been evicted since. */
  function evicted() {
    const parts = begun({ inMemory: [9, 10, 11] });
    parts.readHeader();
    parts.fault(0);
    parts.program.drop(FILE + 9, FILE + 10, FILE + 11);
    return parts;
  }

  it("takes the fetch back to the next page at a major fault, once", () => {
    const { fault } = evicted();
    expect(fault(10, true).slice(0, 8)).toEqual(range(11, 19));
    expect(fault(9, true)).not.toContain(10);
  });

  it("does not at a minor fault", () => {
    expect(evicted().fault(10)).toEqual(range(16, 24));
  });

  it("does not once it has been asked for", () => {
    const { program, readHeader, fault } = begun({ inMemory: [3] });
    program.drop(FILE + 3);
    expect([readHeader(), fault(3, true)]).toEqual([range(0, 8), range(8, 16)]);
  });

  it.each([
    [false, 2, "unfinished"],
    [true, 0, "complete"],
  ])("revives a fetch that had nothing to read, unless that was ended: %s", (isEnded, reads, outcome) => {
    const { program, fetch, fault, header, record, clock } = begun({ pages: [0, 1, 2], inMemory: [0, 1, 2] });
    const startNs = clock.nowNs;
    program.drop(FILE, FILE + 1, FILE + 2);
    clock.advanceTo(99 * MS);
    if (isEnded) fetch.abandon();
    fault(0, true);
    expect([header.length, record.outcome, record.endNs]).toEqual([reads, outcome, isEnded ? startNs : 99 * MS]);
  });

  it("revives a complete fetch, however far back it lies and however many strays have come since", () => {
    const { program, readHeader, requests, arrive, fault } = begun({ pages: range(0, 24), inMemory: [0] });
    readHeader();
    for (const page of [1, 8]) fault(page);
    for (const request of requests) arrive(request);
    for (const _ of range(0, 20)) fault(STRAY);
    program.drop(FILE);
    expect(fault(0, true).slice(0, 8)).toEqual(range(1, 9));
  });

  it("is not one that lies past the end of its file", () => {
    const { readHeader, fault } = begun({ pages: [99, ...range(0, 20)] });
    readHeader();
    expect(fault(99, true)).toEqual(range(7, 15));
  });
});

describe("the program", () => {
  it("waits only for a scenario that has begun: for its header, and on a disk for its part", () => {
    const waits = ([isConfirmed, isDisk]) => {
      const { fetch, readHeader, requests, arrive } = begun({ isDisk });
      if (isConfirmed) fetch.confirm();
      const steps = [() => {}, readHeader, () => requests.map((request) => arrive(request))];
      return steps.map((step) => {
        step();
        return Number(fetch.holdsBack);
      });
    };
    const cases = [
      [false, true],
      [true, false],
      [true, true],
    ];
    expect(cases.map((each) => waits(each).join(""))).toEqual(["000", "100", "110"]);
  });

  /** Gives the millisecond at which it is let go, while the header does not come. */
  function releasedAt({ inFlight = 0, queueDepth = inFlight, isBusy = false, at = {} }) {
    const parts = begun();
    const { rig, fetch, context, device } = parts;
    Object.assign(context.queue.ledger, { inFlight });
    Object.assign(context.decompressor, { isBusy });
    Object.assign(device, { queueDepth });
    fetch.confirm();
    const job = rig.start(fetch.awaitRelease());
    return range(1, 300).find((ms) => {
      rig.pass(MS);
      at[ms]?.(parts);
      return job.isReady;
    });
  }

  it.each([
    ["at the first look if nothing is in flight", {}, 1],
    ["never while the device works for the fetch alone", { inFlight: 1 }, undefined],
    ["never while the decompressor works", { isBusy: true }, undefined],
    ["when others have kept the device for over 100 ms", { inFlight: 1, queueDepth: 2 }, 101],
    [
      "100 ms after the last block came",
      { inFlight: 1, queueDepth: 2, at: { 50: ({ header }) => header[0].done([]) } },
      151,
    ],
    ["when the header has come", { inFlight: 1, at: { 7: ({ readHeader }) => readHeader() } }, 7],
    ["when the fetch is abandoned", { inFlight: 1, at: { 7: ({ fetch }) => fetch.abandon() } }, 7],
  ])("is let go %s", (_, options, ms) => {
    expect(releasedAt(options)).toBe(ms);
  });

  it("does not take a fetch to be stuck in the instant of its last progress, or when it has all it asked for", () => {
    const { rig, fetch, readHeader, requests, arrive } = begun();
    const stuckAfter = (step) => {
      step();
      return fetch.isStuck;
    };
    const pass = () => rig.pass(1);
    const steps = [pass, readHeader, pass, () => arrive(requests[0]), () => requests.map((each) => arrive(each)), pass];
    expect(steps.map(stuckAfter)).toEqual([true, false, true, false, false, false]);
  });

  it("is looked at each millisecond from its first wait, whoever else waits", () => {
    const releasedAfter = (busyNs) => {
      const { rig, fetch, context, clock } = begun();
      rig.pass(7 * MS);
      fetch.confirm();
      context.queue.ledger.inFlight = 1;
      const job = rig.start(fetch.awaitRelease());
      rig.pass(busyNs);
      context.queue.ledger.inFlight = 0;
      rig.start(fetch.awaitRelease());
      rig.finish(job);
      return clock.nowNs - 7 * MS;
    };
    expect([0.5 * MS, 1.5 * MS].map(releasedAfter)).toEqual([MS, 2 * MS]);
  });

  it("waits as I/O pressure, and goes on waiting if it is woken early", () => {
    const { fetch } = begun();
    fetch.confirm();
    const wait = fetch.awaitRelease();
    expect([wait.next().value, wait.next().value]).toMatchObject(times(2, { isStall: true, pressure: Stall.Io }));
  });
});
