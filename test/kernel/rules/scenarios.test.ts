/** The rules by which stored scenarios are detected and fetched, and by which their work waits for idle time. */
import { describe, expect, it } from "vitest";
import { Decompressor } from "../../../src/kernel/prefetch/scenario/decompressor.js";
import { IdleTime } from "../../../src/kernel/prefetch/scenario/idle.js";
import { IdleCpu } from "../../../src/kernel/prefetch/scenario/online/idle-cpu.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { Watch } from "../../../src/kernel/prefetch/scenario/watch.js";
import { alone, FILE, MS, range } from "./rig.js";

const HEADER_BLOCK = 4000;
const nameOf = (page) => ({ image: "file", page });
const hint = (id) => ({ epilogue: [{ id, weight: 1 }] });

/** A marked scenario that has been seen twice, and is stored as references. */
const scenario = (name, pages, fields = {}) => ({
  ...{ id: name, name, program: "file", origin: "mark", kind: "references", occurrences: 2 },
  ...{ pages: pages.map(nameOf), prologue: [], epilogue: [], blocks: [HEADER_BLOCK], headerBlocks: 1 },
  ...fields,
});

/** A program with a file, and what the parts of the prefetcher share. The CPU is idle but during `compute`. */
function machine({ frames = 256, isDisk = false } = {}) {
  const parts = alone({ frames, device: { busyNs: 0 }, prefetchers: [{ create: () => ({}) }] });
  const { rig, program, clock, memory } = parts;
  const file = program.mapFile(200);
  program.read(0);
  let [busyNs, busyUntilNs] = [0, 0];
  const system = {
    ...{ clock, memory, host: {}, files: { objectNamed: () => file } },
    get idleNs() {
      return Math.max(clock.nowNs, busyUntilNs) - busyNs;
    },
  };
  function compute(ns) {
    busyNs += ns;
    busyUntilNs = clock.nowNs + ns;
    rig.pass(ns);
  }
  const context = {
    ...{ system, isDisk, queue: rig.engine.queues[0], settings: { gap: 50 * MS, analysis: MS } },
    ...{ activity: noActivity(), decompressor: new Decompressor(clock, 1000), ofStoredLaunches: new WeakSet() },
  };
  return { ...parts, file, context, compute };
}

function watching(scenarios, options = {}) {
  const parts = machine(options);
  const { rig, program, context, file, device } = parts;
  const watch = new Watch(context, file, scenarios, { clearQueue() {}, haveTakenOver: () => false });
  const { detections } = context.activity;
  return {
    ...parts,
    watch,
    detections,
    begin: (name) => watch.marked(program.process, name, "begin"),
    end: (name) => watch.marked(program.process, name, "end"),
    /** Tells it of hard faults, and lets each one's reads end. */
    faults(pages, isMajor = true) {
      for (const page of pages) {
        rig.settle();
        watch.faulted(program.process, nameOf(page), isMajor);
      }
      rig.settle();
    },
    pagesRead: () =>
      device.reads.filter(({ block }) => block !== HEADER_BLOCK).map(({ block }) => block - file.firstBlock),
    triggers: () => detections.map(({ name, trigger }) => `${name} by ${trigger}`),
  };
}

