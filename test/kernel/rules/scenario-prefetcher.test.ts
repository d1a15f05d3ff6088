/** The scenario prefetcher as a whole, on the real memory manager: what it logs, and whom it tells of each event. */
import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { configure } from "../../../src/base/component.js";
import { copyOf } from "../../../src/kernel/prefetch/scenario/copies.js";
import { decodeScenario, encodeScenario } from "../../../src/kernel/prefetch/scenario/files/scenario.js";
import { scenario } from "../../../src/kernel/prefetch/scenario/prefetcher.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { FILE, MS, newFile, READ_WRITE, Rig, range, TABLES } from "./rig.js";

const ID = "1".repeat(32);
const inFile = (pages) => pages.map((page) => FILE + page);

/** A scenario file of the program, whose copies are those of `original`. */
function stored(pages, { kind = "references", original = newFile(200).original, ...fields } = {}) {
  const head = { id: ID, program: "file", origin: "mark", name: "open", occurrences: 2, decay: 0.6 };
  const names = pages.map((page) => ({ image: "file", page }));
  const pieces = kind === "copies" ? pages.map((page) => copyOf(original, page)) : [];
  const packing = { kind, pieces, isDefragmented: false };
  return decodeScenario(encodeScenario({ ...head, prologue: [], epilogue: [], pages: names, ...fields }, packing));
}

/** A process that has launched a file of 200 pages as "app", on a CPU that is always idle. */
function launched({ stock = undefined, settings = {}, report = { flash: {} }, file = newFile(200), ...options } = {}) {
  const device = { busyNs: 0, report: () => report };
  const rig = new Rig({ frames: 512, device, prefetchers: [configure(scenario, settings)], ...options });
  const [prefetcher] = rig.observers;
  const warnings = [];
  Object.assign(rig, { host: {}, files: { objectNamed: () => file }, warn: (text) => warnings.push(text) });
  Object.defineProperty(rig, "idleNs", { get: () => rig.clock.nowNs });
  prefetcher.stock = stock;
  const program = rig.spawn();
  const { process, task } = program;
  program.mapFile(file, { protection: READ_WRITE });
  rig.dispatcher.start(task);
  rig.dispatcher.dispatch();
  process.tasks.push(task);
  process.executable = { file: { object: file }, commandLine: "/bin/app\0-v\0" };
  prefetcher.programStarted(process);
  const mark = (edge, name = "open") => prefetcher.marked(task, name, edge);
  /** Goes through a marked scenario, rests while it is analyzed, and loses its pages. */
  function occur(pages, name = "open") {
    mark("begin", name);
    program.read(...inFile(pages));
    mark("end", name);
    rig.pass(10 * MS);
    program.drop(...inFile(pages));
  }
  const logged = () =>
    prefetcher
      .logs()
      .flatMap(({ entries }) =>
        entries.map(({ event, name, page }) => (event === "fault" ? page : `${event} ${name}`)),
      );
  const { activity } = prefetcher.context;
  const detected = () =>
    activity.detections.map(({ name, trigger, online }) => `${name} by ${trigger}${online ? " online" : ""}`);
  const blocksRead = () =>
    rig.device.reads.filter(({ priority }) => priority === "background").map(({ block }) => block);
  return { rig, program, file, prefetcher, activity, warnings, mark, occur, logged, detected, blocksRead };
}

