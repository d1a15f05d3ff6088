/** A decoded instruction: what the decoder makes, and both engines read. It does not depend on its address. */

import { CONTEXT, GENERAL_REGISTERS } from "./layout";
import { Cached } from "./mmu/code-cache";
import { Register } from "./state";

export const MAX_INSTRUCTION_BYTES: u32 = 15;

export const enum Op {
  // Three groups in the order of their encoding.
  Add,
  Or,
  Adc,
  Sbb,
  And,
  Sub,
  Xor,
  Cmp,

  Rol,
  Ror,
  Rcl,
  Rcr,
  Shl,
  Shr,
  Sal,
  Sar,

  Not,
  Neg,
  Mul,
  ImulWide,
  Div,
  Idiv,

  Test,
  Inc,
  Dec,
  /** target = source * extra */
  Imul,
  /** `source` gives the bits and `extra` the count. */
  Shld,
  Shrd,
  Bt,
  Bts,
  Btr,
  Btc,
  Bsf,
  Bsr,
  Popcnt,
  /** DAA, DAS, AAA, AAS, AAM or AAD: `variant` is the opcode. */
  Decimal,

  Nop,
  Mov,
  /** `variant` is the size of the source. */
  Movzx,
  Movsx,
  Lea,
  Xchg,
  Xadd,
  Cmpxchg,
  /** Or with a `size` of 16, CMPXCHG16B. */
  Cmpxchg8b,
  Bswap,
  Cdq,
  Xlat,
  /** `variant` is the condition. */
  Cmov,
  Setcc,

  Push,
  Pop,
  Pusha,
  Popa,
  Pushf,
  Popf,
  /** `variant` is the nesting level. */
  Enter,
  Leave,

  /** The string instructions. `variant` is the REP prefix, or 0. */
  Movs,
  Cmps,
  Stos,
  Lods,
  Scas,

  /** CMC, CLC, STC, CLD, STD, SAHF, LAHF or SALC: `variant` is the opcode. */
  Flag,
  Cpuid,
  Rdtsc,
  Bound,
  Arpl,
  /** LAR, LSL, VERR or VERW: `variant` is a `Probe`. */
  ProbeSelector,
  /** `variant` is the segment register. */
  ReadSegment,
  WriteSegment,
  PushSegment,
  PopSegment,
  LoadFarPointer,
  /** `immediate` is the x87's 11-bit opcode: the low three bits of the first byte, then the ModRM byte. */
  X87,
  Wait,
  /** MMX and SSE. `extra` is the row of the opcode table in cpu/simd/. */
  Simd,

  // From here on, the instruction may not be followed by the next.

  /** The near branches. Relative ones have their distance from the next instruction in `immediate`. */
  Jcc,
  Jmp,
  Call,
  JmpIndirect,
  CallIndirect,
  Ret,
  /** LOOPNE, LOOPE, LOOP or JECXZ: `variant` is the opcode. */
  Loop,

  JmpFar,
  CallFar,
  RetFar,
  Iret,
  Syscall,
  Int80,
  Into,
  /** Raises the exception in `variant`, a fault with the error code in `immediate`. */
  Fault,
  Trap,
  /** Stands for an instruction that runs on into the next page, and must be decoded each time. */
  Straddle,
}

export const enum Probe {
  Rights,
  Limit,
  Readable,
  Writable,
}

export const REPNE: u32 = 0xf2;
export const REPE: u32 = 0xf3;

/**
 * An operand is the address of its value: a register in the context, or the instruction's own `immediate`. Two values
 * are special.
 */
export const NO_OPERAND: usize = 0;
export const MEMORY: usize = 1;

/** Whether an operand is a general register. */
export function isRegister(operand: usize): bool {
  return operand - <usize>CONTEXT < <usize>GENERAL_REGISTERS * 8;
}

/** The whole register that holds a register operand. */
export function registerOf(operand: usize): u32 {
  return <u32>(operand - <usize>CONTEXT) >> 3;
}

@unmanaged
export class Instruction extends Cached {
  op: u8;
  /** Of the operands, in bytes. */
  size: u8;
  length: u8;
  variant: u8;
  target: usize;
  source: usize;
  extra: usize;
  immediate: u64;
  /** The memory operand is at segment + (base + (index << scale) + displacement). */
  displacement: i64;
  base: u8;
  index: u8;
  scale: u8;
  /** FS or GS. The other segments are flat, and all appear as 0. */
  segment: u8;
  /** The address-size prefix: offsets and counters have half the mode's width. */
  hasShortAddress: bool;

  // The remaining fields are the translator's.

  /** A stack window that was opened here has proved useless: see jit/memory.ts. */
  checksSingly: bool;
  /** Translated floating point has often given up here: see jit/simd/guards.ts. */
  meetsSpecialFloats: bool;
  /** For an indirect branch, the list of where it has gone. */
  destinations: usize;

  get hasMemoryOperand(): bool {
    return this.target === MEMORY || this.source === MEMORY;
  }

  get immediateOperand(): usize {
    return changetype<usize>(this) + offsetof<Instruction>("immediate");
  }

  clear(): void {
    // A fill of so few bytes would call into the host.
    v128.store(changetype<usize>(this), i64x2.splat(0), offsetof<Instruction>("op"));
    v128.store(changetype<usize>(this), i64x2.splat(0), offsetof<Instruction>("immediate"));
    store<u64>(changetype<usize>(this), 0, offsetof<Instruction>("base"));
    this.base = <u8>Register.None;
    this.index = <u8>Register.None;
  }
}
