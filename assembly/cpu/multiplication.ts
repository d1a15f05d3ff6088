/** Multiplication and division. */

import { Instruction, Op } from "../instruction";
import { Vector } from "../layout";
import { cpu, Register, raiseFault, registerAddress } from "../state";
import { CF, OF, setFlags } from "./flags";
import { forReading, loadSigned, loadUnsigned, signed, storeRegister, storeSized, unsigned } from "./operands";
import { divideHigh, multiplyHigh } from "./x87/wide-integer";

/** The upper `size` bytes of the product of two values, which are sign-extended if `isSigned`. */
function upperProduct(a: u64, b: u64, size: u32, isSigned: bool): u64 {
  if (size < 8) return <i64>(a * b) >> (size << 3);
  const high = inline.always(multiplyHigh(a, b));
  return isSigned ? high - (b & (<i64>a >> 63)) - (a & (<i64>b >> 63)) : high;
}

/** IMUL with two or three operands. */
export function executeImul(instruction: Instruction): void {
  const source = forReading(instruction, instruction.source, instruction.size);
  const size = <u32>instruction.size;
  if (!source) return;
  storeSized(instruction.target, size, multiply(loadSigned(source, size), loadSigned(instruction.extra, size), size));
}

/** The product of two sign-extended values, with its flags. */
export function multiply(a: i64, b: i64, size: u32): i64 {
  const result = signed(a * b, size);
  const isExact = size < 8 ? a * b === result : <i64>inline.always(upperProduct(a, b, 8, true)) === result >> 63;
  setFlags(result, isExact ? 0 : CF | OF);
  return result;
}

/** The upper half of the accumulator: AH, DX, EDX or RDX. */
function upperHalf(size: u32): usize {
  return size === 1 ? registerAddress(Register.Eax) + 1 : registerAddress(Register.Edx);
}

function storeAccumulator(size: u32, low: u64, high: u64): void {
  storeRegister(Register.Eax, size, low);
  storeSized(upperHalf(size), size, high);
}

/** MUL and IMUL of the accumulator. */
export function executeWideMultiply(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const source = forReading(instruction, instruction.source, size);
  if (!source) return;
  const isSigned = instruction.op === Op.ImulWide;
  const a: u64 = isSigned ? signed(cpu.rax, size) : unsigned(cpu.rax, size);
  const b: u64 = isSigned ? loadSigned(source, size) : loadUnsigned(source, size);
  const low = signed(a * b, size);
  const high = signed(upperProduct(a, b, size, isSigned), size);
  setFlags(low, high === (isSigned ? low >> 63 : 0) ? 0 : CF | OF);
  storeAccumulator(size, low, high);
}

/** The quotient of a number of 128 bits, where `high` is less than the divisor. */
export function divideWide(high: u64, low: u64, divisor: u64): u64 {
  if (high === 0) return low / divisor;
  const shift = clz(divisor);
  const scaled = divisor << shift;
  const quotient = divideHigh((high << shift) | ((low >> 1) >> (63 - shift)), scaled);
  const remainder = 0 - quotient * scaled;
  // The low half holds the scaled divisor at most once, and what it leaves may add up with the remainder to one more.
  const holdsOne = low << shift >= scaled;
  const rest = (low << shift) - (holdsOne ? scaled : 0);
  return quotient + u64(holdsOne) + u64(rest >= scaled - remainder);
}

/** DIV and IDIV, on magnitudes. They leave the flags, which are undefined, as they were. */
export function executeDivide(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const source = forReading(instruction, instruction.source, size);
  if (!source) return;
  const isSigned = instruction.op === Op.Idiv;
  const isDividendNegative = isSigned && loadSigned(upperHalf(size), size) < 0;
  const isDivisorNegative = isSigned && loadSigned(source, size) < 0;
  const divisor = isDivisorNegative ? <u64>-loadSigned(source, size) : loadUnsigned(source, size);
  let low = unsigned(cpu.rax, size);
  let high = loadUnsigned(upperHalf(size), size);
  if (isDividendNegative) {
    high = unsigned(~high + u64(low === 0), size);
    low = unsigned(0 - low, size);
  }
  if (high >= divisor) {
    raiseFault(Vector.DivideError);
    return;
  }
  const quotient = size === 8 ? divideWide(high, low, divisor) : ((high << (size << 3)) | low) / divisor;
  const remainder = low - quotient * divisor;
  const isNegative = isDividendNegative !== isDivisorNegative;
  if (isSigned && quotient > (unsigned(u64.MAX_VALUE, size) >> 1) + u64(isNegative)) raiseFault(Vector.DivideError);
  else storeAccumulator(size, isNegative ? 0 - quotient : quotient, isDividendNegative ? 0 - remainder : remainder);
}
