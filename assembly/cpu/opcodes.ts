/** The one-byte opcode map, as ring 3 sees it in either mode. */

import { MEMORY, NO_OPERAND, Op, REPE } from "../instruction";
import { Vector } from "../layout";
import { cpu, Register, registerAddress, Segment } from "../state";
import { forbidden, invalid, Reader, requireMemory } from "./encoding";
import { x87IsValid } from "./x87/forms";

const SYSCALL_VECTOR: u32 = 0x80;

export function farPointer(code: Reader, segment: Segment): void {
  code.readModrm();
  code.isVariant(Op.LoadFarPointer, segment, code.legacySize, code.reg(4), MEMORY);
  requireMemory(code);
}

/** An instruction between a register and a ModRM operand. */
export function pair(code: Reader, op: u32, size: u32, isToRegister: bool): void {
  code.readModrm();
  if (isToRegister) code.is(op, size, code.reg(size), code.rm(size));
  else code.is(op, size, code.rm(size), code.reg(size));
}

/** The segment pushes and decimal adjustments of rows 0 to 3, PUSHA, POPA, BOUND, 82 (an alias of 80), and so on. */
function isGoneInLongMode(opcode: u32): bool {
  if (opcode < 0x40) return (opcode & 7) >= 6;
  if (opcode < 0xc0) return (opcode >= 0x60 && opcode <= 0x62) || opcode === 0x82 || opcode === 0x9a;
  return opcode === 0xc4 || opcode === 0xc5 || opcode === 0xce || (opcode >= 0xd4 && opcode <= 0xd6) || opcode === 0xea;
}

export function decodeOneByte(code: Reader, opcode: u32): void {
  // In most rows the low bit chooses between a byte and a word.
  const size: u32 = opcode & 1 ? code.wordSize : 1;
  if (cpu.isLong && isGoneInLongMode(opcode)) invalid(code);
  else if (opcode < 0x40) decodeArithmeticRows(code, opcode, size);
  else if (opcode < 0x80) decodeRows4To7(code, opcode);
  else if (opcode < 0xa0) decodeRows8And9(code, opcode, size);
  else if (opcode < 0xc0) decodeRowsAAndB(code, opcode, size);
  else if (opcode < 0xe0) decodeRowsCAndD(code, opcode, size);
  else decodeRowsEAndF(code, opcode, size);
}

function decodeArithmeticRows(code: Reader, opcode: u32, size: u32): void {
  const row = opcode >> 3;
  const column = opcode & 7;
  if (column < 4) pair(code, Op.Add + row, size, column >= 2);
  else if (column < 6) code.is(Op.Add + row, size, registerAddress(Register.Eax), code.immediate(size));
  else if (row >= 4) code.isVariant(Op.Decimal, opcode);
  else code.isVariant(column === 6 ? Op.PushSegment : Op.PopSegment, row, code.wordSize);
}

function decodeRows4To7(code: Reader, opcode: u32): void {
  const word = code.wordSize;
  const stack = code.stackSize;
  const register = code.inOpcode(opcode, word);
  if (opcode < 0x50) code.is(opcode < 0x48 ? Op.Inc : Op.Dec, word, register);
  else if (opcode < 0x58) code.is(Op.Push, stack, NO_OPERAND, register);
  else if (opcode < 0x60) code.is(Op.Pop, stack, register);
  else if (opcode < 0x62) code.is(opcode === 0x60 ? Op.Pusha : Op.Popa, word);
  else if (opcode === 0x62) {
    pair(code, Op.Bound, word, true);
    requireMemory(code);
  } else if (opcode === 0x63 && cpu.isLong) {
    code.readModrm();
    code.isVariant(Op.Movsx, code.legacySize, word, code.reg(word), code.rm(word));
  } else if (opcode === 0x63) pair(code, Op.Arpl, 2, false);
  else if (opcode === 0x68 || opcode === 0x6a) {
    code.is(Op.Push, stack, NO_OPERAND, code.immediate(opcode === 0x68 ? word : 1));
  } else if (opcode === 0x69 || opcode === 0x6b) {
    code.readModrm();
    code.is(Op.Imul, word, code.reg(word), code.rm(word), code.immediate(opcode === 0x69 ? word : 1));
  } else if (opcode >= 0x70) code.isVariant(Op.Jcc, opcode & 15, stack, NO_OPERAND, code.immediate(1));
  else forbidden(code); // INS and OUTS
}

