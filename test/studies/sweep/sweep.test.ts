import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { run } from "../../../src/library/runs.js";
import { Cache } from "../../../src/studies/sweep/cache.js";
import { Preparer } from "../../../src/studies/sweep/prepare.js";
import { loadStudies } from "../../../src/studies/sweep/study.js";
import { sweep } from "../../../src/studies/sweep/sweep.js";
import { startFaultline, until } from "../../support/background.js";
import { faultline, scratchFolder } from "../../support/tools.js";

const scratch = scratchFolder();
const machine = { ram: "256K", swap: "4M", files: "1M" };
const small = { machine, processes: [{ run: "workload zipf --size 512K --touches 1000" }] };

function folderWith(files) {
  const folder = mkdtempSync(join(scratch, "case-"));
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof text === "string" ? text : JSON.stringify(text));
  }
  return folder;
}

it("gives each variant what a single run gives, and null for a metric that it lacks", async () => {
  const metrics = ["faults.major / work", "device.flash.erases"];
  const vary = { "machine.device": ["hdd", "nand-slc"] };
  const [{ axes, runs }] = (await sweep({ ...small, vary, metrics }, { threads: 1 })).experiments;
  expect(axes).toEqual([{ setting: "machine.device", labels: ["hdd", "nand-slc"] }]);
  for (const { name, result, metrics } of runs) {
    const alone = await run(small, { set: { "machine.device": name } });
    expect(alone).toMatchObject(result);
    expect(Object.values(metrics)).toEqual([alone.faults.major / alone.work, alone.device.flash?.erases ?? null]);
  }
});

it("goes on after runs that throw, end their thread, or never end [long]", () => {
  const cwd = folderWith({
    "throws.js": "module.exports = () => ({ victim() { throw new Error('oops'); } });",
    "exits.js": "module.exports = () => ({ victim() { process.exit(3); } });",
    "x.yaml": { ...small, vary: { "kernel.policy": ["throws.js", "exits.js", "clock"] } },
    "endless.yaml": { machine, processes: [{ run: "spin --time forever" }] },
  });
  const { status, stdout, stderr } = faultline(["sweep", "x.yaml", "--threads", "1"], { cwd });
  expect([status, stderr]).toEqual([1, "3 runs, 2 failed\n"]);
  expect(stdout).toContain("FAILED throws.js: policy throws: victim() failed: oops");
  expect(stdout).toContain("FAILED exits.js: its thread died");
  expect(stdout).toMatch(/^clock +\d/m);
  expect(readdirSync(join(cwd, ".faultline-cache")).filter((name) => name.endsWith(".json"))).toHaveLength(1);
  expect(faultline(["sweep", "endless.yaml", "--timeout", "200ms"], { cwd }).stdout).toContain("stopped after 200 ms");
});

it("keeps what is done at Ctrl-C, and resumes [long]", async () => {
  const runs = { a: "hello", b: "workload --size 64K --touches 10", endless: "spin --time forever" };
  const cwd = folderWith({ "x.yaml": { ...small, vary: { "processes.0.run": runs } } });
  mkdirSync(join(cwd, "kept"));
  const args = ["sweep", "x.yaml", "--threads", "1", "--cache", "kept", "--json", "-"];
  const { child, ended } = startFaultline(args, { cwd });
  await until(() => readdirSync(join(cwd, "kept")).filter((name) => name.endsWith(".json")).length === 2);
  child.kill("SIGINT");
  const first = await ended;
  expect(first).toMatchObject({ status: 130, stderr: "interrupted after 2 of 3 runs; the same command resumes\n" });
  expect(JSON.parse(first.stdout).interrupted).toBe(true);

  const second = faultline([...args, "--vary", "processes.0.run=a,b"], { cwd });
  expect(second).toMatchObject({ status: 0, stderr: "2 runs, 2 from the cache\n" });
  expect(JSON.parse(second.stdout).experiments[0].runs).toEqual(JSON.parse(first.stdout).experiments[0].runs);
});

