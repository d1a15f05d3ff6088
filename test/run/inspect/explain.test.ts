import { expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { parseFaultFilter } from "../../../src/run/inspect/filter.js";
import { hasGcc32 } from "../../support/guests.js";
import { faultline } from "../../support/tools.js";

const run = (line) => faultline(["run", "--quiet", ...line.split(" ")], { cwd: packagePath("examples") });
const headlines = (text) => text.match(/^fault .*/gm) ?? [];

it("explains each fault with its instruction and line, and leaves the result alone", () => {
  const { stdout, stderr } = run("--explain --json - hello64.s");
  expect(stdout).toBe(run("--json - hello64.s").stdout);
  expect(headlines(stderr)).toHaveLength(JSON.parse(stdout).faults.total);
  expect(stderr).toMatch(
    /instruction +rep movsb .* at RIP 0x\w+ \(_start, hello64\.s:21\)\n +cause +CR2 0x\w+, error code 0x4/,
  );
  expect(stderr).toMatch(/PML4E\[0\] .*\n +PDPTE\[0\] .*\n +PDE\[2\] .*\n +PTE\[\d\] +0x0{16} +not present/);
});

it.runIf(hasGcc32)("finds the lines of a C file, and chooses faults by their function [long]", () => {
  const { stderr } = run("--ram 1M --time 2s --explain-only swap,in=main --explain-limit 2 matrix.c columns");
  expect(headlines(stderr)).toHaveLength(2);
  expect(stderr).toMatch(/\(\w+, matrix\.c:\d+\)(.*\n)+.*read back from swap slot \d+/);
  expect(stderr).toContain("stopped explaining after 2 faults");
});

it.each([
  ["--explain-limit 0 hello", '--explain-limit: "0" is not a count'],
  ["--explain-only mayor hello", '--explain-only: "mayor" chooses no faults; did you mean major?'],
  ["--explain-only swap hello", "no fault matched"],
  ["--explain --gdb 0 hello", "cannot be used with"],
])("answers %s [long]", (line, message) => expect(run(line).stderr).toContain(message));

it.each([
  ["", true],
  ["major,write", true],
  ["major,read", false],
  ["zero swap", true],
  ["minor,soft,refused", false],
  ["0x5fff", true],
  ["0x6000", false],
  ["0x5000-0x5008", false],
  ["0x5008..0x5009,pid=3,pid=2", true],
  ["from=11", false],
  ["from=10,region=heap,in=outer", true],
  ["in=sort", true],
  ["in=out", false],
])("filters by %j", (text, isChosen) => {
  const fault = { number: 10, pid: 2, address: 0x5008, region: "[heap]", access: "write", kind: "swap", isMajor: true };
  expect(parseFaultFilter(text, "test")(fault, () => ["sort(int*)", "outer"])).toBe(isChosen);
});