function decodeRows8And9(code: Reader, opcode: u32, size: u32): void {
  const word = code.wordSize;
  const eax = registerAddress(Register.Eax);
  if (opcode < 0x84) {
    const op = Op.Add + code.readModrm();
    code.is(op, size, code.rm(size), code.immediate(opcode === 0x81 ? word : 1));
  } else if (opcode < 0x88) pair(code, opcode < 0x86 ? Op.Test : Op.Xchg, size, false);
  else if (opcode < 0x8c) pair(code, Op.Mov, size, opcode >= 0x8a);
  else if (opcode === 0x8c) {
    const segment = code.readModrm();
    code.isVariant(Op.ReadSegment, segment, code.isMemory ? 2 : word, code.rm(word));
    if (segment > <u32>Segment.Gs) invalid(code);
  } else if (opcode === 0x8d) {
    code.readModrm();
    code.is(Op.Lea, word, code.reg(word));
    requireMemory(code);
  } else if (opcode === 0x8e) {
    const segment = code.readModrm();
    code.isVariant(Op.WriteSegment, segment, 2, NO_OPERAND, code.rm(2));
    if (segment > <u32>Segment.Gs || segment === Segment.Cs) invalid(code);
  } else if (opcode === 0x8f) {
    if (code.readModrm() === 0) code.is(Op.Pop, code.stackSize, code.rm(word));
    else invalid(code);
  } else if (opcode === 0x90 && (code.inOpcode(opcode, word) === eax || code.repeat === REPE)) code.is(Op.Nop, word);
  else if (opcode < 0x98) code.is(Op.Xchg, word, code.inOpcode(opcode, word), eax);
  else if (opcode === 0x98) code.isVariant(Op.Movsx, word >> 1, word, eax, eax);
  else if (opcode === 0x99) code.is(Op.Cdq, word);
  else if (opcode === 0x9a) decodeFarImmediate(code, Op.CallFar);
  else if (opcode === 0x9b) code.is(Op.Wait, word);
  else if (opcode < 0x9e) code.is(opcode === 0x9c ? Op.Pushf : Op.Popf, code.stackSize);
  else code.isVariant(Op.Flag, opcode);
}

/** The offset goes into `immediate`, and the selector into `displacement`. */
function decodeFarImmediate(code: Reader, op: Op): void {
  code.is(op, code.wordSize, NO_OPERAND, code.immediate(code.wordSize));
  code.instruction.displacement = code.signed(2);
}

function decodeRowsAAndB(code: Reader, opcode: u32, size: u32): void {
  const eax = registerAddress(Register.Eax);
  if (opcode < 0xa2) code.is(Op.Mov, size, eax, code.absolute());
  else if (opcode < 0xa4) code.is(Op.Mov, size, code.absolute(), eax);
  else if (opcode < 0xa8) code.isVariant(opcode < 0xa6 ? Op.Movs : Op.Cmps, code.repeat, size, NO_OPERAND, MEMORY);
  else if (opcode < 0xaa) code.is(Op.Test, size, eax, code.immediate(size));
  else if (opcode < 0xac) code.isVariant(Op.Stos, code.repeat, size);
  else if (opcode < 0xae) code.isVariant(Op.Lods, code.repeat, size, NO_OPERAND, MEMORY);
  else if (opcode < 0xb0) code.isVariant(Op.Scas, code.repeat, size);
  else {
    const width: u32 = opcode < 0xb8 ? 1 : code.wordSize;
    code.is(Op.Mov, width, code.inOpcode(opcode, width), code.constant(code.signed(width)));
  }
}

function decodeRowsCAndD(code: Reader, opcode: u32, size: u32): void {
  const word = code.wordSize;
  if (opcode < 0xc2 || (opcode >= 0xd0 && opcode < 0xd4)) decodeShift(code, opcode, size);
  else if (opcode < 0xc4 || opcode === 0xca || opcode === 0xcb) {
    const released = code.constant(opcode & 1 ? 0 : code.signed(2) & 0xffff);
    code.is(opcode < 0xc4 ? Op.Ret : Op.RetFar, opcode < 0xc4 ? code.stackSize : word, NO_OPERAND, released);
  } else if (opcode < 0xc6) farPointer(code, opcode === 0xc4 ? Segment.Es : Segment.Ds);
  else if (opcode < 0xc8) {
    if (code.readModrm() === 0) code.is(Op.Mov, size, code.rm(size), code.immediate(size));
    else invalid(code);
  } else if (opcode === 0xc8) {
    const frameBytes = code.constant(code.signed(2) & 0xffff);
    code.isVariant(Op.Enter, code.byte() & 31, code.stackSize, NO_OPERAND, frameBytes);
  } else if (opcode === 0xc9) code.is(Op.Leave, code.stackSize);
  else if (opcode === 0xcc) code.isVariant(Op.Trap, Vector.Breakpoint);
  else if (opcode === 0xcd) decodeInterrupt(code, code.byte());
  else if (opcode === 0xce) code.is(Op.Into, word);
  else if (opcode === 0xcf) code.is(Op.Iret, word);
  else if (opcode < 0xd6) code.isVariant(Op.Decimal, opcode, 1, NO_OPERAND, code.immediate(1));
  else if (opcode === 0xd6) code.isVariant(Op.Flag, opcode);
  else if (opcode === 0xd7) {
    code.instruction.base = <u8>Register.Ebx;
    code.is(Op.Xlat, 1, registerAddress(Register.Eax), MEMORY);
  } else decodeX87(code, opcode);
}

