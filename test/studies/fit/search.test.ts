import { expect, it } from "vitest";
import { edgeOf, nextSizes } from "../../../src/studies/fit/search.js";
import { sizesOf } from "../../../src/studies/fit/sizes.js";

const sizes = sizesOf();
const top = sizes.length - 1;

function search(fits, enough, runs = 15) {
  const verdicts = new Map([[top, true]]);
  const rounds = [];
  const next = () => nextSizes(verdicts, { enough, halving: 64 }, runs);
  for (let round = next(); round.length > 0; round = next()) {
    rounds.push(round);
    for (const size of round) verdicts.set(size, fits(size));
  }
  return { ...edgeOf(verdicts), runs: 1 + rounds.flat().length, rounds: rounds.length };
}

it("offers sizes from 64K to 2G that are a page or under 2% apart", () => {
  expect([sizes[0], sizes[top]]).toEqual([64 << 10, 2 ** 31]);
  const gaps = sizes.slice(1).filter((size, index) => size - sizes[index] > Math.max(4096, 0.016 * sizes[index]));
  expect(gaps).toEqual([]);
});

it("finds every edge in 15 runs, however wrong its guess", () => {
  const wrong = [0, 100, 400, 700, top].flatMap((enough) =>
    sizes.flatMap((_, edge) => {
      const { above, below, runs } = search((size) => size >= edge, enough);
      return above === edge && below === edge - 1 && runs <= 15 ? [] : [{ enough, edge }];
    }),
  );
  expect(wrong).toEqual([]);
});

it("makes two runs at a time when its guess is good", () => {
  for (let edge = 340; edge <= 400; edge++) expect(search((size) => size >= edge, 400).rounds).toBeLessThanOrEqual(8);
});

it("moves up past a size that is too small, above one that fits", () => {
  const found = search((size) => size >= 380 && size !== 382, 400, 25);
  expect(found).toMatchObject({ below: 382, above: 383 });
});

it.each([
  ["2M,1M-3M:2M", [1 << 20, 2 << 20, 3 << 20]],
  ["72K", [65536, 69632, 73728]],
  ["1000K-1040K", [1000, 1008, 1016, 1024, 1040].map((kib) => kib << 10)],
])("reads %s", (text, expected) => {
  expect(sizesOf(text)).toEqual(expected);
});

it.each([
  ["8M-2M", "not a rising range"],
  ["1K-2M", "is not from 64 KiB to 2 GiB"],
  ["lots", "is not a size"],
  ["1M-2G:4K", "leave out the step"],
])("refuses %s", (text, message) => {
  expect(() => sizesOf(text)).toThrow(message);
});
