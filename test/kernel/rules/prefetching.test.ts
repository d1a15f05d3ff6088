import { describe, expect, it } from "vitest";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { configure } from "../../../src/base/component.js";
import { NONE } from "../../../src/base/frame-list.js";
import { attachCustom } from "../../../src/kernel/prefetch/custom/adapter.js";
import { refresh, requestAt } from "../../../src/kernel/prefetch/engine/request.js";
import { Turns } from "../../../src/kernel/prefetch/engine/turns.js";
import { oneBlock } from "../../../src/kernel/prefetch/one-block.js";
import { schedulerAssisted } from "../../../src/kernel/prefetch/scheduler.js";
import { Reader } from "../../../src/kernel/vm/page.js";
import { alone, FILE, MS, Rig, range, TABLES, times } from "./rig.js";

const SILENT = { create: () => ({}) };
const inFile = (...indexes) => indexes.map((index) => FILE + index);

/** A program with its tables and a file, and a queue that the test fills. */
function asking(options = {}) {
  const parts = alone({ prefetchers: [SILENT], ...options });
  const { rig, program } = parts;
  const [queue] = rig.engine.queues;
  const file = program.mapFile(200);
  const outcomes = [];
  program.read(0);
  function request(page, place = "standby", rest = {}) {
    return { ...requestAt(program.process, page, place), ended: (outcome) => outcomes.push(outcome), ...rest };
  }
  const ask = (pages, place, rest) => pages.map((page) => queue.add(request(page, place, rest)));
  return { ...parts, queue, file, outcomes, request, ask, counts: () => rig.engine.counts() };
}

