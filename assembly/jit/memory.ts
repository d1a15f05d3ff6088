/**
 * Memory accesses. Each looks its page up in the TLB, and bails out if the page is closed or the access would cross
 * its end. The checks set no bits, so it does no harm to check more than is accessed.
 *
 * That is what a window does. The first access through ESP or EBP opens one, and later ones widen its check instead
 * of making their own. A frame that lies across two pages would bail out every time, so the dispatcher counts such
 * false alarms, and has the code translated again with single checks.
 */

import { Instruction } from "../instruction";
import { CONTEXT, PAGE_SHIFT, PAGE_SIZE } from "../layout";
import { createInCache } from "../mmu/code-cache";
import { isStreaming } from "../mmu/references";
import { READ_TLB, TLB_ENTRY_SHIFT, TlbEntry, WRITE_TLB } from "../mmu/tlb";
import { Context, cpu, isStackRegister, Register, Segment } from "../state";
import { known, leaveIf, node, prepareBail } from "./exits";
import { Window } from "./graph";
import { getRegister } from "./registers";
import { pushSlid } from "./slide";
import { noteAccess } from "./stream";
import {
  apply,
  constant,
  get,
  get32,
  isWide,
  Local,
  loadField,
  set,
  tee,
  useSize,
  useWord,
  withConstant,
} from "./values";
import { access, emit, emitPlaceholder, loadFixed, patch, Wasm, withConstant32 } from "./wasm";

/** A window reaches no further than this from its register, and is no wider. Wasm's offsets cannot be negative. */
const WINDOW_BIAS: i32 = 4096;
const MAX_WINDOW_BYTES: i32 = 256;

/** The host address of the last access that was checked: a local plus an offset. */
export let hostLocal: u32 = 0;
export let hostOffset: u32 = 0;

function tableFor(isWrite: bool): usize {
  return isWrite ? WRITE_TLB : READ_TLB;
}

/** Pushes the offset of the TLB entry for `Local.Address`, and keeps it in `Local.Entry`. */
function pushEntry(): void {
  get32(Local.Address);
  withConstant32(Wasm.ShrU, PAGE_SHIFT);
  withConstant32(Wasm.Shl, TLB_ENTRY_SHIFT);
  tee(Local.Entry);
}

function addDelta(table: usize): void {
  get(Local.Entry);
  access(Wasm.Load, table + offsetof<TlbEntry>("delta"));
  emit(Wasm.Add);
}

function found(local: u32, offset: u32, isWrite: bool): void {
  hostLocal = local;
  hostOffset = offset;
  noteAccess(local, offset, isWrite);
}

/**
 * Checks an access at the address on the stack, which has the mode's width. An instruction's second access needs a
 * `local` of its own.
 */
export function checkAddress(bytes: u32, isWrite: bool, local: u32): void {
  const outer = useWord();
  set(Local.Address);
  prepareBail();
  get(Local.Address);
  pushEntry();
  access(isWide ? Wasm.Load64 : Wasm.Load, tableFor(isWrite));
  apply(Wasm.Sub);
  withConstant(Wasm.GtU, PAGE_SIZE - bytes);
  leaveIf();
  get32(Local.Address);
  addDelta(tableFor(isWrite));
  set(local);
  found(local, 0, isWrite);
  useSize(outer);
}

function windowLocal(register: u32): u32 {
  return register === Register.Esp ? Local.EspWindow : Local.EbpWindow;
}

/** Pushes a constant that `patch` fills in later, and returns where. */
function constantPlaceholder(): usize {
  emit(isWide ? Wasm.Const64 : Wasm.Const);
  return emitPlaceholder();
}

function openWindow(register: u32, offset: i32, isWrite: bool): Window {
  const window = createInCache<Window>();
  window.anchor = node.cached;
  window.register = register;
  window.anchorOffset = offset;
  window.anchorWrites = isWrite;
  window.low = offset;
  window.high = offset;
  if (register === Register.Ebp) known.ebpWindow = window;
  else {
    known.espWindow = window;
    known.espShift = 0;
  }
  if (window.anchor.checksSingly) return window;

  getRegister(register);
  window.lowAt = constantPlaceholder();
  apply(Wasm.Add);
  set(Local.Address);
  prepareBail().window = window;
  get(Local.Address);
  pushEntry();
  emit(isWide ? Wasm.Load64 : Wasm.Load);
  emit(0);
  window.tableAt = emitPlaceholder();
  apply(Wasm.Sub);
  window.limitAt = constantPlaceholder();
  apply(Wasm.GtU);
  leaveIf();
  const outer = useSize(4);
  getRegister(register);
  useSize(outer);
  get(Local.Entry);
  emit(Wasm.Load);
  emit(0);
  window.deltaAt = emitPlaceholder();
  emit(Wasm.Add);
  withConstant32(Wasm.Sub, WINDOW_BIAS);
  set(windowLocal(register));
  return window;
}

