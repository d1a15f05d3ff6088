/** Looking never changes a run: each is compared with the same run left alone, down to the order of its references. */
import { describe, expect, it } from "vitest";
import { sumBy } from "../../../src/base/arrays.js";
import { Random } from "../../../src/base/random.js";
import { peekBytes } from "../../../src/kernel/vm/peek.js";
import { ESP } from "../../../src/machine/hardware.js";
import { POLICIES } from "../../../src/policies/index.js";
import { explainLines } from "../../../src/run/inspect/explain-lines.js";
import { countsOf, framesOf, registersOf, swapOf, tasksOf } from "../../../src/run/inspect/views.js";
import { hasGcc32, hasGcc64 } from "../../support/guests.js";
import { runGuest } from "../../support/runs.js";
import { inspect, MODES, program } from "./support.js";

function lookAtEverything(inspector) {
  const { kernel } = inspector;
  for (const view of [framesOf, swapOf, tasksOf]) view(kernel);
  countsOf(inspector);
  for (const task of kernel.processes.tasks.values()) {
    const { general, ip } = registersOf(inspector, task);
    inspector.withRegisters(task, (cpu) => cpu.fxsave());
    for (const address of [ip, Number(general[ESP].value)]) peekBytes(task.space, address, 64);
  }
}

/** Pauses in every way at random until the run ends, and adds each reason to `reasons`. */
function meddle(inspector, reasons) {
  const random = new Random(1);
  const { cpu } = inspector.kernel;
  for (let pause = null; pause?.reason !== "end"; reasons.add(pause.reason)) {
    if (random.below(16) === 0) lookAtEverything(inspector);
    if (random.below(4) === 0) {
      const watchpoint = { address: cpu.register(ESP) - 16, bytes: 16, on: "access" };
      inspector.setPoints([{ breakpoints: [cpu.ip] }, { watchpoints: [watchpoint] }, {}, {}][random.below(4)]);
    }
    const far = 1 + random.below(2 ** random.below(9));
    const goals = [
      { instructions: 1 },
      { instructions: far, faults: ["raised", "resolved"] },
      { position: inspector.position + far },
    ];
    pause = inspector.advance({ ...goals[random.below(goals.length)], signals: true });
  }
}

function recorder() {
  return {
    hash: 0,
    add(page, isWrite) {
      this.hash = (Math.imul(this.hash, 31) + 2 * page + Number(isWrite)) | 0;
    },
  };
}

async function compare(command, set, isRecorded = false) {
  const [plainRecord, record] = isRecorded ? [recorder(), recorder()] : [];
  const reasons = new Set();
  const plain = await runGuest(command, { set, record: plainRecord, verify: false });
  const paused = await inspect(command, set, (inspector) => meddle(inspector, reasons), { record, verify: false });
  expect(plain.result.swap.pagesIn).toBeGreaterThan(10);
  expect([plain.main.exitCode, paused.stdout, record?.hash]).toEqual([0, plain.stdout, plainRecord?.hash]);
  expect(paused.result).toEqual(plain.result);
  expect([...reasons]).toEqual(
    expect.arrayContaining(["step", "position", "raised", "resolved", "breakpoint", "watchpoint"]),
  );
  for (const fault of paused.faults) expect(explainLines(fault).join("\n")).not.toMatch(/undefined|NaN|\(-| -\d/);
  return { ...paused, reasons };
}

// At 3 MHz an instruction takes no whole number of nanoseconds, and ticks fall among the pauses.
const SLOW = { "machine.cpu": "3MHz", "machine.ram": "128K" };
const WORKLOAD = "workload zipf --size 256K --touches 400";

describe.each([
  ["", ["clock", "lfu"]],
  [" [long]", POLICIES.map(({ name }) => name).filter((name) => name !== "clock" && name !== "lfu")],
])("under each policy%s", (_, policies) => {
  it.each(policies)("pauses change nothing under %s, and the faults' stalls add up", async (policy) => {
    const { faults, result } = await compare(WORKLOAD, { ...SLOW, "kernel.policy": policy });
    expect(faults).toHaveLength(result.faults.total);
    expect(sumBy(faults, ({ cost }) => cost.stallNs)).toBe(result.stallNs);
    expect(sumBy(faults, ({ reads }) => reads)).toBe(result.swap.pagesIn + result.files.pagesIn);
    expect(sumBy(faults, ({ evictions }) => evictions.length)).toBe(result.memory.evictions);
  });
});

it("records the same references", () => compare(WORKLOAD, SLOW, true));

it.each([
  { "kernel.allocation": "per-process", "kernel.scheduler": "eevdf" },
  { "kernel.allocation": "quota:period=5ms", "kernel.scheduler": "round-robin" },
  { "kernel.prefetch": ["adaptive", "readahead"], "machine.device": "hdd" },
  { "kernel.prefetch": "scenario", engine: "interpreter" },
  { "machine.zram": "lz4", "machine.ram": "256K" },
])("changes nothing among processes, with %j [long]", (set) =>
  compare("family --size 96K --rounds 1", { ...SLOW, "machine.ram": "256K", ...set }),
);

describe.runIf(hasGcc32 && hasGcc64).each(MODES)("with threads and signals on %s", (mode) => {
  const threads = async (set, isRecorded) => {
    const { reasons } = await compare(
      [program("threads", { mode })],
      { ...SLOW, "machine.ram": "512K", ...set },
      isRecorded,
    );
    expect(reasons).toContain("signal");
  };
  it("changes nothing under the linux preset", () => threads({ preset: "linux" }, false));
  it.each([{ preset: "linux", "kernel.policy": "mglru" }, { "kernel.policy": "arc" }])(
    "changes no reference with %j [long]",
    (set) => threads(set, true),
  );
});
