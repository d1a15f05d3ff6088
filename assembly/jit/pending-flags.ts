/**
 * The arithmetic flags in translated code. `Local.FlagResult` and `Local.FlagOperand` are the two words of
 * cpu/flags.ts, but an addition or a subtraction leaves its right operand in the second, and says so in
 * `Local.FlagKind`. CF, AF and OF are worked out from that only if something reads them. Where the translator knows
 * what set the flags, a condition is a comparison of the operands.
 */

import { countMask } from "../cpu/bits";
import { AF, CF, Condition, OF_SHIFT } from "../cpu/flags";
import { PENDING, STEPS, SUBTRACTS } from "../cpu/pending-flags";
import { Instruction, isRegister, Op } from "../instruction";
import { known, node } from "./exits";
import { Node } from "./graph";
import {
  apply,
  combine,
  constant,
  get,
  get32,
  Local,
  set,
  setConstant,
  useSize,
  useWord,
  widenUnsigned,
  widthBits,
  withConstant,
} from "./values";
import { close, emit, open, Wasm, withConstant32 } from "./wasm";

/** What the translator knows of the flags. */
export const enum Flags {
  Unknown,
  /** Nothing is pending. */
  Settled,
  /** Nothing is pending, and CF, AF and OF are clear. */
  Logic,
  /** `Local.FlagLeft` has the left operand. */
  Add,
  Subtract,
  /** The right operand is 1, and `Local.FlagOperand` has the CF from before. */
  Increment,
  Decrement,
}

/** The value of `Local.FlagKind`. */
export function pendingKind(flags: Flags, size: u32): u32 {
  let kind: u32 = 0;
  if (flags >= Flags.Add) kind = PENDING | (64 - (size << 3));
  if (flags === Flags.Subtract || flags === Flags.Decrement) kind |= SUBTRACTS;
  if (flags >= Flags.Increment) kind |= STEPS;
  return kind;
}

/** Says what the result and the operand, which the caller has set, stand for. */
export function declareFlags(flags: Flags, size: u32 = 4): void {
  if (flags === Flags.Logic) setConstant(Local.FlagOperand, 0);
  setConstant(Local.FlagKind, pendingKind(flags, size));
  known.flags = flags;
  known.flagSize = size;
}

function setsAllFlags(instruction: Instruction): bool {
  const op = <Op>instruction.op;
  if (op === Op.Adc || op === Op.Sbb) return false;
  if (op >= Op.Shl && op <= Op.Sar)
    return !isRegister(instruction.source) && (<u32>instruction.immediate & countMask(instruction.size)) !== 0;
  return op <= Op.Cmp || op === Op.Test || op === Op.Neg || op === Op.Imul;
}

function ignoresFlags(instruction: Instruction): bool {
  const op = <Op>instruction.op;
  return (op >= Op.Nop && op <= Op.Lea) || op === Op.Not || op === Op.Cdq || op === Op.Bswap;
}

/** Whether an instruction may read a flag, or keep some as it sets others. */
export function usesFlags(instruction: Instruction): bool {
  const op = <Op>instruction.op;
  if (op === Op.Push || op === Op.Pop || op === Op.Leave || op === Op.Simd || (op >= Op.Jmp && op <= Op.Ret))
    return false;
  return !ignoresFlags(instruction) && !setsAllFlags(instruction);
}

/**
 * Whether anything can see the flags that the present instruction sets: a later instruction, or an exit.
 * This only saves work. What it misses, V8's optimizing tier drops or moves into the exits.
 */
export function areFlagsLive(): bool {
  return areFlagsLiveAt(node.edges.at(0).to);
}

/** The same for the flags that the present instruction hands to `next`. */
export function areFlagsLiveAt(next: Node | null): bool {
  while (next && !next.checksBudget && next.lastPage === node.page && !next.instruction.hasMemoryOperand) {
    if (setsAllFlags(next.instruction)) return false;
    if (!ignoresFlags(next.instruction)) break;
    next = next.edges.at(0).to;
  }
  return true;
}

/** Pushes CF, AF and OF of `sum = a + b + carry`. */
export function pushAdditionBits(a: u32, b: u32, sum: u32): void {
  combine(a, Wasm.And, b);
  combine(a, Wasm.Or, b);
  get(sum);
  withConstant(Wasm.Xor, -1);
  apply(Wasm.And);
  apply(Wasm.Or);
  withConstant(Wasm.ShrU, widthBits() - 1);
  combine(a, Wasm.Xor, sum);
  get(b);
  apply(Wasm.Xor);
  withConstant(Wasm.And, AF);
  apply(Wasm.Or);
  combine(a, Wasm.Xor, sum);
  combine(b, Wasm.Xor, sum);
  apply(Wasm.And);
  addOverflow();
}

/** Takes the top bit of the value on the stack as OF, and joins it to the flags beneath it. */
export function addOverflow(): void {
  withConstant(Wasm.ShrU, widthBits() - 1);
  withConstant(Wasm.Shl, OF_SHIFT);
  apply(Wasm.Or);
}

/** Chooses the first of the two values on the stack if the pending kind has `bit`. */
function selectByKind(bit: u32): void {
  get(Local.FlagKind);
  withConstant32(Wasm.And, bit);
  emit(Wasm.Select);
}