describe("the log for the folder", () => {
  it("has the command's last name, the marks, and the hard faults on files, avoided or not", () => {
    const { rig, program, prefetcher, activity, mark, logged, file } = launched({ stock: [stored([7])] });
    expect(logged()).toEqual([]);
    program.write(0, FILE + 3);
    program.drop(0, FILE + 3);
    program.read(0, FILE + 3, FILE + 4);
    program.evict(FILE + 4);
    program.read(FILE + 4);
    mark("begin");
    rig.settle();
    expect(program.read(FILE + 7)).toEqual(["standby"]);
    mark("end");
    prefetcher.runEnded();
    expect(logged()).toEqual(["launch app", 3, 4, "begin open", 7, "end open"]);
    expect([activity.faultsLogged, [...prefetcher.originals]]).toEqual([3, [["file", file.original]]]);
  });

  it("leaves out a file's page that comes from swap", () => {
    const { program, file, logged } = launched({ stock: [] });
    program.mapFile(file, { protection: READ_WRITE, isShared: true });
    program.swapOut(FILE);
    program.read(FILE);
    expect(logged()).toEqual(["launch app", 0]);
  });

  it.each([
    ["without a folder", {}],
    ["with learn=false", { stock: [], settings: { learn: false } }],
    ["for a program that a guest wrote", { stock: [], file: new MemoryObject("made", PAGE_SIZE) }],
  ])("is not kept %s", (_, options) => {
    const { program, logged } = launched(options);
    program.mapFile(1, { first: 800 });
    program.read(800);
    expect(logged()).toEqual([]);
  });

  it("takes in a child from its start to its end, and a second launch", () => {
    const { rig, program, prefetcher, logged } = launched({ stock: [] });
    const child = program.fork();
    child.process.parent = program.process;
    child.read(FILE);
    prefetcher.processStarted(child.process);
    child.read(FILE + 1);
    prefetcher.processEnding(child.process);
    child.read(FILE + 2);
    prefetcher.programStarted(program.process);
    rig.settle();
    expect(logged()).toEqual(["launch app", 1, "launch app"]);
  });

  it("goes to the device in idle time, at most once a second", () => {
    const { rig, program, activity } = launched({ stock: [] });
    const written = [100, 800, 200, 100].map((ms, page) => {
      program.read(FILE + 2 * page, FILE + 2 * page + 1);
      rig.pass(ms * MS);
      return activity.logBlocksWritten;
    });
    expect([written, rig.device.writes.length]).toEqual([[1, 1, 1, 2], 2]);
  });

  it("names the build by all of the program's bytes", () => {
    const buildOf = (changedAt) => {
      const bytes = new Uint8Array(300 * PAGE_SIZE + 1).fill(1, changedAt, changedAt + 1);
      const original = { sizeBytes: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
      const { program, prefetcher } = launched({ stock: [], file: new MemoryObject("file", bytes.length, original) });
      program.read(FILE);
      return prefetcher.logs()[0].build;
    };
    expect(new Set([0, 0, 256 * PAGE_SIZE, 300 * PAGE_SIZE, 400 * PAGE_SIZE].map(buildOf)).size).toBe(4);
  });
});

describe("a stored scenario", () => {
  it("is detected by its launch, mark or prologue, and only in its own program", () => {
    const prologue = [20, 21].map((page) => ({ image: "file", page }));
    const { program, mark, detected } = launched({
      settings: { learn: false },
      stock: [
        stored([9], { program: "other", name: "print" }),
        stored([1], { origin: "launch", name: "app" }),
        stored([2]),
        stored([3], { origin: "found", name: "x", prologue }),
      ],
    });
    program.read(...inFile([20, 21]));
    for (const name of ["print", "open"]) mark("begin", name);
    expect(detected()).toEqual(["app by launch", "x by prologue", "open by mark"]);
  });

  it.each([
    ["disk", [1, 2, 3]],
    ["flash", [3, 1, 2]],
    ["managed", [3, 1, 2]],
  ])("is read from a %s device in the order %j, while the task waits for its header", (kind, order) => {
    const { rig, program, prefetcher, file, mark, blocksRead } = launched({
      stock: [stored([3, 1, 2])],
      report: { [kind]: {} },
    });
    expect(prefetcher.detains(program.task)).toBeUndefined();
    mark("begin");
    rig.run(prefetcher.detains(program.task));
    expect(rig.clock.nowNs).toBe(kind === "disk" ? 2 * MS : MS);
    rig.settle();
    expect(blocksRead().map((block) => block - file.firstBlock)).toEqual(order);
  });

  it("holds every task while the decompressor has the CPU", () => {
    const { rig, program, prefetcher } = launched({ settings: { decompression: "1K" } });
    prefetcher.context.decompressor.run(256, () => {});
    expect(prefetcher.detains(program.task).next().value).toMatchObject({
      untilNs: rig.clock.nowNs + 250 * MS,
      isStall: true,
    });
  });

  it("is read from its copies, which follow the program and the header on the device", () => {
    const { rig, program, file, mark, blocksRead, activity, warnings } = launched({
      stock: [stored([9, 4], { kind: "copies" })],
    });
    mark("begin");
    rig.settle();
    expect(blocksRead()).toEqual([file.firstBlock + 201, file.firstBlock + 202]);
    expect([program.bytes(FILE + 9)[0], warnings]).toEqual([10, []]);
    expect(activity.detections).toMatchObject([
      { kind: "copies", online: false, fragments: 1, parts: 1, pages: 2, used: 1, endNs: 2 * MS },
    ]);
  });

  it("drops a copy that the device gives back changed", () => {
    const { rig, program, file, mark, activity } = launched({ stock: [stored([9, 4], { kind: "copies" })] });
    rig.device.install(file.firstBlock + 201, new Uint8Array(PAGE_SIZE));
    mark("begin");
    rig.settle();
    expect([program.pagesIn("Standby"), activity.detections[0].pages]).toEqual([[FILE + 4], 1]);
  });

  it("falls back on references if its copies are stale, and says so", () => {
    const original = { sizeBytes: 200 * PAGE_SIZE, read: () => [] };
    const { rig, file, mark, blocksRead, warnings } = launched({ stock: [stored([9], { kind: "copies", original })] });
    mark("begin");
    rig.settle();
    expect([blocksRead(), warnings]).toEqual([[file.firstBlock + 9], [expect.stringContaining("stale copies")]]);
  });

  it.each([
    [{ aged: "16K" }, 41],
    [{ aged: "16K", defragment: false }, 0],
    [{}, 0],
  ])("with %j has %i blocks moved in idle time", (settings, blocks) => {
    const { rig, prefetcher, activity, mark } = launched({
      stock: [stored(range(0, 40), { kind: "copies" })],
      settings,
    });
    rig.pass(100 * MS);
    mark("begin");
    rig.settle();
    expect([activity.blocksMoved, [...prefetcher.defragmented()]]).toEqual([blocks, blocks ? [ID] : []]);
    expect(activity.detections[0].pages).toBe(40);
  });

  it("is left out, with a warning, if the device has no room for it", () => {
    const { mark, detected, warnings } = launched({ stock: [stored([1])], swapPages: 4096 - 200 });
    mark("begin");
    expect([detected(), warnings]).toEqual([[], [expect.stringContaining('"open" of file does not fit')]]);
  });

  it("is abandoned when its process ends or starts another program", () => {
    for (const event of ["processEnding", "programStarted"]) {
      const { program, prefetcher, mark, activity } = launched({ stock: [stored([1])] });
      mark("begin");
      prefetcher[event](program.process);
      expect(activity.detections[0].outcome).toBe("abandoned");
    }
  });
});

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
});
