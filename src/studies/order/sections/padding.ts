/**
 * What the bytes between two functions tell. An assembler pads within a section, and a linker between sections, and for
 * some lengths they choose different no-op instructions.
 */
import { toHex } from "../../../base/bytes.js";
import type { Mode } from "../../../base/mode.js";
import type { Linker } from "./linked-file.js";

/** The functions are in one input section, or in two, or it is not known. Or else what lies between them is code. */
export type Gap = "joined" | "apart" | "unknown" | "code";

const MAX_PADDING_BYTES = 1 << 16;

/** One instruction of padding, in hexadecimal. Long padding starts with a jump over the rest. */
const PADDING =
  /(?:66|2e)*(?:90|0f1f00|0f1f4000|0f1f440000|0f1f8000000000|0f1f840000000000|8d7600|8d742600|8d(?:b6|bf|b426|bc27)00000000)|89f6|cc|00|eb..|e9.{8}/gy;

/** For each linker, the shortest padding that differs from GNU as's, and how. */
const SIGNS: Record<Linker, Record<Mode, readonly [bytes: number, sign: RegExp]>> = {
  lld: { i386: [1, /cc$/], "x86-64": [1, /cc$/] },
  gold: { i386: [9, /8dbc27|8dbf|909090$/], "x86-64": [12, /^(?!(e9.{8})?(66)?662e|eb)/] },
  ld: { i386: [3, /^6690/], "x86-64": [11, /^662e/] },
};

export function judgeGap(bytes: Uint8Array, linker: Linker, mode: Mode): Gap {
  if (bytes.length > MAX_PADDING_BYTES) return "code";
  const hex = toHex(bytes);
  const instructions = hex.match(PADDING) ?? [];
  if (instructions.join("") !== hex) return "code";
  // No assembler pads code with zeroes. gold does, once it has sorted the sections.
  if (instructions.at(-1) === "00") return "apart";
  const [leastBytes, sign] = SIGNS[linker][mode];
  if (bytes.length < leastBytes) return "unknown";
  return sign.test(hex) ? "apart" : "joined";
}
