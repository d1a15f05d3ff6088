import { describe, expect, it } from "vitest";
import { choose } from "../../../src/base/component.js";
import { guardScheduler } from "../../../src/kernel/sched/guard.js";
import { SCHEDULERS } from "../../../src/kernel/sched/index.js";
import { weightOf } from "../../../src/kernel/sched/weights.js";
import { Stall, sleepOn, stallOn, WaitQueue } from "../../../src/kernel/wait.js";
import { MS, Rig, range, times } from "./rig.js";

/** A scheduler that holds a task for each nice value. */
function holding(choice, ...nices) {
  const scheduler = choose("scheduler", SCHEDULERS, choice).create();
  const tasks = nices.map((nice, tid) => ({ tid, nice }));
  for (const task of tasks) scheduler.add(task);
  return { scheduler, tasks };
}

/** Picks so many times, and charges each task the same. */
function picks(scheduler, count, ns) {
  return range(0, count).map(() => {
    const { tid } = scheduler.pick();
    scheduler.charge(ns);
    return tid;
  });
}

/** For how many milliseconds in a row the scheduler picks a task. */
function leadOf(scheduler, task) {
  let ms = 0;
  for (; ms < 1000 && scheduler.pick() === task; ms++) scheduler.charge(MS);
  return ms;
}

it("the weights are those of Linux's table", () => {
  const table = `88761 71755 56483 46273 36291 29154 23254 18705 14949 11916 9548 7620 6100 4904 3906 3121 2501 1991 1586 1277
    1024 820 655 526 423 335 272 215 172 137 110 87 70 56 45 36 29 23 18 15`;
  expect(range(-20, 20).map((nice) => weightOf({ nice }))).toEqual(table.split(/\s+/).map(Number));
});

it.each(SCHEDULERS)("$name ticks 250 times a second, unless it is set", ({ name }) => {
  expect([name, `${name}:hz=1000`].map((choice) => holding(choice).scheduler.tickNs)).toEqual([4 * MS, MS]);
});

