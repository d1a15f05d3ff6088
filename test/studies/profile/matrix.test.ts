/**
 * The planted fault comes first, in each language, mode, level of optimization and kind of linking. The long suite takes
 * a sample. PROFILE_MATRIX=1 takes all, of which Rust for i386 needs that target's library; RUSTC names a compiler.
 */
import { basename } from "node:path";
import { expect, it } from "vitest";
import { hasGcc32, hasGcc64 } from "../../support/guests.js";
import { hasCommand, need } from "../../support/tools.js";
import { addr2line, build, hasRustFor, lineOf, siteOf } from "./planted.js";
import { checkedProfile, framesOf } from "./support.js";

const NAMES = {
  "planted.c": { functions: ["bump", "sweep", "work"], global: "table" },
  "planted.cpp": {
    functions: ["grid::Cell::bump(char volatile*)", "grid::sweep<char>(char*, int, int)", "grid::work(bool)"],
    global: "grid::table",
  },
  "planted.rs": { functions: ["planted::bump", "planted::sweep", "planted::work"], global: "planted::TABLE" },
};

const ALL = Object.keys(NAMES).flatMap((source) =>
  ["i386", "x86-64"].flatMap((mode) =>
    [0, 2].flatMap((level) => ["static", "dynamic"].map((link) => [source, mode, level, link])),
  ),
);
const SAMPLE = [
  ["planted.c", "i386", 2, "dynamic"],
  ["planted.cpp", "x86-64", 0, "dynamic"],
  ["planted.cpp", "i386", 2, "static"],
  ["planted.rs", "x86-64", 2, "dynamic"],
];

const hasTools = hasGcc32 && hasGcc64 && ["g++", "rustc", "llvm-addr2line"].every(hasCommand);
const cases = (process.env.PROFILE_MATRIX ? ALL : SAMPLE).filter(
  ([source, mode]) => hasTools && (source !== "planted.rs" || need(`Rust's library for ${mode}`, hasRustFor(mode))),
);

it.runIf(hasTools).each(cases)(
  "finds the fault planted in %s for %s at -O%i, %s [long]",
  async (source, mode, level, link) => {
    const program = build(source, { mode, level, link });
    const { functions, global } = NAMES[source];
    const objects = { heap: siteOf(source, "allocation"), global };
    for (const [kind, name] of Object.entries(objects)) {
      const result = await checkedProfile({
        machine: { ram: "2M", swap: "8M" },
        processes: [{ run: [program, kind] }],
      });
      expect(result.run.processes[0].exitCode).toBe(0);
      expect(result.warnings).toEqual([]);
      expect(result.functions[0].name).toBe(functions[0]);
      expect(`${result.lines[0].file}:${result.lines[0].line}`).toBe(siteOf(source, "touch"));
      expect(result.data[0]).toMatchObject({ name, kind, bytes: 3 << 20 });
      const lines = ["touch", "inlined", "call"].map((comment) => lineOf(source, comment));
      expect(framesOf(result, result.stacks[0]).slice(0, 3)).toMatchObject(
        functions.map((each, index) => ({ function: each, line: lines[index] })),
      );

      const own = result.frames.filter(({ binary }) => binary === "program");
      const addresses = [...new Set(own.map(({ address }) => address))];
      const placesAt = (at) =>
        own
          .filter(({ address }) => address === at)
          .map(({ file, line }) => (line ? `${basename(file)}:${line}` : null));
      // In DWARF 5, binutils 2.40 takes the first header that has code for the main source file.
      expect(addresses.map(placesAt)).toEqual(addr2line(program, addresses, "llvm-addr2line"));
    }
  },
);
