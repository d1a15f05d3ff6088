import { describe, expect, it } from "vitest";
import { LazyTlb } from "../../../src/kernel/vm/lazy-tlb.js";
import { Reader } from "../../../src/kernel/vm/page.js";
import { PROT_EXEC, RegionFlag } from "../../../src/kernel/vm/regions.js";
import { Stall } from "../../../src/kernel/wait.js";
import { Clock } from "../../../src/machine/clock.js";
import { Obstacle, Pause } from "../../../src/policies/parts/scanner.js";
import { alone, FILE, MS, newFile, READ_WRITE, range, TABLES } from "./rig.js";

const WRITEBACK = { dirtyRatio: 1, backgroundRatio: 1, expire: 1e12 };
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
      features: { writeback: WRITEBACK },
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
    const { rig, program, reclaim } = direct({ features: { writeback: WRITEBACK } });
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
    const { program, scanner, frameOf, device } = scanning({ features: { writeback: WRITEBACK } });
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
});

describe("a lazy TLB", () => {
  /** The policy has just cleared the bit of page 0, which is in the TLB. */
  function stale() {
    const parts = alone({ features: { lazyTlb: 10 * MS } });
    const { rig, program, tables } = parts;
    const isUseSeen = (reader = Reader.Policy) =>
      program.read(0) && tables.testAndClearReferenced(program.page(0), reader);
    program.write(0, 1);
    tables.activate(program.space.directory);
    isUseSeen();
    rig.pass(0);
    isUseSeen();
    return { ...parts, isUseSeen };
  }

  it("hides a page's use from the policy, and from no other reader", () => {
    const { isUseSeen } = stale();
    expect([Reader.Review, Reader.Policy, Reader.Review].map(isUseSeen)).toEqual([true, false, true]);
  });

  it("is flushed once a period", () => {
    const { rig, isUseSeen } = stale();
    rig.pass(10 * MS - 1);
    expect(isUseSeen()).toBe(false);
    rig.pass(1);
    expect([isUseSeen(), isUseSeen()]).toEqual([true, false]);
  });

  it("is flushed by a change of address space, and hides nothing for the rest of that period", () => {
    const { rig, program, tables, isUseSeen } = stale();
    const other = rig.spawn();
    other.read(0);
    tables.activate(program.space.directory);
    expect(isUseSeen()).toBe(false);
    for (const { space } of [other, program]) tables.activate(space.directory);
    expect([isUseSeen(), isUseSeen()]).toEqual([true, true]);
  });

  it.each([
    ["its rights change", ({ program }) => program.space.protect(0, 1, 1)],
    ["a fork protects it", ({ program }) => program.fork()],
    ["it is unmapped", ({ program }) => program.space.discard(0, 1)],
  ])("loses an entry when %s", (_, change) => {
    const parts = stale();
    change(parts);
    expect(parts.isUseSeen()).toBe(true);
  });

  it("does not hold a page that was last used before the flush, or that only another reader has looked at", () => {
    const { program, tables } = stale();
    const take = (reader) => tables.testAndClearReferenced(program.page(1), reader);
    expect(take(Reader.Policy)).toBe(true);
    program.read(1);
    take(Reader.Review);
    take(Reader.Policy);
    program.read(1);
    expect(take(Reader.Policy)).toBe(true);
  });

  it("holds the latest 4,096 entries, and stops its timer while the policy clears no bits", () => {
    const clock = new Clock();
    const tlb = new LazyTlb({ collectAccessedBits() {}, forgetAccess() {} }, clock, MS);
    tlb.keep(0);
    clock.advanceTo(0);
    for (const entry of range(0, 4097)) tlb.keep(entry);
    expect([tlb.hides(0), tlb.hides(1)]).toEqual([false, true]);
    clock.advanceTo(2 * MS);
    expect(clock.nextDueNs).toBe(Number.POSITIVE_INFINITY);
  });
});

it("without a lazy TLB, every use is seen, and clearing a bit sets no timer", () => {
  const { program, tables, clock } = alone();
  program.read(0);
  tables.activate(program.space.directory);
  const dueNs = clock.nextDueNs;
  const seen = range(0, 3).map(() => program.read(0) && tables.testAndClearReferenced(program.page(0), Reader.Policy));
  expect([seen, clock.nextDueNs]).toEqual([[true, true, true], dueNs]);
});
