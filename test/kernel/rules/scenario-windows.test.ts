/** How far a fetch reads ahead, and how a follower judges it. The queue and the memory are fakes. */
import { expect, it } from "vitest";
import { NONE } from "../../../src/base/frame-list.js";
import { Follower } from "../../../src/kernel/prefetch/scenario/online/follower.js";
import { Learnt } from "../../../src/kernel/prefetch/scenario/online/learnt.js";
import { Prologues } from "../../../src/kernel/prefetch/scenario/online/prologues.js";
import { Repertoire } from "../../../src/kernel/prefetch/scenario/online/repertoire.js";
import { WindowFetch } from "../../../src/kernel/prefetch/scenario/online/window-fetch.js";
import { leastWindowPages, windowPages } from "../../../src/kernel/prefetch/scenario/online/window-size.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { alone, FILE, MS, range } from "./rig.js";

const MINOR = { isMajor: false, kind: "standby" };
const learnt = (count, rest = {}) =>
  Object.assign(new Learnt("p", 0, { origin: "mark", name: "m", pages: range(0, count) }), { occurrences: 2 }, rest);

/** On flash, 256 frames make a window of 8 pages. */
function setUp(rest = {}) {
  const { program, memory, clock, store } = alone({ frames: 16 });
  const file = program.mapFile(200);
  program.read(FILE + 199);
  const [requests, cancelled] = [[], []];
  const reclaim = { capacity: 256, evictions: 0, framesAhead: 0 };
  const pool = { free: { size: 0 }, settings: { lowPages: 1, highPages: 4 } };
  const context = {
    system: { clock, memory: Object.create(memory, { reclaim: { value: reclaim }, pool: { value: pool } }) },
    queue: {
      standbyShare: 0.5,
      add: (request) => requests.push(request),
      cancel: (test) => cancelled.push(...requests.filter(test)),
    },
    keys: { pageOf: (key) => store.pageOf(file, key), keyOf: (key) => key },
    ...{ fetches: new Set(), activity: noActivity(), settings: { gap: MS, decay: 0.6 }, isDisk: false },
    ...{ maxSlack: () => 64, maxOccurrencePages: () => 1000, analyze() {} },
  };
  const scenario = learnt(100, rest);
  const repertoire = Object.assign(new Repertoire("p"), { scenarios: [scenario] });
  const follower = new Follower(context, program.task, repertoire);
  const start = (trigger = "mark", next = 0, isTrusted = true) =>
    new WindowFetch(context, scenario, follower, trigger, next, isTrusted);
  const arrive = () => requests.map((request) => request.receive({ finish() {} }));
  return { program, context, requests, cancelled, reclaim, scenario, repertoire, follower, start, arrive };
}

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
  const { start, requests } = setUp();
  const fetch = start();
  expect(fetch.peakFrames).toBe(8 + 4 - 1);
  expect([2, 3].map((key) => fetch.follow(key, MINOR) && requests.length)).toEqual([8, 12]);
});

it("starts on trial with four pages, and adds two for each fault that it foresees", () => {
  const { start, requests } = setUp();
  const fetch = start("mark", 0, false);
  expect(requests.length).toBe(4);
  fetch.follow(1, MINOR);
  expect(requests.length).toBe(2 + 6);
});

it("follows faults from two slacks behind to one beyond the window", () => {
  expect([23, 24, 55, 56].map((key) => setUp().start("mark", 40).follow(key, MINOR))).toEqual([
    false,
    true,
    true,
    false,
  ]);
});

it("has at most 16 credits, and earns two for a foreseen fault", () => {
  const strays = (before) => {
    const fetch = setUp().start();
    for (const key of [...range(500, 500 + before), 0]) fetch.follow(key, MINOR);
    return range(1, 30).find(() => !fetch.follow(NONE, MINOR) && fetch.isLost);
  };
  expect([0, 5].map(strays)).toEqual([16, 13]);
});

it("is at its end within eight pages of it", () => {
  expect([91, 92].map((next) => setUp().start("mark", next).isAtEnd)).toEqual([false, true]);
});

it("shares RAM with a fetch until more than half of it has been evicted", () => {
  const second = (evictions) => {
    const { start, reclaim, requests } = setUp();
    start();
    reclaim.evictions = evictions;
    start("mark", 50);
    return requests.length - 8;
  };
  expect([128, 129].map(second)).toEqual([4, 8]);
});

it("reaches back by the slack of a scenario that keeps no close order", () => {
  const { start, requests } = setUp({ slack: 9 });
  start("mark", 40);
  expect(requests.map(({ page }) => page.index)).toEqual(range(31, 49));
});

