import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { fit, run, sweep } from "../../../src/index.js";
import { describeAnomaly } from "../../../src/studies/fit/notes.js";
import { faultline, scratchFolder } from "../../support/tools.js";

const folder = scratchFolder();
const small = (command, machine = {}, rest = {}) => ({
  machine: { swap: "2M", files: "1M", ...machine },
  processes: [{ run: command }],
  ...rest,
});
const zipf = small("workload zipf --size 400K --touches 1500 --compute 5000", { device: "nvme" });
const options = { threads: 1, ram: "1M" };

it("takes an out-of-memory kill for too small", async () => {
  const experiment = small("workload loop --size 400K --touches 300", { swap: 0 });
  const { ram, tooSmall, points } = await fit(experiment, { ...options, within: "1000%" });
  expect(points.length).toBeLessThanOrEqual(15);
  expect(points.find((point) => point.ram === tooSmall).outcome).toBe("out-of-memory");
  const endIn = async (size) => (await run(experiment, { set: { "machine.ram": size } })).processes[0].signal;
  expect([await endIn(ram - 4096), await endIn(ram)]).toEqual(["SIGKILL", null]);
});

it("agrees with a sweep of every page, on any number of threads [long]", async () => {
  const found = await fit(zipf, { ...options, within: "20%" });
  expect(await fit(zipf, { ...options, within: "20%", threads: 3 })).toEqual(found);
  const [{ runs }] = (await sweep(zipf, { vary: { "machine.ram": ["256K-512K", "1M"] }, threads: 1 })).experiments;
  const times = new Map(runs.map(({ result }) => [result.config.machine.ram, result.simulatedNs]));
  const edge = [...times].findLast(([, ns]) => ns > 1.2 * times.get(1 << 20))[0] + 4096;
  expect(Math.abs(found.ram / edge - 1)).toBeLessThanOrEqual(0.02);
  expect(found.slowdown).toBeCloseTo(times.get(found.ram) / times.get(1 << 20) - 1, 12);
});

it("compares runs of a fixed length by their work, and holds any other metric [long]", async () => {
  const timed = small("workload uniform --size 400K --touches forever", {}, { time: "5ms" });
  const found = await fit(timed, options);
  expect(found.metric).toBe("simulatedNs / work");
  expect(found.ram).toBeGreaterThan(400 << 10);

  const { ram } = await fit(zipf, { ...options, metric: "swap.pagesOut" });
  const written = async (size) => (await run(zipf, { set: { "machine.ram": size } })).swap.pagesOut;
  expect([(await written(ram - 4096)) > 0, await written(ram)]).toEqual([true, 0]);
});

it("takes a size that the settings do not allow for too small [long]", async () => {
  const { ram, points } = await fit(small("hello", {}, { kernel: { pool: { high: "128K" } } }), options);
  expect(ram).toBe(256 << 10);
  expect(points[0]).toMatchObject({ outcome: "failed", problem: expect.stringContaining("at most half of RAM") });
});

it("gives the best size so far when it is stopped [long]", async () => {
  const stop = new AbortController();
  const progress = (done) => done === 3 && stop.abort();
  const found = await fit(zipf, { ...options, signal: stop.signal, progress });
  expect(found).toMatchObject({ interrupted: true, points: { length: 3 } });
  expect(found.notes[0]).toContain("the search was interrupted");
});

it("says when more RAM did worse", () => {
  const curve = (...values) =>
    values.map((value, index) => ({ ram: (index + 1) << 20, value, outcome: value <= 110 ? "fits" : "slow" }));
  expect(describeAnomaly(curve(300, 120, 105, 105.5, 100))).toBeUndefined();
  expect(describeAnomaly(curve(200, 300, 105, 100))).toContain("2 MiB is 50.0% worse than 1 MiB");
  expect(describeAnomaly(curve(300, 109, 111, 100))).toContain("2 MiB is enough, but 3 MiB is not");
});

it("prints the answer and writes it [long]", () => {
  const args = "fit --threads 1 --ram 256K-1M:256K --json fit.json workload loop --size 600K --touches 500";
  const { status, stdout } = faultline(args.split(" "), { cwd: folder });
  expect(stdout).toContain("workload needs 768 KiB of RAM (--ram 768K)");
  expect(JSON.parse(readFileSync(join(folder, "fit.json"), "utf8"))).toMatchObject({ version: 1, ram: 768 << 10 });
  expect(status).toBe(0);
});

it.each([
  ["--within 10 hello", '--within: "10" is not a share; try 5%'],
  ["--ram 1M --metric stalNs hello", "did you mean stallNs?"],
  ["--ram 1M workload --nonsense", "even in 1 MiB of RAM, workload exited with"],
])("refuses fit %s [long]", (args, message) => {
  expect(faultline(["fit", ...args.split(" ")])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
