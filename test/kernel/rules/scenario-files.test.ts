/** How scenario files are placed, moved and checked. */

import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../../src/base/frame-list.js";
import { copyOf, decompress, isFresh, isTrueCopy } from "../../../src/kernel/prefetch/scenario/copies.js";
import { Decompressor } from "../../../src/kernel/prefetch/scenario/decompressor.js";
import { defragment } from "../../../src/kernel/prefetch/scenario/idle-tasks.js";
import { idOf } from "../../../src/kernel/prefetch/scenario/model.js";
import { fragmentsOf, place } from "../../../src/kernel/prefetch/scenario/placement.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { Stall } from "../../../src/kernel/wait.js";
import { Clock } from "../../../src/machine/clock.js";
import { newFile, range, times } from "./rig.js";
import { noRoom } from "./scenario-rig.js";

const original = { sizeBytes: 2 * PAGE_SIZE, read: (_offset, length) => new Uint8Array(length).fill(1) };
const ones = () => original.read(0, PAGE_SIZE);

function device() {
  const extents = [];
  const store = { allocateExtent: (_what, count) => 1000 * extents.push(count), storage: { install() {} } };
  return { extents, system: { memory: { store } } };
}

it("fills a last page out with zeroes, and has no copy past the end", () => {
  expect(copyOf(original, 1, PAGE_SIZE + 5).indexOf(0)).toBe(5);
  expect(copyOf(original, 2) === undefined).toBe(true);
  const isTrue = (originalBytes) => isTrueCopy({ object: { original, originalBytes }, index: 0 }, ones());
  expect([PAGE_SIZE, PAGE_SIZE - 1, 0].map(isTrue)).toEqual([true, false, false]);
});

it("finds a file stale for one byte of its last page", () => {
  const pages = range(0, 2).map((page) => ({ image: "f", page }));
  const fresh = (last) => isFresh({ kind: "copies", pages, pieces: [ones(), ones().fill(last, -1)] }, () => original);
  expect([1, 2].map(fresh)).toEqual([true, false]);
});

it("expects 16 pages in a piece, and the rest in the last", () => {
  const pages = (index, lost) =>
    decompress({ pages: range(0, 19) }, index, [], (_piece, length) => ({ length: length - lost }))?.length;
  expect([pages(0, 0), pages(1, 0), pages(1, 1)]).toEqual([16 * PAGE_SIZE, 3 * PAGE_SIZE, undefined]);
});

it("decompresses one piece after another, and has the CPU until the last nanosecond", () => {
  const clock = new Clock();
  const decompressor = new Decompressor(clock, 3e9);
  let done = 0;
  clock.advanceTo(100);
  expect([10, 6].map((bytes) => decompressor.run(bytes, () => done++))).toEqual([4, 2]);
  const at = (ns) => {
    clock.advanceTo(ns);
    return [done, decompressor.isBusy];
  };
  expect([103, 105, 106].map(at)).toEqual([
    [0, true],
    [1, true],
    [2, false],
  ]);
});

it("scatters a file that is longer than a hole over four times as many holes, unless it was defragmented", () => {
  const extent = ([bytes, holeBlocks, isDefragmented]) => {
    const { system, extents } = device();
    const { blocks } = place(
      system,
      { id: "12345678", bytes: new Uint8Array(bytes), isDefragmented },
      holeBlocks * PAGE_SIZE,
    );
    expect(new Set(blocks).size).toBe(Math.ceil(bytes / PAGE_SIZE));
    return extents[0];
  };
  expect(
    [
      [8192, 2],
      [8193, 2],
      [8193, 2, true],
      [8193, 0],
    ].map(extent),
  ).toEqual([2, 16, 3, 3]);
  expect([[], [1, 2, 3], [1, 3, 4, 3]].map(fragmentsOf)).toEqual([0, 1, 3]);
});

it("defragments 32 blocks at a time, and keeps the old ones if a transfer fails", () => {
  const move = (failing) => {
    const file = { blocks: range(0, 33) };
    const activity = noActivity();
    const task = defragment({ system: device().system, activity }, file);
    const firsts = [];
    for (let step = task.next(); !step.done; step = task.next(firsts.length === failing ? undefined : step.value))
      firsts.push(step.value[0].block);
    return [firsts, file.blocks[0], activity.blocksMoved, activity.filesDefragmented];
  };
  expect(move(0)).toEqual([[0, 1000, 32, 1032], 1000, 33, 1]);
  expect(move(3)).toEqual([[0, 1000, 32], 0, 32, 0]);
  expect(move(4)).toEqual([[0, 1000, 32, 1032], 0, 32, 0]);
});

