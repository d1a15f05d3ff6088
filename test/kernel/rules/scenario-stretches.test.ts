/** How the analyzer finds a sequence that recurs in the middle of noise. */

import { expect, it } from "vitest";
import { Stretches } from "../../../src/kernel/prefetch/scenario/analyzer/stretches.js";
import { range, times } from "./rig.js";
import { burst } from "./scenario-rig.js";

it("takes 16 recurring faults for a stretch", () => {
  const found = (count) => {
    const bursts = [1000, 2000].map((at) =>
      burst([...range(at, at + 200), ...range(0, count), ...range(at + 200, at + 400)]),
    );
    return new Stretches(bursts).within(bursts[0], []).map((each) => each.faults);
  };
  expect([15, 16].map(found)).toEqual([[], [range(0, 16)]]);
});

it("keeps a launch while half the others have a page within two places, every eight faults", () => {
  const kept = (page, place, others = 1) => {
    const launch = burst(range(0, 20), { origin: "launch" });
    const launches = [burst(times(20, 99).with(place, page)), ...times(others, burst([]))];
    return new Stretches([launch]).within(launch, launches)[0].faults.length;
  };
  expect([2, 3, 7, 8].map((place) => kept(5, place))).toEqual([1, 6, 6, 1]);
  expect(kept(1, 0)).toBe(2);
  expect([kept(8, 8), kept(9, 9), kept(8, 8, 2)]).toEqual([9, 1, 1]);
});

it("ends a stretch after eight faults that do not recur, and places each in its burst", () => {
  const stretchesWith = (gap) => {
    const noisy = (at) => [
      ...range(0, 20),
      ...range(at, at + gap),
      ...range(20, 40),
      ...range(at + 50, at + 50 + 160 - gap),
    ];
    const bursts = [1000, 2000].map((at) => burst(noisy(at), { start: 3, lead: [99] }));
    return new Stretches(bursts).within(bursts[0], []).map(({ faults, start, lead }) => [faults.length, start, lead]);
  };
  expect([7, 8].map(stretchesWith)).toEqual([
    [[40, 3, [99]]],
    [
      [20, 3, [99]],
      [20, 3 + 28 / 200, []],
    ],
  ]);
});

it("finds a stretch that recurs within one burst, but no company in a few pages over and over", () => {
  const found = (pages) => {
    const only = burst([...pages, ...range(1000, 1400), ...pages]);
    return new Stretches([only]).within(only, []).map((each) => each.faults.length);
  };
  expect([range(0, 16), range(0, 40).map((step) => step % 7)].map(found)).toEqual([[16, 16], []]);
});

/** The stretches of the first of some bursts. */
function stretchesOf(...sequences) {
  const bursts = sequences.map((pages) => burst([...pages]));
  return new Stretches(bursts).within(bursts[0], []).map(({ faults }) => faults);
}

const NOISE = range(5000, 5400);

it("wants more company in common than 7 + 1.5 × 16² / pages, of the 17 that a fault has", () => {
  expect([38, 39].map((pages) => stretchesOf(range(0, pages), range(0, pages)))).toEqual([[], [range(0, 39)]]);
});

it("takes a whole burst of 16 for a stretch, and goes on to a stretch after a run that is too short", () => {
  expect(stretchesOf(range(0, 16), range(0, 16), NOISE)).toEqual([range(0, 16)]);
  const noisy = (at) => [...range(0, 15), ...range(at, at + 200), ...range(20, 40)];
  expect(stretchesOf(noisy(1000), noisy(2000))).toEqual([range(20, 40)]);
});

it("takes a loop within a burst to recur only if its rounds are over 16 faults apart", () => {
  const loop = (period) => stretchesOf([...range(0, period), ...range(0, period)], NOISE).flat().length;
  expect([16, 17].map(loop)).toEqual([0, 34]);
});

it("compares a fault with the latest 16 places of its page", () => {
  const pages = range(0, 16);
  const scattered = (index) => pages.flatMap((page) => [page, 1000 + 100 * index + page, 3000 + 100 * index + page]);
  expect([15, 16].map((count) => stretchesOf(pages, pages, ...range(0, count).map(scattered)))).toEqual([[pages], []]);
});

it("takes a page to recur only in the company that it has elsewhere, and not for being near a stretch", () => {
  const pages = range(0, 20);
  const [before, after] = [range(100, 107), range(200, 207)];
  expect(stretchesOf([19, ...before, ...pages, ...after, 0], pages, NOISE)).toEqual([pages]);
});

it("keeps a launch's start for as long as it recurs, though no other launch has it in that place", () => {
  const launches = [range(0, 30), [...range(100, 110), ...range(0, 20)]].map((pages) =>
    burst(pages, { origin: "launch" }),
  );
  const [kept] = new Stretches([...launches, burst(NOISE)]).within(launches[0], launches.slice(1));
  expect(kept.faults).toEqual(range(0, 20));
});

it("puts a stretch in its burst's log, as an unmarked burst with no name, after the launch that it was cut from", () => {
  const noisy = (at) => [0, ...range(at, at + 200), ...range(10, 30)];
  const bursts = [1000, 2000].map((at) => burst(noisy(at), { origin: "launch", name: "app", log: 5 }));
  expect(new Stretches(bursts).within(bursts[0], bursts.slice(1))).toMatchObject([
    { origin: "launch", faults: [0] },
    { origin: "found", name: "", log: 5, faults: range(10, 30), strays: [] },
  ]);
});
