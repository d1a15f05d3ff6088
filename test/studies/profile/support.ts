import { expect } from "vitest";
import { profile, run } from "../../../src/library/runs.js";

const sumOf = (rows, field) => rows.reduce((total, row) => total + row[field], 0);

/** Profiles an experiment, and holds the profile to a plain run: the same result, and views that add up to it. */
export async function checkedProfile(experiment, options = {}) {
  const [result, plain] = [await profile(experiment, options), await run(experiment, { set: options.set })];
  expect(result.run).toEqual(plain);
  const { faults, stallNs, swap, files } = plain;
  const totals = { major: faults.major, minor: faults.minor, stallNs, pagesIn: swap.pagesIn + files.pagesIn };
  expect(result.totals).toMatchObject(totals);
  expect(result.totals.firstTouches + result.totals.refaults).toBe(faults.total);
  for (const view of ["functions", "lines", "data", "files", "stacks"]) {
    const sums = Object.keys(result.totals).map((field) => [field, sumOf(result[view], field)]);
    expect(Object.fromEntries(sums), view).toEqual(result.totals);
    const stalls = result[view].map((row) => row.stallNs);
    expect(stalls, view).toEqual(stalls.toSorted((a, b) => b - a));
  }
  return result;
}

export const framesOf = ({ frames }, stack) => stack.frames.map((index) => frames[index]);

/** The stacks that touched the data object of that name. */
export const stacksOn = ({ stacks, data }, name) => stacks.filter((stack) => data[stack.data].name === name);
