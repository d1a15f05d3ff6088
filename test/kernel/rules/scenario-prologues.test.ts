/** Which runs of faults show that a learnt scenario has begun. */

import { expect, it } from "vitest";
import { Prologues } from "../../../src/kernel/prefetch/scenario/online/prologues.js";
import { Repertoire } from "../../../src/kernel/prefetch/scenario/online/repertoire.js";
import { range, times } from "./rig.js";
import { learnt } from "./scenario-rig.js";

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

it("takes no repeat of a page for a step, even in disorder, where one place back will do", () => {
  expect([times(3, 5), [5, 4, 3]].map((pages) => detected(pages, { slack: 9 }))).toEqual([0, 3]);
});

it("looks past a scenario that no window could cover", () => {
  const scenarios = [learnt(100, { slack: 17 }), learnt(100)];
  const prologues = new Prologues(Object.assign(new Repertoire("p"), { scenarios }));
  expect([0, 1].map((page) => prologues.afterFault(page, 16)).at(-1).scenario).toBe(scenarios[1]);
});

it("forgets the runs of all scenarios after three strays", () => {
  const prologues = new Prologues(Object.assign(new Repertoire("p"), { scenarios: [learnt(100), learnt(100)] }));
  expect([0, 500, 500, 500, 1].map((page) => prologues.afterFault(page, 16))).toEqual(times(5, undefined));
});
