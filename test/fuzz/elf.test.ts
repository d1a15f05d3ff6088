import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { Random } from "../../src/base/random.js";
import { parseElf, readSymbols } from "../../src/elf/index.js";
import { assemble } from "../../src/toolchain/assembler/index.js";
import { guestPath } from "../support/guests.js";

const RUNS = Number(process.env.FUZZ_RUNS ?? 2000);
const EDGES = [0, 1, 2, 3, 11, 52, 0xfff, 0x1000, 0xffff, 0x7fffffff, 0x80000000, 0xbffff000, 0xc0000000, 0xffffffff];
const tools = { read: () => Buffer.from("_start: syscall\n.data\nvalue: .quad 1") };
const ORIGINALS = {
  i386: () => readFileSync(guestPath("hello")),
  "x86-64": async () => (await assemble("a.s", "a.s", tools, "x86-64")).bytes,
};
const ENDS = { i386: 0xc0000000, "x86-64": 2 ** 47 - 4096 };

/** Changes a few words, mostly in the headers at the start and the tables at the end, and may cut the file short. */
function mutate(original, random) {
  const file = Buffer.from(original);
  for (let edits = 1 + random.below(4); edits > 0; edits--) {
    const offset = [random.below(180), file.length - 4 - random.below(1200)][random.below(2)];
    if (random.below(2)) file[offset] = random.next();
    else file.writeUInt32LE(EDGES[random.below(EDGES.length)], offset & ~3);
  }
  return random.below(10) ? file : file.subarray(0, random.below(file.length));
}

function isLoadable({ mode, segments, entry }, fileSize) {
  const isSound = ({ address, memoryBytes, offset, fileBytes }, index) =>
    memoryBytes > 0 &&
    fileBytes <= memoryBytes &&
    address + memoryBytes <= (segments[index + 1]?.address ?? ENDS[mode]) &&
    (fileBytes === 0 || (offset + fileBytes <= fileSize && address % 4096 === offset % 4096));
  return (
    segments.every(isSound) && segments.some((each) => entry >= each.address && entry < each.address + each.memoryBytes)
  );
}

function isSearchable({ symbols, at }) {
  return symbols.every((each) => /^\P{C}+$/u.test(each.name) && at(each.address + each.size - 1) === each);
}

it.each(["i386", "x86-64"])(
  "loads a damaged %s file soundly or refuses it, and always reads its symbols",
  async (mode) => {
    const original = await ORIGINALS[mode]();
    const outcomes = { loaded: 0, refused: 0 };
    for (let seed = 0; seed < RUNS; seed++) {
      const file = mutate(original, new Random(seed));
      expect(isSearchable(readSymbols(file)), `seed ${seed}`).toBe(true);
      try {
        expect(isLoadable(parseElf("a.out", file.subarray(0, 4096), file.length), file.length), `seed ${seed}`).toBe(
          true,
        );
        outcomes.loaded++;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.message, `seed ${seed}`).toMatch(/^a\.out: .+; .+$/);
        outcomes.refused++;
      }
    }
    expect(Math.min(outcomes.loaded, outcomes.refused)).toBeGreaterThan(RUNS / 10);
  },
);
