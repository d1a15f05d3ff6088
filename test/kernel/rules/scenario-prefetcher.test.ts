/** The scenario prefetcher as a whole, on the real memory manager: what it logs, and whom it tells of each event. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { decodeScenario, encodeScenario } from "../../../src/kernel/prefetch/scenario/files/scenario.js";
import { idOf } from "../../../src/kernel/prefetch/scenario/model.js";
import { scenarioShape } from "../../../src/kernel/prefetch/scenario/settings.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { FILE, MS, newFile, READ_WRITE, range, SHARED, WRITEBACK } from "./rig.js";
import { ID, inFile, launched, stored } from "./scenario-rig.js";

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

  it("names the build by all of the program's bytes, a mebibyte at a time", () => {
    // Its reads give their own place and length, in place of the bytes.
    const original = { sizeBytes: 2 ** 21 + 1, read: (offset, length) => Buffer.from(`${offset} ${length}`) };
    const { program, prefetcher } = launched({
      stock: [],
      file: new MemoryObject("file", original.sizeBytes, original),
    });
    program.read(FILE);
    expect(prefetcher.logs()[0].build).toBe(idOf(["0 1048576", "1048576 1048576", "2097152 1"]));
  });

  it("leaves out a file that a guest made", () => {
    const { program, logged } = launched({ stock: [], features: WRITEBACK });
    program.mapFile(new MemoryObject("made", PAGE_SIZE, undefined, true), { ...SHARED, first: 800 });
    program.swapOut(800);
    program.read(800, FILE);
    expect(logged()).toEqual(["launch app", 0]);
  });

  it("counts the time in which a task of the program runs or none waits, and forgets one that has ended", () => {
    const { rig, program, prefetcher, mark, fork } = launched({ stock: [] });
    const child = fork();
    const steps = [
      () => prefetcher.stateChanging(child.task, "ready"),
      () => prefetcher.stateChanging(program.task, "sleeping"),
      () => prefetcher.processEnding(child.process),
    ];
    for (const step of steps) {
      step();
      rig.pass(MS);
      mark("begin");
    }
    program.read(FILE);
    const [{ entries, serial }] = prefetcher.logs();
    expect([serial, entries.slice(0, 4).map(({ quietUs, page }) => [quietUs, page])]).toEqual([
      0,
      [
        [0, 0],
        [1000, 0],
        [0, 0],
        [1000, 0],
      ],
    ]);
  });

  it("is written once for all the faults before idle time, and next a second after that", () => {
    const { rig, program, mark } = launched({ stock: [] });
    rig.pass(5000 * MS);
    program.read(FILE, FILE + 1);
    rig.pass(18.5 * MS);
    expect(rig.device.writes).toHaveLength(1);
    mark("begin");
    rig.pass(500 * MS);
    program.read(FILE + 2);
    rig.pass(100 * MS);
    expect(rig.device.writes).toHaveLength(1);
  });

  it("is kept for 256 programs, and for any of them that runs again", () => {
    const { program, prefetcher, file } = launched({ stock: [] });
    const others = range(0, 256).map((name) => Object.assign(newFile(1), { name: String(name) }));
    for (const object of [...others, file]) {
      program.process.executable.file.object = object;
      prefetcher.programStarted(program.process);
      prefetcher.faulted(program.task, { page: { object: file, index: 0, block: NONE }, isMajor: true });
    }
    expect(prefetcher.logs().map((log) => log.program)).toEqual(["file", ...range(0, 255).map(String)]);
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
    [{ aged: "128K" }, 41],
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

  it.each([
    ["gives way if it is stuck", 0, "abandoned"],
    ["goes on if it has a read under way", 64, "unfinished"],
  ])("%s when another begins", (_, depth, outcome) => {
    const { rig, prefetcher, mark, activity } = launched({ stock: [stored([1]), stored([2], { name: "save" })] });
    prefetcher.context.queue.depth = depth;
    mark("begin");
    rig.pass(MS / 2);
    mark("begin", "save");
    expect(activity.detections[0].outcome).toBe(outcome);
  });

  it("has its copies checked once a run, and holds no task while they stream in", () => {
    const { rig, program, prefetcher, mark, file, activity } = launched({ stock: [stored([9], { kind: "copies" })] });
    mark("begin");
    rig.pass(MS);
    expect(prefetcher.detains(program.task)).toBeUndefined();
    rig.settle();
    file.original = undefined;
    mark("begin");
    expect(activity.detections.map(({ kind }) => kind)).toEqual(["copies", "copies"]);
  });

  /** Page 9 has a frame, and waits for the block that holds its compressed copy. */
  function unpacking() {
    const packing = { kind: "compressed", pieces: [Uint8Array.of(0)], isDefragmented: false };
    const parts = launched({ stock: [decodeScenario(encodeScenario(stored([9]), packing))] });
    parts.rig.host.inflate = (_piece, length) => new Uint8Array(length).fill(10);
    parts.mark("begin");
    parts.rig.pass(MS);
    return parts;
  }

  it("fills a frame from its compressed copy alone, whose read is hurried when a task waits for the page", () => {
    const { rig, program, activity } = unpacking();
    expect([program.read(FILE + 9), program.bytes(FILE + 9)[0], activity.detections[0].pages]).toEqual([
      ["inFlight"],
      10,
      1,
    ]);
    const others = rig.device.promoted.filter((frame) => frame !== program.page(FILE + 9).frame);
    expect([rig.device.reads.length, others.length]).toEqual([2, 1]);
  });

  it("lets go of the frames that wait for compressed copies when it is abandoned", () => {
    const { rig, program, prefetcher, activity } = unpacking();
    expect(program.stateOf(FILE + 9)).toBe("Transit");
    prefetcher.processEnding(program.process);
    rig.settle();
    expect([program.stateOf(FILE + 9), activity]).toMatchObject([
      "absent",
      { decompressNs: 0, detections: [{ pages: 0, outcome: "abandoned" }] },
    ]);
  });

  it("gives way if it is stuck, whichever program's it is, and however many are", () => {
    const stock = ["file", "other"].flatMap((program) => ["a", "b"].map((name) => stored([1], { program, name })));
    const { rig, prefetcher, mark, fork, activity } = launched({ stock });
    const { process, task } = fork();
    process.executable = { file: { object: Object.assign(newFile(1), { name: "other" }) }, commandLine: "other" };
    prefetcher.programStarted(process);
    prefetcher.context.queue.depth = 0;
    for (const name of ["a", "b"]) prefetcher.marked(task, name, "begin");
    rig.pass(1);
    mark("begin", "a");
    expect(activity.detections.map(({ outcome }) => outcome)).toEqual(["abandoned", "abandoned", "unfinished"]);
  });

  it("is defragmented, as is each of its program's, only if it lies in pieces", () => {
    const stock = ["a", "b", "c"].map((name, index) => stored(range(0, index === 0 ? 2 : 9), { kind: "copies", name }));
    const { rig, activity } = launched({ stock, settings: { aged: "16K" } });
    rig.pass(100 * MS);
    expect(activity.filesDefragmented).toBe(2);
  });

  it("goes back at a hard fault on a page that was in memory when it began", () => {
    const { rig, program, mark } = launched({ stock: [stored([1, 2])], settings: { learn: false } });
    program.read(FILE + 1, FILE + 2);
    mark("begin");
    program.drop(FILE + 1, FILE + 2);
    program.read(FILE + 1);
    rig.settle();
    expect(program.pagesIn("Standby")).toEqual([FILE + 2]);
  });
});

describe("the settings", () => {
  it("have the manual's defaults, and nothing is counted at the start", () => {
    const { prefetcher, activity } = launched();
    const rates = { analysis: 2000, gap: 50 * MS, decompression: 25 << 20 };
    expect(prefetcher.context.settings).toEqual({
      learn: true,
      online: true,
      overlap: true,
      defragment: true,
      decay: 0.6,
      aged: 0,
      ...rates,
    });
    const { detections, online, ...counts } = activity;
    expect([detections, new Set(Object.values({ ...online, ...counts }))]).toEqual([[], new Set([0])]);
  });

  it.each([
    ["analysis", "1s", "1001ms"],
    ["gap", "1us", "999ns"],
    ["gap", "3600s", "3601s"],
    ["decay", 0.9, 0.91],
    ["decay", 0, -0.1],
    ["aged", "4K", "6K"],
  ])("allow %s=%s, and not %s", (name, good, bad) => {
    expect([good, bad].map((value) => scenarioShape[name].safeParse(value).success)).toEqual([true, false]);
  });
});