it("defragments a file of 32 blocks in one step", () => {
  const task = defragment({ system: device().system, activity: noActivity() }, { blocks: range(0, 32) });
  const { value } = task.next();
  expect([task.next(value).done, task.next(value).done]).toEqual([false, true]);
});

it("scatters a file in whole holes from all over its area, in the same way for the same id", () => {
  const blocksOf = (id) => place(device().system, { id, bytes: new Uint8Array(64 * PAGE_SIZE) }, 2 * PAGE_SIZE).blocks;
  const blocks = blocksOf("12345678");
  const holes = blocks.filter((_, index) => index % 2 === 0);
  expect(blocks).toEqual(holes.flatMap((first) => [first, first + 1]));
  expect(new Set(holes.map((first) => first % 2))).toEqual(new Set([0]));
  expect(new Set(holes.map((first) => (first - 1000) >> 6))).toEqual(new Set(range(0, 4)));
  expect(["12345678ff", "12345679", "22345678"].map((id) => blocksOf(id).join() === blocks.join())).toEqual([
    true,
    false,
    false,
  ]);
});

it("neither scatters nor moves a file without room, and warns of that, but hides no other error", () => {
  const warnings = [];
  const system = { memory: { store: { allocateExtent: noRoom } }, warn: (text) => warnings.push(text) };
  const file = { id: "12345678", bytes: new Uint8Array(2 * PAGE_SIZE), blocks: [0, 2] };
  expect([place(system, file, PAGE_SIZE), [...defragment({ system }, file)], warnings]).toEqual([
    undefined,
    [],
    times(2, "it does not fit"),
  ]);
  system.memory.store.allocateExtent = () => JSON.parse("{");
  expect(() => place(system, file, 0)).toThrow(SyntaxError);
});

it("finds compressed copies fresh only if every piece decompresses, and every page of each is its file's", () => {
  const { original } = newFile(18);
  const pages = range(0, 18).map((page) => ({ image: "f", page }));
  const fresh = ({ changed = NONE, lost = NONE, originals = () => original }) => {
    const inflate = (piece, length) => {
      const bytes = new Uint8Array(length);
      for (const place of range(0, length / PAGE_SIZE)) bytes.fill(16 * piece + place + 1, place * PAGE_SIZE);
      if (changed >> 4 === piece) bytes[(changed % 16) * PAGE_SIZE] = 0;
      return piece === lost ? undefined : bytes;
    };
    return isFresh({ kind: "compressed", pages, pieces: [0, 1] }, originals, inflate);
  };
  const flaws = [{ changed: 15 }, { changed: 17 }, { lost: 1 }, { originals() {} }];
  expect([fresh({}), flaws.map(fresh)]).toEqual([true, times(4, false)]);
});

it("makes an id of the first half of the SHA-256 of its parts, each after its length", () => {
  expect(idOf(["ab", Uint8Array.of(99)])).toBe(createHash("sha256").update("2:ab1:c").digest("hex").slice(0, 32));
});

it("checks each copy against its own file", () => {
  const originals = { f: original, g: newFile(2).original };
  const pages = [
    { image: "f", page: 1 },
    { image: "g", page: 1 },
  ];
  expect(isFresh({ kind: "copies", pages, pieces: [ones(), ones().fill(2)] }, (image) => originals[image])).toBe(true);
});

it("holds a task as I/O pressure until the decompressor has done all that it is given meanwhile", () => {
  const clock = new Clock();
  const decompressor = new Decompressor(clock, 1e9);
  const wait = decompressor.awaitCpu();
  const waits = range(0, 2).map(() => {
    decompressor.run(5, () => {});
    const { value } = wait.next();
    clock.advanceTo(value.untilNs);
    return value;
  });
  expect(waits).toEqual([5, 10].map((untilNs) => ({ queues: [], untilNs, isStall: true, pressure: Stall.Io })));
  expect(wait.next().done).toBe(true);
});
