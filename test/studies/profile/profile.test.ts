import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { describe, expect, it } from "vitest";
import { ElfFile } from "../../../src/elf/file.js";
import { profile } from "../../../src/library/runs.js";
import { hasGcc32, hasGcc64 } from "../../support/guests.js";
import { scratchFolder } from "../../support/tools.js";
import { build, lineOf, PROGRAMS, siteOf } from "./planted.js";
import { checkedProfile, framesOf, stacksOn } from "./support.js";

const folder = scratchFolder();
const pathOf = (source) => relative(".", join(PROGRAMS, source));
const planted = (program) => ({
  machine: { ram: "2M", swap: "8M", files: "8M" },
  processes: [{ run: [program, "global"] }],
});
const TOUCH = { file: pathOf("planted.c"), line: lineOf("planted.c", "touch") };

describe("a profile is the same run, and adds up", () => {
  const processes = [
    { run: "workload zipf --size 1M --touches 1500", count: 2 },
    { run: "workload loop --size 1M --touches 600" },
  ];
  it.each([
    {},
    { preset: "linux" },
    { "machine.zram": "lz4" },
    { "kernel.prefetch": "adaptive", "machine.device": "hdd" },
    { "kernel.prefetch": "scheduler", "kernel.allocation": "per-process" },
    { time: "100ms" },
    { "machine.swap": "256K" },
  ])("with %j", async (set) => {
    const { totals } = await checkedProfile({ machine: { ram: "1M", swap: "8M", files: "1M" }, processes }, { set });
    expect(totals.major).toBeGreaterThan(0);
  });
});

it("gives the lines of an assembled program", async () => {
  const path = join(folder, "poke.s");
  writeFileSync(path, "_start: nop\nmovb $1, room+4096\nmov $1, %eax\nint $0x80\n.bss\nroom: .space 8192\n");
  const result = await checkedProfile({ processes: [{ run: path }] });
  expect(framesOf(result, stacksOn(result, "room")[0])).toMatchObject([{ function: "_start", file: path, line: 2 }]);
});

describe.runIf(hasGcc32 && hasGcc64)("a C program", () => {
  it("is built a second time for its lines, and has first touches told from refaults", async () => {
    const { lines, data } = await checkedProfile(planted(join(PROGRAMS, "planted.c")));
    expect(lines[0]).toMatchObject(TOUCH);
    // Three sweeps of 768 pages, of which fewer than 512 fit. Other globals share the first page.
    expect(data[0]).toMatchObject({ name: "table", kind: "global", bytes: 3 << 20 });
    expect(Math.abs(data[0].firstTouches - 768)).toBeLessThanOrEqual(1);
    expect(Math.abs(data[0].refaults - 2 * 768)).toBeLessThanOrEqual(1);
  });

  it("has the same profile on either engine", async () => {
    const experiment = planted(build("planted.c", { link: "static" }));
    const [jit, interpreter] = await Promise.all(
      ["jit", "interpreter"].map((engine) => profile(experiment, { set: { engine } })),
    );
    expect({ ...interpreter, run: null }).toEqual({ ...jit, run: null });
  });

  function stripped(name, flags) {
    const [program, path] = [build("planted.c", { mode: "i386", flags }), join(folder, name, "program")];
    mkdirSync(dirname(path));
    execFileSync("objcopy", ["--only-keep-debug", "--compress-debug-sections=zstd", program, `${path}.debug`]);
    execFileSync("objcopy", ["--strip-all", program, path]);
    return { program, path };
  }

  it("falls back to dynamic symbols when stripped", async () => {
    const result = await checkedProfile(planted(stripped("exported", ["-rdynamic"]).path));
    expect(
      framesOf(result, result.stacks[0])
        .slice(0, 3)
        .map((frame) => frame.function),
    ).toEqual(["sweep", "work", "main"]);
    expect(result).toMatchObject({
      lines: { 0: { file: "program", line: 0 } },
      data: { 0: { name: "table" } },
      warnings: [],
    });
  });

  it("falls back to offsets without them, and finds a debug file by its build id or its link", async () => {
    const { program, path } = stripped("bare", []);
    const [, start] = /^0*(\w+) T sweep$/m.exec(execFileSync("nm", [program], { encoding: "utf8" }));
    expect(await profile(planted(path))).toMatchObject({
      functions: { 0: { name: `program+0x${start}` } },
      data: { 0: { name: "program .bss" } },
    });

    const [, head, tail] = /Build ID: (..)(\w+)/.exec(execFileSync("readelf", ["-n", path], { encoding: "utf8" }));
    mkdirSync(join(folder, ".build-id", head), { recursive: true });
    writeFileSync(join(folder, ".build-id", head, `${tail}.debug`), readFileSync(`${path}.debug`));
    const whole = { lines: { 0: TOUCH }, data: { 0: { name: "table" } } };
    expect(await profile(planted(path), { debugFolders: [folder] })).toMatchObject(whole);
    execFileSync("objcopy", [`--add-gnu-debuglink=${path}.debug`, path]);
    expect(await profile(planted(path))).toMatchObject(whole);
  });

  it.each([".debug_info", ".debug_abbrev", ".debug_line"])(
    "gives a warning and functions if %s is damaged",
    async (name) => {
      const bytes = readFileSync(build("planted.c", { link: "static" }));
      const { offset, bytes: length } = new ElfFile(bytes).section(name);
      writeFileSync(join(folder, "damaged"), bytes.fill(0xee, offset, offset + length));
      const result = await profile(planted(join(folder, "damaged")));
      expect(result.warnings).toEqual([expect.stringMatching(/^damaged has damaged debug information \(.+\), so /)]);
      expect(result.lines[0]).toMatchObject({ file: "damaged", line: 0 });
      expect(
        framesOf(result, result.stacks[0])
          .map((frame) => frame.function)
          .join(),
      ).toContain("sweep,work,main");
    },
  );
});