describe("a prefetch", () => {
  it("starts from the event queue, in order, behind demand reads", () => {
    const { rig, ask, device, file, store } = asking();
    expect([ask(inFile(3, 1)), device.reads]).toEqual([[true, true], []]);
    rig.pass(0);
    expect(device.reads).toEqual(
      [3, 1].map((at) => ({ block: file.firstBlock + at, priority: "background", atNs: 0 })),
    );
    expect(store.counts.readsWithoutFault).toBe(2);
  });

  it("waits on standby, outside the pool's count, for a soft fault that counts it as used", () => {
    const { rig, program, ask, counts, pool, outcomes } = asking();
    ask(inFile(0, 1));
    rig.settle();
    expect([pool.size, program.read(FILE), program.lastFault.wasPrefetched]).toEqual([
      64 - TABLES - 3,
      ["standby"],
      true,
    ]);
    expect([counts(), outcomes]).toEqual([{ issued: 2, used: 1, late: 0, wasted: 0, unused: 1 }, ["used"]]);
  });

  it("is late if a task has to wait for it, and then goes into service", () => {
    const { rig, program, ask, counts } = asking();
    let hurries = 0;
    ask([FILE], "standby", { hurry: () => hurries++ });
    rig.pass(0);
    const job = rig.start(program.access(FILE));
    rig.pass(MS);
    expect([program.stateOf(FILE), rig.finish(job), hurries]).toEqual(["Resident", "inFlight", 1]);
    expect(counts()).toEqual({ issued: 1, used: 1, late: 1, wasted: 0, unused: 0 });
  });

  it("is wasted if its read fails, which is not held against the page", () => {
    const { rig, program, ask, counts, device } = asking({ device: { failsReads: true } });
    ask([FILE]);
    rig.settle();
    device.failsReads = false;
    expect([program.read(FILE), counts()]).toEqual([["code"], { issued: 1, used: 0, late: 0, wasted: 1, unused: 0 }]);
  });

  it("that is mapped costs no fault, looks referenced to the policy, and is used only once it is touched", () => {
    const { rig, program, ask, counts, tables } = asking();
    ask(inFile(0, 1, 2, 3), "mapped");
    rig.settle();
    expect(tables.isReferenced(program.page(FILE + 3), Reader.Policy)).toBe(true);
    expect(program.read(...inFile(0, 1))).toEqual(["hit", "hit"]);
    program.drop(...inFile(1, 2));
    expect(counts()).toEqual({ issued: 4, used: 2, late: 0, wasted: 1, unused: 1 });
  });

  it("is left unmapped if it has no table or needs a copy, or is only to be listed", () => {
    const { rig, program, ask } = asking();
    program.mapFile(1, { first: 2000 });
    program.mapFile(1, { first: 900, objectLimit: 10 });
    ask([2000, 900], "mapped");
    ask([FILE], "standby", { isListed: true });
    rig.settle();
    expect([program.resident, program.mapped]).toEqual([[0, FILE, 900, 2000], [0]]);
  });

  it("stays on standby if its place has come to show something else, or to allow nothing", () => {
    const { rig, program, ask, pool } = asking();
    ask(inFile(0, 1), "mapped");
    rig.pass(0);
    program.map(FILE, FILE + 1);
    program.space.protect(FILE + 1, FILE + 2, 0);
    rig.settle();
    expect([pool.prefetched.size, program.mapped]).toEqual([2, [0]]);
  });

  it("maps a page that is on standby without a read", () => {
    const { rig, program, ask, counts } = asking();
    program.evict(0);
    expect([ask([0]), ask([0], "mapped")]).toEqual([[false], [true]]);
    rig.settle();
    expect([program.read(0), counts().issued]).toEqual([["hit"], 0]);
  });

  it("is refused for a page that is in RAM, has nothing to read, is dead, or has a fault at work on it", () => {
    const { program, ask, memory, queue, request } = asking();
    program.read(FILE);
    program.drop(0);
    program.swapOut(1, 2, 3);
    memory.holds.pin(program.task, program.page(1));
    const dead = request(2);
    dead.page.users = 0;
    expect([...ask([FILE, 0, 1, 3]), queue.add(dead)]).toEqual([false, false, false, true, false]);
    program.space.protect(FILE, FILE + 9, 0);
    expect([9, FILE + 1, FILE + 200].map((page) => requestAt(program.process, page, "standby"))).toEqual(
      times(3, undefined),
    );
  });

  it("from a copy is refused for a page that a guest has written", () => {
    const { program, ask, request } = asking();
    program.swapOut(1);
    request(FILE).page.isRewritten = true;
    expect(ask([1, FILE, FILE + 1], "standby", { block: 3000 })).toEqual([false, false, true]);
  });

  it("from a copy reads that block, and ends only when its prefetcher says so", () => {
    const { rig, program, ask, device } = asking();
    const arrivals = [];
    const receive = (arrival) => arrivals.push(arrival);
    ask([FILE], "standby", { block: 3000, receive });
    ask([FILE + 1], "standby", { block: NONE, receive });
    rig.settle();
    expect([device.reads.map(({ block }) => block), program.pagesIn("Transit")]).toEqual([[3000], inFile(0, 1)]);
    arrivals[0].bytes().fill(9);
    arrivals[0].finish(true);
    arrivals[1].finish(false);
    expect([program.bytes(FILE + 1)[0], program.stateOf(FILE)]).toEqual([9, "absent"]);
  });

  it("is skipped if the page has come in by its turn", () => {
    const { rig, ask, outcomes, device } = asking();
    ask([FILE, FILE]);
    rig.settle();
    expect([outcomes, device.reads.length]).toEqual([["skipped"], 1]);
  });

  it("is dropped in silence when it is cancelled, or when its process ends", () => {
    const { rig, program, ask, queue, outcomes } = asking();
    ask(inFile(0, 1, 2));
    ask([FILE + 3], "standby", { account: { pid: 9 } });
    queue.cancel(({ page }) => page.index === 1);
    expect(queue.waiting).toBe(3);
    rig.engine.processEnding(program.process);
    rig.settle();
    expect([program.pagesIn("Standby"), outcomes]).toEqual([[FILE + 3], []]);
  });

  it("takes turns with another prefetcher's, and their counts add up", () => {
    const { rig, request, device, file, counts } = asking({ prefetchers: [SILENT, SILENT] });
    for (const index of [0, 1, 10, 11]) rig.engine.queues[Number(index >= 10)].add(request(FILE + index));
    rig.settle();
    expect([device.reads.map(({ block }) => block - file.firstBlock), counts().issued]).toEqual([[0, 10, 1, 11], 4]);
  });

  it("that is late is a miss to the policy, for the task that waited", () => {
    const { rig, program, ask, reclaim } = asking();
    const missed = [];
    reclaim.allocation.everyone.miss = ({ index }) => missed.push(index);
    ask(inFile(0, 1), "mapped");
    rig.pass(0);
    program.read(FILE + 1);
    expect(missed).toEqual([1]);
  });

  it("on standby is mapped by fault-around", () => {
    const { rig, program, ask, counts } = asking({ features: { faultAround: 16 * PAGE_SIZE } });
    ask(inFile(0, 1, 2));
    rig.settle();
    expect([program.read(FILE, FILE + 1), counts()]).toMatchObject([["resident", "hit"], { used: 2, unused: 1 }]);
  });

  it("maps a page from swap", () => {
    const { rig, program, ask } = asking();
    program.swapOut(1);
    ask([1], "mapped");
    rig.settle();
    expect(program.read(1)).toEqual(["hit"]);
  });

  it("goes ahead when a cancellation or a new slice has cleared its way", () => {
    const { rig, program, ask, queue, device } = asking({ frames: TABLES + 8 });
    let isSpared = true;
    program.read(...range(1, 8));
    ask([FILE], "mapped", { spares: () => true });
    ask([FILE + 1], "mapped");
    ask([FILE + 2], "mapped", { spares: () => isSpared });
    rig.settle();
    queue.cancel(({ page }) => page.index === 0);
    rig.settle();
    expect([device.reads.length, queue.waiting]).toEqual([1, 1]);
    isSpared = false;
    rig.engine.sliceStarted();
    rig.settle();
    expect(device.reads).toHaveLength(2);
  });

  it("that is cancelled part way leaves the others in order", () => {
    const { rig, program, ask, queue } = asking();
    queue.depth = 1;
    ask(range(FILE, FILE + 6));
    rig.pass(0);
    expect(queue.waiting).toBe(5);
    queue.cancel(({ page }) => page.index === 3);
    rig.settle();
    expect(program.pagesIn("Standby")).toEqual(inFile(0, 1, 2, 4, 5));
  });
});