// The first task of nice 0 starts at a vruntime of 20 ms, the second at 20 / 2, the third at 20 / 3, and so on.
describe("cfs", () => {
  it("runs the task with the least vruntime", () => {
    expect(picks(holding("cfs", 0, 0, 0).scheduler, 6, 6 * MS)).toEqual([2, 1, 2, 1, 2, 0]);
  });

  it.each([
    [0, 1024],
    [5, 335],
    [-5, 3121],
  ])("adds runtime × 1024 / weight to the vruntime at nice %i", (nice, weight) => {
    const { scheduler, tasks } = holding("cfs:latency=200ms", 0, nice);
    const leadMs = 200 - (200 * 1024) / (1024 + weight);
    expect(leadOf(scheduler, tasks[1])).toBe(Math.ceil((leadMs * weight) / 1024));
  });

  it.each([
    [1, 10],
    [7, 4],
  ])("starts a new task beside %i others %i ms after min_vruntime", (others, lateMs) => {
    const { scheduler, tasks } = holding("cfs", ...times(others, 0));
    for (const task of tasks) {
      scheduler.pick(task);
      scheduler.charge((task.tid === 0 ? 100 : 1000) * MS);
    }
    scheduler.add({ tid: 9, nice: 0 });
    expect(leadOf(scheduler, tasks[0])).toBe(lateMs);
  });

  it.each([
    [4, 0, 20 / 5],
    [5, 0, (6 * 4) / 6],
    [9, 0, (10 * 4) / 10],
    [9, 5, (10 * 4 * 1024) / (9 * 1024 + 335)],
  ])("counts a new task in the period and the weights: beside %i others, at nice %i", (others, nice, lateMs) => {
    const runsFirstAfter = (ms) => {
      const { scheduler, tasks } = holding("cfs", ...times(others, 0));
      for (const task of tasks.toReversed()) {
        scheduler.pick(task);
        scheduler.charge((task.tid === 0 ? 100 : 1000) * MS);
      }
      const child = { tid: others, nice };
      scheduler.add(child);
      scheduler.charge(ms * MS);
      return scheduler.pick() === child;
    };
    expect([lateMs - 0.001, lateMs + 0.001].map(runsFirstAfter)).toEqual([false, true]);
  });

  it("runs the one that has waited longest among equals", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0, 0, 0);
    for (const task of tasks.slice(1)) scheduler.remove(task, true);
    picks(scheduler, 1, 100 * MS);
    for (const tid of [2, 1, 3]) scheduler.add(tasks[tid]);
    expect(picks(scheduler, 6, MS)).toEqual([2, 1, 3, 2, 1, 3]);
  });

  it("never lets min_vruntime fall, so a second sleeper is owed no more than the first", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0, 0);
    for (const task of tasks.slice(1)) scheduler.remove(task, true);
    picks(scheduler, 1, 100 * MS);
    scheduler.add(tasks[1]);
    picks(scheduler, 1, 3 * MS);
    scheduler.add(tasks[2]);
    expect(leadOf(scheduler, tasks[2])).toBe(3);
  });

  it("takes min_vruntime from a waiting task that is behind the running one", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0, 0);
    scheduler.remove(tasks[2], true);
    picks(scheduler, 1, 500 * MS);
    scheduler.add(tasks[2]);
    expect(leadOf(scheduler, tasks[2])).toBe(Math.ceil(20 - 20 / 3));
  });

  it("does not forgive a sleeper the time that it has had", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0);
    picks(scheduler, 1, 60 * MS);
    scheduler.remove(tasks[1], true);
    scheduler.add(tasks[1]);
    expect(leadOf(scheduler, tasks[0])).toBe(50);
  });

  it.each([
    [0, 1024],
    [5, 335],
    [-5, 3121],
  ])("scales the wake-up granularity by the weight of a running task of nice %i", (nice, weight) => {
    const preemptsAt = (leadMs) => {
      // A sleeper wakes with a lead of one latency.
      const { scheduler, tasks } = holding({ name: "cfs", latency: `${Math.round(leadMs * 1000)}us` }, nice, 0);
      scheduler.remove(tasks[1], true);
      picks(scheduler, 1, 1000 * MS);
      return scheduler.add(tasks[1]);
    };
    const granularityMs = (10 * 1024) / weight;
    const justShort = Math.floor(granularityMs * 1000) / 1000;
    expect([justShort, granularityMs + 0.01].map(preemptsAt)).toEqual([false, true]);
  });

  it("preempts nobody on an idle CPU", () => {
    expect(holding("cfs").scheduler.add({ tid: 0, nice: 0 })).toBe(false);
  });

  it("puts a task that yields behind every waiting task", () => {
    const { scheduler } = holding("cfs", 0, 0, 0);
    scheduler.pick();
    scheduler.yield();
    expect(picks(scheduler, 3, 100 * MS)).toEqual([1, 0, 2]);
  });

  it("gives nothing back to a task that yields when it is last already", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0);
    picks(scheduler, 1, 60 * MS);
    scheduler.yield();
    expect(leadOf(scheduler, tasks[0])).toBe(50);
  });

  it("ends a turn at the first tick after more than a slice, and starts the next from nothing", () => {
    const { scheduler } = holding("cfs", 0, 0);
    picks(scheduler, 1, 10 * MS);
    expect([scheduler.tick(), scheduler.spentNs()]).toEqual([false, 10 * MS]);
    scheduler.charge(1);
    expect(scheduler.tick()).toBe(true);
    scheduler.pick();
    expect([scheduler.tick(), scheduler.spentNs()]).toEqual([false, 0]);
  });

  it("never ends the turn of a task that is alone", () => {
    const { scheduler } = holding("cfs", 0);
    picks(scheduler, 1, 1000 * MS);
    expect(scheduler.tick()).toBe(false);
  });

  it.each([
    [1, 20],
    [5, 4],
    [6, 4],
  ])("gives each of %i tasks a slice of %i ms", (count, sliceMs) => {
    const { scheduler } = holding("cfs", ...times(count, 0));
    expect(scheduler.sliceNs()).toBe(0);
    scheduler.pick();
    expect(scheduler.sliceNs()).toBe(sliceMs * MS);
  });

  it("leaves a sleeper's weight out of the slices, and takes its new one when it is back", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0);
    scheduler.remove(tasks[1], true);
    scheduler.pick();
    expect([scheduler.sliceNs(), scheduler.peek()]).toEqual([20 * MS, undefined]);
    tasks[1].nice = 5;
    scheduler.add(tasks[1]);
    scheduler.pick(tasks[1]);
    expect([scheduler.sliceNs(), scheduler.peek()]).toEqual([(20 * MS * 335) / (1024 + 335), tasks[0]]);
  });

  it("has no current task once that has blocked", () => {
    const { scheduler } = holding("cfs", 0);
    scheduler.remove(scheduler.pick(), true);
    expect([scheduler.sliceNs(), scheduler.pick()]).toEqual([0, undefined]);
  });

  it("counts only the waiting tasks in a new one's period while none is current", () => {
    // The sixth starts at 6 × 4 / 6 ms, which is no later than the fifth at 20 / 5, and the seventh likewise.
    const { scheduler, tasks } = holding("cfs", ...times(7, 0));
    scheduler.pick(tasks[4]);
    scheduler.charge(1);
    expect(picks(scheduler, 3, MS)).toEqual([5, 6, 4]);
  });

  it("costs a task nothing to yield when it is alone", () => {
    const { scheduler, tasks } = holding("cfs", 0, 0);
    scheduler.remove(tasks[0], true);
    scheduler.pick();
    scheduler.yield();
    scheduler.add(tasks[0]);
    expect(leadOf(scheduler, tasks[1])).toBe(10);
  });
});

