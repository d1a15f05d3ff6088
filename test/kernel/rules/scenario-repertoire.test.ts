/** How a task's faults become occurrences, and occurrences become scenarios. */

import { expect, it } from "vitest";
import { Learnt } from "../../../src/kernel/prefetch/scenario/online/learnt.js";
import { PageKeys } from "../../../src/kernel/prefetch/scenario/online/page-keys.js";
import { Repertoire, Repertoires } from "../../../src/kernel/prefetch/scenario/online/repertoire.js";
import { TaskLog } from "../../../src/kernel/prefetch/scenario/online/task-log.js";
import { alone, FILE, range, times } from "./rig.js";

const found = (pages) => ({ origin: "found", name: "", pages });
const mark = (name, pages = [0]) => ({ origin: "mark", name: String(name), pages });
const learnt = (pages) => new Learnt("p", 0, found(pages));

/** The sizes of the occurrences that a log makes of pages, gaps and marks. */
function cut(steps, maxPages = 1000) {
  const sizes = [];
  const log = new TaskLog(({ pages }) => sizes.push(pages.length));
  for (const step of steps) {
    if (step === "gap") log.gap();
    else if (step === "mark") log.begin("mark", "m");
    else log.add(step, maxPages);
  }
  log.end();
  return sizes;
}

function setUp() {
  const forgotten = [];
  const all = new Repertoires(({ name }) => forgotten.push(name));
  const own = new Repertoire("p");
  return {
    forgotten,
    own,
    learn: (occurrence, repertoire = own, maxSlack = 8) => all.learn(repertoire, occurrence, maxSlack),
  };
}

it("takes 8 faults or 32 strays for an occurrence, and parts a burst from the strays before it", () => {
  expect([7, 8].map((count) => cut(range(0, count)))).toEqual([[], [8]]);
  expect([31, 32].map((count) => cut(range(0, count).flatMap((page) => [page, "gap"])))).toEqual([[], [32]]);
  expect(cut([100, 101, "gap", ...range(0, 9), "gap", ...range(20, 28)])).toEqual([9, 8]);
});

it("ends an occurrence when it is full, or when repeats lead by eight", () => {
  expect(cut(range(0, 28), 10)).toEqual([10, 10, 8]);
  expect([7, 8].map((count) => cut([...range(0, 20), ...range(0, count)]))).toEqual([[20], [20, 8]]);
  expect(cut([...range(0, 20), 19, 20, ...range(0, 8), 0])).toEqual([21, 8]);
  expect(cut([...range(0, 20), ...range(0, 7), 50, 7, 8])).toEqual([21, 10]);
});

it("gives a mark the faults since the last gap, unless they are a burst, and ignores gaps in it", () => {
  expect(cut([0, "gap", 1, 2, "mark", 3, "gap", 4])).toEqual([4]);
  expect(cut([...range(0, 8), "mark", 9])).toEqual([8, 1]);
});

it("has a slack of four median steps, from 8 to its length", () => {
  const slack = (pages) => learnt(range(0, 100)).compare(found(pages)).slack;
  expect(
    [
      [0, 1, 2],
      [0, 3, 8, 50],
      [0, 40, 80],
    ].map(slack),
  ).toEqual([8, 20, 100]);
  expect(
    [
      [9, 8, 7, 6, 7],
      [9, 8, 7, 6, 5, 6],
    ].map(slack),
  ).toEqual([8, 100]);
});

it("loses a page after 4 absences if it was seen once, and otherwise after 16", () => {
  const absences = (seen) => {
    const scenario = learnt([0, 1]);
    if (seen === 2) scenario.add(found([0, 1]));
    return range(1, 20).find(() => {
      scenario.add(found([0]));
      return !scenario.positions.has(1);
    });
  };
  expect([1, 2].map(absences)).toEqual([4, 16]);
});

it("keeps an absent page behind the one that it followed, unless it was read in vain", () => {
  const scenario = learnt(range(0, 6));
  scenario.readInVain.add(5);
  scenario.add(found([4, 1, 9]));
  expect([scenario.pages, scenario.readInVain.size]).toEqual([[0, 4, 1, 2, 3, 9], 0]);
});

it("wants to see a page twice when more of its new pages failed than returned", () => {
  const takesNewPage = (inVain) => {
    const scenario = learnt(range(0, 6));
    for (const page of inVain) scenario.readInVain.add(page);
    scenario.add(found([0, 1, 9]));
    return scenario.positions.has(9);
  };
  expect(
    [
      [2, 3],
      [2, 3, 4],
    ].map(takesNewPage),
  ).toEqual([true, false]);
});

it("quarters a guess that costs more than half as many faults as it reads pages", () => {
  const share = (faults) => {
    const scenario = learnt([0]);
    scenario.judgeGuess(found(range(0, 10)), 0);
    scenario.judgeGuess(found(range(0, faults)), 8);
    return scenario.guessShare;
  };
  expect([14, 15].map(share)).toEqual([1, 0.25]);
});