describe("a stored scenario's fetch", () => {
  const strays = (count) => range(1000, 1000 + count);
  const seenOnce = scenario("open", range(0, 200), { occurrences: 1 });

  it("starts with four pages if it has been seen once, and doubles as the program reaches each part", () => {
    const { begin, faults, pagesRead } = watching([seenOnce]);
    begin("open");
    const counts = [[], [0], [1, 2, 3], [4], [12]].map((pages) => {
      faults(pages);
      return pagesRead().length;
    });
    expect(counts).toEqual([4, 4 + 8, 4 + 8, 4 + 8 + 16, 4 + 8 + 16 + 32]);
  });

  it.each([
    [256, 200],
    [82, 10],
    [18, 4],
  ])("reads all at once if it fits, or else an eighth of RAM but at least four pages: %i frames", (frames, pages) => {
    const { rig, begin, pagesRead } = watching([scenario("open", range(0, 200))], { frames });
    begin("open");
    rig.settle();
    expect(pagesRead()).toEqual(range(0, pages));
  });

  it.each([
    ["sixteen faults that it did not foresee", [], 16],
    ["two more for each that it did", [...strays(10), 0], 8],
    ["no more than sixteen, however many it foresaw", range(0, 12), 16],
  ])("gives up after %s", (_, before, credit) => {
    const { begin, faults, detections } = watching([seenOnce]);
    begin("open");
    faults([...before, ...strays(credit - 1)]);
    expect(detections[0].outcome).toBe("unfinished");
    faults(strays(1));
    expect(detections[0].outcome).toBe("abandoned");
  });

  it("reads nothing while its pages are in memory, and goes on after one that has been evicted since", () => {
    const { program, device, begin, faults, pagesRead, detections } = watching([scenario("open", range(0, 6))]);
    program.read(...range(FILE, FILE + 6));
    device.reads.length = 0;
    begin("open");
    program.drop(...range(FILE + 1, FILE + 6));
    faults([2], false);
    expect([device.reads, detections[0].outcome]).toEqual([[], "complete"]);
    faults([2]);
    expect(pagesRead()).toEqual([3, 4, 5]);
  });

  it.each([
    ["for its header and its pages on a disk, which reads them in block order", true, [1, 2, 3], [true, true, false]],
    ["only for its header elsewhere", false, [3, 1, 2], [true, false, false]],
  ])("holds the program back %s", (_, isDisk, order, held) => {
    const { rig, watch, begin, pagesRead } = watching([scenario("open", [3, 1, 2])], { isDisk });
    begin("open");
    const seen = [0, MS, MS].map((ns) => {
      rig.pass(ns);
      return watch.fetches[0].holdsBack;
    });
    expect([pagesRead(), seen]).toEqual([order, held]);
  });

  it("does not go back for a page that was in memory at the start, but was read in its turn", () => {
    const { program, file, begin, faults, detections } = watching([seenOnce]);
    program.read(FILE + 5);
    begin("open");
    program.drop(FILE + 5);
    faults([0, 4, 12]);
    const { parts } = detections[0];
    program.fetch(file, 6);
    program.drop(FILE + 6);
    faults([5]);
    expect([parts, detections[0].parts]).toEqual([4, 4]);
  });

  it("skips a part that is all in memory, and counts the parts, pages and uses of the rest", () => {
    const { rig, program, file, begin, faults, detections } = watching([
      scenario("open", range(0, 14), { occurrences: 1 }),
    ]);
    program.read(...range(FILE, FILE + 5));
    begin("open");
    rig.settle();
    expect(detections).toMatchObject([{ parts: 1, pages: 7, startNs: 5 * MS, endNs: 7 * MS, outcome: "unfinished" }]);
    faults([5]);
    program.read(FILE + 5, FILE + 6);
    rig.memory.dropPagesFrom(file, 0);
    expect(detections).toMatchObject([{ parts: 2, pages: 9, used: 2, endNs: 8 * MS, outcome: "complete" }]);
  });

  it("stays complete through faults that it did not foresee, and stays abandoned through any", () => {
    const { program, watch, begin, faults, detections } = watching([
      scenario("open", [0, 1]),
      scenario("save", [2, 3]),
    ]);
    program.read(FILE + 2);
    begin("open");
    faults(strays(20));
    begin("save");
    watch.processEnding(program.process);
    faults([2]);
    expect(detections).toMatchObject([{ outcome: "complete" }, { outcome: "abandoned", pages: 0 }]);
  });

  it("pays no heed to faults while its header is on its way", () => {
    const { rig, program, watch, begin, pagesRead } = watching([seenOnce]);
    begin("open");
    for (const page of strays(20)) watch.faulted(program.process, nameOf(page), true);
    rig.settle();
    expect(pagesRead()).toEqual(range(0, 4));
  });

  it("takes back its own waiting requests when it is abandoned, and no other's", () => {
    const { rig, program, watch, begin, context, pagesRead } = watching([
      scenario("open", [0, 1, 2]),
      scenario("save", [8, 9]),
    ]);
    begin("open");
    watch.marked(rig.spawn().process, "save", "begin");
    // The second header is read behind the first, and holds up its pages.
    context.queue.depth = 1;
    rig.pass(MS);
    watch.processEnding(program.process);
    rig.settle();
    expect(pagesRead()).toEqual([8, 9]);
  });

  it.each([
    ["at the first look if nothing is in flight", 0, 0, 1],
    ["after 100 ms if others keep the device", 1, 2, 101],
  ])("lets the program go %s", (_, inFlight, queueDepth, ms) => {
    const { rig, watch, begin, context, device, clock } = watching([seenOnce]);
    context.queue.depth = 0;
    context.queue.ledger.inFlight = inFlight;
    device.queueDepth = queueDepth;
    begin("open");
    rig.run(watch.fetches[0].awaitRelease());
    expect(clock.nowNs).toBe(ms * MS);
  });

  it("goes back after each page that it passed over and that is lost, and reads its header only once", () => {
    const { program, device, begin, faults, pagesRead, detections } = watching([seenOnce]);
    program.read(FILE + 5, FILE + 6);
    begin("open");
    faults([0]);
    program.drop(FILE + 5, FILE + 6);
    device.reads.length = 0;
    faults([5]);
    expect([pagesRead(), device.reads.length, detections[0].outcome]).toEqual([
      [6, ...range(12, 22)],
      11,
      "unfinished",
    ]);
  });

  it.each([
    [203, 200],
    [202, 25],
  ])("with %i frames free and a reserve of 3, reads %i of its 200 pages", (free, pages) => {
    const { rig, pool, begin, pagesRead } = watching([scenario("open", range(0, 200))], { frames: free + 3 });
    pool.settings.highPages = 3;
    begin("open");
    rig.settle();
    expect(pagesRead()).toEqual(range(0, pages));
  });

  it("reads its header as a demand, and its pages in the background", () => {
    const { rig, device, begin } = watching([scenario("open", [0])]);
    begin("open");
    rig.settle();
    expect(device.reads.map(({ priority }) => priority)).toEqual(["demand", "background"]);
  });

  it("is complete even if a task gets to its page first", () => {
    const { rig, program, context, begin, detections } = watching([scenario("open", [0])]);
    begin("open");
    rig.pass(0);
    context.queue.depth = 0;
    rig.pass(MS);
    program.read(FILE);
    expect(detections).toMatchObject([{ outcome: "complete", pages: 0 }]);
  });

  it("is abandoned when its header cannot be read", () => {
    const { rig, device, begin, pagesRead, detections } = watching([seenOnce]);
    device.failsReads = true;
    begin("open");
    rig.settle();
    expect([pagesRead(), detections[0].outcome]).toEqual([[], "abandoned"]);
  });

  it("is abandoned when its own process ends, and not when another does", () => {
    const { rig, program, watch, begin, detections } = watching([seenOnce]);
    begin("open");
    const outcomes = [rig.spawn(), program].map(({ process }) => {
      watch.processEnding(process);
      return detections[0].outcome;
    });
    expect(outcomes).toEqual(["unfinished", "abandoned"]);
  });

  it("hears of faults, and of its process's end, beside other fetches", () => {
    const second = scenario("save", range(100, 200), { occurrences: 1 });
    const { program, watch, begin, faults, detections } = watching([seenOnce, second]);
    for (const name of ["open", "save"]) begin(name);
    faults([100]);
    watch.processEnding(program.process);
    expect(detections).toMatchObject([
      { parts: 1, outcome: "abandoned" },
      { parts: 2, outcome: "abandoned" },
    ]);
  });

  it("goes on when its scenario begins again while its pages are on their way", () => {
    const { rig, begin, detections } = watching([seenOnce]);
    begin("open");
    rig.pass(MS);
    begin("open");
    expect(detections).toMatchObject([{ program: "file", outcome: "unfinished" }]);
  });
});

