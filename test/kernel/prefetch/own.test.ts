/** Choosing prefetchers, and a user's own. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { configOf } from "../../../src/experiment/plan.js";
import { packagePath } from "../../../src/host/files.js";
import { loadPlan } from "../../../src/run/run.js";
import { runExperiment } from "../../support/runs.js";
import { scratchFolder } from "../../support/tools.js";
import { workload } from "./rig.js";

const folder = scratchFolder();
const small = (prefetch) => workload("256K", "--size 512K --touches 200", { prefetch });

describe("the choice", () => {
  const configured = async (prefetch) => configOf(await loadPlan(small(prefetch))).kernel.prefetch;
  const both = [
    { name: "one-block", tagged: false },
    { name: "readahead", cluster: 8, window: 131072, swap: "auto", around: true, onDemand: true, place: "lists" },
  ];

  it.each([
    [undefined, "none"],
    ["None", "none"],
    [[], "none"],
    ["none,one-block", { name: "one-block", tagged: true }],
    ["one-block:tagged=false, readahead", both],
    [both, both],
  ])("%j reads as %j", async (given, expected) => {
    expect(await configured(given)).toEqual(expected);
  });

  it.each([
    ["readahed", 'kernel.prefetch: "readahed" is not a known prefetcher; did you mean readahead?'],
    [["readahead", "scheduler:activation=2"], 'kernel.prefetch.1.activation: "2" is not a number from 0 to 1'],
    ["readahead,readahead", "two prefetchers are called readahead; give each once"],
    ["missing.ts", "cannot load the prefetcher missing.ts"],
  ])("%j is refused", async (given, message) => {
    await expect(configured(given)).rejects.toThrow(message);
  });
});

it("runs the example, which finds a stride", async () => {
  const flags = "--size 2M --pattern stride --touches 1024 --writes 0 --compute 2000";
  const prefetch = `${packagePath("examples", "stride-prefetcher.ts")}:depth=4`;
  const { result } = await runExperiment(workload("1M", flags, { prefetch }, { cpu: "1MHz" }));
  expect(result.config.kernel.prefetch).toMatchObject({ name: "stride", depth: 4 });
  // Three faults find the stride again, in each of the four lanes of two passes.
  expect(result.faults.kinds.swap).toBeLessThanOrEqual(3 * 4 * 2);
  expect(result.prefetch.used).toBeGreaterThan(800);
});

function runOwn(body) {
  const path = join(folder, "mine.ts");
  writeFileSync(path, `export default (paging) => (${body});`);
  return runExperiment(small(path));
}

it("passes over pages and processes that are not there", async () => {
  const { main, result } = await runOwn(`{
    fault({ pid }) { for (const page of [-1, 0, 2 ** 20, 2 ** 40]) paging.prefetch(pid, page, "mapped"); paging.prefetch(999, 1); },
    tick() { paging.counts().issued = 5; return paging.nextPid + paging.spentNs + paging.sliceNs + paging.readNs; },
  }`);
  expect([main.exitCode, result.prefetch.issued]).toEqual([0, 0]);
});

it.each([
  ["{}", "it must return an object with a fault(), slice() or tick() method"],
  ["undefined", "it must return an object with a fault(), slice() or tick() method"],
  ["{ fault: 3 }", "its fault is not a function"],
  ["paging.nothing()", "create() failed: paging.nothing is not a function"],
  ["{ slice() { throw new Error('oh\\nno'); } }", "slice() failed: oh"],
  ["{ async fault() { throw 1; } }", "fault() failed: it is async, and a simulation cannot wait"],
  [
    "{ fault: (f) => paging.prefetch(f.page) }",
    "fault() failed: it gave undefined as a page, which is not a whole number",
  ],
  ["{ fault: (f) => paging.prefetch(f.pid, 1, 'ram') }", 'fault() failed: "ram" is not standby or mapped'],
  ["{ fault() { for (;;) paging.prefetch(0, 0); } }", "fault() failed: it asks for pages without end"],
])("names a faulty one: %s", async (body, message) => {
  const place = /failed: (?!it is async)/.test(message) ? " (mine.ts:1)" : "";
  await expect(runOwn(body)).rejects.toEqual(new InputError(`prefetcher mine: ${message}${place}`));
});
