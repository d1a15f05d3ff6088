/** Learning within a run: which tasks are followed, and how what is learnt stands to the stored scenarios. */

import { describe, expect, it } from "vitest";
import { Learner } from "../../../src/kernel/prefetch/scenario/online/learner.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { alone, FILE, MS, range, TABLES } from "./rig.js";
import { inFile, launched, stored } from "./scenario-rig.js";

describe("learning within the run", () => {
  const PAGES = range(0, 20);

  it.each([
    [{}, ["open by mark online"]],
    [{ online: false }, []],
    [{ learn: false }, []],
  ])("with %j fetches a mark that comes again: %j", (settings, detections) => {
    const { occur, mark, detected, activity } = launched({ settings });
    occur(PAGES);
    mark("begin");
    expect([detected(), activity.online.scenarios]).toEqual([detections, detections.length]);
  });

  it("takes a mark over from its file, but not a launch", () => {
    const stock = [stored([50], { origin: "launch", name: "app" }), stored([51])];
    const { rig, program, prefetcher, occur, mark, detected } = launched({ stock });
    program.read(...inFile(range(100, 110)));
    occur(PAGES);
    mark("begin");
    rig.settle();
    program.drop(...inFile(range(100, 110)));
    prefetcher.programStarted(program.process);
    expect(detected()).toEqual([
      "app by launch",
      "open by mark",
      "open by mark online",
      "app by launch",
      "app by launch online",
    ]);
  });

  it("leaves to a stored launch the pages that it brought", () => {
    const { rig, program, activity } = launched({ stock: [stored(PAGES, { origin: "launch", name: "app" })] });
    rig.settle();
    program.read(...inFile(range(0, 30)));
    rig.pass(100 * MS);
    expect(activity.online.faultsAnalyzed).toBe(10);
  });

  it("ends an unmarked burst after a gap, and knows it again by its third fault", () => {
    const { rig, program, activity } = launched();
    rig.pass(0);
    program.read(FILE + 199);
    rig.pass(60 * MS);
    program.read(...inFile(PAGES));
    rig.pass(45 * MS);
    expect(activity.online.faultsAnalyzed).toBe(1);
    rig.pass(15 * MS);
    expect(activity.online.faultsAnalyzed).toBe(1 + 20);
    program.drop(...inFile(PAGES));
    program.read(...inFile([0, 1, 2]));
    rig.settle();
    expect([program.pagesIn("Standby"), activity.detections[0].trigger]).toEqual([inFile(range(3, 7)), "prologue"]);
  });

  it("guesses the mark that has followed, and goes on with that fetch when it begins", () => {
    const { rig, program, occur, mark, activity } = launched({ settings: { decay: 0 } });
    occur(PAGES);
    occur(range(30, 50), "print");
    occur(PAGES);
    const guess = activity.detections.at(-1);
    expect(guess).toMatchObject({ name: "print", trigger: "epilogue", kind: "references", fragments: 0, pages: 4 });
    mark("end");
    mark("begin", "print");
    for (const page of range(30, 50)) {
      rig.settle();
      program.read(FILE + page);
    }
    expect(activity.detections.at(-1)).toBe(guess);
    expect(guess).toMatchObject({ pages: 20, used: 20, outcome: "complete" });
  });

  it("stops a task's fetch when the task ends", () => {
    const { program, prefetcher, occur, mark, activity } = launched();
    occur(PAGES);
    mark("begin");
    prefetcher.taskEnded(program.task);
    expect([activity.detections[0].outcome, prefetcher.context.queue.waiting]).toEqual(["abandoned", 0]);
  });

  it("copies a scattered scenario side by side in idle time, and then reads it from there", () => {
    const { rig, program, occur, mark, activity, file, blocksRead } = launched({
      settings: { kind: "copies" },
      frames: TABLES + 64,
    });
    const pages = range(0, 12).map((step) => 3 * step);
    program.swapOut(0);
    occur(pages);
    rig.pass(200 * MS);
    expect([activity.online.copiesWritten, program.pagesIn("Standby")]).toEqual([12, []]);
    rig.device.reads.length = 0;
    mark("begin");
    rig.settle();
    expect(blocksRead()).toEqual(range(200, 204).map((block) => file.firstBlock + block));
    expect([activity.detections[0], program.bytes(FILE + 3)[0]]).toMatchObject([
      { kind: "copies", fragments: 1, pages: 4 },
      4,
    ]);
  });

  it.each([
    [38, PAGES, 1],
    [40, PAGES, 2],
    [8, range(0, 3), 2],
  ])("fetches a mark in disorder only if half of RAM, or 8 pages, cover that: %i frames", (frames, pages, fetches) => {
    const { occur, mark, activity } = launched({ frames: TABLES + frames });
    for (const order of [pages, pages.toReversed()]) occur(order);
    mark("begin");
    expect(activity.detected).toBe(fetches);
  });

  it("takes no wait for a page for a gap", () => {
    const { rig, program, prefetcher, activity } = launched();
    program.read(FILE);
    const analyzedAfter = (state) => {
      prefetcher.stateChanging(program.task, state);
      rig.pass(100 * MS);
      return activity.online.faultsAnalyzed;
    };
    expect(["stalled", "running"].map(analyzedAfter)).toEqual([0, 1]);
  });

  it("learns a stored launch's page that did not come in time", () => {
    const { rig, program, prefetcher, activity } = launched({
      stock: [stored(PAGES, { origin: "launch", name: "app" })],
    });
    rig.pass(0);
    prefetcher.context.queue.depth = 0;
    rig.pass(MS);
    program.read(FILE);
    rig.pass(100 * MS);
    expect(activity.online.faultsAnalyzed).toBe(1);
  });

  it("on a disk, holds a task that has caught up with its fetch, and evicts the window last while that is fresh", () => {
    const { rig, program, prefetcher, occur, mark } = launched({ report: { disk: {} } });
    const { reclaim } = rig.memory;
    program.read(0);
    occur(PAGES);
    mark("begin");
    rig.pass(0);
    expect(prefetcher.detains(program.task)).toBeUndefined();
    rig.start(program.access(FILE));
    expect(prefetcher.detains(program.task).next().value.isStall).toBe(true);
    const goesLast = (page) => reclaim.evictLast(program.page(page));
    expect([FILE + 5, 0].map(goesLast)).toEqual([true, false]);
    reclaim.evictions += 512;
    expect(goesLast(FILE + 5)).toBe(false);
  });

  it("takes a guess out of the queue when another task begins a stored scenario", () => {
    const { rig, program, prefetcher, occur, fork } = launched({
      stock: [stored([99], { name: "save" })],
      settings: { decay: 0, analysis: "1ms" },
    });
    const { queue } = prefetcher.context;
    occur(PAGES);
    rig.pass(100 * MS);
    queue.depth = 0;
    occur(PAGES);
    rig.pass(15 * MS);
    expect(queue.waiting).toBeGreaterThanOrEqual(PAGES.length);
    prefetcher.marked(fork().task, "save", "begin");
    queue.depth = 64;
    rig.pass(5 * MS);
    expect(program.pagesIn("Standby")).toEqual([FILE + 99]);
  });

  it("counts every scenario that it makes, and spares the window of every task", () => {
    const { rig, program, prefetcher, occur, mark, activity } = launched({ report: { disk: {} } });
    const other = rig.spawn({ space: program.space });
    other.process.executable = program.process.executable;
    occur(PAGES);
    occur(range(30, 50), "print");
    mark("begin");
    prefetcher.marked(other.task, "print", "begin");
    const spared = inFile([1, 31]).map((page) => rig.memory.reclaim.evictLast(program.page(page)));
    expect([activity.online.scenarios, spared]).toEqual([2, [true, true]]);
  });
});