describe("round-robin and priority", () => {
  it.each(["round-robin", "priority"])("%s ends a turn when 20 ms are spent", (choice) => {
    const { scheduler } = holding(choice, 0, 0);
    picks(scheduler, 2, 20 * MS - 1);
    expect([scheduler.tick(), scheduler.sliceNs(), scheduler.spentNs()]).toEqual([false, 20 * MS, 20 * MS - 1]);
    scheduler.charge(1);
    expect(scheduler.tick()).toBe(true);
  });

  it("round-robin goes in order of arrival, and nobody preempts", () => {
    const { scheduler } = holding("round-robin", 5, -5, 0);
    expect(picks(scheduler, 4, MS)).toEqual([0, 1, 2, 0]);
    expect(scheduler.add({ tid: 3, nice: -20 })).toBe(false);
    expect(picks(scheduler, 4, MS)).toEqual([1, 2, 3, 0]);
  });

  it("priority lets equals take turns, and only a lower nice value preempt", () => {
    const { scheduler } = holding("priority", 1, 0, 0);
    expect(picks(scheduler, 4, MS)).toEqual([1, 2, 1, 2]);
    expect([1, 0, -1].map((nice) => scheduler.add({ tid: 9, nice }))).toEqual([false, false, true]);
  });

  it("a preferred task goes out of turn, once, and one that is removed not at all", () => {
    const { scheduler, tasks } = holding("round-robin", 0, 0, 0, 0);
    scheduler.remove(tasks[1]);
    expect([scheduler.pick(tasks[2]).tid, ...picks(scheduler, 4, MS)]).toEqual([2, 0, 3, 2, 0]);
  });

  it("priority puts a task behind its equals, and ahead of every higher nice value", () => {
    const { scheduler } = holding("priority", 2, 0, 1, 0, 2, 1);
    const order = range(0, 6).map(() => {
      const task = scheduler.pick();
      scheduler.remove(task);
      return task.tid;
    });
    expect(order).toEqual([1, 3, 2, 5, 0, 4]);
  });
});

