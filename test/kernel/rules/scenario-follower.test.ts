/** When the follower of a task starts and stops its fetches, and what it holds against a scenario. */

import { describe, expect, it } from "vitest";
import { FILE, MS, range } from "./rig.js";
import { following, learnt, MINOR } from "./scenario-rig.js";

it("doubts a scenario once more for a wasted fetch, up to 8, and half as much for 8 used pages", () => {
  const doubtAfter = ([doubt, read, used]) => {
    const { follower, scenario, repertoire } = following();
    follower.begin("mark", "m");
    Object.assign(follower.fetch, { read, used });
    scenario.doubt = doubt;
    follower.endMark();
    expect(repertoire.doubt).toBe(0);
    return scenario.doubt;
  };
  expect(
    [
      [4, 17, 8],
      [8, 17, 8],
      [4, 16, 8],
      [4, 7, 7],
    ].map(doubtAfter),
  ).toEqual([5, 8, 2, 4]);
});

it("fetches at a mark only without doubt, and with a slack that a window can cover", () => {
  const fetches = (rest) => {
    const { follower } = following(rest);
    follower.begin("mark", "m");
    return follower.fetch !== undefined;
  };
  expect([{ slack: 64 }, { slack: 65 }, { doubt: 1 }, { foundInMemoryAt: 0 }].map(fetches)).toEqual([
    true,
    false,
    false,
    false,
  ]);
});

it("sets a window's frames aside until its task leaves", () => {
  const { follower, reclaim, context } = following();
  follower.begin("mark", "m");
  for (const key of [0, 1]) follower.faulted(key, MINOR);
  expect(reclaim.framesAhead).toBe(11);
  follower.leave();
  expect([reclaim.framesAhead, context.fetches.size]).toEqual([0, 0]);
});

it("keeps the latest hot pages: 16, or an eighth of RAM", () => {
  const hot = (capacity) => {
    const { follower, reclaim } = following();
    reclaim.capacity = capacity;
    follower.begin("mark", "m");
    for (const key of range(500, 520).flatMap((key) => [key, 0])) follower.faulted(key, { isMajor: true });
    return [...follower.hotPages];
  };
  expect([32, 256].map(hot)).toEqual([range(516, 520), range(504, 520)]);
});

it("guesses the next scenario after the latest occurrence, unless it is in doubt or the task has moved on", () => {
  const guesses = (change) => {
    const { follower, context, scenario } = following();
    const occurrences = [];
    context.analyze = (_follower, occurrence) => occurrences.push(occurrence);
    scenario.wasFollowedBy(scenario, 0);
    const occur = () => {
      follower.begin("mark", "other");
      follower.faulted(500, MINOR);
      follower.endMark();
    };
    occur();
    if (change === "again") occur();
    if (change === "doubt") scenario.doubt = 1;
    if (change === "leave") follower.leave();
    if (change === "busy") follower.begin("mark", "other");
    follower.analyzed(occurrences[0], scenario);
    return follower.fetch?.guessedPages ?? 0;
  };
  expect(["none", "again", "doubt", "leave", "busy"].map(guesses)).toEqual([100, 0, 0, 0, 0]);
});

it("abandons a fetch after 16 faults that it did not foresee", () => {
  const { follower, arrive, context } = following();
  follower.begin("mark", "m");
  arrive();
  const outcomes = range(500, 516).map((key) => {
    follower.faulted(key, MINOR);
    return context.activity.detections[0].outcome;
  });
  expect([outcomes.indexOf("abandoned"), follower.fetch, follower.hotPages.size]).toEqual([15, undefined, 0]);
});

it.each([
  [{}, 8],
  [{ occurrences: 1 }, 4],
  [{ doubt: 1 }, 4],
])("reads on after the prologue of a scenario with %j, by %i pages", (rest, pages) => {
  const { follower, requests } = following(rest);
  const last = range(20, 30).find((key) => {
    follower.faulted(key, MINOR);
    return follower.fetch;
  });
  expect(requests.map(({ page }) => page.index)).toEqual(range(last + 1, last + 1 + pages));
});

it("stops its fetch at the end of the mark, and at the start of any other", () => {
  const fetchesAfter = (event) => {
    const { follower, context } = following();
    follower.begin("mark", "m");
    event(follower);
    return context.fetches.size;
  };
  const events = [(each) => each.endMark(), ...["new", "m"].map((name) => (each) => each.begin("mark", name))];
  expect(events.map(fetchesAfter)).toEqual([0, 0, 1]);
});

