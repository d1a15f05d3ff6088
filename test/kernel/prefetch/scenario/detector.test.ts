/** The parts that serve stored scenarios, each by itself. */
import { expect, it } from "vitest";
import { Decompressor } from "../../../../src/kernel/prefetch/scenario/decompressor.js";
import { Detector } from "../../../../src/kernel/prefetch/scenario/detector.js";
import { Journal } from "../../../../src/kernel/prefetch/scenario/journal.js";
import { keyOf } from "../../../../src/kernel/prefetch/scenario/model.js";
import { Clock } from "../../../../src/machine/clock.js";
import { range } from "./rig.js";

const nameOf = (page) => ({ image: "app", page });
const scenarioOf = (id, fields) => ({
  ...{ id, origin: "found", name: id, pages: range(0, 40).map(nameOf), prologue: [], epilogue: [] },
  ...fields,
});

/** The places of the faults at which a scenario with this prologue is detected. */
function detections(prologue, faults) {
  const detector = new Detector([scenarioOf("open", { prologue: prologue.map(nameOf) })]);
  return faults.flatMap((page, index) => (detector.afterFault(keyOf(nameOf(page))) ? [index] : []));
}

it("detects a prologue by two of its pages among the last sixteen faults, or by its only one", () => {
  expect(detections([1, 2, 3], [3, ...range(100, 14), 1])).toEqual([15]);
  expect(detections([1, 2, 3], [3, ...range(100, 15), 1])).toEqual([]);
  expect(detections([1, 2, 3], [1, 1, 1])).toEqual([]);
  expect(detections([1], [100, 1])).toEqual([1]);
});

it("does not detect a scenario again while it is under way", () => {
  expect(detections([1, 2, 3], [...range(0, 40), ...range(0, 40)])).toEqual([2, 42]);
});

it("tells a launch from a mark of the same name", () => {
  const [launch, mark] = ["launch", "mark"].map((origin) => scenarioOf(origin, { origin, name: "sh" }));
  const detector = new Detector([launch, mark]);
  expect([detector.named("mark", "sh"), detector.named("launch", "sh")]).toEqual([mark, launch]);
  expect(detector.named("launch", "ls")).toBeUndefined();
});

it("follows a hint from a weight of one half", () => {
  const print = scenarioOf("print");
  const after = (weight) => new Detector([print]).after(scenarioOf("open", { epilogue: [{ id: "print", weight }] }));
  expect([after(0.49), after(0.5)]).toEqual([undefined, print]);
});

it("logs the time that a program computes or sleeps, and not the time that it waits for a page or the CPU", () => {
  const [clock, task] = [new Clock(), {}];
  const journal = new Journal(clock);
  for (const [state, us] of Object.entries({ running: 1, stalled: 20, ready: 300, sleeping: 4000 })) {
    journal.noteState(task, state);
    clock.advanceTo(clock.nowNs + us * 1000);
  }
  journal.add("fault", "app", 1);
  journal.add("fault", "app", 2);
  expect(journal.entries.map(({ quietUs }) => quietUs)).toEqual([4001, 0]);
});

it("decompresses the patent's 3 MB in 0.12 s, one piece after another", () => {
  const clock = new Clock();
  const decompressor = new Decompressor(clock, 25 << 20);
  const doneNs = [];
  for (const bytes of [1 << 20, 2 << 20]) decompressor.run(bytes, () => doneNs.push(clock.nowNs));
  expect(decompressor.isBusy).toBe(true);
  clock.advanceTo(1e9);
  expect(doneNs).toEqual([0.04e9, 0.12e9]);
  expect(decompressor.isBusy).toBe(false);
});

it("detects each of two scenarios whose prologues share a page", () => {
  const scenarios = [2, 3].map((page) => scenarioOf(`with ${page}`, { prologue: [1, page].map(nameOf) }));
  const detected = (first) => {
    const detector = new Detector(scenarios);
    return [first, 1].map((page) => detector.afterFault(keyOf(nameOf(page)))).at(-1);
  };
  expect([2, 3].map(detected)).toEqual(scenarios);
});
