/** When the scenario prefetcher works in idle time, and what it writes of a log. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { IdleTime } from "../../../src/kernel/prefetch/scenario/idle.js";
import { LogFile } from "../../../src/kernel/prefetch/scenario/idle-tasks.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { Clock } from "../../../src/machine/clock.js";
import { MS, range, times } from "./rig.js";
import { noRoom } from "./scenario-rig.js";

function setUp() {
  const clock = new Clock();
  const storage = { busyNs: 0, queueDepth: 0 };
  const system = {
    clock,
    busyNs: 0,
    memory: { store: { storage } },
    get idleNs() {
      return clock.nowNs - this.busyNs;
    },
  };
  const reads = [];
  const queue = { waiting: 0, read: (_block, done) => reads.push(done) };
  const decompressor = { isBusy: false };
  const pass = (ms) => {
    for (const _ of range(0, ms)) clock.advanceTo(clock.nowNs + MS);
  };
  return {
    clock,
    system,
    storage,
    queue,
    decompressor,
    reads,
    pass,
    idle: new IdleTime({ system, queue, decompressor }),
  };
}

it.each([
  ["system", "busyNs", [0, 1]],
  ["storage", "busyNs", [0, 1]],
  ["storage", "queueDepth", [0, 0]],
  ["queue", "waiting", [0, 0]],
  ["decompressor", "isBusy", [0, 0]],
])("waits for 20 ms of quiet again after a sign of work: %s.%s", (part, field, counts) => {
  const rig = setUp();
  rig.idle.add([[{ block: 0 }]].values());
  rig.pass(1);
  rig[part][field] = 1;
  expect([38, 1].map((ms) => rig.pass(ms) ?? rig.reads.length)).toEqual(counts);
});

it("gives a task its blocks in the order asked, or nothing if one fails", () => {
  const outcome = (second) => {
    const { idle, pass, reads } = setUp();
    const outcomes = [];
    function* task() {
      outcomes.push(yield [{ block: 5 }, { block: 6 }]);
    }
    idle.add(task());
    pass(20);
    reads[1](second);
    pass(1);
    reads[0]("first");
    pass(1);
    return outcomes;
  };
  expect(["second", undefined].map(outcome)).toEqual([[["first", "second"]], [undefined]]);
});

it("goes on at once after no transfers, and after 20 ms when a task yields nothing", () => {
  const { idle, pass, clock } = setUp();
  const moments = [];
  function* task() {
    for (const transfers of [[], undefined]) {
      yield transfers;
      moments.push(clock.nowNs / MS);
    }
  }
  idle.add(task());
  pass(60);
  expect(moments).toEqual([20, 40]);
});

it("gives a log twice the room that it needs, and writes it again only if it changed or the write failed", () => {
  const extents = [];
  const store = { allocateExtent: (_what, count) => 1000 * extents.push(count) };
  const file = new LogFile({ system: { memory: { store } }, activity: noActivity() });
  const write = (isWritten) => {
    const entries = times(3, { event: "fault", name: "f", page: 1, quietUs: 0 });
    const task = file.write({ program: "p", build: "0".repeat(32), serial: 0, entries });
    const { value } = task.next();
    task.next(isWritten ? value : undefined);
    return value?.map(({ block }) => block);
  };
  expect([false, true, true].map(write)).toEqual([[1000], [1000], undefined]);
  expect(extents).toEqual([2]);
});

it("neither starts again nor cuts in for a task that is added later, and keeps no run alive", () => {
  const { idle, pass, reads, clock } = setUp();
  const addAndPass = (ms) => {
    idle.add([[{ block: 0 }]].values());
    pass(ms);
    return reads.length;
  };
  expect([addAndPass(10), clock.hasWork, addAndPass(10), addAndPass(50)]).toEqual([0, false, 1, 1]);
});

it("gives a task the bytes that were written, nothing if a write fails, and no bytes for no transfers", () => {
  const { idle, pass, queue } = setUp();
  const outcomes = [];
  queue.write = (block, _bytes, done) => done(block === 0);
  function* task() {
    for (const blocks of [[0], [1], []]) outcomes.push(yield blocks.map((block) => ({ block, bytes: "bytes" })));
  }
  idle.add(task());
  pass(21);
  expect(outcomes).toEqual([["bytes"], undefined, []]);
});

describe("a log that grows", () => {
  function logFile(allocateExtent) {
    const activity = noActivity();
    const file = new LogFile({ system: { memory: { store: { allocateExtent } }, warn() {} }, activity });
    /** Writes a log of so many blocks, at 11 bytes an entry. Gives the blocks of each step. */
    function write(blocks) {
      const entries = times(Math.floor(((blocks - 0.5) * PAGE_SIZE) / 11), {
        event: "fault",
        name: "f",
        page: 1,
        quietUs: 0,
      });
      const task = file.write({ program: "p", build: "0".repeat(32), serial: 0, entries });
      const steps = [];
      for (let step = task.next(); !step.done; step = task.next(step.value))
        steps.push(step.value.map(({ block }) => block));
      return steps;
    }
    return { write, activity };
  }

  it("gets more room only when it has filled what it has, and then up to twice its size", () => {
    const extents = [];
    const { write } = logFile((_what, count) => 1000 * extents.push(count));
    expect([2, 4, 5, 1].map((blocks) => write(blocks).flat())).toEqual([
      [1000, 1001],
      range(1000, 1004),
      [1000, 1003, 2000],
      [1000],
    ]);
    expect(extents).toEqual([4, 6]);
  });

  it("is written 32 blocks at a time", () => {
    const { write, activity } = logFile(() => 0);
    expect([write(65), activity.logBlocksWritten]).toEqual([[range(0, 32), range(32, 64), [64]], 65]);
  });

  it("is not written if the device has no room", () => {
    expect(logFile(noRoom).write(1)).toEqual([]);
  });
});

it("takes tasks in the order in which they came, and starts each wait from the work done so far", () => {
  const { idle, pass, system, storage } = setUp();
  const order = [];
  function* task(name) {
    yield;
    order.push(name);
  }
  for (const name of "ab") idle.add(task(name));
  for (const _ of range(0, 2)) {
    pass(10);
    system.busyNs++;
    storage.busyNs++;
    pass(10);
  }
  expect([40, 20].map((ms) => pass(ms) ?? order.join())).toEqual(["a", "a,b"]);
});
