/** What each of madvise's and posix_fadvise's requests does to pages. */

import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import {
  deactivate,
  dropIfIdle,
  freeLazily,
  pageOut,
  pagesToRead,
  punchHoles,
  readAhead,
} from "../../../src/kernel/vm/advice.js";
import { Reader } from "../../../src/kernel/vm/page.js";
import { PREEMPTION_POINT } from "../../../src/kernel/wait.js";
import { alone, FILE, newFile, range, TABLES, times } from "./rig.js";

describe("advice", () => {
  it("MADV_WILLNEED reads in the background, without waiting, up to half of RAM", () => {
    const { rig, program, device, clock, store } = alone({ frames: TABLES + 20 });
    program.mapFile(30);
    program.read(FILE + 1);
    const startNs = clock.nowNs;
    rig.run(readAhead(program.task, pagesToRead(program.space, FILE, FILE + 30)));
    expect([clock.nowNs - startNs, device.reads.at(-1).priority, store.counts.readsWithoutFault]).toEqual([
      0,
      "background",
      10,
    ]);
    rig.settle();
    expect(program.resident).toEqual(range(FILE, FILE + 11));
  });

  it("MADV_WILLNEED covers a file up to its end, and other memory as far as it has been touched", () => {
    const { program } = alone();
    program.map(FILE, FILE + 9, { object: newFile(5), objectPage: 2 });
    program.swapOut(3, 7, 9);
    expect([...pagesToRead(program.space, 7, FILE + 9)].map(({ index }) => index)).toEqual([7, 9, 2, 3, 4]);
  });

  it("MADV_PAGEOUT and MADV_COLD leave alone what another process maps, and what is pinned", () => {
    const { rig, program, memory, tables } = alone();
    program.write(0, 1, 2, 3);
    const child = program.fork();
    child.read(1);
    memory.holds.pin(child.task, program.page(2));
    deactivate(program.space, 0, 3);
    expect(range(0, 4).map((page) => tables.isReferenced(program.page(page), Reader.Policy))).toEqual([
      false,
      true,
      true,
      true,
    ]);
    pageOut(program.space, 0, 3);
    rig.settle();
    expect(program.resident).toEqual([1, 2, 3]);
  });

  it("MADV_FREE loses a page at its eviction, or at once from swap, unless it is shared or written again", () => {
    const { program, store } = alone();
    program.write(0);
    program.fork();
    program.swapOut(1, 2);
    program.write(2, 3);
    freeLazily(program.space, 0, 4);
    expect([store.swap.used, program.page(2).isLazilyFreed, program.write(3)]).toEqual([0, true, ["hit"]]);
    program.drop(0, 2, 3);
    expect([program.read(0, 1, 2, 3), program.page(2).isLazilyFreed]).toEqual([
      ["swap", "zero", "zero", "swap"],
      false,
    ]);
  });

  it("MADV_REMOVE makes just its range of a file read as zeroes", () => {
    const { program } = alone();
    program.mapFile(4, { isShared: true });
    program.read(FILE + 1);
    punchHoles(program.space, FILE + 1, FILE + 3);
    expect(range(FILE, FILE + 4).map((page) => program.bytes(page)[0])).toEqual([1, 0, 0, 4]);
  });

  it("POSIX_FADV_DONTNEED drops only pages that are clean, unmapped, unpinned and at rest", () => {
    const { program, memory, reclaim } = alone();
    const file = program.mapFile(5);
    const pages = range(0, 5).map((index) => program.fetch(file, index) && file.pages.get(index));
    program.read(FILE + 1);
    pages[2].dirty = true;
    pages[3].dirty = true;
    reclaim.clean(pages[3]);
    memory.holds.pin(program.task, pages[4]);
    for (const page of pages) dropIfIdle(memory, page);
    expect([program.resident, program.stateOf(FILE)]).toEqual([range(FILE + 1, FILE + 5), "absent"]);
    expect(memory.pool.free.size).toBe(64 - TABLES - 4);
  });

  it("MADV_FREE makes a page look unused, and drops one that is on standby or being written at once", () => {
    const { rig, program, tables, reclaim } = alone();
    program.write(0, 1, 2);
    program.evict(1);
    rig.settle();
    reclaim.clean(program.page(2));
    freeLazily(program.space, 0, 3);
    expect([tables.isReferenced(program.page(0), Reader.Policy), program.read(1, 2)]).toEqual([
      false,
      ["zero", "zero"],
    ]);
  });

  it("MADV_WILLNEED has nothing to read for a page of zeroes", () => {
    const { rig, program, device } = alone();
    program.read(0);
    program.drop(0);
    rig.run(readAhead(program.task, [undefined, program.page(0)]));
    expect(device.reads).toEqual([]);
  });

  it("to read ahead lets other tasks run after each 1,024 pages", () => {
    const { program } = alone();
    const pauses = (pages) => [...readAhead(program.task, times(pages, undefined))];
    expect([1023, 2048].map(pauses)).toEqual([[], times(2, PREEMPTION_POINT)]);
  });

  it("to drop a page takes it from the policy too, and passes over one that is absent", () => {
    const { rig, program, memory, pool } = alone();
    const file = program.mapFile(1);
    program.fetch(file, 0);
    for (const _ of range(0, 2)) dropIfIdle(memory, file.pages.get(0));
    rig.check();
    expect([pool.free.size, memory.reclaim.evictAny()]).toEqual([64, false]);
  });

  it("to punch a hole past a file's first end makes no page there", () => {
    const { program } = alone();
    const file = program.mapFile(4, { isShared: true });
    file.originalBytes = PAGE_SIZE;
    punchHoles(program.space, FILE, FILE + 4);
    expect([...file.pages.keys()]).toEqual([0]);
  });

  it("MADV_PAGEOUT leaves a page that has been set aside, and MADV_FREE drops it, as it does one with no entry", () => {
    const { program } = alone({ swapPages: 0 });
    program.write(0, 1);
    program.evict(0);
    program.space.setLocked(0, 1, "locked");
    pageOut(program.space, 0, 1);
    expect(program.stateOf(0)).toBe("Unswappable");
    program.memory.tables.unmapEverywhere(program.page(1));
    freeLazily(program.space, 0, 2);
    expect(program.read(0, 1)).toEqual(["zero", "zero"]);
  });

  it("MADV_REMOVE leaves the part of a file below a region alone", () => {
    const { program } = alone();
    const file = program.mapFile(2, { isShared: true });
    program.space.unmap(0, FILE + 1);
    punchHoles(program.space, FILE, FILE + 2);
    expect([...file.pages.keys()]).toEqual([1]);
  });

  it("POSIX_FADV_DONTNEED drops a page in any frame, and frees that one", () => {
    const { rig, program, memory } = alone();
    const file = program.mapFile(3);
    for (const index of range(0, 3)) program.fetch(file, index);
    dropIfIdle(memory, file.pages.get(2));
    expect(program.resident).toEqual([FILE, FILE + 1]);
    rig.check();
  });
});
