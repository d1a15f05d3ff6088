/** Each way in which a scenario file or a log can be wrong has its own message. The layouts are the manual's. */
import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { decodeLog, encodeLog } from "../../../src/kernel/prefetch/scenario/files/log.js";
import { decodeScenario, encodeScenario } from "../../../src/kernel/prefetch/scenario/files/scenario.js";
import { LOG, SCENARIO } from "../prefetch/scenario/samples.js";
import { times } from "./rig.js";

const PAGE = { image: "f", page: 0 };
const SMALL = { ...SCENARIO, program: "p", name: "n", prologue: [], epilogue: [], pages: [PAGE, PAGE] };
/** Where the fields of SMALL lie: after the envelope, the id and two names of one letter. */
const AT = { program: 66, origin: 70, isDefragmented: 72, firstOffset: 102, secondOffset: 112, end: 116 };

const fileOf = (fields = {}, kind = "references", pieces = []) =>
  Buffer.from(encodeScenario({ ...SMALL, ...fields }, { kind, pieces, isDefragmented: false }));
const copies = (bytes = 4096) => fileOf({}, "copies", times(2, new Uint8Array(bytes)));
const compressed = (bytes) => fileOf({}, "compressed", [new Uint8Array(bytes)]);
const withByte = (file, at, byte) => file.fill(byte, at, at + 1);
const longer = (file) => Buffer.concat([file, Buffer.alloc(1)]);

/** Gives a changed file the right length and checksum. */
function resealed(file) {
  file.writeUInt32LE(file.length, 12);
  createHash("sha256").update(file.subarray(48)).digest().copy(file, 16);
  return file;
}

it.each([
  ["another magic", () => withByte(fileOf(), 7, 0), "is not a scenario file"],
  ["half a magic", () => fileOf().subarray(0, 4), "is truncated"],
  ["its last byte gone", () => fileOf().subarray(0, -1), "is truncated"],
  ["version 2", () => withByte(fileOf(), 8, 2), "version 2, which needs a newer"],
  ["version 0", () => withByte(fileOf(), 8, 0), "its version or its length"],
  ["a byte too many", () => longer(fileOf()), "its version or its length"],
  ["a changed byte", () => withByte(fileOf(), 50, 1), "its checksum"],
  ["no body", () => resealed(fileOf().subarray(0, 48)), "in the middle of a field"],
  ["a field cut short", () => resealed(fileOf().subarray(0, AT.end - 1)), "in the middle of a field"],
  ["a name in Latin-1", () => resealed(withByte(fileOf(), AT.program, 0xe9)), "not UTF-8"],
  ["a fourth origin", () => resealed(withByte(fileOf(), AT.origin, 3)), "out of range"],
  ["a weight below 0", () => fileOf({ decay: -0.1 }), "not from 0 to 1"],
  ["a weight above 1", () => fileOf({ decay: 1.1 }), "not from 0 to 1"],
  ["a prologue of seven", () => fileOf({ prologue: times(7, PAGE) }), "more than 6"],
  ["no pages", () => fileOf({ pages: [] }), "no pages"],
  ["an offset among references", () => resealed(withByte(fileOf(), AT.secondOffset, 1)), "offset is wrong"],
  ["bytes after its references", () => resealed(longer(fileOf())), "offset is wrong"],
  ["a copy that is not a page", () => copies(4095), "offset is wrong"],
  ["an empty piece", () => compressed(0), "offset is wrong"],
  ["two offsets for one piece", () => resealed(withByte(compressed(9), AT.secondOffset, 1)), "offset is wrong"],
  [
    "a gap before its first piece",
    () => resealed(withByte(withByte(compressed(9), AT.firstOffset, 1), AT.secondOffset, 1)),
    "offset is wrong",
  ],
])("refuses a scenario file with %s", (_, make, message) => {
  expect(() => decodeScenario(make())).toThrow(message);
});

it("opens a scenario file with every field at its limit", () => {
  const fields = { decay: 0, prologue: times(6, PAGE), epilogue: times(8, { id: SMALL.id, weight: 1 }) };
  const file = resealed(withByte(fileOf(fields), AT.isDefragmented, 1));
  expect(decodeScenario(file)).toMatchObject({ ...fields, isDefragmented: true });
});

it("refuses a log that goes on after its last entry", () => {
  expect(() => decodeLog(resealed(longer(encodeLog(LOG))))).toThrow("something follows");
});

it.each([255, 256, 1000])("keeps a name and a path of %i bytes", (bytes) => {
  const fields = { name: "n".repeat(bytes), pages: [{ image: "f".repeat(bytes), page: 0 }] };
  expect(decodeScenario(fileOf(fields))).toMatchObject(fields);
});

it("opens a compressed piece of one byte", () => {
  expect(decodeScenario(compressed(1)).pieces).toHaveLength(1);
});

it("has room for a name for each page and each page of the prologue, and no more", () => {
  // The count of names follows the decay. A count that is allowed runs into the end of the file.
  const withNames = (count) => {
    const file = fileOf();
    file.writeUInt16LE(count, AT.isDefragmented + 1 + 4 + 8);
    return () => decodeScenario(resealed(file));
  };
  expect(withNames(16_390)).toThrow("in the middle of a field");
  expect(withNames(16_391)).toThrow("more than 16390");
});

it("keeps whether a file has been defragmented", () => {
  const reopened = (isDefragmented) =>
    decodeScenario(encodeScenario(SMALL, { kind: "references", pieces: [], isDefragmented }));
  expect([false, true].map((flag) => reopened(flag).isDefragmented)).toEqual([false, true]);
});