describe("a stored scenario's epilogue", () => {
  const others = [scenario("print", range(10, 20)), scenario("save", range(20, 30))];
  const marks = [scenario("open", range(0, 10), hint("print")), ...others];

  it("is followed at the end of its own mark, and not at a pause or at the end of another", () => {
    const { rig, begin, end, triggers } = watching(marks);
    begin("open");
    rig.pass(200 * MS);
    for (const name of ["save", "unknown"]) end(name);
    expect(triggers()).toEqual(["open by mark"]);
    end("open");
    expect(triggers()).toEqual(["open by mark", "print by epilogue"]);
  });

  it("is followed after a gap from the last hard fault, if it has no mark", () => {
    const launch = scenario("app", range(0, 10), { origin: "launch", ...hint("print") });
    const { rig, program, watch, triggers } = watching([launch, ...others]);
    watch.launched(program.process, "app");
    rig.pass(30 * MS);
    watch.faulted(program.process, nameOf(0), false);
    rig.pass(50 * MS - 1);
    expect(triggers()).toEqual(["app by launch"]);
    rig.pass(1);
    expect(triggers()).toEqual(["app by launch", "print by epilogue"]);
  });

  it("is not followed once its process has ended, whoever else has", () => {
    const followed = (ender) => {
      const { rig, program, watch, begin, end, triggers } = watching(marks);
      begin("open");
      watch.processEnding((ender === "own" ? program : rig.spawn()).process);
      end("open");
      return triggers().includes("print by epilogue");
    };
    expect(["own", "other"].map(followed)).toEqual([false, true]);
  });

  it.each([
    ["goes on if it was right", "print", ["complete"]],
    ["gives way if it was wrong", "save", ["abandoned", "complete"]],
  ])("is a guess, which holds nobody back, and %s", (_, next, outcomes) => {
    const { rig, watch, begin, end, detections } = watching(marks);
    begin("open");
    rig.settle();
    end("open");
    expect(watch.fetches.map(({ holdsBack }) => holdsBack)).toEqual([false]);
    begin(next);
    expect(watch.fetches.map(({ holdsBack }) => holdsBack)).toEqual([true]);
    rig.settle();
    expect(detections.slice(1).map(({ outcome }) => outcome)).toEqual(outcomes);
  });

  /** A launch with a hint, and with a fault 1 ns after its start. */
  function launching(fields = hint("print")) {
    const parts = watching([scenario("app", [], { origin: "launch", ...fields }), ...marks]);
    const { rig, program, watch } = parts;
    watch.launched(program.process, "app");
    rig.pass(1);
    watch.faulted(program.process, nameOf(0), false);
    return parts;
  }

  it("may be followed an eighth of a gap late, and keeps no run alive meanwhile", () => {
    const { rig, clock, triggers } = launching();
    rig.pass((50 + 50 / 8) * MS - 2);
    expect([triggers().length, clock.hasWork]).toEqual([1, false]);
    rig.pass(1);
    expect(triggers().at(-1)).toBe("print by epilogue");
  });

  it("is not waited for if it has no hint", () => {
    expect(launching({}).clock.nextDueNs).toBe(Number.POSITIVE_INFINITY);
  });

  it.each([
    ["a mark has begun", ({ begin }) => begin("open"), ["open by mark"]],
    ["its process has ended", ({ watch, program }) => watch.processEnding(program.process), []],
  ])("is not followed after a gap if %s", (_, event, later) => {
    const parts = launching();
    event(parts);
    parts.rig.pass(200 * MS);
    expect(parts.triggers().slice(1)).toEqual(later);
  });

  it("is followed once, however often its mark ends", () => {
    const { rig, begin, end, triggers } = watching(marks);
    begin("open");
    for (const _ of range(0, 2)) {
      end("open");
      rig.settle();
    }
    expect(triggers()).toEqual(["open by mark", "print by epilogue"]);
  });

  it("goes on from the part that it has read when its scenario begins, where an earlier occurrence starts again", () => {
    const { rig, begin, end, triggers } = watching([marks[0], scenario("print", range(10, 99), { occurrences: 1 })]);
    begin("open");
    end("open");
    for (const _ of range(0, 2)) {
      rig.settle();
      begin("print");
    }
    expect(triggers()).toEqual(["open by mark", "print by epilogue", "print by mark"]);
  });
});

