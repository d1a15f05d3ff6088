import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { estimate } from "../../../src/studies/estimate/estimate.js";
import { scratchFolder } from "../../support/tools.js";

const example = packagePath("examples", "fault-rate.yaml");
const folder = scratchFolder();
const pairs = ({ points }) => points.map(({ faultRate, frames }) => [faultRate, frames]);
const sizes = (subsets) => Object.fromEntries(subsets.map(({ name, pages }) => [name, pages]));

/** A model of one workload at an item a second, with a data group for each `[pages, references]`. */
const groups = (...list) => ({
  workloads: { A: 1 },
  data: Object.fromEntries(list.map(([pages, A], index) => [`g${index}`, { pages, references: { A } }])),
});

describe("the paper's example", () => {
  it("gives Table 3", async () => {
    const { subsets, unreferenced } = await estimate(example);
    const rows = [...subsets, ...unreferenced]
      .filter(({ kind }) => kind === "data")
      .map(({ name, pages, referenceRate }) => `${name} ${pages} ${referenceRate.toFixed(3)}`);
    expect(rows.sort().join(", ")).toBe(
      "1-a 40 0.795, 1-b 32 0.497, 1-c 8 3.975, 2-a 10 1.040, 2-b 40 0.065, 2-c 0 0.000",
    );
  });

  it("has its knee at about 150 faults a second, and 74 base pages for workload A", async () => {
    const { knee, workloads } = await estimate(example);
    expect(knee).toEqual({ faultRate: 149.2, frames: 43 });
    expect(workloads[0].basePagesPerItem).toBe(74);
  });

  it("looks up both ways, on the curve and beyond its ends", async () => {
    const result = await estimate(example, { faultRate: "0,36,1000", frames: [175, 0], ram: "2M" });
    expect(result.framesNeeded.map(({ frames }) => frames)).toEqual([282, 175, 0]);
    expect(result.faultRatesAt.map(({ faultRate }) => faultRate)).toEqual([36, 391.5, 0]);
  });

  it("doubles when two copies share a memory", async () => {
    const { points, knee, programs } = await estimate([example, example]);
    expect([points[0].frames, points.at(-1).faultRate]).toEqual([564, 783]);
    expect(knee).toEqual({ faultRate: 298.4, frames: 86 });
    expect(programs.map(({ name }) => name)).toEqual(["Jennings example 1", "Jennings example 2"]);
  });
});

describe("a version 1 file with every setting", () => {
  const fixture = packagePath("test", "fixtures", "model-v1.yaml");

  it("gives the points worked out", async () => {
    const result = await estimate(fixture);
    expect(result.subsets.map(({ name, pages, referenceRate }) => [name, pages, +referenceRate.toFixed(3)])).toEqual([
      ["heap", 10, 0.2],
      ["index-leaves", 3, 0.667],
      ["01", 2, 1],
      ["index-root", 1, 1],
      ["10", 3, 2],
      ["11", 1, 3],
    ]);
    expect(pairs(result).join(" ")).toBe("0,20 2,10 4,7 6,5 7,4 13,1 16,0");
    expect(result.notes).toEqual(["index-root is capped at one reference a page for an item of write"]);
  });

  it("lays each alternative over the design", async () => {
    const { alternatives } = await estimate(fixture);
    const ends = alternatives.map(({ name, points }) => [name, points[0].frames, points.at(-1).faultRate]);
    expect(ends.join(" ")).toBe("busy,20,26 lean,10,14 both,10,22");
    expect(pairs(await estimate(fixture, { alternative: "lean" }))).toEqual(pairs(alternatives[1]));
  });

  it("tries an alternative of one program beside the others", async () => {
    const { alternatives } = await estimate([{ ...groups([5, 1]), pageSize: "1K" }, fixture]);
    expect(alternatives[1]).toMatchObject({ name: "every setting: lean" });
    expect(alternatives[1].points[0].frames).toBe(15);
  });
});

describe("the knee", () => {
  it("is absent from a straight line", async () => expect((await estimate(groups([10, 1], [30, 3]))).knee).toBeNull());

  it("is not drawn to a tiny subset", async () => {
    expect((await estimate(groups([1, 1e-6], [1000, 100], [300, 200]))).knee.frames).toBe(300);
  });
});

it("scales shares that miss 100% only by rounding, and says so", async () => {
  const third = { size: "33.3%", references: 1 / 3 };
  const data = { g: { pages: 30, references: { A: 3 }, subgroups: { a: third, b: third, c: third } } };
  const { subsets, notes } = await estimate({ workloads: { A: 1 }, data });
  expect(sizes(subsets)).toEqual({ "g-a": 10, "g-b": 10, "g-c": 10 });
  expect(notes).toEqual(["the size distribution of data group g adds up to 99.9%, and was scaled to 100%"]);
});

