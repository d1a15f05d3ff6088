/** Every prediction is held against an ordinary run of what the real linker makes of the ordering file. */
import { dirname } from "node:path";
import { describe, expect, it } from "vitest";
import { order } from "../../../src/index.js";
import { hasGcc32, runOnHost } from "../../support/guests.js";
import { hasCommand } from "../../support/tools.js";
import {
  builder,
  hasLinkers,
  LINKERS,
  launch,
  MAIN_SOURCE,
  measure,
  outputOf,
  PARTS_SOURCE,
  SECTIONS,
  symbolsOf,
  USED,
} from "./programs.js";

const { compile, link, parts } = builder();
const LINUX = { preset: "linux", "machine.device": "emmc" };

function expectClose(predicted, real) {
  for (const name of Object.keys(real))
    expect(Math.abs(predicted[name] / real[name] - 1), name).toBeLessThanOrEqual(0.1);
}

async function relink(linker, words, { set = {}, hasMap = false, driver = "gcc" } = {}) {
  const plain = link(linker, words, { driver });
  const result = await order(launch(plain, "a"), { set, map: hasMap ? `${plain}.map` : undefined });
  const ordered = link(linker, words, { order: result.text, driver });
  const { output, cost } = await measure(launch(ordered, "a"), set);
  expect(result.linker).toBe(linker);
  expectClose(result.predicted, cost);
  return { result, plain, ordered, output, cost };
}

/** The kernel reads and writes objects that move, and threads wait on them. One is a byte, to put the rest out of line. */
const KERNEL_USES = `#include <pthread.h>
  #include <string.h>
  #include <sys/wait.h>
  #include <unistd.h>
  int work(int);
  char flag = 1, gap[5001] = {1}, text[] = "piped\\n", unused[9000] = {1}, received[8] = "nothing";
  const char filler[9000] = {1}, greeting[] = "hello\\n";
  pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  int ends[2];
  static void *help(void *unused) { pthread_mutex_lock(&lock); flag += work('b'); return 0; }
  int main(void) {
    pthread_t helper;
    pthread_mutex_lock(&lock);
    pthread_create(&helper, 0, help, 0);
    usleep(50000);
    pthread_mutex_unlock(&lock);
    pthread_join(helper, 0);
    if (pipe(ends) || fork() == 0) return work('a'), write(ends[1], text, 6) != 6;
    wait(0);
    return read(ends[0], received, 6) != 6 || strcmp(received, "piped\\ng") || write(1, greeting, 6) != 6;
  }`;

const CXX = `#include <cstdio>
  #include <stdexcept>
  extern "C" int work(int);
  struct Base { virtual int get() const = 0; };
  template <int N> struct Thing : Base {
    int get() const override { if (N == 2) throw std::runtime_error("thrown"); return work(N); }
  };
  Thing<1> one; Thing<2> two; Thing<'a'> three;
  Base *volatile things[] = {&three, &two, &one};
  int main() {
    try { for (Base *thing : things) std::printf("%d\\n", thing->get()); } catch (std::exception &e) { std::puts(e.what()); }
  }`;

