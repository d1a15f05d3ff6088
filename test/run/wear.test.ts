import { expect, it } from "vitest";
import { run } from "../../src/index.js";
import { wearRows } from "../../src/report/wear.js";

const thrash = (machine) =>
  run({
    machine: { ram: "256K", swap: "2M", files: "1M", ...machine },
    processes: [{ run: "workload loop --size 512K --touches 400 --writes 100" }],
  });

it("divides the flash's endurance by what a run programs", async () => {
  const result = await thrash({ duty: "2/h" });
  const { device, wear, swap, simulatedNs } = result;
  // The data sheet's 64 pages a block and 100,000 erases.
  const runs = (device.flash.eraseBlocks * 64 * 100_000) / device.flash.pagesProgrammed;
  expect(wear).toEqual({ bytesWritten: wear.bytesWritten, runsUntilWorn: runs, runsADay: 48, lifetimeDays: runs / 48 });
  expect(wear.bytesWritten / 4096).toBeCloseTo(swap.pagesOut, -1);
  expect(device.flash.lifetimeDays).toBeCloseTo((runs * simulatedNs) / 86_400e9, 9);
  expect(wearRows(result)[0][1]).toMatch(/written; worn out after [\d,]+ runs, or [\d.]+ years at 48 runs a day$/);
});

it("takes a share of the time, and no more runs than fit into a day", async () => {
  const [tenth, crammed] = [await thrash({ duty: "10%" }), await thrash({ duty: "1000/s" })];
  expect(tenth.wear.lifetimeDays).toBeCloseTo(10 * tenth.device.flash.lifetimeDays, 9);
  expect(crammed.wear.lifetimeDays).toBeCloseTo(crammed.device.flash.lifetimeDays, 9);
  expect(wearRows(crammed)[0][1]).toContain("there is time for only");
});

it("knows a managed device's life only from its rating, and a disk has none", async () => {
  expect((await thrash({ device: "emmc" })).wear).toMatchObject({ runsUntilWorn: null, lifetimeDays: null });
  const { wear } = await thrash({ device: "emmc", tbw: "1T" });
  expect(wear.runsUntilWorn).toBe(2 ** 40 / wear.bytesWritten);
  expect((await thrash({ device: "hdd" })).wear).toBeNull();
});

it.each(["0", "150%", "5", "3/fortnight", "1/0s", "1/day/2"])("refuses a duty of %s", async (duty) => {
  await expect(thrash({ duty })).rejects.toThrow("machine.duty: must be a share of the time");
});