describe("the limits on prefetching", () => {
  it.each([
    ["64 transfers of one prefetcher", 512, 64],
    ["a quarter of RAM in flight", TABLES + 40, 10],
  ])("allow %s, and more as those end", (_, frames, most) => {
    const { rig, ask, device } = asking({ frames });
    ask(range(FILE, FILE + 2 * most));
    rig.pass(0);
    expect(device.reads).toHaveLength(most);
    rig.pass(MS);
    expect(device.reads).toHaveLength(2 * most);
  });

  it("allow 65,536 requests to wait", () => {
    const { queue, request } = asking();
    expect(times(65_537, request(FILE)).findIndex((each) => !queue.add(each))).toBe(65_536);
  });

  it("keep the pool's reserve, and the pages that a request spares", () => {
    const { rig, program, ask, pool } = asking({ frames: TABLES + 32, pool: { lowPages: 4, highPages: 4 } });
    program.read(...range(1, 26));
    ask(inFile(0, 1, 2, 3), "mapped", { spares: () => true });
    rig.settle();
    expect([pool.size, program.resident]).toEqual([4, [...range(0, 26), ...inFile(0, 1)]]);
  });

  it("let unused pages take an eighth of a full RAM, and one more for each that is used", () => {
    const { rig, program, ask, counts } = asking({ frames: TABLES + 32 });
    program.read(...range(1, 32));
    ask(range(FILE, FILE + 10));
    rig.settle();
    expect(counts()).toMatchObject({ issued: 4, wasted: 0 });
    program.read(FILE);
    rig.settle();
    expect(counts()).toMatchObject({ issued: 5, wasted: 0 });
  });

  it("let a later request replace the oldest unused page", () => {
    const { rig, program, ask } = asking({ frames: TABLES + 32 });
    program.read(...range(1, 32));
    for (const pages of [inFile(0, 1, 2, 3), inFile(4)]) {
      ask(pages);
      rig.settle();
    }
    expect([program.pagesIn("Standby"), program.resident.length]).toEqual([inFile(1, 2, 3, 4), 28]);
  });

  it.each([
    ["mapped", {}],
    ["standby", { isListed: true }],
  ])("let a batch that goes into service (%s, %j) fill RAM, but never evict its own pages", (place, rest) => {
    const { rig, program, ask, counts } = asking({ frames: TABLES + 16 });
    program.read(...range(1, 16));
    ask(range(FILE, FILE + 20), place, rest);
    rig.pass(0);
    expect(counts().issued).toBe(4);
    rig.settle();
    expect(program.resident).toEqual(range(FILE, FILE + 16));
  });

  it("make a prefetch wait for the write out of its frame", () => {
    const { rig, program, ask, device } = asking({ frames: TABLES + 8 });
    program.write(...range(0, 8));
    ask([FILE]);
    rig.settle();
    expect(device.reads).toMatchObject([{ atNs: MS }]);
  });

  it("protect an unused page until faults have taken half of RAM, and then give it up first", () => {
    const { rig, program, ask, pool } = asking({ frames: 16 });
    ask([FILE]);
    rig.settle();
    program.write(1, 2, 3, 4, 5);
    program.fork();
    program.write(1);
    program.read(FILE + 1);
    program.evict(2);
    program.read(2);
    program.evict(3);
    expect(pool.prefetched.size).toBe(1);
    program.read(6);
    expect([pool.prefetched.size, pool.standby.oldest]).toEqual([0, program.page(FILE).frame]);
  });

  it("give a fault a protected page's frame only when no other page can go", () => {
    const { rig, program, ask } = asking({ frames: TABLES + 8, swapPages: 0 });
    program.write(...range(1, 7));
    ask([FILE]);
    rig.settle();
    expect([7, 8].map((page) => program.write(page) && program.lastFault.victim.id)).toEqual(
      [0, FILE].map((page) => program.page(page).id),
    );
  });

  it("charge the quota once, when the frame is drawn, and skip what is over it", () => {
    const { rig, program, ask, outcomes } = asking({ allocation: "quota:frames=3" });
    ask(inFile(0, 1, 2));
    rig.settle();
    program.read(...inFile(0, 1));
    expect([outcomes, program.resident]).toEqual([
      ["skipped", "used", "used"],
      [0, ...inFile(0, 1)],
    ]);
  });

  it("tell the allocation scheme of each frame until its page is in service or gone", () => {
    const { rig, program, ask, reclaim, memory, file } = asking();
    let held = 0;
    reclaim.allocation.holdsAhead = (_, change) => {
      held += change;
    };
    ask(inFile(0, 1));
    ask(inFile(2), "mapped");
    const steps = [
      () => rig.pass(0),
      () => rig.settle(),
      () => program.read(FILE),
      () => memory.dropPagesFrom(file, 0),
    ];
    const seen = [];
    for (const step of steps) {
      step();
      seen.push(held);
    }
    expect(seen).toEqual([3, 2, 1, 0]);
  });

  it("hold for a read that a task starts itself", () => {
    const { rig, program, queue, request, device } = asking({ frames: TABLES + 8 });
    const started = [0, ...inFile(0, 1, 2)].map((page) => rig.run(queue.startNow(program.task, request(page))));
    expect([started, device.reads.length]).toEqual([[true, true, true, false], 2]);
  });

  it("let unused pages take more than an eighth of RAM while frames are free, and not while they only hold evicted pages", () => {
    const issuedAfter = (method) => {
      const { rig, program, ask, counts } = asking({ frames: TABLES + 32 });
      program.read(...range(1, 32));
      program[method](...range(0, 16));
      ask(range(FILE, FILE + 10));
      rig.settle();
      return counts().issued;
    };
    expect(["drop", "evict"].map(issuedAfter)).toEqual([10, 4]);
  });

  it("keep the reserve even from a page that needs no read", () => {
    const { rig, program, ask } = asking({ frames: TABLES + 8, pool: { lowPages: 2, highPages: 3 } });
    program.read(...range(1, 8));
    ask([1], "mapped", { spares: () => true });
    rig.settle();
    expect(program.stateOf(1)).toBe("Standby");
  });

  it("count a major fault's frame towards the end of a page's protection", () => {
    const { rig, program, ask, pool } = asking({ frames: 16 });
    ask([FILE]);
    rig.settle();
    program.read(...range(FILE + 1, FILE + 9));
    expect(pool.prefetched.size).toBe(0);
  });

  it("hold a read that a task starts itself to the quota", () => {
    const { rig, program, queue, request, counts } = asking({ allocation: "quota:frames=2" });
    for (const page of inFile(0, 1)) rig.run(queue.startNow(program.task, request(page)));
    rig.settle();
    expect([counts().issued, rig.memory.pool.size]).toEqual([1, 64 - TABLES - 2]);
  });

  it("leave a soft fault on a prefetched page to count against a process's share", () => {
    const { rig, program, ask } = asking({ allocation: "per-process:share=8K" });
    program.read(1);
    ask([FILE]);
    rig.settle();
    program.read(FILE);
    expect(program.resident).toEqual([1, FILE]);
  });
});