it("keys a run by the content of its inputs, and not by their place or spelling", async () => {
  const files = {
    "x.yaml": { machine, kernel: { policy: "mine.js" }, processes: [{ run: "./program" }] },
    "mine.js": "const victim = require('./part.js'); module.exports = () => ({ victim });",
    "part.js": "module.exports = () => 0;",
  };
  const keyOf = async (changes, { guest = "hello", set } = {}) => {
    const folder = folderWith({ ...files, ...changes });
    copyFileSync(packagePath("guests", `${guest}.elf`), join(folder, "program"));
    const [study] = loadStudies(join(folder, "x.yaml"), { set });
    return (await new Preparer().prepare(study, study.variants[0])).key;
  };
  const key = await keyOf({});
  expect(await keyOf({}, { set: { "machine.ram": "0.25 MiB", seed: 1 } })).toBe(key);
  const others = [
    await keyOf({ "part.js": "module.exports = () => 1;" }),
    await keyOf({}, { guest: "spin" }),
    await keyOf({}, { set: { seed: 2 } }),
    await keyOf({}, { set: { engine: "interpreter" } }),
  ];
  expect(new Set([key, ...others]).size).toBe(5);
});

it("uses a kept result for as long as what it read from the root is unchanged [long]", async () => {
  const root = folderWith({ unread: "1" });
  copyFileSync(packagePath("guests", "hello.elf"), join(root, "hello"));
  const experiment = { machine, root, processes: [{ run: [join(root, "hello")] }] };
  const cache = folderWith({});
  const cachedOf = async () => {
    const counts = [];
    await sweep(experiment, { cache, progress: (_done, _total, cached) => counts.push(cached) });
    return counts[0];
  };
  expect(await cachedOf()).toBe(0);
  writeFileSync(join(root, "unread"), "2");
  expect(await cachedOf()).toBe(1);
  chmodSync(join(root, "hello"), statSync(join(root, "hello")).mode ^ 0o111);
  expect(await cachedOf()).toBe(0);
});

it("starts every run from the same scenarios, and leaves their folder as it was [long]", async () => {
  const scenarios = folderWith({ "notes.txt": "kept" });
  const experiment = { ...small, scenarios, kernel: { prefetch: "scenario" }, vary: { variant: { a: {}, b: {} } } };
  const [a, b] = (await sweep(experiment, { threads: 1 })).experiments[0].runs;
  expect(a.result.scenario.learnt).not.toEqual([]);
  expect(b.result).toEqual(a.result);
  expect(readdirSync(scenarios)).toEqual(["notes.txt"]);
  expect(await run(experiment)).toMatchObject(a.result);
});

it("takes a damaged or newer entry in the cache for absent", () => {
  const folder = folderWith({ "cut.json": '{"version":1,"ru', "newer.json": { version: 2 } });
  const cache = new Cache(folder);
  cache.put("sound", { result: { work: 1 }, rootInputs: [] });
  copyFileSync(join(folder, "sound.json"), join(folder, "moved.json"));
  expect(["sound", "cut", "newer", "moved"].map((key) => cache.get(key)?.result.work)).toEqual([
    1,
    undefined,
    undefined,
    undefined,
  ]);
});

it("runs a file with vary and expect as it stands, says so, and can run one variant", () => {
  const cwd = folderWith({
    "x.yaml": { ...small, vary: { "kernel.policy": ["fifo", "lru"] }, expect: [{ metric: "work", max: 0 }] },
  });
  const plain = faultline(["run", "--quiet", "--json", "-", "x.yaml"], { cwd });
  expect([plain.status, JSON.parse(plain.stdout).config.kernel.policy.name]).toEqual([0, "clock"]);
  expect(plain.stderr).toMatch(/vary is left out.*\n.*use faultline check/);
  const picked = faultline(["run", "--variant", "lru", "--json", "-", "x.yaml"], { cwd });
  expect(JSON.parse(picked.stdout).config.kernel.policy.name).toBe("lru");
});
