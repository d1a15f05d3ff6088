import { describe, expect, it } from "vitest";
import { PROT_EXEC, RegionFlag } from "../../../src/kernel/vm/regions.js";
import { Stall } from "../../../src/kernel/wait.js";
import { Obstacle, Pause } from "../../../src/policies/parts/scanner.js";
import { alone, FILE, MS, newFile, READ_WRITE, range, SHARED, TABLES, WRITEBACK } from "./rig.js";

const direct = ({ features = {}, ...options } = {}) =>
  alone({ features: { reclaim: "direct", ...features }, ...options });

describe("direct reclaim", () => {
  /** RAM is full of dirty pages, and the scan takes the steps that `script` yields. */
  function scripted(pages, script, options = {}) {
    const parts = direct({ frames: TABLES + pages, ...options });
    const { rig, program, reclaim, memory } = parts;
    program.write(...range(0, pages));
    const steps = script(parts);
    reclaim.allocation.everyone.scan = () => steps.next().value ?? Pause.Round;
    const job = rig.start(memory.makeRoom(program.task, 1));
    rig.finish(job);
    return { ...parts, job };
  }

  it("starts when no frame is free, and frees a batch, with nothing left on standby", () => {
    const { program, pool, memory } = direct({ frames: TABLES + 16, pool: { highPages: 4 } });
    program.read(...range(0, 16));
    expect(program.resident).toHaveLength(16);
    program.read(16);
    expect([program.resident, pool.free.size, memory.timesDry]).toEqual([range(4, 17), 3, 1]);
  });

  it("keeps a dirty page on standby only until it has been written", () => {
    const { rig, program } = direct();
    program.write(0);
    program.evict(0);
    expect(program.stateOf(0)).toBe("Standby");
    rig.settle();
    expect(program.stateOf(0)).toBe("absent");
  });

  it("gives up after 16 rounds, all of which are memory pressure", () => {
    const reclaiming = [];
    const { program } = scripted(4, function* ({ program }) {
      for (;;) yield reclaiming.push(program.task.isReclaiming) && Pause.Round;
    });
    expect([reclaiming.length, reclaiming.every(Boolean), program.task.isReclaiming]).toEqual([16, true, false]);
  });

  it("stops a round at a quarter of RAM", () => {
    const { reclaim } = scripted(16, function* ({ program }) {
      for (const page of range(0, 16)) yield program.page(page).frame;
    });
    expect(reclaim.evictions).toBe(4);
  });

  it("holds its writes until the end of a pass, or of a batch that has filled the plug", () => {
    const written = [];
    scripted(64, function* ({ program, reclaim, device }) {
      for (const [first, end, pause] of [
        [0, 2, Pause.Batch],
        [2, 3, Pause.Pass],
        [3, 36, Pause.Batch],
      ]) {
        for (const page of range(first, end)) reclaim.clean(program.page(page));
        yield pause;
        written.push(device.writes.length);
      }
    });
    expect(written).toEqual([0, 3, 36]);
  });

  it.each([
    [127, 1, 0],
    [128, 1, MS],
    [159, 40, 0],
    [160, 40, MS],
  ])("with %i pages being written in requests of %i waits for %i ns", (pages, maxRequestBlocks, waitNs) => {
    let waitedNs = null;
    function* script({ program, reclaim, clock }) {
      for (const page of range(0, pages)) reclaim.clean(program.page(page));
      yield Pause.Pass;
      waitedNs = clock.nowNs;
    }
    scripted(pages, script, { device: { maxRequestBlocks } });
    expect(waitedNs).toBe(waitNs);
  });

  it("after a round that frees nothing, wakes the flusher and waits for a write", () => {
    const { rig, program, reclaim, memory, device } = direct({
      frames: TABLES + 1,
      features: WRITEBACK,
    });
    program.mapFile(newFile(1, true), { protection: READ_WRITE, isShared: true });
    program.write(FILE);
    reclaim.allocation.everyone.scan = () => Pause.Round;
    const { waits } = rig.start(memory.makeRoom(program.task, 1));
    expect([device.writes.length, waits.map(({ pressure }) => pressure)]).toEqual([1, [Stall.Both]]);
  });

  it("lets time pass at a pause, if it has done any work", () => {
    const { job } = scripted(4, function* ({ bill }) {
      yield Pause.Batch;
      bill.charge(5);
      yield Pause.Batch;
      bill.settle();
    });
    expect(job.waits).toMatchObject([{ queues: [], pressure: Stall.Memory }]);
  });

  it.each(["linux", "mglru"])("under %s frees a dirty page only once its write has ended", (policy) => {
    const { program, pool, clock, device } = direct({ frames: TABLES + 16, policy });
    program.write(...range(0, 17));
    expect([pool.standby.size, device.promoted, clock.nowNs >= MS]).toEqual([0, [], true]);
  });

  it("tells the policy when a write has left a page clean, and not if it is dirty again", () => {
    const { rig, program, reclaim } = direct({ features: WRITEBACK });
    const ended = [];
    reclaim.allocation.everyone.endWriteback = ({ index }) => ended.push(index);
    program.mapFile(newFile(2, true), { protection: READ_WRITE, isShared: true });
    program.write(FILE, FILE + 1);
    reclaim.wakeFlusher();
    program.write(FILE);
    rig.settle();
    expect(ended).toEqual([1]);
  });

  it("does nothing while as many frames as are wanted are free, and stops when they are", () => {
    const { rig, program, memory, reclaim } = direct({ frames: TABLES + 8 });
    program.read(...range(0, 6));
    const evictionsFor = (frames) =>
      rig.run(memory.makeRoom(program.task, frames)) ?? [reclaim.evictions, memory.timesDry];
    expect([2, 5].map(evictionsFor)).toEqual([
      [0, 0],
      [3, 1],
    ]);
  });

  it("passes a system call's uses on to a policy of Linux's, and asks it what is in the working set", () => {
    const { rig, program, reclaim, memory } = direct({ frames: 16, policy: "linux" });
    const file = program.mapFile(40);
    for (const index of range(0, 16)) program.fetch(file, index);
    for (const index of [0, 0]) reclaim.markAccessed(file.pages.get(index));
    rig.run(memory.makeRoom(program.task, 1));
    expect([program.stateOf(FILE), program.stateOf(FILE + 1)]).toEqual(["Resident", "absent"]);
    // It was never active, so waiting for it again is no memory pressure.
    program.fetch(file, 1);
    expect(file.pages.get(1).isWorkingSet).toBe(false);
  });

  it("counts each round's quarter from that round's start, and goes on at once after a round that evicted", () => {
    const { rig, program, memory, reclaim } = direct({ frames: TABLES + 20 });
    let page = 0;
    program.write(...range(0, 20));
    reclaim.allocation.everyone.scan = () => program.page(page++).frame;
    const job = rig.start(memory.makeRoom(program.task, 6));
    expect([reclaim.evictions, job.isDone]).toEqual([10, true]);
  });

  it("can evict the first frame, and does not ask a policy whose pages are all pinned", () => {
    const { rig, program, memory, reclaim } = direct({ frames: 1, policy: "linux" });
    const [file, { everyone }] = [newFile(1), reclaim.allocation];
    program.fetch(file, 0);
    memory.holds.pin(program.task, file.pages.get(0));
    expect([everyone.scan(), everyone.size]).toEqual([Pause.Round, 1]);
    memory.holds.release(program.task);
    const removed = [];
    everyone.policy.remove = (frame) => removed.push(frame);
    rig.run(memory.makeRoom(program.task, 1));
    expect([memory.pool.size, everyone.size, removed, everyone.scanner.waitsForWrites]).toEqual([1, 0, [], false]);
  });

  it("looks again at the pages that were set aside for want of swap", () => {
    const { rig, program, memory } = direct({ frames: TABLES + 1, swapPages: 1, policy: "linux" });
    program.swapOut(9);
    program.write(0);
    program.evict(0);
    program.space.discard(9, 10);
    rig.run(memory.makeRoom(program.task, 1));
    expect(program.stateOf(0)).toBe("absent");
  });

  it("lets its writes go if its task is killed", () => {
    const { rig, program, memory, reclaim, device } = direct({ frames: TABLES + 8, costs: { pageOut: 1 } });
    const steps = [Pause.Batch];
    program.write(...range(0, 8));
    steps.push(program.page(0).frame);
    reclaim.allocation.everyone.scan = () => steps.pop();
    const job = rig.start(memory.makeRoom(program.task, 1));
    expect([device.writes.length, job.kill(), device.writes.length]).toEqual([0, undefined, 1]);
    expect(program.task.isReclaiming).toBe(false);
  });

  it("is left to a task that has waited for longer", () => {
    const { rig, program, memory, reclaim } = direct({ frames: TABLES + 4 });
    program.read(...range(0, 4));
    memory.holds.reserveFrames(rig.spawn().task);
    rig.run(memory.makeRoom(program.task, 1));
    expect([reclaim.evictions, memory.timesDry]).toEqual([0, 0]);
  });

  it("frees one frame for a fault, unless the pool's high mark is higher", () => {
    const { program, reclaim } = direct({ frames: TABLES + 4 });
    program.read(...range(0, 5));
    expect(reclaim.evictions).toBe(1);
  });

  it("passes the end of a write on to a policy of Linux's, and that policy's call on to the flusher", () => {
    const { rig, program, reclaim, device } = direct({ policy: "linux", features: WRITEBACK });
    const { policy, scanner } = reclaim.allocation.everyone;
    const ended = [];
    policy.scanning.endWriteback = (frame) => ended.push(frame);
    program.mapFile(newFile(1, true), SHARED);
    program.write(FILE);
    scanner.wakeFlusher();
    rig.settle();
    expect([device.writes.length, ended]).toEqual([1, [program.page(FILE).frame]]);
  });

  it("waits until enough of its writes have ended, as both kinds of pressure", () => {
    function* script({ rig, program, reclaim, store }) {
      for (const page of range(0, 130)) {
        reclaim.clean(program.page(page));
        store.plug.finish();
        rig.pass(1);
      }
      yield Pause.Pass;
      writing.push(store.pagesWriting);
    }
    const writing = [];
    const { job } = scripted(130, script);
    expect([writing, job.waits[0].pressure]).toEqual([[127], Stall.Both]);
  });

  it("wakes the flusher only after a round that has evicted nothing, whatever went before it", () => {
    let flushes = 0;
    const { rig, program, memory, reclaim } = direct({ frames: TABLES + 8 });
    program.read(...range(0, 8));
    program.page(0).ticket = { expire() {} };
    const steps = [program.page(0).frame, Pause.Round, program.page(1).frame];
    reclaim.allocation.everyone.scan = () => steps.shift() ?? Pause.Round;
    reclaim.wakeFlusher = () => flushes++;
    for (const _ of range(0, 2)) rig.run(memory.makeRoom(program.task, 3));
    expect(flushes).toBe(16 - 2 + 16);
  });
});

