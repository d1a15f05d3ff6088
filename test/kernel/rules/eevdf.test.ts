import { describe, expect, it } from "vitest";
import { choose } from "../../../src/base/component.js";
import { Random } from "../../../src/base/random.js";
import { RunQueue } from "../../../src/kernel/sched/eevdf-queue.js";
import { SCHEDULERS } from "../../../src/kernel/sched/index.js";
import { MS, range, times } from "./rig.js";

const WEIGHTS = { [-20]: 88761, [-5]: 3121, 0: 1024, 1: 820, 5: 335, 10: 110, 19: 15 };
const make = (settings = "") => choose("scheduler", SCHEDULERS, `eevdf${settings}`).create();

/** A scheduler with slices of 10 ms, and tasks of these nice values, of which the first is running. */
function holding(settings, ...nices) {
  const scheduler = make(`:slice=10ms${settings}`);
  const tasks = nices.map((nice, tid) => ({ tid, nice }));
  for (const task of tasks) scheduler.add(task);
  scheduler.pick(tasks[0]);
  return { scheduler, tasks };
}

/** How many milliseconds each of the next turns lasts, with a tick every millisecond. */
function turns(scheduler, count) {
  return Array.from({ length: count }, () => {
    const { tid } = scheduler.pick();
    let ms = 0;
    do scheduler.charge(MS);
    while (++ms < 1000 && !scheduler.tick());
    return [tid, ms];
  });
}

/** What `sleeper` is owed beside one other task of its weight: each millisecond that it runs alone costs it a half. */
function lagMs(scheduler, sleeper, other) {
  const ranFor = (task) => {
    let ms = 0;
    // With its deadline put far off, a task is picked only while the other is not eligible.
    scheduler.pick(task);
    for (let i = 0; i < 100; i++) scheduler.yield();
    for (; scheduler.pick() === task; ms += 0.125) scheduler.charge(MS / 8);
    return ms;
  };
  return (ranFor(sleeper) || -ranFor(other)) / 2;
}

