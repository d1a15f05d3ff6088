/** The CPU's state. It lies at fixed addresses, where the interpreter, translated code and the host all find it. */
import { CONTEXT, Model, RUN_STATE, Vector, XMM_STATE } from "./layout";

/** A thread's part, which a context switch copies. */
@unmanaged
export class Context {
  rax: u64;
  rcx: u64;
  rdx: u64;
  rbx: u64;
  rsp: u64;
  rbp: u64;
  rsi: u64;
  rdi: u64;
  r8: u64;
  r9: u64;
  r10: u64;
  r11: u64;
  r12: u64;
  r13: u64;
  r14: u64;
  r15: u64;
  /** While an instruction executes, this is already the address of the next. */
  rip: u64;
  /** Stands in for the base or index register of an address that has none. */
  zero: u64;
  fsBase: u64;
  gsBase: u64;
  /** In 32-bit mode, the upper half of every register and address is zero. */
  isLong: bool;
  model: Model;
  addressMask: u64;
  /** The six arithmetic flags, in the form that cpu/flags.ts describes. */
  flagResult: i64;
  flagBits: u64;
  /** The rest of EFLAGS. */
  controlFlags: u32;
  mxcsr: u32;
  es: u16;
  cs: u16;
  ss: u16;
  ds: u16;
  fs: u16;
  gs: u16;
  /** The thread's three descriptors: a bit for each that is in use, and their bases. */
  tlsInUse: u32;
  tlsBase0: u32;
  tlsBase1: u32;
  tlsBase2: u32;
}

@unmanaged
export class RunState {
  /** Instructions that may still retire, counting the one that is executing. */
  budget: i32;
  vector: u32;
  errorCode: u32;
  /** What the instruction that is executing has caused: a set of `Event`s. */
  events: u32;
  cr2: u64;
  /** The time-stamp counter's value once the budget is spent. */
  finalCycles: u64;
  /** Where the next entry of the reference log goes, or 0 while the stream is off. */
  streamCursor: usize;
  /** See cpu/pending-flags.ts. */
  pendingFlags: u32;
  /** How far the region that is running lies from the address that it was translated at. */
  slide: i64;
}

export const cpu = changetype<Context>(CONTEXT);
export const run = changetype<RunState>(RUN_STATE);

/** Two registers of the interpreter's own: the address of the page that it is running, and a value from memory. */
export const PAGE_REGISTER: usize = CONTEXT - 16;
export const TEMPORARY_REGISTER: usize = CONTEXT - 8;

/** In 64-bit mode, Eax stands for RAX, and so on. */
export const enum Register {
  Eax,
  Ecx,
  Edx,
  Ebx,
  Esp,
  Ebp,
  Esi,
  Edi,
  R11 = 11,
  /** As the base of an address. */
  Rip = 16,
  None,
}

export const enum Segment {
  Es,
  Cs,
  Ss,
  Ds,
  Fs,
  Gs,
}

export const enum Event {
  /** An exception that undoes the instruction. */
  Fault = 1,
  /** An exception that follows the instruction. */
  Trap = 2,
  Syscall = 4,
  /** A store across two pages is waiting in a buffer. */
  SplitStore = 8,
  /** Code was overwritten or the trap flag was set, so no engine may go straight on. */
  Resync = 16,
  /** A 64-bit thread has used `int 0x80`. */
  Int80 = 32,
  /** A debugger wants the CPU to stop before the next instruction. */
  Pause = 64,
  Stop = Fault | Trap | Syscall | Int80 | Pause,
}

export function registerAddress(register: u32): usize {
  return <usize>CONTEXT + (register << 3);
}

export function xmmAddress(register: u32): usize {
  return <usize>XMM_STATE + (register << 4);
}

export function isStackRegister(register: u32): bool {
  return register === Register.Esp || register === Register.Ebp;
}

/** The size of an address and of a stack slot in the present mode. */
export function wordBytes(): u32 {
  return cpu.isLong ? 8 : 4;
}

/** Cuts an address to the mode's width. */
export function wrapped(address: u64): u64 {
  return address & cpu.addressMask;
}

/** Abandons the instruction. The caller must have changed nothing, and must return without changing anything. */
export function raiseFault(vector: Vector, errorCode: u32 = 0): void {
  run.events |= Event.Fault;
  run.vector = vector;
  run.errorCode = errorCode;
}

/** Raises an exception once the instruction has retired. */
export function raiseTrap(vector: Vector): void {
  run.events |= Event.Trap;
  run.vector = vector;
  run.errorCode = 0;
}

/** Comes first in an instruction that an i686 lacks. Raises #UD, and returns false, if the thread must remain one. */
export function requireSse(): bool {
  if (cpu.model === Model.I686) raiseFault(Vector.InvalidOpcode);
  else cpu.model = Model.V2;
  return cpu.model === Model.V2;
}
