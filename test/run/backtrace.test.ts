import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { build, lineOf } from "../studies/profile/planted.js";
import { hasGcc32, hasGcc64 } from "../support/guests.js";
import { runGuest } from "../support/runs.js";
import { faultline, hasCommand, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const at = (name, comment) => `${name}:${lineOf("crash.cpp", comment)}`;
const FAIL = "app::fail(char, int*, int (*)())";

describe.runIf(hasGcc32 && hasGcc64 && hasCommand("g++")).each(["i386", "x86-64"])("a crash in %s code", (mode) => {
  async function backtraceOf(how) {
    const set = { "machine.ram": "1M" };
    const { main } = await runGuest([build("crash.cpp", { mode, link: "static" }), how], { set, verify: false });
    return main.backtrace.map((frame) => `${frame.function}:${frame.line}`);
  }

  it("has a backtrace with inlined functions and lines", async () => {
    const frames = [at("app::load(int volatile*)", "load"), at(FAIL, "inlined"), at("main", "main")];
    expect((await backtraceOf("load")).slice(0, 3)).toEqual(frames);
  });

  it("goes through the C library after abort", async () => {
    expect((await backtraceOf("abort")).join()).toContain(`abort:0,${at(FAIL, "abort")},${at("main", "main")}`);
  });

  it("finds the caller of a null pointer", async () => {
    expect((await backtraceOf("call")).slice(0, 3)).toEqual(["[no code]:0", at(FAIL, "call"), at("main", "main")]);
  });

  it("shows the recursion that overflowed the stack", async () => {
    const frames = [...Array(31).fill(at("app::descend(int)", "descend")), "[truncated]:0"];
    expect((await backtraceOf("overflow")).slice(1)).toEqual(frames);
  });
});

it.runIf(hasGcc32)("prints a C file's backtrace with lines, and keeps the host's paths out of the result", () => {
  writeFileSync(join(folder, "null.c"), "int get(int *p) {\n  return *p;\n}\nint main(void) {\n  return get(0);\n}\n");
  const { stdout, stderr } = faultline(["run", "--quiet", "--json=-", "null.c"], { cwd: folder });
  expect(stderr).toMatch(/\n {2}#0 {2}get at \S*null\.c:2\n {2}#1 {2}main at \S*null\.c:5\n/);
  expect(JSON.parse(stdout).processes[0].backtrace[1]).toMatchObject({ function: "main", file: "null.c", line: 0 });
});