describe("the rules of eevdf", () => {
  it("gives a new task half a slice, and then whole ones whatever its weight", () => {
    expect(turns(holding("", 0, 0).scheduler, 4).join(" ")).toBe("0,5 1,5 0,10 1,10");
    const lengths = turns(holding("", 0, 5).scheduler, 20).map(([, ms]) => ms);
    // A virtual slice is rounded down, and so is each charge, which can cost one more tick.
    expect(lengths.slice(4).filter((ms) => ms !== 10 && ms !== 11)).toEqual([]);
  });

  it("passes over the earliest deadline if its task has had more than its share", () => {
    const { scheduler, tasks } = holding("", 0, 10);
    // Their deadlines are at 5 and 46.5 virtual ms.
    scheduler.charge(MS);
    expect(scheduler.pick()).toBe(tasks[1]);
  });

  it.each([
    ["", false],
    [":runToParity=false", true],
  ])("with settings '%s', a new task's earlier deadline preempts an eligible task: %s", (settings, preempts) => {
    const { scheduler } = holding(settings, 0);
    scheduler.charge(5 * MS);
    scheduler.pick();
    scheduler.charge(MS);
    expect(scheduler.add({ tid: 1, nice: 0 })).toBe(preempts);
  });

  it("protects a slice only while its task is eligible", () => {
    const { scheduler } = holding("", 0, 19);
    scheduler.charge(MS);
    expect(scheduler.add({ tid: 2, nice: -5 })).toBe(true);
  });

  /** The first task runs for `aheadMs`, or the second if that is negative. The first then sleeps while the second runs. */
  function lagAfterSleep(settings, aheadMs, sleptMs) {
    const { scheduler, tasks } = holding(settings, 0, 0);
    const [sleeper, other] = tasks;
    scheduler.pick(aheadMs > 0 ? sleeper : other);
    scheduler.charge(Math.abs(aheadMs) * MS);
    scheduler.remove(sleeper, true);
    scheduler.pick();
    scheduler.charge(sleptMs * MS);
    scheduler.add(sleeper);
    return lagMs(scheduler, sleeper, other);
  }

  it.each([
    ["keeps a credit across a sleep", "", -8, 500, 4],
    ["limits it to two slices", "", -100, 500, 20],
    ["or to a tick, if that is longer", ":hz=40", -100, 500, 25],
    ["forgets it without placeLag", ":placeLag=false", -8, 500, 0],
    ["lets a short sleep pay part of a debt", "", 8, 2, -3],
    ["lets a long one pay all of it, and earn nothing", "", 8, 500, 0],
    ["keeps a debt without delayDequeue", ":delayDequeue=false", 8, 500, -4],
    ["limits that to two slices too", ":delayDequeue=false", 100, 500, -20],
  ])("%s", (_, settings, aheadMs, sleptMs, expected) => {
    expect(lagAfterSleep(settings, aheadMs, sleptMs)).toBeCloseTo(expected, 0.8);
  });

  it("forgives every debt when the CPU goes idle", () => {
    const { scheduler, tasks } = holding("", 0, 0);
    scheduler.charge(8 * MS);
    for (const task of tasks) scheduler.remove(task, true);
    for (const task of tasks.toReversed()) scheduler.add(task);
    expect(lagMs(scheduler, tasks[0], tasks[1])).toBeCloseTo(0, 0.8);
  });

  it("keeps the real time that a task is owed, and the rest of its slice, when its nice value changes", () => {
    const { scheduler, tasks } = holding("", 5, 0);
    scheduler.charge(2 * MS);
    scheduler.remove(tasks[0]);
    tasks[0].nice = 0;
    scheduler.add(tasks[0]);
    scheduler.pick(tasks[0]);
    expect(scheduler.sliceNs() / MS).toBeCloseTo(3);
    // It was due 335 / 1359 of those 2 ms.
    expect(lagMs(scheduler, tasks[0], tasks[1])).toBeCloseTo(2 * (335 / 1359) - 2, 0.8);
  });

  it("yields to a task that is eligible, and to no other", () => {
    const { scheduler, tasks } = holding("", 0, 0);
    scheduler.yield();
    expect(scheduler.pick()).toBe(tasks[1]);
    scheduler.charge(MS);
    expect(scheduler.pick()).toBe(tasks[0]);
    scheduler.yield();
    expect(scheduler.pick()).toBe(tasks[0]);
  });

  it("shares exactly after a hundred days at nice 19", () => {
    const { scheduler } = holding("", 19);
    for (let hour = 0; hour < 2400; hour++) scheduler.charge(3600e9 + 1);
    scheduler.add({ tid: 1, nice: 19 });
    const ranMs = [0, 0];
    for (const [tid, ms] of turns(scheduler, 200)) ranMs[tid] += ms;
    expect(Math.abs(ranMs[0] - ranMs[1])).toBeLessThanOrEqual(11);
  });

  it("refuses a slice out of range", () => {
    expect(() => make(":slice=1us")).toThrow("slice: must be from 100us to 100ms");
  });

  it("has no slice while no task runs", () => {
    const { scheduler, tasks } = holding("", 0, 0);
    expect([scheduler.sliceNs(), scheduler.remove(tasks[0], true), scheduler.sliceNs()]).toEqual([
      5 * MS,
      undefined,
      0,
    ]);
  });

  it("leaves the deadline of a task that yields when it is alone", () => {
    const { scheduler } = holding("", 0);
    scheduler.yield();
    scheduler.pick();
    expect(scheduler.sliceNs()).toBe(5 * MS);
  });

  it("remembers that a turn is over, though the other task has gone by the tick", () => {
    const { scheduler, tasks } = holding("", 0, 0);
    scheduler.charge(5 * MS);
    scheduler.remove(tasks[1]);
    scheduler.charge(10 * MS);
    expect(scheduler.tick()).toBe(true);
  });

  it("does not keep a task that ends in debt, so the mean is that of the others", () => {
    const { scheduler, tasks } = holding("", 0, 0);
    scheduler.charge(4 * MS);
    scheduler.remove(tasks[0], false);
    scheduler.pick();
    scheduler.charge(5 * MS);
    expect(scheduler.tick()).toBe(false);
  });

  /** The first task has run for 2 ms of its 5, and has blocked in debt. The second has then run for `ns`. */
  function delayed(ns, ...nices) {
    const parts = holding("", 0, 0, ...nices);
    const { scheduler, tasks } = parts;
    scheduler.charge(2 * MS);
    scheduler.remove(tasks[0], true);
    scheduler.pick(tasks[1]);
    scheduler.charge(ns);
    return parts;
  }

  it.each([
    ["goes on with its slice until the mean has passed it", 2 * MS, 0, 3],
    ["gets a new slice once the mean has passed it", 2 * MS + 2, 0, 10],
    ["gets a new slice with a new nice value", MS, 5, 10],
  ])("a sleeper in debt %s", (_, ns, nice, sliceMs) => {
    const { scheduler, tasks } = delayed(ns);
    scheduler.add(Object.assign(tasks[0], { nice }));
    scheduler.pick(tasks[0]);
    expect(scheduler.sliceNs() / MS).toBeCloseTo(sliceMs);
  });

  it("keeps the debt of a sleeper whose nice value changes", () => {
    const { scheduler, tasks } = delayed(0);
    scheduler.add(Object.assign(tasks[0], { nice: 1 }));
    // It owes 1 ms, which is 1024 / 820 in its virtual time. The other makes that up at 1024 / (1024 + 820) of its own.
    scheduler.charge(2.2 * MS);
    for (const _ of range(0, 9)) scheduler.yield();
    expect(scheduler.peek()).toBe(tasks[0]);
    expect(scheduler.pick()).toBe(tasks[1]);
    scheduler.charge(0.1 * MS);
    scheduler.yield();
    expect(scheduler.pick()).toBe(tasks[0]);
  });

  it("foresees neither the current task nor a sleeper, and changes nothing by looking", () => {
    const { scheduler, tasks } = delayed(9 * MS);
    expect([scheduler.peek(), scheduler.pick()]).toEqual([undefined, tasks[1]]);
    const three = delayed(9 * MS, 0);
    expect(times(2, 0).map(() => three.scheduler.peek())).toEqual(times(2, three.tasks[2]));
  });

  it("runs tasks whose deadlines are equal in the order in which they got them", () => {
    const { scheduler } = holding("", 0, 0, 0, 0);
    expect(turns(scheduler, 8).map(([tid]) => tid)).toEqual([0, 1, 2, 3, 0, 1, 2, 3]);
  });

  it("puts the deadline of a task that yields off by one slice", () => {
    const { scheduler, tasks } = holding("", 0, 0);
    scheduler.charge(MS);
    scheduler.yield();
    scheduler.pick(tasks[0]);
    expect(scheduler.sliceNs()).toBe((5 - 1 + 10) * MS);
  });
});

