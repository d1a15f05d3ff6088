/** Reads one instruction of a guest's code. */
import type { Mode } from "../base/mode.js";

export interface Disassembly {
  /** In GNU syntax. */
  readonly text: string;
  /** The CPU features that it needs, by the names that iced-x86 gives them. */
  readonly features: readonly string[];
}

/** The first instruction of `code`, which lies at `address`. */
export type Disassemble = (code: Uint8Array, address: number, mode: Mode) => Disassembly;

export async function loadDisassembler(): Promise<Disassemble> {
  const { default: iced } = await import("iced-x86");
  return (code, address, mode) => disassembleWith(iced, code, address, mode);
}

export async function disassemble(code: Uint8Array, address: number, mode: Mode): Promise<Disassembly> {
  return (await loadDisassembler())(code, address, mode);
}

function disassembleWith(iced: typeof import("iced-x86"), code: Uint8Array, address: number, mode: Mode): Disassembly {
  const bits = mode === "i386" ? 32 : 64;
  const decoder = new iced.Decoder(bits, code, iced.DecoderOptions.None);
  decoder.ip = BigInt.asUintN(bits, BigInt(address));
  const instruction = decoder.decode();
  const formatter = new iced.Formatter(iced.FormatterSyntax.Gas);
  try {
    if (instruction.isInvalid) {
      const bytes = Array.from(code.subarray(0, 4), (byte) => `0x${byte.toString(16).padStart(2, "0")}`);
      return { text: `.byte ${bytes.join(",")}`, features: [] };
    }
    formatter.uppercaseHex = false;
    formatter.branchLeadingZeros = mode === "i386";
    formatter.ripRelativeAddresses = true;
    const features = Array.from(instruction.cpuidFeatures(), (feature) => iced.CpuidFeature[feature]);
    return { text: formatter.format(instruction), features };
  } finally {
    for (const owned of [decoder, instruction, formatter]) owned.free();
  }
}
