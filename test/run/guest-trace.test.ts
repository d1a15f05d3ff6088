import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { curve, replay, run } from "../../src/index.js";
import { programPath } from "../kernel/linux/support.js";
import { sampled } from "../support/suites.js";
import { faultline, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();

sampled(
  [
    ["workload zipf --size 1M --touches 4000", "512K", "jit"],
    ["workload zipf --size 1M --touches 4000", "512K", "interpreter"],
    ["workload phases --size 1M --touches 4000 --phase 500", "256K", "jit"],
    ["workload uniform --size 256K --touches 2000", "64K", "jit"],
  ],
  4,
  (rows) => {
    it.each(rows)(
      "%s in %s on the %s faults under LRU as the replay of its recording does",
      async (command, ram, engine) => {
        const record = join(folder, "run.trace");
        const experiment = {
          machine: { ram },
          kernel: { policy: "lru", pool: "none" },
          engine,
          processes: [{ run: command }],
        };
        const { faults, memory } = await run(experiment, { record, verify: true });
        const frames = memory.frames - memory.peakTableFrames;
        const { results } = await replay({ trace: record, policy: "lru", frames });
        expect(faults.major).toBeGreaterThan(100);
        expect(results[0].faults).toBe(faults.total);
        expect((await curve({ experiment, frames })).faultsAt[0].faults).toBe(faults.total);
      },
    );
  },
);

sampled(
  [
    // More pages in one time slice than the CPU holds last uses for, and more reuses than fit one interval.
    ["workload uniform --size 8M --touches 70000", { machine: { ram: "32M" } }],
    ["workload zipf --size 1M --touches 4000", { machine: { ram: "512K" }, kernel: { policy: "lru" } }],
    ["workload loop --size 256K --touches 4000 --writes 0", { preset: "linux" }],
    ["workload phases --size 1M --touches 4000 --phase 500", { engine: "interpreter" }],
  ],
  1,
  (rows) => {
    it.each(rows)("the curve of %s is that of its recording, to the last figure", async (command, settings) => {
      const record = join(folder, "whole.trace");
      const experiment = { ...settings, processes: [{ run: command, count: 2 }] };
      await run(experiment, { record });
      const [live, recorded] = [await curve({ experiment }), await curve({ trace: record })];
      expect(live.references).toBeGreaterThan(10_000);
      expect({ ...live, trace: { ...live.trace, format: recorded.trace.format } }).toEqual(recorded);
    });
  },
);

it.each(["lru", "arc", "2q", "sieve", "s3-fifo"])("%s decides as it would with every reference", async (policy) => {
  const experiment = {
    machine: { ram: "256K" },
    kernel: { policy },
    processes: [{ run: "workload zipf --size 512K --touches 3000" }],
  };
  const thinned = await run(experiment);
  expect(thinned.faults.major).toBeGreaterThan(100);
  // A recording needs the whole stream, which the policy then gets too.
  expect(thinned).toEqual(await run(experiment, { record: join(folder, "every.trace") }));
});

it("records the same references in any RAM, with no immediate repeats", async () => {
  const linesIn = async (ram) => {
    const record = join(folder, `${ram}.csv`);
    await run({ machine: { ram }, processes: [{ run: "workload uniform --size 256K --touches 500" }] }, { record });
    return readFileSync(record, "utf8").split("\n");
  };
  const [ample, tight] = [await linesIn("32M"), await linesIn("64K")];
  expect(tight.filter((line, index) => line === tight[index - 1])).toEqual([]);
  expect([tight.length > 1000, tight.length]).toEqual([true, ample.length]);
});

it.each(["64K", "4M"])("records an access across two pages once in %s, though each page faults", async (ram) => {
  const record = join(folder, "straddle.csv");
  await run({ machine: { ram }, processes: [{ run: [programPath("cases/straddle.s")] }] }, { record });
  // The kernel writes the stack. Then each turn fetches, loads across two pages, fetches, and stores across two more.
  const turn = "1,R 2,R 3,R 1,R 4,W 5,W";
  expect(readFileSync(record, "utf8").trim().split("\n").join(" ")).toBe(`page,op 0,W ${turn} ${turn} 1,R`);
});

it.each([
  ["64K", "jit"],
  ["64K", "interpreter"],
  ["4M", "jit"],
])(
  "records and measures an instruction once in %s on the %s, though its second operand faults",
  async (ram, engine) => {
    const [program, record] = [join(folder, "copy.s"), join(folder, "copy.txt")];
    const copy = "movl $buf, %esi; movl $buf+81920, %edi; movl $20480, %ecx; rep movsl";
    writeFileSync(
      program,
      `.bss\n.align 4096\nbuf: .space 163840\n.text\n.globl _start\n_start: ${copy}; ${copy}; movl $1, %eax; int $0x80\n`,
    );
    const experiment = { machine: { ram }, kernel: { policy: "lru" }, engine, processes: [{ run: [program] }] };
    await run(experiment, { record });
    // The kernel writes the stack. Each element is a fetch, a load and a store, and one more fetch ends the program.
    const references = 1 + 2 * 20_480 * 3 + 1;
    expect(readFileSync(record, "utf8").trim().split("\n").length).toBe(references);
    expect((await curve({ experiment })).references).toBe(references);
  },
);

it("draws the curve of a program, whose knee is its loop", () => {
  const { stdout, stderr } = faultline("curve workload loop --size 400K --json - --touches 5000".split(" "));
  const { knee, points, trace } = JSON.parse(stdout);
  expect(stderr).toMatch(/^format guest: [^\n]*\n$/);
  // 100 pages of data, and a few of code and stack.
  expect(knee.frames).toBeGreaterThan(100);
  expect(knee.frames).toBeLessThan(110);
  expect(points[98].faults).toBeGreaterThan(5100);
  expect(points.at(-1).faults).toBe(trace.pages);
});

it("says when the guest failed, and when a flag is misspelt", () => {
  expect(faultline(["curve", "workload", "--no-such-option"]).stderr).toContain("note: workload exited with 2");
  expect(faultline(["curve", "a.trace", "--faultrate", "5"]).stderr).toContain("did you mean --fault-rate?");
});

it("refuses settings of an experiment for a trace", async () => {
  await expect(curve({ pages: "1,2", set: { time: "1s" } })).rejects.toThrow("set: changes an experiment");
});
