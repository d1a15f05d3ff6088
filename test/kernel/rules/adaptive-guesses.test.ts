/** What `adaptive` guesses beside `readahead`. The expected values are worked out from its rules. */
import { describe, expect, it } from "vitest";
import { NONE } from "../../../src/base/frame-list.js";
import { Guesser, Tallies } from "../../../src/kernel/prefetch/adaptive/guesser.js";
import { Page } from "../../../src/kernel/vm/page.js";
import { SwapSlots } from "../../../src/kernel/vm/swap.js";
import { range, times } from "./rig.js";

describe("a guess", () => {
  /** The guesses after the last of some needs, by place. A place's block is its number. */
  function after(needs, reach = 1, asked = 0) {
    const places = { rangeAround: () => ({ first: 0, end: 9000 }), absentBlock: (at) => at, isAtHand: () => false };
    const [guesser, tallies] = [new Guesser(places, new SwapSlots(0), 100), new Tallies()];
    const needAt = (place) => ({
      page: Object.assign(new Page(0, undefined, 0), { block: place }),
      place,
      asked,
      tallies,
    });
    return needs.map((place) => guesser.after(needAt(place), reach)).at(-1);
  }
  const chances = (guesses) => guesses.map(({ place, tally }) => [place, Math.round(60 * tally.chance)]);

  // A run of n is expected to go on for d more with a chance of (n + 1) / (n + 1 + d). These are in sixtieths.
  it.each([
    [
      "a lone need",
      [500],
      [
        [501, 30],
        [499, 30],
      ],
    ],
    [
      "a climb",
      [497, 499, 500],
      [
        [501, 45],
        [499, 30],
      ],
    ],
    [
      "a descent",
      [501, 500],
      [
        [501, 30],
        [499, 40],
      ],
    ],
    [
      "a need 16 pages behind",
      [484, 500],
      [
        [501, 40],
        [499, 30],
      ],
    ],
    [
      "one that is further",
      [483, 500],
      [
        [501, 30],
        [499, 30],
      ],
    ],
    [
      "three strides",
      [800, 700, 600, 500],
      [
        [501, 30],
        [499, 30],
        [400, 45],
      ],
    ],
    [
      "a trail that has foreseen one need",
      [100, 500, 300, 100, 500],
      [
        [501, 30],
        [499, 30],
        [300, 40],
      ],
    ],
  ])("begins with the chance that follows from %s", (_, needs, expected) => {
    expect(chances(after(needs))).toEqual(expected);
  });

  it("is certain of the rest of a read, as far as its reach", () => {
    expect(chances(after([500], 2, 9)).slice(0, 3)).toEqual([
      [501, 60],
      [502, 60],
      [501, 30],
    ]);
  });

  it("shares a record and a weight of one with those up to twice as far", () => {
    const up = after([500], 7).slice(0, 7);
    expect(up.map(({ distance, weight }) => [distance, weight])).toEqual([
      [1, 1],
      [2, 1 / 2],
      [3, 1 / 2],
      ...range(4, 8).map((distance) => [distance, 1 / 4]),
    ]);
    expect(up.map(({ tally }) => Math.round(60 * tally.chance))).toEqual([30, 20, 20, ...times(4, 12)]);
  });

  it.each([
    [14, 64, 34],
    [15, 128, 66],
  ])("after a climb of %i goes %i pages on, of which %i are due", (climb, reach, due) => {
    const up = after(range(500 - climb, 501), 1000).filter(({ place }) => place > 500);
    expect([up.length, up.filter(({ isDue }) => isDue).length]).toEqual([reach, due]);
  });

  it("is never of the page that is needed, though the trail comes round to it", () => {
    expect(after([500, 900, 500], 2).map(({ place }) => place)).toEqual([501, 502, 499, 498, 900]);
  });

  it("forgets all but the last 16 needs", () => {
    const upAfter = (others) => chances(after([499, ...times(others, 2000), 500]))[0][1];
    expect([15, 16].map(upAfter)).toEqual([40, 30]);
  });
});

it("guesses the blocks of files beside zram, and none of its slots", () => {
  const places = { rangeAround: () => ({ first: 0, end: 900 }), absentBlock: (at) => at, isAtHand: () => false };
  const guessed = (isSynchronous) => {
    const guesser = new Guesser(places, { isSynchronous, contains: (block) => block < 500 }, 100);
    return guesser.after({ page: { block: 500 }, place: 500, asked: 0, tallies: new Tallies() }, 1);
  };
  expect([false, true].map((isZram) => guessed(isZram).map(({ block }) => block))).toEqual([[501, 499], [501]]);
});

describe("the records of guesses", () => {
  it("are one for each way, level of support and level of distance", () => {
    const [tallies, owner] = [new Tallies(), {}];
    const kinds = (counts) =>
      range(0, 7).flatMap((way) =>
        counts.flatMap((support) => counts.map((far) => tallies.of(owner, way, support, far))),
      );
    expect(new Set([...kinds([1, 2, 4, 8, 16]), ...kinds([1, 3, 7, 15, 31])]).size).toBe(7 * 5 * 5);
  });

  it("begin, for a new file or task, from what all the others have shown", () => {
    const tallies = new Tallies();
    tallies.of({}, 0, 0, 1).guess(2);
    expect(tallies.of({}, 0, 0, 1).chance).toBe(1 / 4);
  });
});

describe("a guesser", () => {
  const places = { rangeAround: (at) => ({ first: at, end: at + 1 }), absentBlock: (at) => at, isAtHand: () => false };

  it("keeps on its trail a need that came without a fault", () => {
    const [guesser, tallies] = [new Guesser(places, new SwapSlots(0), 100), new Tallies()];
    const needAt = (place) => guesser.after({ page: { block: place }, place, asked: 0, tallies }, 1);
    needAt(500);
    guesser.assume(900, { block: 900 });
    expect(needAt(500).map(({ place }) => place)).toEqual([900]);
  });

  it("takes its direction through swap from the last 16 slots", () => {
    const swap = { contains: () => true, pageIn: (block) => ({ block, frame: NONE }) };
    const chanceUpAfter = (others) => {
      const [guesser, tallies] = [new Guesser(places, swap, 100), new Tallies()];
      const needs = [499, ...times(others, 2000), 500].map((block) => ({
        page: { block },
        place: 0,
        asked: 0,
        tallies,
      }));
      return needs.map((need) => guesser.after(need, 1)).at(-1)[0].tally.chance;
    };
    expect([15, 16].map(chanceUpAfter)).toEqual([2 / 3, 1 / 2]);
  });
});
