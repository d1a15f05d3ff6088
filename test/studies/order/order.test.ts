import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError, order } from "../../../src/index.js";
import { orderPage } from "../../../src/report/html/index.js";
import { faultline } from "../../support/tools.js";
import { builder, hasLinkers, launch, measure, SECTIONS, USED } from "./programs.js";

const { folder, compile, link, parts } = builder();
const partsIn = ({ sections }) => sections.filter(({ name }) => /^part\d/.test(name));

/** Each length is the instruction set's: MOV from memory 6, JMP 2, MOV of a constant 5, XOR 2, SYSCALL 2. */
const COUNTED = `.macro item section, name, type, bytes:vararg
  .section \\section\\().\\name; .type \\name, @\\type; \\name: \\bytes; .endm
  item .text, idle, function, .fill 9000, 1, 0xc3; .size idle, 9000
  .globl _start; item .text, _start, function, mov words+400(%rip), %ecx
  mov words+402(%rip), %ecx; jmp 1f; .fill 100, 1, 0xf4; 1: mov $60, %eax; xor %edi, %edi; syscall; .size _start, .-_start
  item .rodata, words, object, .fill 1024, 1, 1; .size words, 1024\n`;

describe.runIf(hasLinkers)("order", () => {
  it("counts the used bytes exactly", async () => {
    const path = link("ld", ["-static", "-nostdlib", "-z", "noexecstack", compile(COUNTED, [], "assembler")]);
    const { sections, pages, before, predicted } = await order(launch(path), { map: `${path}.map` });
    expect(sections).toMatchObject([
      { name: "_start", output: ".text", usedBytes: 6 + 6 + 2 + 5 + 2 + 2 },
      { name: "words", output: ".rodata", bytes: 1024, usedBytes: 6 },
    ]);
    // The headers have a page, the code three, and the constants one.
    expect(pages.before).toEqual({ usedBytes: [0, 0, 0, 23, 6], isRead: [0, 0, 0, 1, 1] });
    expect(pages.predicted).toEqual({ usedBytes: [0, 23, 0, 0, 6], isRead: [0, 1, 0, 0, 1] });
    expect([before.filePagesUsed, predicted.filePagesRead]).toEqual([2, 2]);
  });

  it("puts first what several workloads share, and predicts each", async () => {
    const path = link("lld", parts());
    const result = await order([launch(path, "a"), launch(path, "b")]);
    expect(partsIn(result).map(({ name, workloads }) => `${name}:${workloads}`)).toEqual([
      "part55:0,1",
      "part31:0,1",
      ...[7, 19, 43, 1].map((n) => `part${n}:0`),
      ...[13, 49, 25].map((n) => `part${n}:1`),
    ]);
    const ordered = link("lld", parts(), { order: result.text });
    const real = [await measure(launch(ordered, "a")), await measure(launch(ordered, "b"))].map(
      ({ cost }) => cost.majorFaults,
    );
    expect(result.workloads.map(({ predicted }) => predicted.majorFaults)).toEqual(real);
    expect(result.predicted.majorFaults).toBe(real[0] + real[1]);
  });

  it("says what it had to assume, and what debugging information settles [long]", async () => {
    const notes = async (...flags) => (await order(launch(link("ld", parts(flags)), "a"))).notes.join("\n");
    expect(await notes("-O1", ...SECTIONS)).toMatch(
      /of code is taken to be built with -ffunction-sections.*\n.*-fdata-sections/,
    );
    expect(await notes("-O1", "-g", ...SECTIONS)).toBe("");
    const { parts: found } = await order(launch(link("ld", parts(["-O1", "-g", "-ffunction-sections"])), "a"));
    expect(found.sharedData.bytes).toBeGreaterThan(6 * (2400 + 1600 + 1500));
    expect(found.sharedCode.bytes).toBeLessThan(1000);
  });

  it("names the cause of bad input", async () => {
    const [path, other] = [link("lld", parts()), link("gold", parts())];
    const stripped = join(folder, "stripped");
    execFileSync("strip", ["-o", stripped, path]);
    const refused = (workloads, options, message) =>
      expect(order(workloads, options)).rejects.toSatisfy(
        (error) => error instanceof InputError && message.test(error.message),
      );
    await refused(launch(stripped), {}, /stripped has no symbols .* before strip/);
    await refused([], {}, /no workload/);
    await refused(launch(path), { linker: "mold" }, /no ordering file for "mold"/);
    await refused(launch(path), { for: "libx.so.6" }, /runs no code from libx.so.6; did you mean libc.so.6/);
    await refused(launch(path), { map: `${other}.map` }, /is not the map of app/);
    await refused(launch(path), { map: import.meta.filename }, /is not a link map/);
    await refused([launch(path), launch(other)], {}, /runs no code from app/);
    await refused(launch(path), { set: { "kernel.prefetch": "scenario", scenarios: folder } }, /leave the folder out/);
  });

  it("refuses to predict a program that protects pages of its own data [long]", async () => {
    const source = `#include <sys/mman.h>
      volatile char guard[8192] __attribute__((aligned(4096))) = {1}, first[8192] __attribute__((aligned(4096))) = {1};
      int main(void) { return first[0] + mprotect((void *)guard, 8192, PROT_NONE) + first[4096] - 1; }`;
    const path = link("lld", [compile(source, ["-O2", "-fno-toplevel-reorder", ...SECTIONS])]);
    await expect(order(launch(path))).rejects.toThrow(
      /in the new layout app was killed by SIGSEGV; it may map or protect/,
    );
  });

  it("ends with an InputError or a result, whichever byte of its section headers is damaged [long]", async () => {
    const bytes = readFileSync(
      link("ld", ["-static", "-nostdlib", "-z", "noexecstack", compile(COUNTED, [], "assembler")]),
    );
    const path = join(folder, "damaged");
    let results = 0;
    for (let at = Number(bytes.readBigUint64LE(0x28)) + 64; at < bytes.length; at += 7) {
      writeFileSync(path, Uint8Array.from(bytes).with(at, bytes[at] ^ 0x91));
      await order(launch(path), { set: { "machine.ram": "1M" } }).then(
        () => results++,
        (error) => expect(error).toBeInstanceOf(InputError),
      );
    }
    expect(results).toBeGreaterThan(10);
  });
});