describe("the guard of a scheduler", () => {
  const [runnable, blocked] = [{ tid: 1 }, { tid: 2 }];
  function guarded(methods) {
    const create = () => Object.assign(holding("round-robin").scheduler, methods);
    return guardScheduler({ name: "mine", create }, (task) => task !== blocked);
  }

  it("passes on every call, with its arguments and its result", () => {
    const calls = {
      add: [runnable],
      remove: [runnable, true],
      charge: [5],
      tick: [],
      yield: [],
      sliceNs: [],
      spentNs: [],
    };
    const heard = {};
    const note = (name) => [name, (...given) => Object.assign(heard, { [name]: given }) && name];
    const scheduler = guarded(Object.fromEntries(Object.keys(calls).map(note)));
    const results = Object.entries(calls).map(([name, given]) => scheduler[name](...given));
    expect(heard).toEqual(calls);
    expect(results).toEqual(expect.arrayContaining(["add", "tick", "sliceNs", "spentNs"]));
  });

  it("allows a tick of 100 µs, and none shorter", () => {
    expect(guarded({ tickNs: 100_000 }).tickNs).toBe(100_000);
    expect(() => guarded({ tickNs: 99_999 })).toThrow("tickNs");
  });

  it("refuses a task that cannot run, or that is not the preferred one", () => {
    expect(() => guarded({ pick: () => blocked }).pick()).toThrow("cannot run");
    expect(() => guarded({ peek: () => blocked }).peek()).toThrow("cannot run");
    expect(() => guarded({ pick: () => ({}) }).pick(runnable)).toThrow("preferred");
  });

  it("allows an idle CPU only while no task is held", () => {
    const scheduler = guarded({ pick() {} });
    scheduler.add(runnable);
    expect(() => scheduler.pick()).toThrow("no task");
    scheduler.remove(runnable);
    expect(scheduler.pick()).toBeUndefined();
  });

  it("says that a task has not blocked, unless it is told so", () => {
    const heard = [];
    guarded({ remove: (_, hasBlocked) => heard.push(hasBlocked) }).remove(runnable);
    expect(heard).toEqual([false]);
  });

  it("names a scheduler that cannot be made", () => {
    const create = () => JSON.parse("{");
    expect(() => guardScheduler({ name: "mine", create }, () => true)).toThrow("scheduler mine: create() failed");
  });
});

