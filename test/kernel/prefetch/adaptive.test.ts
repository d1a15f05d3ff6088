import { describe, expect, it } from "vitest";
import { Governor } from "../../../src/kernel/prefetch/adaptive/governor.js";
import { Trail } from "../../../src/kernel/prefetch/adaptive/trail.js";
import { stress } from "../../../src/reproductions/stress.js";
import { runExperiment } from "../../support/runs.js";
import { workload } from "./rig.js";

async function compare(experiment, options = {}) {
  const plain = await runExperiment(experiment, options);
  const adaptive = await runExperiment(experiment, { ...options, set: { "kernel.prefetch": "adaptive" } });
  return [plain.result, adaptive.result];
}

it("has 37% fewer major faults on the stress test, with no less work [long]", async () => {
  const [plain, adaptive] = await compare(stress({ cpuHz: 1e6 }), { verify: false });
  expect(adaptive.faults.major).toBeLessThan(0.63 * plain.faults.major);
  expect(adaptive.work).toBeGreaterThanOrEqual(plain.work);
});

it("does no less work on a saturated device, where some workers would get by without it [long]", async () => {
  const experiment = stress({ device: "nand-mlc", touchUs: 19, cpuHz: 20e6, time: "3s" });
  const [plain, adaptive] = await compare(experiment, { verify: false });
  expect(plain.device.utilization).toBeGreaterThan(0.9);
  expect(adaptive.work).toBeGreaterThanOrEqual(plain.work);
});

it("follows an order that is not that of the addresses, and hides the device", async () => {
  const flags = "--size 2M --pattern stride --stride 52K --touches 4000 --writes 0 --compute 1000";
  const [plain, adaptive] = await compare(workload("1M", flags, { policy: "lru" }, { cpu: "1MHz" }));
  expect(plain.faults.major).toBeGreaterThan(3800);
  // It has to see the order once.
  expect(adaptive.faults.major).toBeLessThan(512 + 64);
  expect(adaptive.stallNs).toBeLessThan(plain.stallNs / 3);
});

it("reads nothing for faults that come at random", async () => {
  const [plain, adaptive] = await compare(workload("1M", "--size 4M --pattern uniform --touches 3000"));
  expect(adaptive.prefetch.issued).toBe(0);
  expect(adaptive.simulatedNs).toBe(plain.simulatedNs);
});

describe("a trail", () => {
  function trailOf(pages, maxPages = 100, mapped = []) {
    const trail = new Trail(maxPages, (page) => mapped.includes(page));
    return { trail, foreseen: pages.map((page) => trail.visit(page)) };
  }

  it("gives one round of what came next before", () => {
    const { trail } = trailOf([7, 3, 9, 4, 7]);
    expect(trail.ahead(2)).toEqual([3, 9]);
    expect(trail.ahead(99)).toEqual([3, 9, 4, 7]);
  });

  it("keeps the pages that were passed over, if they were mapped", () => {
    const visits = [1, 2, 3, 4, 5, 6, 7, 8, 1, 4, 1];
    const [kept, mended] = [trailOf(visits, 100, [2, 3]), trailOf(visits, 100, [2])];
    expect([kept.foreseen.at(-2), kept.trail.ahead(3)]).toEqual([true, [2, 3, 4]]);
    expect([mended.foreseen.at(-2), mended.trail.ahead(3)]).toEqual([false, [4, 5, 6]]);
  });

  it("starts again when it is full", () => {
    expect(trailOf([1, 2, 3, 4, 5, 1], 3).trail.ahead(9)).toEqual([]);
  });
});

it("pauses for longer and longer while its pages are wasted, and recovers when they are used", () => {
  const counts = { used: 0, wasted: 0 };
  const store = { storage: { busyNs: 0, recentReadNs: 1 }, counts: { swapIns: 0, fileReads: 0 } };
  const system = { clock: { nowNs: 0 }, memory: { store, frames: { count: 1024 }, reclaim: { capacity: 1024 } } };
  const governor = new Governor(system, { settle: () => counts });
  let lead = 0;
  const activeFaults = (outcome, faults) =>
    Array.from({ length: faults }, () => {
      system.clock.nowNs++;
      lead = governor.nextLead(null, lead, true);
      if (lead > 0) counts[outcome]++;
      return lead;
    }).filter(Boolean).length;

  expect(activeFaults("wasted", 10_000)).toBeLessThan(500);
  expect(activeFaults("wasted", 10_000)).toBeLessThan(100);
  activeFaults("used", 20_000);
  expect(lead).toBe(1024 / 8);
});

it("with `reserve`, leaves LIRS its hot pages on a loop [long]", async () => {
  const kernel = { policy: "lirs", prefetch: "adaptive:reserve=true" };
  const flags = "loop --size 1200K --touches 3000 --writes 0";
  const { result } = await runExperiment(workload("1M", flags, kernel, { device: "emmc", cpu: "1MHz" }), {
    verify: false,
  });
  // LRU would read a page for every touch.
  expect(result.swap.pagesIn).toBeLessThan(3000 / 2);
  expect(result.prefetch.used).toBeGreaterThan(0.9 * result.swap.pagesIn);
});
