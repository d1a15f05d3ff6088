/** The analyzer's rules, each on both sides of its boundary. */

import { expect, it } from "vitest";
import { analyze } from "../../../src/kernel/prefetch/scenario/analyzer/analyze.js";
import { burstsOf, PageNumbers } from "../../../src/kernel/prefetch/scenario/analyzer/bursts.js";
import { epiloguesOf, hintsAfter } from "../../../src/kernel/prefetch/scenario/analyzer/epilogues.js";
import { groupsOf, isAlike } from "../../../src/kernel/prefetch/scenario/analyzer/groups.js";
import { prologueOf, sequenceOf } from "../../../src/kernel/prefetch/scenario/analyzer/vote.js";
import { MS, range, times } from "./rig.js";
import { burst } from "./scenario-rig.js";

const event = (event, name = "m") => ({ event, name, page: 0, quietUs: 0 });
const faults = (pages, quietUs = 1000) =>
  pages.map((page, index) => ({ event: "fault", name: "f", page, quietUs: index === 0 ? quietUs : 0 }));
const strays = (pages) => pages.flatMap((page) => faults([page]));
const logOf = (...parts) => ({ program: "p", entries: parts.flat() });
const cut = (...parts) => burstsOf(logOf(...parts), 0, MS, new PageNumbers());
const sizes = (...parts) => cut(...parts).map((each) => each.faults.length);
const marked = (pages, name = "m") => [event("begin", name), ...faults(pages), event("end", name)];
const SETTINGS = { gap: MS, decay: 0.6 };

it("cuts a burst at a whole gap", () => {
  expect([999, 1000].map((us) => sizes(faults(range(0, 8)), faults(range(8, 16), us)))).toEqual([[16], [8, 8]]);
});

it("takes 8 faults or 32 strays for a burst", () => {
  expect([7, 8].map((count) => sizes(faults(range(0, count))))).toEqual([[], [8]]);
  expect([31, 32].map((count) => sizes(strays(range(0, count))))).toEqual([[], [32]]);
});

it("gives a launch 64 strays, and a burst the last three before it", () => {
  const rounds = [1, 31, 61].flatMap((first) => [
    strays(range(first, first + 22)),
    faults(range(first + 22, first + 30)),
  ]);
  const [launch, first] = cut(event("launch"), faults([0]), ...rounds);
  expect([launch.faults.length, launch.strays.length, first.lead]).toEqual([1, 64, [20, 21, 22]]);
});

it("gives a fault to the innermost mark, and ends all marks at a launch", () => {
  expect(sizes(event("begin"), faults([0]), marked([1, 2, 3], "inner"), faults([4]))).toEqual([2, 3]);
  expect(sizes(event("begin"), faults([0]), event("launch"), faults([1, 2]))).toEqual([1, 2]);
});

it("adds a repeat to the first mark unless it faults on half of its pages", () => {
  expect(
    [
      [0, 9],
      [0, 1],
    ].map((again) => sizes(marked(range(0, 4)), marked(again))),
  ).toEqual([[5], [4, 2]]);
});

it("groups bursts that share half of the larger", () => {
  const count = (other) => groupsOf([burst(range(0, 8)), burst(other)], []).length;
  expect([range(4, 12), range(5, 13), range(0, 4), range(0, 3)].map(count)).toEqual([1, 2, 1, 2]);
});

it("takes a small burst for a part of a recurring one that has three quarters of it", () => {
  const parts = (small) =>
    groupsOf(
      [range(0, 40), range(0, 40), small].map((each) => burst(each)),
      [],
    )[0].partial.length;
  expect([range(34, 42), range(35, 43)].map(parts)).toEqual([1, 0]);
});

it("joins the group that shares most, and of equals the smaller", () => {
  const joined = (...seeds) =>
    groupsOf(
      [burst(range(0, 8))],
      seeds.map((pages) => ({ pages: new Set(pages) })),
    ).findIndex(({ bursts }) => bursts.length);
  expect([joined(range(0, 5), range(0, 6)), joined(range(0, 10), range(0, 9))]).toEqual([1, 1]);
});

it("elects pages by two votes of the last four, in their mean order, and up to four times each", () => {
  const elect = (...lists) => sequenceOf({ bursts: lists.map((list) => burst(list)) });
  expect(elect([1], [2], [1, 2], [3], [4])).toEqual([2]);
  expect(elect([2, 1, 3], [1, 2, 3], [1, 2, 3])).toEqual([1, 2, 3]);
  expect(elect([1, 2], [1, 2], [2, 1], [1])).toEqual([1, 2]);
  expect(elect(times(5, 7))).toEqual(times(4, 7));
  expect(elect(range(0, 16_385)).length).toBe(16_384);
});

