import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { RootFolder } from "../../src/host/root-folder.js";
import { scratchFolder } from "../support/tools.js";

const folder = scratchFolder();

it("reads any part of a file, and later reads leave it as it is", () => {
  const file = Buffer.alloc(1_000_003);
  new Random(1).fill(file);
  writeFileSync(join(folder, "data"), file);
  const root = new RootFolder(folder);
  root.status("/data");
  const read = fc.tuple(fc.noBias(fc.nat(file.length + 5000)), fc.nat(5000), fc.boolean());
  const property = fc.property(fc.array(read, { minLength: 60 }), (reads) => {
    const parts = reads.map(([at, length, lends]) =>
      root.read("/data", at, length, lends ? new Uint8Array(5000) : undefined),
    );
    expect(reads.filter(([at, length], index) => !file.subarray(at, at + length).equals(parts[index]))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 10 });
});
