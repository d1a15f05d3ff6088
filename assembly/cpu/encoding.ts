/** The parts of an instruction's encoding: prefixes, ModRM, SIB and immediates. opcodes.ts says what they mean. */
import { Instruction, MAX_INSTRUCTION_BYTES, MEMORY, NO_OPERAND, Op, REPE, REPNE } from "../instruction";
import { Vector } from "../layout";
import { cpu, Register, registerAddress, Segment, wordBytes } from "../state";
import { addressSize, loadSigned } from "./operands";

/** The bits of a REX prefix: a 64-bit operand, and the fourth bit of the middle field, the index and the base. */
export const REX_W: u32 = 8;
const REX_R: u32 = 4;
const REX_X: u32 = 2;
const REX_B: u32 = 1;

/** Reads one instruction's bytes, and fills in its operands. */
@unmanaged
export class Reader {
  instruction: Instruction;
  start: usize;
  cursor: usize;
  /** The REX prefix, or 0. It counts only if it is the last prefix. */
  rex: u32;
  /** The last of the prefixes F2 and F3, or 0. */
  repeat: u32;
  hasSizePrefix: bool;
  isLocked: bool;
  /** The last segment prefix was CS, which cannot be written. */
  isInCodeSegment: bool;
  modrm: u32;

  /** Reads the prefixes, and returns the byte after them. */
  begin(instruction: Instruction, bytes: usize): u32 {
    this.rex = 0;
    this.repeat = 0;
    this.hasSizePrefix = false;
    this.isLocked = false;
    this.isInCodeSegment = false;
    this.modrm = 0;
    this.instruction = instruction;
    this.start = bytes;
    this.cursor = bytes;
    let byte = this.byte();
    while (this.length <= MAX_INSTRUCTION_BYTES && this.takePrefix(byte)) byte = this.byte();
    return byte;
  }

  private takePrefix(byte: u32): bool {
    const isRex = cpu.isLong && (byte & 0xf0) === 0x40;
    if ((byte & 0xe7) === 0x26) this.takeFlatSegment(byte);
    else if (byte === 0x64) this.instruction.segment = <u8>Segment.Fs;
    else if (byte === 0x65) this.instruction.segment = <u8>Segment.Gs;
    else if (byte === 0x66) this.hasSizePrefix = true;
    else if (byte === 0x67) this.instruction.hasShortAddress = true;
    else if (byte === 0xf0) this.isLocked = true;
    else if (byte === REPNE || byte === REPE) this.repeat = byte;
    else if (!isRex) return false;
    this.rex = isRex ? byte : 0;
    return true;
  }

  /** ES, CS, SS or DS, which 64-bit mode ignores. */
  private takeFlatSegment(byte: u32): void {
    if (cpu.isLong) return;
    this.isInCodeSegment = byte === 0x2e;
    this.instruction.segment = 0;
  }

  /** The operand size of most instructions. */
  get wordSize(): u32 {
    return this.rex & REX_W ? 8 : this.hasSizePrefix ? 2 : 4;
  }

  /** The operand size of pushes, pops and near branches, which in 64-bit mode is never 4. */
  get stackSize(): u32 {
    return this.wordSize === 2 ? 2 : wordBytes();
  }

  /** The operand size of the instructions that REX.W does not widen. */
  get legacySize(): u32 {
    return min<u32>(this.wordSize, 4);
  }

  get length(): u32 {
    return <u32>(this.cursor - this.start);
  }

  byte(): u32 {
    return load<u8>(this.cursor++);
  }

  signed(size: u32): i64 {
    this.cursor += size;
    return loadSigned(this.cursor - size, size);
  }

  /** An immediate operand, sign-extended from `size` bytes, or from four at most. */
  immediate(size: u32): usize {
    return this.constant(this.signed(min<u32>(size, 4)));
  }

  constant(value: u64): usize {
    this.instruction.immediate = value;
    return this.instruction.immediateOperand;
  }

  /** A memory operand that is only an offset. */
  absolute(): usize {
    this.instruction.displacement = this.signed(addressSize(this.instruction));
    return MEMORY;
  }