describe("a prefetcher that reserves frames", () => {
  it("keeps from the policy as many as its unused pages have ever held, up to an eighth of RAM", () => {
    const { rig, program, queue, ask, reclaim } = asking({ frames: TABLES + 64 });
    function reservedAfter(first, end) {
      ask(range(FILE + first, FILE + end));
      rig.settle();
      program.read(...range(FILE + first, FILE + end));
      return reclaim.framesAhead;
    }
    expect(reservedAfter(0, 3)).toBe(0);
    queue.ledger.reservesFrames = true;
    expect([reservedAfter(3, 6), reservedAfter(6, 8), reservedAfter(8, 20)]).toEqual([3, 3, 8]);
  });
});

describe("the engine", () => {
  it("counts every mapped page that has been touched as used, while it is still in RAM", () => {
    const { rig, program, ask, counts } = asking();
    ask(inFile(0, 1, 2, 3), "mapped");
    rig.settle();
    program.read(...inFile(1, 3));
    expect(counts()).toMatchObject({ used: 2, unused: 2 });
  });

  it("counts the use of a page that another prefetcher has mapped", () => {
    const { rig, program, ask, request, queue, counts } = asking({ prefetchers: [SILENT, SILENT] });
    ask(inFile(0, 1));
    rig.settle();
    rig.engine.queues[1].add(request(FILE, "mapped"));
    rig.settle();
    expect(queue.ledger.oldestOnStandby()).toBe(program.page(FILE + 1).frame);
    expect([program.read(FILE), counts().used]).toEqual([["hit"], 1]);
  });

  it("counts a late page as used as soon as it arrives", () => {
    const { rig, program, ask, outcomes } = asking();
    ask([FILE]);
    rig.pass(0);
    rig.start(program.access(FILE));
    rig.pass(MS);
    expect(outcomes).toEqual(["used"]);
  });

  it.each([
    ["listed", "standby", { isListed: true }],
    ["mapped", "mapped", {}],
  ])("tells the policy that no fault called for a %s page", (_, place, rest) => {
    const { rig, ask, reclaim, program } = asking();
    const [partition, told] = [reclaim.allocation.partitionOf(program.account), []];
    const admit = partition.admit.bind(partition);
    partition.admit = (page, isUnasked) => told.push(isUnasked) && admit(page, isUnasked);
    ask([FILE], place, rest);
    rig.settle();
    expect(told).toEqual([true]);
  });

  it("starts what a fault has asked for within that fault, and serves every queue until none can go on", () => {
    const { rig, program, request, device } = asking({ prefetchers: [SILENT, SILENT] });
    for (const page of inFile(1, 2, 3)) rig.engine.queues[0].add(request(page));
    rig.start(program.access(FILE));
    expect(device.reads).toHaveLength(4);
  });

  it("gives back the frame of a read that a task starts, if a fault has taken up the page meanwhile", () => {
    const { rig, program, queue, request, counts } = asking({ frames: TABLES + 8 });
    program.write(...range(0, 8));
    const wanted = request(FILE);
    const job = rig.start(queue.startNow(program.task, wanted));
    wanted.page.pins++;
    rig.finish(job);
    wanted.page.pins--;
    expect([counts().issued, rig.memory.pool.free.size]).toEqual([0, 1]);
  });

  it("evicts nothing for a read that a task starts of a page that is in RAM", () => {
    const { rig, program, queue, request } = asking({ frames: TABLES + 8 });
    program.read(...range(1, 8));
    rig.run(queue.startNow(program.task, request(7)));
    expect(program.resident).toEqual(range(0, 8));
  });

  it("makes a page recent only if it is in service", () => {
    const { program, memory } = asking();
    program.read(1, 2);
    program.evict(1);
    program.drop(2);
    const pages = [0, 1, 2].map((page) => Object.assign(program.page(page), { referenced: 0 }));
    for (const page of pages) refresh(memory, page);
    expect(pages.map(({ referenced }) => referenced)).toEqual([Reader.Policy, 0, 0]);
  });

  it("keeps no run going for the sake of a request that has not started", () => {
    const { ask, clock } = asking();
    ask([FILE]);
    expect(clock.hasWork).toBe(false);
  });

  it("takes no part in a run that has no prefetcher", () => {
    expect(new Rig().observers).toEqual([]);
  });
});

