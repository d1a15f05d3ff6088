/** The translator against the interpreter, which test/cpu/ checks against the host's CPU. */

import { expect, it } from "vitest";
import {
  FIRST_TLS_ENTRY,
  PAGE_SHIFT,
  PAGE_SIZE,
  PTE_ACCESSED,
  PTE_DIRTY,
  PTE_WRITABLE,
  Vector,
} from "../../../assembly/layout.js";
import { Random } from "../../../src/base/random.js";
import { ECX, ESP, GS } from "../../../src/machine/hardware.js";
import { seeded } from "../../support/suites.js";
import { CODE, CODE_PAGES, DATA, DATA_PAGES, HIGH, randomProgram, STACK } from "./random-program.js";
import { Rig } from "./rig.js";

const INSTRUCTIONS = 60_000;

/** The rig maps the same pages again at every multiple of this. */
const ALIAS = 4 << 20;

const pagesFrom = (address, count) => Array.from({ length: count }, (_, i) => (address >> PAGE_SHIFT) + i);
const PAGES = [...pagesFrom(CODE, CODE_PAGES), ...pagesFrom(DATA, DATA_PAGES), ...pagesFrom(STACK - PAGE_SIZE, 2)];

/** The frames of a stream, newest first, with only so many uses of each. */
function lastUsesIn(entries, most) {
  const uses = [];
  return entries
    .map((entry) => entry >> 1)
    .reverse()
    .filter((frame) => {
      uses[frame] = (uses[frame] ?? 0) + 1;
      return uses[frame] <= most;
    });
}

/** A capricious kernel. Two with the same seed do the same things, for as long as their CPUs do. */
class Run {
  cycles = 0;
  references = [];
  frames = PAGES.map((_, i) => 3 + i);
  spareFrame = 2;

  constructor(seed, { isSingly, ...options }) {
    this.movesCode = seed % 3 === 2;
    this.random = new Random(seed);
    this.rig = new Rig({ ...options, model: "auto" }, PAGES.length + 3);
    const image = randomProgram(this.random, this.rig.isLong);
    this.base = this.rig.isLong ? HIGH : 0;
    const { cpu, mmu, ram } = this.rig;
    ram.set(image, this.frames[0] * PAGE_SIZE);
    this.random.fill(ram.subarray(this.frames[CODE_PAGES] * PAGE_SIZE, (this.frames.at(-1) + 1) * PAGE_SIZE));
    cpu.setTlsBase(FIRST_TLS_ENTRY, DATA);
    if (this.rig.isLong) cpu.setSegmentBase(GS, HIGH + DATA);
    else cpu.setSelector(GS, (FIRST_TLS_ENTRY << 3) | 3);
    // The interpreter gives the whole stream, against which the translator's thinned one is checked.
    this.lastUses = [0, 1, undefined, 1, 4, 0, undefined][seed % 7];
    const listener = (entries) => this.references.push(...entries);
    if (this.lastUses !== undefined) mmu.streamReferences(listener, options.engine === "jit" ? this.lastUses : 0);
    // A breakpoint, though it is never reached, has each instruction fetched and run by its general routine.
    if (isSingly) cpu.debug.set([2 ** 46], []);
    this.restart();
  }

  restart() {
    const { cpu } = this.rig;
    cpu.ip = this.base + CODE;
    cpu.setRegister(ESP, this.base + STACK + this.random.below(200));
    cpu.setRegister(ECX, this.random.next());
  }

  /** Evicts a page to another frame, write-protects it, clears its bits, or switches context. It may move the code too. */
  meddle() {
    const { rig, random } = this;
    const index = random.below(PAGES.length);
    const page = PAGES[index];
    const kind = random.below(4);
    if (kind === 0) {
      rig.setEntry(page, 0);
      rig.write(this.spareFrame, rig.frame(this.frames[index]));
      [this.frames[index], this.spareFrame] = [this.spareFrame, this.frames[index]];
    } else if (kind === 1) rig.setEntry(page, rig.entry(page) & ~PTE_WRITABLE);
    else if (kind === 2) rig.setEntry(page, rig.entry(page) & ~(PTE_ACCESSED | PTE_DIRTY));
    if (kind === 3 || this.movesCode) rig.mmu.useDirectory(0, rig.cpu.mode);
    if (this.movesCode) rig.cpu.ip = this.base + (rig.cpu.ip % ALIAS) + [0, 1, 1000][random.below(3)] * ALIAS;
  }

  /** Runs one slice, and returns all that the kernel can see of it. */
  slice() {
    const { rig, random } = this;
    const { cpu } = rig;
    this.references = [];
    const stop = cpu.run(1 + random.below(2 ** random.below(14)), this.cycles);
    this.cycles += Math.max(cpu.retired, 1);
    const fpu = [cpu.hasSse, Buffer.from(cpu.fxsave()).toString("hex")];
    const exception = stop === "exception" ? [cpu.vector, cpu.errorCode, cpu.cr2] : [];
    const stream = this.lastUses ? lastUsesIn(this.references, this.lastUses) : this.references;
    const seen = [stop, cpu.retired, cpu.ip, cpu.eflags, cpu.registers, exception, fpu, stream].join(" | ");
    if (stop === "exception") {
      const index =
        cpu.vector === Vector.PageFault
          ? PAGES.indexOf(Math.floor((cpu.cr2 % (this.movesCode ? ALIAS : HIGH)) / PAGE_SIZE))
          : -1;
      if (index < 0) this.restart();
      else rig.map(PAGES[index], this.frames[index]);
      if (this.movesCode) rig.mmu.useDirectory(0, cpu.mode);
    } else if (random.below(3) === 0) this.meddle();
    return seen;
  }
}

function codeOf(run) {
  while (run.cycles < INSTRUCTIONS / 4) run.slice();
  return run.rig.saveCode();
}

function compareEngines(mode, firstSeed, endSeed) {
  let regions = 0;
  for (let seed = firstSeed; seed < endSeed; seed++) {
    const expected = new Run(seed, { mode, engine: "interpreter", isSingly: true });
    const options = { mode, engine: "jit", forceTranslation: [1, 2, 8, 40][seed % 4] };
    const translating = new Run(seed, {
      ...options,
      savedCode: seed % 5 < 2 ? codeOf(new Run(seed, options)) : undefined,
    });
    const runs = [new Run(seed, { mode, engine: "interpreter" }), translating];
    while (expected.cycles < INSTRUCTIONS) {
      const where = `seed ${seed}, after ${expected.cycles} instructions`;
      const seen = expected.slice();
      for (const actual of runs) {
        expect(actual.slice(), where).toBe(seen);
        expect(Buffer.compare(actual.rig.ram, expected.rig.ram), `${where}: RAM and page tables`).toBe(0);
      }
    }
    regions += translating.rig.regionsTranslated();
  }
  expect(regions).toBeGreaterThan(5 * (endSeed - firstSeed));
}

seeded({ quick: 8, full: 60 }, (first, end) => {
  it.each(["i386", "x86-64"])("ends every slice of a random %s program in the same state on both engines", (mode) =>
    compareEngines(mode, first, end),
  );
});