it("draws a prologue of six from the lead and 32 faults, of pages that mostly lead to it", () => {
  const group = { bursts: [burst(range(1, 40), { lead: [0] })], partial: [] };
  const prologue = (common) => prologueOf(group, new Map(range(0, 40).map((page) => [page, page < common ? 2 : 1])));
  expect([0, 31].map(prologue)).toEqual([range(0, 6), [31, 32]]);
});

it("keeps the eight strongest hints, down to a weight of 0.09", () => {
  const hints = (...weights) => weights.map((weight, index) => ({ id: String(index), weight }));
  expect(hintsAfter(hints(0.18, 0.178), undefined, 0.5)).toEqual(hints(0.09));
  const many = hintsAfter(hints(...times(8, 0.5)), "new", 0.5);
  expect([many.length, many[0]]).toEqual([8, { id: "new", weight: 0.5 }]);
});

it("learns no hint to the same scenario, or across logs", () => {
  const after = (id, log) =>
    epiloguesOf(
      new Map([
        [burst([], { log, start: 1 }), id],
        [burst([]), "a"],
      ]),
      0.6,
    ).get("a");
  expect([after("b", 0), after("a", 0), after("b", 1)]).toEqual([[{ id: "b", weight: 0.4 }], [], []]);
});

it("keeps the old order until a page moves by more than 32 places", () => {
  const pages = range(0, 50);
  const known = analyze([logOf(marked(pages))], [], SETTINGS);
  const first = (order) => analyze([logOf(marked(order))], known, SETTINGS)[0].pages[0].page;
  expect([32, 33].map((to) => first(pages.slice(1).toSpliced(to, 0, 0)))).toEqual([0, 1]);
  expect([32, 33].map((from) => first([from, ...pages.toSpliced(from, 1)]))).toEqual([0, 33]);
});

it("makes at most 64 scenarios of a program", () => {
  expect(analyze([logOf(...range(0, 65).map((page) => marked([page], String(page))))], [], SETTINGS).length).toBe(64);
});

it("takes a burst for thrashing when more than a tenth of its faults are repeats", () => {
  const count = (pages) => analyze(times(2, logOf(faults(pages))), [], SETTINGS).length;
  expect(
    [
      [...range(0, 9), 0],
      [...range(0, 8), 0, 1],
    ].map(count),
  ).toEqual([1, 0]);
});

const launch = (pages, name = "m") => [event("launch", name), ...faults(pages)];
const outline = (scenarios) => scenarios.map(({ origin, pages, occurrences }) => [origin, pages.length, occurrences]);

it("keeps a launch and a mark of one name apart, and each with its id as its pages change", () => {
  const logWith = (first) => logOf(launch(range(first, first + 3)), marked([first + 5]), marked([first + 6], "other"));
  const known = analyze([logWith(0)], [], SETTINGS);
  const later = analyze([logWith(10)], known, SETTINGS);
  expect(later.map(({ id }) => id)).toEqual(known.map(({ id }) => id));
  expect(later.map(({ name, pages, prologue }) => [name, pages[0].page, prologue])).toEqual([
    ["m", 10, []],
    ["m", 15, []],
    ["other", 16, []],
  ]);
  expect(analyze([logWith(10)], [], SETTINGS).map(({ id }) => id)).toEqual(known.map(({ id }) => id));
});

it("never takes launches or marks for occurrences of an unmarked scenario", () => {
  const pages = range(0, 10);
  const log = (first) => logOf(first, faults(pages));
  expect(outline(analyze([log(launch(pages)), log(launch(pages))], [], SETTINGS))).toEqual([
    ["launch", 10, 2],
    ["found", 10, 2],
  ]);
  expect(outline(analyze([log(marked(pages))], [], SETTINGS))).toEqual([["mark", 10, 1]]);
  expect(outline(analyze([logOf(launch(pages, "a")), logOf(launch(pages, "b"))], [], SETTINGS))).toEqual(
    times(2, ["launch", 10, 1]),
  );
});

it("keeps a launch whole if another is alike in any order, unless it thrashed", () => {
  const pagesOf = (...launches) =>
    analyze(
      launches.map((pages) => logOf(launch(pages))),
      [],
      SETTINGS,
    )[0].pages.length;
  const [pages, thrashing] = [range(0, 6), [0, 1, 2, 3, 4, 5, 5]];
  expect([
    pagesOf(thrashing),
    pagesOf(pages, pages.toReversed()),
    pagesOf([9, ...thrashing], [9, 20, 21, 22, 23, ...thrashing]),
  ]).toEqual([7, 6, 1]);
});