it("agrees with ranking every page on its own", async () => {
  const list = fc.array(fc.tuple(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 40 })), { minLength: 1 });
  const property = fc.asyncProperty(list, fc.nat(200), async (given, frames) => {
    const rates = given.flatMap(([pages, references]) => Array(pages).fill(Math.min(1, references / pages)));
    const missed = rates.sort((a, b) => b - a).slice(frames);
    const faultRate = missed.reduce((sum, rate) => sum + rate, 0);
    const { faultRatesAt, framesNeeded } = await estimate(groups(...given), { frames, faultRate });
    expect(faultRatesAt[0].faultRate).toBeCloseTo(faultRate, 6);
    expect(framesNeeded[0].frames).toBeCloseTo(Math.min(frames, rates.length), 6);
  });
  await fc.assert(property, { seed: 1 });
});

it("sorts mapped pages as marking them one by one does", async () => {
  const module = fc.record({ start: fc.nat(9000), length: fc.integer({ min: 1, max: 2000 }), users: fc.nat(7) });
  const property = fc.asyncProperty(fc.array(module, { maxLength: 12 }), async (others) => {
    const modules = [{ start: 256, length: 256, users: 1 }, ...others];
    const marks = new Map();
    for (const { start, length, users } of modules) {
      for (let byte = start; byte < start + length; byte++) marks.set(byte >> 8, marks.get(byte >> 8) | users);
    }
    const expected = {};
    for (const users of marks.values()) {
      const name = users.toString(2).padStart(3, "0");
      expected[name] = (expected[name] ?? 0) + 1;
    }
    const workload = (bit) => ({ rate: 1, modules: modules.flatMap(({ users }, i) => (users & bit ? `m${i}` : [])) });
    const { subsets, unreferenced } = await estimate({
      pageSize: 256,
      workloads: { A: workload(4), B: workload(2), C: workload(1) },
      base: { modules: Object.fromEntries(modules.map(({ start, length }, i) => [`m${i}`, { start, length }])) },
    });
    expect(sizes([...subsets, ...unreferenced])).toEqual(expected);
  });
  await fc.assert(property, { seed: 1 });
});

describe("a wrong model", () => {
  const good = "workloads: {A: 1, B: 2}\ndata:\n  g:\n    pages: 10\n    references: {A: 1}\n";
  const split = (a, b) => `${good}    subgroups:\n      a: ${a}\n      b: ${b}\n`;
  it.each([
    ["", ":1: the model is empty"],
    ["name:\nbase:\n", ":1: workloads: is missing"],
    [`version: 2\nfuture: 1\n${good}`, ":1: version: this model is version 2"],
    [good.replace("B: 2", "B: -2"), ':1: workloads.B.rate: "-2" is not a rate'],
    [good.replace("B: 2", "B: 2,5"), ":1: workloads.5"],
    [good.replace("B: 2", "7: 2"), ":1: workloads.7: digits alone"],
    [good.replace("A: 1,", "A: 0,"), ":1: workloads: no page is ever referenced"],
    [good.replace("pages", "page"), ':4: data.g.page: "page" is not a setting; did you mean pages?'],
    [good.replace("pages", "size"), ':4: data.g.size: "10" is not a size with a unit'],
    [good.replace("{A: 1}", "{a: 1}"), ':5: data.g.references.a: "a" is not a workload; did you mean A?'],
    [`${good}    size: 1M`, ':6: data.g.size: "pages" is given too'],
    [
      split("{size: 50%, references: 50%}", "{size: 40%, references: 50%}"),
      ":6: data.g.subgroups: the size distribution of data group g adds up to 90%",
    ],
    [
      split("{size: 50%, references: 50%}", "{size: 50%, references: 51%}"),
      "the reference distribution of data group g adds up to 101%",
    ],
    [
      split("{size: 50, references: 50}", "{size: 50, references: 50}"),
      ':7: data.g.subgroups.a.size: "50" is not a share',
    ],
    [
      split("{size: 1, references: 0.5}", "{size: 0, references: 0.5}"),
      ":8: data.g.subgroups.b: has references but no",
    ],
    [`${good}base: {subsets: {101: 1}}`, "base.subsets.101: a subset takes a 0 or a 1 for each of the 2 workloads"],
    [`${good}base: {subsets: {01: 1, B: 1}}`, "subset 01 is given twice"],
    [`${good}base: {modules: {m: {start: 00401000, length: 1}}}`, '"00401000" is not a number of bytes'],
    [good.replace("B: 2", "B: {rate: 2, modules: [m]}"), '"m" is not in the storage map; give base.map'],
    [`${good}alternatives:\n  x:\n    data: {g: {pages: many}}`, ':8: alternatives.x.data.g.pages: "many" is not'],
    [`${good}alternatives:\n  x: [x]`, ':7: alternatives.x.0: "x" is not an alternative with changes of its own'],
  ])("is refused with its line and cause, case %#", async (text, message) => {
    writeFileSync(join(folder, "m.yaml"), text);
    await expect(estimate(join(folder, "m.yaml"))).rejects.toThrow(message);
  });

  it("cannot join one with another page size", async () => {
    await expect(estimate([example, { ...groups([1, 1]), pageSize: "2K" }])).rejects.toThrow("differ in pageSize");
  });
});
