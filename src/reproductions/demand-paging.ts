/**
 * Ousterhout's lecture notes on demand paging. They give claims and no figures, so each claim is set beside a
 * measurement. The figures are those of Silberschatz's textbook and of Belady, Nelson and Shedler.
 */
import { MIN, replayTrace } from "../analysis/replay.js";
import { choose } from "../base/component.js";
import { POLICIES } from "../policies/index.js";
import { guestTrace } from "../run/guest-trace.js";
import type { RunResult } from "../run/result.js";
import { runQuietly } from "../run/run.js";
import { replay } from "../studies/replay/replay.js";
import { DEFAULT_REFERENCE_NS } from "../studies/trace-options.js";
import { type Measure, type Reproduction, type Row, rowsOf } from "./reproduction.js";
import { isClose } from "./verdict.js";

/** 512 pages of unequal popularity, a fifth of whose touches write, in half as much memory. */
const SKEWED = "workload zipf --size 2M --touches 30000 --writes 20";
const SMALL_MEMORY = { ram: "1M" };
const SMALL_MEMORY_FRAMES = 256;
const QUIET_PAGES = 96;

const testedBy = (test: string, holds: boolean): Measure[3] => ({ claim: { test, holds } });
const toMs = (ns: number): number => Math.round(ns / 1e6);

function runSkewed(policy: string, pool: "none" | { low: string; high: string }): Promise<RunResult> {
  return runQuietly({ machine: SMALL_MEMORY, kernel: { policy, pool }, processes: [{ run: SKEWED }] });
}

async function classic(pages: string, policy: string, frames: string, published: number[]): Promise<Measure[]> {
  const { results } = await replay({ pages, policy, frames });
  return results.map((row, index) => [`${row.policy} in ${row.frames} frames: faults`, published[index], row.faults]);
}

async function threeGroups(): Promise<Measure[]> {
  const { faults } = await runQuietly({ processes: [{ run: "hello" }] });
  const onFault = (measure: string, published: string, pages: number): Measure => [
    measure,
    published,
    pages,
    { ...testedBy("a fault brings them in", pages > 0), construction: "the kernel was written to do this" },
  ];
  return [
    onFault("code: pages read from the file", "when needed", faults.kinds.code),
    // A page of data that shares its place in the file with code has been read already, and is copied.
    onFault("initialized data: pages from the file", "on first access", faults.kinds.data + faults.kinds.copy),
    onFault("uninitialized data: pages cleared", "on first access", faults.kinds.zero),
  ];
}

async function prefetching(): Promise<Measure[]> {
  async function stallMs(pattern: string, prefetch: string): Promise<number> {
    const processes = [{ run: `workload ${pattern} --size 2M --touches 4000 --writes 0` }];
    return toMs(
      (await runQuietly({ machine: { ...SMALL_MEMORY, device: "hdd" }, kernel: { prefetch }, processes })).stallNs,
    );
  }
  const [plain, ahead] = [await stallMs("loop", "none"), await stallMs("loop", "readahead")];
  return [
    ["loop on a disk, none: stall, ms", null, plain],
    [
      "loop on a disk, readahead: stall, ms",
      "wins if sequential",
      ahead,
      testedBy("less than with none", ahead < plain),
    ],
    ["uniform on a disk, none: stall, ms", null, await stallMs("uniform", "none")],
    ["uniform on a disk, readahead: stall, ms", null, await stallMs("uniform", "readahead")],
  ];
}

