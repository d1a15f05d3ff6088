import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { configure } from "../../../src/base/component.js";
import { NONE } from "../../../src/base/frame-list.js";
import { Random } from "../../../src/base/random.js";
import { readAhead } from "../../../src/kernel/vm/advice.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { Holds } from "../../../src/kernel/vm/holds.js";
import { Page } from "../../../src/kernel/vm/page.js";
import { defaultWatermarks } from "../../../src/kernel/vm/pool.js";
import { WaitQueue } from "../../../src/kernel/wait.js";
import { definePolicy } from "../../../src/policies/policy.js";
import { alone, FILE, MS, newFile, Rig, range, TABLES, times } from "./rig.js";

describe("the free pool", () => {
  const WATERMARKS = { frames: TABLES + 10, pool: { lowPages: 2, highPages: 5 } };

  it("is left alone at its low mark, and refilled to its high mark once it is below", () => {
    const { program, pool, reclaim, memory } = alone(WATERMARKS);
    const sizes = range(0, 14).map((page) => program.read(page) && pool.size);
    expect(sizes).toEqual([9, 8, 7, 6, 5, 4, 3, 2, 5, 4, 3, 2, 5, 4]);
    expect([reclaim.evictions, memory.timesDry]).toEqual([8, 0]);
  });

  it("holds pages that are unmapped, and gives one back at a fault with no read", () => {
    const { program, device, pool } = alone(WATERMARKS);
    program.write(...range(0, 9));
    expect([program.pagesIn("Standby"), program.mapped]).toEqual([range(0, 4), range(4, 9)]);
    expect([program.read(2), device.reads, pool.size]).toEqual([["standby"], [], 4]);
  });

  it("cleans its pages in the background, so that no fault waits", () => {
    const { program, device, clock } = alone(WATERMARKS);
    program.write(...range(0, 10));
    expect([device.writes.map(({ priority }) => priority), clock.nowNs]).toEqual([times(4, "background"), 0]);
  });

  it.each([
    ["oldest", [undefined, 1, 0, 2]],
    ["newest", [2, 0, 1, undefined]],
  ])("taking the %s, gives up its pages and its one free frame in the order %j", (take, order) => {
    const { program } = alone({ frames: TABLES + 4, pool: { take } });
    program.read(0, 1, 2);
    program.evict(1, 0, 2);
    expect(range(10, 14).map((page) => program.read(page) && program.lastFault.victim?.index)).toEqual(order);
  });

  it("counts each time that it is dry, and then evicts one page", () => {
    const { program, memory } = alone({ frames: TABLES + 4 });
    program.read(...range(0, 7));
    expect([memory.timesDry, program.resident]).toEqual([3, [3, 4, 5, 6]]);
  });

  it.each([
    // 1.25 and 1.5 times √(16 × 65,536) = 1,024 kB, and √(16 × 1,048,576) = 4,096 kB.
    [16_384, 320, 384],
    [262_144, 1280, 1536],
    // A twelfth of a small machine.
    [144, 10, 12],
  ])("of %i frames has the marks %i and %i", (frames, lowPages, highPages) => {
    expect(defaultWatermarks(frames)).toEqual({ lowPages, highPages });
  });

  it("is not among the frames that a policy can count on, nor are tables and the kernel's own", () => {
    const { program, memory, reclaim, frames } = alone({ pool: { lowPages: 5, highPages: 9 } });
    memory.kernel.setPages(3);
    program.read(0);
    expect([reclaim.capacity, frames.countIn(FrameState.Kernel)]).toEqual([64 - TABLES - 5 - 3, 3]);
    memory.kernel.setPages(1);
    expect(reclaim.capacity).toBe(64 - TABLES - 5 - 1);
  });

  it("makes room for a prefetch only at its low mark, up to its high mark, and never from spared pages", () => {
    const { program, reclaim, pool } = alone(WATERMARKS);
    const makeRoom = (spared) => [reclaim.makeRoomAhead(program.account, spared), pool.size];
    program.read(...range(0, 7));
    expect(makeRoom(() => false)).toEqual([true, 3]);
    program.read(7);
    expect(makeRoom(() => true)).toEqual([false, 2]);
    expect(makeRoom(({ index }) => index === 1)).toEqual([true, 5]);
    expect(program.pagesIn("Standby")).toEqual([0, 2, 3]);
  });

  it("has marks that are rounded down", () => {
    // √(16 × 4,000) = 252.98 kB, which is more than an eighteenth, 55.56 pages.
    expect(defaultWatermarks(1000)).toEqual({ lowPages: 69, highPages: 83 });
  });

  it("is refilled after a system call's page, as after a fault's", () => {
    const { program, pool } = alone(WATERMARKS);
    program.read(...range(0, 8));
    program.fetch(program.mapFile(1), 0);
    expect(pool.size).toBe(5);
  });

  it("leaves a policy one frame to count on, however many are kept from it", () => {
    const { reclaim } = alone({ frames: 4, pool: { lowPages: 9 } });
    reclaim.framesAhead = 5;
    expect([reclaim.capacity, reclaim.allocation.everyone.capacity]).toEqual([1, 1]);
  });

  it("gives the kernel its frames before the next fault's, even when a frame is ready", () => {
    const { program, memory, frames } = alone();
    program.read(0);
    memory.kernel.setPages(2);
    program.read(1);
    expect(frames.countIn(FrameState.Kernel)).toBe(2);
  });

  it("spares pages only for the prefetch that asked for that", () => {
    const { program, reclaim } = alone({ frames: TABLES + 1 });
    program.read(0);
    reclaim.makeRoomAhead(program.account, () => true);
    expect(reclaim.isEvictable(program.page(0).frame)).toBe(true);
  });

  it("gives up the oldest prefetched page, as a last resort", () => {
    const { program, memory, store, frames } = alone({ frames: 2 });
    const file = newFile(3);
    for (const page of [0, 1].map((index) => store.pageOf(file, index))) {
      memory.install(page, memory.takeReadyFrame(), program.account);
      frames.setState(page.frame, FrameState.Transit);
      memory.finishPrefetch(page, false);
    }
    program.fetch(file, 2);
    expect(program.lastFault.victim.index).toBe(0);
  });

  it.each(["oldest", "newest"])("taking the %s, gives out the frame that was freed last", (take) => {
    const { program, pool } = alone({ pool: { take } });
    program.read(0, 1);
    const { frame } = program.page(0);
    program.space.discard(0, 1);
    expect(pool.next).toBe(frame);
  });

  it("gets the kernel's frames back when it needs fewer, and does not lose them again", () => {
    const { program, memory, frames } = alone();
    const keptFor = (pages) =>
      memory.kernel.setPages(pages) ?? (program.read(pages) && frames.countIn(FrameState.Kernel));
    expect([3, 1, 4].map(keptFor)).toEqual([3, 1, 4]);
  });
});