  /** Reads ModRM and the address after it. Returns the middle field. */
  readModrm(): u32 {
    this.modrm = this.byte();
    if (this.isMemory) {
      if (addressSize(this.instruction) === 2) this.readShortAddress();
      else this.readAddress();
    }
    return this.field;
  }

  get field(): u32 {
    return (this.modrm >> 3) & 7;
  }

  get isMemory(): bool {
    return this.modrm < 0xc0;
  }

  /** The number of the register in ModRM's middle field. */
  get regNumber(): u32 {
    return this.extended(this.field, REX_R);
  }

  /** The number of the register in ModRM's last field. */
  get rmNumber(): u32 {
    return this.extended(this.modrm, REX_B);
  }

  /** The operand in ModRM's middle field. */
  reg(size: u32): usize {
    return this.register(this.regNumber, size);
  }

  /** The register or memory operand in ModRM's other fields. */
  rm(size: u32): usize {
    return this.isMemory ? MEMORY : this.register(this.rmNumber, size);
  }

  /** The register in the low bits of an opcode. */
  inOpcode(opcode: u32, size: u32): usize {
    return this.register(this.extended(opcode, REX_B), size);
  }

  /** Without a REX prefix, the bytes numbered 4 to 7 are AH, CH, DH and BH. */
  private register(number: u32, size: u32): usize {
    return size === 1 && !this.rex ? registerAddress(number & 3) + (number >> 2) : registerAddress(number);
  }

  private extended(bits: u32, rexBit: u32): u32 {
    return (bits & 7) | (this.rex & rexBit ? 8 : 0);
  }

  private readAddress(): void {
    const instruction = this.instruction;
    const mod = this.modrm >> 6;
    let base = this.modrm & 7;
    if (cpu.isLong && mod === 0 && base === Register.Ebp) instruction.base = <u8>Register.Rip;
    if (base === Register.Esp) {
      const sib = this.byte();
      const index = this.extended(sib >> 3, REX_X);
      base = sib & 7;
      if (index !== Register.Esp) {
        instruction.index = <u8>index;
        instruction.scale = <u8>(sib >> 6);
      }
    }
    const hasBase = mod !== 0 || base !== Register.Ebp;
    if (hasBase) instruction.base = <u8>this.extended(base, REX_B);
    if (mod !== 0 || !hasBase) instruction.displacement = this.signed(mod === 1 ? 1 : 4);
  }

  /** [bx+si] [bx+di] [bp+si] [bp+di] [si] [di] [bp] [bx] */
  private readShortAddress(): void {
    const instruction = this.instruction;
    const mod = this.modrm >> 6;
    const form = this.modrm & 7;
    const isAbsolute = mod === 0 && form === 6;
    if (form < 6) instruction.index = <u8>(form & 1 ? Register.Edi : Register.Esi);
    if (form < 2 || form === 7) instruction.base = <u8>Register.Ebx;
    else if (form < 4 || (form === 6 && !isAbsolute)) instruction.base = <u8>Register.Ebp;
    if (mod !== 0 || isAbsolute) instruction.displacement = this.signed(mod === 1 ? 1 : 2);
  }

  /** Says what the instruction is. */
  is(op: u32, size: u32, target: usize = NO_OPERAND, source: usize = NO_OPERAND, extra: usize = NO_OPERAND): void {
    const instruction = this.instruction;
    instruction.op = <u8>op;
    instruction.size = <u8>size;
    instruction.target = target;
    instruction.source = source;
    instruction.extra = extra;
  }

  isVariant(op: u32, variant: u32, size: u32 = 4, target: usize = NO_OPERAND, source: usize = NO_OPERAND): void {
    this.is(op, size, target, source);
    this.instruction.variant = <u8>variant;
  }
}

export function invalid(code: Reader): void {
  code.isVariant(Op.Fault, Vector.InvalidOpcode);
  code.constant(0);
}

export function forbidden(code: Reader, errorCode: u32 = 0): void {
  code.isVariant(Op.Fault, Vector.GeneralProtection);
  code.constant(errorCode);
}

/** For an instruction whose ModRM operand cannot be a register. */
export function requireMemory(code: Reader): void {
  if (!code.isMemory) invalid(code);
}
