/** The two-byte opcode map, as ring 3 sees it in either mode. SYSENTER is invalid. */

import { MEMORY, NO_OPERAND, Op, Probe, REPE } from "../instruction";
import { cpu, Register, registerAddress, Segment } from "../state";
import { forbidden, invalid, REX_W, Reader, requireMemory } from "./encoding";
import { farPointer, pair } from "./opcodes";
import { decodeSimd, isSimdOpcode } from "./simd/decode";

export function decodeTwoByte(code: Reader, opcode: u32): void {
  const word = code.wordSize;
  const row = opcode >> 4;
  if (isSimdOpcode(opcode)) decodeSimd(code, opcode);
  else if (row < 4) decodeSystemRows(code, opcode);
  else if (row === 4) {
    code.readModrm();
    code.isVariant(Op.Cmov, opcode & 15, word, code.reg(word), code.rm(word));
  } else if (row === 8) code.isVariant(Op.Jcc, opcode & 15, code.stackSize, NO_OPERAND, code.immediate(word));
  else if (row === 9) {
    code.readModrm();
    code.isVariant(Op.Setcc, opcode & 15, 1, code.rm(1));
  } else if (row === 0xa) decodeRowA(code, opcode);
  else if (row === 0xb) decodeRowB(code, opcode);
  else if (row === 0xc) decodeRowC(code, opcode);
  else invalid(code);
}

/** A bit for each that exists. */
const CONTROL_REGISTERS: u32 = 0b1_0001_1101;
const DEBUG_REGISTERS: u32 = 0xff;

function decodeSystemRows(code: Reader, opcode: u32): void {
  if (opcode === 0) {
    const field = code.readModrm();
    if (field < 4)
      forbidden(code); // SLDT, STR, LLDT and LTR
    else if (field >= 6) invalid(code);
    else code.isVariant(Op.ProbeSelector, field === 4 ? Probe.Readable : Probe.Writable, 2, NO_OPERAND, code.rm(2));
  } else if (opcode === 1) {
    const field = code.readModrm();
    if (field === 4 || field === 6 || (code.isMemory && field !== 5))
      forbidden(code); // the descriptor tables and CR0
    else if (cpu.isLong && code.modrm === 0xf8)
      forbidden(code); // SWAPGS
    else invalid(code);
  } else if (opcode < 4) {
    code.readModrm();
    code.isVariant(Op.ProbeSelector, opcode === 2 ? Probe.Rights : Probe.Limit, code.wordSize, code.reg(4), code.rm(2));
  } else if (cpu.isLong && opcode === 5) code.is(Op.Syscall, 4);
  else if (cpu.isLong && opcode === 7)
    forbidden(code); // SYSRET
  else if (cpu.isLong && opcode === 0xd) {
    code.readModrm(); // PREFETCHW
    code.is(Op.Nop, 4);
    requireMemory(code);
  } else if (opcode >= 0x18 && opcode < 0x20) {
    code.readModrm(); // hints, ENDBR32 among them
    code.is(Op.Nop, 4);
  } else if (opcode >= 0x20 && opcode < 0x24) {
    // The control and debug registers. Whatever its mod field, ModRM names no memory.
    code.modrm = code.byte();
    if ((opcode & 1 ? DEBUG_REGISTERS : CONTROL_REGISTERS) & (1 << code.regNumber)) forbidden(code);
    else invalid(code);
  } else if (opcode === 0x31) code.is(Op.Rdtsc, 4);
  else if (opcode === 6 || opcode === 8 || opcode === 9 || (opcode >= 0x30 && opcode < 0x34)) forbidden(code);
  else invalid(code);
}

function decodeRowA(code: Reader, opcode: u32): void {
  const word = code.wordSize;
  const column = opcode & 7;
  const isUpper = opcode >= 0xa8;
  if (column < 2)
    code.isVariant(column ? Op.PopSegment : Op.PushSegment, isUpper ? Segment.Gs : Segment.Fs, code.stackSize);
  else if (opcode === 0xa2) code.is(Op.Cpuid, 4);
  else if (column === 3) pair(code, isUpper ? Op.Bts : Op.Bt, word, false);
  else if (column === 4 || column === 5) {
    code.readModrm();
    const count = column === 4 ? code.immediate(1) : registerAddress(Register.Ecx);
    code.is(isUpper ? Op.Shrd : Op.Shld, word, code.rm(word), code.reg(word), count);
  } else if (opcode === 0xaf) {
    code.readModrm();
    code.is(Op.Imul, word, code.reg(word), code.rm(word), code.reg(word));
  } else invalid(code);
}

function decodeRowB(code: Reader, opcode: u32): void {
  const word = code.wordSize;
  if (opcode < 0xb2) pair(code, Op.Cmpxchg, opcode & 1 ? word : 1, false);
  else if (opcode === 0xb2) farPointer(code, Segment.Ss);
  else if (opcode === 0xb4 || opcode === 0xb5) farPointer(code, opcode === 0xb4 ? Segment.Fs : Segment.Gs);
  else if (opcode === 0xb3 || opcode === 0xbb) pair(code, opcode === 0xb3 ? Op.Btr : Op.Btc, word, false);
  else if ((opcode & 6) === 6) {
    const sourceSize = (opcode & 1) + 1;
    code.readModrm();
    code.isVariant(opcode < 0xb8 ? Op.Movzx : Op.Movsx, sourceSize, word, code.reg(word), code.rm(sourceSize));
  } else if (opcode === 0xb8 && code.repeat === REPE) pair(code, Op.Popcnt, word, true);
  else if (opcode === 0xba) {
    const field = code.readModrm();
    if (field >= 4) code.is(Op.Bt + field - 4, word, code.rm(word), code.immediate(1));
    else invalid(code);
  } else if (opcode >= 0xbc) pair(code, opcode === 0xbc ? Op.Bsf : Op.Bsr, word, true);
  else invalid(code);
}

function decodeRowC(code: Reader, opcode: u32): void {
  if (opcode < 0xc2) pair(code, Op.Xadd, opcode & 1 ? code.wordSize : 1, false);
  else if (opcode >= 0xc8) code.is(Op.Bswap, code.wordSize, code.inOpcode(opcode, 4));
  else if (opcode === 0xc7 && code.readModrm() === 1) {
    code.is(Op.Cmpxchg8b, code.rex & REX_W ? 16 : 8, MEMORY);
    requireMemory(code);
  } else invalid(code);
}