function canCover(window: Window, offset: i32, bytes: i32): bool {
  return isNear(offset) && max(window.high, offset + bytes) - min(window.low, offset) <= MAX_WINDOW_BYTES;
}

function isNear(offset: i32): bool {
  return offset > -WINDOW_BIAS && offset < WINDOW_BIAS;
}

/** Returns false if the access must be checked singly. */
function checkThroughWindow(register: u32, displacement: i32, bytes: u32, isWrite: bool): bool {
  let window = register === Register.Esp ? known.espWindow : known.ebpWindow;
  let offset = register === Register.Esp ? displacement + known.espShift : displacement;
  if (!window || !canCover(window, offset, bytes)) {
    offset = displacement;
    window = openWindow(register, offset, isWrite);
  }
  window.low = min(window.low, offset);
  window.high = max(window.high, offset + <i32>bytes);
  if (isWrite) window.isWritable = true;
  if (window.anchor.checksSingly) return false;
  const table = <i32>tableFor(window.isWritable);
  patch(window.lowAt, window.low);
  patch(window.limitAt, PAGE_SIZE - (window.high - window.low));
  patch(window.tableAt, table);
  patch(window.deltaAt, table + <i32>offsetof<TlbEntry>("delta"));
  found(windowLocal(register), offset + WINDOW_BIAS, isWrite);
  return true;
}

/** Checks an access at a register plus a constant. */
export function checkBased(register: u32, displacement: i32, bytes: u32, isWrite: bool, local: u32): void {
  const outer = useWord();
  // A second access could move the window from under the first, which the reference stream has still to record.
  const mayUseWindow =
    isStackRegister(register) && isNear(displacement) && !(local === Local.SecondHost && isStreaming());
  if (!mayUseWindow || !checkThroughWindow(register, displacement, bytes, isWrite)) {
    getRegister(register);
    if (displacement) withConstant(Wasm.Add, displacement);
    checkAddress(bytes, isWrite, local);
  }
  useSize(outer);
}

/** Pushes the memory operand's offset within its segment, at the present width. */
export function pushOffset(instruction: Instruction): void {
  if (instruction.base === Register.Rip) {
    pushSlid(node.end + instruction.displacement);
    return;
  }
  const hasBase = instruction.base !== Register.None;
  if (hasBase) getRegister(instruction.base);
  else constant(instruction.displacement);
  if (instruction.index !== Register.None) {
    getRegister(instruction.index);
    if (instruction.scale) withConstant(Wasm.Shl, instruction.scale);
    apply(Wasm.Add);
  }
  if (hasBase && instruction.displacement) withConstant(Wasm.Add, instruction.displacement);
}

/** Pushes the memory operand's address, at the mode's width. It may bail out, so the stack must be empty. */
export function pushAddress(instruction: Instruction): void {
  const isFs = instruction.segment === Segment.Fs;
  const outer = useWord();
  if (instruction.segment && !cpu.isLong) {
    prepareBail();
    loadFixed(<usize>CONTEXT + (isFs ? offsetof<Context>("fs") : offsetof<Context>("gs")), Wasm.Load16U);
    withConstant32(Wasm.LeU, 3); // a null selector
    leaveIf();
  }
  pushOffset(instruction);
  if (instruction.segment) {
    loadField(<usize>CONTEXT + (isFs ? offsetof<Context>("fsBase") : offsetof<Context>("gsBase")));
    apply(Wasm.Add);
  }
  useSize(outer);
}

/** Checks the instruction's memory operand, if it has one. */
export function checkOperand(instruction: Instruction, bytes: u32, isWrite: bool): void {
  if (!instruction.hasMemoryOperand) return;
  if (instruction.base < <u8>Register.Rip && instruction.index === Register.None && !instruction.segment) {
    checkBased(instruction.base, <i32>instruction.displacement, bytes, isWrite, Local.Host);
  } else {
    pushAddress(instruction);
    checkAddress(bytes, isWrite, Local.Host);
  }
}
