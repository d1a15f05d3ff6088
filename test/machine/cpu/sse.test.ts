/** What test/cpu/ cannot ask the host: which processor has SSE, and how translated floating point adapts. */
import { describe, expect, it } from "vitest";
import { PAGE_SIZE, Vector } from "../../../assembly/layout.js";
import { ECX, ESP } from "../../../src/machine/hardware.js";
import { ENGINES, Rig, word } from "./rig.js";

const [CODE, DATA] = [0x10000, 0x20000];
const [MXCSR, XMM0] = [24, 160];
const [INVALID, DENORMAL, INEXACT] = [1, 2, 0x20];
const INT3 = 0xcc;

function load(options, hex) {
  const rig = new Rig(options);
  rig.map(CODE / PAGE_SIZE, 2);
  rig.map(DATA / PAGE_SIZE, 3);
  rig.write(2, [...Buffer.from(hex.replaceAll(" ", ""), "hex"), INT3]);
  return rig;
}

function vectorOf(rig) {
  expect(rig.runFrom(CODE, 10_000_000)).toBe("exception");
  return rig.cpu.vector;
}

describe.each(Object.entries(ENGINES))("the %s", (_, engine) => {
  it.each([
    ["pxor", "660fefc0"],
    ["emms", "0f77"],
    ["sfence", "0faef8"],
    ["fisttp", "db0d00000200"],
  ])("runs the same %s for the threads that have it, and for no other", (_, hex) => {
    const rig = load(engine, hex);
    for (const model of ["x86-64-v2", "i686", "auto"]) {
      rig.cpu.reset("i386", model);
      expect(vectorOf(rig), model).toBe(model === "i686" ? Vector.InvalidOpcode : Vector.Breakpoint);
      expect(rig.cpu.hasSse, model).toBe(model !== "i686");
    }
  });

  it("keeps a push that comes before a conversion of ESP in another rounding mode", () => {
    // push %eax; cvtsi2sd %esp, %xmm0
    const rig = load({ ...engine, model: "x86-64-v2" }, "50 f20f2ac4");
    const image = Buffer.from(rig.cpu.fxsave());
    image.writeUInt32LE(0x3f80, MXCSR);
    rig.cpu.fxrstor(image);
    for (let run = 0; run < 4; run++) {
      rig.cpu.setRegister(ESP, DATA + 256);
      expect(vectorOf(rig)).toBe(Vector.Breakpoint);
      expect(rig.cpu.register(ESP)).toBe(DATA + 252);
      expect(Buffer.from(rig.cpu.fxsave()).readDoubleLE(XMM0)).toBe(DATA + 252);
    }
  });

  it.each([
    ["vpxor", "c5f9efc0"],
    ["vpaddd zmm", "62f17d48fec0"],
    ["aesenc", "660f38dcc0"],
    ["pclmulqdq", "660f3a44c000"],
    ["sha1nexte", "0f38c8c0"],
    ["movbe", "0f38f000"],
    ["adcx", "660f38f6c0"],
    ["xsave", "0fae20"],
    ["clflushopt", "660fae38"],
    ["rdfsbase", "f30faec0"],
    ["extrq", "660f79c0"],
    ["lock pxor", "f0660fef00"],
  ])("has no %s", (_, hex) => {
    expect(vectorOf(load({ ...engine, mode: "x86-64" }, hex))).toBe(Vector.InvalidOpcode);
  });
});

it("refuses from the host an image with a reserved bit of MXCSR", () => {
  const { cpu } = new Rig({ ...ENGINES.interpreter, mode: "x86-64" });
  const before = cpu.fxsave();
  const image = Buffer.from(before).fill(0xab, XMM0, XMM0 + 256);
  image.writeUInt32LE(0x1_1f80, MXCSR);
  expect(cpu.fxrstor(image)).toBe(false);
  expect(cpu.fxsave()).toEqual(before);
  image.writeUInt32LE(0xffff, MXCSR);
  expect(cpu.fxrstor(image)).toBe(true);
  expect(Buffer.from(cpu.fxsave())).toEqual(image);
});

describe("a hot loop that sums squares", () => {
  const ROUNDS = 20_000;
  // movsd DATA, %xmm1; mulsd %xmm1, %xmm1; addsd %xmm1, %xmm0; dec %ecx; jnz
  const LOOP = `f20f100c25${Buffer.from(word(DATA)).toString("hex")} f20f59c9 f20f58c1 ffc9 75eb`;

  it.each([
    ["of zeros", 0, 0, 1],
    ["that are exact", 3, 0, 1],
    ["that are rounded", 0.1, INEXACT, 1],
    ["of very small numbers", 1e-150, INEXACT, 2],
    ["that are denormal", 2 ** -530, DENORMAL, 2],
    ["of infinities", Number.POSITIVE_INFINITY, 0, 2],
  ])("%s is translated again only if it keeps giving up", (_, value, flags, regions) => {
    const rig = load({ engine: "jit", forceTranslation: 10, mode: "x86-64" }, LOOP);
    rig.write(3, new Uint8Array(Float64Array.of(value).buffer));
    rig.cpu.setRegister(ECX, ROUNDS);
    expect(vectorOf(rig)).toBe(Vector.Breakpoint);
    let sum = 0;
    for (let i = 0; i < ROUNDS; i++) sum += value * value;
    const image = Buffer.from(rig.cpu.fxsave());
    expect([image.readDoubleLE(XMM0), image.readUInt32LE(MXCSR)]).toEqual([sum, 0x1f80 | flags]);
    expect(rig.regionsTranslated()).toBe(regions);
  });

  it("of a signalling NaN keeps its payload", () => {
    const rig = load({ engine: "jit", forceTranslation: 10, mode: "x86-64" }, LOOP);
    rig.write(3, new Uint8Array(BigUint64Array.of(0xfff0_0000_1234_5678n).buffer));
    rig.cpu.setRegister(ECX, ROUNDS);
    expect(vectorOf(rig)).toBe(Vector.Breakpoint);
    const image = Buffer.from(rig.cpu.fxsave());
    expect([image.readBigUInt64LE(XMM0), image.readUInt32LE(MXCSR)]).toEqual([
      0xfff8_0000_1234_5678n,
      0x1f80 | INVALID,
    ]);
  });
});
