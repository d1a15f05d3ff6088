import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Blocks } from "../../../src/studies/profile/blocks.js";
import { hasGcc32, hasGcc64 } from "../../support/guests.js";
import { hasCommand } from "../../support/tools.js";
import { build, siteOf } from "./planted.js";
import { checkedProfile, framesOf, stacksOn } from "./support.js";

it("gives each address the site of the last block there, on both sides of a fork", () => {
  const [BASE, GRAINS] = [2 ** 46, 40 * 512];
  const length = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: GRAINS / 2 }));
  const step = fc.record({ side: fc.nat(3), forks: fc.nat(6), first: fc.nat(GRAINS / 2), length, site: fc.nat(5) });
  const property = fc.property(fc.array(step, { minLength: 20, maxLength: 40 }), (steps) => {
    const sides = [{ blocks: new Blocks(), model: new Uint8Array(GRAINS) }];
    for (const { side, forks, first, length, site } of steps) {
      const { blocks, model } = sides[side % sides.length];
      if (forks === 0) sides.push({ blocks: new Blocks(blocks), model: model.slice() });
      const start = BASE + 8 * first;
      if (site === 0) blocks.addLarge({ start, end: start + 8 * length }, site);
      else blocks.add(start, 8 * length, site);
      model.fill(site, first, first + length);
    }
    return sides.every(({ blocks, model }) =>
      model.every((site, grain) => blocks.siteAt(BASE + 8 * grain + 3) === site),
    );
  });
  fc.assert(property, { numRuns: 20, seed: 1 });
});

describe.runIf(hasGcc32 && hasGcc64)("a heap block has the name of its site", () => {
  it.each([
    ["x86-64", "dynamic", "jit"],
    ["i386", "static", "interpreter"],
  ])("in C for %s, %s, on the %s", async (mode, link, engine) => {
    const program = build("blocks.c", { mode, link, flags: ["-pthread"] });
    const result = await checkedProfile({ engine, processes: [{ run: [program] }] });
    const large = "malloc mmap calloc realloc posix_memalign aligned_alloc xmalloc strdup thread forked".split(" ");
    const sizes = { ...Object.fromEntries(large.map((site) => [site, 50 * 4096])), realloc: 100 * 4096 };
    for (const [site, bytes] of Object.entries({ ...sizes, even: 3000 * 24, odd: 3000 * 40, reused: 50 * 24 })) {
      const name = siteOf("blocks.c", site);
      const kind = site === "mmap" ? "mapping" : "heap";
      expect(
        result.data.filter((row) => row.name === name),
        site,
      ).toMatchObject([{ kind, bytes }]);
      const planted = stacksOn(result, name).filter((stack) => framesOf(result, stack)[0].function === "refault");
      expect(
        planted.reduce((total, { refaults }) => total + refaults, 0),
        site,
      ).toBe(50);
    }
  });

  it.runIf(hasCommand("g++") && hasCommand("rustc")).each(["pool.cpp", "pool.rs"])(
    "with the allocator of %s [long]",
    async (source) => {
      const { data } = await checkedProfile({ processes: [{ run: [build(source, { level: 0 })] }] });
      const block = data.find(({ name }) => name === siteOf(source, "new"));
      expect(block).toMatchObject({ kind: "heap", bytes: 100 * 4096 });
      expect(block.minor).toBeGreaterThanOrEqual(99);
    },
  );
});