it("needs eight elected pages for an unmarked scenario, names it by its id, and knows it again by one burst", () => {
  const logs = (shared) => [100, 200].map((own) => logOf(faults([...range(0, shared), own, own + 1])));
  expect(analyze(logs(7), [], SETTINGS)).toEqual([]);
  const known = analyze(logs(8), [], SETTINGS);
  expect(known[0].name).toBe(known[0].id.slice(0, 8));
  expect(analyze(logs(9).slice(1), known, SETTINGS)).toMatchObject([{ id: known[0].id, occurrences: 1 }]);
});

it("still updates a known scenario when a program has 64, and lets it shrink", () => {
  const known = analyze([logOf(...range(0, 64).map((name) => marked([0, 1], String(name))))], [], SETTINGS);
  expect(analyze([logOf(marked([0], "0"))], known, SETTINGS)[0].pages).toHaveLength(1);
});

it("starts a new burst after a mark, and drops a mark without faults", () => {
  expect(sizes(faults(range(0, 8)), marked([]), faults(range(8, 16), 0))).toEqual([8, 8]);
});

it("adds a page to a mark once, however many warm repeats have it", () => {
  expect(sizes(marked(range(0, 4)), marked([9]), marked([9]))).toEqual([5]);
});

it("gives a group its bursts in the order of the logs, and the pages of the largest", () => {
  const [group] = groupsOf([burst(range(0, 8)), burst(range(0, 9), { log: 1 })], []);
  expect([group.bursts.map(({ log }) => log), group.pages.size]).toEqual([[0, 1], 9]);
});

it("makes a scenario of a stretch of two bursts that are not alike", () => {
  const logs = [1000, 2000].map((at) => logOf(faults([...range(at, at + 200), ...range(0, 20)])));
  expect(outline(analyze(logs, [], SETTINGS))).toEqual([["found", 20, 2]]);
});

it("keeps a launch whole if any one of the last eight is alike", () => {
  // The last two have five pages in common, and each is like the first. The others have only the page that all begin with.
  const pagesAfter = (others) => {
    const launches = [range(0, 20), ...times(others, []), range(0, 12).reverse(), range(8, 20)];
    return analyze(
      launches.map((pages) => logOf(launch([50, ...pages]))),
      [],
      SETTINGS,
    )[0].pages.length;
  };
  expect([5, 6].map(pagesAfter)).toEqual([5, 1]);
});

it("never takes an unmarked burst for an occurrence of a stored mark", () => {
  const known = analyze([logOf(marked(range(0, 10)))], [], SETTINGS);
  expect(analyze([logOf(faults(range(0, 10)))], known, SETTINGS)).toEqual(known);
});

it("goes on to the other scenarios after one that has too few pages", () => {
  const logs = [0, 1].map((page) => logOf(marked([page], "fickle"), marked([9], "steady")));
  expect(analyze(logs, [], SETTINGS).map(({ name }) => name)).toEqual(["steady"]);
});

it("gives an unmarked scenario an id by its pages, in whatever order", () => {
  const idFor = (pages) => analyze(times(2, logOf(faults(pages))), [], SETTINGS)[0].id;
  expect([range(0, 8).reverse(), range(1, 9)].map((pages) => idFor(pages) === idFor(range(0, 8)))).toEqual([
    true,
    false,
  ]);
});

it("takes a repeat on two pages of five for a warm one", () => {
  expect(sizes(marked(range(0, 5)), marked([0, 1]))).toEqual([5]);
});

it("takes two sets for alike by the larger, whichever that is", () => {
  expect([isAlike(4, 8, 4), isAlike(4, 9, 4), isAlike(4, 4, 9)]).toEqual([true, false, false]);
});

it("compares a burst with the first 64 groups that have each of its pages", () => {
  const joined = (rivals) => {
    const seeds = [...times(rivals, range(0, 9)), range(0, 8), range(0, 10)].map((pages) => ({
      pages: new Set(pages),
    }));
    return groupsOf([burst(range(0, 8))], seeds).findIndex(({ bursts }) => bursts.length > 0);
  };
  expect([63, 64].map(joined)).toEqual([63, 0]);
});