describe.runIf(hasGcc32 && hasGcc64).each([
  ["x86-64", "dynamic", ""],
  ["i386", "static", ""],
  ["i386", "dynamic", "-fno-asynchronous-unwind-tables [long]"],
  ["x86-64", "static", "-fno-asynchronous-unwind-tables -g0 -fno-omit-frame-pointer -O0 [long]"],
])("tangled.c for %s, %s %s", (mode, link, more) => {
  it("has the right callers and data objects", async () => {
    const input = join(folder, "input");
    writeFileSync(input, Buffer.alloc(80 * 4096));
    const flags = ["-fno-optimize-sibling-calls", "-pthread", ...(more.match(/-\S+/g) ?? [])];
    const command = [build("tangled.c", { mode, link, flags }), input];
    const result = await checkedProfile({ host: true, processes: [{ run: command }] });
    const callersOn = (name) => {
      const stack = stacksOn(result, name).find(({ major, minor }) => major + minor >= 38);
      return (
        stack &&
        framesOf(result, stack)
          .map((frame) => frame.function)
          .join(" ")
      );
    };
    expect(callersOn("sorted")).toMatch(/^touch compare .+ main /);
    expect(callersOn("signalled")).toMatch(/^touch handle \[signal\] .*kill interrupted main /);
    expect(callersOn("informed")).toMatch(/^touch inform \[signal\] .*kill interrupted main /);
    expect(callersOn("threaded")).toMatch(/^touch thread /);
    expect(callersOn("aligned")).toMatch(/^touch realigned main .* _start$/);
    expect(callersOn("forked")).toMatch(/^touch main .* _start$/);
    expect(callersOn("deep")).toMatch(/^touch (recurse ){199}\[truncated\]$/);
    expect(callersOn("[stack]")).toMatch(/^touch onStack main /);
    expect(callersOn("[thread stacks]")).toMatch(/^touch onStack thread /);

    // Half of the file is mapped, and the other half read, which is no fault.
    const cost = { name: input, major: 40, minor: 0, pagesIn: 80 };
    expect(result.data.find(({ name }) => name === input)).toMatchObject({ ...cost, kind: "file" });
    expect(result.files.find(({ name }) => name === input)).toMatchObject(cost);
    expect(result.data.map(({ name }) => name)).not.toContain("[no page]");
    if (flags.includes("-g0")) return;
    const read = stacksOn(result, input).find(({ major }) => major === 0);
    expect(framesOf(result, read)).toContainEqual(
      expect.objectContaining({ function: "main", line: lineOf("tangled.c", "read") }),
    );
    const name = siteOf("tangled.c", "mapping");
    expect(result.data).toContainEqual(expect.objectContaining({ name, kind: "mapping", minor: 40, bytes: 40 * 4096 }));
  });
});
