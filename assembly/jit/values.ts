/**
 * The region's locals, and the code that computes with them.
 *
 * The guest's values have the mode's width: they are i32 for i386, and i64 for x86-64. An operation has a width of its
 * own, which `useSize` chooses. Constants and operators follow it, and locals are converted on the way in and out. So
 * one routine translates an instruction of any size in either mode.
 */
import { GENERAL_REGISTERS } from "../layout";
import { cpu, wordBytes } from "../state";
import { access, constant32, constant64, emit, emitUnsigned, loadFixed, Wasm, wideOperator } from "./wasm";

export const enum Local {
  // These are i32, and are never converted.
  /** The parameter: the position of the node to go to. */
  Label = 0,
  Budget,
  /** See pending-flags.ts. */
  FlagKind,
  /** Temporaries for a TLB entry and for host addresses, which last for one instruction. */
  Entry,
  Host,
  SecondHost,
  /** See memory.ts. */
  EspWindow,
  EbpWindow,
  StreamCursor,
  /** Where the TLB's table for fetches would be if it had slid with the code: see slide.ts. */
  FetchTable,

  /** An i64 in either mode, and never converted. */
  Wide,

  // The rest have the mode's width. The flags' are sign-extended from a narrower operation, and the others zero-extended.
  FlagResult,
  FlagOperand,
  FlagLeft,
  /** Temporaries, which last for one instruction. */
  Value,
  First,
  Second,
  Address,
  Spare,
  /** See slide.ts. */
  Slide,
  /** The guest's general registers. */
  Eax,
}

export const END_OF_WORD_LOCALS: u32 = Local.Eax + GENERAL_REGISTERS;

/** Whether the present operation is on i64. */
export let isWide = false;
let hasChangedFlags = false;

/** Makes what follows work on operands of `size` bytes. Returns a size that restores the width. */
export function useSize(size: u32): u32 {
  const outer: u32 = isWide ? 8 : 4;
  isWide = size === 8;
  return outer;
}

/** As `useSize`, for addresses and whole registers. */
export function useWord(): u32 {
  return useSize(wordBytes());
}

export function widthBits(): u32 {
  return isWide ? 64 : 32;
}

function isConverted(local: u32): bool {
  return cpu.isLong && !isWide && local >= <u32>Local.FlagResult && local < END_OF_WORD_LOCALS;
}

export function get(local: u32): void {
  emit(Wasm.LocalGet);
  emitUnsigned(local);
  if (isConverted(local)) emit(Wasm.Wrap);
}

/** Pushes the low 32 bits of a local as an i32, whatever the width. */
export function get32(local: u32): void {
  const outer = useSize(4);
  get(local);
  useSize(outer);
}

/** Whether a local of the flags has been set since this was last called. */
export function takeFlagChange(): bool {
  const hasChanged = hasChangedFlags;
  hasChangedFlags = false;
  return hasChanged;
}

function noteSet(local: u32): void {
  if (local === Local.FlagKind || local === Local.FlagResult || local === Local.FlagOperand) hasChangedFlags = true;
}

export function set(local: u32): void {
  noteSet(local);
  if (isConverted(local)) emit(local <= <u32>Local.FlagLeft ? Wasm.WidenS : Wasm.WidenU);
  emit(Wasm.LocalSet);
  emitUnsigned(local);
}

export function tee(local: u32): void {
  if (isConverted(local)) {
    set(local);
    get(local);
  } else {
    noteSet(local);
    emit(Wasm.LocalTee);
    emitUnsigned(local);
  }
}

export function constant(value: i64): void {
  if (isWide) constant64(value);
  else constant32(<i32>value);
}

export function setConstant(local: u32, value: i64): void {
  if (local < <u32>Local.Wide) constant32(<i32>value);
  else constant(value);
  set(local);
}

/** Applies an operator, named by its i32 form, at the present width. A comparison gives an i32 at either. */
export function apply(operator: Wasm): void {
  emit(isWide ? wideOperator(operator) : operator);
}

/** Applies a binary operator to the value on the stack and a constant. */
export function withConstant(operator: Wasm, value: i64): void {
  constant(value);
  apply(operator);
}

/** Pushes `a operator b`. */
export function combine(a: u32, operator: Wasm, b: u32): void {
  get(a);
  get(b);
  apply(operator);
}

/** Makes the i32 on the stack, such as a condition, a value of the present width. */
export function widenUnsigned(): void {
  if (isWide) emit(Wasm.WidenU);
}

/** Makes the value on the stack an i32. */
export function narrow(): void {
  if (isWide) emit(Wasm.Wrap);
}

/** Sign-extends the low `size` bytes of the value on the stack. */
export function signExtend(size: u32): void {
  if (size < 4) apply(size === 1 ? Wasm.Extend8 : Wasm.Extend16);
  else if (size === 4 && isWide) emit(Wasm.Extend32);
}

/** Stores a local of the mode's width in a field of 64 bits. */
export function storeWord(address: usize, local: u32): void {
  const outer = useWord();
  constant32(0);
  get(local);
  if (!isWide) emit(local <= <u32>Local.FlagLeft ? Wasm.WidenS : Wasm.WidenU);
  access(Wasm.Store64, address);
  useSize(outer);
}

/** Pushes a field of 64 bits, or at the narrow width its low half. */
export function loadField(address: usize): void {
  loadFixed(address, isWide ? Wasm.Load64 : Wasm.Load);
}