describe("eviction", () => {
  it("unmaps a shared page everywhere, and writes it once", () => {
    const { program, device } = alone();
    program.write(0);
    const child = program.fork();
    child.read(0);
    program.evict(0);
    expect([program.mapped, child.mapped, device.writes.length]).toEqual([[], [], 1]);
  });

  it("takes the pages that are to go last only when no other is left", () => {
    const { program, reclaim } = alone({ frames: TABLES + 2 });
    program.read(0, 1);
    reclaim.evictLast = ({ index }) => index !== 1;
    expect([2, 3].map((page) => program.read(page) && program.lastFault.victim.index)).toEqual([1, 0]);
  });

  it("passes over a locked page until it is unlocked", () => {
    const { program } = alone({ frames: TABLES + 2 });
    program.read(0, 1);
    program.space.setLocked(0, 1, "locked");
    program.read(2, 3);
    expect([program.stateOf(0), program.read(0)]).toEqual(["Locked", ["hit"]]);
    program.space.setLocked(0, 1, "unlocked");
    program.read(4, 5);
    expect(program.stateOf(0)).toBe("absent");
  });

  it("passes over the pages of a locked object", () => {
    const { program } = alone({ frames: TABLES + 2 });
    program.mapFile(1).isLocked = true;
    program.read(FILE, 0, 1, 2);
    expect(program.stateOf(FILE)).toBe("Locked");
  });

  it("sets dirty pages aside while swap is full, and takes back one for each slot that comes free", () => {
    const { program, reclaim } = alone({ frames: TABLES + 3, swapPages: 1 });
    program.swapOut(9);
    program.write(0, 1);
    program.read(2, 3);
    expect([program.pagesIn("Unswappable"), program.stateOf(2)]).toEqual([[0, 1], "absent"]);
    program.space.discard(9, 10);
    reclaim.readmitUnswappable();
    expect(program.pagesIn("Unswappable")).toEqual([1]);
    program.space.discard(1, 2);
    expect(reclaim.unswappable.size).toBe(0);
  });

  it("looks again at what it has set aside before it gives up", () => {
    const { program } = alone({ frames: TABLES + 1, swapPages: 1 });
    program.swapOut(9);
    program.write(0);
    program.evict(0);
    program.space.discard(9, 10);
    expect(program.read(1, 0)).toEqual(["zero", "swap"]);
  });

  it("runs out of memory only when no page can go and none is on its way", () => {
    const { program, memory } = alone({ frames: TABLES + 2, swapPages: 1 });
    program.write(0, 1, 2);
    expect(() => program.write(3)).toThrow("out of memory");
    expect(memory.timesOutOfMemory).toBe(1);
  });

  it("waits for a frame that is being read into, rather than run out of memory", () => {
    const { rig, program } = alone({ frames: 2 * TABLES + 1 });
    const other = rig.spawn();
    program.mapFile(1);
    program.read(0);
    other.read(0);
    rig.start(program.access(FILE));
    expect(other.read(1)).toEqual(["zero"]);
  });

  it("promotes the write that a fault waits for", () => {
    const { program, device } = alone({ frames: TABLES + 1 });
    program.write(0, 1);
    expect(device.promoted).toEqual([program.page(1).frame]);
  });

  it("writes a page again if it was changed while it was being written", () => {
    const { rig, program, device } = alone();
    program.write(0);
    program.evict(0);
    program.bytes(0, true)[0] = 8;
    program.evict(0);
    expect(device.writes).toHaveLength(1);
    rig.settle();
    expect([device.writes.length, device.contents.get(program.page(0).block)[0]]).toEqual([2, 8]);
  });

  it("keeps a page whose write fails, and takes another frame", () => {
    const { program, store } = alone({ frames: TABLES + 2, device: { failsWrites: true } });
    program.bytes(0, true)[0] = 8;
    program.read(1, 2);
    expect([program.stateOf(0), program.stateOf(1), program.bytes(0)[0]]).toEqual(["Unswappable", "absent", 8]);
    expect([store.swap.available, store.swap.used]).toEqual([0, 0]);
  });

  it("gives a claimed frame back to the pool if its claimant is killed", () => {
    const { rig, program, memory } = alone({ frames: TABLES + 1 });
    program.write(0);
    rig.start(program.access(1)).kill();
    memory.holds.release(program.task);
    rig.settle();
    expect(program.read(0)).toEqual(["standby"]);
  });

  it("frees the frame and the slot of a dead page only when its write has ended", () => {
    const { rig, program, store, pool, device } = alone({ frames: TABLES + 1 });
    program.write(0);
    program.evict(0);
    program.space.discard(0, 1);
    expect([pool.size, store.swap.used]).toEqual([0, 1]);
    rig.settle();
    expect([pool.free.size, store.swap.used, device.trimmed]).toEqual([1, 0, [0]]);
  });

  it("takes the pins of a later task if nothing else can go, and has a later task wait for an earlier one", () => {
    const rig = new Rig({ frames: 2 * TABLES + 2 });
    const [early, late] = [rig.spawn(), rig.spawn()];
    for (const program of [early, late]) program.read(0);
    for (const program of [early, late]) rig.memory.holds.pin(program.task, program.page(0));
    const job = rig.start(late.access(1));
    expect([job.isDone, rig.clock.hasWork, early.read(1), rig.finish(job)]).toEqual([false, false, ["zero"], "zero"]);
    expect(late.stateOf(0)).toBe("absent");
  });

  it("keeps a frame that comes free for the task that has waited for it", () => {
    const rig = new Rig({ frames: 2 * TABLES + 1 });
    const [starved, newcomer] = [rig.spawn(), rig.spawn()];
    for (const program of [starved, newcomer]) program.read(0);
    newcomer.write(0);
    newcomer.evict(0);
    newcomer.space.discard(0, 1);
    const first = rig.start(starved.access(1));
    rig.pass(MS);
    const second = rig.start(newcomer.access(1));
    expect([second.isDone, rig.run(rig.memory.takeSpareFrame(newcomer.task))]).toEqual([false, NONE]);
    expect([rig.finish(first), rig.finish(second), rig.memory.timesOutOfMemory]).toEqual(["zero", "zero", 0]);
  });

  it.each([
    ["the page has died", (program) => program.space.discard(0, 1)],
    ["the write has ended", (program) => program.rig.pass(MS)],
  ])("frees a claimed frame whose claimant is killed after %s", (_, event) => {
    const { rig, program, memory, pool } = alone({ frames: TABLES + 1 });
    program.write(0);
    const job = rig.start(program.access(1));
    event(program);
    job.kill();
    memory.holds.release(program.task);
    rig.settle();
    expect(pool.free.size).toBe(1);
  });

  it("leaves a claimed frame to its claimant if the page dies meanwhile", () => {
    const { rig, program, pool } = alone({ frames: TABLES + 1 });
    program.write(0);
    const job = rig.start(program.access(1));
    program.space.discard(0, 1);
    expect([rig.finish(job), pool.size]).toEqual(["zero", 0]);
    rig.check();
  });

  it("takes a page off standby if its write fails there", () => {
    const { rig, program, pool } = alone({ device: { failsWrites: true } });
    program.write(0);
    program.evict(0);
    rig.settle();
    expect([program.stateOf(0), pool.standby.size]).toEqual(["Unswappable", 0]);
  });

  it("finds a frame for readahead as for a fault: it evicts, waits for the write, and refills the pool", () => {
    const dry = alone({ frames: TABLES + 2 });
    dry.program.write(0, 1);
    const { frame } = dry.program.page(0);
    expect([dry.rig.run(dry.memory.takeSpareFrame(dry.program.task)), dry.clock.nowNs]).toEqual([frame, MS]);
    const low = alone({ frames: TABLES + 6, pool: { lowPages: 2, highPages: 3 } });
    low.program.read(0, 1, 2, 3);
    low.rig.run(low.memory.takeSpareFrame(low.program.task));
    expect(low.pool.size).toBe(3);
  });

  it.each([
    ["locked", {}, (program) => program.space.setLocked(0, 1, "locked")],
    ["dirty while swap is full", { swapPages: 0 }, () => {}],
  ])("does not count a page that is %s, or give its frame to its process's next fault", (_, options, hold) => {
    const { program, reclaim } = alone({ allocation: "per-process:share=4K", ...options });
    program.bytes(0, true)[0] = 7;
    hold(program);
    expect([program.read(1, 0), program.bytes(0)[0], reclaim.evictions]).toEqual([["zero", "hit"], 7, 0]);
  });

  it("numbers the evictions of pages that were used, and not those of unused prefetches", () => {
    const { program, reclaim } = alone();
    program.read(0, 1, 2);
    program.page(1).ticket = { expire() {} };
    program.evict(0, 1, 2);
    expect([0, 1, 2].map((page) => program.page(page).evictedAt)).toEqual([0, Number.NEGATIVE_INFINITY, 1]);
    expect([reclaim.evictions, reclaim.evictionsOfUsed]).toEqual([3, 2]);
  });

  it("keeps a page locked until its last locked entry is unlocked", () => {
    const { program } = alone();
    program.mapFile(program.mapFile(1), { first: 600 });
    program.read(FILE, 600);
    program.space.setLocked(FILE, 601, "locked");
    program.evict(FILE);
    const stateAfter = (page) => program.space.setLocked(page, page + 1, "unlocked") ?? program.stateOf(FILE);
    expect([FILE, 600].map(stateAfter)).toEqual(["Locked", "Resident"]);
  });

  it.each([0, 1, 2])("finds the one page of three that is not pinned: %i", (free) => {
    const { program, memory, reclaim } = alone();
    program.read(0, 1, 2);
    for (const page of range(0, 3)) if (page !== free) memory.holds.pin(program.task, program.page(page));
    expect(reclaim.allocation.victim()).toBe(program.page(free).frame);
  });
});

