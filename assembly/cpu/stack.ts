/** The stack, and the near branches. */

import { Instruction, Op } from "../instruction";
import { finishStore, probe, readable, writable } from "../mmu/access";
import { checkCanonical } from "../mmu/walk";
import { cpu, Register, registerAddress, wrapped } from "../state";
import { eflags, setEflags } from "./flags";
import {
  addressSize,
  blameStack,
  forReading,
  loadUnsigned,
  storeRegister,
  storeSized,
  targetForWriting,
  unsigned,
} from "./operands";

export const LOOPNE = 0xe0;
export const LOOP = 0xe2;
export const JECXZ = 0xe3;

/** Where `bytes` at an address in the stack segment are, or 0 after a fault. */
export function stackSlots(address: u64, bytes: u32, isWrite: bool): usize {
  const start = wrapped(address);
  const host = isWrite ? inline.always(writable(start, bytes)) : inline.always(readable(start, bytes));
  if (!host) blameStack();
  return host;
}

export function moveStack(bytes: i64): void {
  cpu.rsp = wrapped(cpu.rsp + bytes);
}

/** Returns false after a fault. */
export function push(value: u64, size: u32): bool {
  const slot = stackSlots(cpu.rsp - size, size, true);
  if (!slot) return false;
  storeSized(slot, size, value);
  moveStack(-(<i64>size));
  return true;
}

export function executePush(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const source = forReading(instruction, instruction.source, size);
  if (source) push(loadUnsigned(source, size), size);
}

/** A target that is based on ESP uses its value after the pop. */
export function executePop(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const slot = stackSlots(cpu.rsp, size, false);
  if (!slot) return;
  const value = loadUnsigned(slot, size);
  moveStack(size);
  const target = targetForWriting(instruction);
  if (target) storeSized(target, size, value);
  else moveStack(-(<i64>size));
}

export function executePusha(size: u32): void {
  const slots = stackSlots(cpu.rsp - 8 * size, 8 * size, true);
  if (!slots) return;
  for (let i: u32 = 0; i < 8; i++) storeSized(slots + (7 - i) * size, size, load<u64>(registerAddress(i)));
  moveStack(-8 * <i64>size);
}

export function executePopa(size: u32): void {
  const slots = stackSlots(cpu.rsp, 8 * size, false);
  if (!slots) return;
  for (let i: u32 = 0; i < 8; i++) {
    if (i !== Register.Esp) storeRegister(i, size, loadUnsigned(slots + (7 - i) * size, size));
  }
  moveStack(8 * size);
}

/** Loads FLAGS, EFLAGS or RFLAGS. */
export function loadFlags(slot: usize, size: u32): void {
  setEflags(size >= 4 ? load<u32>(slot) : (eflags() & 0xffff_0000) | load<u16>(slot));
}

export function executePopf(size: u32): void {
  const slot = stackSlots(cpu.rsp, size, false);
  if (!slot) return;
  loadFlags(slot, size);
  moveStack(size);
}

function probeStack(address: u64, bytes: u32, isWrite: bool): bool {
  if (probe(wrapped(address), bytes, isWrite)) return true;
  blameStack();
  return false;
}

/** It checks every access first, including a write at the final stack pointer, which it does not make. */
export function executeEnter(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const level = <u32>instruction.variant;
  const pushedBytes = (level + 1) * size;
  const finalPointer = wrapped(cpu.rsp - pushedBytes - instruction.immediate);
  if (!probeStack(cpu.rsp - pushedBytes, pushedBytes, true)) return;
  if (level > 1 && !probeStack(cpu.rbp - (level - 1) * size, (level - 1) * size, false)) return;
  if (!probeStack(finalPointer, size, true)) return;

  push(cpu.rbp, size);
  const frame = cpu.rsp;
  for (let i: u32 = 1; i <= level; i++) {
    finishStore();
    push(i < level ? loadUnsigned(stackSlots(cpu.rbp - i * size, size, false), size) : frame, size);
  }
  storeRegister(Register.Ebp, size, frame);
  cpu.rsp = finalPointer;
}

export function executeLeave(size: u32): void {
  const slot = stackSlots(cpu.rbp, size, false);
  if (!slot) return;
  cpu.rsp = wrapped(cpu.rbp + size);
  storeRegister(Register.Ebp, size, loadUnsigned(slot, size));
}

/** Where a relative branch that ends at `end` goes. */
export function destinationOf(branch: Instruction, end: u64): u64 {
  return unsigned(end + branch.immediate, branch.size);
}

/** CALL, and JMP through a register or memory. */
export function executeTransfer(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const source = forReading(instruction, instruction.source, size);
  if (!source) return;
  const destination = instruction.op === Op.Call ? destinationOf(instruction, cpu.rip) : loadUnsigned(source, size);
  if (instruction.op !== Op.Call && !checkCanonical(destination)) return;
  if (instruction.op === Op.JmpIndirect || push(cpu.rip, size)) cpu.rip = destination;
}

export function executeRet(instruction: Instruction): void {
  const size = <u32>instruction.size;
  const slot = stackSlots(cpu.rsp, size, false);
  if (!slot || !checkCanonical(loadUnsigned(slot, size))) return;
  cpu.rip = loadUnsigned(slot, size);
  moveStack(size + instruction.immediate);
}

export function executeLoop(instruction: Instruction): void {
  const size = addressSize(instruction);
  const opcode = <i32>instruction.variant;
  let isTaken: bool;
  if (opcode === JECXZ) isTaken = unsigned(cpu.rcx, size) === 0;
  else {
    storeRegister(Register.Ecx, size, cpu.rcx - 1);
    isTaken = unsigned(cpu.rcx, size) !== 0 && (opcode === LOOP || (cpu.flagResult !== 0) === (opcode === LOOPNE));
  }
  if (isTaken) cpu.rip = destinationOf(instruction, cpu.rip);
}
