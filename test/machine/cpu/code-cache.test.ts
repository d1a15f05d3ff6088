/** Code that changes, moves, is shared, or is too much to keep. */
import { describe, expect, it } from "vitest";
import { CODE_CACHE, PAGE_SIZE, RAM_BASE } from "../../../assembly/layout.js";
import { EAX, EBX, ECX, ESP } from "../../../src/machine/hardware.js";
import { ENGINES, Rig, word } from "./rig.js";

const SYSCALL = [0xcd, 0x80];
/** Adds `amount` to EAX, ECX times. */
const addLoop = (amount) => [0x05, ...word(amount), 0xe2, -7, ...SYSCALL];

function runLoop(rig, eip, times = 10) {
  rig.setRegisters({ [EAX]: 0, [ECX]: times });
  expect(rig.runFrom(eip, 1 << 30)).toBe("syscall");
  return rig.cpu.register(EAX);
}

describe.each(Object.keys(ENGINES))("on the %s", (engine) => {
  it("runs what the kernel has put in a frame since", () => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    for (const amount of [1, 2, 1, 3]) {
      rig.write(11, addLoop(amount));
      expect(runLoop(rig, 0x1000)).toBe(10 * amount);
    }
  });

  it("runs what is mapped at a page now, also when it is called from a page that has not changed", () => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    rig.map(3, 13);
    rig.write(11, [0xe8, ...word(0x2000 - 0x1005), 0xe2, -7, ...SYSCALL]);
    rig.write(20, [0x40, 0xc3]); // inc %eax; ret
    rig.write(21, [0x48, 0xc3]); // dec %eax; ret
    rig.cpu.setRegister(ESP, 0x3800);
    for (const frame of [20, 21, 20, 21]) {
      rig.map(2, frame);
      expect(runLoop(rig, 0x1000) | 0).toBe(frame === 20 ? 10 : -10);
    }
  });

  it.each([
    ["its own page", 0x1000],
    ["another mapping of its frame", 0x2000],
  ])("sees an instruction that the program has just overwritten through %s", (_, alias) => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    rig.map(2, 11);
    // mov %ecx, (the next instruction's immediate); add $0, %eax; loop
    rig.write(11, [0x89, 0x0d, ...word(alias + 7), 0x05, ...word(0), 0xe2, -13, ...SYSCALL]);
    expect(runLoop(rig, 0x1000, 100)).toBe((100 * 101) / 2);
  });

  it("sees a change to the far end of an instruction that lies across two pages", () => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    rig.map(2, 20);
    // add $0x00000000, %eax, with three bytes of its immediate in the second page; incb of the first of them; loop
    rig.write(11, [0x05, 0], 0xffe);
    rig.write(20, [0, 0, 0, 0xfe, 0x05, ...word(0x2000), 0xe2, -13, ...SYSCALL]);
    expect(runLoop(rig, 0x1ffe, 100)).toBe(256 * ((99 * 100) / 2));
  });

  it("runs one frame at two addresses", () => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    rig.map(5, 11);
    rig.map(3, 13);
    rig.write(11, [0xe8, ...word(0), 0x58, 0xe2, -8, ...SYSCALL]); // call the next instruction; pop %eax; loop
    rig.cpu.setRegister(ESP, 0x3800);
    for (const eip of [0x1000, 0x5000, 0x1000, 0x5000]) expect(runLoop(rig, eip)).toBe(eip + 5);
  });

  it("goes on when there is more code than the cache holds", () => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    // The translator meets its limit on regions, and the interpreter fills the cache with copies of pages.
    const pages = engine === "translator" ? 4500 : (RAM_BASE - CODE_CACHE) / PAGE_SIZE + 100;
    for (let amount = 0; amount < pages; amount++) {
      rig.write(11, addLoop(amount));
      expect(runLoop(rig, 0x1000, 3)).toBe(3 * amount);
    }
  });

  it("tells the host of each stop address that it reaches, also in code that was hot before", () => {
    const rig = new Rig(ENGINES[engine]);
    rig.map(1, 11);
    rig.map(5, 11);
    rig.write(11, [0x40, 0x40, 0x40, 0xe2, -5, ...SYSCALL]); // inc %eax, three times; loop
    const seen = [];
    rig.stops.listen(() => {
      seen.push([rig.cpu.ip, rig.cpu.register(EAX)]);
      if (seen.length === 2) rig.stops.add(0x1002);
    });
    runLoop(rig, 0x1000);
    rig.stops.add(0x1001);
    expect([runLoop(rig, 0x5000, 3), seen]).toEqual([9, []]);
    expect([runLoop(rig, 0x1000, 3), rig.cpu.retired]).toEqual([9, 13]);
    expect(seen).toEqual([
      [0x1001, 1],
      [0x1001, 4],
      [0x1002, 5],
      [0x1001, 7],
      [0x1002, 8],
    ]);
  });
});

