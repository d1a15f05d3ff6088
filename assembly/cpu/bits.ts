/**
 * Shifts, rotates, bit tests and bit scans. Where the manual leaves OF undefined, it follows the rule for a count of
 * one.
 */
import { Instruction, isRegister, MEMORY, Op } from "../instruction";
import { cpu, requireSse } from "../state";
import { add } from "./arithmetic";
import { CF, carryFlag, changeFlagBits, OF, OF_SHIFT, setArithmeticFlags, setFlags, ZF } from "./flags";
import {
  forReading,
  loadSigned,
  loadUnsigned,
  memoryOperand,
  signed,
  storeSized,
  targetForWriting,
  unsigned,
} from "./operands";

/** The bits of a shift's count that matter. */
export function countMask(size: u32): u32 {
  return size === 8 ? 63 : 31;
}

function topBit(value: u64, size: u32): u32 {
  return <u32>(value >> ((size << 3) - 1)) & 1;
}

function rotate(op: Op, value: u64, count: u32, size: u32): u64 {
  const bits = size << 3;
  const isLeft = op === Op.Rol || op === Op.Rcl;
  let result = value;
  let carry = carryFlag();
  if (op === Op.Rol || op === Op.Ror) {
    const steps = (isLeft ? count : -count) & (bits - 1);
    result = (value << steps) | (value >> (bits - steps));
    carry = isLeft ? <u32>result & 1 : topBit(result, size);
  } else if (count % (bits + 1) !== 0) {
    const steps = isLeft ? count % (bits + 1) : bits + 1 - (count % (bits + 1));
    result = (((value << 1) | carry) << (steps - 1)) | ((value >> 1) >> (bits - steps));
    carry = <u32>(value >> (bits - steps)) & 1;
  }
  const overflow = topBit(result, size) ^ (isLeft ? carry : topBit(result << 1, size));
  changeFlagBits(CF | OF, carry | (overflow << OF_SHIFT));
  return result;
}

export function shift(op: Op, value: i64, count: u32, size: u32): i64 {
  // The last step is taken apart from the others, since it gives CF and OF.
  if (op === Op.Shl) {
    const half = signed(value << (count - 1), size);
    return inline.always(add(half, half, 0, size));
  }
  const before = op === Op.Shr ? signed(unsigned(value, size) >> (count - 1), size) : value >> (count - 1);
  const result = op === Op.Shr ? <i64>(unsigned(before, size) >> 1) : before >> 1;
  setFlags(result, (<u32>before & 1) | ((<u32>((before ^ result) >>> 63)) << OF_SHIFT));
  return result;
}

/** ROL to SAR. A count of zero changes no flag, but the target is still written. */
function shiftOrRotate(op: Op, target: usize, source: usize, size: u32): void {
  const count = <u32>load<u8>(source) & countMask(size);
  let value = loadUnsigned(target, size);
  if (count !== 0) {
    if (op >= Op.Shl) value = inline.always(shift(op, signed(value, size), count, size));
    else value = inline.always(rotate(op, value, count, size));
  }
  storeSized(target, size, value);
}

export function executeShift(instruction: Instruction): void {
  const target = targetForWriting(instruction);
  if (target) shiftOrRotate(instruction.op, target, instruction.source, instruction.size);
}

/** SHLD and SHRD. At 16 bits, a count above 16 brings the target's own bits in after the source's. */
export function executeDoubleShift(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const bits = <u64>(size << 3);
  const target = targetForWriting(instruction);
  if (!target) return;
  const count = <u64>(load<u8>(instruction.extra) & countMask(size));
  const value = loadUnsigned(target, size);
  const fill = loadUnsigned(instruction.source, size);
  let shifted = value;
  if (count !== 0) {
    let carry: u64;
    if (instruction.op === Op.Shld) {
      // The operands stand in a row, from the top of `high`.
      const high =
        size === 8 ? value : size === 4 ? (value << 32) | fill : (value << 48) | (fill << 32) | (value << 16);
      shifted = ((high << count) | (size === 8 ? fill >> (64 - count) : 0)) >> (64 - bits);
      carry = high >> (64 - count);
    } else {
      const low = size === 8 ? value : size === 4 ? (fill << 32) | value : (value << 32) | (fill << 16) | value;
      shifted = (low >> count) | (size === 8 ? fill << (64 - count) : 0);
      carry = low >> (count - 1);
    }
    setFlags(signed(shifted, size), (<u32>carry & 1) | (topBit(value ^ shifted, size) << OF_SHIFT));
  }
  storeSized(target, size, shifted);
}

/** BT, BTS, BTR and BTC. A bit number in a register reaches beyond a memory operand, in either direction. */
export function executeBitTest(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const number = loadSigned(instruction.source, size);
  let target = instruction.target;
  if (target === MEMORY) {
    const reach = isRegister(instruction.source) ? (number >> 3) & -(<i64>size) : 0;
    target = memoryOperand(instruction, size, instruction.op !== Op.Bt, reach);
    if (!target) return;
  }
  const value = loadUnsigned(target, size);
  const bit = (<u64>1) << (number & ((size << 3) - 1));
  setFlags(cpu.flagResult, u32((value & bit) !== 0));
  if (instruction.op === Op.Bts) storeSized(target, size, value | bit);
  else if (instruction.op === Op.Btr) storeSized(target, size, value & ~bit);
  else if (instruction.op === Op.Btc) storeSized(target, size, value ^ bit);
}

/** BSF and BSR. A source of zero leaves the whole target as it was. */
export function executeBitScan(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const source = forReading(instruction, instruction.source, size);
  if (!source) return;
  const value = loadUnsigned(source, size);
  setFlags(size === 4 ? signed(value, 4) : value, 0);
  if (value !== 0) storeSized(instruction.target, size, instruction.op === Op.Bsf ? ctz(value) : 63 - clz(value));
}

export function executePopcnt(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const source = requireSse() ? forReading(instruction, instruction.source, size) : 0;
  if (!source) return;
  const count = popcnt(loadUnsigned(source, size));
  setArithmeticFlags(count === 0 ? ZF : 0);
  storeSized(instruction.target, size, count);
}
