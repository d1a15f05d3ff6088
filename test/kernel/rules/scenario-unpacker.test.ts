/** How compressed copies are read, decompressed and handed to their frames. */

import { expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { Decompressor } from "../../../src/kernel/prefetch/scenario/decompressor.js";
import { blockOf } from "../../../src/kernel/prefetch/scenario/placement.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { Unpacker } from "../../../src/kernel/prefetch/scenario/unpacker.js";
import { Clock } from "../../../src/machine/clock.js";
import { MS, range, times } from "./rig.js";

const PIECE_BYTES = 1.5 * PAGE_SIZE;

/**
 * Three pieces of a block and a half each follow a block of header, so the first two share a block. Piece n is filled
 * with n, and decompresses only if it is whole. The page at position p is filled with p + 1.
 */
function unpacking({ overlap = true, isQueueFull = false } = {}) {
  const clock = new Clock();
  const bytes = new Uint8Array(6 * PAGE_SIZE).fill(9);
  const starts = range(0, 3).map((piece) => PAGE_SIZE + piece * PIECE_BYTES);
  for (const [piece, start] of starts.entries()) bytes.fill(piece, start, start + PIECE_BYTES);
  const offsets = starts.flatMap((start) => times(16, start));
  const file = { blocks: range(100, 106), pages: range(0, 48), offsets, pieces: times(3, { length: PIECE_BYTES }) };
  function inflate(piece, length) {
    if (piece.length !== PIECE_BYTES || piece[0] !== piece.at(-1)) return undefined;
    const pages = new Uint8Array(length);
    for (const page of range(0, 16)) pages.fill(16 * piece[0] + page + 1, page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
    return pages;
  }
  const [reads, promoted, cancelled, delivered, hurries] = [new Map(), [], [], [], []];
  const asked = [];
  function read(block, done) {
    if (isQueueFull) return undefined;
    asked.push(block);
    reads.set(block, done);
    return { promote: () => promoted.push(block), cancel: () => cancelled.push(block) };
  }
  const activity = noActivity();
  // A piece takes 1 ms.
  const decompressor = new Decompressor(clock, 16 * PAGE_SIZE * 1000);
  const context = {
    settings: { overlap },
    activity,
    queue: { read },
    decompressor,
    system: { clock, host: { inflate } },
  };
  const unpacker = new Unpacker(context, file);
  function ask(_page, { receive, hurry }) {
    const frame = new Uint8Array(PAGE_SIZE);
    hurries.push(hurry);
    receive({ bytes: () => frame, finish: (isGood) => delivered.push(isGood ? frame[0] - 1 : "failed") });
  }
  return {
    ...{ unpacker, activity, asked, promoted, cancelled, delivered, hurries },
    fetch: (...positions) =>
      unpacker.fetch(
        positions.map((position) => ({ position })),
        ask,
      ),
    arrive(...blocks) {
      for (const block of blocks) reads.get(block)(blockOf(bytes, block - 100));
    },
    fail: (block) => reads.get(block)(undefined),
    pass: (ms) => clock.advanceTo(clock.nowNs + ms * MS),
  };
}

it("gives each frame its own page, once its piece has taken its time to decompress", () => {
  const { fetch, arrive, pass, delivered, asked, activity } = unpacking();
  fetch(0, 15, 17, 47);
  arrive(...asked);
  expect([0, 1, 1, 1].map((ms) => pass(ms) ?? delivered.length)).toEqual([0, 2, 3, 4]);
  expect([asked, delivered, activity.decompressNs]).toEqual([range(101, 106), [0, 15, 17, 47], 3 * MS]);
});

it.each([
  [true, [0, 1, 2]],
  [false, [0, 0, 2]],
])("with overlap=%s, has started %j pieces as their three blocks arrive", (overlap, started) => {
  const { fetch, arrive, asked, activity, unpacker } = unpacking({ overlap });
  fetch(15, 16);
  expect([asked.map((block) => arrive(block) ?? activity.decompressNs / MS), unpacker.isBatch]).toEqual([
    started,
    !overlap,
  ]);
});

it("without overlap, has a piece wait only for the part that first asked for it", () => {
  const { fetch, arrive, activity } = unpacking({ overlap: false });
  fetch(0, 16);
  fetch(17, 32);
  arrive(101, 102, 103);
  expect(activity.decompressNs).toBe(2 * MS);
});

it("fails only the piece whose block cannot be read, which takes no time", () => {
  const { fetch, arrive, fail, pass, delivered, activity } = unpacking();
  fetch(15, 16);
  fail(101);
  arrive(102, 103);
  pass(1);
  expect([delivered, activity.decompressNs]).toEqual([["failed", 16], MS]);
});

it("fails a piece whose reads the queue will not take", () => {
  const { fetch, pass, delivered } = unpacking({ isQueueFull: true });
  fetch(0);
  pass(0);
  expect(delivered).toEqual(["failed"]);
});

it("keeps the latest piece and its blocks for the next part, and no other that is done", () => {
  const { fetch, arrive, pass, delivered, asked } = unpacking();
  fetch(15, 16);
  arrive(...asked);
  pass(2);
  fetch(17);
  fetch(0);
  expect([delivered, asked]).toEqual([
    [15, 16, 17],
    [101, 102, 103, 101],
  ]);
});

it("keeps every piece and every read that is under way", () => {
  const { fetch, arrive, pass, delivered, asked, activity } = unpacking();
  fetch(0, 32);
  fetch(1, 16);
  arrive(...asked);
  pass(3);
  expect([asked, delivered, activity.decompressNs]).toEqual([[101, 102, 104, 105, 103], [0, 1, 32, 16], 3 * MS]);
});

it("hurries the reads that a page still waits for", () => {
  const { fetch, arrive, hurries, promoted } = unpacking();
  fetch(0, 16);
  arrive(102);
  hurries[1]();
  expect(promoted).toEqual([103]);
});

it("when it is abandoned, cancels its reads, and fails the pieces that are not read from the event queue", () => {
  const { fetch, unpacker, cancelled, delivered, pass } = unpacking();
  fetch(0, 16);
  unpacker.abandon();
  expect([cancelled, [...delivered], pass(0), delivered]).toEqual([
    [101, 102, 103],
    [],
    undefined,
    ["failed", "failed"],
  ]);
});

it("without overlap, hurries the reads of a page's whole part", () => {
  const { fetch, hurries, promoted } = unpacking({ overlap: false });
  fetch(0, 32);
  hurries[0]();
  expect(promoted).toEqual([101, 102, 104, 105]);
});

it("frees every piece that is done but the latest, with all of its blocks", () => {
  const { fetch, arrive, pass, asked } = unpacking();
  fetch(0, 16, 32);
  arrive(...asked.splice(0));
  pass(3);
  fetch(16, 32);
  expect(asked).toEqual([102, 103]);
});
