/** Every command that runs guests takes the same programs, flags and ranges. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parseSettingRange, valuesIn } from "../../src/base/ranges.js";
import { faultline, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
writeFileSync(join(folder, "e.yaml"), "processes: [{ run: hello }]\nvary: { machine.ram: 1M-2M:1M }\n");
const call = (line) => faultline(line.split(" "), { cwd: folder });
const json = (line) => JSON.parse(call(line).stdout);

it.each([
  ["2M-4M:1M", ["2M", "3M", "4M"]],
  ["2M..3M:512K", ["2M", "2560K", "3M"]],
  ["64K-72K", ["64K", "68K", "72K"]],
  ["512M-2G:x2", ["512M", "1G", "2G"]],
  ["500ms-1500ms:500ms", ["500ms", "1s", "1500ms"]],
  ["-2..1", [-2, -1, 0, 1]],
  ["-3..-2", [-3, -2]],
  ["1-9:4", [1, 5, 9]],
  ["8M-2M", undefined],
  ["1s-2s", undefined],
  ["0-8:x2", undefined],
  ["1M-2M:0", undefined],
])("spells out %s", (text, values) => {
  const range = parseSettingRange(text);
  expect(range && valuesIn(range, 10).map(range.spell)).toEqual(values);
});

it("sweeps a program over a list with a range in it", () => {
  const [{ runs }] = json("sweep --no-cache --threads 1 --json - --ram 1M,2M-3M:1M workload --touches 9").experiments;
  expect(runs.map(({ result }) => result.config.machine.ram / 2 ** 20)).toEqual([1, 2, 3]);
  expect(runs[0].result.config.processes[0].run).toEqual(["workload", "--touches", "9"]);
});

it("takes options after an experiment file, and a variant of it", () => {
  expect(json("run e.yaml --variant 2M --json -").config.machine.ram).toBe(2 << 20);
  expect(call("curve e.yaml --variant 3M").stderr).toContain("no variant is called 3M");
});

it("says when one of its flags goes to the guest", () => {
  expect(call("run --quiet hello --ram 64K").stderr).toContain("--ram goes to hello");
  expect(call("run --quiet -- hello --ram 64K").stderr).toBe("");
  expect(call("run --quiet workload --touches 1 --seed 2").stderr).toBe("");
});

it.each([
  ["run --ram 2M-8M:1M hello", "use faultline sweep"],
  ["sweep e.yaml --polcy lru", "did you mean --policy?"],
  ["curve --policy nope hello", 'faultline: kernel.policy: "nope"'],
  ["curve --pages 1,2 --device hdd", "--device is for a program"],
])("refuses %s", (line, message) => {
  expect(call(line).stderr).toContain(message);
});