it("shares doubt only among the scenarios that have been seen once", () => {
  const repertoire = Object.assign(new Repertoire("p"), { doubt: 3 });
  const cases = [
    [1, 1],
    [1, 5],
    [2, 1],
  ];
  expect(cases.map(([occurrences, doubt]) => repertoire.doubtOf({ occurrences, doubt }))).toEqual([3, 5, 1]);
});

it("knows an occurrence by half of its pages, or two thirds once 8 were read in vain", () => {
  const occurrences = ([shared, inVain]) => {
    const { learn } = setUp();
    const scenario = learn(found(range(0, shared)));
    for (const page of range(100, 100 + inVain)) scenario.readInVain.add(page);
    return learn(found(range(0, 12))).occurrences;
  };
  expect(
    [
      [5, 0],
      [6, 7],
      [7, 8],
      [8, 8],
    ].map(occurrences),
  ).toEqual([1, 2, 1, 2]);
});

it("takes the same pages in an order beyond the greatest slack for another scenario", () => {
  const occurrences = (maxSlack) => {
    const { learn, own } = setUp();
    learn(found(range(0, 20)));
    return learn(found(range(0, 20).reverse()), own, maxSlack).occurrences;
  };
  expect([19, 20].map(occurrences)).toEqual([1, 2]);
});

it("picks the scenario that shares most, and of equals the shorter", () => {
  const picked = (...sequences) => {
    const { learn, own } = setUp();
    const known = sequences.map((pages) => learnt(pages));
    own.scenarios = known;
    return known.indexOf(learn(found(range(0, 12))));
  };
  expect([picked(range(0, 8), range(0, 9)), picked(range(0, 14), range(0, 13))]).toEqual([1, 1]);
});

it("compares an occurrence with only four unproven scenarios that have a quarter of it", () => {
  const occurrences = ([rivals, shared]) => {
    const { learn, own } = setUp();
    own.scenarios = [...times(rivals, learnt([...range(0, shared), ...range(50, 60)])), learnt(range(0, 12))];
    return learn(found(range(0, 12))).occurrences;
  };
  expect(
    [
      [3, 3],
      [4, 3],
      [4, 2],
    ].map(occurrences),
  ).toEqual([2, 1, 2]);
});

it("keeps 64 scenarios of a program, and forgets the oldest that was seen once, or else the oldest", () => {
  const lost = (names) => {
    const { learn, forgotten } = setUp();
    for (const name of names) learn(mark(name));
    return forgotten;
  };
  expect([range(0, 64), [0, ...range(0, 65)], [...range(0, 64), ...range(0, 65)]].map(lost)).toEqual([
    [],
    ["1"],
    ["0"],
  ]);
});

it("keeps the 1,024 scenarios that occurred last", () => {
  const { learn, forgotten } = setUp();
  const repertoires = range(0, 1025).map(() => new Repertoire("p"));
  for (const index of [0, 1, 0, ...range(2, 1025)]) learn(mark(index), repertoires[index]);
  expect([forgotten, repertoires[1].scenarios.length]).toEqual([["1"], 0]);
});

it("names a private copy by its address, and reuses an object's number after 4,095", () => {
  const keys = new PageKeys();
  const object = {};
  const key = (isWrite, isShared) =>
    keys.keyOf({ object, index: 3 }, { virtualPage: 7, isWrite, region: { isShared } });
  expect([key(false, false), key(true, true), key(true, false)]).toEqual([3 * 4096 + 1, 3 * 4096 + 1, 7 * 4096]);
  expect(
    range(0, 4095)
      .map(() => keys.keyIn({}, 0))
      .slice(-2),
  ).toEqual([4095, 1]);
  expect(keys.keyIn(object, 0)).toBe(2);
});

it("marks a scenario that it forgets, so that a copy which is still to be written is not", () => {
  const { learn } = setUp();
  const scenarios = range(0, 65).map((name) => learn(mark(name)));
  expect(scenarios.map(({ isForgotten }) => isForgotten)).toEqual([true, ...times(64, false)]);
});

it("parts a burst from even one stray, and takes seven faults after one for none", () => {
  expect([7, 8].map((count) => cut([100, "gap", ...range(0, count)]))).toEqual([[], [8]]);
});

it("starts each occurrence with only the repeats that ended the one before", () => {
  expect(cut([...range(0, 20), ...range(0, 8), ...range(0, 8).map((step) => step % 2)])).toEqual([20, 8]);
});

it("names a mark as the guest does, and an unmarked scenario by the start of an id of its own", () => {
  const { learn } = setUp();
  const [first, second, marked] = [found([1]), found([2]), mark("m")].map((occurrence) => learn(occurrence));
  expect([first.name, marked.name, first.id === second.id]).toEqual([first.id.slice(0, 8), "m", false]);
});

