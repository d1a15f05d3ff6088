import { describe, expect, it } from "vitest";
import { Vector } from "../../../assembly/layout.js";
import { ECX, EDI, ESP } from "../../../src/machine/hardware.js";
import { ENGINES, Rig, word } from "./rig.js";

const SYSCALL = [0xcd, 0x80];
const NOP = [0x90];
const load = (address) => [0xa1, ...word(address)];
const store = (address) => [0xa3, ...word(address)];

describe.each(Object.keys(ENGINES))("with the %s", (engine) => {
  /** Pages 1 to 3 are mapped, and the code is in the first. It has run once, so the TLB and any translation are warm. */
  function rigWith(...code) {
    const rig = new Rig(ENGINES[engine]);
    for (const page of [1, 2, 3]) rig.map(page, 10 + page);
    rig.write(11, [...code.flat(), ...SYSCALL]);
    rig.setRegisters({ [ESP]: 0x3800, [EDI]: 0x2000 });
    rig.runFrom(0x1000);
    return rig;
  }

  it.each([[[]], [[{ on: "write", address: 0, bytes: 1 }]]])("stops before a breakpoint, beside %j", (watchpoints) => {
    const rig = rigWith(NOP, NOP, [0xeb, 0x01], NOP);
    rig.cpu.debug.set([0x1001, 0x1005], watchpoints);
    expect([rig.runFrom(0x1000), rig.cpu.retired, rig.cpu.ip]).toEqual(["budget", 1, 0x1001]);
    expect([rig.runFrom(0x1001), rig.cpu.retired]).toEqual(["budget", 0]);
    expect([rig.runFrom(0x1002), rig.cpu.retired, rig.cpu.ip]).toEqual(["budget", 1, 0x1005]);
    rig.cpu.debug.set([], []);
    expect([rig.runFrom(0x1000), rig.cpu.retired]).toEqual(["syscall", 4]);
  });

  it.each([
    ["write", 0x2013, 1, 2],
    ["write", 0x200f, 2, 2],
    ["write", 0x2014, 8, undefined],
    ["write", 0x2008, 8, undefined],
    ["read", 0x2010, 4, 1],
    ["access", 0x3001, 1, 3],
    ["read", 0x3001, 1, undefined],
    ["write", 0x37fc, 4, 4],
  ])("stops after a %s at %d, of %d bytes", (on, address, bytes, retired) => {
    const rig = rigWith(load(0x2010), store(0x2010), store(0x2ffe), [0x50]);
    const watchpoint = { on, address, bytes };
    rig.setRegisters({ [ESP]: 0x3800 });
    rig.cpu.debug.set([], [watchpoint]);
    expect([rig.runFrom(0x1000), rig.cpu.retired]).toEqual(retired ? ["budget", retired] : ["syscall", 5]);
    expect(rig.cpu.debug.takeHit()).toBe(retired && watchpoint);
  });

  it("watches each iteration of a REP", () => {
    const rig = rigWith([0xf3, 0xaa]);
    rig.setRegisters({ [ECX]: 100, [EDI]: 0x2000 });
    rig.cpu.debug.set([], [{ on: "write", address: 0x2020, bytes: 1 }]);
    rig.runFrom(0x1000);
    expect([rig.cpu.retired, rig.cpu.register(EDI)]).toEqual([0x21, 0x2021]);
  });

  it("ignores the accesses of an instruction that faults", () => {
    const rig = rigWith(store(0x4000));
    rig.cpu.debug.set([], [{ on: "write", address: 0x4000, bytes: 4 }]);
    expect([rig.runFrom(0x1000), rig.cpu.debug.takeHit()]).toEqual(["exception", undefined]);
  });

  it("keeps the guest's own single step", () => {
    const rig = rigWith(store(0x2000));
    rig.cpu.eflags |= 0x100;
    rig.cpu.debug.set([], [{ on: "write", address: 0x2000, bytes: 4 }]);
    expect([rig.runFrom(0x1000), rig.cpu.vector, rig.cpu.debug.takeHit()?.on]).toEqual([
      "exception",
      Vector.Debug,
      "write",
    ]);
  });
});
