import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { headerBytes, parseElf, readSymbols } from "../../src/elf/index.js";
import { compileC, guestPath, hasGcc32, hasGcc64 } from "../support/guests.js";

const SOURCE = "int table[100] = {1};\nint main(int argc, char **argv) { return table[argc]; }";
const hello = readFileSync(guestPath("hello"));
const parse = (file) => parseElf("a.out", file.subarray(0, 4096), file.length);

/** hello, with 32-bit words and single bytes replaced at the given offsets. */
function edited(words, bytes = {}) {
  const file = Buffer.from(hello);
  for (const [offset, word] of Object.entries(words)) file.writeUInt32LE(word, Number(offset));
  return Object.assign(file, bytes);
}

const KINDS = [
  ["static", "i386"],
  ["dynamic", "i386"],
  ["runtime", "i386"],
  ["static", "x86-64"],
  ["dynamic", "x86-64"],
];

describe.runIf(hasGcc32 && hasGcc64).each(KINDS)("a %s program for %s", (link, mode) => {
  const build = (flags = []) => compileC(SOURCE, { link, mode, flags });

  it("has the segments that readelf shows", () => {
    const listing = execFileSync("readelf", ["-lW", build()], {
      encoding: "utf8",
      env: { ...process.env, LC_ALL: "C" },
    });
    const loads = [...listing.matchAll(/LOAD +(\S+) (\S+) \S+ (\S+) (\S+) (.)(.)(.)/g)];
    expect(parse(readFileSync(build()))).toEqual({
      mode,
      hasExecutableStack: false,
      needsSse: mode === "x86-64",
      alignment: 4096,
      isPositionIndependent: link === "dynamic",
      entry: Number(/Entry point (\S+)/.exec(listing)[1]),
      programHeaders: {
        address: Number(loads[0][2]) + Number(/starting at offset (\d+)/.exec(listing)[1]),
        count: Number(/(\d+) program headers/.exec(listing)[1]),
      },
      interpreter: /interpreter: (.*)\]/.exec(listing)?.[1],
      segments: loads.map(([, offset, address, fileBytes, memoryBytes, r, w, x]) => ({
        address: Number(address),
        memoryBytes: Number(memoryBytes),
        offset: Number(offset),
        fileBytes: Number(fileBytes),
        readable: r === "R",
        writable: w === "W",
        executable: x === "E",
      })),
    });
  });

  it("has the symbols that nm shows", () => {
    const listing = execFileSync("nm", ["-S", build()], { encoding: "utf8" });
    const file = readFileSync(build());
    const symbols = readSymbols(file);
    for (const [name, kind] of Object.entries({ main: "function", table: "object" })) {
      const [address, size] = new RegExp(`^(\\w+) (\\w+) . ${name}$`, "m")
        .exec(listing)
        .slice(1)
        .map((hex) => Number(`0x${hex}`));
      expect(symbols.at(address + size - 1)).toEqual({ name, kind, address, size });
      expect(symbols.describe(address + 10)).toBe(`${name}+0xa`);
      expect(symbols.at(address + size)?.name).not.toBe(name);
    }
    const tableOffset = file.indexOf(
      Buffer.concat([Buffer.of(1), Buffer.alloc(399)]),
      parse(file).segments.at(-1).offset,
    );
    expect(symbols.describe(symbols.addressOfOffset(tableOffset))).toBe("table");
    expect(symbols.addressOfOffset(file.length - 1)).toBeUndefined();
  });

  it("keeps only its dynamic symbols when it is stripped", () => {
    const { symbols } = readSymbols(readFileSync(build(link === "dynamic" ? ["-s", "-rdynamic"] : ["-s"])));
    if (link === "dynamic") expect(symbols.map(({ name }) => name)).toContain("main");
    else expect(symbols).toEqual([]);
  });
});

it.runIf(hasGcc32).each([
  ["-zexecstack", { hasExecutableStack: true }],
  ["-zmax-page-size=0x10000", { alignment: 0x10000 }],
  ["-zx86-64-v2", { needsSse: true }],
])("reads what the linker's %s asks for", (option, expected) => {
  expect(parse(readFileSync(compileC(SOURCE, { link: "dynamic", flags: [`-Wl,${option}`] })))).toMatchObject(expected);
});

// The first program header is at 52 and the second at 84: type, offset, address, -, file bytes, memory bytes.
it.each([
  ["this is an x32 program", edited({}, { 18: 62 })],
  ["this is a 32-bit ARM program", edited({}, { 18: 40 })],
  ["this is a 64-bit ARM program", edited({}, { 4: 2, 18: 183 })],
  ["this is a 32-bit big-endian MIPS program", edited({}, { 5: 2, 18: 0, 19: 8 })],
  ["unknown machine", edited({}, { 18: 200 })],
  ["object file", edited({}, { 16: 1 })],
  ["core dump", edited({}, { 16: 4 })],
  ["shared library", edited({ 24: 0 }, { 16: 3 })],
  ["empty", Buffer.alloc(0)],
  ['a script for "/bin/sh -e"', Buffer.from("#! /bin/sh -e\r\necho hi\n")],
  ["a Windows program", Buffer.from("MZ\x90\0")],
  ["not an ELF file", Buffer.from("hello\n")],
  ["truncated", hello.subarray(0, 20)],
  ["truncated", hello.subarray(0, 60)],
  ["truncated", hello.subarray(0, 500)],
  ["truncated", edited({ 56: 0xfffff000 })],
  ["too far into", Buffer.concat([edited({ 28: 4090 }), Buffer.alloc(4096)])],
  ["wrong size", edited({}, { 42: 56 })],
  ["nothing to load", edited({}, { 44: 0 })],
  ["larger in the file", edited({ 72: 1 })],
  ["misaligned", edited({ 60: 0x08048001 })],
  ["out of order", edited({ 60: 0x09000000 })],
  ["overlaps", edited({ 72: 0x100000 })],
  ["beyond 0xc0000000", edited({ 104: 0xfffffff0 })],
  ["entry point 0x00001000", edited({ 24: 0x1000 })],
  ["no proper path", edited({ 116: 3, 120: 0, 132: 4 })],
])("refuses a file in one line: %s", (cause, file) => {
  expect(() => parse(file)).toThrow(InputError);
  expect(() => parse(file)).toThrow(new RegExp(`^a\\.out: .*${cause}.*; .+$`));
});

it("says how much of a file it needs, even if the loader's path lies far into it, as after patchelf", () => {
  const path = "/lib/far.so";
  const far = Buffer.concat([edited({ 116: 3, 120: 100_000, 132: path.length + 1 }), Buffer.alloc(200_000)]);
  far.write(path, 100_000);
  const needed = headerBytes(far.subarray(0, 4096));
  expect(needed).toBeLessThan(110_000);
  expect(parseElf("a.out", far.subarray(0, needed), far.length).interpreter).toBe(path);
  expect(headerBytes(Buffer.concat([hello, Buffer.alloc(4096)]).subarray(0, 4096))).toBe(4096);
  expect(headerBytes(Buffer.concat([edited({ 28: 4090 }), Buffer.alloc(4096)]).subarray(0, 4096))).toBe(Infinity);
});

it("finds no symbols in a file that is cut short or is not ELF", () => {
  expect(readSymbols(hello).symbols.map(({ name }) => name)).toContain("main");
  expect(readSymbols(hello.subarray(0, -1)).symbols).toEqual([]);
  expect(readSymbols(new Uint8Array(0)).describe(0)).toBeUndefined();
});