describe("an idle task", () => {
  /** Adds one that reads a block in each of its steps. */
  function idling(steps = 1) {
    const parts = machine();
    const startsMs = [];
    function* idleTask() {
      for (const step of range(0, steps)) {
        startsMs.push(parts.clock.nowNs / MS);
        yield [{ block: HEADER_BLOCK + step }];
      }
    }
    new IdleTime(parts.context).add(idleTask());
    return { ...parts, startsMs };
  }

  it.each([
    ["nothing happens", () => {}, 20],
    ["the CPU works", ({ compute }) => compute(MS / 4), 40],
    ["the device has worked", ({ device }) => device.busyNs++, 40],
    ["the device is still at work", ({ program, rig }) => rig.start(program.access(FILE)), 40],
    ["the decompressor has the CPU", ({ context }) => context.decompressor.run(1, () => {}), 40],
  ])("waits until the CPU and the device have both been idle for 20 ms: %s", (_, disturb, startMs) => {
    const parts = idling();
    parts.rig.pass(19.5 * MS);
    disturb(parts);
    parts.rig.pass(100 * MS);
    expect(parts.startsMs).toEqual([startMs]);
  });

  it("goes from step to step without a pause, until a task has run", () => {
    const { rig, compute, startsMs } = idling(4);
    rig.pass(21.25 * MS);
    compute(0.5 * MS);
    rig.pass(100 * MS);
    expect(startsMs).toEqual([20, 21, 42, 43]);
  });
});