describe("a prefetcher's own transfer", () => {
  it("waits for an earlier one of its block, pads what it writes, and gives its frame back", () => {
    const { rig, program, queue, device, pool } = asking();
    const results = [];
    program.bytes(0, true).fill(7);
    program.space.discard(0, 1);
    queue.write(3000, Uint8Array.of(1, 2), (isWritten) => results.push(isWritten));
    queue.read(3000, (bytes) => results.push([bytes.length, ...bytes.slice(0, 3)]));
    queue.cancel();
    rig.settle();
    expect([results, pool.free.size, queue.ledger.inFlight]).toEqual([[true, [PAGE_SIZE, 1, 2, 0]], 64 - TABLES, 0]);
    expect(device.reads).toEqual([{ block: 3000, priority: "background", atNs: MS }]);
  });

  it("reports a failure, and nothing once it is cancelled", () => {
    const { rig, queue, device } = asking({ device: { failsReads: true, failsWrites: true } });
    const results = [];
    const note = (result) => results.push(result);
    queue.write(3000, Uint8Array.of(1), note);
    const [, early, late] = [3001, 3002, 3003].map((block) => queue.read(block, note));
    early.cancel();
    rig.pass(0);
    late.cancel();
    rig.settle();
    expect([results, device.reads.length]).toEqual([[false, undefined], 2]);
  });

  it("can be promoted before it starts, or at the device", () => {
    const { rig, queue, device } = asking();
    const [early, late] = [3000, 3001].map((block) => queue.read(block, () => {}));
    early.promote();
    rig.pass(0);
    late.promote();
    expect([device.reads.map(({ priority }) => priority), device.promoted.length]).toEqual([
      ["demand", "background"],
      1,
    ]);
  });

  it("is counted and charged as a request", () => {
    const { rig, queue, store, bill } = asking({ costs: { request: 5 } });
    queue.write(3000, Uint8Array.of(1), () => {});
    rig.pass(0);
    rig.check();
    expect([store.counts.fileWrites, bill.owedNs]).toEqual([1, 5]);
  });
});