it("keeps a launch, a mark and an unmarked scenario apart, though they have one name or the same pages", () => {
  const { learn } = setUp();
  const occurrences = [found([0]), mark("m"), { ...mark("m"), origin: "launch" }, found([0])];
  const scenarios = occurrences.map((occurrence) => learn(occurrence));
  expect(scenarios.map((scenario) => scenarios.indexOf(scenario))).toEqual([0, 1, 2, 0]);
  expect(learn(mark("n", [5])) === learn(found([5]))).toBe(false);
});

it("while it is noisy, keeps the pages that it has seen twice, and trusts new ones again once they return", () => {
  const scenario = learnt(range(0, 6));
  for (const page of range(2, 6)) scenario.readInVain.add(page);
  const pagesAfter = (pages) => scenario.add(found(pages)) ?? scenario.pages;
  expect(
    [
      [0, 1, 8, 9],
      [0, 1, 8, 7],
    ].map(pagesAfter),
  ).toEqual([
    [0, 1],
    [0, 1, 8, 9, 7],
  ]);
});

it("starts a sequence again from the latest occurrence if the two together have over 262,144 pages", () => {
  const scenario = learnt(range(0, 2 ** 18 - 1));
  scenario.add(found([-2, -3]));
  expect(scenario.pages).toEqual([-2, -3]);
});

it("compares an occurrence with any scenario that has recurred, and counts none of them as unproven", () => {
  const joins = (rivalsSeen, ownSeen) => {
    const { learn, own } = setUp();
    const seen = (occurrences, pages) => Object.assign(learnt(pages), { occurrences });
    const scenario = seen(ownSeen, range(0, 12));
    own.scenarios = [...times(5, seen(rivalsSeen, [0, 1, 2, ...range(50, 60)])), scenario];
    return learn(found(range(0, 12))) === scenario;
  };
  expect([joins(1, 2), joins(2, 1), joins(1, 1)]).toEqual([true, true, false]);
});

it("does not count scenarios that are under half an occurrence's length among the unproven", () => {
  const occurrences = (length) => {
    const { learn, own } = setUp();
    own.scenarios = [...times(4, learnt([0, 1, 2, ...range(50, 47 + length)])), learnt(range(0, 12))];
    return learn(found(range(0, 12))).occurrences;
  };
  expect([5, 6].map(occurrences)).toEqual([2, 1]);
});

it("forgets the scenario before the newest, if no other was seen only once", () => {
  const { learn, forgotten } = setUp();
  for (const name of [...range(0, 63), ...range(0, 65)]) learn(mark(name));
  expect(forgotten).toEqual(["63"]);
});

it("keeps 524,288 pages in all, as scenarios grow and shrink, and forgets the oldest", () => {
  const { learn, own, forgotten } = setUp();
  own.scenarios = [..."abcd"].map((name) => ({
    ...{ origin: "mark", name, size: 0 },
    add({ pages }) {
      this.size = pages.length;
    },
  }));
  const forgottenAfter = ([name, length]) => learn(mark(name, { length })) && forgotten.join();
  const sizes = [
    ["a", 2 ** 19],
    ["a", 2 ** 18],
    ["b", 2 ** 18],
    ["c", 1],
    ["c", 2 ** 18],
    ["d", 2 ** 19],
  ];
  expect(sizes.map(forgottenAfter)).toEqual(["", "", "", "a", "a", "a,b,c"]);
});

it("finds the page that a key names: an object's by its index, and a private one in the task's address space", () => {
  const [keys, { program }] = [new PageKeys(), alone()];
  program.mapFile(4);
  const named = [3, FILE + 2].map((page) => program.read(page) && keys.keyOf(program.page(page), program.lastFault));
  expect(named.map((key) => keys.pageOf(key, program.space))).toEqual([program.page(3), program.page(FILE + 2)]);
});

it("measures the slack in places, whatever the pages' keys", () => {
  const pages = range(0, 50).map((place) => 1000 * place);
  expect(learnt(pages).compare(found(pages)).slack).toBe(8);
});

it("names each occurrence by its own launch or mark", () => {
  const names = [];
  const log = new TaskLog(({ origin, name }) => names.push(`${origin} ${name}`));
  for (const [origin, name] of [
    ["launch", "app"],
    ["mark", "m"],
  ]) {
    log.begin(origin, name);
    log.add(0, 9);
  }
  log.end();
  for (const page of range(0, 9)) log.add(page, 9);
  expect(names).toEqual(["launch app", "mark m", "found "]);
});

it("has each scenario once, the latest first, and takes the latest of those that are equally near", () => {
  const { learn, own } = setUp();
  for (const name of "abab") learn(mark(name));
  expect(own.scenarios.map(({ name }) => name)).toEqual(["b", "a"]);
  const twins = times(2, range(0, 9)).map((pages) => learnt(pages));
  own.scenarios = twins;
  expect(twins.indexOf(learn(found(range(0, 9))))).toBe(0);
});
