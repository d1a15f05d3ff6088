/** Whose frame is taken, under each allocation scheme. */

import { describe, expect, it } from "vitest";
import { NONE } from "../../../src/base/frame-list.js";
import { readAhead } from "../../../src/kernel/vm/advice.js";
import { Reader } from "../../../src/kernel/vm/page.js";
import { alone, FILE, MS, newFile, Rig, range, TABLES } from "./rig.js";

describe("global replacement", () => {
  it("lets one process take another's frames", () => {
    const rig = new Rig({ frames: 2 * TABLES + 4 });
    const [quiet, hog] = [rig.spawn(), rig.spawn()];
    quiet.read(0, 1);
    hog.read(0, 1, 2, 3);
    expect([quiet.resident, hog.resident]).toEqual([[], [0, 1, 2, 3]]);
  });
});

describe("per-process replacement", () => {
  function two(options, ...accounts) {
    const rig = new Rig({ frames: 2 * TABLES + 8, allocation: "per-process", ...options });
    const programs = [rig.spawn(accounts[0]), rig.spawn(accounts[1])];
    for (const program of programs) program.read(0);
    return [...programs, rig.memory.reclaim.allocation];
  }

  it("divides RAM equally, and has a process that is at its share replace its own page though frames are free", () => {
    const [quiet, hog] = two();
    hog.read(...range(1, 7));
    expect([quiet.resident, hog.resident]).toEqual([[0], [3, 4, 5, 6]]);
  });

  it("takes the share from the setting, unless the process has its own", () => {
    const programs = two({ allocation: "per-process:share=8K" }, { sharePages: 3 }).slice(0, 2);
    expect(programs.map((program) => program.read(...range(1, 7)) && program.resident.length)).toEqual([3, 2]);
  });

  it("counts a soft fault against the share", () => {
    const [program] = two({ allocation: "per-process:share=8K" });
    program.evict(0);
    expect([program.read(1, 2, 0), program.resident]).toEqual([
      ["zero", "zero", "standby"],
      [0, 2],
    ]);
  });

  it("takes from the process that is least under its share when the shares exceed RAM", () => {
    const [roomy, tight] = two({}, { sharePages: 20 }, { sharePages: 5 });
    tight.read(1, 2);
    roomy.read(...range(1, 6));
    expect([roomy.resident.length, tight.resident]).toEqual([6, [1, 2]]);
  });

  it("gives the share of a process that has ended to the others, and takes its pages first", () => {
    const [ended, living, allocation] = two();
    allocation.leave(ended.account);
    living.read(...range(1, 8));
    expect([ended.resident, living.resident]).toEqual([[], range(0, 8)]);
  });

  it("counts prefetched pages against the share", () => {
    const [program, , allocation] = two();
    for (const change of [1, 1, 1, -1]) allocation.holdsAhead(program.account, change);
    program.read(1, 2, 3);
    expect(program.resident).toEqual([2, 3]);
  });

  it("takes a frame for a prefetch from a process that is over its share, or else from the one that it is for", () => {
    const [asker, other, allocation] = two();
    other.read(1, 2, 3);
    expect(allocation.victimForPrefetch(asker.account)).toBe(asker.page(0).frame);
    allocation.holdsAhead(other.account, 1);
    expect(allocation.victimForPrefetch(asker.account)).toBe(other.page(0).frame);
  });

  it("orders the processes by their excess, whichever came first", () => {
    const [tight, roomy, allocation] = two({}, { sharePages: 2 }, { sharePages: 20 });
    expect([allocation.victim(), allocation.victim()]).toEqual([tight.page(0).frame, roomy.page(0).frame]);
  });

  it("charges a shared page to whoever last brought it in", () => {
    const [first, second] = two();
    second.mapFile(first.mapFile(1));
    first.read(FILE);
    second.read(FILE);
    expect(first.page(FILE).owner).toBe(first.account);
    first.evict(FILE);
    second.read(FILE);
    expect(first.page(FILE).owner).toBe(second.account);
  });

  it.each([true, false])(
    "stops a policy's timer once its process and its pages have gone (pages first: %s)",
    (pagesFirst) => {
      const { program, reclaim, clock } = alone({ allocation: "per-process", policy: "aging" });
      const steps = [() => program.space.discard(0, 1), () => reclaim.allocation.leave(program.account)];
      program.read(0);
      const isTicking = (pagesFirst ? steps : steps.reverse()).map(
        (step) => [step(), Number.isFinite(clock.nextDueNs)][1],
      );
      expect(isTicking).toEqual([true, false]);
    },
  );

  it("rounds a share down, and tells a policy of it, but of no less than one frame", () => {
    const [first, second, allocation] = two({ frames: 2 * TABLES + 9 });
    const capacities = () => [first, second].map(({ account }) => allocation.partitionOf(account).capacity);
    expect(capacities()).toEqual([4, 4]);
    allocation.leave(first.account);
    expect(capacities()).toEqual([1, 9]);
  });

  it("finds even the last page of a process that has ended over its share", () => {
    const [ended, asker, allocation] = two();
    allocation.leave(ended.account);
    expect(allocation.victimForPrefetch(asker.account)).toBe(ended.page(0).frame);
  });

  it("makes room for a prefetch from the process that it is for, and from no other", () => {
    const [asker, other] = two({}, { sharePages: 4 }, { sharePages: 4 });
    const makeRoom = ({ account }) => asker.memory.reclaim.makeRoomAhead(account, () => false);
    asker.read(1, 2);
    other.read(1, 2, 3);
    asker.memory.pool.settings.lowPages = 1;
    expect([makeRoom(asker), asker.resident, other.resident]).toEqual([true, [1, 2], range(0, 4)]);
    expect(asker.memory.reclaim.allocation.victimForPrefetch({ pid: 9 })).toBe(NONE);
  });

  it.each([
    ["a copy", (program) => program.fork() && program.write(0)],
    [
      "MADV_WILLNEED",
      (program) => program.rig.run(readAhead(program.task, [program.memory.store.pageOf(newFile(1), 0)])),
    ],
  ])("counts the frame of %s against the share", (_, draw) => {
    const [program] = two({}, { sharePages: 2 });
    program.read(1);
    draw(program);
    expect(program.memory.reclaim.evictions).toBe(1);
  });

  it("charges a page that is read again to its new reader", () => {
    const [first, second] = two();
    second.mapFile(first.mapFile(1));
    first.read(FILE);
    first.drop(FILE);
    second.read(FILE);
    expect(first.page(FILE).owner).toBe(second.account);
  });

  it("takes a frame for a prefetch from the first process that is over its share", () => {
    const [first, second, allocation] = two();
    for (const { account } of [first, second]) allocation.leave(account);
    expect(allocation.victimForPrefetch(second.account)).toBe(first.page(0).frame);
  });
});