describe("one-block look-ahead", () => {
  const looking = (settings) => asking({ prefetchers: [configure(oneBlock, settings)] });

  it.each([
    [{}, "code standby standby standby"],
    [{ tagged: false }, "code standby code standby"],
  ])("with %j gives a slow scan the faults: %s", (settings, kinds) => {
    const { rig, program } = looking(settings);
    const faultAt = (page) => [program.read(page), rig.settle()][0];
    expect(inFile(0, 1, 2, 3).flatMap(faultAt).join(" ")).toBe(kinds);
  });

  it("reads along with the fault, and for neither a system call nor another minor fault", () => {
    const { program, device, file } = looking();
    program.swapOut(0);
    const startNs = program.rig.clock.nowNs;
    program.read(FILE);
    program.fetch(file, 10);
    program.read(FILE + 10);
    expect(device.reads.map(({ atNs }) => atNs - startNs)).toEqual([0, 0, MS]);
  });

  it("reads nothing past the end of a mapping", () => {
    const { rig, program, counts } = looking();
    program.read(FILE + 199);
    rig.settle();
    expect(counts().issued).toBe(0);
  });

  it("keeps only the latest request of each process", () => {
    const { rig, program, queue } = looking();
    const other = rig.spawn();
    other.mapFile(2);
    queue.depth = 0;
    other.read(FILE);
    program.read(...inFile(0, 10));
    expect(queue.waiting).toBe(2);
  });
});

