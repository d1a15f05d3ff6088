/** From a decoded instruction that is no branch to micro-operations. A memory source goes through a temporary. */

import { Instruction, isRegister, MEMORY, Op } from "../../instruction";
import { CONTEXT } from "../../layout";
import { createInCache } from "../../mmu/code-cache";
import {
  Context,
  cpu,
  PAGE_REGISTER,
  Register,
  registerAddress,
  Segment,
  TEMPORARY_REGISTER,
  wordBytes,
} from "../../state";
import { countMask } from "../bits";
import { Operation } from "../simd/operations";
import { formOf, isXmm, xmmOf } from "../simd/registers";
import { Kind, MicroOp } from "./block";

const ZERO = CONTEXT + offsetof<Context>("zero");
const ALL_ONES: u8 = 0xff;

/** The instruction being lowered, where it starts in its page, and how many come before it in the block. */
let instruction = changetype<Instruction>(0);
let offset: u32 = 0;
let position: u32 = 0;

export function beginLowering(next: Instruction, start: u32, count: u32): void {
  instruction = next;
  offset = start;
  position = count;
}

function distanceOf(register: usize): u8 {
  return <u8>(register - PAGE_REGISTER);
}

export function fitsWord(value: i64): bool {
  return value === <i64>(<i32>value);
}

/** Adds a micro-operation to the block. Until that is complete, `remaining` holds the instruction's position. */
export function append(kind: Kind, target: usize = TEMPORARY_REGISTER, size: u32 = instruction.size): MicroOp {
  const op = createInCache<MicroOp>();
  op.kind = <u8>kind;
  op.target = distanceOf(target);
  op.base = op.target;
  op.index = distanceOf(ZERO);
  op.bytes = <u8>size;
  op.spareBits = <u8>(64 - (size << 3));
  op.variant = instruction.variant;
  op.offset = <u16>offset;
  op.remaining = <u8>position;
  return op;
}

/** Gives a micro-operation its second operand. For memory, that is the temporary. */
export function withSource(op: MicroOp, operand: usize): MicroOp {
  if (operand === MEMORY) op.source = distanceOf(TEMPORARY_REGISTER);
  else if (isRegister(operand)) op.source = distanceOf(operand);
  else {
    op.source = distanceOf(ZERO);
    op.immediate = <i32>instruction.immediate;
  }
  return op;
}

function displacementInPage(): i64 {
  return instruction.displacement + (instruction.base === Register.Rip ? offset + instruction.length : 0);
}

/** Whether two registers and 32 bits can give the memory operand's address. */
export function hasPlainAddress(): bool {
  if (instruction.segment && instruction.index !== Register.None) return false;
  return !instruction.hasShortAddress && fitsWord(displacementInPage());
}

/** Adds a micro-operation that uses the memory operand's address. */
export function appendAccess(kind: Kind, target: usize = TEMPORARY_REGISTER, size: u32 = instruction.size): MicroOp {
  const segment = instruction.segment;
  if (segment && !cpu.isLong) append(Kind.CheckSelector).variant = segment;
  const op = append(kind, target, size);
  op.base = distanceOf(instruction.base === Register.Rip ? PAGE_REGISTER : registerAddress(instruction.base));
  op.displacement = <i32>displacementInPage();
  if (segment) {
    op.index = distanceOf(
      CONTEXT + (segment === Segment.Fs ? offsetof<Context>("fsBase") : offsetof<Context>("gsBase")),
    );
  } else {
    op.index = distanceOf(registerAddress(instruction.index));
    op.scale = instruction.scale;
  }
  return op;
}

/** Adds an operation on registers, after a load of the operand that is in memory, if one is. */
function appendOnRegisters(kind: Kind, loadSize: u32 = instruction.size): MicroOp {
  if (instruction.hasMemoryOperand) appendAccess(Kind.Load, TEMPORARY_REGISTER, loadSize);
  const op = append(kind, instruction.target === MEMORY ? TEMPORARY_REGISTER : instruction.target);
  return withSource(op, instruction.source);
}

function lowerCombination(): void {
  const op = instruction.op;
  if (instruction.target !== MEMORY) appendOnRegisters(Kind.Combine).variant = op;
  else withSource(appendAccess(Kind.CombineInMemory), instruction.source).variant = op;
}

/** MOV or MOVZX into a register of four or eight bytes, from a source of `size`. */
function lowerMoveIn(size: u32): void {
  const source = instruction.source;
  if (source === MEMORY) appendAccess(Kind.Load, instruction.target, size);
  else if (isRegister(source)) append(Kind.Move, instruction.target, size).base = distanceOf(source);
  else if (fitsWord(instruction.immediate)) {
    const op = append(Kind.Move, instruction.target);
    op.base = distanceOf(ZERO);
    op.displacement = <i32>instruction.immediate;
  } else {
    const op = append(Kind.MoveConstant, instruction.target);
    store<u64>(changetype<usize>(op), instruction.immediate, offsetof<MicroOp>("displacement"));
  }
}

