import { expect, it } from "vitest";
import { run } from "../../../src/library/runs.js";
import { runAll } from "../../../src/studies/workers/run-all.js";

const experiment = { machine: { ram: "256K" }, processes: [{ run: "workload --size 512K --touches 1000" }] };

it("gives what single runs give, in order, and counts them", async () => {
  const sets = ["fifo", "lru", "random"].map((policy) => ({ "kernel.policy": policy }));
  const counts = [];
  const results = await runAll(
    sets.map((set) => ({ experiment, set })),
    (done, total) => counts.push(`${done}/${total}`),
  );
  expect(results).toEqual(await Promise.all(sets.map((set) => run(experiment, { set }))));
  expect(counts).toEqual(["1/3", "2/3", "3/3"]);
});

it("throws the error of a run that cannot be made", async () => {
  await expect(runAll([{ experiment, set: { "machine.ram": "32Q" } }])).rejects.toMatchObject({
    name: "InputError",
    message: 'machine.ram: "32Q" is not a size; try 32M',
  });
});