it("blames a guess, and not its pages, unless half of them were used", () => {
  const inVain = (used) => {
    const { start, requests, arrive, scenario } = setUp();
    const fetch = start("epilogue");
    arrive();
    for (const request of requests.slice(0, used)) request.ended("used");
    fetch.stop();
    return scenario.readInVain.size;
  };
  expect([49, 50].map(inVain)).toEqual([0, 50]);
});

it("doubts a scenario once more for a wasted fetch, up to 8, and half as much for 8 used pages", () => {
  const doubtAfter = ([doubt, read, used]) => {
    const { follower, scenario, repertoire } = setUp();
    follower.begin("mark", "m");
    Object.assign(follower.fetch, { read, used });
    scenario.doubt = doubt;
    follower.endMark();
    expect(repertoire.doubt).toBe(0);
    return scenario.doubt;
  };
  expect(
    [
      [4, 17, 8],
      [8, 17, 8],
      [4, 16, 8],
      [4, 7, 7],
    ].map(doubtAfter),
  ).toEqual([5, 8, 2, 4]);
});

it("fetches at a mark only without doubt, and with a slack that a window can cover", () => {
  const fetches = (rest) => {
    const { follower } = setUp(rest);
    follower.begin("mark", "m");
    return follower.fetch !== undefined;
  };
  expect([{ slack: 64 }, { slack: 65 }, { doubt: 1 }, { foundInMemoryAt: 0 }].map(fetches)).toEqual([
    true,
    false,
    false,
    false,
  ]);
});

it("sets a window's frames aside until its task leaves", () => {
  const { follower, reclaim, context } = setUp();
  follower.begin("mark", "m");
  for (const key of [0, 1]) follower.faulted(key, MINOR);
  expect(reclaim.framesAhead).toBe(11);
  follower.leave();
  expect([reclaim.framesAhead, context.fetches.size]).toEqual([0, 0]);
});

it("keeps the latest hot pages: 16, or an eighth of RAM", () => {
  const hot = (capacity) => {
    const { follower, reclaim } = setUp();
    reclaim.capacity = capacity;
    follower.begin("mark", "m");
    for (const key of range(500, 520).flatMap((key) => [key, 0])) follower.faulted(key, { isMajor: true });
    return [...follower.hotPages];
  };
  expect([32, 256].map(hot)).toEqual([range(516, 520), range(504, 520)]);
});

/** The count of faults after which the scenario is detected, or 0. */
function detected(pages, rest = {}, isFetching = false) {
  const prologues = new Prologues(Object.assign(new Repertoire("p"), { scenarios: [learnt(100, rest)] }));
  return pages.findIndex((page) => prologues.afterFault(page, 16, isFetching)) + 1;
}

it("asks for a longer prologue where it could be chance", () => {
  const cases = [{}, { occurrences: 1 }, { slack: 16 }, { slack: 17 }, { doubt: 2 }];
  expect(cases.map((rest) => detected(range(0, 9), rest))).toEqual([2, 3, 3, 0, 6]);
  expect(detected(range(0, 9), {}, true)).toBe(4);
});

it("lets a prologue step by the slack, past two strays, and backwards only in disorder", () => {
  const runs = [
    [0, 8],
    [0, 9],
    [1, 0],
    [0, 0],
    [0, 500, 500, 1],
    [0, 500, 500, 500, 1],
  ];
  expect(runs.map((pages) => detected(pages))).toEqual([2, 0, 0, 0, 4, 0]);
  expect(
    [
      [18, 9, 0],
      [20, 10, 0],
    ].map((pages) => detected(pages, { slack: 9 })),
  ).toEqual([3, 0]);
});

it("stretches a window over pages that need no read, to four times its size", () => {
  const { start, requests, context } = setUp();
  const { pageOf } = context.keys;
  context.keys.pageOf = (key) => (key >= 30 ? pageOf(key) : undefined);
  start();
  expect(requests.map(({ page }) => page.index)).toEqual([30, 31]);
});

it("spares the pages from the next to the window's end, until it stops", () => {
  const { start, context } = setUp();
  const fetch = start();
  const spared = () => range(0, 20).filter((key) => fetch.spares(context.keys.pageOf(key)));
  fetch.follow(1, MINOR);
  expect(spared()).toEqual(range(2, 8));
  fetch.stop();
  expect(spared()).toEqual([]);
});

