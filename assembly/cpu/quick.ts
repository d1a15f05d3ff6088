/**
 * The interpreter's inner loop, for the commonest instructions when the TLB has their pages open. It makes no calls,
 * so the host keeps its state in registers. Anything else it leaves, untouched, to the general way in execute.ts.
 */

import { Instruction, MEMORY, Op, Quick } from "../instruction";
import { USER_ADDRESS_BITS } from "../layout";
import { isStreaming, recordReference } from "../mmu/references";
import { FETCH_TLB, pageOffset, READ_TLB, tlbEntry, WRITE_TLB } from "../mmu/tlb";
import { cpu, run, wrapped } from "../state";
import { add, combine, subtract } from "./arithmetic";
import { shiftOrRotate } from "./bits";
import { cachedInstruction } from "./fetch";
import { conditionHolds, setFlags } from "./flags";
import { multiply } from "./multiplication";
import { loadSigned, loadUnsigned, offsetSum, storeSized } from "./operands";

/** The host address of `bytes`, or 0 if the TLB does not allow the access. */
function lookUp(table: usize, address: u64, bytes: u32, records: bool): usize {
  const entry = inline.always(tlbEntry(table, address));
  if (!entry.covers(address, bytes)) return 0;
  if (records) recordReference(entry.hostAddress(address), table === WRITE_TLB);
  return entry.hostAddress(address);
}

/** Each operation is spelt out, so that its routine is compiled for it and for a size of 4 or 8 alone. */
function calculate(instruction: Instruction, target: usize, source: usize, size: u32): void {
  const op = <Op>instruction.op;
  const sourceSize = <u32>instruction.variant;
  let result: u64;
  if (op === Op.Mov) result = inline.always(loadUnsigned(source, size));
  else if (op <= Op.Cmp || op === Op.Test) {
    const a = inline.always(loadSigned(target, size));
    const b = inline.always(loadSigned(source, size));
    if (op === Op.Cmp) {
      inline.always(subtract(a, b, 0, size));
      return;
    }
    if (op === Op.Test) {
      setFlags(a & b, 0);
      return;
    }
    result = op === Op.Add ? inline.always(add(a, b, 0, size)) : inline.always(combine(op, a, b, size));
  } else if (op === Op.Lea) result = inline.always(offsetSum(instruction));
  else if (op === Op.Movzx) result = inline.always(loadUnsigned(source, sourceSize));
  else if (op === Op.Movsx) result = inline.always(loadSigned(source, sourceSize));
  else {
    if (op === Op.Imul) inline.always(multiply(instruction, source, size));
    else if (op !== Op.Nop) inline.always(shiftOrRotate(op, target, source, size));
    return;
  }
  inline.always(storeSized(target, size, result));
}

function calculateByte(instruction: Instruction, target: usize, source: usize): void {
  const op = <Op>instruction.op;
  const a = <i64>load<i8>(target);
  const b = <i64>load<i8>(source);
  const result = op === Op.Mov ? b : inline.always(combine(op, a, b, 1));
  if (op !== Op.Cmp && op !== Op.Test) store<u8>(target, <u8>result);
}

/** Runs an instruction that is no branch, or returns false. */
function operate(instruction: Instruction, records: bool): bool {
  const size = <u32>instruction.size;
  let source = instruction.source;
  let target = instruction.target;
  if (instruction.quick !== Quick.Registers) {
    const address = wrapped(inline.always(offsetSum(instruction)));
    const table = instruction.quick === Quick.Store ? WRITE_TLB : READ_TLB;
    const operand = inline.always(lookUp(table, address, size, records));
    if (!operand) return false;
    if (source === MEMORY) source = operand;
    else target = operand;
  }
  if (size === 4) inline.always(calculate(instruction, target, source, 4));
  else if (size === 8) inline.always(calculate(instruction, target, source, 8));
  else inline.always(calculateByte(instruction, target, source));
  return true;
}

/** Runs a jump, a push or a pop, and sets RIP, or returns false. `end` is the address after it. */
function transfer(instruction: Instruction, end: u64, records: bool): bool {
  const size = <u32>instruction.size;
  let next = end;
  if (instruction.quick === Quick.Jump) {
    const condition = <u32>instruction.variant;
    if (instruction.op === Op.Jmp) next = instruction.immediate;
    else if (inline.always(conditionHolds(condition))) next = instruction.immediate;
  } else if (instruction.quick === Quick.Push) {
    const top = cpu.rsp - size;
    const slot = inline.always(lookUp(WRITE_TLB, top, size, records));
    if (!slot) return false;
    if (instruction.op === Op.Call) next = instruction.immediate;
    const value = instruction.op === Op.Call ? end : load<u64>(instruction.source);
    if (size === 8) store<u64>(slot, value);
    else store<u32>(slot, <u32>value);
    cpu.rsp = top;
  } else if (instruction.quick === Quick.Pop) {
    const top = cpu.rsp;
    const slot = inline.always(lookUp(READ_TLB, top, size, false));
    if (!slot) return false;
    const value = size === 8 ? load<u64>(slot) : <u64>load<u32>(slot);
    if (instruction.op === Op.Ret && value >> USER_ADDRESS_BITS !== 0) return false;
    if (records) recordReference(slot, false);
    cpu.rsp = wrapped(top + size + instruction.immediate);
    if (instruction.op === Op.Ret) next = value;
    else store<u64>(instruction.target, value);
  } else return false;
  cpu.rip = next;
  return true;
}

/**
 * Runs from `first`, which is at RIP. Returns true if the budget is spent, or if `stopsAtBranch` and it has run a
 * branch. Otherwise the instruction at RIP is one that it cannot run.
 */
export function runQuickly(first: Instruction, stopsAtBranch: bool): bool {
  return isStreaming() ? runRecording(first, stopsAtBranch) : inline.always(runLoop(first, stopsAtBranch, false));
}

function runRecording(first: Instruction, stopsAtBranch: bool): bool {
  return inline.always(runLoop(first, stopsAtBranch, true));
}

function runLoop(first: Instruction, stopsAtBranch: bool, records: bool): bool {
  let instruction: Instruction | null = first;
  let address = cpu.rip;
  let budget = run.budget;
  while (instruction) {
    const last = instruction;
    const end = address + last.length;
    if (records) recordReference(tlbEntry(FETCH_TLB, address).hostAddress(address), false);
    if (<Quick>last.quick >= Quick.Registers) {
      if (!inline.always(operate(last, records))) break;
      address = end;
      if (--budget === 0) break;
    } else {
      if (!inline.always(transfer(last, end, records))) break;
      address = cpu.rip;
      if (--budget === 0) break;
      if (stopsAtBranch && <Op>last.op >= Op.Jcc) {
        run.budget = budget;
        return true;
      }
      if (address !== end) {
        instruction = inline.always(cachedInstruction(address));
        continue;
      }
      address = end;
    }
    // A lookup must wait for the address, but the host can follow a link ahead of time.
    instruction = last.next;
    if (instruction) continue;
    instruction = inline.always(cachedInstruction(end));
    if (pageOffset(end) >= last.length) last.next = instruction;
  }
  cpu.rip = wrapped(address);
  run.budget = budget;
  return budget === 0;
}
