/** What the scenario prefetcher logs, and when it takes a scenario to begin. */
import { expect, it } from "vitest";
import { Detector } from "../../../src/kernel/prefetch/scenario/detector.js";
import { Journal } from "../../../src/kernel/prefetch/scenario/journal.js";
import { keyOf, trustedHint } from "../../../src/kernel/prefetch/scenario/model.js";
import { noActivity, noteDetection } from "../../../src/kernel/prefetch/scenario/report.js";
import { range, times } from "./rig.js";

const name = (page) => ({ image: "f", page });

/** The places of the faults at which a scenario of eight pages is detected. */
function detections(prologue, faults) {
  const detector = new Detector([{ prologue: prologue.map(name), pages: range(0, 8).map(name) }]);
  return faults.flatMap((page, index) => (detector.afterFault(keyOf(name(page))) ? [index] : []));
}

it("detects two pages of a prologue among the latest 16 faults", () => {
  expect([14, 15].map((between) => detections([0, 1, 2], [0, ...times(between, 9), 1]))).toEqual([[15], []]);
});

it("takes a scenario to be under way for half as many faults as it has pages", () => {
  expect(detections([0], times(11, 0))).toEqual([0, 5, 10]);
});

it("trusts a hint from a weight of a half", () => {
  expect([0.4999, 0.5].map((weight) => trustedHint([{ id: "a", weight }])?.id)).toEqual([undefined, "a"]);
});

it("logs whole microseconds since the entry before, up to what 32 bits hold", () => {
  const clock = { nowNs: 0 };
  const journal = new Journal(clock);
  for (const ns of [1999, 3000, 2 ** 32 * 1e3]) {
    clock.nowNs += ns;
    journal.add("fault", "f");
  }
  expect(journal.entries.map(({ quietUs }) => quietUs)).toEqual([1, 3, 2 ** 32 - 1]);
});

it("counts time as quiet while a task runs or none waits", () => {
  const quiet = (states) => {
    const clock = { nowNs: 0 };
    const journal = new Journal(clock);
    for (const [task, state] of states) {
      journal.noteState(task, state);
      clock.nowNs++;
    }
    return journal.quietNs;
  };
  expect(quiet([["a", "running"], ["a", "stalled"], ["a", "ready"], ["a"]])).toBe(2);
  expect(quiet([["a", "running"], ["b", "ready"], ["a"]])).toBe(2);
});

it("logs at most 1,024 names and 32,768 entries", () => {
  const journal = new Journal({ nowNs: 0 });
  for (const index of range(0, 1025)) journal.add("fault", String(index));
  expect(journal.entries.length).toBe(1024);
  for (const page of range(0, 32_768)) journal.add("fault", "0", page);
  expect(journal.entries.length).toBe(32_768);
});

it("lists the first thousand detections, and counts them all", () => {
  const activity = noActivity();
  for (const ns of range(0, 1001)) noteDetection(activity, {}, {}, ns);
  expect([activity.detected, activity.detections.length]).toEqual([1001, 1000]);
});

it("follows the first of the hints that it trusts", () => {
  expect(
    trustedHint([
      { id: "a", weight: 0.5 },
      { id: "b", weight: 0.5 },
    ]).id,
  ).toBe("a");
});

it("counts time as quiet for the task that ran last, and not for one that ran before it", () => {
  const clock = { nowNs: 0 };
  const journal = new Journal(clock);
  for (const [task, state] of [
    ["a", "running"],
    ["b", "running"],
    ["a", "ready"],
  ])
    journal.noteState(task, state);
  clock.nowNs = 5;
  expect(journal.quietNs).toBe(5);
});
