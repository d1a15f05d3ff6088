import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { DebugInfo } from "../../src/elf/debug-info.js";
import { evaluate } from "../../src/elf/dwarf/expression.js";
import { ElfFile } from "../../src/elf/file.js";
import { loadDebugTools } from "../../src/host/debug-tools.js";
import { build } from "../studies/profile/planted.js";
import { hasGcc32, hasGcc64 } from "../support/guests.js";

const RUNS = Number(process.env.FUZZ_RUNS ?? 300);
const EDGES = [0, 1, 0x7f, 0x80, 0xff, 0xffff, 0x7fffffff, 0x80808080, 0xfffffff0, 0xffffffff];
const tools = await loadDebugTools();

/** Changes a few bytes or words of the sections that a profile reads, or of their headers. */
function mutate(original, parts, random) {
  const file = Buffer.from(original);
  for (let edits = 1 + random.below(4); edits > 0; edits--) {
    const { offset, bytes } = parts[random.below(parts.length)];
    const at = Math.min(offset + random.below(random.below(2) ? bytes : Math.min(bytes, 48)), file.length - 4);
    if (random.below(3)) file[at] = random.next();
    else file.writeUInt32LE(EDGES[random.below(EDGES.length)], at);
  }
  return random.below(30) ? file : file.subarray(0, random.below(file.length));
}

function isSound(info, address) {
  const frames = info.framesAt(address);
  const rule = info.frameRuleAt(address);
  for (const expression of [rule?.cfaExpression, ...(rule?.registers ?? []).map((each) => each.expression)]) {
    if (expression) evaluate(expression, { register: () => address, readWord: (at) => at });
  }
  info.functionStart(address);
  const isPlain = ({ function: name, file, line }) =>
    Number.isInteger(line) && line >= 0 && !/\p{C}/u.test(`${name}${file}`);
  return frames.length > 0 && frames.every(isPlain);
}

it
  .runIf(hasGcc32 && hasGcc64)
  .each([
    ["planted.c", "i386", ["-gdwarf-4", "-fno-asynchronous-unwind-tables"]],
    ["planted.c", "x86-64", ["-gdwarf-5"]],
    ["planted.c", "x86-64", ["-gz=zlib"]],
    ["planted.c", "i386", ["-Wl,--compress-debug-sections=zstd"]],
    ...(process.env.FUZZ_RUNS ? [["planted.cpp", "x86-64", []]] : []),
  ])("answers for every address of a damaged %s for %s %j, with at most one warning", (source, mode, flags) => {
  const original = readFileSync(build(source, { mode, flags }));
  const whole = new ElfFile(original);
  const { offset, bytes } = whole.section(".shstrtab");
  const headers = { offset: offset + bytes, bytes: original.length - offset - bytes };
  const parts = [headers, ...whole.sections.filter(({ name }) => /debug_(?!loc)|eh_frame|tab$|note/.test(name))];
  const [plt, text] = [whole.section(".plt"), whole.section(".text")];
  let warned = 0;
  for (let seed = 0; seed < RUNS; seed++) {
    const random = new Random(seed);
    let warnings = 0;
    const info = new DebugInfo(new ElfFile(mutate(original, parts, random)), { ...tools, warn: () => warnings++ });
    const addresses = Array.from({ length: 24 }, () => text.address + random.below(text.bytes));
    const unsound = [plt.address + 20, ...addresses].filter((address) => !isSound(info, address));
    expect({ seed, unsound, isQuiet: warnings <= 1 }).toEqual({ seed, unsound: [], isQuiet: true });
    warned += warnings;
  }
  expect(Math.min(warned, RUNS - warned)).toBeGreaterThan(RUNS / 10);
});