/** Does what `settleFlags` does, in the locals. It uses the temporaries for addresses. */
function emitSettlement(): void {
  const right = Local.Address;
  const addend = Local.Spare;
  const other = Local.FlagLeft;
  constant(1);
  get(Local.FlagOperand);
  selectByKind(STEPS);
  set(right);
  combine(Local.FlagResult, Wasm.Add, right);
  combine(Local.FlagResult, Wasm.Sub, right);
  selectByKind(SUBTRACTS);
  get(Local.FlagKind);
  widenUnsigned();
  apply(Wasm.Shl);
  get(Local.FlagKind);
  widenUnsigned();
  apply(Wasm.ShrS);
  set(other);
  // A subtraction is the addition that undoes it.
  get(Local.FlagResult);
  get(other);
  selectByKind(SUBTRACTS);
  set(addend);
  get(other);
  get(Local.FlagResult);
  selectByKind(SUBTRACTS);
  set(other);
  pushAdditionBits(addend, right, other);
  set(other);
  get(other);
  withConstant(Wasm.And, ~CF);
  get(Local.FlagOperand);
  apply(Wasm.Or);
  get(other);
  selectByKind(STEPS);
  set(Local.FlagOperand);
}

/** Chooses a width that holds the operation that set the flags. Returns a size that restores the width. */
function useFlagSize(): u32 {
  return <Flags>known.flags >= Flags.Logic ? useSize(known.flagSize) : useWord();
}

/** Makes `Local.FlagOperand` hold the flag bits. */
export function settle(): void {
  const flags = <Flags>known.flags;
  if (flags === Flags.Settled || flags === Flags.Logic) return;
  const outer = useFlagSize();
  if (flags === Flags.Add || flags === Flags.Subtract) {
    if (flags === Flags.Add) pushAdditionBits(Local.FlagLeft, Local.FlagOperand, Local.FlagResult);
    else pushAdditionBits(Local.FlagResult, Local.FlagOperand, Local.FlagLeft);
    set(Local.FlagOperand);
  } else {
    get(Local.FlagKind);
    open(Wasm.If);
    emitSettlement();
    close();
  }
  declareFlags(Flags.Settled);
  useSize(outer);
}

/** Pushes CF, as an i32. */
export function pushCarry(): void {
  const outer = useFlagSize();
  const flags = <Flags>known.flags;
  if (flags === Flags.Add) combine(Local.FlagResult, Wasm.LtU, Local.FlagOperand);
  else if (flags === Flags.Subtract) combine(Local.FlagLeft, Wasm.LtU, Local.FlagOperand);
  else if (flags !== Flags.Unknown) pushFlagBit(0);
  else {
    combine(Local.FlagResult, Wasm.Add, Local.FlagOperand);
    get(Local.FlagResult);
    selectByKind(SUBTRACTS);
    get(Local.FlagOperand);
    apply(Wasm.LtU);
    pushFlagBit(0);
    get(Local.FlagKind);
    withConstant32(Wasm.And, PENDING | STEPS);
    withConstant32(Wasm.Eq, PENDING);
    emit(Wasm.Select);
  }
  useSize(outer);
}

function pushFlagBit(position: u32): void {
  get32(Local.FlagOperand);
  if (position) withConstant32(Wasm.ShrU, position);
  withConstant32(Wasm.And, 1);
}

function compareResult(operator: Wasm): void {
  get(Local.FlagResult);
  withConstant(operator, 0);
}

function pushSettledCondition(condition: Condition): void {
  settle();
  if (condition === Condition.Overflow) pushFlagBit(OF_SHIFT);
  else if (condition === Condition.Parity) {
    get32(Local.FlagResult);
    withConstant32(Wasm.And, 0xff);
    emit(Wasm.Popcnt);
    withConstant32(Wasm.And, 1);
    pushFlagBit(2);
    emit(Wasm.Eq);
  } else {
    compareResult(Wasm.LtS);
    pushFlagBit(7);
    emit(Wasm.Xor);
    if (condition === Condition.Sign) return;
    pushFlagBit(OF_SHIFT);
    emit(Wasm.Xor);
    if (condition === Condition.Less) return;
    compareResult(Wasm.Eq);
    emit(Wasm.Or);
  }
}

/** Pushes 1 if a condition of Jcc holds, and otherwise 0, as an i32. */
export function pushCondition(code: u32): void {
  const condition = <Condition>(code & ~1);
  const flags = <Flags>known.flags;
  const outer = useFlagSize();
  const isCompare = flags === Flags.Subtract;
  if (condition === Condition.Equal) {
    if (isCompare) combine(Local.FlagLeft, Wasm.Eq, Local.FlagOperand);
    else compareResult(Wasm.Eq);
  } else if (condition === Condition.Below) pushCarry();
  else if (condition === Condition.BelowOrEqual) {
    if (isCompare) combine(Local.FlagLeft, Wasm.LeU, Local.FlagOperand);
    else {
      pushCarry();
      compareResult(Wasm.Eq);
      emit(Wasm.Or);
    }
  } else if (condition === Condition.Sign && flags >= Flags.Logic) compareResult(Wasm.LtS);
  else if (condition >= Condition.Less && (isCompare || flags === Flags.Logic)) {
    const operator = condition === Condition.Less ? Wasm.LtS : Wasm.LeS;
    if (isCompare) combine(Local.FlagLeft, operator, Local.FlagOperand);
    else compareResult(operator);
  } else pushSettledCondition(condition);
  if (code & 1) emit(Wasm.Eqz);
  useSize(outer);
}

/** Takes the flag bits from the stack, and the result from a local. `Local.FlagResult` stays whole, at any width. */
export function settleWith(result: u32): void {
  set(Local.FlagOperand);
  if (result !== Local.FlagResult) {
    get(result);
    set(Local.FlagResult);
  }
  declareFlags(Flags.Settled);
}
