/**
 * Both engines can leave the arithmetic flags as an addition or a subtraction that is still to be worked out. Then
 * `cpu.flagBits` has the right operand, and `run.pendingFlags` says what was done with it.
 */
import { cpu, run } from "../state";
import { additionBits, CF, carryFlag, subtractionBits } from "./flags";
import { signed } from "./operands";

/** `run.pendingFlags` is 0, or these bits and 64 less the operands' bits. */
export const PENDING: u32 = 0x40;
export const SUBTRACTS: u32 = 0x80;
/** INC or DEC: the right operand is 1, and `cpu.flagBits` has the CF from before. */
export const STEPS: u32 = 0x100;

/** Works out the flags that are pending. */
export function settleFlags(): void {
  const kind = run.pendingFlags;
  if (!kind) return;
  run.pendingFlags = 0;
  const size = (64 - (kind & 63)) >> 3;
  const result = cpu.flagResult;
  const right: i64 = kind & STEPS ? 1 : signed(cpu.flagBits, size);
  const bits =
    kind & SUBTRACTS
      ? inline.always(subtractionBits(signed(result + right, size), right, result))
      : inline.always(additionBits(signed(result - right, size), right, result));
  cpu.flagBits = kind & STEPS ? (bits & ~CF) | carryFlag() : bits;
}