/** The rules again, with the mean worked out afresh at each use, in big integers. */
function bruteForce({ slice, tickNs, delayDequeue, runToParity }) {
  const all = new Map();
  let [current, pickedDeadline, stamp] = [undefined, 0n, 0];
  let lastMean = 0n;
  const queued = () => [...all.values()].filter(({ state }) => state !== "out");
  const total = () => queued().reduce((sum, { w }) => sum + w, 0n);
  const scaled = (ns, { w }) => (BigInt(ns) * 1024n) / w;
  function mean() {
    if (total() > 0n) lastMean = queued().reduce((sum, { w, v }) => sum + w * v, 0n) / total();
    else lastMean ||= 1n << 60n;
    return lastMean;
  }
  function best() {
    const eligible = queued().filter(({ v }) => v <= mean());
    if (runToParity && eligible.includes(current) && current.d === pickedDeadline) return current;
    return eligible.sort((a, b) => Number(a.d - b.d) || a.stamp - b.stamp)[0];
  }
  function leave(entity, mostLag) {
    const limit = scaled(Math.max(2 * slice, tickNs), entity);
    entity.lag = BigInt(Math.max(Number(-limit), Math.min(Number(mean() - entity.v), Number(mostLag ?? limit))));
    entity.state = "out";
  }
  return {
    add(task) {
      const isNew = !all.has(task);
      const entity = all.get(task) ?? { task, w: BigInt(WEIGHTS[task.nice]), lag: 0n, state: "out" };
      all.set(task, entity);
      if (entity.state === "delayed" && entity.v < mean()) leave(entity, 0n);
      if (entity.state === "out") {
        entity.v = mean() - (total() > 0n ? (entity.lag * (total() + entity.w)) / total() : 0n);
        entity.d = entity.v + scaled(isNew ? slice / 2 : slice, entity);
        entity.stamp = stamp++;
      }
      entity.state = "runnable";
      return current !== undefined && best() === entity;
    },
    block() {
      if (delayDequeue && current.v > mean()) current.state = "delayed";
      else leave(current);
      current = undefined;
    },
    pick() {
      while (best()?.state === "delayed") leave(best(), 0n);
      current = best();
      pickedDeadline = current?.d;
      return current?.task;
    },
    charge(ns) {
      current.v += scaled(ns, current);
      if (current.v < current.d) return false;
      Object.assign(current, { d: current.v + scaled(slice, current), stamp: stamp++ });
      return queued().length > 1;
    },
  };
}