it("stops an unmarked scenario's fetch after a gap, and a mark's never", () => {
  const goesOn = (isMarked) => {
    const { follower, context } = following();
    if (isMarked) follower.begin("mark", "m");
    for (const key of range(0, 10)) follower.faulted(key, MINOR);
    context.system.clock.advanceTo(10 * MS);
    return follower.fetch !== undefined;
  };
  expect([false, true].map(goesOn)).toEqual([false, true]);
});

it("looks for pages that it found in memory again only after an eviction", () => {
  const { program, follower, reclaim, requests } = following({ pages: [0] });
  program.read(FILE);
  follower.begin("mark", "m");
  program.drop(FILE);
  const askedAfter = (evictions) => {
    reclaim.evictions = evictions;
    follower.begin("mark", "m");
    return requests.length;
  };
  expect([0, 1, 1].map(askedAfter)).toEqual([0, 1, 2]);
});

it.each([
  ["mark", 2, [1, 0]],
  ["mark", 1, [1, 1]],
  ["epilogue", 1, [0, 0]],
])(
  "a wasted fetch by %s, of a scenario seen %i times, adds to its doubt and its program's: %j",
  (trigger, occurrences, doubts) => {
    const { follower, start, scenario, repertoire } = following({ occurrences });
    follower.fetch = Object.assign(start(trigger), { read: 4, used: 0 });
    follower.leave();
    expect([scenario.doubt, repertoire.doubt]).toEqual(doubts);
  },
);

it("tells a scenario how many pages it guessed of that occurrence, and of no other", () => {
  const { follower, context, scenario } = following();
  const other = learnt(5);
  const guessed = [];
  for (const each of [scenario, other]) each.judgeGuess = (_occurrence, pages) => guessed.push(pages);
  scenario.wasFollowedBy(scenario, 0);
  function occur(as) {
    const pending = [];
    context.analyze = (_follower, occurrence) => pending.push(occurrence);
    follower.begin("mark", as === scenario ? "m" : "other");
    const isGuess = follower.fetch?.isGuess;
    follower.faulted(500, MINOR);
    follower.endMark();
    follower.analyzed(pending[0], as);
    return isGuess;
  }
  expect([scenario, scenario, other, scenario].map(occur)).toEqual([false, false, undefined, false]);
  expect(guessed).toEqual([0, 100, 0, 0]);
});

it("fetches at a prologue, though it last found the scenario's start in memory", () => {
  const { follower, requests } = following({ foundInMemoryAt: 0 });
  for (const key of [20, 21]) follower.faulted(key, MINOR);
  expect(requests.map(({ page }) => page.index)).toEqual(range(22, 30));
});

describe("a gap of 1 ms", () => {
  /** A burst, whose last fault comes `lastNs` after the others. Gives how many occurrences have ended by a time. */
  function burst(lastNs) {
    const { follower, context } = following();
    const { clock } = context.system;
    const startNs = clock.nowNs;
    let count = 0;
    context.analyze = () => count++;
    function endedAt(ns, key = undefined) {
      clock.advanceTo(startNs + ns);
      if (key) follower.faulted(key, MINOR);
      return count;
    }
    for (const key of range(500, 508)) endedAt(0, key);
    endedAt(lastNs, 508);
    return { endedAt, follower, clock };
  }

  it.each([
    ["when it is over", MS / 2, 1.5 * MS],
    ["up to an eighth of it late", 1, 1.125 * MS],
  ])("is noticed %s", (_, lastNs, ns) => {
    const { endedAt } = burst(lastNs);
    expect([endedAt(ns - 1), endedAt(ns)]).toEqual([0, 1]);
  });

  it("is noticed at once by a fault that comes after it", () => {
    expect([MS + 99, MS + 100].map((ns) => burst(100).endedAt(ns, 600))).toEqual([0, 1]);
  });

  it("keeps no run alive, and is not waited for once the task has left", () => {
    const { follower, clock } = burst(0);
    expect([clock.hasWork, follower.leave(), clock.nextDueNs]).toEqual([false, undefined, Number.POSITIVE_INFINITY]);
  });

  it("does not stop a fetch before the task has had a burst of faults", () => {
    const { follower, context } = following();
    for (const key of [0, 1]) follower.faulted(key, MINOR);
    context.system.clock.advanceTo(10 * MS);
    expect(context.fetches.size).toBe(1);
  });
});

