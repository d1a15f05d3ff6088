/** Which scenarios get a file within a run, and where. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { Copier } from "../../../src/kernel/prefetch/scenario/online/copier.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { newFile, range } from "./rig.js";
import { noRoom } from "./scenario-rig.js";

const original = { sizeBytes: 1 << 30, read: () => [] };
const scenarioOf = (count, rest = {}) => ({ origin: "found", occurrences: 2, pages: range(0, count), ...rest });

/** By default no two pages are neighbours on the device. */
function setUp({
  kind = undefined,
  isDisk = true,
  evictions = 1,
  capacity = 1024,
  room = 8000,
  blockOf = (key) => 2 * key,
} = {}) {
  const pages = range(0, 100).map((index) => ({
    object: { original, originalBytes: 1 << 30 },
    index,
    frame: 1,
    block: blockOf(index),
  }));
  const swap = { count: 1000, contains: (block) => block >= 9000 };
  let extents = 0;
  const store = { storage: { blocks: room + swap.count }, swap, allocateExtent: () => 1000 * ++extents };
  const system = { memory: { store, reclaim: { evictions, capacity } } };
  const context = { system, settings: { kind }, isDisk, queue: { waiting: 0 }, activity: noActivity() };
  const tasks = [];
  const copier = new Copier(context, { pageOf: (key) => pages[key] }, { add: (task) => tasks.push(task) });
  const consider = (scenario, living = []) => copier.consider(scenario, { tasks: living, account: "own" });
  /** Gives the blocks that each step writes. */
  const write = (scenario) => {
    consider(scenario);
    const task = tasks.pop();
    const steps = [];
    for (let step = task.next(); !step.done; step = task.next([])) steps.push(step.value.map(({ block }) => block));
    return steps;
  };
  return { copier, context, pages, tasks, consider, write, online: context.activity.online };
}

function queued(scenarios, options = {}) {
  const { consider, tasks } = setUp(options);
  for (const scenario of scenarios) consider(scenario);
  return tasks.length;
}

it("copies on a disk or when asked to, once memory has had to evict", () => {
  const cases = [{}, { isDisk: false }, { isDisk: false, kind: "copies" }, { kind: "references" }, { evictions: 0 }];
  expect(cases.map((options) => queued([scenarioOf(8)], options))).toEqual([1, 0, 1, 0, 0]);
});

it("queues 16 scenarios, each once, and takes four on trust but no launch", () => {
  const many = (rest) => range(0, 20).map(() => scenarioOf(8, rest));
  expect([{}, { occurrences: 1 }, { occurrences: 1, origin: "launch" }].map((rest) => queued(many(rest)))).toEqual([
    16, 4, 0,
  ]);
  const scenario = scenarioOf(8);
  expect(queued([scenario, scenario])).toBe(1);
});

it("trusts another scenario when one has recurred", () => {
  const { consider, tasks } = setUp();
  const scenarios = range(0, 6).map(() => scenarioOf(8, { occurrences: 1 }));
  for (const scenario of scenarios.slice(0, 4)) consider(scenario);
  scenarios[0].occurrences = 2;
  for (const scenario of scenarios) consider(scenario);
  expect(tasks.length).toBe(5);
});

it("writes consecutive blocks in steps of 32, or of an eighth of RAM", () => {
  const steps = (capacity) => setUp({ capacity }).write(scenarioOf(40));
  expect(steps(1024)).toEqual([range(1000, 1032), range(1032, 1040)]);
  expect([128, 4].map((capacity) => steps(capacity)[0].length)).toEqual([16, 1]);
});

it("writes again only when 8 pages, and an eighth of them, are missing", () => {
  const written = ([before, after]) => {
    const { write, online } = setUp();
    const scenario = scenarioOf(before);
    write(scenario);
    write(Object.assign(scenario, { pages: range(0, after) }));
    return online.copiesWritten - before;
  };
  expect(
    [
      [8, 15],
      [8, 16],
      [71, 80],
      [69, 80],
    ].map(written),
  ).toEqual([0, 16, 0, 80]);
});

it("leaves out pages in swap, and pages that lie in long runs", () => {
  const written = (blockOf) => setUp({ blockOf }).write(scenarioOf(64)).flat().length;
  expect([22, 16].map((run) => written((key) => key + Math.floor(key / run)))).toEqual([0, 64]);
  expect(written((key) => 2 * key + (key < 4 ? 9000 : 0))).toBe(60);
});

it("takes an eighth of the room for files, and reuses a discarded file that is long enough", () => {
  const { write, copier } = setUp({ room: 160 });
  const firstBlock = (scenario) => write(scenario)[0]?.[0];
  const first = scenarioOf(10);
  expect([first, scenarioOf(11), scenarioOf(10), scenarioOf(8)].map(firstBlock)).toEqual([
    1000,
    undefined,
    2000,
    undefined,
  ]);
  copier.discard(first);
  expect(first.copies).toBeUndefined();
  expect([11, 10, 10].map((count) => firstBlock(scenarioOf(count)))).toEqual([undefined, 1000, undefined]);
});