describe("the dispatcher", () => {
  function started(options, ...nices) {
    const rig = new Rig(options);
    const { dispatcher } = rig;
    const tasks = nices.map((nice) => rig.spawn({ nice }).task);
    for (const task of tasks) dispatcher.start(task);
    const block = (wait = sleepOn([])) => {
      const task = dispatcher.dispatch();
      dispatcher.prepareToWait(task, wait);
      dispatcher.block(task);
    };
    return { rig, dispatcher, tasks, block };
  }

  it("switches at the tick that ends a turn, and counts that against the task's will", () => {
    const { rig, tasks, dispatcher } = started({ scheduler: "round-robin:quantum=10ms" }, 0, 0);
    expect([rig.schedule(12 * MS - 1), rig.schedule(1), rig.schedule(12 * MS)]).toEqual([[1], [2], [1]]);
    for (const { involuntarySwitches, voluntarySwitches } of [tasks[0], tasks[0].process.usage]) {
      expect([involuntarySwitches, voluntarySwitches]).toEqual([1, 0]);
    }
    expect([dispatcher.switches, tasks[0].cpuNs]).toEqual([3, 12 * MS]);
  });

  it("charges a switch only for loading another task's registers, and keeps each task's", () => {
    const { rig, tasks, block } = started({ costs: { switch: 7 } }, 0, 0);
    rig.schedule(0);
    rig.cpu.value = 42;
    block();
    rig.schedule(100 * MS);
    expect([rig.bill.settle(), rig.cpu.value, tasks[1].involuntarySwitches]).toEqual([14, 0, 0]);
    block(sleepOn([], 101 * MS));
    rig.schedule(MS);
    expect(rig.bill.settle()).toBe(0);
    block();
    tasks[0].wake();
    rig.schedule(0);
    expect([rig.bill.settle(), rig.cpu.value]).toEqual([7, 42]);
  });

  it("ticks on a fixed grid, not while idle, and tells of a tick only if the task goes on", () => {
    const { rig, block } = started({ scheduler: "round-robin:quantum=10ms" }, 0);
    const ticksMs = [];
    rig.observers.push({ ticked: () => ticksMs.push(rig.clock.nowNs / MS) });
    block(sleepOn([], 9 * MS));
    rig.schedule(25 * MS);
    expect(ticksMs).toEqual([12, 16, 24]);
  });

  it("adds up a task's time by state, and the latency after a sleep but not after a stall", () => {
    const { rig, dispatcher, tasks, block } = started({}, 0, 0);
    const { usage } = tasks[0].process;
    const latencies = [];
    usage.schedulingLatency.add = (ns) => latencies.push(ns / MS);
    block(sleepOn([], 5 * MS));
    rig.schedule(22 * MS);
    const queue = new WaitQueue();
    block(stallOn(queue, Stall.Io));
    rig.schedule(7 * MS);
    queue.wakeAll();
    rig.schedule(16 * MS);
    dispatcher.settle(tasks[0]);
    // The other task's turns end at 20 ms, and at the first tick from 42 ms.
    expect(usage.timeNs).toEqual({ sleeping: 5 * MS, ready: 30 * MS, running: 3 * MS, stalled: 7 * MS });
    expect([latencies, usage.voluntarySwitches, tasks[0].voluntarySwitches]).toEqual([[15], 2, 2]);
  });

  it("does not block a task whose wait is over already, or wake one twice", () => {
    const { dispatcher, tasks, rig } = started({}, 0);
    dispatcher.prepareToWait(dispatcher.dispatch(), sleepOn([], MS));
    tasks[0].wake();
    tasks[0].wake();
    dispatcher.block(tasks[0]);
    expect([tasks[0].state, dispatcher.runnable, rig.clock.hasWork]).toEqual(["running", 1, false]);
  });

  it("lets a waking task preempt at once if the scheduler says so", () => {
    const { rig, block } = started({ scheduler: "priority" }, -1, 0);
    block(sleepOn([], MS));
    expect(rig.schedule(MS)).toEqual([2, 1]);
  });

  it.each(["cfs", "round-robin"])("gives the CPU to another task at a yield, under %s", (scheduler) => {
    const { dispatcher } = started({ scheduler }, 0, 0);
    const first = dispatcher.dispatch().tid;
    dispatcher.yield();
    expect(dispatcher.dispatch().tid).not.toBe(first);
  });

  it("applies a new nice value at once to a running or ready task, and to a sleeper when it wakes", () => {
    const { rig, dispatcher, tasks, block } = started({ scheduler: "priority" }, 0, 1, 2);
    rig.schedule(0);
    dispatcher.setNice(tasks[0], 3);
    expect(rig.schedule(0)).toEqual([2]);
    dispatcher.setNice(tasks[2], 0);
    expect(rig.schedule(0)).toEqual([3]);
    block();
    dispatcher.setNice(tasks[2], -9);
    expect(rig.schedule(0)).toEqual([2]);
  });

  it("tells the scheduler all the time that a task ran, and whether it has blocked or ended", () => {
    const { rig, dispatcher, tasks, block } = started({}, 0, 0);
    const heard = [];
    const { scheduler } = dispatcher;
    const remove = scheduler.remove.bind(scheduler);
    scheduler.remove = (task, hasBlocked) => {
      heard.push([scheduler.spentNs() / MS, hasBlocked]);
      remove(task);
    };
    rig.schedule(5 * MS);
    block();
    rig.schedule(2 * MS);
    for (const task of tasks) dispatcher.retire(task);
    expect(heard).toEqual([
      [5, true],
      [2, false],
    ]);
    expect([dispatcher.runnable, dispatcher.dispatch()?.tid, tasks[0].process.usage.endedTasksLivedNs]).toEqual([
      0,
      undefined,
      7 * MS,
    ]);
  });

  it("keeps a promise once, and lets no waking task preempt meanwhile", () => {
    const { rig, dispatcher, tasks, block } = started({ scheduler: "priority" }, -1, 0, 0);
    block(sleepOn([], MS));
    rig.schedule(0);
    dispatcher.promised = tasks[2];
    expect([rig.schedule(19 * MS), rig.schedule(21 * MS)]).toEqual([[], [3, 1]]);
  });

  it("keeps a promise only if the CPU changes hands, and forgets it either way", () => {
    const { rig, dispatcher, tasks } = started({ scheduler: "priority" }, -1, 0);
    rig.schedule(0);
    dispatcher.promised = tasks[1];
    expect([rig.schedule(20 * MS), dispatcher.promised?.tid]).toEqual([[1], undefined]);
  });

  it.each([
    ["a yield", ({ dispatcher }) => dispatcher.yield()],
    ["a change of nice value", ({ dispatcher, tasks }) => dispatcher.setNice(tasks[1], 1)],
    ["another task's arrival", ({ dispatcher, rig }) => dispatcher.start(rig.spawn().task)],
    ["a reading of its accounts", ({ dispatcher, tasks }) => dispatcher.settle(tasks[0])],
  ])("charges the running task up to the present at %s", (_, event) => {
    const parts = started({}, 0, 0);
    parts.rig.schedule(3 * MS);
    event(parts);
    expect(parts.dispatcher.scheduler.spentNs()).toBe(3 * MS);
  });

  it("charges a task nothing for the idle time before it, and counts its life from its start", () => {
    const { rig, dispatcher, block } = started({}, 0);
    block(sleepOn([], 9 * MS));
    rig.pass(2 * MS);
    const { task, process } = rig.spawn();
    dispatcher.start(task);
    rig.pass(MS);
    rig.schedule(2 * MS);
    expect(dispatcher.scheduler.spentNs()).toBe(MS);
    dispatcher.retire(task);
    expect(process.usage).toMatchObject({ timeNs: { ready: MS, running: 2 * MS }, endedTasksLivedNs: 3 * MS });
  });

  it("lets a task go on when it changes its own nice value, if it is still first", () => {
    const { rig, dispatcher, tasks } = started({ scheduler: "cfs" }, 0);
    rig.schedule(MS);
    dispatcher.setNice(tasks[0], 5);
    rig.pass(8 * MS);
    expect([dispatcher.dispatch().tid, tasks[0].involuntarySwitches]).toEqual([1, 0]);
  });

  it("ends a task that is ready or asleep for good, and tells of each change of state", () => {
    const { rig, dispatcher, tasks, block } = started({}, 0, 0);
    const changes = [];
    rig.observers.push({ stateChanging: ({ tid, state }, next) => changes.push(`${tid} ${state} ${next}`) });
    block(sleepOn([], MS));
    for (const task of tasks) dispatcher.retire(task);
    expect([rig.schedule(50 * MS), dispatcher.runnable]).toEqual([[], 0]);
    expect(changes).toEqual(["1 ready running", "1 running sleeping", "1 sleeping dead", "2 ready dead"]);
  });

  it("counts a sleep's latency once, however often the task is preempted afterwards", () => {
    const { rig, tasks, block } = started({}, 0, 0);
    let count = 0;
    tasks[0].process.usage.schedulingLatency.add = () => count++;
    block(sleepOn([], MS));
    rig.schedule(200 * MS);
    expect(count).toBe(1);
  });
});

