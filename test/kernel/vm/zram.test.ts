import { describe, expect, it } from "vitest";
import { POLICIES } from "../../../src/policies/index.js";
import { formatRun } from "../../../src/report/run.js";
import { hasGcc32 } from "../../support/guests.js";
import { runGuest } from "../../support/runs.js";
import { sampled } from "../../support/suites.js";
import { program } from "./support.js";

/** See programs/zram.c. A run whose steps end in `z` stops with its pages still there. */
function run(words, zram, set = {}) {
  return runGuest([program("zram", "i386"), ...words.split(" ")], {
    set: { "machine.zram": zram, time: "100s", ...set },
  });
}

describe.runIf(hasGcc32)("zram", () => {
  it.each(["lz4", "zstd"])("stores each kind of page as Linux would, with %s", async (codec) => {
    const stored = async (kind) => (await run(`${kind} 40 ocoz`, codec)).result.zram;
    const [same, random, half] = [await stored("s"), await stored("r"), await stored("h")];
    expect(same).toMatchObject({ pages: 40, sameFilledPages: 40, compressedBytes: 0, peakPoolBytes: 0, ratio: null });
    expect(random).toMatchObject({ pages: 40, incompressiblePages: 40, poolBytes: 40 << 12, ratio: 1 });
    expect(half).toMatchObject({ pages: 40, sameFilledPages: 0, incompressiblePages: 0 });
    // 1,000 random bytes cannot shrink, and the zeroes after them take a few more.
    expect(half.ratio).toBeGreaterThan(4096 / 1040);
    expect(half.ratio).toBeLessThan(4096 / 1000);
    expect(half.poolBytes).toBeGreaterThanOrEqual(half.compressedBytes);
    expect(half.poolBytes).toBeLessThanOrEqual(half.compressedBytes + (8 << 12));
  });

  it("takes the stated CPU time, and none of the device's", async () => {
    const free = (await run("h 40 oc", "lz4:compress=0:decompress=0")).result;
    const { result, main } = await run("h 40 oc", { codec: "lz4", compress: "1ms", decompress: "100us" });
    expect(result.zram).toMatchObject({ compressNs: 40e6, decompressNs: 4e6, cpuNs: 44e6 });
    expect(main.cpuNs - free.processes[0].cpuNs).toBe(44e6);
    expect(result.stallNs).toBe(free.stallNs);
    expect([main.exitCode, result.faults.kinds.swap, result.faults.kinds.standby]).toEqual([0, 40, 0]);
    expect([result.device.blocksWritten, result.device.blocksRead]).toEqual([0, result.files.pagesIn]);
  });

  it("frees a slot at a fault, unless the page is shared or was read ahead", async () => {
    const after = async (steps) => {
      const { zram, faults, end } = (await run(`h 40 ${steps}z`, "lz4")).result;
      return [end, zram.pages, faults.kinds.swap];
    };
    expect(await after("oc")).toEqual(["time", 0, 40]);
    expect(await after("ofc")).toEqual(["time", 40, 40]);
    expect(await after("owc")).toEqual(["time", 40, 0]);
  });

  it("shows in /proc, where the pool is memory that is not free", async () => {
    const read = async (zram) => (await run("r 40 op", zram)).stdout;
    const [inside, outside] = [await read("lz4"), await read("lz4:pool=outside")];
    const freeKib = (text) => Number(/MemFree: +(\d+)/.exec(text)[1]);
    expect(inside).toMatch(/^\/dev\/zram0 +partition\t262144\t\t160\t/m);
    expect(inside).toMatch(/^nr_zspages 40$/m);
    expect(freeKib(outside) - freeKib(inside)).toBe(160);
  });

  it("runs out of memory when a pool in RAM cannot shrink the pages", async () => {
    const set = { "machine.ram": "512K" };
    expect((await run("r 160 c", "lz4", set)).main.reason).toMatch(/^out of memory: RAM .* of compressed pages/);
    expect((await run("h 160 c", "lz4", set)).main.exitCode).toBe(0);
    expect((await run("r 160 c", "lz4:pool=outside", set)).main.exitCode).toBe(0);
  });

  it("runs out of memory when the disk is full, however well the pages shrink", async () => {
    const { main } = await run("s 200 c", "lz4", { "machine.ram": "512K", "machine.swap": "128K" });
    expect(main.reason).toMatch(/swap \(128 KiB\) is full/);
  });

  it("compacts a pool in RAM before it runs out of memory", async () => {
    // The pool has over 60 of the 128 frames, and needs a quarter of them.
    const { result, main } = await run("h 256 otl 80", "lz4", { "machine.ram": "512K" });
    expect([main.exitCode, main.reason]).toEqual([0, null]);
    expect(result.zram.compactedPages).toBeGreaterThan(30);
  });

  it("is in the summary", async () => {
    const summary = formatRun((await run("r 40 o", "zstd")).result);
    expect(summary).toContain("256 MiB of swap in zram (zstd, pool in RAM), files on nand-slc");
    expect(summary).toContain("40 pages at most (0 same-filled, 40 incompressible)");
    expect(summary).toContain("160 KiB at its peak, 0 B at the end");
  });

  const kernels = [
    ...POLICIES.map(({ name }) => ["policy", name]),
    ...["per-process", "working-set:period=1ms", "quota:period=1ms:frames=2"].map((name) => ["allocation", name]),
    ...["one-block", "readahead", "leap", "scheduler", "adaptive", "readahead,adaptive"].map((name) => [
      "prefetch",
      name,
    ]),
    ["pool", "none"],
  ];
  sampled(kernels, 12, (rows) => {
    it.each(rows)("keeps shared pages of every size intact under the %s %s", async (part, name) => {
      for (const [words, zram, ram] of [
        ["v 24 fwc", "lz4:pool=outside", "64K"],
        ["h 160 fwc", "lz4", "512K"],
      ]) {
        const { main, result } = await run(words, zram, { "machine.ram": ram, [`kernel.${part}`]: name });
        expect([main.exitCode, main.reason]).toEqual([0, null]);
        expect(result.swap.pagesIn).toBeGreaterThan(20);
      }
    });
  });
});

describe("machine.zram", () => {
  const configured = async (set) => (await runGuest("hello", { set })).result;

  it("is off unless it is asked for", async () => {
    expect(await configured({})).toMatchObject({ zram: null, config: { machine: { zram: "none" } } });
  });

  it("takes its costs from the codec's speed and the CPU's rate", async () => {
    const set = { "machine.zram": "zstd", "machine.zram.pool": "outside", "machine.cpu": "4.5GHz" };
    // 4,096 bytes at 330 and 940 MB/s.
    const expected = { codec: "zstd", pool: "outside", compress: 12_412, decompress: 4357 };
    expect((await configured(set)).config.machine.zram).toEqual(expected);
  });

  it("has room for a pool in 64 KiB of RAM", async () => {
    const command = "workload zipf --size 128K --touches 500";
    const { stdout, result } = await runGuest(command, { set: { "machine.ram": "64K", "machine.zram": "lz4" } });
    expect(stdout).toBe((await runGuest(command)).stdout);
    expect(result.swap.pagesIn).toBeGreaterThan(100);
  });

  it.each([
    ["lzo", /machine.zram.codec: "lzo" is not a choice/],
    [{ pool: "disk" }, /machine.zram.pool: "disk" is not a choice/],
    ["lz4:compress=2s", /machine.zram.compress: must be at most 1s/],
    [true, /machine.zram: must be none, lz4 or zstd/],
  ])("refuses %j", async (zram, message) => {
    await expect(configured({ "machine.zram": zram })).rejects.toThrow(message);
  });
});
