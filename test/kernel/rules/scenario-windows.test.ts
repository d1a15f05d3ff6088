/** How far a fetch of a learnt scenario reads ahead, and what it keeps in memory. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { leastWindowPages, windowPages } from "../../../src/kernel/prefetch/scenario/online/window-size.js";
import { Stall } from "../../../src/kernel/wait.js";
import { FILE, MS, range } from "./rig.js";
import { following, inFile, MINOR } from "./scenario-rig.js";

function size(capacity, { isDisk = false, free = 0, ...demand } = {}) {
  const memory = { reclaim: { capacity }, pool: { free: { size: free }, settings: { highPages: 10 } } };
  return windowPages(
    { system: { memory }, queue: { standbyShare: 0.5 }, isDisk },
    { sharers: 1, disorder: 0, guessShare: 0, ...demand },
  );
}

it("sizes a window by its share of RAM, within the device's bounds", () => {
  expect([1, 6, 64, 650, 2048].map((ram) => size(ram))).toEqual([1, 3, 4, 20, 32]);
  expect([64, 640, 8192].map((ram) => size(ram, { isDisk: true }))).toEqual([16, 80, 512]);
  expect([false, true].map((isDisk) => leastWindowPages({ isDisk }))).toEqual([4, 16]);
  expect(size(640, { sharers: 2 })).toBe(10);
});

it("widens a window for disorder, a guess or free frames, up to a ceiling", () => {
  const demands = [
    { disorder: 30 },
    { disorder: 300 },
    { guessShare: 0.25 },
    { guessShare: 1, sharers: 2 },
    { free: 510 },
    { free: 9000 },
  ];
  expect(demands.map((demand) => size(640, demand))).toEqual([60, 320, 80, 160, 500, 4096]);
});

it("reads on half way through the window, and counts the frames that it needs", () => {
  const { start, requests } = following();
  const fetch = start();
  expect(fetch.peakFrames).toBe(8 + 4 - 1);
  expect([2, 3].map((key) => fetch.follow(key, MINOR) && requests.length)).toEqual([8, 12]);
});

it("starts on trial with four pages, and adds two for each fault that it foresees", () => {
  const { start, requests } = following();
  const fetch = start("mark", 0, false);
  expect(requests.length).toBe(4);
  fetch.follow(1, MINOR);
  expect(requests.length).toBe(2 + 6);
});

it("follows faults from two slacks behind to one beyond the window", () => {
  expect([23, 24, 55, 56].map((key) => following().start("mark", 40).follow(key, MINOR))).toEqual([
    false,
    true,
    true,
    false,
  ]);
});

it("has at most 16 credits, and earns two for a foreseen fault", () => {
  const strays = (before) => {
    const fetch = following().start();
    for (const key of [...range(500, 500 + before), 0]) fetch.follow(key, MINOR);
    return range(1, 30).find(() => !fetch.follow(NONE, MINOR) && fetch.isLost);
  };
  expect([0, 5].map(strays)).toEqual([16, 13]);
});

it("is at its end within eight pages of it", () => {
  expect([91, 92].map((next) => following().start("mark", next).isAtEnd)).toEqual([false, true]);
});

it("shares RAM with a fetch until more than half of it has been evicted", () => {
  const second = (evictions) => {
    const { start, reclaim, requests } = following();
    start();
    reclaim.evictions = evictions;
    start("mark", 50);
    return requests.length - 8;
  };
  expect([128, 129].map(second)).toEqual([4, 8]);
});

it("reaches back by the slack of a scenario that keeps no close order", () => {
  const { start, requests } = following({ slack: 9 });
  start("mark", 40);
  expect(requests.map(({ page }) => page.index)).toEqual(range(31, 49));
});

it("blames a guess, and not its pages, unless half of them were used", () => {
  const inVain = (used) => {
    const { start, requests, arrive, scenario } = following();
    const fetch = start("epilogue");
    arrive();
    for (const request of requests.slice(0, used)) request.ended("used");
    fetch.stop();
    return scenario.readInVain.size;
  };
  expect([49, 50].map(inVain)).toEqual([0, 50]);
});

it("stretches a window over pages that need no read, to four times its size", () => {
  const { start, requests, context } = following();
  const { pageOf } = context.keys;
  context.keys.pageOf = (key) => (key >= 30 ? pageOf(key) : undefined);
  start();
  expect(requests.map(({ page }) => page.index)).toEqual([30, 31]);
});

it("spares the pages from the next to the window's end, until it stops", () => {
  const { start, context } = following();
  const fetch = start();
  const spared = () => range(0, 20).filter((key) => fetch.spares(context.keys.pageOf(key)));
  fetch.follow(1, MINOR);
  expect(spared()).toEqual(range(2, 8));
  fetch.stop();
  expect(spared()).toEqual([]);
});

it("reads a part in block order on a disk, and holds a task that catches up for 30 ms", () => {
  const { start, context, requests, arrive } = following({ pages: range(0, 100).reverse() });
  context.isDisk = true;
  const fetch = start();
  expect(requests.map(({ page }) => page.index)).toEqual(range(68, 100));
  expect(["standby", "file"].map((kind) => fetch.follow(0, { kind }) && fetch.holdsBack)).toEqual([false, true]);
  expect(fetch.awaitPart().next().value.untilNs - context.system.clock.nowNs).toBe(30 * MS);
  arrive();
  expect(fetch.holdsBack).toBe(false);
});

it("reports a stopped fetch as complete, unfinished or abandoned", () => {
  const outcome = ([next, hasArrived]) => {
    const { start, context, arrive } = following();
    const fetch = start("mark", next);
    if (hasArrived) arrive();
    fetch.stop();
    return context.activity.detections[0].outcome;
  };
  expect(
    [
      [92, true],
      [91, true],
      [92, false],
    ].map(outcome),
  ).toEqual(["complete", "unfinished", "abandoned"]);
});

it("counts as used only the pages that were, and as read in vain those that were wasted or left", () => {
  const { start, requests, context, scenario } = following();
  const fetch = start();
  context.system.clock.advanceTo(9 * MS);
  for (const request of requests.slice(0, 3)) request.receive({ finish() {} });
  for (const [index, outcome] of [
    [0, "used"],
    [1, "wasted"],
    [3, "skipped"],
  ])
    requests[index].ended(outcome);
  fetch.stop();
  expect(context.activity.detections).toMatchObject([{ parts: 1, pages: 3, used: 1, endNs: 9 * MS, online: true }]);
  expect([...scenario.readInVain]).toEqual([1, 2]);
});

it("is complete when its last request has been skipped, and stays so when it stops", () => {
  const { start, requests, context } = following();
  const fetch = start("mark", 98);
  const outcomes = requests.map((request) => {
    request.ended("skipped");
    return context.activity.detections[0].outcome;
  });
  for (const _ of range(0, 16)) fetch.follow(NONE, MINOR);
  fetch.stop();
  expect([...outcomes, context.activity.detections[0].outcome]).toEqual(["unfinished", "complete", "complete"]);
});

it("asks for no page that is in memory, and makes no record if that is all of them", () => {
  const { program, start, requests, context } = following();
  program.read(FILE + 98, FILE + 99);
  expect([start("mark", 98).hasAsked, context.activity.detected]).toEqual([false, 0]);
  start("mark", 97);
  expect(requests.map(({ page }) => page.index)).toEqual([97]);
});

it("follows a leap ahead if no page that it fetched was passed over, and never goes back", () => {
  const { start, requests } = following();
  const fetch = start();
  for (const request of requests.splice(0)) request.ended("skipped");
  expect(fetch.follow(60, MINOR)).toBe(true);
  for (const request of requests.splice(0)) request.ended("skipped");
  fetch.follow(55, MINOR);
  expect(requests).toEqual([]);
  fetch.follow(55, { isMajor: true });
  expect(requests.map(({ page }) => page.index)).toEqual(range(61, 69));
});

it("does not read on at a major fault while requests are under way", () => {
  const { start, requests } = following();
  start().follow(0, { isMajor: true });
  expect(requests).toHaveLength(8);
});

it.each([
  ["epilogue", 100],
  ["mark", 0],
])("started by %s, gives up %i requests for another fetch, and the rest when it stops", (trigger, count) => {
  const { start, requests, cancelled } = following();
  const fetch = start(trigger);
  const own = [...requests];
  start("mark", 50);
  expect(cancelled).toHaveLength(count);
  fetch.stop();
  expect(cancelled).toEqual(own);
});

it("stops being a guess at the first fault that it foresees", () => {
  const fetch = following().start("epilogue");
  expect([500, 0].map((key) => [fetch.follow(key, MINOR), fetch.isGuess])).toEqual([
    [false, true],
    [true, false],
  ]);
});

it("renews its claim on memory each time that it reads on", () => {
  const { start, reclaim } = following();
  const fetch = start();
  reclaim.evictions = 1000;
  expect([2, 3].map((key) => fetch.follow(key, MINOR) && fetch.isFresh)).toEqual([false, true]);
});

it("spares its task's hot pages, and the pages behind it within the disorder", () => {
  const { start, context, follower } = following({ slack: 9 });
  const fetch = start("mark", 40);
  follower.hotPages.add(context.keys.pageOf(150));
  fetch.follow(35, MINOR);
  expect(range(0, 200).filter((key) => fetch.spares(context.keys.pageOf(key)))).toEqual([...range(31, 49), 150]);
});

it.each([
  ["mark", false, "Standby"],
  ["mark", true, "Resident"],
  ["epilogue", false, "Resident"],
])("started by %s, on a disk: %s, leaves an evicted page of its window %s", (trigger, isDisk, state) => {
  const { program, start, context, reclaim } = following();
  const { memory } = program;
  program.read(FILE + 1);
  program.evict(FILE + 1);
  reclaim.makeRoomAhead = () => true;
  Object.assign(context, { isDisk, isSpared: () => true });
  context.system.memory.activate = (...given) => memory.activate(...given);
  start(trigger);
  expect([program.stateOf(FILE + 1), reclaim.evictLast !== undefined]).toEqual([state, state === "Resident"]);
});

it("reads in the order of need on flash, and holds no task there", () => {
  const { start, requests } = following({ pages: range(0, 100).reverse() });
  const fetch = start();
  expect(requests.map(({ page }) => page.index)).toEqual(range(92, 100).reverse());
  expect([fetch.holdsBack, fetch.follow(0, { kind: "code" }), fetch.holdsBack]).toEqual([false, true, false]);
});

it("lets a task go 30 ms after the last page arrived", () => {
  const { start, context, requests } = following();
  const { clock } = context.system;
  context.isDisk = true;
  const fetch = start();
  fetch.follow(0, { kind: "code" });
  const [wait, startNs] = [fetch.awaitPart(), clock.nowNs];
  function waitAt(ms) {
    clock.advanceTo(startNs + ms * MS);
    const { done, value } = wait.next();
    return done ? "over" : (value.untilNs - startNs) / MS;
  }
  expect([0, 10].map(waitAt)).toEqual([30, 30]);
  requests[0].receive({ finish() {} });
  expect([20, 50].map(waitAt)).toEqual([50, "over"]);
  expect(fetch.holdsBack).toBe(false);
});

const indexesOf = (requests) => requests.map(({ page }) => page.index);

describe("a window", () => {
  it("of seven pages moves on after four", () => {
    const { start, reclaim, requests } = following();
    reclaim.capacity = 7 * 32;
    const fetch = start();
    expect([2, 3].map((key) => fetch.follow(key, MINOR) && requests.length)).toEqual([7, 11]);
  });

  it("counts the pages that have arrived and not those that were in memory, and spares no more than its size", () => {
    const { program, start, requests, context, arrive } = following();
    program.read(...inFile(range(0, 3)));
    const fetch = start();
    const spared = range(0, 20).filter((key) => fetch.spares(context.keys.pageOf(key)));
    expect([indexesOf(requests), spared]).toEqual([range(3, 11), range(0, 8)]);
    arrive();
    program.read(...inFile(range(3, 11)));
    fetch.follow(3, MINOR);
    expect(indexesOf(requests).slice(8)).toEqual([11]);
  });

  it("in disorder begins no earlier than the sequence, and spares no page outside it", () => {
    const { start, requests, context } = following({ slack: 9 });
    const fetch = start();
    expect([indexesOf(requests), fetch.spares(context.keys.pageOf(150))]).toEqual([range(0, 18), false]);
  });

  it("is not left for a far fault while even one page that it has read is unused", () => {
    const { start, requests } = following();
    const fetch = start();
    requests[0].receive({ finish() {} });
    for (const request of requests.slice(1)) request.ended("skipped");
    expect(fetch.follow(60, MINOR)).toBe(false);
  });

  it("is complete when it reaches the end, though it finds nothing more to read there", () => {
    const { program, start, context, arrive } = following();
    const fetch = start("mark", 91);
    arrive();
    program.read(...inFile(range(91, 100)));
    fetch.follow(94, MINOR);
    expect(context.activity.detections[0].outcome).toBe("complete");
  });

  it("needs frames for the pages that are awaited or unused, up to its size, and remembers the most", () => {
    const { start, requests, arrive } = following();
    const fetch = start("mark", 91, false);
    const peaks = [fetch.peakFrames];
    arrive();
    fetch.follow(92, MINOR);
    peaks.push(fetch.peakFrames);
    for (const request of requests) request.ended("used");
    fetch.follow(98, MINOR);
    // The pool's marks are three frames apart.
    expect([...peaks, fetch.peakFrames, start("mark", 98).peakFrames]).toEqual([4 + 3, 6 + 3, 6 + 3, 2 + 3]);
  });

  it("is asked for on its task's account, spares its own pages, and is recorded from now", () => {
    const { program, start, requests, context } = following();
    const fetch = start();
    expect([requests[0].account === program.account, requests[0].spares === fetch.spares]).toEqual([true, true]);
    expect(context.activity.detections[0]).toMatchObject({
      program: "p",
      name: "m",
      startNs: context.system.clock.nowNs,
    });
  });

  it("goes by the places of pages, whatever their keys", () => {
    const pages = range(100, 200);
    const { start, requests, program, arrive } = following({
      pages,
      positions: new Map(pages.map((key, place) => [key, place])),
    });
    const fetch = start();
    arrive();
    program.read(...inFile(range(100, 108)));
    expect([fetch.follow(103, MINOR), indexesOf(requests)]).toEqual([true, range(100, 112)]);
  });

  it("is fresh from its latest move, and holds a task only after a fault that found no page on standby", () => {
    const { start, reclaim, context } = following();
    context.isDisk = true;
    reclaim.evictions = 1;
    const fetch = start();
    reclaim.evictions = 1000;
    const held = ["code", "standby"].map((kind) => fetch.follow(15, { kind }) && fetch.holdsBack);
    expect([held, fetch.isFresh]).toEqual([[true, false], true]);
  });
});

describe("a guess", () => {
  it("sets no frames aside, and stays fresh through the evictions that it causes", () => {
    const { start, reclaim } = following();
    const fetch = start("epilogue");
    const isFreshAfter = (evictions) => Object.assign(reclaim, { evictions }) && fetch.isFresh;
    expect([fetch.peakFrames, [228, 229].map(isFreshAfter)]).toEqual([0, [true, false]]);
  });

  it("that has given way asks again when it is confirmed, for an ordinary window, and spares only that", () => {
    const { start, requests, cancelled, context } = following();
    const fetch = start("epilogue");
    fetch.giveWay();
    const old = requests.splice(0);
    fetch.confirm();
    expect([indexesOf(requests), fetch.spares(context.keys.pageOf(8))]).toEqual([range(0, 8), false]);
    old[0].ended("skipped");
    cancelled.length = 0;
    fetch.stop();
    expect(cancelled).toEqual(requests);
  });

  it("takes its scenario's share of the standby list, and gives way beside any number of others", () => {
    const { start, requests, cancelled, scenario } = following();
    start("mark", 99);
    scenario.guessShare = 0.25;
    start("epilogue");
    // A quarter of half of the RAM that two fetches share.
    expect(indexesOf(requests).slice(1)).toEqual(range(0, 16));
    start("mark", 50);
    expect(cancelled).toHaveLength(16);
  });

  it("is judged by the pages that it has read, and not by the length of its window", () => {
    const { start, requests } = following();
    const fetch = start("epilogue");
    requests[0].receive({ finish() {} });
    expect([fetch.mayBeWrongGuess, requests[0].ended("used"), fetch.mayBeWrongGuess]).toEqual([true, undefined, false]);
  });
});

describe("the last page that a fetch awaits", () => {
  function awaitingOne() {
    const parts = following();
    parts.context.isDisk = true;
    const fetch = parts.start("mark", 99);
    fetch.follow(98, { kind: "code" });
    return { ...parts, fetch, job: parts.program.rig.start(fetch.awaitPart()) };
  }

  it("stalls a task that has caught up, and wakes it when it arrives", () => {
    const { job, arrive } = awaitingOne();
    expect([job.isReady, job.waits]).toMatchObject([false, [{ isStall: true, pressure: Stall.Io }]]);
    arrive();
    expect([job.isReady, job.step(), job.isDone]).toEqual([true, undefined, true]);
  });

  it("is taken back when the fetch stops, which wakes the task and abandons the fetch", () => {
    const { job, fetch, cancelled, context } = awaitingOne();
    fetch.stop();
    expect([job.isReady, cancelled.length, context.activity.detections[0].outcome]).toEqual([true, 1, "abandoned"]);
  });
});

describe("an evicted page of the window, on a disk,", () => {
  /** Gives the pages that are taken back from standby, and whether that was unasked. */
  function takenBack({ trigger = "mark", inMemory = [1], hasRoom = true, evict = true, ticket = undefined }) {
    const { program, start, context, reclaim } = following({ pages: [0, 1] });
    const taken = [];
    program.read(...inFile(inMemory));
    if (evict) program.evict(FILE + 1);
    Object.assign(program.page(FILE + 1), { ticket });
    reclaim.makeRoomAhead = () => hasRoom;
    context.isDisk = true;
    context.system.memory.activate = ({ index }, _account, unasked) => taken.push([index, unasked]);
    start(trigger);
    return taken;
  }

  it.each([
    ["though there is nothing to read", { inMemory: [0, 1] }],
    ["by a guess that has a page to read", { trigger: "epilogue" }],
  ])("is taken back %s", (_, options) => {
    expect(takenBack(options)).toEqual([[1, true]]);
  });

  it.each([
    ["by a guess that has nothing to read", { trigger: "epilogue", inMemory: [0, 1] }],
    ["without room for it", { hasRoom: false }],
    ["if it is a prefetch that has not been used", { ticket: {} }],
    ["if it is in service again", { evict: false }],
  ])("is not taken back %s", (_, options) => {
    expect(takenBack(options)).toEqual([]);
  });

  it("is taken back with every other such page", () => {
    const { program, start, context, reclaim } = following();
    program.read(...inFile([1, 2]));
    program.evict(...inFile([1, 2]));
    reclaim.makeRoomAhead = () => true;
    context.isDisk = true;
    context.system.memory.activate = (...given) => program.memory.activate(...given);
    start();
    expect(program.pagesIn("Standby")).toEqual([]);
  });
});