it("writes nothing for a scenario that has been forgotten", () => {
  expect(setUp().write(scenarioOf(8, { isForgotten: true }))).toEqual([]);
});

it("leaves out keys that name no page, and pages that have no file or no block, and takes no room for them", () => {
  const { write, pages } = setUp({ room: 80 });
  pages[0].object = {};
  pages[1].block = NONE;
  expect(write(scenarioOf(0, { pages: [...range(0, 12), 5, 500] }))).toEqual([range(1000, 1010)]);
});

it("copies at most 16,384 pages", () => {
  const { consider, tasks, pages, context } = setUp({ room: 1e6 });
  const extents = [];
  context.system.memory.store.allocateExtent = (_what, count) => extents.push(count);
  for (const index of range(0, 16_385)) pages[index] = { ...pages[0], index };
  consider(scenarioOf(16_385));
  tasks[0].next();
  expect(extents).toEqual([16_384]);
});

it("keeps the old file until the new one is whole, and then reuses its room", () => {
  const { write, consider, tasks } = setUp();
  const scenario = scenarioOf(8);
  write(scenario);
  consider(Object.assign(scenario, { pages: range(0, 32) }));
  const task = tasks.pop();
  const firstAfterStep = () => [task.next([]).done, scenario.copies.extent.first];
  expect([firstAfterStep(), firstAfterStep()]).toEqual([
    [false, 1000],
    [true, 2000],
  ]);
  expect(write(scenarioOf(8))[0][0]).toBe(1000);
});

it("gives back the file of a scenario that is forgotten while it is written, and reuses each such file once", () => {
  const { write, consider, tasks } = setUp();
  const scenarios = [scenarioOf(8), scenarioOf(8)];
  for (const [index, scenario] of scenarios.entries()) {
    consider(scenario);
    tasks[index].next();
  }
  for (const [index, scenario] of scenarios.entries()) {
    scenario.isForgotten = true;
    tasks[index].next([]);
  }
  expect(range(0, 3).map(() => write(scenarioOf(8))[0][0])).toEqual([1000, 2000, 3000]);
});

it("keeps no copy whose write has failed, and takes no room for a scenario that has all its copies", () => {
  const { consider, tasks, write, online } = setUp();
  const scenario = scenarioOf(8);
  consider(scenario);
  expect([[...tasks.pop()].length, scenario.copies.blocks.size, online.copiesWritten]).toEqual([1, 0, 0]);
  write(scenario);
  expect([write(scenario), scenario.copies.blocks.size]).toEqual([[], 8]);
});

it("leaves out a page that has gone to swap by its turn", () => {
  const { consider, tasks, pages } = setUp();
  consider(scenarioOf(40));
  tasks[0].next();
  pages[39].block = 9000;
  expect(tasks[0].next([]).value).toHaveLength(7);
});

describe("a page that is out of memory", () => {
  function copying(living) {
    const { consider, tasks, pages, context } = setUp();
    const requests = [];
    context.queue.add = (request) => Object.assign(context.queue, { waiting: requests.push(request) });
    pages[3].frame = NONE;
    consider(scenarioOf(8), living);
    return { task: tasks[0], requests };
  }

  it("is read into a frame, which it gives up at once, and is written when the machine is next idle", () => {
    const { task, requests } = copying([{}]);
    const [frame, finished] = [Uint8Array.of(7), []];
    expect([task.next().value, requests]).toMatchObject([
      undefined,
      [{ page: { index: 3 }, block: 6, account: "own" }],
    ]);
    requests[0].receive({ bytes: () => frame, finish: (isGood) => finished.push(isGood) });
    frame.fill(0);
    expect([finished, task.next().value[3]]).toEqual([[false], { block: 1003, bytes: Uint8Array.of(7) }]);
  });

  it("is left out if its process has ended", () => {
    const { task, requests } = copying([]);
    expect([task.next().value.length, requests]).toEqual([7, []]);
  });
});

it("does with references on a full device, but hides no other error", () => {
  const { write, context } = setUp();
  const { store } = context.system.memory;
  store.allocateExtent = noRoom;
  expect(write(scenarioOf(8))).toEqual([]);
  store.allocateExtent = () => JSON.parse("{");
  expect(() => write(scenarioOf(8))).toThrow(SyntaxError);
});

it("copies a page that is in memory from its own place in its file, as far as that still shows", () => {
  const { consider, tasks, pages } = setUp();
  const object = Object.assign(newFile(8), { originalBytes: 7 * PAGE_SIZE + 1 });
  for (const page of pages) page.object = object;
  consider(scenarioOf(8));
  const written = tasks[0].next().value.map(({ bytes }) => bytes[1]);
  expect(written).toEqual([...range(1, 8), 0]);
});