describe("a scheduler that is not one", () => {
  const guarding = (made) => () => guardScheduler({ name: "mine", create: () => made }, () => true);
  const valid = (changes) => Object.assign(holding("round-robin").scheduler, changes);

  it.each([undefined, null, 7])("is named when it is %s", (made) => {
    expect(guarding(made)).toThrow(/mine.*must return an object with a add\(\)/);
  });

  it.each(["add", "remove", "pick", "charge", "tick", "yield", "peek", "sliceNs", "spentNs"])(
    "is refused without %s()",
    (method) => {
      expect(guarding(valid({ [method]: 1 }))).toThrow(`${method}() method`);
    },
  );

  it.each([1e6 + 0.5, Number.POSITIVE_INFINITY, "4000000"])("is refused with a tick of %s", (tickNs) => {
    expect(guarding(valid({ tickNs }))).toThrow("whole tickNs of at least 100000");
  });
});

it.each(SCHEDULERS)(
  "$name, behind the guard, counts the time of each turn, and names no task when it has none",
  ({ name }) => {
    const scheduler = guardScheduler(choose("scheduler", SCHEDULERS, name), (task) => task !== undefined);
    const tasks = [0, 1].map((tid) => ({ tid, nice: 0 }));
    expect([scheduler.pick(), scheduler.peek()]).toEqual([undefined, undefined]);
    for (const task of tasks) scheduler.add(task);
    scheduler.pick(tasks[0]);
    for (const ns of [100, 200]) scheduler.charge(ns);
    expect([scheduler.spentNs(), scheduler.peek()]).toEqual([300, tasks[1]]);
    scheduler.remove(tasks[1]);
    scheduler.charge(50);
    expect([scheduler.spentNs(), scheduler.pick(), scheduler.spentNs()]).toEqual([350, tasks[0], 0]);
  },
);

