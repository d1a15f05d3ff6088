import { execFileSync } from "node:child_process";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { ByteStream } from "../../src/traces/byte-stream.js";
import { decompressed } from "../../src/traces/decompress.js";
import { hasCommand } from "../support/tools.js";
import { readAll } from "../support/traces.js";

const random = new Random(1);
const pages = Array.from({ length: 60_000 }, () => random.below(9000));
const text = `${pages.join("\n")}\n`;
const zstd = (input, ...flags) => execFileSync("zstd", flags, { input });
const xz = (input, ...flags) => execFileSync("xz", ["-0", ...flags], { input });

describe.each([
  ["gzip", true, gzipSync],
  ["zstd", hasCommand("zstd"), zstd],
  ["xz", hasCommand("xz"), xz],
])("%s", (_, isPresent, pack) => {
  it.runIf(isPresent)("is read in any pieces, one member after another", async () => {
    const members = Buffer.concat([pack(text), pack(""), pack("\n".repeat(300_000)), pack("7")]);
    expect((await readAll(members, {}, 1000)).pages === `${pages.join(" ")} 7`).toBe(true);
  });

  it.runIf(isPresent)("is refused if cut short or altered", async () => {
    const packed = pack(text);
    for (const length of [5, 1000, packed.length - 1]) {
      await expect(readAll(packed.subarray(0, length))).rejects.toThrow("ends too soon");
    }
    const small = pack("1\n2\n3\n");
    small[small.length - 5] ^= 1;
    await expect(readAll(small)).rejects.toThrow("is damaged");
  });

  it.runIf(isPresent)("is read by several callers at once, of which one gives up", async () => {
    const packed = pack(text);
    const [first, failed, last] = await Promise.allSettled(
      [packed, pack(`1\n2.5\n${text}`), packed].map((bytes) => readAll(bytes, {}, 5000)),
    );
    expect(failed.reason.message).toContain('"2.5"');
    expect([first, last].map(({ value }) => value.pages === pages.join(" "))).toEqual([true, true]);
  });

  it.runIf(isPresent)("may unpack only so far", async () => {
    const stream = await decompressed(new ByteStream(Readable.from([pack(Buffer.alloc(4 << 20))])), 1 << 20);
    await expect(stream.peek(4 << 20)).rejects.toThrow("it unpacks to more than 1 MiB");
  });
});

it.runIf(hasCommand("zstd"))(
  "reads zstd of any level, with a known size, no checksum or a skippable frame [long]",
  async () => {
    const skippable = Buffer.from("502a4d1802000000abcd", "hex");
    for (const flag of ["-19", "--no-check", `--stream-size=${text.length}`]) {
      expect((await readAll(Buffer.concat([skippable, zstd(text, flag)]))).pages === pages.join(" ")).toBe(true);
    }
    await expect(readAll(zstd(text, "--long=30"))).rejects.toThrow("its zstd window is above 128 MiB");
  },
);

it.runIf(hasCommand("zstd"))("decodes a zstd match that lies 97 MiB back [long]", async () => {
  const pieces = Array.from({ length: 200 }, (_, i) => pages.slice(150 * i, 150 * i + 100 + (i % 50)));
  const lines = (list) => Buffer.from(`${list.flat().join("\n")}\n`);
  const filler = Buffer.alloc(97 << 20, `#${"x".repeat(65_534)}\n`);
  const packed = zstd(Buffer.concat([lines(pieces), filler, lines(pieces.toReversed())]), "--long=27");
  expect(packed.length).toBeLessThan(1.5 * zstd(lines(pieces)).length + 20_000);
  expect((await readAll(packed)).pages === [...pieces, ...pieces.toReversed()].flat().join(" ")).toBe(true);
});

it("checks a zstd frame whose last block is empty", async () => {
  // "1\n2\n" as a raw block between two empty ones. The checksum is the zstd command's.
  const frame = Buffer.from("28b52ffd0400000000200000310a320a0100009147a739", "hex");
  expect((await readAll(frame)).pages).toBe("1 2");
  frame[frame.length - 1] ^= 1;
  await expect(readAll(frame)).rejects.toThrow("is damaged");
});

describe.runIf(hasCommand("xz"))("xz", () => {
  const short = "1\n2\n3\n".repeat(50);

  it.each(["--check=none", "--check=crc32", "--block-size=100", "-T2", "--lzma2=dict=64MiB,mf=hc3"])(
    "is read with %s, and padding after it",
    async (flag) => {
      expect((await readAll(Buffer.concat([xz(short, flag), Buffer.alloc(8)]))).references).toBe(150);
    },
  );

  it.each([
    [["--check=sha256"], "pipe it through xz -dc"],
    [["--delta", "--lzma2=preset=0"], "pipe it through xz -dc"],
    [["--lzma2=dict=96MiB,mf=hc3"], "its xz dictionary is above 64 MiB"],
  ])("is refused with %j", async (flags, message) => {
    await expect(readAll(xz(short, ...flags))).rejects.toThrow(message);
  });

  it("is refused if something follows it", async () => {
    await expect(readAll(Buffer.concat([xz(short), Buffer.from("4\n5\n")]))).rejects.toThrow("something follows");
  });
});