describe("scheduler-assisted prefetching", () => {
  const START_NS = 1000 * MS;

  /** Tasks that take turns of 20 ms, with a tick every 4 ms, from `begin` on. */
  function inTurns(settings = {}, { tasks = 3, ...options } = {}) {
    const rig = new Rig({ prefetchers: [configure(schedulerAssisted, settings)], ...options });
    const programs = range(0, tasks).map(() => rig.spawn());
    const files = programs.map((program) => program.mapFile(16));
    function begin(ms) {
      rig.clock.advanceTo(START_NS);
      rig.device.reads.length = 0;
      for (const { task } of programs) rig.dispatcher.start(task);
      rig.schedule(ms * MS);
    }
    const [running, next, third] = programs;
    return { rig, running, next, third, files, begin };
  }

  /** It has a major fault on each of these pages of its file, and then loses the page. */
  function lose(program, ...indexes) {
    for (const page of inFile(...indexes)) {
      program.read(page);
      program.drop(page);
    }
  }

  it("makes the next task's pages present, so that it has no fault on them, and no other task's", () => {
    const { running, next, third, begin } = inTurns();
    for (const program of [running, next, third]) lose(program, 0, 5);
    begin(19);
    expect([running.resident, third.resident, next.read(...inFile(0, 5))]).toEqual([[], [], ["hit", "hit"]]);
  });

  it.each([1, 1024])("lists major faults alone, with room for %i (Algorithm 2)", (pages) => {
    const { next, files, begin } = inTurns({ pages });
    lose(next, 0);
    next.fetch(files[1], 1);
    next.read(FILE + 1);
    next.write(7);
    next.drop(FILE + 1, 7);
    begin(19);
    expect(next.resident).toEqual([FILE]);
  });

  it("keeps the pages of the latest faults when the list is full", () => {
    const { next, begin } = inTurns({ pages: 3 });
    lose(next, 0, 1, 2, 0, 3);
    begin(19);
    expect(next.resident).toEqual(inFile(0, 2, 3));
  });

  it("counts as made present the pages that it read or took from standby, and not those skipped or dropped", () => {
    const { rig, next, begin } = inTurns();
    const [[prefetcher], [queue]] = [rig.observers, rig.engine.queues];
    next.read(FILE);
    next.evict(FILE);
    lose(next, 1, 2, 3, 4);
    queue.depth = 1;
    begin(16);
    // Page 0 is back and page 1 on its way. Page 2 is skipped, page 3 read, and page 4 dropped with its process.
    expect(prefetcher.counts()).toEqual({ issued: 1, madePresent: 2 });
    next.page(FILE + 2).pins++;
    rig.schedule(MS);
    prefetcher.processEnding(next.process);
    rig.memory.release(next.page(FILE + 1));
    expect([prefetcher.counts(), queue.waiting]).toEqual([{ issued: 2, madePresent: 3 }, 0]);
  });

  it("forgets the list when the process begins another program", () => {
    const { rig, next, begin } = inTurns();
    lose(next, 0);
    rig.observers[0].programStarted({ tasks: [next.task] });
    begin(19);
    expect(next.resident).toEqual([]);
  });

  it.each([
    [{}, [16]],
    [{ activation: 0 }, [4]],
    [{ activation: 0.39 }, [8]],
    [{ activation: 0.4 }, [12]],
    [{ trigger: "timer" }, [15]],
    [{ trigger: "timer", activation: 0.9 }, [18]],
    [{ trigger: "timer", activation: 0.25 }, [5]],
  ])("with %j acts once more than ξ of the slice is spent, at %j ms (section 3.1)", (settings, timesMs) => {
    const { rig, next, begin } = inTurns(settings);
    lose(next, 0);
    begin(19);
    expect(rig.device.reads.map(({ atNs }) => (atNs - START_NS) / MS)).toEqual(timesMs);
  });

  it.each(["tick", "timer"])("never acts when ξ is 1, by %s", (trigger) => {
    const { rig, next, begin } = inTurns({ trigger, activation: 1 }, { scheduler: "round-robin:quantum=17ms" });
    lose(next, 0);
    begin(19);
    expect(rig.device.reads).toEqual([]);
  });

  it.each([
    [{}, 0],
    [{ leastRunnable: 2 }, 1],
  ])("with %j and only two tasks reads %i pages (Algorithm 1)", (settings, pages) => {
    const { next, begin } = inTurns(settings, { tasks: 2 });
    lose(next, 0);
    begin(19);
    expect(next.resident).toHaveLength(pages);
  });

  it("prefetches for a task once, until that task has run", () => {
    const { rig, next, begin } = inTurns({ activation: 0 });
    lose(next, 0);
    begin(6);
    next.evict(FILE);
    rig.schedule(57 * MS);
    expect(next.mapped).toEqual([]);
    rig.schedule(2 * MS);
    expect(next.mapped).toEqual([FILE]);
  });

  it("drops what has not started by the next activation", () => {
    const { rig, next, third, begin } = inTurns();
    lose(next, 0, 1);
    lose(third, 0);
    rig.engine.queues[0].depth = 0;
    begin(39);
    expect(rig.engine.queues[0].waiting).toBe(1);
  });

  it.each([
    [{}, false],
    [{ keepPrediction: true }, true],
  ])("with %j binds the scheduler to its prediction: %s (section 3.2)", (settings, binds) => {
    const { rig, next, begin } = inTurns(settings);
    begin(19);
    expect(rig.dispatcher.promised === next.task).toBe(binds);
  });

  describe("places the pages behind those of the running task (section 3.4)", () => {
    const frames = 3 * TABLES + 8;

    it("so that they force out a third task's pages, though the running task's are older", () => {
      const { running, next, third, begin } = inTurns({}, { frames, policy: "lru" });
      lose(next, 0, 1);
      running.read(0, 1, 2, 3);
      third.read(0, 1, 2, 3);
      begin(19);
      expect([running.resident, next.resident, third.resident]).toEqual([[0, 1, 2, 3], inFile(0, 1), [2, 3]]);
    });

    it("so that they do not force out one another", () => {
      const { running, next, third, begin } = inTurns({}, { frames });
      lose(next, 0);
      next.read(FILE + 1);
      running.read(0);
      third.read(...range(0, 6));
      begin(19);
      expect([next.resident, third.resident]).toEqual([inFile(0, 1), range(1, 6)]);
    });

    it("so that the running task's faults take them before its own pages, until its slice ends", () => {
      const { rig, running, next, third, begin } = inTurns({}, { frames });
      lose(third, 0);
      lose(next, 0, 1);
      begin(0);
      running.read(...range(0, 6));
      rig.schedule(18 * MS);
      running.read(6);
      expect([running.resident, next.resident]).toEqual([range(0, 7), [FILE + 1]]);
      rig.schedule(2 * MS);
      expect(rig.memory.reclaim.evictLast).toBeUndefined();
    });

    it.each(["lru", "clock"])("and makes those that are in RAM already recent, under %s", (policy) => {
      const { rig, running, next, third, begin } = inTurns({}, { frames, policy });
      next.read(FILE);
      third.read(0);
      running.read(...range(0, 6));
      for (const page of [next.page(FILE), third.page(0)])
        rig.memory.tables.testAndClearReferenced(page, Reader.Policy);
      begin(19);
      running.read(6);
      expect([next.resident, third.resident]).toEqual([[FILE], []]);
    });

    it("and between threads of one process spares only the pages that this slice has used", () => {
      const { rig, running, begin } = inTurns();
      begin(0);
      const turns = new Turns(rig);
      turns.sliceStarted();
      const spares = turns.prepareFor({ account: running.account }, new Set());
      expect([START_NS - 1, START_NS].map((usedNs) => spares({ owner: running.account, usedNs }))).toEqual([
        false,
        true,
      ]);
    });
  });

  it("does nothing by timer once the CPU is idle", () => {
    const { rig, running, next, begin } = inTurns({ trigger: "timer", leastRunnable: 2 });
    lose(next, 0);
    begin(1);
    rig.dispatcher.retire(running.task);
    rig.pass(20 * MS);
    expect(rig.device.reads).toEqual([]);
  });

  it("takes a page for used in this slice by the reference stream too", () => {
    const { running, begin } = inTurns({}, { policy: "lru" });
    running.read(0);
    begin(3);
    expect([running.read(0), running.page(0).usedNs]).toEqual([["hit"], START_NS + 3 * MS]);
  });
});

