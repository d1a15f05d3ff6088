import { describe, expect, it } from "vitest";
import { runExperiment } from "../../support/runs.js";

const MS = 1e6;
const WEIGHTS = { [-5]: 3121, 0: 1024, 1: 820, 5: 335, 10: 110 };
const busy = (nice, rest) => ({ run: "spin --time forever", nice, ...rest });

describe("eevdf in the kernel", () => {
  it("shares the CPU by weight, to within a tick", async () => {
    const nices = [-5, 0, 1, 5, 10];
    const { result } = await runExperiment({
      machine: { cpu: "2MHz", device: "ram" },
      kernel: { scheduler: "eevdf" },
      time: "10s",
      processes: nices.map((nice) => busy(nice)),
    });
    for (const [index, nice] of nices.entries()) {
      const dueNs = (result.simulatedNs * WEIGHTS[nice]) / 5410;
      expect(Math.abs(result.processes[index].cpuNs - dueNs)).toBeLessThan(4 * MS);
    }
  });

  it("runs a task that wakes before each of four busy ones has had more than a turn", async () => {
    const processes = [{ run: "audio --time 2s" }, busy(0, { count: 4, background: true })];
    const experiment = { machine: { cpu: "20MHz" }, kernel: { scheduler: "eevdf" }, processes };
    const { stdout, main } = await runExperiment(experiment);
    expect(stdout).toMatch(/\b40 of 40 deadlines/);
    expect(main.schedulingLatency.maxNs).toBeLessThan(4 * 4 * MS);
  });

  it.each([
    ["eevdf:slice=10ms:hz=1000", "scheduler"],
    ["eevdf", "scheduler:trigger=timer"],
  ])("as %s, tells the prefetcher %s whose pages to read", async (scheduler, prefetch) => {
    const { result } = await runExperiment(
      {
        machine: { ram: "384K", cpu: "100kHz" },
        kernel: { scheduler, prefetch },
        time: "2s",
        processes: [{ run: "workload zipf --size 128K --touches 1000000", count: 4 }],
      },
      { verify: false },
    );
    expect(result.prefetch.used).toBeGreaterThan(20);
  });
});
