/** Without learning in the run, the scenario prefetcher gives the figures of the release, and writes the same files. */
import { expect, it } from "vitest";
import { run } from "../../src/library/runs.js";
import { scratchFolder } from "../support/tools.js";

const scenarios = scratchFolder();

/** In turn, with one folder: the time, the major faults, the pages prefetched, and the folder's hash before the run. */
const RELEASED = [
  ["online=false", "1M", "hdd-1999", "", [15795841316, 1384, 0, "e3b0c442"]],
  ["online=false:kind=compressed", "1M", "hdd", " --marks", [7326735964, 88, 1287, "ca03be62"]],
  ["learn=false", "512K", "hdd-1999", "", [9331899789, 321, 1225, "c0f8182a"]],
  ["learn=false", "8M", "nand-slc", " --marks", [6138559338, 2, 879, "c0f8182a"]],
] as const;

it("gives the released figures with online=false and with learn=false [long]", async () => {
  for (const [settings, ram, device, marks, figures] of RELEASED) {
    const { simulatedNs, faults, prefetch, config } = await run({
      machine: { ram, device },
      kernel: { prefetch: `scenario:${settings}` },
      scenarios,
      processes: [{ run: `app session --rounds 3 --compute 1000${marks}` }],
    });
    expect([simulatedNs, faults.major, prefetch.issued, config.scenarios?.slice(0, 8)]).toEqual(figures);
  }
});