describe("the scanner", () => {
  function scanning(options = {}) {
    const parts = direct({ frames: 128, ...options });
    const { program, reclaim, frames } = parts;
    const { scanner } = reclaim.allocation.everyone;
    const frameOf = (page) => program.page(page).frame;
    function visitedBy(scan) {
      const visited = [];
      scan((frame) => visited.push(frames.occupant(frame).index));
      return visited;
    }
    const around = (page, span) => visitedBy((visit) => scanner.lookAround(frameOf(page), span, visit));
    function walk(hasRun = true) {
      if (hasRun) parts.tables.activate(program.space.directory);
      return visitedBy((visit) => scanner.walk(visit));
    }
    return { ...parts, scanner, frameOf, around, walk };
  }

  it("counts and clears the young entries of a page, but for those of a region that is read in order", () => {
    const { program, scanner, frameOf } = scanning();
    const file = program.mapFile(1);
    program.mapFile(file, { first: 600 });
    program.mapFile(file, { first: 700, flags: RegionFlag.Sequential });
    program.read(FILE, 600, 700);
    expect([scanner.takeReferences(frameOf(FILE)), scanner.takeReferences(frameOf(FILE))]).toEqual([2, 0]);
    program.read(700);
    expect(scanner.lookAround(frameOf(FILE), 8, () => {})).toBe(false);
  });

  it("looks around every young mapping of a page, and not only the first", () => {
    const { program, scanner, frameOf, around } = scanning();
    program.mapFile(program.mapFile(4), { first: 600 });
    program.read(FILE);
    scanner.takeReferences(frameOf(FILE));
    program.read(600, 602);
    expect(around(FILE, 8)).toEqual([2]);
    program.read(600);
    expect(scanner.lookAround(frameOf(FILE), 8, () => {})).toBe(true);
  });

  it("looks around no further than the end of the region or the page table", () => {
    const { program, around } = scanning();
    program.map(1020, 1030);
    program.map(600, 602);
    program.map(602, 604, { protection: READ_WRITE | PROT_EXEC });
    program.read(...range(1020, 1030), ...range(600, 604));
    expect([around(1023, 8), around(601, 8)]).toEqual([range(1020, 1023), [600]]);
  });

  it.each([
    ["direct", "i386", 7, 32],
    ["pool", "x86-64", 0, 64],
  ])("under %s reclaim on %s charges %i ns a page, and has a word of %i bits", (reclaim, mode, ns, bits) => {
    const { program, scanner, frameOf, bill } = scanning({ features: { reclaim, mode }, costs: { scan: 7 } });
    program.read(0);
    scanner.takeReferences(frameOf(0));
    expect([bill.owedNs, scanner.wordBits]).toEqual([ns, bits]);
  });

  it("knows code by any of its mappings, the swap cache by a slot, and when swap is full", () => {
    const { program, scanner, frameOf } = scanning({ swapPages: 1 });
    program.mapFile(program.mapFile(2), { first: 600, protection: PROT_EXEC });
    program.read(FILE, 600, FILE + 1);
    program.write(0, 1);
    expect([scanner.isExecutable(frameOf(FILE)), scanner.isExecutable(frameOf(FILE + 1)), scanner.canSwap]).toEqual([
      true,
      false,
      true,
    ]);
    program.evict(0);
    expect([...[0, 1, FILE].map((page) => scanner.isInSwapCache(frameOf(page))), scanner.canSwap]).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  it("unmaps a page and writes it to swap, leaves a file's to the flusher, and does not touch a locked one", () => {
    const { program, scanner, frameOf, device } = scanning({ features: WRITEBACK });
    program.mapFile(newFile(1, true), { protection: READ_WRITE, isShared: true });
    program.read(0);
    program.write(1, FILE, 2);
    program.space.setLocked(2, 3, "locked");
    const pageOut = () => [0, 1, FILE, 2].map((page) => scanner.pageOut(frameOf(page)));
    expect([new Set(pageOut()), program.mapped.length]).toEqual([new Set([Obstacle.None]), 4]);
    scanner.waitsForWrites = true;
    expect(pageOut()).toEqual([Obstacle.None, Obstacle.Writing, Obstacle.DirtyFile, Obstacle.None]);
    expect([program.mapped, device.writes.length]).toEqual([[2], 1]);
  });

  it.each([
    ["centred on a young page", 1010, range(1006, 1014)],
    ["shifted to fit the region", 1001, range(1000, 1008)],
    ["shifted to fit the end of the table", 1022, range(1016, 1024)],
    ["shifted to fit the start of the table", 1025, range(1024, 1032)],
  ])("looks at a span %s", (_, page, span) => {
    const { program, around } = scanning();
    program.map(1000, 1040);
    program.read(...range(1000, 1040));
    expect(around(page, 8)).toEqual(span.filter((other) => other !== page));
  });

  it("does not look around an old page, or in a region with advice", () => {
    const { program, around, scanner, frameOf } = scanning();
    program.map(10, 20, { flags: RegionFlag.Random });
    program.read(0, 1, 10, 11);
    scanner.takeReferences(frameOf(0));
    expect([around(0, 8), around(10, 8)]).toEqual([[], []]);
  });

  it("walks a new address space, but for regions that are locked, advised or closed", () => {
    const { program, walk } = scanning();
    program.map(1, 2, { flags: RegionFlag.Sequential });
    program.read(...range(0, 32));
    program.space.setLocked(2, 3, "locked");
    program.space.protect(3, 4, 0);
    expect(walk(false)).toEqual([0, ...range(4, 32)]);
  });

  it("does not walk an address space that maps fewer pages than a batch, or has not run since the last walk", () => {
    const { program, walk } = scanning();
    program.read(...range(0, 31));
    expect(walk()).toEqual([]);
    program.read(...range(0, 64));
    expect(walk()).toEqual(range(0, 64));
    program.read(0);
    expect(walk(false)).toEqual([]);
  });

  it.each([
    [64, [0]],
    [63, []],
  ])("after a walk that found %i of a table's 512 entries young, the next visits %j", (young, visited) => {
    const { program, walk } = scanning();
    program.map(FILE, 1000, { protection: 0 });
    program.read(...range(0, young));
    walk();
    program.read(0);
    expect([walk(), program.read(0) && walk()]).toEqual([visited, []]);
  });

  it.each([
    [16, [100]],
    [17, []],
  ])("after a look at %i entries that found two young, the next walk visits %j", (span, visited) => {
    const { program, around, walk } = scanning();
    program.read(...range(0, 32));
    walk();
    program.read(50, 51, 100);
    around(50, span);
    expect(walk()).toEqual(visited);
  });

  it("finds a page young once for each use", () => {
    const { program, scanner, frameOf } = scanning();
    program.read(0);
    expect([0, 0].map((page) => scanner.lookAround(frameOf(page), 8, () => {}))).toEqual([true, false]);
  });

  it("leaves mapped a page that swap has no room for", () => {
    const { program, scanner, frameOf } = scanning({ swapPages: 0 });
    program.write(0);
    scanner.waitsForWrites = true;
    expect([scanner.pageOut(frameOf(0)), program.mapped]).toEqual([Obstacle.None, [0]]);
  });

  it("finds a write in the way only for direct reclaim, and a dirty file only if that can be written", () => {
    const { program, scanner, frameOf, reclaim, store } = scanning({ features: WRITEBACK });
    program.mapFile(newFile(1, true), SHARED);
    program.write(0, FILE);
    reclaim.clean(program.page(0));
    const obstacles = () => [0, FILE].map((page) => scanner.obstacleTo(frameOf(page)));
    expect(obstacles()).toEqual([Obstacle.None, Obstacle.None]);
    scanner.waitsForWrites = true;
    store.swap.isWornOut = true;
    expect(obstacles()).toEqual([Obstacle.Writing, Obstacle.None]);
  });

  it("leaves mapped a page of a locked object, and knows how a page came in", () => {
    const { program, scanner, frameOf } = scanning();
    const file = Object.assign(program.mapFile(2), { isLocked: true });
    program.read(FILE);
    program.fetch(file, 1);
    scanner.waitsForWrites = true;
    expect([scanner.pageOut(frameOf(FILE)), program.mapped]).toEqual([Obstacle.None, [FILE]]);
    expect([FILE, FILE + 1].map((page) => scanner.isFaultedIn(frameOf(page)))).toEqual([true, false]);
  });

  it.each([
    [FILE, 600],
    [600, FILE],
  ])("finds a page young, and looks around it, though it is also read in order: mapped at %i, then %i", (...order) => {
    const { program, scanner, frameOf } = scanning();
    program.mapFile(program.mapFile(2), { first: 600, flags: RegionFlag.Sequential });
    program.read(...order, FILE + 1);
    const visited = [];
    expect([scanner.lookAround(frameOf(FILE), 8, (frame) => visited.push(frame)), visited]).toEqual([
      true,
      [frameOf(FILE + 1)],
    ]);
  });

  it("visits no page that the policy does not manage", () => {
    const { program, around } = scanning({ features: { zeroPage: true } });
    program.write(0, 2);
    program.read(1);
    expect(around(0, 8)).toEqual([2]);
  });

  it("walks every address space, and remembers the dense tables of each", () => {
    const { rig, program, tables, walk } = scanning({ frames: 256 });
    const programs = [program, rig.spawn(), rig.spawn()];
    program.read(0);
    for (const each of programs.slice(1)) each.read(...range(0, 64));
    expect(walk()).toHaveLength(2 * 64);
    for (const [index, each] of programs.entries()) {
      each.read(index);
      tables.activate(each.space.directory);
    }
    expect(walk()).toEqual([1, 2]);
  });

  it("walks all the tables of a new address space, whatever the last walk found dense", () => {
    const { rig, program, walk } = scanning();
    program.read(...range(0, 32));
    walk();
    rig.spawn().read(...range(0, 32));
    expect(walk()).toEqual(range(0, 32));
  });

  it("counts, for a table's density, only the parts of regions that lie in it", () => {
    const { program, walk } = scanning({ frames: 256 });
    program.map(1000, 1024 + 100);
    program.map(2048 - 156, 3000);
    program.read(...range(1024, 1024 + 32));
    walk();
    program.read(1024);
    expect(walk()).toEqual([1024]);
  });

  it("goes back to the tables that were dense before, after a walk that had nothing to look at", () => {
    const { program, walk } = scanning();
    program.read(...range(0, 32));
    // Neither of these finds the table dense, and each leaves a filter that says so.
    for (const hasRun of [true, true, false]) walk(hasRun);
    program.read(0);
    expect(walk()).toEqual([]);
  });

  it("remembers each dense table of an address space", () => {
    const { program, walk } = scanning();
    program.space.unmap(32, FILE);
    program.map(2048, 2048 + 32);
    program.read(...range(0, 32), ...range(2048, 2048 + 32));
    walk();
    program.read(0, 2048);
    expect(walk()).toEqual([0, 2048]);
  });

  it("keeps two filters, which change places at a walk that has nothing to look at", () => {
    const { program, walk } = scanning();
    program.read(...range(0, 64));
    // The first walk finds the table dense, and the second does not.
    for (const hasRun of [true, true, false]) walk(hasRun);
    program.read(0);
    expect(walk()).toEqual([0]);
  });

  it("shifts a span to fit the end of a region", () => {
    const { program, around } = scanning();
    program.map(600, 620);
    program.read(...range(600, 620));
    expect(around(619, 8)).toEqual(range(612, 619));
  });

  it("counts a young entry behind one that is old", () => {
    const { program, scanner, frameOf } = scanning();
    program.mapFile(program.mapFile(1), { first: 600 });
    program.read(FILE, 600);
    scanner.takeReferences(frameOf(FILE));
    program.read(600);
    expect(scanner.takeReferences(frameOf(FILE))).toBe(1);
  });
});
