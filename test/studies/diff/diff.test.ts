import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { diff, run } from "../../../src/index.js";
import { formatDiff, formatDiffMarkdown } from "../../../src/report/diff.js";
import { diffPage } from "../../../src/report/html/diff.js";
import { faultline, scratchFolder } from "../../support/tools.js";

const folder = scratchFolder();
const fixture = (name) => packagePath("test", "fixtures", name);
const stored = (name) => JSON.parse(readFileSync(fixture(name), "utf8"));
const cost = (major) => ({ major, minor: 0, stallNs: major * 1000 });
const profileOf = (views) => ({
  version: 1,
  totals: cost(0),
  ...{ functions: [], lines: [], data: [], files: [], ...views },
  run: stored("run-v1.json"),
});

it("gives the ratios of two runs, and the settings that differ", async () => {
  const experiment = { processes: [{ run: "workload loop --size 512K --touches 400" }, { run: "hello" }] };
  const before = await run(experiment, { set: { "machine.ram": "256K", "kernel.policy": "aging" } });
  const after = await run(experiment, { set: { "machine.ram": "1M" } });
  const result = await diff(before, after);
  expect(result.settings).toEqual([
    { setting: "machine.ram", before: "256K", after: "1M" },
    { setting: "kernel.policy", before: "aging", after: "clock" },
  ]);
  expect(result.totals[0]).toMatchObject({ metric: "simulatedNs", ratio: after.simulatedNs / before.simulatedNs });
  expect(result.processes[0]).toMatchObject({ name: "workload", before: { major: before.processes[0].faults.major } });
  expect(result.notes).toEqual([]);
  expect(formatDiff(result)).toMatch(/^Time fell from .* and major faults fell from/);
});

it("finds nothing between a released result and today's of the same experiment", async () => {
  const result = await diff(fixture("run-v1.json"), await run(fixture("experiment-v1.yaml")));
  expect(result.settings.filter(({ setting }) => !setting.endsWith("sha256"))).toEqual([]);
});

it("says that a run which was killed is no improvement", async () => {
  const killed = stored("run-v1.json");
  Object.assign(killed.processes[0], { exitCode: null, signal: "SIGKILL" });
  expect((await diff(fixture("run-v1.json"), killed)).notes).toEqual(["in after, load was killed by SIGKILL"]);
});

it("follows lines and heap blocks that an edit moved, and ranks by the change", async () => {
  const line = (number, text, major) => ({ file: "a.c", line: number, text, ...cost(major) });
  const block = (name, bytes, major) => ({ name, kind: "heap", bytes, ...cost(major) });
  const { lines, data } = await diff(
    profileOf({
      lines: [line(10, "x++;", 50), line(12, "y++;", 900), line(20, "old();", 7), line(30, "z++;", 3)],
      data: [block("a.c:5", 4096, 9), block("a.c:7", 8192, 90)],
    }),
    profileOf({
      lines: [line(12, "x++;", 50), line(14, "y++;", 100), line(20, "edited();", 8), line(40, "w++;", 20)],
      data: [block("a.c:7", 4096, 9), block("a.c:9", 8192, 10)],
    }),
  );
  const brief = ({ name, was, before, after }) => [name, was, before.major, after.major];
  expect(lines.map(brief)).toEqual([
    ["a.c:14", "a.c:12", 900, 100],
    ["a.c:40", null, 0, 20],
    ["a.c:30", null, 3, 0],
    ["a.c:20", null, 7, 8],
  ]);
  expect(data.map(brief)).toEqual([["a.c:9", "a.c:7", 90, 10]]);
});

it("pairs the rows of a program and of a library that were built under other names", async () => {
  const build = (program, library, folder, major) => {
    const profile = profileOf({
      functions: [
        { name: "[plt]", binary: "libc.so.6", ...cost(1) },
        { name: "[plt]", binary: program, ...cost(major) },
        { name: "[plt]", binary: library, ...cost(major + 10) },
        { name: `${program}+0x11f0`, binary: program, ...cost(major) },
      ],
      lines: [{ file: program, line: 0, ...cost(major) }],
      data: [
        { name: program, kind: "code", bytes: 0, ...cost(major) },
        { name: `${program} .bss`, kind: "other", bytes: 0, ...cost(major) },
      ],
      files: [program, library].map((name) => ({ name: `/${folder}/${name}`, ...cost(major) })),
    });
    profile.run.config.processes[0].run = [program];
    return profile;
  };
  const result = await diff(build("app-old", "libz.so.1", "a", 5), build("app", "libz.so.2", "b", 2));
  const rows = ["functions", "lines", "data", "files"].flatMap((view) => result[view]);
  expect(rows.map(({ name, was, before, after }) => [name, was, before.major, after.major])).toEqual([
    ["[plt]", null, 5, 2],
    ["[plt]", null, 15, 12],
    ["app+0x11f0", "app-old+0x11f0", 5, 2],
    ["app", "app-old", 5, 2],
    ["app", "app-old", 5, 2],
    ["app .bss", "app-old .bss", 5, 2],
    ["/b/app", "/a/app-old", 5, 2],
    ["/b/libz.so.2", "/a/libz.so.1", 5, 2],
  ]);
});

it("keeps a hostile name as text in Markdown, on a page and in a terminal", async () => {
  const name = "<b>@all `a|b` \x1b[2J\n";
  const result = await diff(profileOf({}), profileOf({ functions: [{ name, binary: "a", ...cost(1) }] }));
  expect(formatDiffMarkdown(result)).toContain(
    "| `` <b>@all `a\\|b` \\x1b[2J\\x0a `` | 0 ns → 1 µs | +1 µs | - | 0 → 1 |",
  );
  expect(diffPage(result)).not.toContain("<b>");
  expect(formatDiff(result)).not.toContain("\x1b");
});

it("compares fits, and sweeps variant by variant", async () => {
  const fit = stored("fit-v1.json");
  expect((await diff(fit, { ...fit, ram: fit.ram / 4 })).totals[0]).toMatchObject({ metric: "ram", ratio: 0.25 });
  const sweep = stored("sweep-v1.json");
  const [, second] = sweep.experiments[0].runs;
  second.metrics["faults.major"] *= 2;
  sweep.experiments[0].runs = [second];
  const { totals, notes } = await diff(fixture("sweep-v1.json"), sweep);
  expect(totals.map(({ variant, ratio }) => [variant, ratio])).toEqual([
    [second.name, 2],
    [second.name, 1],
  ]);
  expect(notes).toEqual([expect.stringContaining("has 1 variant that the other lacks")]);
});

it.each([
  ["{", "is not JSON"],
  ["[1]", "is not a result of run, profile, fit or sweep"],
  [`[${"{},".repeat(5e6)}{}]`, "has over 5,000,000 objects and lists"],
  ['{"version":9,"simulatedNs":1}', "needs a newer Faultline"],
  ['{"version":1,"simulatedNs":1}', "is a damaged run (config: is missing)"],
  [readFileSync(fixture("fit-v1.json"), "utf8"), "give two of a kind"],
])("refuses bad file %#", async (text, message) => {
  writeFileSync(join(folder, "bad.json"), text);
  await expect(diff(fixture("run-v1.json"), join(folder, "bad.json"))).rejects.toThrow(message);
});

it("writes Markdown from the command line", () => {
  const { status, stdout } = faultline(["diff", fixture("run-v1.json"), fixture("run-v1.json"), "--markdown", "-"]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^### .*\n\n\*\*No figure changed.\*\*\n\n\|/)]);
});