it("orders pages by the mean of their places, each as a share of its occurrence", () => {
  const elect = (...lists) => sequenceOf({ bursts: lists.map((list) => burst(list)) });
  expect(elect([1, 2, 3], [1, 2, 3], [1, 2], [1, 2])).toEqual([1, 2, 3]);
  expect(elect([1, 2], [1, 2], [2, 1])).toEqual([1, 2]);
  // Page 3 has (1/6 + 0) / 2, page 1 has (0 + 2/6) / 2, and page 2 has (1/2 + 0) / 2.
  expect(elect([1, 2], [2, 3, 1, 4, 5, 6], [3, 4, 5, 6])).toEqual([3, 1, 2, 4, 5, 6]);
});

it("draws a prologue from the last four occurrences", () => {
  const bursts = [[1], [1, 2], [2], [3], [4]].map((pages) => burst(pages));
  expect(prologueOf({ bursts, partial: [] }, new Map(range(0, 5).map((page) => [page, 1])))).toEqual([2]);
});

it("keeps a weight to four places", () => {
  expect(hintsAfter([{ id: "a", weight: 0.2469 }], undefined, 0.7)[0].weight).toBe(0.1728);
});

it("gives a scenario its program, the decay and the files of its pages, and an id that holds for that program alone", () => {
  const entries = [event("begin"), ...["f", "g"].map((name) => ({ ...faults([0])[0], name }))];
  const [ours, theirs] = ["p", "q"].map((program) => analyze([{ program, entries }], [], SETTINGS)[0]);
  expect(ours).toMatchObject({ program: "p", decay: 0.6, epilogue: [], pages: [{ image: "f" }, { image: "g" }] });
  expect(ours.id).not.toBe(theirs.id);
});

it("keeps every known scenario that the logs do not show", () => {
  const known = analyze([logOf(marked([0], "a"), marked([1], "b"))], [], SETTINGS);
  expect(analyze([logOf(marked([2], "c"))], known, SETTINGS).slice(0, 2)).toEqual(known);
});

it("measures a page's drift by its place, whatever its number", () => {
  const pages = range(0, 50);
  const known = analyze([logOf(marked(pages))], [], SETTINGS);
  const logs = [logOf(marked(range(100, 200), "other"), marked([1, 0, ...pages.slice(2)]))];
  expect(analyze(logs, known, SETTINGS)[0].pages).toEqual(known[0].pages);
});

it("counts a small part of a scenario as an occurrence for hints, and in the order of the log", () => {
  const log = logOf(faults(range(0, 40)), marked([99]), faults(range(0, 40)), marked([98], "n"), faults(range(0, 8)));
  const scenarios = analyze([log], [], SETTINGS);
  const nameOf = ({ id }) => scenarios.find((each) => each.id === id).origin;
  expect(scenarios.map(({ epilogue }) => epilogue.map(nameOf))).toEqual([["found"], ["found"], ["mark", "mark"]]);
});

it("gives each burst its kind, its place and its lead, and the strays to the first launch", () => {
  const bursts = cut(
    launch([0], "a"),
    launch([1], "b"),
    marked([2]),
    strays([3]),
    faults(range(10, 18)),
    strays(range(20, 52)),
  );
  expect(bursts.map(({ origin, start, lead, strays }) => [origin, start, lead.length, strays.length])).toEqual([
    ["launch", 0, 0, 1],
    ["launch", 2, 0, 0],
    ["mark", 4, 0, 0],
    ["found", 8, 1, 0],
    ["found", 16, 0, 0],
  ]);
});

it("judges a repeat by the first occurrence's own pages, and not by those that warm repeats have added", () => {
  const warm = [marked(range(0, 4)), marked(range(10, 16))];
  expect([[0, 1], range(10, 16)].map((again) => sizes(...warm, marked(again)))).toEqual([[10, 2], [10]]);
});

it("takes a small burst for a part of the recurring group that shares most, and sorts every group's bursts", () => {
  const seeds = [range(1, 40), range(0, 41), range(2, 40)].map((pages) => ({ known: {}, pages: new Set(pages) }));
  const wholes = [range(0, 41), range(1, 40), range(2, 40)];
  const groups = groupsOf(
    [...wholes, range(0, 8)].map((pages) => burst(pages)),
    seeds,
  );
  expect(groups.map(({ partial }) => partial.length)).toEqual([0, 1, 0]);
  const two = [0, 100].flatMap((first) =>
    [8, 10, 9].map((count, start) => burst(range(first, first + count), { start })),
  );
  expect(groupsOf(two, []).map(({ bursts }) => bursts.map(({ start }) => start))).toEqual(times(2, [0, 1, 2]));
});