it.each([
  ["eevdf:slice=100us", "eevdf:slice=99us"],
  ["eevdf:slice=100ms", "eevdf:slice=101ms"],
  ["cfs:latency=1ns", "cfs:latency=0"],
])("%s is allowed, and %s is not", (good, bad) => {
  expect(holding(good, 0).scheduler.pick()).toEqual({ tid: 0, nice: 0 });
  expect(() => holding(bad)).toThrow("must be");
});

it.each(["add", "remove", "pick", "charge", "tick", "yield", "peek", "sliceNs", "spentNs"])(
  "an error in a scheduler's %s() is given with both names",
  (method) => {
    const fail = () => {
      throw new Error("oops");
    };
    const create = () => Object.assign(holding("round-robin").scheduler, { [method]: fail });
    expect(() => guardScheduler({ name: "mine", create }, () => true)[method]()).toThrow(
      `scheduler mine: ${method}() failed: oops`,
    );
  },
);

it.each(SCHEDULERS)("$name counts the time that a task spends beyond its slice", ({ name }) => {
  const { scheduler } = holding(name, 0, 0);
  picks(scheduler, 1, 900 * MS);
  expect(scheduler.spentNs()).toBe(900 * MS);
});

it("a tick is the nearest whole number of nanoseconds, at 1 to 10,000 a second", () => {
  const tickNs = (hz) => holding(`cfs:hz=${hz}`).scheduler.tickNs;
  expect([1, 300, 600, 10_000].map(tickNs)).toEqual([1e9, 3_333_333, 1_666_667, 100_000]);
  for (const hz of [0, 10_001]) expect(() => tickNs(hz)).toThrow("hz");
});

it("eevdf has the slice of Linux 6.12 on one CPU, 700 µs, and gives a new task half", () => {
  const { scheduler } = holding("eevdf", 0);
  scheduler.pick();
  expect(scheduler.sliceNs()).toBe(350_000);
});
