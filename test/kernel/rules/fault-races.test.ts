/** A fault that waits must look again at all that it knew, and whoever frees a frame must wake those that wait. */

import { describe, expect, it } from "vitest";
import { NONE } from "../../../src/base/frame-list.js";
import { readAhead } from "../../../src/kernel/vm/advice.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { newRegion } from "../../../src/kernel/vm/regions.js";
import { mapInheritedPages, restoreEntries } from "../../../src/kernel/vm/remap.js";
import { Stall } from "../../../src/kernel/wait.js";
import { alone, FILE, MS, newFile, READ_WRITE, TABLES } from "./rig.js";

/** RAM is full. The frame that is taken next holds page 9, which is dirty, so a fault waits for a write. */
function crowded(prepare = (_program) => {}, options = {}) {
  const parts = alone({ frames: TABLES + 3, ...options });
  parts.program.write(9, 0, 1);
  prepare(parts.program);
  return parts;
}

describe("a fault that waits for a frame", () => {
  it("counts that as both kinds of pressure, even for a page that was not in the working set", () => {
    const { program, reclaim } = crowded();
    reclaim.clean(program.page(9));
    expect(program.page(9).transferred().pressure).toBe(Stall.Both);
  });

  it("copies the page that is there afterwards, if another thread has replaced the one that it found", () => {
    const { rig, program, store } = crowded((each) => [each.fork(), each.fork()]);
    const job = rig.start(program.access(0, true));
    program.space.discard(0, 1);
    program.space.privatePages.add(0, store.newPage(undefined, 0));
    expect(rig.finish(job)).toBe("zero");
  });

  it("brings the page that it will copy in again, if that has been evicted meanwhile", () => {
    const { rig, program, memory } = crowded((each) => each.fork());
    const job = rig.start(program.access(0, true));
    memory.holds.unpin(program.task, program.page(0));
    program.evict(0);
    expect(rig.finish(job)).toBe("standby");
    rig.check();
  });

  it("starts no read of a page that has died meanwhile", () => {
    const { rig, program, memory, device } = crowded();
    const file = program.mapFile(1);
    const job = rig.start(program.access(FILE));
    memory.dropPagesFrom(file, 0);
    expect([rig.finish(job), device.reads, program.task.majorFaults]).toEqual(["zero", [], 0]);
  });

  it("is refused if its read then fails, and so is a system call", () => {
    const { program } = crowded(() => {}, { device: { failsReads: true } });
    const file = program.mapFile(2);
    expect([program.read(FILE), program.fetch(file, 1)]).toEqual([["bus"], "bus"]);
  });

  it("waits for a frame that another task has claimed, rather than run out of memory", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 1 });
    program.read(9);
    const frame = rig.run(memory.takeFrame(program.task, "page"));
    memory.holds.release(program.task);
    const job = rig.start(program.access(0));
    rig.pass(MS);
    memory.freeFrame(frame);
    expect([rig.finish(job), job.waits]).toMatchObject(["zero", [{ isStall: true, pressure: Stall.Memory }]]);
  });

  it("goes on when a prefetch ends, and takes that page's frame", () => {
    const { rig, program, memory, store, frames } = alone({ frames: TABLES + 1 });
    const page = store.pageOf(newFile(1), 0);
    program.read(0);
    program.space.discard(0, 1);
    memory.install(page, memory.takeReadyFrame(), program.account);
    frames.setState(page.frame, FrameState.Transit);
    const job = rig.start(program.access(1));
    memory.finishPrefetch(page, false);
    expect([rig.finish(job), page.frame]).toEqual(["zero", NONE]);
  });

  it("takes its place in line when it finds the pool dry, even if it has no page to pin", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 1, swapPages: 0 });
    program.write(0);
    expect(() => rig.run(memory.takeFrame(program.task, "table"))).toThrow("out of memory");
    expect(rig.clock.nowNs).toBe(0);
  });

  it("leaves a page in its frame if the write failed before its task was killed", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 1, device: { failsWrites: true } });
    program.write(0);
    const job = rig.start(program.access(1));
    rig.pass(MS);
    job.kill();
    memory.holds.release(program.task);
    expect(program.stateOf(0)).toBe("Unswappable");
    rig.check();
  });

  it("wakes the next in line when it is killed, and its frame goes back to standby", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 1 });
    program.write(0);
    const first = rig.start(memory.takeFrame(program.task, "page"));
    const second = rig.start(memory.takeFrame(rig.spawn().task, "page"));
    first.kill();
    expect(second.isReady).toBe(true);
  });

  it("looks again when a slot comes free, as a page that was set aside may then go", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 2, swapPages: 1 });
    program.swapOut(9);
    program.write(0);
    rig.run(memory.takeFrame(program.task, "page"));
    const job = rig.start(program.access(1));
    program.space.discard(9, 10);
    expect(rig.finish(job)).toBe("zero");
  });

  it("looks again when another task's direct reclaim has freed frames", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 2, features: { reclaim: "direct" } });
    const other = rig.spawn({ space: program.space });
    program.read(0, 1);
    for (const page of [0, 1]) memory.holds.pin(program.task, program.page(page));
    const job = rig.start(other.access(2));
    memory.holds.overtake({});
    expect([job.isReady, rig.start(memory.makeRoom(program.task, 1)).isDone, job.isReady]).toEqual([false, true, true]);
  });

  it("leaves the frame of a dead page in transit until its write ends, if its task is killed", () => {
    const { rig, program, frames } = alone({ frames: TABLES + 1 });
    program.write(0);
    const job = rig.start(program.access(1));
    program.space.discard(0, 1);
    job.kill();
    expect(frames.countIn(FrameState.Transit)).toBe(1);
  });

  it("is of the region that is there afterwards", () => {
    const { rig, program } = crowded();
    const file = program.mapFile(1);
    const job = rig.start(program.access(FILE));
    program.mapFile(file, { protection: READ_WRITE });
    rig.finish(job);
    expect(program.lastFault.region.protection).toBe(READ_WRITE);
  });
});

