/** How a debugger reads and writes a process's memory, wherever its pages are. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { LAYOUTS } from "../../../src/kernel/vm/layout.js";
import { peekBytes, peekPage, peekPointer } from "../../../src/kernel/vm/peek.js";
import { pokeBytes } from "../../../src/kernel/vm/poke.js";
import { alone, FILE, newFile, READ_WRITE, range, SHARED, times, WRITEBACK, withZram } from "./rig.js";

const addressOf = (virtualPage, offset = 0) => virtualPage * PAGE_SIZE + offset;
const peek = ({ space }, virtualPage, offset = 0, length = 1) => [
  ...peekBytes(space, addressOf(virtualPage, offset), length),
];
const poke = ({ space }, virtualPage, offset, ...bytes) =>
  pokeBytes(space, addressOf(virtualPage, offset), Uint8Array.from(bytes));

describe("peeking", () => {
  function beingRead({ rig, program, frames }, page) {
    program.drop(page);
    rig.start(program.access(page));
    frames.bytes(program.page(page).frame).fill(0);
  }

  describe.each([
    ["a private page", 0],
    ["a shared page", FILE],
  ])("sees what was written to %s", (_, page) => {
    it.each([
      ["mapped", {}, () => {}],
      ["on standby", {}, ({ program }) => program.evict(page)],
      ["in swap", {}, ({ program }) => program.drop(page)],
      ["being read", {}, (parts) => beingRead(parts, page)],
      ["in zram", withZram(), ({ program }) => program.evict(page)],
    ])("that is %s, and leaves it there", (_, options, move) => {
      const parts = alone(options);
      const { program, bill, device } = parts;
      program.mapFile(1, SHARED);
      program.bytes(page, true).set([9, 0, 77]);
      move(parts);
      const state = () => [program.stateOf(page), bill.owedNs, device.reads.length];
      const before = state();
      expect([peek(program, page, 2), state()]).toEqual([[77], before]);
    });
  });

  it.each([{}, withZram()])(
    "sees a file's pages and zeroes, before their first use and after their eviction",
    (options) => {
      const { program } = alone(options);
      const file = program.mapFile(2);
      const seen = () => [0, FILE, FILE + 1].flatMap((page) => peek(program, page, PAGE_SIZE - 1));
      expect([seen(), file.pages.size, program.space.privatePages.size]).toEqual([[0, 1, 2], 0, 0]);
      program.read(0, FILE, FILE + 1);
      program.drop(0, FILE, FILE + 1);
      expect(seen()).toEqual([0, 1, 2]);
    },
  );

  it("sees zeroes where a file was cut and has grown again, and nothing past its end", () => {
    const { program, memory } = alone();
    const file = program.mapFile(4);
    memory.dropPagesFrom(file, PAGE_SIZE + 2);
    file.sizeBytes = 3 * PAGE_SIZE;
    expect([peek(program, FILE + 1, 0, 3), peek(program, FILE + 2), peek(program, FILE + 3)]).toEqual([
      [2, 2, 0],
      [0],
      [],
    ]);
  });

  it("sees zeroes after the end of a segment's data, until the process writes there", () => {
    const { program } = alone();
    const file = program.mapFile(1, { protection: READ_WRITE, objectLimit: 2 });
    expect(peek(program, FILE, 0, 3)).toEqual([1, 1, 0]);
    program.fetch(file, 0);
    expect([peek(program, FILE, 0, 3), program.memory.frames.bytes(file.pages.get(0).frame)[2]]).toEqual([
      [1, 1, 0],
      1,
    ]);
    program.bytes(FILE, true)[2] = 5;
    program.evict(FILE);
    expect(peek(program, FILE, 0, 3)).toEqual([1, 1, 5]);
  });

  it("reads across pages, whatever their protection, as far as the first hole", () => {
    const { program } = alone();
    program.mapFile(3, { protection: 0 });
    expect(peek(program, FILE, PAGE_SIZE - 2, PAGE_SIZE + 3)).toEqual([1, 1, ...times(PAGE_SIZE, 2), 3]);
    expect(peek(program, FILE + 2, PAGE_SIZE - 2, 9)).toEqual([3, 3]);
  });

  it("sees nothing outside the address space, where the numbers of pages wrap round", () => {
    const { program } = alone();
    program.read(0);
    expect([2 ** 32, -(2 ** 32)].map((page) => peekPage(program.space, page))).toEqual([undefined, undefined]);
  });

  it.each([
    ["i386", 0xfffffff0],
    ["x86-64", -2 * 2 ** 32 + 0xfffffff0],
  ])("reads a pointer of %s as %d, aligned or not, mapped or not", (mode, pointer) => {
    const { program } = alone({ features: { mode } });
    const bytes = [0xf0, 255, 255, 255, 254, 255, 255, 255];
    const offsets = [0, 16, 33, 50, PAGE_SIZE - 4];
    for (const offset of offsets) program.bytes(1, true).set(bytes.slice(0, PAGE_SIZE - offset), offset);
    program.read(3);
    program.bytes(2, true).set(bytes.slice(4));
    const pointers = () => offsets.map((offset) => peekPointer(program.space, addressOf(1, offset)));
    expect(pointers()).toEqual(times(5, pointer));
    program.drop(1);
    expect([pointers(), peekPointer(program.space, addressOf(FILE, -3))]).toEqual([times(5, pointer), undefined]);
  });

  it("sees the shared zero page, and a page at the top of the address space", () => {
    const { program } = alone({ features: { zeroPage: true } });
    const top = LAYOUTS.i386.endPage - 1;
    program.map(top, top + 1);
    program.bytes(top, true)[4] = 7;
    program.read(0);
    expect([peek(program, 0), peekPointer(program.space, addressOf(top, 4))]).toEqual([[0], 7]);
  });

  it("reads each aligned word from its own place", () => {
    const { program } = alone();
    program.bytes(0, true).set([1, 0, 0, 0, 2, 0, 0, 0, 3]);
    expect([0, 4, 8].map((address) => peekPointer(program.space, address))).toEqual([1, 2, 3]);
  });
});

describe("poking", () => {
  it("changes a process's own page in place, makes it dirty, and tells the CPU", () => {
    const { rig, program, store } = alone();
    program.read(0);
    rig.changedFrames.length = 0;
    expect([poke(program, 0, 5, 7), rig.changedFrames, store.swap.used]).toEqual([true, [program.page(0).frame], 0]);
    program.drop(0);
    expect([...program.bytes(0).subarray(4, 7)]).toEqual([0, 7, 0]);
  });

  describe.each([
    ["a device", {}],
    ["zram", withZram()],
  ])("with swap on %s, gives the process a copy", (_, options) => {
    it.each([
      ["a page that a fork shares", 0, 9],
      ["a page that is in swap", 1, 9],
      ["a page of a file, which may not be written", FILE, 1],
    ])("of %s", (_, page, old) => {
      const { program, store } = alone(options);
      program.mapFile(1, { mayWrite: false });
      for (const own of [0, 1]) program.bytes(own, true).fill(9, 0, 8);
      program.drop(1);
      program.read(FILE);
      const child = program.fork();
      expect([poke(program, page, 5, 7), store.zram?.owedFrames ?? 0]).toEqual([true, 0]);
      expect([program.read(page), peek(program, page, 4, 3), peek(child, page, 5)]).toEqual([
        ["swap"],
        [old, 7, old],
        [old],
      ]);
    });
  });

  it("writes to the page of a shared file, and tells the flusher", () => {
    const { program, store } = alone({ features: WRITEBACK });
    const file = program.mapFile(newFile(1, true), SHARED);
    program.read(0, FILE);
    expect([poke(program, 0, 0, 7), poke(program, FILE, 0, 7), peek(program, FILE)]).toEqual([true, true, [7]]);
    expect([...store.dirtyFilePages]).toEqual([file.pages.get(0)]);
  });

  it.each([
    ["a shared file that is open only for reading", FILE + 3, {}],
    ["a shared page that is out of RAM", FILE + 2, {}],
    ["a page past the end of a file", FILE + 1, {}],
    ["a page in no region", FILE + 4, {}],
    ["a page that needs a copy while swap is full", FILE, { swapPages: 0 }],
  ])("refuses %s", (_, page, options) => {
    const { program } = alone(options);
    program.map(FILE, FILE + 2, { object: newFile(1) });
    program.mapFile(1, { ...SHARED, first: FILE + 2 });
    program.mapFile(1, { isShared: true, mayWrite: false, first: FILE + 3 });
    program.read(FILE + 3);
    expect([poke(program, page, 0, 7), peek(program, page).includes(7)]).toEqual([false, false]);
  });

  it("writes across pages, as far as the first that it cannot", () => {
    const { program } = alone();
    const bytes = range(0, PAGE_SIZE + 4).map((at) => at % 251);
    expect([poke(program, 0, PAGE_SIZE - 2, ...bytes), peek(program, 0, PAGE_SIZE - 2, bytes.length)]).toEqual([
      true,
      bytes,
    ]);
    expect([poke(program, FILE, -1, 7), poke(program, FILE, -1, 8, 9), peek(program, FILE, -1)]).toEqual([
      true,
      false,
      [8],
    ]);
  });

  it("replaces one page, and leaves its neighbours", () => {
    const { program } = alone();
    for (const page of [4, 5, 6]) program.bytes(page, true)[0] = page;
    program.drop(5);
    poke(program, 5, 1, 7);
    expect([4, 5, 6].flatMap((page) => peek(program, page))).toEqual([4, 5, 6]);
  });
});
