import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { packagePath } from "../../src/host/files.js";
import { POLICIES } from "../../src/policies/index.js";
import { compileC, hasGcc32, hasGcc64, runOnHost, runsNatively } from "../support/guests.js";
import { runExperiment } from "../support/runs.js";
import { seeded } from "../support/suites.js";
import { need, scratchFolder } from "../support/tools.js";

const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 1);
const BATCH = 20;
const folder = scratchFolder();

const canRun = hasGcc32 && hasGcc64 && need("an x86-64 host", runsNatively("x86-64"));
const programs = new Map();

/** The header is pasted in, so that it is part of the cache's key. */
function chaos(mode) {
  const [header, source] = ["bare.h", "chaos.c"].map((name) =>
    readFileSync(packagePath("test", "fuzz", "programs", name), "utf8"),
  );
  const flags = ["-nostdlib", "-ffreestanding", "-fno-pie", "-fno-stack-protector", "-Wl,-z,noseparate-code"];
  if (!programs.has(mode)) programs.set(mode, compileC(source.replace('#include "bare.h"', header), { mode, flags }));
  return programs.get(mode);
}

function randomExperiment(seed) {
  const random = new Random(seed);
  const any = (...choices) => choices[random.below(choices.length)];
  const period = any("1ms", "20ms");
  const modes = any(["i386"], ["x86-64"], ["i386", "x86-64"]);
  const faults = any("", "", "", "", "", ":readErrors=0.002");
  const experiment = {
    seed,
    machine: {
      ram: any("64K", "96K", "128K", "192K", "256K", "512K", "2M"),
      swap: any("16M", "16M", "16M", "1M", "256K", "0"),
      files: "4M",
      cpu: any("10MHz", "500MHz"),
      device:
        any(
          "nand-small",
          "nand-slc",
          "nand-mlc",
          "nand-slc:dies=4:programErrors=0.001",
          "hdd",
          "hdd-1999",
          "ram",
          any("sd", "emmc", "ufs", "nvme", "virtio"),
          any("nand-mlc:merge=64K", "hdd:together=true", "ram:merge=1M"),
        ) + faults,
    },
    kernel: {
      policy: any(...POLICIES).name,
      allocation: any(
        "global",
        "global",
        "per-process",
        "per-process:share=32K",
        `working-set:period=${period}`,
        `quota:period=${period}:frames=${any(1, 8)}:pageInFirst=${any(true, false)}`,
      ),
      pool: any({}, {}, "none", { low: "16K", high: "32K" }, { take: "newest" }),
      scheduler: any(
        "cfs",
        "cfs:latency=1ms:granularity=200us:wakeupGranularity=0:hz=5000",
        any("eevdf", "eevdf:slice=100us:hz=5000:delayDequeue=false:runToParity=false"),
        "round-robin:quantum=1ms:hz=1000",
        "priority",
      ),
      prefetch: any(
        "none",
        "none",
        "one-block",
        any("readahead", "readahead:swap=slot:cluster=32", "readahead:place=standby"),
        "scheduler",
        "scheduler:activation=0",
        "adaptive",
        "scenario",
        "readahead,adaptive",
        "readahead,leap",
      ),
    },
    time: "1h",
    processes: Array.from({ length: 1 + random.below(3) }, () => ({
      run: [chaos(any(...modes)), 1 + random.below(200), 80],
      nice: any(0, 0, -5, 10),
      start: any("0", "0", "7ms"),
      set: any(undefined, "all"),
    })),
  };
  experiment.machine.zram = any("none", "none", "none", "none", "lz4", "lz4", "lz4:pool=outside", "zstd");
  const { kernel } = experiment;
  const linux = any("none", "none", "preset", "parts");
  if (linux === "preset")
    Object.assign(experiment, { preset: "linux", kernel: { ...kernel, prefetch: any(kernel.prefetch, "readahead") } });
  if (linux !== "none") experiment.kernel.policy = any(kernel.policy, "linux", "mglru");
  if (linux === "parts") {
    Object.assign(kernel, { reclaim: any("pool", "direct"), faultAround: any(0, "16K", "2M"), lazyTlb: any(0, "1ms") });
    const flags = ["zeroPage", "readOnlySwapIn", "reuseSlots", "writeback", "charges", "eagerExec", "merge"];
    for (const flag of flags) kernel[flag] = any(true, false);
  }
  return experiment;
}

/** A guest may be killed for want of memory, or by a read error; a system call that meets one fails, and it gives up. */
function isExcused({ reason, signal }, { machine }, stderr) {
  if (/^out of memory/.test(reason)) return true;
  return /readErrors/.test(machine.device) && (/^SIG(BUS|SEGV)$/.test(signal) || /cannot/.test(stderr));
}

const hostOutputs = new Map();

function hostOutput([, ...args]) {
  const key = args.join(" ");
  if (!hostOutputs.has(key)) hostOutputs.set(key, runOnHost(chaos("x86-64"), args.map(String)).stdout);
  return hostOutputs.get(key);
}

async function tryOne(seed) {
  const experiment = randomExperiment(seed);
  const about = `FUZZ_SEED=${seed}: ${JSON.stringify(experiment)}`;
  // The scenario prefetcher first learns, in a folder for each engine.
  const attempt = async (engine) => {
    const learns = experiment.kernel.prefetch === "scenario";
    const options = {
      set: { engine, scenarios: learns ? join(folder, `${seed}-${engine}`) : undefined },
      verify: engine === "jit",
    };
    try {
      if (learns) await runExperiment(experiment, options);
      return await runExperiment(experiment, options);
    } catch (cause) {
      throw new Error(`${about}: ${cause.message}`, { cause });
    }
  };
  const { result, stdout, stderr } = await attempt("jit");
  expect(result.end, about).toBe("exit");
  expect(stderr, about).not.toMatch(/corrupt/);
  const failed = result.processes.filter((each) => each.exitCode !== 0 && !isExcused(each, experiment, stderr));
  expect(
    failed.map(({ exitCode, signal, reason }) => ({ exitCode, signal, reason, stderr })),
    about,
  ).toEqual([]);

  const launched = result.processes.filter(({ parent }) => parent === null);
  if (launched.every(({ exitCode }) => exitCode === 0)) {
    const lines = (text) => text.split("\n").sort();
    expect(lines(stdout), about).toEqual(lines(experiment.processes.map(({ run }) => hostOutput(run)).join("")));
  }
  if (seed % 2 === 0) expect(JSON.stringify((await attempt("interpreter")).result), about).toBe(JSON.stringify(result));
}

it.runIf(canRun)("loses no frame when a read of the page that has just left it fails", () => tryOne(1309));

// Whole runs are a hundred times dearer than the other fuzzers' cases, so FUZZ_RUNS asks for a tenth as many.
seeded({ quick: 80, full: 800 }, (first, end) => {
  const [start, stop] = [first, end].map((count) => FIRST_SEED + Math.ceil(count / 10));
  const batches = Array.from({ length: Math.ceil((stop - start) / BATCH) }, (_, index) => start + index * BATCH);
  it.runIf(canRun).each(batches)("keeps random guests correct on random machines, from seed %i", async (from) => {
    for (let seed = from; seed < Math.min(from + BATCH, stop); seed++) await tryOne(seed);
  });
});
