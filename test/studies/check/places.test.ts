import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { check, profile } from "../../../src/index.js";
import { comparePlaces } from "../../../src/studies/check/places.js";
import { scratchFolder } from "../../support/tools.js";

const baseline = join(scratchFolder(), "baseline.json");
const EVERY = "profile.functions.*.major";
const figures = (places) =>
  Object.fromEntries(Object.entries(places).map(([name, major]) => [EVERY.replace("*", name), major]));

it("lets each place move by a share of the total, and compares a new one with 0", () => {
  const stored = figures({ "*": 1000, hot: 900, cold: 1, gone: 99 });
  const now = figures({ "*": 1000, hot: 850, cold: 2, fresh: 148 });
  const failed = comparePlaces("", EVERY, 0.05, now, stored).filter(({ status }) => status === "failed");
  expect(failed.map(({ subject, reference, actual }) => [subject, reference, actual])).toEqual([
    ["profile.functions.gone.major", 99, 0],
    ["profile.functions.fresh.major", 0, 148],
  ]);
});

it("holds a profile's figures to a baseline, and warns of a place that no run has [long]", async () => {
  const experiment = {
    machine: { ram: "256K", swap: "2M", files: "1M" },
    processes: [{ run: "workload loop --size 512K --touches 300" }],
    expect: [{ metric: "profile.functions.mian.major", max: 0 }],
    baseline: { [EVERY]: "5%", "profile.totals.refaults": 0 },
  };
  const warnings = [];
  expect((await check(experiment, { baseline, update: true, warn: (line) => warnings.push(line) })).failures).toEqual(
    [],
  );
  expect(warnings).toEqual([expect.stringContaining("profile.functions has no mian, so it counts as 0")]);

  const { functions, totals } = await profile(experiment);
  const file = JSON.parse(readFileSync(baseline, "utf8"));
  const [{ metrics }] = file.runs;
  const top = EVERY.replace("*", functions[0].name);
  expect(metrics).toMatchObject({
    [top]: functions[0].major,
    [EVERY]: totals.major,
    "profile.totals.refaults": totals.refaults,
  });
  metrics[top] = 1;
  writeFileSync(baseline, JSON.stringify(file));
  expect((await check(experiment, { baseline })).failures).toEqual([expect.stringContaining(`${top} is`)]);
});