describe("the working-set review", () => {
  it.each([
    ["working-set", 100, 2],
    ["working-set:period=10ms:threshold=0", 10, 0],
    ["quota:period=10ms:threshold=5", 10, 5],
  ])("of %s comes every %i ms, and frees a page whose use count passes %i", (allocation, periodMs, threshold) => {
    const { rig, program } = alone({ allocation });
    program.read(0);
    // The first review finds the page referenced, and the count starts from the next.
    rig.pass((threshold + 2) * periodMs * MS - 1);
    expect(program.stateOf(0)).toBe("Resident");
    rig.pass(1);
    expect(program.stateOf(0)).toBe("Standby");
  });

  it("starts the count again for a page that is used, and for one that comes back", () => {
    const { rig, program, reclaim } = alone({ allocation: "working-set" });
    const counts = () => [0, 1, 2].map((page) => reclaim.allocation.idleReviews[program.page(page).frame]);
    program.read(0, 1, 2);
    rig.pass(300 * MS);
    program.evict(2);
    program.read(0, 2);
    expect(counts()).toEqual([2, 2, 0]);
    rig.pass(100 * MS);
    expect([counts()[0], program.resident]).toEqual([0, [0, 2]]);
  });

  it("leaves a pinned page in its set", () => {
    const { rig, program, memory } = alone({ allocation: "working-set" });
    program.read(0);
    memory.holds.pin(program.task, program.page(0));
    rig.pass(1000 * MS);
    expect(program.resident).toEqual([0]);
  });

  it("does not take the reference bit from the policy, or from a prefetcher", () => {
    const { rig, program, reclaim } = alone({ allocation: "working-set" });
    program.read(0);
    rig.pass(100 * MS);
    expect(reclaim.allocation.everyone.isReferenced(program.page(0).frame)).toBe(true);
    expect(reclaim.tables.isReferenced(program.page(0), Reader.Prefetch)).toBe(true);
  });

  it("moves the pages that were used to the top of the set, and a page that is freed leaves it", () => {
    const { rig, program, reclaim } = alone({ allocation: "working-set" });
    program.read(0);
    rig.pass(100 * MS);
    program.read(1, 2);
    rig.pass(100 * MS);
    program.read(0);
    program.space.discard(2, 3);
    rig.pass(100 * MS);
    const { pages } = reclaim.allocation.setOf(program.account);
    expect([pages.size, pages.newest]).toEqual([2, program.page(0).frame]);
  });

  it("comes at most every 100 µs", () => {
    expect(alone({ allocation: "working-set:period=100us" }).clock.nextDueNs).toBe(100_000);
    expect(() => alone({ allocation: "working-set:period=99us" })).toThrow("at least 100us");
  });

  it("leaves a dry pool to the policy, which chooses among all sets", () => {
    const rig = new Rig({ frames: 2 * TABLES + 2, allocation: "working-set" });
    const [quiet, hog] = [rig.spawn(), rig.spawn()];
    quiet.read(0);
    hog.read(0, 1);
    expect([quiet.resident, hog.resident]).toEqual([[], [0, 1]]);
  });

  it("goes through every set", () => {
    const rig = new Rig({ allocation: "working-set" });
    const programs = [rig.spawn(), rig.spawn()];
    for (const program of programs) program.fetch(program.mapFile(1), 0);
    rig.pass(400 * MS);
    expect(programs.map((program) => program.stateOf(FILE))).toEqual(["Standby", "Standby"]);
  });
});

