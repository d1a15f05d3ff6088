/** Small programs after the ways in which real ones have failed. Each NAME.expected is what Linux printed for i386. */
import { readdirSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { describe, expect, it } from "vitest";
import { compileC, hasGcc32, hasGcc64 } from "../../support/guests.js";
import { runGuest } from "../../support/runs.js";
import { programPath } from "./support.js";

const read = (name) => readFileSync(programPath(`cases/${name}`), "utf8");
const NAMES = readdirSync(programPath("cases")).flatMap((name) => (name.endsWith(".c") ? name.slice(0, -2) : []));

/** All are built as one program, which runs the one whose number it is given. */
const SOURCE = `#define _GNU_SOURCE
${NAMES.map((name, i) => `#define main main${i}\n${read(`${name}.c`)}\n#undef main\n`).join("")}
#include <stdlib.h>
int (*const mains[])(void) = {${NAMES.map((_, i) => `main${i}`)}};
int main(int argc, char **argv) { mains[atoi(argv[1])](); }`;

describe.each([
  ["i386", hasGcc32],
  ["x86-64", hasGcc64],
])("on %s [long]", (mode, canBuild) => {
  // Plain 32-bit paging has no execute bit.
  const names = NAMES.filter((name) => mode === "x86-64" || name !== "no-execute");

  it.runIf(canBuild).each(names)("%s does as on Linux", async (name) => {
    const program = compileC(SOURCE, { mode, flags: ["-w", "-pthread", "-O0"] });
    const set = name === "mmx-sse2" ? { "machine.model": "x86-64-v2" } : {};
    const { stdout, main } = await runGuest([program, String(NAMES.indexOf(name))], { set });
    const [expected, status = "0"] = read(`${name}.expected`).split(/^exit (\d+)\n/m);
    expect([stdout, main.exitCode ?? 128 + constants.signals[main.signal]]).toEqual([expected, Number(status)]);
  });
});
