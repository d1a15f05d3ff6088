import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { backtraceLines, shortName } from "../../src/report/frames.js";
import { build, lineOf, PROGRAMS } from "../studies/profile/planted.js";
import { hasGcc64 } from "../support/guests.js";
import { faultline, isInstalled, need, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const read = (name) => readFileSync(join(folder, name), "utf8");
const at = (comment) => `planted.c:${lineOf("planted.c", comment)}`;

it.each([
  ["walk(int*)", 20, "walk(int*)"],
  ["std::vector<int, std::allocator<int> >::at(unsigned long)", 30, "std::vector<…>::at(…)"],
  ["<alloc::vec::Vec<u8, Global> as core::ops::Drop>::drop", 48, "<alloc::vec::Vec<…> as core::ops::Drop>::drop"],
  ["a_very_long_name", 8, "…ng_name"],
])("fits %s into %i columns", (name, columns, short) => {
  expect(shortName(name, columns)).toBe(short);
});

it("gives a recursion one line of a backtrace", () => {
  const frames = ["f", "f", "f", "main"].map((name) => ({ function: name, file: "a.c", line: 1 }));
  expect(backtraceLines(frames)).toEqual(["  #0  f at a.c:1, 3 times", "  #3  main at a.c:1"]);
});

describe.runIf(hasGcc64)("the command", () => {
  const program = () => build("planted.c", { link: "static" });
  let [report, profile] = ["", null];
  beforeAll(() => {
    const outputs = ["json", "html", "pprof", "folded"].map((flag) => `--${flag}=${join(folder, flag)}`);
    const { status, stderr } = faultline(["profile", "--ram=2M", ...outputs, program(), "global"], { cwd: PROGRAMS });
    expect(status, stderr).toBe(0);
    [report, profile] = [stderr, JSON.parse(read("json"))];
  });

  it("leads with the line, its data and its callers", () => {
    expect(report.split("\n").slice(3, 9)).toEqual([
      expect.stringMatching(`^9\\d\\.\\d% of the stall time: bump at ${at("touch")}$`),
      expect.stringMatching(/^ {2}stalled .* 66\.\d% refaults$/),
      "  on        global table (3 MiB)",
      `  called by sweep at ${at("inlined")}`,
      `            work at ${at("call")}`,
      expect.stringMatching(/^ +main at planted.c:\d+$/),
    ]);
  });

  it("writes folded stacks that add up to the stall time", () => {
    const rows = Array.from(read("folded").matchAll(/^(.+) (\d+)$/gm), ([, stack, weight]) => [stack, Number(weight)]);
    expect(rows.reduce((total, [, weight]) => total + weight, 0)).toBe(profile.run.stallNs);
    expect(rows.sort((a, b) => b[1] - a[1])[0][0]).toMatch(/^program;_start;.*;main;work;sweep;bump$/);
  });

  it.runIf(need("go", isInstalled("go")))("writes a file that Google's pprof reads [long]", () => {
    const pprof = (...flags) =>
      execFileSync("go", ["tool", "pprof", ...flags, join(folder, "pprof")], { encoding: "utf8" });
    const top = pprof("-top", "-lines", "-sample_index=major");
    expect(top).toContain(`of ${profile.totals.major} total`);
    expect(top).toMatch(new RegExp(`cum%\\n +${profile.lines[0].major} .* bump ${at("touch")} \\(inline\\)`));
    expect(pprof("-top", "-unit=ns")).toContain(`of ${profile.totals.stallNs}ns total`);
    expect(pprof("-traces", "-tagfocus=data=^table$")).toMatch(/bump \(inline\)\s+sweep\s+work\s+main\n/);
  });

  it("shows on its page only the sources in folders that the user has given", () => {
    const pageIn = (cwd, ...flags) =>
      faultline(["profile", "--ram=2M", "--html=-", ...flags, program()], { cwd }).stdout;
    expect(read("html")).toContain("++*byte; // touch");
    expect(pageIn(folder)).toMatch(/^(?!.*\/\/ touch).*give the folder with --source-dir/s);

    const [moved, linked] = ["moved", "linked"].map((name) => join(folder, name));
    for (const each of [moved, linked]) mkdirSync(each);
    copyFileSync(join(PROGRAMS, "planted.c"), join(moved, "planted.c"));
    symlinkSync(join(PROGRAMS, "planted.c"), join(linked, "planted.c"));
    expect(pageIn(folder, "--source-dir=moved")).toContain("// touch");
    expect(pageIn(folder, "--source-dir=linked")).not.toContain("// touch");
  });
});

it.each([
  [["--top=0"], '--top: "0" is not a number of rows; try --top 20'],
  [["--debug-dir=missing"], "missing is not a folder; give the one that has the debug files"],
  [["--pprof=-", "--folded=-"], "--pprof and --folded cannot both be -; give one a file"],
])("refuses %j", (flags, message) => {
  expect(faultline(["profile", ...flags, "hello"])).toMatchObject({ status: 125, stderr: `faultline: ${message}\n` });
});

it("exits as the program does, and ranks by minor faults if asked", () => {
  writeFileSync(join(folder, "seven.s"), "_start: mov $1, %eax\nmov $7, %ebx\nint $0x80\n");
  const { status, stderr } = faultline(["profile", "--by=minor", "seven.s"], { cwd: folder });
  expect(status).toBe(7);
  expect(stderr).toContain("100.0% of the minor faults: [exec]");
});
