/**
 * The string instructions. Each iteration of a REP is an instruction of its own, which leaves RIP where it is until
 * the last. So a fault or the end of the budget can fall between any two.
 */

import { Instruction, Op, REPE } from "../instruction";
import { readable, writable } from "../mmu/access";
import { isLogging } from "../mmu/access-log";
import { isStreaming, recordReference, repeatReferences } from "../mmu/references";
import { bytesToPageEnd, pageOffset, READ_TLB, tlbEntry, WRITE_TLB } from "../mmu/tlb";
import { cpu, Register, run, wrapped } from "../state";
import { subtract } from "./arithmetic";
import { recordFetch } from "./fetch";
import { DF } from "./flags";
import { addressSize, loadSigned, segmentBase, signed, storeRegister, storeSized, unsigned } from "./operands";

/** Up to this length a loop is quicker than Wasm's bulk instructions, which call into the host. */
const SHORT_BYTES: u32 = 128;

function usesSource(op: Op): bool {
  return op !== Op.Stos && op !== Op.Scas;
}

/** Does one element. Returns false after a page fault. */
function iterate(op: Op, size: u32, source: u64, target: u64): bool {
  let value = signed(cpu.rax, size);
  if (usesSource(op)) {
    const from = readable(source, size);
    if (!from) return false;
    value = loadSigned(from, size);
  }
  if (op === Op.Lods) {
    storeRegister(Register.Eax, size, value);
    return true;
  }
  const isStore = op === Op.Movs || op === Op.Stos;
  const to = isStore ? writable(target, size) : readable(target, size);
  if (!to) return false;
  if (isStore) storeSized(to, size, value);
  else subtract(value, loadSigned(to, size), 0, size);
  return true;
}

/** How many elements, starting with the one at `address`, lie wholly in its page. */
function elementsInPage(address: u64, size: u32, isBackward: bool): u32 {
  const room = bytesToPageEnd(address);
  if (room < size) return 0;
  return (isBackward ? pageOffset(address) + size : room) >> ctz(size);
}

function fill(to: usize, bytes: u32, size: u32): void {
  const value = unsigned(cpu.rax, size) * (u64.MAX_VALUE / unsigned(u64.MAX_VALUE, size));
  if (bytes > SHORT_BYTES && value === rotl<u64>(value, 8)) {
    memory.fill(to, <u8>value, bytes);
    return;
  }
  let done: u32 = 0;
  for (; done + 8 <= bytes; done += 8) store<u64>(to + done, value);
  for (; done < bytes; done += size) storeSized(to + done, size, value);
}

function copy(to: usize, from: usize, bytes: u32): void {
  if (bytes > SHORT_BYTES || bytes < 8 || <u32>abs(<i32>(to - from)) < bytes) {
    memory.copy(to, from, bytes);
    return;
  }
  for (let done: u32 = 0; done < bytes - 8; done += 8) store<u64>(to + done, load<u64>(from + done));
  store<u64>(to + bytes - 8, load<u64>(from + bytes - 8));
}

/**
 * Does up to `count` elements of a MOVS or STOS at once, within pages that the TLB has open, whose bits are therefore
 * set already. Returns how many it did.
 */
function storeInBulk(op: Op, size: u32, source: u64, target: u64, count: u32, isBackward: bool): u32 {
  const targetEntry = tlbEntry(WRITE_TLB, target);
  const sourceEntry = tlbEntry(READ_TLB, source);
  if (!targetEntry.covers(target, size) || (op === Op.Movs && !sourceEntry.covers(source, size))) return 0;
  const to = targetEntry.hostAddress(target);
  const from = sourceEntry.hostAddress(source);
  let elements = min(count, elementsInPage(target, size, isBackward));
  if (op === Op.Movs) {
    // An element must not be read before an earlier one has been written over it.
    const lead = <u32>(isBackward ? from - to : to - from);
    elements = min(min(elements, elementsInPage(source, size, isBackward)), lead >> ctz(size));
  }
  if (elements === 0) return 0;
  const bytes = elements * size;
  const back = isBackward ? bytes - size : 0;
  if (op === Op.Movs) copy(to - back, from - back, bytes);
  else fill(to - back, bytes, size);
  return elements;
}

function recordElement(op: Op, source: u64, target: u64): void {
  if (op === Op.Movs) recordReference(tlbEntry(READ_TLB, source).hostAddress(source), false);
  recordReference(tlbEntry(WRITE_TLB, target).hostAddress(target), true);
}

/** Records elements that were done at once as if each had been an instruction. The first one's fetch is on record. */
function recordBulk(instruction: Instruction, source: u64, target: u64, elements: u32): void {
  recordElement(<Op>instruction.op, source, target);
  if (elements === 1) return;
  const second = run.streamCursor;
  recordFetch(wrapped(cpu.rip - instruction.length));
  recordFetch(wrapped(cpu.rip - 1));
  recordElement(<Op>instruction.op, source, target);
  repeatReferences(second, elements - 2);
}

export function executeString(instruction: Instruction): void {
  const op = <Op>instruction.op;
  const size = <u32>instruction.size;
  const width = addressSize(instruction);
  const count: u64 = instruction.variant ? unsigned(cpu.rcx, width) : 1;
  if (count === 0) return;
  const source = wrapped(unsigned(cpu.rsi, width) + segmentBase(instruction));
  const target = unsigned(cpu.rdi, width);
  const isBackward = (cpu.controlFlags & DF) !== 0;

  let done: u32 = 0;
  if (count > 1 && (op === Op.Movs || op === Op.Stos) && !instruction.hasShortAddress && !isLogging) {
    done = storeInBulk(op, size, source, target, <u32>min<u64>(count, run.budget), isBackward);
  }
  if (done > 0 && isStreaming()) recordBulk(instruction, source, target, done);
  if (done > 0) run.budget -= done - 1;
  else if (iterate(op, size, source, target)) done = 1;
  else return;

  const step = <i64>(done * size) * (isBackward ? -1 : 1);
  if (usesSource(op)) storeRegister(Register.Esi, width, cpu.rsi + step);
  if (op !== Op.Lods) storeRegister(Register.Edi, width, cpu.rdi + step);
  if (!instruction.variant) return;
  storeRegister(Register.Ecx, width, count - done);
  const isSettled = (op === Op.Cmps || op === Op.Scas) && (cpu.flagResult === 0) !== (instruction.variant === REPE);
  if (count > done && !isSettled) cpu.rip = wrapped(cpu.rip - instruction.length);
}