describe("a learner", () => {
  const newTask = (object, isAlive = true) => ({ isAlive, process: { executable: object && { file: { object } } } });

  /** Analysis is free, and no page is ever fetched. The only file is the program. */
  function learning() {
    const { rig, clock, memory } = alone();
    const object = { name: "f", pages: new Map() };
    const system = {
      clock,
      idleNs: 0,
      memory,
      files: { objectNamed: (image) => (image === "f" ? object : undefined) },
    };
    const [settings, activity] = [{ gap: MS, analysis: 0, kind: "references" }, noActivity()];
    const learner = new Learner({ system, settings, queue: { standbyShare: 0.5 }, activity }, {});
    /** Gives the count of all the faults that have been analyzed. */
    function faults(task, first, end) {
      for (let index = first; index < end; index++) learner.faulted(task, { object, index }, {});
      rig.pass(0);
      return activity.online.faultsAnalyzed;
    }
    function occur(task, name, first, end) {
      learner.marked(task, name, "begin");
      faults(task, first, end);
      learner.marked(task, name, "end");
      return faults(task, 0, 0);
    }
    const hasTakenOver = (program, origin, name, first = 0, image = "f") =>
      learner.hasTakenOver(program, { origin, name, pages: range(first, first + 32).map((page) => ({ image, page })) });
    return { learner, object, faults, occur, hasTakenOver };
  }

  it("takes over a stored mark by name, an unmarked scenario by most of its pages, and never a launch", () => {
    const { object, occur, hasTakenOver } = learning();
    occur(newTask(object), "m", 0, 32);
    occur(newTask(object), "other", 100, 101);
    const isTaken = (...scenario) => hasTakenOver(object, ...scenario);
    expect([isTaken("mark", "m", 99), isTaken("mark", "n"), isTaken("launch", "m")]).toEqual([true, false, false]);
    expect([isTaken("found", "", 14), isTaken("found", "", 16), isTaken("found", "", 0, "gone")]).toEqual([
      true,
      false,
      false,
    ]);
  });

  it("learns for the program that a task runs now", () => {
    const { learner, object, occur, hasTakenOver } = learning();
    const [task, next] = [newTask(object), { name: "next" }];
    occur(task, "m", 0, 1);
    expect(hasTakenOver(next, "mark", "m")).toBe(false);
    task.process.executable.file.object = next;
    learner.launched(task, "next");
    occur(task, "n", 0, 1);
    expect([object, next].map((program) => hasTakenOver(program, "mark", "n"))).toEqual([false, true]);
  });

  it("follows no task that has died, or that has no program", () => {
    const { object, occur } = learning();
    expect([newTask(object, false), newTask(undefined)].map((task) => occur(task, "m", 0, 1))).toEqual([0, 0]);
  });

  it.each([
    [1, 2 ** 17],
    [256, 2 ** 12],
  ])("with %i tasks, and any number that have left, splits an occurrence at %i pages", (count, pages) => {
    const { learner, object, faults } = learning();
    const tasks = range(0, 2 * count).map(() => newTask(object));
    for (const task of tasks) learner.marked(task, "m", "begin");
    for (const task of tasks.slice(count)) learner.leave(task);
    expect([faults(tasks[0], 0, pages - 1), faults(tasks[0], pages - 1, pages)]).toEqual([0, pages]);
  });

  it("knows a stored scenario by the pages of its own files, which need not be the program", () => {
    const { occur, hasTakenOver } = learning();
    const program = { name: "program" };
    occur(newTask(program), "m", 0, 32);
    expect(hasTakenOver(program, "found", "")).toBe(true);
  });
});
