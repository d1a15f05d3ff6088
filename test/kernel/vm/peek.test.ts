import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { NONE } from "../../../src/base/frame-list.js";
import { readSymbols } from "../../../src/elf/index.js";
import { peekBytes, peekPage, peekPointer } from "../../../src/kernel/vm/peek.js";
import { compileC, hasGcc32, hasGcc64 } from "../../support/guests.js";
import { runGuest } from "../../support/runs.js";

const PAGES = 40;

/** It puts each page's own address in its first word, and then reads them all twice. It never touches the other two. */
const SOURCE = `
#define PAGE __attribute__((aligned(4096), used))
PAGE volatile unsigned long written[${PAGES}][4096 / sizeof(long)];
PAGE volatile char untouched[2][4096];
PAGE const char unread[64][4096] = {[40] = "still in the file"};
volatile long done;
void _start(void) {
  for (int i = 0; i < ${PAGES}; i++) written[i][0] = (unsigned long)written[i], done = i + 1;
  for (int i = 0; i < 2 * ${PAGES}; i++) (void)written[i % ${PAGES}][0];
  __asm__("int $0x80" : : "a"(1), "b"(0));
}`;

const SETTINGS = {
  flash: {},
  disk: { "machine.device": "hdd", "kernel.prefetch": "readahead" },
  zram: { "machine.zram": "lz4" },
  linux: { preset: "linux", "machine.ram": "160K" },
};

describe.runIf(hasGcc32 && hasGcc64).each(["i386", "x86-64"])("peeking at %s memory", (mode) => {
  it.each(Object.entries(SETTINGS))("reads every kind of page and changes nothing, with %s", async (name, settings) => {
    const program = compileC(SOURCE, { mode, flags: ["-nostdlib", "-fno-stack-protector", "-no-pie"] });
    const { symbols } = readSymbols(readFileSync(program));
    const [written, untouched, unread, done] = ["written", "untouched", "unread", "done"].map(
      (symbol) => symbols.find((each) => each.name === symbol).address,
    );
    const places = new Set();
    const wrong = [];
    const look = ({ space, process }) => {
      if (process.usage.instructions === 0) return;
      for (let i = 0; i < peekPointer(space, done); i++) {
        const address = written + i * 4096;
        const page = space.privatePages.get(address / 4096);
        places.add(page.transfer ?? (page.frame === NONE ? "swap" : "frame"));
        if (peekPointer(space, address) !== address) wrong.push(address);
      }
      if (process.usage.majorFaults % 16 !== 1) return;
      expect(peekBytes(space, untouched + 4090, 12)).toEqual(new Uint8Array(12));
      expect(Buffer.from(peekBytes(space, unread + 40 * 4096 - 1, 18)).toString()).toBe("\0still in the file");
      expect([peekPage(space, 0), peekPage(space, -1), peekPointer(space, 8)]).toEqual(Array(3).fill(undefined));
      expect(peekBytes(space, space.layout.endPage * 4096 - 3, 8)).toHaveLength(3);
    };
    const set = { "machine.ram": "128K", ...settings };
    const plain = await runGuest([program], { set, verify: false });
    const watched = await runGuest([program], {
      set,
      verify: false,
      prepare: (kernel) => kernel.observers.push({ faulted: look }),
    });
    expect([plain.main.exitCode, wrong]).toEqual([0, []]);
    expect([...places]).toEqual(
      expect.arrayContaining(["frame", "swap", "read", ...(name === "flash" ? ["write"] : [])]),
    );
    expect(watched.result).toEqual(plain.result);
  });
});