async function replacement(): Promise<Measure[]> {
  const { results } = await replayTrace(guestTrace({ processes: [{ run: SKEWED }] }), {
    policies: [MIN, ...["lru", "clock", "fifo", "random"].map((name) => choose("policy", POLICIES, name))],
    frames: [SMALL_MEMORY_FRAMES],
    referenceNs: DEFAULT_REFERENCE_NS,
    seed: 1,
  });
  const [min, lru, clock, fifo, random] = results.map(({ faults }) => faults);
  const isLeast = testedBy("no policy has fewer", min <= Math.min(lru, clock, fifo, random));
  return [
    ["min: faults", "optimal", min, { ...isLeast, construction: "it is a theorem" }],
    ["lru: faults", "predicts from the past", lru, testedBy("fewer than random", lru < random)],
    ["clock: faults", "approximates LRU", clock, testedBy("within 10% of LRU", isClose(clock, lru))],
    ["fifo: faults", null, fifo],
    ["random: faults", "surprisingly good", random, testedBy("within 10% of LRU", isClose(random, lru))],
  ];
}

async function dirtyPages(): Promise<Measure[]> {
  const [plain, cleaning] = [await runSkewed("clock", "none"), await runSkewed("clock-clean", "none")];
  return [
    ["clock: pages written", null, plain.swap.pagesOut],
    ["clock-clean: pages written", null, cleaning.swap.pagesOut],
    ["clock: stall, ms", null, toMs(plain.stallNs)],
    ["clock-clean: stall, ms", null, toMs(cleaning.stallNs)],
  ];
}

async function freePool(): Promise<Measure[]> {
  const [without, pooled] = [await runSkewed("fifo", "none"), await runSkewed("fifo", { low: "192K", high: "256K" })];
  return [
    ["fifo: major faults", null, without.faults.major],
    [
      "fifo and a pool: major faults",
      "recovers poor choices",
      pooled.faults.major,
      testedBy("fewer than with no pool", pooled.faults.major < without.faults.major),
    ],
    ["fifo and a pool: pages rescued", null, pooled.faults.kinds.standby],
    ["fifo: pages written", null, without.swap.pagesOut],
    ["fifo and a pool: pages written", null, pooled.swap.pagesOut],
    ["fifo: stall, ms", null, toMs(without.stallNs)],
    ["fifo and a pool: stall, ms", null, toMs(pooled.stallNs)],
  ];
}

/** A program that wakes now and then to use 384 KiB, beside one that never stops sweeping more than all of RAM. */
async function interference(): Promise<Measure[]> {
  async function quietFaults(allocation: string, share?: string): Promise<number> {
    const { processes } = await runQuietly({
      machine: SMALL_MEMORY,
      kernel: { allocation },
      processes: [
        { run: `vm-worker --keep --bytes ${4 * QUIET_PAGES}K --sleep 200ms --passes 5`, share },
        { run: "workload loop --size 2M --touches forever", background: true },
      ],
    });
    return processes[0].faults.major;
  }
  const global = await quietFaults("global");
  const [enough, tooSmall] = [await quietFaults("per-process", "480K"), await quietFaults("per-process", "256K")];
  return [
    [
      "global: a quiet program's major faults",
      "all compete",
      global,
      testedBy("more than it has pages", global > QUIET_PAGES),
    ],
    ["per-process: the same", "less interference", enough, testedBy("fewer than global", enough < global)],
    ["per-process, too small a share", "inefficient", tooSmall, testedBy("more than global", tooSmall > global)],
  ];
}

const EXPERIMENTS: Record<string, () => Promise<Measure[]>> = {
  "textbook string": () => classic("7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1", "fifo,lru,min", "3", [15, 12, 9]),
  "Belady's anomaly": () => classic("1,2,3,4,1,2,5,1,2,3,4,5", "fifo", "3,4", [9, 10]),
  "demand fetching": threeGroups,
  prefetching,
  replacement,
  "dirty pages": dirtyPages,
  "free pool": freePool,
  "two programs": interference,
};

export const demandPaging: Reproduction = {
  name: "demand-paging",
  summary: "Ousterhout's notes on demand paging, and the textbook's reference strings",
  async run(progress) {
    const rows: Row[] = [];
    const experiments = Object.entries(EXPERIMENTS);
    for (const [index, [experiment, perform]] of experiments.entries()) {
      rows.push(...rowsOf(experiment, await perform()));
      progress(index + 1, experiments.length);
    }
    return rows;
  },
};
