import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { DebugInfo } from "../../src/elf/debug-info.js";
import { Saved } from "../../src/elf/dwarf/frame-rules.js";
import { ElfFile } from "../../src/elf/file.js";
import { loadDebugTools } from "../../src/host/debug-tools.js";
import { addr2line, build, lineOf, PROGRAMS } from "../studies/profile/planted.js";
import { hasGcc32, hasGcc64 } from "../support/guests.js";
import { hasCommand, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const tools = await loadDebugTools();
const elfOf = (path) => new ElfFile(readFileSync(path));

function open(path, options = {}) {
  const warnings = [];
  return { info: new DebugInfo(elfOf(path), { ...tools, warn: (text) => warnings.push(text), ...options }), warnings };
}

function objcopy(program, name, ...flags) {
  execFileSync("objcopy", [...flags, program, join(folder, name)]);
  return join(folder, name);
}

/** Every byte of every function, or an even sample of them. */
function codeOf({ symbols }, most = 3000) {
  const all = symbols.symbols
    .filter(({ kind }) => kind === "function")
    .flatMap(({ address, size }) => Array.from({ length: size }, (_, offset) => address + offset));
  return all.filter((_, index) => index % Math.ceil(all.length / most) === 0);
}

const placesAt = (info, address) =>
  info.framesAt(address).map(({ file, line }) => (line ? `${basename(file)}:${line}` : null));

function expectLinesOf(program, { info, warnings }) {
  const addresses = codeOf(open(program).info);
  const expected = addr2line(program, addresses);
  expect(expected.filter((places) => places.length > 1).length).toBeGreaterThan(0);
  const label = (places, index) => `${addresses[index].toString(16)} ${places}`;
  expect(addresses.map((address) => placesAt(info, address)).map(label)).toEqual(expected.map(label));
  expect(warnings).toEqual([]);
}

describe.runIf(hasGcc32 && hasGcc64)("lines and inlined functions", () => {
  it.each([
    ["planted.c", "i386", "-gdwarf-4"],
    ["planted.c", "x86-64", "-gdwarf-5"],
    ["planted.c", "x86-64", "-gdwarf-2"],
    // Binutils 2.40 misreads these two in DWARF 5.
    ["planted.c", "x86-64", "-gdwarf64 -gdwarf-4"],
    ["planted.c", "x86-64", "-flto -gdwarf-4"],
  ])("agree with addr2line in %s for %s with %s", (source, mode, flags) => {
    const program = build(source, { mode, flags: flags.split(" ") });
    expectLinesOf(program, open(program));
  });

  it.runIf(hasCommand("g++") && hasCommand("rustc")).each([
    ["planted.cpp", ["-gdwarf-4", "-ffunction-sections", "-Wl,--gc-sections"]],
    ["planted.rs", []],
  ])("[long] agree with addr2line in %s %j", (source, flags) => {
    const program = build(source, { flags });
    expectLinesOf(program, open(program));
  });

  it.each(["zlib", "zlib-gnu", "zstd"])("are the same when compressed with %s", (codec) => {
    const program = build("planted.c", { mode: codec === "zlib" ? "i386" : "x86-64" });
    const packed = objcopy(program, codec, `--compress-debug-sections=${codec}`);
    expect(readFileSync(packed).length).toBeLessThan(readFileSync(program).length);
    expectLinesOf(program, open(packed));
  });

  it("name each function, with the line at which it was inlined", () => {
    const { info } = open(build("planted.c"));
    const file = join(PROGRAMS, "planted.c");
    expect(codeOf(info).map((address) => info.framesAt(address))).toContainEqual([
      { function: "bump", file, line: lineOf("planted.c", "touch") },
      { function: "sweep", file, line: lineOf("planted.c", "inlined") },
    ]);
  });

  it.runIf(hasCommand("dwz"))("take names from the file that dwz shares between programs", () => {
    const copies = ["first", "second"].map((name) => objcopy(build("planted.c"), name));
    execFileSync("dwz", ["-m", join(folder, "shared"), ...copies]);
    const { info, warnings } = open(copies[0], { separateFiles: ({ name }) => [elfOf(join(folder, name))] });
    const framesIn = (each) => codeOf(each).map((address) => each.framesAt(address));
    expect(framesIn(info)).toEqual(framesIn(open(build("planted.c")).info));
    expect(warnings).toEqual([]);
  });

  it.each(["sha1", "none"])("come from a separate file of the same build only, with build id %s", (id) => {
    const [program, other] = [2, 0].map((level) => build("planted.c", { level, flags: [`-Wl,--build-id=${id}`] }));
    const debug = objcopy(program, `${id}.debug`, "--only-keep-debug");
    const stripped = objcopy(program, id, "--strip-all", `--add-gnu-debuglink=${debug}`);
    const separateFiles = ({ name }) => [elfOf(other), elfOf(join(folder, name))];
    expectLinesOf(program, open(stripped, { separateFiles }));

    const { info, warnings } = open(stripped, { separateFiles: () => [elfOf(other)] });
    expect(info.hasLines).toBe(false);
    expect(warnings).toEqual([expect.stringContaining("of another build")]);
  });
});

describe.runIf(hasGcc32 && hasGcc64).each([
  ["i386", "eax ecx edx ebx esp ebp esi edi", []],
  ["x86-64", "rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15", []],
  ["x86-64", "rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15", ["-fno-asynchronous-unwind-tables"]],
])("the unwinding rules for %s", (mode, registers, flags) => {
  it(`are those that readelf shows ${flags}`, () => {
    const names = registers.split(" ");
    const program = build("planted.c", { mode, link: flags.length > 0 ? "dynamic" : "static", flags });
    const { info } = open(program);
    const listing = execFileSync("readelf", ["-wF", program], { encoding: "utf8", maxBuffer: 1 << 26 });
    const rows = listing
      .split("\n\n")
      .filter((entry) => entry.includes(" FDE "))
      .flatMap((entry) => {
        const end = Number.parseInt(/\.\.(\w+)/.exec(entry)[1], 16);
        return [...entry.matchAll(/^([0-9a-f]{8,16}) ([er]\S+) .*?(\S+) *$/gm)]
          .map(([, address, cfa, saved]) => ({ address: Number.parseInt(address, 16), text: `${cfa} ${saved}` }))
          .filter(({ address }, index, all) => address < end && address !== all[index + 1]?.address);
      });
    expect(rows.length).toBeGreaterThan(10);
    const ours = rows.map(({ address }) => {
      const rule = info.frameRuleAt(address);
      const { saved, operand } = rule.registers.find(({ register }) => register === names.length);
      const cfa = rule.cfaExpression ? "exp" : `${names[rule.cfaRegister]}+${rule.cfaOffset}`.replace("+-", "-");
      const texts = {
        [Saved.Nowhere]: "u",
        [Saved.AtOffset]: `c${operand}`,
        [Saved.InRegister]: `(${names[operand]})`,
      };
      return `${cfa} ${texts[saved] ?? "exp"}`;
    });
    expect(ours).toEqual(rows.map(({ text }) => text));
  });
});

it.runIf(hasGcc64)("finds the unwinding rules of a file that has no section headers", () => {
  const { info } = open(build("planted.c"));
  const bytes = readFileSync(build("planted.c"));
  const bare = new DebugInfo(new ElfFile(bytes.fill(0, 60, 64)));
  const rulesOf = (each) => codeOf(info).map((address) => each.frameRuleAt(address));
  expect(bare.file.sections).toEqual([]);
  expect(rulesOf(bare)).toEqual(rulesOf(info));
});

it.each([
  ["_ZNK4grid4Cell3getEi", "grid::Cell::get(int) const"],
  ["_Z4walkPi.constprop.0", "walk(int*)"],
  ["_ZN7planted5sweep17h05af221e174051e9E.llvm.123", "planted::sweep"],
  ["_RNvCs1234_7planted5sweep", "planted::sweep"],
  [
    "_ZSt9__fill_a1IcEN9__gnu_cxx11__enable_ifIXsrSt9__is_byteIT_E7__valueEvE6__typeEPS3_S7_RKS3_",
    "std::__fill_a1<char>(…)",
  ],
  ["walk.cold", "walk"],
  ["fopen@@GLIBC_2.2.5", "fopen"],
  ["_Zebra", "_Zebra"],
  [`_Z1f${"P".repeat(5000)}i`, `_Z1f${"P".repeat(5000)}i`],
])("gives name %# as the source has it", (symbol, name) => {
  expect(new DebugInfo(new ElfFile(new Uint8Array(0)), { ...tools }).sourceName(symbol)).toBe(name);
});