describe("a policy", () => {
  /** FIFO, which notes what it is told, with pages for frames. */
  function watched(methods = {}, options = {}) {
    const heard = [];
    const queue = [];
    let view = null;
    const note = (what) => (frame) => heard.push(`${what} ${parts.frames.occupant(frame).index}`);
    const policy = definePolicy("watched", (frames) => {
      view = frames;
      return {
        miss: () => heard.push("miss"),
        admit(frame, _, prefetched) {
          queue.push(frame);
          note(prefetched ? "prefetched" : "admit")(frame);
        },
        remove: note("remove"),
        victim: () => queue.shift(),
        touch: note("touch"),
        ...Object.fromEntries(Object.entries(methods).map(([name, value]) => [name, value ?? note(name)])),
      };
    });
    const parts = alone({ policy: configure(policy), ...options });
    return { ...parts, heard, view };
  }

  it("hears of a miss before the admission, of later uses, and of a page that leaves unless it is the victim", () => {
    const { program, heard } = watched({}, { frames: TABLES + 2 });
    program.read(0, 1, 0, 2);
    program.space.discard(1, 2);
    expect(heard.join()).toBe("miss,admit 0,miss,admit 1,touch 0,miss,admit 2,remove 1");
  });

  it("hears of a soft fault and of a copy as misses", () => {
    const { program, heard } = watched();
    program.write(0);
    program.evict(0);
    heard.length = 0;
    program.read(0);
    program.fork();
    program.write(0);
    expect(heard.join()).toBe("miss,admit 0,touch 0,miss,admit 0");
  });

  it("takes the uses of a page for its first visit until another page comes in", () => {
    const { program, heard } = watched({ firstTouch: undefined });
    program.read(0, 0, 1, 0, 1);
    expect(heard.filter((what) => /touch/i.test(what)).join()).toBe(
      "firstTouch 0,firstTouch 0,firstTouch 1,touch 0,firstTouch 1",
    );
  });

  it("ticks once a period", () => {
    let ticks = 0;
    watched({ periodNs: 2 * MS, tick: () => ticks++ }).rig.pass(9 * MS);
    expect(ticks).toBe(4);
  });

  it("sees the reference and dirty bits, and can have a page cleaned in place", () => {
    const { program, view, device } = watched();
    program.mapFile(1);
    program.write(0);
    program.read(FILE);
    const [dirty, clean] = [0, FILE].map((page) => program.page(page).frame);
    const bitsOf = (frame) => [view.isReferenced(frame), view.isDirty(frame), view.isFileBacked(frame)];
    expect([bitsOf(dirty), bitsOf(clean)].flat()).toEqual([true, true, false, true, false, true]);
    expect([view.testAndClearReferenced(dirty), view.testAndClearReferenced(dirty)]).toEqual([true, false]);
    for (const frame of [dirty, clean]) view.clean(frame);
    expect([view.isDirty(dirty), device.writes.length, program.read(0)]).toEqual([false, 1, ["hit"]]);
  });

  it("can count neither on a pinned page nor on the frames that a prefetcher keeps", () => {
    const { program, view, memory, reclaim } = watched();
    program.read(0);
    memory.holds.pin(program.task, program.page(0));
    reclaim.framesAhead += 10;
    expect([view.isEvictable(program.page(0).frame), view.capacity]).toEqual([false, 64 - TABLES - 10]);
    expect(reclaim.allocation.victim()).toBe(NONE);
  });

  it("sees a frame that it does not manage as unreferenced, clean and anonymous", () => {
    const { program, view } = watched();
    program.mapFile(1);
    program.write(0);
    program.read(FILE);
    program.space.setLocked(0, FILE + 1, "locked");
    program.evict(0, FILE);
    const questions = ["isEvictable", "isReferenced", "testAndClearReferenced", "isDirty", "isFileBacked"];
    const answers = [0, FILE].flatMap((page) => questions.map((name) => view[name](program.page(page).frame)));
    expect(answers).toEqual(times(10, false));
  });

  it("is told that a page is unasked for when swap has room for it again, and not when it is unlocked", () => {
    const { program, reclaim, heard } = watched({}, { swapPages: 1 });
    program.swapOut(9);
    program.write(0, 1, 2);
    program.space.setLocked(1, 3, "locked");
    program.evict(0, 1);
    heard.length = 0;
    program.space.setLocked(1, 3, "unlocked");
    program.space.discard(9, 10);
    reclaim.readmitUnswappable();
    expect(heard).toEqual(["admit 1", "prefetched 0"]);
  });

  it("hears of MADV_WILLNEED's page as a miss, and of one that fault-around takes from a prefetch as unasked for", () => {
    const { rig, program, store, heard } = watched(
      {},
      { features: { faultAround: 4 * PAGE_SIZE }, prefetchers: [{ create: () => ({}) }] },
    );
    const file = program.mapFile(2);
    rig.run(readAhead(program.task, [store.pageOf(file, 0)]));
    rig.engine.queues[0].add({ page: store.pageOf(file, 1), account: program.account });
    rig.settle();
    program.read(FILE);
    expect(heard).toEqual(["miss", "admit 0", "prefetched 1"]);
  });

  it("sees an unused page as unreferenced, and cannot clean one that it does not manage", () => {
    const { program, view } = watched();
    program.write(0);
    const { frame } = program.page(0);
    view.testAndClearReferenced(frame);
    expect(view.isReferenced(frame)).toBe(false);
    program.space.setLocked(0, 1, "locked");
    program.evict(0);
    expect(() => view.clean(frame)).toThrow("not its own");
  });

  it("has the simulated time, and the run's random numbers", () => {
    const { rig, view } = watched();
    const random = new Random(1);
    rig.pass(7);
    expect([view.nowNs, view.random(1000), view.random(9)]).toEqual([7, random.below(1000), random.below(9)]);
  });

  it("knows each page by an id of its own, at a miss, an admission and a question about the working set", () => {
    const { program, reclaim } = alone({ policy: "linux" });
    const { policy } = reclaim.allocation.everyone;
    const heard = [];
    program.mapFile(1);
    program.read(0, 1);
    policy.miss = (id) => heard.push(id);
    policy.scanning.isWorkingSet = (id, isFileBacked) => heard.push(id, isFileBacked);
    policy.admit = (_frame, id) => heard.push(id);
    program.read(FILE, 2);
    expect(heard).toEqual([2, 2, true, 2, 3, 3, false, 3]);
  });
});