it("reads a part in block order on a disk, and holds a task that catches up for 30 ms", () => {
  const { start, context, requests, arrive } = setUp({ pages: range(0, 100).reverse() });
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
    const { start, context, arrive } = setUp();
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

it("guesses the next scenario after the latest occurrence, unless it is in doubt or the task has moved on", () => {
  const guesses = (change) => {
    const { follower, context, scenario } = setUp();
    const occurrences = [];
    context.analyze = (_follower, occurrence) => occurrences.push(occurrence);
    scenario.wasFollowedBy(scenario, 0);
    const occur = () => {
      follower.begin("mark", "other");
      follower.faulted(500, MINOR);
      follower.endMark();
    };
    occur();
    if (change === "again") occur();
    if (change === "doubt") scenario.doubt = 1;
    if (change === "leave") follower.leave();
    if (change === "busy") follower.begin("mark", "other");
    follower.analyzed(occurrences[0], scenario);
    return follower.fetch?.guessedPages ?? 0;
  };
  expect(["none", "again", "doubt", "leave", "busy"].map(guesses)).toEqual([100, 0, 0, 0, 0]);
});

it("ends a burst at a fault that comes a whole gap after the last", () => {
  const occurrences = (ns) => {
    const { follower, context } = setUp();
    let count = 0;
    context.analyze = () => count++;
    for (const key of range(500, 508)) follower.faulted(key, MINOR);
    context.system.clock.advanceTo(context.system.clock.nowNs + ns);
    follower.faulted(600, MINOR);
    return count;
  };
  expect([MS - 1, MS].map(occurrences)).toEqual([0, 1]);
});

it("counts as used only the pages that were, and as read in vain those that were wasted or left", () => {
  const { start, requests, context, scenario } = setUp();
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
  const { start, requests, context } = setUp();
  const fetch = start("mark", 98);
  const outcomes = requests.map((request) => {
    request.ended("skipped");
    return context.activity.detections[0].outcome;
  });
  for (const _ of range(0, 16)) fetch.follow(NONE, MINOR);
  fetch.stop();
  expect([...outcomes, context.activity.detections[0].outcome]).toEqual(["unfinished", "complete", "complete"]);
});

it("is abandoned by its follower after 16 faults that it did not foresee", () => {
  const { follower, arrive, context } = setUp();
  follower.begin("mark", "m");
  arrive();
  const outcomes = range(500, 516).map((key) => {
    follower.faulted(key, MINOR);
    return context.activity.detections[0].outcome;
  });
  expect([outcomes.indexOf("abandoned"), follower.fetch, follower.hotPages.size]).toEqual([15, undefined, 0]);
});

it("asks for no page that is in memory, and makes no record if that is all of them", () => {
  const { program, start, requests, context } = setUp();
  program.read(FILE + 98, FILE + 99);
  expect([start("mark", 98).hasAsked, context.activity.detected]).toEqual([false, 0]);
  start("mark", 97);
  expect(requests.map(({ page }) => page.index)).toEqual([97]);
});

it("follows a leap ahead if no page that it fetched was passed over, and never goes back", () => {
  const { start, requests } = setUp();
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
  const { start, requests } = setUp();
  start().follow(0, { isMajor: true });
  expect(requests).toHaveLength(8);
});

it.each([
  ["epilogue", 100],
  ["mark", 0],
])("started by %s, gives up %i requests for another fetch, and the rest when it stops", (trigger, count) => {
  const { start, requests, cancelled } = setUp();
  const fetch = start(trigger);
  const own = [...requests];
  start("mark", 50);
  expect(cancelled).toHaveLength(count);
  fetch.stop();
  expect(cancelled).toEqual(own);
});

it("stops being a guess at the first fault that it foresees", () => {
  const fetch = setUp().start("epilogue");
  expect([500, 0].map((key) => [fetch.follow(key, MINOR), fetch.isGuess])).toEqual([
    [false, true],
    [true, false],
  ]);
});

it("renews its claim on memory each time that it reads on", () => {
  const { start, reclaim } = setUp();
  const fetch = start();
  reclaim.evictions = 1000;
  expect([2, 3].map((key) => fetch.follow(key, MINOR) && fetch.isFresh)).toEqual([false, true]);
});

it("spares its task's hot pages, and the pages behind it within the disorder", () => {
  const { start, context, follower } = setUp({ slack: 9 });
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
  const { program, start, context, reclaim } = setUp();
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
  const { start, requests } = setUp({ pages: range(0, 100).reverse() });
  const fetch = start();
  expect(requests.map(({ page }) => page.index)).toEqual(range(92, 100).reverse());
  expect([fetch.holdsBack, fetch.follow(0, { kind: "code" }), fetch.holdsBack]).toEqual([false, true, false]);
});

it("lets a task go 30 ms after the last page arrived", () => {
  const { start, context, requests } = setUp();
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

it.each([
  [{}, 8],
  [{ occurrences: 1 }, 4],
  [{ doubt: 1 }, 4],
])("a follower reads on after the prologue of a scenario with %j, by %i pages", (rest, pages) => {
  const { follower, requests } = setUp(rest);
  const last = range(20, 30).find((key) => {
    follower.faulted(key, MINOR);
    return follower.fetch;
  });
  expect(requests.map(({ page }) => page.index)).toEqual(range(last + 1, last + 1 + pages));
});

it("a follower stops its fetch at the end of the mark, and at the start of any other", () => {
  const fetchesAfter = (event) => {
    const { follower, context } = setUp();
    follower.begin("mark", "m");
    event(follower);
    return context.fetches.size;
  };
  const events = [(each) => each.endMark(), ...["new", "m"].map((name) => (each) => each.begin("mark", name))];
  expect(events.map(fetchesAfter)).toEqual([0, 0, 1]);
});

it("a follower stops an unmarked scenario's fetch after a gap, and a mark's never", () => {
  const goesOn = (isMarked) => {
    const { follower, context } = setUp();
    if (isMarked) follower.begin("mark", "m");
    for (const key of range(0, 10)) follower.faulted(key, MINOR);
    context.system.clock.advanceTo(10 * MS);
    return follower.fetch !== undefined;
  };
  expect([false, true].map(goesOn)).toEqual([false, true]);
});

it("a follower looks for pages that it found in memory again only after an eviction", () => {
  const { program, follower, reclaim, requests } = setUp({ pages: [0] });
  program.read(FILE);
  follower.begin("mark", "m");
  program.drop(FILE);
  const askedAfter = (evictions) => {
    reclaim.evictions = evictions;
    follower.begin("mark", "m");
    return requests.length;
  };
  expect([0, 1, 1].map(askedAfter)).toEqual([0, 1, 2]);
});

it.each([
  ["mark", 2, [1, 0]],
  ["mark", 1, [1, 1]],
  ["epilogue", 1, [0, 0]],
])(
  "a wasted fetch by %s, of a scenario seen %i times, adds to its doubt and its program's: %j",
  (trigger, occurrences, doubts) => {
    const { follower, start, scenario, repertoire } = setUp({ occurrences });
    follower.fetch = Object.assign(start(trigger), { read: 4, used: 0 });
    follower.leave();
    expect([scenario.doubt, repertoire.doubt]).toEqual(doubts);
  },
);

it("a follower tells a scenario how many pages it guessed of that occurrence, and of no other", () => {
  const { follower, context, scenario } = setUp();
  const other = learnt(5);
  const guessed = [];
  for (const each of [scenario, other]) each.judgeGuess = (_occurrence, pages) => guessed.push(pages);
  scenario.wasFollowedBy(scenario, 0);
  function occur(as) {
    const pending = [];
    context.analyze = (_follower, occurrence) => pending.push(occurrence);
    follower.begin("mark", as === scenario ? "m" : "other");
    const isGuess = follower.fetch?.isGuess;
    follower.faulted(500, MINOR);
    follower.endMark();
    follower.analyzed(pending[0], as);
    return isGuess;
  }
  expect([scenario, scenario, other, scenario].map(occur)).toEqual([false, false, undefined, false]);
  expect(guessed).toEqual([0, 100, 0, 0]);
});

it("a follower fetches at a prologue, though it last found the scenario's start in memory", () => {
  const { follower, requests } = setUp({ foundInMemoryAt: 0 });
  for (const key of [20, 21]) follower.faulted(key, MINOR);
  expect(requests.map(({ page }) => page.index)).toEqual(range(22, 30));
});

it("gives a prologue that scenarios share to the one that occurred last, and starts afresh after it", () => {
  const scenarios = [learnt(100), learnt(100)];
  const prologues = new Prologues(Object.assign(new Repertoire("p"), { scenarios }));
  const matches = range(0, 4).map((page) => scenarios.indexOf(prologues.afterFault(page, 16)?.scenario));
  expect(matches).toEqual([-1, 0, -1, 0]);
});

it.each([
  [3, 1, true],
  [4, 1, false],
  [4, 2, true],
])(
  "behind %i unproven scenarios with its pages, one that was seen %i times is looked for: %s",
  (count, occurrences, isFound) => {
    const unproven = range(0, count).map(() => learnt(100, { occurrences: 1, doubt: 8 }));
    const scenarios = [learnt(100, { doubt: 8 }), ...unproven, learnt(100, { occurrences })];
    const prologues = new Prologues(Object.assign(new Repertoire("p"), { scenarios }));
    expect(range(0, 3).some((page) => prologues.afterFault(page, 16))).toBe(isFound);
  },
);