describe("a scenario with copies, on a disk,", () => {
  /** The copies of its pages 2, 1 and 0 lie in this order, after the file. */
  function copied(indexes, prepare = (_pages) => {}) {
    const parts = following({ pages: [1, 2, 0] });
    const { context, scenario } = parts;
    const pages = range(0, 3).map((key) => context.keys.pageOf(key));
    scenario.copies = { blocks: new Map(indexes.map((index) => [pages[index], 3002 - index])) };
    context.isDisk = true;
    prepare(pages);
    return { ...parts, fetch: parts.start(), asked: parts.requests.map(({ page, block }) => [page.index, block]) };
  }

  it("is read in the order of need if all its pages have copies, and otherwise in the order of their blocks", () => {
    expect(copied([0, 1, 2]).asked).toEqual([
      [1, 3001],
      [2, 3000],
      [0, 3002],
    ]);
    expect(copied([0, 1]).asked).toEqual([
      [2, undefined],
      [1, 3001],
      [0, 3002],
    ]);
  });

  it("reads a page that has gone to swap from its slot", () => {
    expect(copied([0, 1, 2], ([first]) => Object.assign(first, { block: 5 })).asked[0]).toEqual([0, undefined]);
  });

  it("drops a copy that is not true, and does not hold that against the page", () => {
    const { requests, fetch, scenario } = copied([0, 1, 2]);
    const finished = [];
    for (const request of requests)
      request.receive({ bytes: () => new Uint8Array(PAGE_SIZE).fill(2), finish: (isGood) => finished.push(isGood) });
    fetch.stop();
    expect([finished, fetch.read, [...scenario.readInVain]]).toEqual([[true, false, false], 1, [1]]);
  });
});