it("a fault on a page whose frame is claimed waits for the write, and is then a major one", () => {
  const { rig, program } = crowded();
  rig.start(rig.spawn({ space: program.space }).access(2));
  const kinds = [];
  program.task.faulted = ({ kind }) => kinds.push(kind);
  program.read(9);
  expect(kinds).toEqual(["swap"]);
});

it("an evicted page that was changed during its write stays on standby through the second write", () => {
  const { rig, program, device } = alone({ features: { reclaim: "direct" }, frames: TABLES + 1 });
  program.write(0);
  program.evict(0);
  program.bytes(0, true)[0] = 8;
  program.evict(0);
  expect([program.read(1), rig.clock.nowNs, device.writes.length, program.bytes(0)[0]]).toEqual([
    ["zero"],
    2 * MS,
    2,
    8,
  ]);
});

it("a write to a page that is on its way to swap leaves it its slot", () => {
  const { rig, program, store } = alone({ features: { reuseSlots: true } });
  program.write(0);
  program.evict(0);
  expect([program.write(0), store.swap.used]).toEqual([["standby"], 1]);
  rig.settle();
});

describe("MADV_WILLNEED, while it waits for a frame,", () => {
  it.each([
    ["read by a fault", (program) => program.rig.start(program.rig.spawn({ space: program.space }).access(FILE)), 1],
    ["truncated", (program, file) => program.memory.dropPagesFrom(file, 0), 0],
  ])("gives that back if the page is %s", (_, event, reads) => {
    const { rig, program, store, device, frames } = crowded();
    const file = program.mapFile(1);
    const job = rig.start(readAhead(program.task, [store.pageOf(file, 0)]));
    program.space.discard(1, 2);
    event(program, file);
    rig.finish(job);
    rig.settle();
    expect([device.reads.length, frames.countIn(FrameState.Claimed), program.task.isHolding]).toEqual([
      reads,
      0,
      false,
    ]);
  });
});

describe("new entries, while they wait for a table,", () => {
  it.each([
    ["unmapped", (space) => space.unmap(2000, 2001)],
    ["replaced", (space) => space.discard(2000, 2001)],
  ])("are not made for a moved page that is %s meanwhile", (_, change) => {
    const { rig, program } = crowded((each) => each.fork());
    const job = rig.start(restoreEntries(program.task, program.space.move(0, 2, newRegion(2000, 2002, READ_WRITE))));
    change(program.space);
    rig.finish(job);
    expect([program.mapped, program.task.isHolding]).toEqual([[2001], false]);
  });

  it("are not made for a child's pages that have been evicted meanwhile, and nor are their tables", () => {
    const { rig, program, tables } = alone({ frames: TABLES + 3 });
    program.map(2000, 2001);
    program.write(2000, 0);
    const child = program.fork();
    rig.run(mapInheritedPages(child.task));
    expect([child.mapped, tables.framesOf(child.space.directory), child.task.isHolding]).toEqual([[], 2, false]);
  });
});