describe.runIf(hasLinkers).each(LINKERS)("with %s", (linker) => {
  it("gathers the used functions and objects in order of first use, and predicts the gain", async () => {
    const { result, plain, ordered, output, cost } = await relink(linker, parts());
    expect([output, runOnHost(ordered, ["a"]).stdout]).toEqual([outputOf(USED.a), outputOf(USED.a)]);
    expect(result.before).toMatchObject((await measure(launch(plain, "a"))).cost);
    expect(cost.majorFaults).toBeLessThan(result.before.majorFaults - 5);
    expect(result.predicted.majorFaults).toBe(cost.majorFaults);
    for (const kind of ["part", "table", "variable", "zeroes"]) {
      const wanted = USED.a.map((n) => kind + n);
      const pattern = new RegExp(`^${kind}\\d+$`);
      expect(result.sections.map(({ name }) => name).filter((name) => pattern.test(name))).toEqual(wanted);
      expect(symbolsOf(ordered, pattern).join()).toContain(wanted.join());
    }
  });

  it("predicts readahead and fault-around", async () => {
    const { result, cost } = await relink(linker, parts(), { set: LINUX });
    expect(cost.pagesIn).toBeLessThan(result.before.pagesIn);
  });

  it("orders a library [long]", async () => {
    const words = ["-shared", compile(PARTS_SOURCE, ["-O2", "-fPIC", ...SECTIONS])];
    const library = link(linker, words, { name: "libparts.so" });
    const program = link("ld", [compile(MAIN_SOURCE, ["-O2"]), `-L${dirname(library)}`, "-lparts"]);
    const using = (path) => ({ ...launch(program, "a"), env: { LD_LIBRARY_PATH: dirname(path) } });
    const result = await order(using(library), { for: linker === "gold" ? library : "libparts" });
    const { output, cost } = await measure(using(link(linker, words, { name: "libparts.so", order: result.text })));
    expect(result.file).toMatchObject({ name: "libparts.so", linkedBy: linker });
    expect(output).toBe(outputOf(USED.a));
    expect(cost.majorFaults).toBeLessThan(result.before.majorFaults - 5);
    expectClose(result.predicted, cost);
  });

  it("predicts a static program, with and without its map [long]", async () => {
    const words = ["-static", ...parts()];
    const [inferred, mapped] = [await relink(linker, words), await relink(linker, words, { hasMap: true })];
    expect([inferred.output, mapped.output]).toEqual([outputOf(USED.a), outputOf(USED.a)]);
    expect(inferred.result.parts.runtime.usedBytes / mapped.result.parts.runtime.usedBytes).toBeCloseTo(1, 0);
    expect([mapped.result.parts.runtime.usedBytes > 5000, mapped.result.parts.sharedCode.bytes]).toEqual([true, 0]);
    expect(mapped.result.notes).toEqual([]);
  });

  it("says what was built without sections, and promises no gain from it [long]", async () => {
    const { result } = await relink(linker, parts(["-O2"]));
    expect(result.parts.sharedCode.bytes).toBeGreaterThan(6 * 4000);
    expect(result.parts.sharedData.bytes).toBeGreaterThan(6 * (2400 + 1600 + 1500));
    expect(result.predicted.majorFaults).toBeGreaterThan(result.before.majorFaults - 3);
  });

  it.runIf(hasCommand("g++"))("orders templates, virtual tables and the paths of an exception [long]", async () => {
    const { result, output } = await relink(linker, [compile(CXX, ["-O2", ...SECTIONS], "c++"), parts()[1]], {
      driver: "g++",
    });
    expect(output).toBe(`${outputOf(USED.a)}thrown\n`);
    expect(result.sections.map(({ name }) => name)).toContain("Thing<2>::get() const");
  });
});

describe.runIf(hasLinkers)("with any linker", () => {
  it.runIf(hasGcc32)("predicts a program for i386 [long]", async () => {
    const { output } = await relink("ld", ["-m32", "-static", ...parts(["-m32", "-O2", ...SECTIONS])]);
    expect(output).toBe(outputOf(USED.a));
  });

  it("follows the kernel, threads and children to what has moved [long]", async () => {
    const { result, output } = await relink("gold", [compile(KERNEL_USES, ["-O2", ...SECTIONS]), parts()[1]]);
    const names = result.sections.map(({ name }) => name);
    expect(output).toBe("hello\n");
    expect(names).toEqual(expect.arrayContaining(["greeting", "text", "lock", "help", "part13", "part7"]));
    expect(names).not.toEqual(expect.arrayContaining(["filler"]));
  });

  it("finds nothing more to gain in a file that is in order [long]", async () => {
    const { ordered, cost } = await relink("ld", parts());
    const again = await order(launch(ordered, "a"));
    expect(again.predicted.majorFaults).toBe(cost.majorFaults);
    expect((await measure(launch(link("ld", parts(), { order: again.text }), "a"))).cost.majorFaults).toBe(
      cost.majorFaults,
    );
  });
});

it.runIf(hasLinkers)("predicts eviction: a loop that thrashes as linked fits once it is in order [long]", async () => {
  const calls = Array.from({ length: 100 }, (_, n) => n);
  const source = `${calls.map((n) => `__attribute__((noipa)) void hot${n}(void) {} void cold${n}(void) { __asm__(".fill 4100, 1, 0x90"); }`).join("\n")}
    int main(void) { for (int i = 0; i < 20; i++) { ${calls.map((n) => `hot${n}();`).join("")} } }`;
  const { result, cost } = await relink("lld", [compile(source, ["-O2", ...SECTIONS])], {
    set: { "machine.ram": "320K" },
  });
  expect(result.before.majorFaults).toBeGreaterThan(20 * 100);
  expect(cost.majorFaults).toBeLessThan(300);
});

it.runIf(hasLinkers)("keeps an access whole that lies across two objects which have moved apart", async () => {
  const source = `unsigned left = 1, right = 2, far[3000] = {3};
    int main(void) {
      volatile unsigned long *both = (void *)&left;
      if (*(volatile unsigned *)&right != 2 || *(volatile unsigned *)far != 3 || *both != 0x200000001) return 1;
      *both = 0x500000004;
      return *(volatile unsigned *)&left != 4 || *(volatile unsigned *)&right != 5;
    }`;
  const path = link("lld", [compile(source, ["-O2", "-w", "-fno-toplevel-reorder", ...SECTIONS])]);
  // It rejects if the program fails in the new layout.
  const { sections, notes } = await order(launch(path), { map: `${path}.map` });
  expect(sections.map(({ name }) => name).join()).toContain("right,far,left");
  expect(notes).toEqual([]);
});