describe("the translator", () => {
  const HOT = 2_000_000;

  it("leaves a short run to the interpreter", () => {
    const rig = new Rig({ engine: "jit" });
    rig.map(1, 11);
    rig.write(11, addLoop(1));
    runLoop(rig, 0x1000, 100_000);
    expect(rig.regionsTranslated()).toBe(0);
  });

  it("does not translate a page again that was evicted and read back, nor after a context switch", () => {
    const rig = new Rig({ engine: "jit" });
    for (const frame of [11, 12, 13]) {
      rig.write(frame - 1, new Uint8Array(4096).fill(0xcc));
      rig.write(frame, addLoop(1));
      rig.map(1, frame);
      rig.mmu.useDirectory(0);
      expect(runLoop(rig, 0x1000, HOT)).toBe(HOT);
      expect(rig.regionsTranslated()).toBe(1);
    }
  });

  /** Adds the address after a call in another page to EAX, ECX times, wherever the two pages are. */
  function runAt(rig, page) {
    rig.map(page, 11);
    rig.map(page + 1, 12);
    rig.map(9, 13);
    rig.cpu.setRegister(ESP, 0x9800);
    expect(runLoop(rig, page * PAGE_SIZE, HOT)).toBe(Math.imul(HOT, page * PAGE_SIZE + 5) >>> 0);
  }

  function twoPages(options = {}) {
    const rig = new Rig({ engine: "jit", ...options });
    rig.write(11, [0xe8, ...word(PAGE_SIZE - 5), 0xe2, -7, ...SYSCALL]);
    rig.write(12, [0x03, 0x04, 0x24, 0xc3]); // add (%esp), %eax; ret
    return rig;
  }

  it.each([
    ["a library's code again", [0xc0001, 0xb7005, 1], [1, 1, 1]],
    ["a program's code more than once again", [1, 5, 0xc0003, 1], [1, 2, 2, 2]],
  ])("does not translate %s at other addresses", (_, pages, regions) => {
    const rig = twoPages();
    const counts = pages.map((page) => {
      runAt(rig, page);
      return rig.regionsTranslated();
    });
    expect(counts).toEqual(regions);
  });

  it("does not translate again what an earlier machine has saved", () => {
    const first = twoPages();
    runAt(first, 5);
    const second = twoPages({ savedCode: first.saveCode() });
    runAt(second, 5);
    expect([first.regionsTranslated(), second.regionsTranslated()]).toEqual([1, 0]);
    second.write(12, [0x40, 0xc3]); // inc %eax; ret
    expect(runLoop(second, 0x5000, HOT)).toBe(HOT);
  });

  it.each([
    ["additions", [0x83, 0xc0, 1]],
    ["REPs, each with an entry", [0xf3, 0xaa, 0x40]],
  ])("copes with the widest region, made of %s", (_, step) => {
    const rig = new Rig({ engine: "jit", forceTranslation: 8 });
    const [steps, rounds] = [3200, 200];
    const body = Array(steps).fill(step).flat();
    for (const page of [1, 2, 3]) rig.map(page, 10 + page);
    rig.ram.set([...body, 0x4b, 0x0f, 0x85, ...word(-body.length - 7), ...SYSCALL], 11 * PAGE_SIZE); // dec %ebx; jnz
    rig.setRegisters({ [EBX]: rounds });
    expect([rig.runFrom(0x1000, 1 << 30), rig.cpu.register(EAX)]).toEqual(["syscall", steps * rounds]);
  });

  it("keeps the translation of a page whose data, but not whose code, is written", () => {
    const rig = new Rig({ engine: "jit" });
    rig.map(1, 11);
    rig.write(11, [0x40, 0xa3, ...word(0x1800), 0xe2, -8, ...SYSCALL]); // inc %eax; mov %eax, 0x1800; loop
    expect(runLoop(rig, 0x1000, HOT)).toBe(HOT);
    expect(rig.ramWords[11 * 1024 + 0x200]).toBe(HOT);
    expect(rig.regionsTranslated()).toBe(1);
  });

  it("translates once more, and no more, a loop whose stack frame lies across two pages", () => {
    const rig = new Rig({ engine: "jit" });
    for (const page of [1, 2, 3]) rig.map(page, 10 + 2 * page);
    rig.write(12, [0x53, 0x53, 0x5a, 0x5a, 0x01, 0xd0, 0xe2, -8, ...SYSCALL]); // push %ebx and pop %edx, twice; add; loop
    rig.setRegisters({ [EBX]: 3, [ESP]: 0x3004 });
    expect(runLoop(rig, 0x1000, HOT)).toBe(3 * HOT);
    expect(rig.regionsTranslated()).toBe(2);
  });
});