function lowerMove(): void {
  if (instruction.size < 4) lowerCombination();
  else if (instruction.target === MEMORY) withSource(appendAccess(Kind.Store), instruction.source);
  else lowerMoveIn(instruction.size);
}

function lowerArithmetic(): void {
  const operation = <Op>instruction.op;
  const isSum = operation === Op.Add || operation === Op.Sub || operation === Op.Cmp;
  const keepsResult = operation !== Op.Cmp && operation !== Op.Test;
  const changesMemory = keepsResult && instruction.target === MEMORY;
  if (
    (keepsResult && instruction.size < 4) ||
    operation === Op.Adc ||
    operation === Op.Sbb ||
    (changesMemory && !isSum)
  ) {
    lowerCombination();
    return;
  }
  const op = changesMemory
    ? withSource(appendAccess(Kind.SumInMemory), instruction.source)
    : appendOnRegisters(isSum ? Kind.Sum : Kind.Logic);
  if (!keepsResult) op.target = distanceOf(TEMPORARY_REGISTER);
  op.variant = operation === Op.Add || operation === Op.Xor ? 0 : ALL_ONES;
  if (!isSum) op.index = operation === Op.Or || operation === Op.Xor ? ALL_ONES : 0;
  // To test a register with itself is to compare it with zero.
  if (operation === Op.Test && instruction.target === instruction.source) {
    op.kind = <u8>Kind.Sum;
    op.source = distanceOf(ZERO);
  }
}

function lowerShift(): bool {
  const count = <u32>instruction.immediate & countMask(instruction.size);
  if (instruction.target === MEMORY || isRegister(instruction.source) || count === 0) return false;
  const op = appendOnRegisters(Kind.Shift);
  op.immediate = count;
  op.variant = instruction.op;
  return true;
}

function appendOnStack(kind: Kind, target: usize, top: Register): MicroOp {
  const op = append(kind, target);
  op.base = distanceOf(registerAddress(top));
  op.displacement = kind === Kind.Push ? -wordBytes() : wordBytes();
  return op;
}

function lowerStack(): bool {
  const op = <Op>instruction.op;
  if (instruction.size !== wordBytes() || instruction.target === MEMORY) return false;
  if (op === Op.Pop) appendOnStack(Kind.Pop, instruction.target, Register.Esp);
  else if (op === Op.Leave) appendOnStack(Kind.Pop, registerAddress(Register.Ebp), Register.Ebp);
  else if (instruction.source === MEMORY) appendAccess(Kind.PushMemory);
  else withSource(appendOnStack(Kind.Push, TEMPORARY_REGISTER, Register.Esp), instruction.source);
  return true;
}

/** Compilers copy and clear memory with these. A 64-bit thread always has SSE. */
function lowerVectorMove(): bool {
  const form = formOf(instruction);
  if (!cpu.isLong || form.operation !== Operation.Move || form.bytes !== 16 || !instruction.hasMemoryOperand)
    return false;
  const isStore = instruction.target === MEMORY;
  const register = isStore ? instruction.source : instruction.target;
  if (!isXmm(register)) return false;
  const op = appendAccess(isStore ? Kind.StoreVector : Kind.LoadVector, TEMPORARY_REGISTER, 16);
  op.variant = <u8>xmmOf(register);
  op.immediate = form.needsAlignment ? 15 : 0;
  return true;
}

/** Returns false, having added nothing, if the instruction needs its general routine. */
export function lower(): bool {
  const op = <Op>instruction.op;
  if (!hasPlainAddress()) return false;
  if (op === Op.Mov) lowerMove();
  else if (op <= Op.Cmp || op === Op.Test) lowerArithmetic();
  else if (op === Op.Push || op === Op.Pop || op === Op.Leave) return lowerStack();
  else if (op === Op.Nop) append(Kind.Move);
  else if (op === Op.Simd) return lowerVectorMove();
  else if (op === Op.Setcc && instruction.target !== MEMORY) append(Kind.SetIf, instruction.target);
  else if (instruction.size < 4) return false;
  else if (op === Op.Lea) appendAccess(Kind.Move, instruction.target);
  else if (op === Op.Movzx) lowerMoveIn(instruction.variant);
  else if (op === Op.Movsx)
    appendOnRegisters(Kind.MoveSigned, instruction.variant).variant = 64 - (instruction.variant << 3);
  else if (op >= Op.Shl && op <= Op.Sar) return lowerShift();
  else if (op === Op.Cmov) appendOnRegisters(Kind.MoveIf);
  else if (op === Op.Imul) {
    const product = appendOnRegisters(Kind.Multiply);
    product.base = product.source;
    withSource(product, instruction.extra);
  } else return false;
  return true;
}
