/** Instructions without inline code: the region writes its state back, and calls the interpreter's routine. */

import { loadSigned } from "../cpu/operands";
import { Instruction, isRegister, Op, registerOf } from "../instruction";
import { CONTEXT, GENERAL_REGISTERS, RUN_STATE } from "../layout";
import { isStreaming } from "../mmu/references";
import { Context, RunState } from "../state";
import { dropDeferredFlags, storeDeferredFlags } from "./deferred";
import { ExitKind, known, leaveIf, node, prepareExit } from "./exits";
import { isImmediate } from "./operands";
import { Flags, pendingKind } from "./pending-flags";
import { reloadRegister, spillRegister } from "./registers";
import { FLAGS_BIT, isInLocals, noteLoaded } from "./residence";
import { pushSlid64 } from "./slide";
import { recordInstruction } from "./stream";
import { get, Local, loadField, set, storeWord, useSize, useWord } from "./values";
import { access, call, constant32, Wasm, withConstant32 } from "./wasm";

/**
 * The functions that a region calls, in the order of the table that src/machine/code-cache.ts gives it. Were they
 * imported singly, V8 would compile a wrapper for each with every module, which takes as long as all else.
 */
export const enum Helper {
  Interpret,
  X87,
  Divide,
  Simd,
  Count,
}

/** The registers that an instruction may use without naming them. */
const IMPLICIT_REGISTERS: u32 = 0xff;

/** Copies a local to its field in memory, or back. */
function transfer(address: usize, local: u32, isStore: bool): void {
  const isWord = local > <u32>Local.Wide;
  const outer = isWord ? useWord() : useSize(4);
  if (!isStore) {
    loadField(address);
    set(local);
  } else if (isWord) storeWord(address, local);
  else {
    constant32(0);
    get(local);
    access(Wasm.Store, address);
  }
  useSize(outer);
}

export function transferFlags(isStore: bool): void {
  dropDeferredFlags();
  transferOtherFlags(isStore);
}

/** Copies those that are not deferred. */
function transferOtherFlags(isStore: bool): void {
  transfer(<usize>CONTEXT + offsetof<Context>("flagResult"), Local.FlagResult, isStore);
  if (!known.hasFlagOperand) transfer(<usize>CONTEXT + offsetof<Context>("flagBits"), Local.FlagOperand, isStore);
  if (!known.hasFlagKind) transfer(<usize>RUN_STATE + offsetof<RunState>("pendingFlags"), Local.FlagKind, isStore);
}

/** Writes through the flags that `instruction` has set. */
export function storeNewFlags(instruction: Instruction): void {
  const flags = <Flags>known.flags;
  const op = <Op>instruction.op;
  const addsConstant = (op === Op.Add || op === Op.Sub || op === Op.Cmp) && isImmediate(instruction.source);
  known.hasFlagKind = flags !== Flags.Unknown;
  known.flagKind = <u16>pendingKind(flags, known.flagSize);
  known.hasFlagOperand = addsConstant || flags === Flags.Logic;
  known.flagOperand = addsConstant ? <i32>loadSigned(instruction.source, instruction.size) : 0;
  transferOtherFlags(true);
  noteLoaded(FLAGS_BIT);
}

function transferStream(isStore: bool): void {
  if (isStreaming()) transfer(<usize>RUN_STATE + offsetof<RunState>("streamCursor"), Local.StreamCursor, isStore);
}

/** Copies the machine's state from the locals to memory, or back. */
export function transferState(registers: u32, isStore: bool): void {
  for (let i = 0; i < GENERAL_REGISTERS; i++) {
    if (!(registers & (1 << i))) continue;
    if (isStore) spillRegister(i);
    else reloadRegister(i);
  }
  transfer(<usize>RUN_STATE + offsetof<RunState>("budget"), Local.Budget, isStore);
  if (isInLocals) transferFlags(isStore);
  transferStream(isStore);
}

/** Brings the debt to the budget to `owed`, by paying the rest. */
export function adjustBudget(owed: i32): void {
  if (known.owed === owed) return;
  get(Local.Budget);
  withConstant32(Wasm.Sub, known.owed - owed);
  set(Local.Budget);
  known.owed = owed;
}

function operandBit(operand: usize): u32 {
  return isRegister(operand) ? 1 << registerOf(operand) : 0;
}

/** The general registers that an instruction may read or write, as a set. */
function registersOf(instruction: Instruction): u32 {
  const named = operandBit(instruction.target) | operandBit(instruction.source) | operandBit(instruction.extra);
  const addressing: u32 = (1 << instruction.base) | (1 << instruction.index);
  return IMPLICIT_REGISTERS | named | (addressing & ((1 << GENERAL_REGISTERS) - 1));
}

export function translateByHelper(instruction: Instruction): void {
  const registers = registersOf(instruction);
  recordInstruction(true);
  adjustBudget(0);
  storeDeferredFlags();
  transferState(registers, true);
  constant32(changetype<i32>(instruction));
  pushSlid64(node.address);
  call(Helper.Interpret);
  set(Local.Entry);

  transferState(registers, false);
  known.loaded &= ~FLAGS_BIT;
  known.flags = Flags.Settled;
  known.lastFetched = 0;
  prepareExit(ExitKind.Computed, 0);
  get(Local.Entry);
  leaveIf();
}
