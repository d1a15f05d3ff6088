import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { EAX } from "../../../src/machine/hardware.js";
import { explainLines } from "../../../src/run/inspect/explain-lines.js";
import { countsOf, framesOf, registersOf, swapOf, tasksOf } from "../../../src/run/inspect/views.js";
import { walkOf } from "../../../src/run/inspect/walk.js";
import { scratchFolder } from "../../support/tools.js";
import { assembly, inspect } from "./support.js";

const folder = scratchFolder();
const STEP = { instructions: 1, faults: ["raised", "resolved"] };
const EXIT = "mov $1, %eax; xor %ebx, %ebx; int $0x80";
const PAGES = ".bss; .balign 4096; pages: .skip 64 * 4096; .text";

describe.each([
  ["i386", "movl $7, pages + 8", [22, 12], 1024],
  ["x86-64", "movl $7, pages + 8(%rip)", [39, 30, 21, 12], 512],
])("on %s", (mode, store, shifts, size) => {
  it("steps through a fault: CR2 and an absent entry, then a clean page, then a dirty one", async () => {
    const path = assembly(folder, mode, `${PAGES}; _start: nop; ${store}; ${EXIT}`);
    await inspect([path], {}, (inspector, faults) => {
      expect(inspector.advance({ instructions: 1 })).toEqual({ reason: "step", tid: 2 });
      const { ip } = registersOf(inspector);
      expect(inspector.advance(STEP).reason).toBe("raised");
      const { cr2, cr3, ...registers } = registersOf(inspector);
      const walk = () => walkOf(inspector.task.space, cr2);
      expect([registers.mode, registers.ip, cr2 % 4096, walk().frame]).toEqual([mode, ip, 8, undefined]);

      expect([inspector.advance(STEP).reason, registersOf(inspector).ip]).toEqual(["resolved", ip]);
      expect(walk().entries.map(({ index }) => index)).toEqual(
        shifts.map((shift) => Math.floor(cr2 / 2 ** shift) % size),
      );
      expect(walk().entries.map(({ table }) => table)).toEqual([
        cr3,
        ...walk()
          .entries.slice(0, -1)
          .map(({ frame }) => frame),
      ]);
      expect(walk().entries.at(-1)).toMatchObject({
        writable: true,
        accessed: false,
        dirty: false,
        noExecute: mode !== "i386",
      });
      expect(faults.at(-1)).toMatchObject({
        address: cr2,
        ip,
        errorCode: 6,
        access: "write",
        kind: "zero",
        region: "[bss]",
      });
      // The default costs: 1 µs for the trap, and 2 µs to clear the page.
      expect(faults.at(-1).cost).toEqual({ totalNs: 3000, trapNs: 1000, kernelNs: 2000, stallNs: 0, readyNs: 0 });

      expect(inspector.advance(STEP).reason).toBe("step");
      expect(walk().entries.at(-1)).toMatchObject({ accessed: true, dirty: true });
      const [frame] = framesOf(inspector.kernel, walk().frame);
      expect(frame).toMatchObject({
        state: "resident",
        referenced: true,
        dirty: true,
        page: { pid: 2, address: cr2 - 8 },
      });
      expect(countsOf(inspector).instructions).toBe(2);
    });
  });
});

it("follows a system call to its return, and stops at a breakpoint once for each time round", async () => {
  const path = assembly(
    folder,
    "call",
    `${PAGES}; _start: mov $20, %eax; int $0x80; mov $3, %ecx; 1: incb pages; loop 1b; ${EXIT}`,
  );
  await inspect([path], {}, (inspector) => {
    inspector.advance({ instructions: 2 });
    const { cpu } = inspector.kernel;
    expect(cpu.register(EAX), "getpid").toBe(2);
    inspector.setPoints({ breakpoints: [cpu.ip + 5] });
    expect(Array.from({ length: 4 }, () => inspector.advance().reason)).toEqual([
      ...Array(3).fill("breakpoint"),
      "end",
    ]);
  });
});

it("comes back to the same state at a position, whichever way it got there", async () => {
  const [command, set] = ["workload zipf --size 256K --touches 200", { "machine.ram": "128K" }];
  const stateOf = (inspector) => [
    inspector.position,
    registersOf(inspector),
    framesOf(inspector.kernel),
    countsOf(inspector),
  ];
  const states = [];
  await inspect(command, set, (inspector) => {
    while (states.length < 120) {
      inspector.advance({ ...STEP, instructions: states.length });
      states.push(stateOf(inspector));
    }
  });
  await inspect(command, set, (inspector) => {
    for (const state of states.filter((_, index) => index % 7 === 0)) {
      inspector.advance({ position: state[0] });
      expect(stateOf(inspector)).toEqual(state);
    }
  });
});

it("gives the host its turn under an endless guest", async () => {
  await inspect([assembly(folder, "endless", "_start: jmp _start")], { time: "50ms" }, (inspector) => {
    expect(inspector.advance({ hostMs: 0 }).reason).toBe("busy");
  });
});

it("names the page under the hand as the next victim, and finds it in swap afterwards", async () => {
  const loop = "mov $pages, %esi; mov $64, %ecx; 1: incb (%esi); add $4096, %esi; loop 1b";
  const path = assembly(folder, "fill", `${PAGES}; _start: ${loop}; ${EXIT}`);
  const set = { "machine.ram": "128K", "kernel.policy": "fifo", "kernel.pool": "none" };
  await inspect([path], set, (inspector, faults) => {
    const { kernel } = inspector;
    for (let i = 0; i < 40; i++) inspector.advance({ faults: ["raised"] });
    const hands = framesOf(kernel).filter(({ isHand }) => isHand);
    inspector.advance({ when: () => tasksOf(kernel)[0].state === "stalled" });
    inspector.advance({ faults: ["resolved"] });
    const { victim, writes, cost } = faults.at(-1);
    expect(hands).toMatchObject([{ frame: victim.frame, page: victim.page, dirty: true }]);
    expect([victim.wasDirty, writes, cost.stallNs > 0]).toEqual([true, 1, true]);
    expect(swapOf(kernel).pages).toContainEqual({ slot: victim.slot, page: victim.page, isInRam: false });
  });
});

it.each([
  [
    "a fork's page",
    "family --size 16K --rounds 1",
    {},
    /a private page of .*, copied, as it has been shared since a fork/,
  ],
  ["a file's data", [packagePath("examples", "hello.s")], {}, /page \d of hello.s, read from the file/],
  [
    "the zero page",
    [assembly(folder, "zero", `${PAGES}; _start: mov pages, %eax; ${EXIT}`)],
    { preset: "linux" },
    /shared page of zeroes/,
  ],
  [
    "a refusal",
    [assembly(folder, "refused", "_start: movb $0, _start")],
    {},
    /error code 0x7: .*\n(.*\n)+.*does not allow this access/,
  ],
  [
    "a soft fault",
    "workload zipf --size 256K --touches 300",
    { "machine.ram": "192K" },
    /evicted, but still in its frame/,
  ],
  [
    "a prefetched page",
    "workload loop --size 256K --touches 99",
    { "machine.ram": "128K", "kernel.prefetch": "one-block" },
    /prefetched/,
  ],
  [
    "an OOM kill",
    "workload loop --size 1M",
    { "machine.ram": "128K", "machine.swap": 0 },
    /killed before the page came/,
  ],
])("explains %s", async (_, command, set, story) => {
  const { faults } = await inspect(command, set, () => {}, { verify: false });
  expect(faults.map((fault) => explainLines(fault).join("\n")).join("\n\n")).toMatch(story);
});