describe("pins", () => {
  function threeHolders() {
    const released = new WaitQueue();
    const holds = new Holds(released);
    const holders = range(0, 3).map((pid) => ({ account: { pid }, held: [], isHolding: false }));
    const pages = holders.map((_, id) => new Page(id, undefined, 0));
    for (const [index, holder] of holders.entries()) holds.pin(holder, pages[index]);
    return { holds, holders, pages, released, pins: () => pages.map(({ pins }) => pins) };
  }

  it("count once for each holder, and end with its instruction", () => {
    const { holds, holders, pages, pins } = threeHolders();
    for (const holder of [holders[0], holders[1], holders[1]]) holds.pin(holder, pages[0]);
    expect(pins()).toEqual([2, 1, 1]);
    holds.release(holders[1]);
    holds.unpin(holders[0], pages[2]);
    expect(pins()).toEqual([1, 0, 1]);
  });

  it("are taken from the last in line first, and never from one ahead", () => {
    const { holds, holders, pins } = threeHolders();
    expect([holds.overtake(holders[2]), holds.overtake(holders[0]), pins()]).toEqual([false, true, [1, 1, 0]]);
    expect([holds.overtake(holders[1]), holds.overtake(holders[0]), pins()]).toEqual([false, true, [1, 0, 0]]);
  });

  it("make those behind a starved holder give way until it has finished", () => {
    const { holds, holders } = threeHolders();
    const givesWay = () => [...holders, { isHolding: false }].map((holder) => holds.mustGiveWay(holder));
    holds.reserveFrames(holders[1]);
    holds.release(holders[2]);
    holds.enlist(holders[2]);
    expect(givesWay()).toEqual([false, false, true, true]);
    holds.release(holders[1]);
    expect([givesWay(), holders.map((holder) => holds.isFirst(holder))]).toEqual([
      times(4, false),
      [true, false, false],
    ]);
  });

  it.each(["unpin", "release"])("wake whoever waits for a frame at an %s", (method) => {
    const { holds, holders, pages, released } = threeHolders();
    let wakes = 0;
    released.add({ wake: () => wakes++ });
    holds[method](holders[0], pages[0]);
    expect(wakes).toBe(1);
  });

  it("keep a holder's place in line through further faults, and give it up with its instruction", () => {
    const { holds, holders, pages, pins } = threeHolders();
    holds.pin(holders[0], pages[1]);
    holds.overtake(holders[1]);
    expect(pins()).toEqual([1, 2, 0]);
    holds.release(holders[0]);
    expect(holds.isFirst(holders[1])).toBe(true);
  });

  it("are reserved for the holder that was starved last", () => {
    const { holds, holders } = threeHolders();
    for (const index of [2, 0]) holds.reserveFrames(holders[index]);
    expect(holds.mustGiveWay(holders[1])).toBe(true);
  });
});
