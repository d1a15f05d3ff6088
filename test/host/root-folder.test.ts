import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it, vi } from "vitest";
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

const sha256Of = (bytes) => createHash("sha256").update(bytes).digest("hex");

it.each([0, 1, 256 << 10, 1_000_003])("hashes a file of %i bytes", (size) => {
  const file = Buffer.alloc(size);
  new Random(size).fill(file);
  writeFileSync(join(folder, `hashed-${size}`), file);
  expect(new RootFolder(folder).hash(`/hashed-${size}`, "contents")).toBe(sha256Of(file));
});

it("hashes a file again once it has changed, however soon and however little", () => {
  for (let i = 100; i < 200; i++) {
    writeFileSync(join(folder, "changing"), String(i));
    expect(new RootFolder(folder).hash("/changing", "contents")).toBe(sha256Of(String(i)));
  }
});

it("does not take a remembered hash for a file that has been written since", async () => {
  const later = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000);
  for (const text of ["old", "new"]) {
    writeFileSync(join(folder, "settled"), text);
    for (let i = 0; i < 2; i++) expect(new RootFolder(folder).hash("/settled", "contents")).toBe(sha256Of(text));
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
  later.mockRestore();
});
