/** Holds each lesson to what its text says. */
import { expect, it } from "vitest";
import { LESSONS } from "../../src/playground/lessons.js";
import { scratchFolder } from "../support/tools.js";
import { runInNode } from "./support.js";

const folder = scratchFolder();

/** One result for each variant. */
async function resultsOf(id) {
  const { setup, variants } = LESSONS.find((lesson) => lesson.id === id);
  const results = [];
  for (const variant of Object.keys(variants).length > 0 ? Object.values(variants) : [{}]) {
    results.push(await runInNode({ ...setup, ...variant }, folder));
  }
  expect(results.flatMap(({ processes }) => processes.filter(({ exitCode }) => exitCode !== 0))).toEqual([]);
  return results;
}

it("shows the three kinds of page", async () => {
  const [{ faults }] = await resultsOf("kinds");
  // The stack is the other page of zeros.
  expect(faults.kinds).toMatchObject({ code: 1, data: 1, zero: 2, swap: 0 });
});

it("shows Clock keeping the pages that FIFO evicts, and starts the reader's policy as Clock", async () => {
  const [clock, fifo, own] = await resultsOf("clock");
  expect(clock.faults.kinds.code).toBe(1);
  expect(fifo.faults.kinds.code).toBeGreaterThan(2);
  expect([own.faults, own.simulatedNs]).toEqual([clock.faults, clock.simulatedNs]);
});

it("shows Belady's anomaly with the textbook's counts", async () => {
  expect((await resultsOf("belady")).map(({ faults }) => faults.total - 11)).toEqual([9, 10, 10, 8]);
});

it("shows thrashing, and its cure", async () => {
  const [one, three, roomy] = await resultsOf("thrashing");
  expect([one.swap.pagesIn, roomy.swap.pagesIn]).toEqual([0, 0]);
  expect(three.simulatedNs / one.simulatedNs).toBeGreaterThan(80);
  expect(three.idleNs / three.simulatedNs).toBeGreaterThan(0.9);
});

it("shows one page copied on a write", async () => {
  const [{ processes }] = await resultsOf("copy-on-write");
  expect(processes.map(({ faults }) => faults.kinds.copy)).toEqual([0, 1]);
});

it("shows prefetchers turning major faults into minor ones", async () => {
  const [none, ...others] = await resultsOf("prefetching");
  expect(none.faults.kinds.data).toBe(48);
  for (const { faults, simulatedNs } of others) {
    expect([faults.total, faults.major <= 2, simulatedNs < none.simulatedNs]).toEqual([none.faults.total, true, true]);
  }
});