describe("analysis within a run", () => {
  /** A fault takes 1 ms to analyze. */
  function analyzing() {
    const parts = machine();
    const idleCpu = new IdleCpu(parts.context);
    const done = [];
    const add = (faults) => idleCpu.add(faults, () => done.push([faults, parts.clock.nowNs / MS]));
    return { ...parts, add, done };
  }

  it("takes its jobs in turn, and spends each moment of idle time on one alone", () => {
    const { rig, add, done, context } = analyzing();
    for (const faults of [10, 5, 20]) add(faults);
    rig.pass(100 * MS);
    expect(done).toEqual([
      [10, 10],
      [5, 15],
      [20, 35],
    ]);
    expect(context.activity.online).toMatchObject({ faultsAnalyzed: 35, analysisNs: 35 * MS });
  });

  it("has no use of the idle time before a job, of tasks' time, or of the decompressor's", () => {
    const { rig, add, done, compute, context } = analyzing();
    rig.pass(100 * MS);
    add(10);
    compute(7 * MS);
    context.activity.decompressNs += 3 * MS;
    rig.pass(100 * MS);
    expect(done).toEqual([[10, 120]]);
  });

  it.each([
    ["2^18 faults", [2 ** 17, 2 ** 17 - 1, 1]],
    ["1,024 jobs", [2, ...new Array(1023).fill(1)]],
  ])("drops the oldest job when more than %s wait", (_, jobs) => {
    const analyzed = (all) => {
      const { rig, add, done } = analyzing();
      for (const faults of all) add(faults);
      rig.pass(2 ** 19 * MS);
      return done.map(([faults]) => faults);
    };
    expect([analyzed(jobs), analyzed([...jobs, 1])]).toEqual([jobs, [...jobs.slice(1), 1]]);
  });

  it.each([
    [0.5 * MS, 11],
    [1, 11],
    [3 * MS, 13],
  ])("when tasks have taken %d ns of its 10 ms, looks again at least 1 ms later, at %i ms", (busyNs, ms) => {
    const { rig, add, done, compute, clock } = analyzing();
    add(10);
    compute(busyNs);
    expect(clock.hasWork).toBe(false);
    rig.pass(100 * MS);
    expect(done).toEqual([[10, ms]]);
  });

  it("ends a job that takes less than a look on time", () => {
    const { rig, add, done } = analyzing();
    rig.pass(7 * MS);
    add(0.5);
    rig.pass(MS);
    expect(done).toEqual([[0.5, 7.5]]);
  });

  it("drops as many jobs as it must, and saves up no idle time between jobs", () => {
    const { rig, add, done } = analyzing();
    for (const _ of range(0, 2)) {
      rig.pass(100 * MS);
      add(10);
    }
    rig.pass(100 * MS);
    for (const faults of [1, 1, 2 ** 18]) add(faults);
    rig.pass(2 ** 18 * MS);
    expect(done).toEqual([
      [10, 110],
      [10, 210],
      [2 ** 18, 300 + 2 ** 18],
    ]);
  });
});