describe("the quota", () => {
  it("gives a set N frames from the pool in a period, and after that its own oldest page's", () => {
    const { program } = alone({ allocation: "quota:frames=3" });
    program.read(...range(0, 5));
    expect([program.resident, program.lastFault.victim]).toEqual([[2, 3, 4], program.page(1)]);
  });

  it("is 64 frames unless it is set", () => {
    const { program } = alone({ frames: 128, allocation: "quota" });
    program.read(...range(0, 70));
    expect(program.resident).toHaveLength(64);
  });

  it("starts afresh at each review, which also puts the pages that were used on top", () => {
    const { rig, program } = alone({ allocation: "quota:frames=2" });
    program.read(0, 1);
    rig.pass(100 * MS);
    program.read(1);
    rig.pass(100 * MS);
    program.read(2, 3, 4);
    expect(program.resident).toEqual([1, 2, 3, 4]);
  });

  it("belongs to a process, unless several name one set", () => {
    const rig = new Rig({ allocation: "quota:frames=2" });
    const programs = [{}, {}, { set: "a" }, { set: "a" }].map((account) => rig.spawn(account));
    for (const program of programs) program.read(0, 1);
    expect(programs.map(({ resident }) => resident.length)).toEqual([2, 2, 0, 2]);
  });

  it("grows by a proportion of the set's size", () => {
    const { program } = alone({ allocation: "quota:frames=4:proportion=0.5" });
    program.read(...range(0, 20));
    // Fault f finds f - 1 pages, and f ≤ 4 + (f - 1) / 2 up to f = 7.
    expect(program.resident).toHaveLength(7);
  });

  it("counts a soft fault", () => {
    const { program } = alone({ allocation: "quota:frames=2" });
    program.read(0, 1);
    program.evict(0);
    program.read(0);
    expect(program.resident).toEqual([0]);
  });

  it("passes over pinned pages, and draws on the pool if all are", () => {
    const { rig, program, memory } = alone({ allocation: "quota:frames=2" });
    const { task } = rig.spawn();
    program.read(0, 1);
    memory.holds.pin(task, program.page(0));
    program.read(2);
    memory.holds.pin(task, program.page(2));
    program.read(3);
    expect(program.resident).toEqual([0, 2, 3]);
  });

  it.each([
    [false, MS, "absent"],
    [true, 0, "Standby"],
  ])("with pageInFirst %s, waits %i ns for the old page, which is then %s", (pageInFirst, waitNs, state) => {
    const { program, clock } = alone({ allocation: `quota:frames=1:pageInFirst=${pageInFirst}` });
    program.write(0, 1);
    expect([clock.nowNs, program.stateOf(0)]).toEqual([waitNs, state]);
  });

  it("counts prefetches and faults together, and refuses the prefetch that would pass N", () => {
    const { program, reclaim } = alone({ allocation: "quota:frames=3" });
    program.read(0);
    expect(range(0, 3).map(() => reclaim.allocation.chargePrefetch(program.account))).toEqual([true, true, false]);
    program.read(1);
    expect(program.resident).toEqual([1]);
  });
});