function decodeShift(code: Reader, opcode: u32, size: u32): void {
  const op = Op.Rol + code.readModrm();
  let count = registerAddress(Register.Ecx);
  if (opcode < 0xd2) count = opcode < 0xc2 ? code.immediate(1) : code.constant(1);
  code.is(op === Op.Sal ? Op.Shl : op, size, code.rm(size), count);
}

/** Linux opens three gates to ring 3. Any other raises #GP, with the gate in the error code. */
function decodeInterrupt(code: Reader, vector: u32): void {
  if (vector === SYSCALL_VECTOR) code.is(cpu.isLong ? Op.Int80 : Op.Syscall, 4);
  else if (vector === Vector.Breakpoint || vector === Vector.Overflow) code.isVariant(Op.Trap, vector);
  else forbidden(code, (vector << 3) | 2);
}

function decodeX87(code: Reader, opcode: u32): void {
  code.readModrm();
  code.constant(((opcode & 7) << 8) | code.modrm);
  code.is(Op.X87, code.legacySize, NO_OPERAND, code.isMemory ? MEMORY : NO_OPERAND);
  if (!x87IsValid(<u32>code.instruction.immediate)) invalid(code);
}

function decodeRowsEAndF(code: Reader, opcode: u32, size: u32): void {
  const word = code.stackSize;
  if (opcode < 0xe4) code.isVariant(Op.Loop, opcode, word, NO_OPERAND, code.immediate(1));
  else if (opcode < 0xe8) {
    code.byte(); // the port of IN or OUT
    forbidden(code);
  } else if (opcode === 0xe8) code.is(Op.Call, word, NO_OPERAND, code.immediate(word));
  else if (opcode === 0xea) decodeFarImmediate(code, Op.JmpFar);
  else if (opcode < 0xec) code.is(Op.Jmp, word, NO_OPERAND, code.immediate(opcode === 0xe9 ? word : 1));
  else if (opcode === 0xf1) code.isVariant(Op.Trap, Vector.Debug);
  else if (opcode === 0xf6 || opcode === 0xf7) decodeUnaryGroup(code, size);
  else if (opcode >= 0xfe) decodeLastGroup(code, opcode, size);
  else if (opcode < 0xf5 || opcode === 0xfa || opcode === 0xfb)
    forbidden(code); // IN, OUT, HLT, CLI and STI
  else code.isVariant(Op.Flag, opcode);
}

function decodeUnaryGroup(code: Reader, size: u32): void {
  const field = code.readModrm();
  if (field < 2) code.is(Op.Test, size, code.rm(size), code.immediate(size));
  else if (field < 4) code.is(Op.Not + field - 2, size, code.rm(size));
  else code.is(Op.Mul + field - 4, size, NO_OPERAND, code.rm(size));
}

function decodeLastGroup(code: Reader, opcode: u32, size: u32): void {
  const field = code.readModrm();
  const operand = code.rm(size);
  if (field < 2) code.is(field === 0 ? Op.Inc : Op.Dec, size, operand);
  else if (opcode === 0xfe || field === 7) invalid(code);
  else if (field === 6) code.is(Op.Push, code.stackSize, NO_OPERAND, operand);
  else if (!(field & 1)) code.is(field === 2 ? Op.CallIndirect : Op.JmpIndirect, code.stackSize, NO_OPERAND, operand);
  else {
    code.is(field === 3 ? Op.CallFar : Op.JmpFar, code.wordSize, NO_OPERAND, MEMORY);
    requireMemory(code);
  }
}
