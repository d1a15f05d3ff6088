import { expect, it } from "vitest";
import { Timer } from "../../src/machine/clock.js";
import { runGuest } from "../support/runs.js";

const mainOf = (kernel) => kernel.processes.all[0];
const pageWhere = (kernel, test) => [...mainOf(kernel).space.privatePages.values()].find(test);
const mapped = (kernel) => pageWhere(kernel, (page) => page.entries.length > 0 && page.pins === 0);

it.each([
  ["a frame on two lists", (kernel) => kernel.memory.pool.standby.push(mapped(kernel).frame), /lists? disagree/],
  ["a lost reverse map", (kernel) => mapped(kernel).mapCount--, /not in the reverse map/],
  ["a leaked pin", (kernel) => mapped(kernel).pins++, /pins of frame/],
  ["a leaked use", (kernel) => mapped(kernel).users++, /users of page|should not be writable/],
  [
    "a dropped dirty page",
    (kernel) =>
      Object.assign(
        pageWhere(kernel, (page) => page.frame < 0),
        { dirty: true },
      ),
    /dropped/,
  ],
  ["a leaked slot", ({ memory: { store } }) => store.swap.allocate(store.newPage(undefined, 0)), /swap slot/],
  ["a fault with no read", (kernel) => mainOf(kernel).usage.majorFaults++, /reads that faults started/],
  ["lost time", (kernel) => mainOf(kernel).usage.timeNs.stalled--, /the time of process/],
])("notices %s", async (_, sabotage, complaint) => {
  const prepare = (kernel) => kernel.clock.set(new Timer(() => sabotage(kernel)), 100e6);
  const set = { "machine.ram": "256K", time: "100000001ns" };
  await expect(runGuest("workload --size 512K", { set, prepare })).rejects.toThrow(complaint);
});

it("notices a page that is taken away without an invalidation", async () => {
  const prepare = (kernel) => Object.assign(kernel.memory.tables.mmu, { invalidate() {} });
  const run = runGuest("workload --size 512K", { set: { "machine.ram": "256K" }, prepare });
  await expect(run).rejects.toThrow(/TLB entry of page \d+ is stale/);
});

it("does not change the result", async () => {
  const run = (verify) => runGuest("family", { set: { "machine.ram": "256K" }, verify });
  expect((await run(true)).result).toEqual((await run(false)).result);
});