it("goes on with a guess only at its own mark, and keeps it past the end of another", () => {
  const afterMark = (name) => {
    const { follower, repertoire, start } = following();
    repertoire.scenarios.push(learnt(5, { name: "other" }));
    follower.fetch = start("epilogue");
    follower.endMark();
    follower.begin("mark", name);
    return [follower.fetch.scenario.name, follower.fetch.trigger, follower.fetch.isGuess];
  };
  expect(["m", "other"].map(afterMark)).toEqual([
    ["m", "epilogue", false],
    ["other", "mark", false],
  ]);
});

it("makes no guess in place of a fetch that has begun since the occurrence", () => {
  const { follower, context, scenario } = following();
  const occurrences = [];
  context.analyze = (_follower, occurrence) => occurrences.push(occurrence);
  scenario.wasFollowedBy(scenario, 0);
  follower.begin("mark", "other");
  follower.faulted(500, MINOR);
  follower.endMark();
  for (const key of [20, 21]) follower.faulted(key, MINOR);
  follower.analyzed(occurrences[0], scenario);
  expect(follower.fetch.trigger).toBe("prologue");
});

it.each([
  ["four faults while a fetch is under way", 40, 4],
  ["two once that is at its end", 95, 2],
])("takes for a prologue %s", (_, first, count) => {
  const { follower } = following();
  for (const key of [first, first + 1]) follower.faulted(key, MINOR);
  const { fetch } = follower;
  expect(range(1, 9).find((key) => follower.faulted(key, MINOR) ?? follower.fetch !== fetch)).toBe(count);
});

it("keeps the frames of its greatest window aside through a smaller one", () => {
  const { follower, reclaim } = following();
  const asideWith = (capacity) => {
    reclaim.capacity = capacity;
    follower.begin("mark", "m");
    follower.faulted(0, MINOR);
    return reclaim.framesAhead;
  };
  expect([256, 128, 512].map(asideWith)).toEqual([8 + 3, 8 + 3, 16 + 3]);
});

it("takes a page for hot only while it fetches, and for the latest each time that it is lost again", () => {
  const { follower } = following();
  follower.faulted(500, { isMajor: true });
  follower.begin("mark", "m");
  for (const key of [501, 502, 501]) follower.faulted(key, { isMajor: true });
  expect([...follower.hotPages]).toEqual([502, 501]);
});

it("makes no guess during an unmarked burst", () => {
  const { follower, context, scenario } = following();
  const occurrences = [];
  context.analyze = (_follower, occurrence) => occurrences.push(occurrence);
  scenario.wasFollowedBy(scenario, 0);
  follower.begin("mark", "other");
  follower.faulted(500, MINOR);
  follower.endMark();
  for (const key of range(600, 608)) follower.faulted(key, MINOR);
  follower.analyzed(occurrences[0], scenario);
  expect(follower.fetch).toBeUndefined();
});

it("gives back just the frames that it has set aside, however they have grown", () => {
  const { follower, reclaim } = following();
  for (const capacity of [128, 256]) {
    reclaim.capacity = capacity;
    follower.begin("mark", "m");
    follower.faulted(0, MINOR);
  }
  follower.leave();
  expect(reclaim.framesAhead).toBe(0);
});

it("loses as many hot pages as it must when RAM has shrunk", () => {
  const { follower, reclaim } = following();
  follower.begin("mark", "m");
  for (const key of range(500, 508)) follower.faulted(key, { isMajor: true });
  reclaim.capacity = 16;
  follower.faulted(508, { isMajor: true });
  expect([...follower.hotPages]).toEqual([507, 508]);
});

it("remembers at which count of evictions it found a scenario in memory", () => {
  const { program, follower, reclaim, requests } = following({ pages: [0] });
  program.read(FILE);
  reclaim.evictions = 5;
  follower.begin("mark", "m");
  program.drop(FILE);
  follower.begin("mark", "m");
  expect(requests).toEqual([]);
});

it.each([
  [12, 7, 4],
  [12, 5, 5],
  [8, 8, 2],
])(
  "after a fetch of a new scenario that read %i pages and used %i, leaves its program's doubt of 4 at %i",
  (read, used, doubt) => {
    const { follower, start, repertoire } = following({ occurrences: 1 });
    repertoire.doubt = 4;
    follower.fetch = Object.assign(start(), { read, used });
    follower.leave();
    expect(repertoire.doubt).toBe(doubt);
  },
);

it("hands the occurrence under way to the analyzer when its task leaves", () => {
  const { follower, context } = following();
  const occurrences = [];
  context.analyze = (_follower, occurrence) => occurrences.push(occurrence);
  follower.begin("launch", "app");
  follower.faulted(500, MINOR);
  follower.leave();
  expect(occurrences).toEqual([{ origin: "launch", name: "app", pages: [500] }]);
});
