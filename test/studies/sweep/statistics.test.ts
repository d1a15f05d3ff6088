import { expect, it } from "vitest";
import { check, run, sweep } from "../../../src/index.js";
import { formatSweep, formatSweepCsv } from "../../../src/report/sweep.js";

const workload = (seed) => ({
  machine: { ram: "256K", swap: "2M", files: "1M" },
  processes: [{ run: `workload zipf --size 512K --touches 300 --seed ${seed}` }],
});
const vary = { "kernel.policy": ["clock", "fifo"], seed: "1..2" };
const options = { threads: 1, vary, metrics: ["faults.major"] };

it("hands a guest the seed, and shows each variant relative to one", async () => {
  const result = await sweep(workload("%seed%"), { ...options, versus: "clock" });
  const [{ runs, notes }] = result.experiments;
  const [clock1, clock2, fifo1, fifo2] = runs.map(({ metrics }) => metrics["faults.major"]);
  expect(clock2).toBe((await run(workload(2))).faults.major);
  expect(notes).toBeUndefined();
  expect(runs.map(({ ratios }) => ratios["faults.major"])).toEqual([1, 1, fifo1 / clock1, fifo2 / clock2]);
  const [, shown] = /^fifo.* ([\d.]+)×$/m.exec(formatSweep(result));
  expect(Number(shown)).toBeCloseTo((fifo1 + fifo2) / (clock1 + clock2), 2);
  expect(formatSweepCsv(result)).toContain("faults.major,ratio of faults.major,problem");

  runs.pop();
  expect(formatSweep(result)).toMatch(/seeds .*\nclock +2 .*\nfifo +1 .*\nmean .* over 1 to 2 of 2 seeds\n/);
});

it("says when the seeds changed nothing [long]", async () => {
  const text = formatSweep(await sweep(workload(1), options));
  expect(text).toContain("every seed gave the same run");
  expect(text).not.toContain("deviation");
  const warnings = [];
  const expectation = { metric: "work", average: "seed", min: 1 };
  await check({ ...workload(1), expect: [expectation] }, { threads: 1, vary, warn: (line) => warnings.push(line) });
  expect(warnings).toEqual([expect.stringContaining("every seed gave the same run")]);
});

it("refuses an unknown variant to compare with before any run", async () => {
  const progress = () => expect.unreachable();
  await expect(sweep(workload(1), { ...options, versus: "clok", progress })).rejects.toThrow("did you mean clock?");
});