it.each([
  [true, true],
  [false, true],
  [true, false],
])("agrees with a brute-force model, with delayDequeue %s and runToParity %s", (delayDequeue, runToParity) => {
  const scheduler = make(`:slice=3ms:delayDequeue=${delayDequeue}:runToParity=${runToParity}`);
  const model = bruteForce({ slice: 3 * MS, tickNs: 4 * MS, delayDequeue, runToParity });
  const random = new Random(5);
  const asleep = [0, 0, 0, 1, 5, -5, 10, 19, -20].map((nice, tid) => ({ tid, nice }));
  const [ours, theirs] = [[], []];
  let current = scheduler.pick();
  for (let step = 0; step < 3000; step++) {
    let mustPick = !current;
    if (current) {
      const ns = random.below(2 * MS);
      scheduler.charge(ns);
      mustPick = model.charge(ns);
      ours.push(scheduler.tick());
      theirs.push(mustPick);
    }
    if (current && random.below(3) === 0) {
      scheduler.remove(current, true);
      model.block();
      asleep.push(current);
      mustPick = true;
    } else if (asleep.length > 0 && random.below(2) === 0) {
      const [task] = asleep.splice(random.below(asleep.length), 1);
      const preempts = model.add(task);
      ours.push(scheduler.add(task));
      theirs.push(current !== undefined && (preempts || mustPick));
      mustPick ||= preempts;
    }
    if (!mustPick) continue;
    current = scheduler.pick();
    ours.push(current?.tid);
    theirs.push(model.pick()?.tid);
  }
  expect(ours).toEqual(theirs);
  expect(new Set(ours.filter(Number.isInteger)).size).toBe(9);
});

it("keeps every busy task within one turn of its exact share, at all times", () => {
  const nices = [-20, -5, 0, 0, 1, 5, 10, 19];
  const { scheduler } = holding("", ...nices);
  const total = nices.reduce((sum, nice) => sum + WEIGHTS[nice], 0);
  const ranMs = nices.map(() => 0);
  let [nowMs, worstMs] = [0, 0];
  for (const [tid, ms] of turns(scheduler, 20_000)) {
    ranMs[tid] += ms;
    nowMs += ms;
    worstMs = Math.max(worstMs, ...nices.map((nice, i) => Math.abs(ranMs[i] - (nowMs * WEIGHTS[nice]) / total)));
  }
  expect(worstMs).toBeLessThanOrEqual(11);
});

// The vruntimes are 9, 2 and 0 ms. Without the first, the mean would leave the second out.
it.each([
  [true, 1],
  [false, 2],
])("eevdf with delayDequeue=%s foresees task %i after one that is in debt", (delays, tid) => {
  const { scheduler, tasks } = holding(`:delayDequeue=${delays}`, 0, 0, 0);
  scheduler.pick(tasks[1]);
  scheduler.charge(2 * MS);
  scheduler.pick(tasks[0]);
  scheduler.charge(9 * MS);
  const foreseen = scheduler.peek();
  scheduler.remove(tasks[0], true);
  expect([foreseen.tid, scheduler.pick().tid]).toEqual([tid, tid]);
});

describe("the run queue", () => {
  function queueOf(...entities) {
    const queue = new RunQueue();
    for (const entity of entities) queue.add(entity);
    return queue;
  }

  it("keeps the weighted mean, rounded down, and loses nothing by the rounding", () => {
    const [light, heavy] = [1, 3].map((weight) => ({ weight, vruntime: 0, deadline: 0 }));
    const queue = queueOf(light, heavy);
    const means = range(0, 5).map(() => queue.advance(heavy, 1) ?? queue.virtualTime);
    expect(means).toEqual([0, 1, 2, 3, 3]);
    expect([heavy, light].map((entity) => queue.remove(entity) ?? queue.virtualTime)).toEqual([0, 0]);
  });

  it.each([2 ** 50, -(2 ** 50)])("sets virtual time back to 0 at %d, and keeps every lag and deadline", (far) => {
    const [ahead, behind] = [1, -2].map((lead) => ({ weight: 1, vruntime: far + lead, deadline: far + 9 }));
    const queue = queueOf(ahead, behind);
    queue.advance(behind, 1);
    expect([queue.virtualTime, ahead, behind]).toMatchObject([
      0,
      { vruntime: 1, deadline: 9 },
      { vruntime: -1, deadline: 9 },
    ]);
  });
});
