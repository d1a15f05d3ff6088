import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { placeAt } from "../../src/base/source-lines.js";
import { parseElf, readSymbols } from "../../src/elf/index.js";
import { packagePath } from "../../src/host/files.js";
import { loadProgram } from "../../src/host/program.js";
import { hasGcc32, hostRunsI386, runOnHost } from "../support/guests.js";
import { scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const programs = packagePath("test", "toolchain", "programs");
const hello = readFileSync(packagePath("examples", "hello.s"), "utf8");

async function assemble(source) {
  writeFileSync(join(folder, "test.s"), source);
  return (await loadProgram("test.s", folder)).bytes;
}

function run(bytes) {
  writeFileSync(join(folder, "ours"), bytes, { mode: 0o755 });
  return runOnHost(join(folder, "ours"), [], { encoding: "latin1" });
}

describe.runIf(hasGcc32 && hostRunsI386)("beside GNU as and ld", () => {
  it.each([
    ["maximum.s", 222],
    ["factorial.s", 7],
    ["data.s", 12],
    ["../../../examples/hello.s", 0],
  ])("%s behaves the same", async (name, status) => {
    const [object, theirs] = [join(folder, "theirs.o"), join(folder, "theirs")];
    execFileSync("as", ["--32", name, "-o", object], { cwd: programs });
    execFileSync("ld", ["-m", "elf_i386", object, "-o", theirs]);
    const expected = runOnHost(theirs, [], { encoding: "latin1" });
    expect(expected.status).toBe(status);
    expect(run((await loadProgram(name, programs)).bytes)).toEqual(expected);
  });

  it("writes a file that readelf finds no fault with", async () => {
    writeFileSync(join(folder, "ours"), await assemble(hello));
    const { stdout, stderr } = spawnSync("readelf", ["-aW", join(folder, "ours")], { encoding: "utf8" });
    expect(stderr).toBe("");
    expect(stdout).toMatch(/08049000 .* GLOBAL .* _start/);
  });

  it("hands a program that starts at main, or is in Intel syntax, to the compiler", async () => {
    const main = '.globl main\nmain: pushl $text\ncall puts\npopl %eax\nmovl $3, %eax\nret\ntext: .asciz "hi"\n';
    const first = await assemble(main);
    expect(run(first)).toMatchObject({ status: 3, stdout: "hi\n" });
    expect(Buffer.compare(await assemble(main), first)).toBe(0);
    const intel = ".intel_syntax noprefix\n.globl _start\n_start: mov eax, 1\nmov ebx, 5\nint 0x80\n";
    expect(run(await assemble(intel)).status).toBe(5);
  });
});

it("gives text, data and bss their own pages, and names what is in them", async () => {
  const bytes = await assemble(hello);
  const { entry, segments } = parseElf("hello", bytes, bytes.length);
  expect(segments).toMatchObject([
    { address: entry, executable: true, writable: false },
    { address: 0x0804a000, fileBytes: 14, executable: false, writable: true },
    { address: 0x0804b000, fileBytes: 0, memoryBytes: 14, writable: true },
  ]);
  const symbols = readSymbols(bytes);
  expect([entry + 5, 0x0804a00d, 0x0804b000].map(symbols.describe)).toEqual(["_start+0x5", "message+0xd", "buffer"]);
});

it.each([
  ["CRLF", hello.replaceAll("\n", "\r\n")],
  ["a byte-order mark", `\ufeff${hello}`],
  ["UTF-16", Buffer.from(`\ufeff${hello}`, "utf16le")],
  ["no final newline", hello.trimEnd()],
  ["comments of all kinds", hello.replaceAll("$0x80", "/* it's */ $0x80 // that's \"all")],
])("reads a file with %s", async (_, source) => {
  expect(await assemble(source)).toEqual(await assemble(hello));
});

it.runIf(hostRunsI386)("lengthens a chain of jumps that push each other out of reach", async () => {
  const hops = Array.from(
    { length: 20 },
    (_, i) => `hop${i}: incl %ebx; jmp hop${i + 2}\n.fill ${58 + (i % 5)},1,0xcc`,
  );
  const source = `_start: xorl %ebx, %ebx\n${hops.join("\n")}\nhop20: hop21: movl $1, %eax; int $0x80`;
  expect(run(await assemble(source)).status).toBe(10);
});

it.each([
  ["_start:\n\n  movv $1, %eax", /^test.s:3: "movv \$1, %eax": there is no such instruction; did you mean mov/],
  ["/* one\ntwo */ _start:\n jmp _strat", /^test.s:3: _strat is not defined; did you mean _start\?$/],
  ["_start: jmp a\njmp b", /^test.s:1: a is not defined.*\ntest.s:2: b is not defined/],
  ["_start: movl %al, %bl", /:1: .*%al is the wrong size for movl/],
  ["_start: movl (%eax), (%ebx)", /:1: .*wrong operand/],
  ["_start: movl $1, eax", /:1: write the register eax as %eax/],
  ["_start: pushl %eax\nsyscall", /:1: "pushl %eax"/],
  ["_start: movq $60, %rax\n.code32", /:2: this is a program for x86-64/],
  ["_start: lea end(%rip), %rax\n.lcomm big, 1 << 32\n.lcomm end, 1", /:1: end is beyond the reach of 32 bits/],
  ["section .text\n_start: nop", /:1: .* is NASM or Intel syntax/],
  ["_start: call printf", /:1: printf is not defined; to use the C library, start at main/],
  ["_start: jmp 1b", /:1: there is no label 1:/],
  ["_start: loop 1f\n.space 200\n1: nop", /:1: .* the target is over 127 bytes away/],
  ["_start: nop\n_start: nop", /:2: _start is already defined, at test.s:1/],
  ['_start: .asci "a"', /:1: .asci is not a directive .* did you mean .ascii\?/],
  ['_start: .ascii "open', /:1: expected a string/],
  ["_start: .byte 256", /:1: 256 does not fit in 8 bits/],
  ["_start: .long 1 / 0", /:1: division by zero/],
  ["_start: .long (1 + 2", /:1: expected "\)"/],
  ["_start: .long 80h", /:1: 80h is not a whole number/],
  ["_start: nop\n.align 3", /:2: cannot align to 3 bytes/],
  ["_start: nop\n.bss\n.long 1", /:3: this section holds only zeros/],
  ["_start: .space 1 << 30", /:1: code and data are over 256 MiB/],
  ["_start: nop\n.lcomm big, 0xbf000000", /:2: this does not fit in the address space/],
  ["_start: .space 1 + end - _start\nend:", /^test.s: addresses never settle/],
  ["_start: .rept 1 << 40\n.endr", /:1: the program is over 500,000 statements/],
  [".macro m\nm\n.endm\nm", /:2: macros or files are nested over 100 deep/],
  ['.macro m a\nm \\a\\a\n.endm\nm "x"', /:2: this line is over 1 MiB long/],
  ['.include "test.s"', /nested over 100 deep/],
  ['.include "absent.s"', /:1: cannot read .*absent.s: no such file/],
  ['.include "."', /:1: cannot read .*: it is a folder/],
  [".rept 2\nnop", /:1: this block never ends; add .endr/],
  ["", /^test.s: there is no _start/],
  ["_start:", /:1: no code follows _start/],
])("explains mistake %#", async (source, message) => {
  const error = await assemble(source).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

it("says which line each byte of code came from", async () => {
  writeFileSync(join(folder, "lines.s"), "_start: nop\n\n  movl $1, %eax\n.data\n.long 1\n");
  const { lines } = await loadProgram("lines.s", folder);
  const places = [0, 1, 5, 6].map((offset) => placeAt(lines, 0x08049000 + offset));
  expect(places).toEqual(["lines.s:1", "lines.s:3", "lines.s:3", undefined]);
});
