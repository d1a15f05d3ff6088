/** What a fault tells the prefetcher that works inside it, and in which order. The prefetcher here reads nothing. */

import { expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { alone, FILE, MS, READ_WRITE, range, TABLES } from "./rig.js";

/** It wants the pages `wanted` of a file of 8 at every fault. */
function listening(wanted = [], options = {}) {
  const parts = alone(options);
  const { program, memory, store, pool } = parts;
  const file = program.mapFile(8, { protection: READ_WRITE });
  const heard = [];
  const asking = (what) => (_access, page) =>
    heard.push(`${what} ${page.index}`) && wanted.map((index) => store.pageOf(file, index));
  const freeAtStart = [];
  function listen() {
    program.task.faulted = ({ kind }) => heard.push(kind);
    memory.readahead = {
      missed: asking("missed"),
      found: asking("found"),
      start(_access, pages) {
        heard.push(`start ${pages.map(({ index }) => index)}`);
        freeAtStart.push(pool.size);
        return [];
      },
    };
  }
  return { ...parts, file, heard, freeAtStart, listen };
}

it.each([
  [[], ["missed 0", "data"]],
  [[1], ["missed 0", "data", "start 1"]],
])("a miss that wants %j more starts them after its own read, and waits for that", (wanted, events) => {
  const { program, heard, listen, clock } = listening(wanted);
  listen();
  program.read(FILE);
  expect([heard, clock.nowNs, program.lastFault.isMajor]).toEqual([events, MS, true]);
});

it("a system call looks at its page again after a miss, as that may now have the marker", () => {
  const { program, file, heard, listen } = listening();
  listen();
  program.fetch(file, 0);
  expect(heard).toEqual(["missed 0", "data", "found 0"]);
});

it("a page that needs no read is no miss", () => {
  const { program, file, heard, listen } = listening([1]);
  listen();
  program.read(0);
  program.fetch(file, 0, { overwrites: true });
  expect(heard.filter((event) => event.startsWith("missed"))).toEqual([]);
});

it.each([
  [[], ["found 0", "resident"]],
  [[1], ["found 0", "start 1", "resident"]],
])("a page in RAM that wants %j more is found once, and not at all once it is mapped", (wanted, events) => {
  const { program, file, heard, listen } = listening(wanted);
  program.fetch(file, 0);
  listen();
  program.read(FILE);
  expect(heard.splice(0)).toEqual(events);
  program.write(FILE);
  expect(heard).not.toContain("found 0");
});

it("a page that is on its way is reported before more are read", () => {
  const { rig, program, heard, listen } = listening([1]);
  rig.start(rig.spawn({ space: program.space }).access(FILE));
  listen();
  rig.start(program.access(FILE));
  expect(heard).toEqual(["found 0", "inFlight", "start 1"]);
});

it.each([
  ["a miss", 2, 3 - 1],
  ["a page in RAM", 1, 3],
])("under direct reclaim, %s first makes room for all the pages that need a read", (_, page, free) => {
  const { program, memory, file, freeAtStart, listen } = listening(range(1, 6), {
    frames: TABLES + 8,
    features: { reclaim: "direct" },
  });
  // Page 1 is in RAM, and page 5 is a hole.
  memory.dropPagesFrom(file, 5 * PAGE_SIZE);
  program.read(...range(0, 7));
  program.fetch(file, 1);
  listen();
  program.read(FILE + page);
  expect(freeAtStart).toEqual([free]);
});

it("a page that fault-around has mapped is not found, and one that it has left out for its marker is", () => {
  const { program, file, heard, listen } = listening([], { features: { faultAround: 2 * PAGE_SIZE } });
  for (const index of [0, 2]) program.fetch(file, index);
  file.pages.get(2).hasMarker = true;
  listen();
  program.read(FILE, FILE + 2);
  expect(heard).toEqual(["resident", "found 2", "resident"]);
});

it("a page in RAM is found at a write as at a read", () => {
  const { program, file, heard, listen } = listening();
  program.fetch(file, 0);
  listen();
  program.write(FILE);
  expect(heard).toEqual(["found 0", "copy"]);
});
