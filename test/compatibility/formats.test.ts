/** One file of each stored format, as version 1 wrote it. They pin the form of a file, and no simulated figure. */
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/host/files.js";
import { profile, run } from "../../src/library/runs.js";
import { check } from "../../src/studies/check/check.js";
import { diff } from "../../src/studies/diff/diff.js";
import { fit } from "../../src/studies/fit/fit.js";
import { order } from "../../src/studies/order/order.js";
import { Cache } from "../../src/studies/sweep/cache.js";
import { sweep } from "../../src/studies/sweep/sweep.js";
import { scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const fixture = (name) => packagePath("test", "fixtures", name);
const experiment = fixture("experiment-v1.yaml");

/** Each field's path, with its type. */
function fieldsOf(value, path = "") {
  if (typeof value !== "object" || value === null) return value === null ? [] : [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, part]) => fieldsOf(part, `${path}.${Array.isArray(value) ? "*" : key}`));
}

function lostFields(name, today) {
  const present = new Set(fieldsOf(today));
  const old = fieldsOf(JSON.parse(readFileSync(fixture(name), "utf8")));
  expect(old).toContain(".version: number");
  return old.filter((field) => !present.has(field));
}

it("reads an experiment and its baseline, and still gives every field of a check", async () => {
  const result = await check(experiment, { threads: 1, cache: folder });
  expect(result).toMatchObject({ failures: [], suites: [{ verdicts: { length: 11 } }] });
  expect(lostFields("check-v1.json", result)).toEqual([]);
});

it("still gives every field of a sweep", async () => {
  expect(lostFields("sweep-v1.json", await sweep(experiment, { threads: 1, cache: folder }))).toEqual([]);
});

it("still gives every field of a run", async () => {
  expect(lostFields("run-v1.json", await run(experiment))).toEqual([]);
});

it("still gives every field of a fit", async () => {
  const result = await fit(experiment, { threads: 1, ram: "128K,256K,1M" });
  expect(lostFields("fit-v1.json", result)).toEqual([]);
});

it("still gives every field of a diff", async () => {
  const other = await run(experiment, { set: { "machine.ram": "1M", "processes.0.name": "other" } });
  expect(lostFields("diff-v1.json", await diff(fixture("run-v1.json"), other))).toEqual([]);
});

it("still gives every field of an order", async () => {
  expect(lostFields("order-v1.json", await order({ processes: [{ run: "hello" }] }))).toEqual([]);
});

it("still gives every field of a profile", async () => {
  expect(lostFields("profile-v1.json", await profile(experiment))).toEqual([]);
});

it("reads an entry of the cache", () => {
  copyFileSync(fixture("cache-v1.json"), join(folder, "fixture.json"));
  expect(new Cache(folder).get("fixture").result).toMatchObject({ version: 1, work: 328 });
});