describe.runIf(hasLinkers)("faultline order", () => {
  it("writes the file, the result and the page, and gives every run the same input", () => {
    const path = link("gold", parts());
    const [out, json, html] = ["order", "json", "html"].map((type) => join(folder, `out.${type}`));
    const words = [
      "order",
      "--linker",
      "gold",
      "--out",
      out,
      "--json",
      json,
      "--html",
      html,
      "--workload",
      `${path} a`,
      path,
    ];
    const { status, stdout, stderr } = faultline(words, { input: "b" });
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    const result = JSON.parse(readFileSync(json, "utf8"));
    expect(partsIn(result).length).toBe(new Set([...USED.a, ...USED.b]).size);
    expect(readFileSync(out, "utf8")).toBe(result.text);
    expect(readFileSync(html, "utf8")).toBe(orderPage(result, out));
    expect(stdout).toMatch(new RegExp(`major faults +${result.before.majorFaults} +${result.predicted.majorFaults} `));
    expect(stdout).toContain(`link app with: -fuse-ld=gold -Wl,--section-ordering-file=${out}\n`);
  });

  it("names the flags that would free code, and writes nothing after an error [long]", () => {
    const path = link("ld", parts(["-O2"]));
    const { stdout } = faultline(["order", "--linker", "lld", path, "a"]);
    expect(stdout).toMatch(/code that shares a section .* -ffunction-sections\ndata .* -fdata-sections/);
    expect(stdout).toContain("note: app was linked by ld");
    expect(faultline(["order", "--out", path, path]).stderr).toMatch(/would replace/);
    const out = join(folder, "never.order");
    expect(faultline(["order", "--out", out, "--for", "nothing", path, "a"])).toMatchObject({ status: 2 });
    expect(existsSync(out)).toBe(false);
  });
});