describe("a user's prefetcher", () => {
  function attached(options = {}) {
    const heard = [];
    let paging = null;
    const create = (given) => {
      paging = given;
      return Object.fromEntries(
        ["fault", "slice", "tick", "forget"].map((name) => [name, (what) => heard.push([name, what])]),
      );
    };
    const parts = asking({
      prefetchers: [{ create: (context) => attachCustom({ name: "mine", create: create }, context) }],
      ...options,
    });
    heard.length = 0;
    return { ...parts, heard, paging };
  }

  it("hears of each fault, but not of a system call's read", () => {
    const { rig, program, file, heard, paging } = attached();
    paging.prefetch(1, FILE + 1);
    program.fetch(file, 9);
    program.write(3);
    program.read(FILE, FILE + 1);
    const usual = { pid: 1, isWrite: false, isMajor: false, wasPrefetched: false };
    expect(heard.map(([, fault]) => fault)).toEqual([
      { ...usual, page: 3, isWrite: true },
      { ...usual, page: FILE, isMajor: true },
      { ...usual, page: FILE + 1, wasPrefetched: true },
    ]);
    expect(paging.counts()).toEqual(rig.engine.counts());
  });

  it("hears of slices, ticks and the end of a program, and sees the scheduler and the device as they are", () => {
    const { rig, program, heard, paging } = attached({ device: { recentReadNs: 77, queueDepth: 3 } });
    for (const { task } of [program, rig.spawn()]) rig.dispatcher.start(task);
    rig.schedule(5 * MS);
    for (const event of ["programStarted", "processEnding"]) rig.observers[0][event](program.process);
    expect(heard.join(" ")).toBe("slice,1 tick,1 forget,1 forget,1");
    expect({ ...paging }).toMatchObject({
      nowNs: 5 * MS,
      nextPid: 2,
      sliceNs: 20 * MS,
      spentNs: 5 * MS,
      readNs: 77,
      queueDepth: 3,
    });
  });

  it("puts pages on standby or maps them, and cancels by process", () => {
    const { rig, program, paging, queue } = attached();
    rig.spawn().mapFile(1);
    paging.prefetch(1, FILE + 5);
    paging.cancel();
    const asked = [
      [1, FILE],
      [1, FILE + 1, "mapped"],
      [2, FILE],
      [3, FILE],
      [1, 0],
      [1, 9],
    ];
    expect(asked.map((given) => paging.prefetch(...given))).toEqual([true, true, true, false, false, false]);
    paging.cancel(2);
    expect(queue.waiting).toBe(2);
    rig.settle();
    expect([program.pagesIn("Standby"), program.mapped]).toEqual([[FILE], [0, FILE + 1]]);
  });

  it("is told what is wrong with a request", () => {
    const { paging } = attached();
    expect(() => paging.prefetch("1", 0)).toThrow('"1" as a pid');
    expect(() => paging.prefetch(1, 0.5)).toThrow("0.5 as a page");
    expect(() => paging.prefetch(1, 0, "here")).toThrow("not standby or mapped");
  });
});
