/**
 * The XMM registers, which live in locals, and SSE's temporaries. Each local slows the host's compilers at every branch,
 * so a region declares only those that it has asked for.
 */
import { GENERAL_REGISTERS } from "../../layout";
import { xmmAddress } from "../../state";
import { known } from "../exits";
import { allocate } from "../graph";
import { isInLocals, needsLoad, noteLoaded } from "../residence";
import { END_OF_WORD_LOCALS, get, set } from "../values";
import { constant32, emit, emitUnsigned } from "../wasm";

export const enum Type {
  V128 = 0x7b,
  F64,
  F32,
  I64,
  I32,
}

const XMM_REGISTERS: u32 = 16;
export const ALL_XMM: u32 = (1 << XMM_REGISTERS) - 1;
/** Enough for the registers, and for nine temporaries of each type, which no instruction exceeds. */
const MAX_LOCALS: u32 = 64;

/** Marks an opcode as one that follows Wasm's SIMD prefix. */
export const SIMD: u32 = 0xfd00;
export const LOAD_V128: u32 = SIMD | 0x00;
export const STORE_V128: u32 = SIMD | 0x0b;

/** The registers that the region uses at all, and those that it changes. */
export let usedXmm: u32 = 0;
export let changedXmm: u32 = 0;

/** The type of each local, counted from END_OF_WORD_LOCALS, and which of them each register has. */
const types = memory.data(MAX_LOCALS);
const xmmIndexes = memory.data(XMM_REGISTERS);
export let simdLocalCount: u32 = 0;
/** The locals that are temporaries, and those of them that the present instruction has not taken. */
let temporaries: u64 = 0;
let freeTemporaries: u64 = 0;

export function beginXmm(): void {
  usedXmm = 0;
  changedXmm = 0;
  simdLocalCount = 0;
  temporaries = 0;
}

function addLocal(type: Type): u32 {
  store<u8>(types + simdLocalCount, type);
  return simdLocalCount++;
}

export function freeAllTemporaries(): void {
  freeTemporaries = temporaries;
}

/** A local that lasts for the present instruction. */
export function temporary(type: Type): u32 {
  for (let left = freeTemporaries; left; left &= left - 1) {
    const index = <u32>ctz(left);
    if (<Type>load<u8>(types + index) !== type) continue;
    freeTemporaries &= ~((<u64>1) << index);
    return END_OF_WORD_LOCALS + index;
  }
  temporaries |= (<u64>1) << simdLocalCount;
  return END_OF_WORD_LOCALS + addLocal(type);
}

function xmmLocal(register: u32): u32 {
  if (!(usedXmm & (1 << register))) store<u8>(xmmIndexes + register, addLocal(Type.V128));
  usedXmm |= 1 << register;
  return END_OF_WORD_LOCALS + <u32>load<u8>(xmmIndexes + register);
}

/** Declares each local as a run of its own. */
export function declareSimdLocals(): void {
  for (let i: u32 = 0; i < simdLocalCount; i++) {
    emit(1);
    emit(load<u8>(types + i));
  }
}

export function emitOpcode(opcode: u32): void {
  if (opcode > 0xff) {
    emit(opcode >> 8);
    emitUnsigned(opcode & 0xff);
  } else emit(opcode);
}

/** A load or a store, at the address on the stack plus `offset`. */
export function emitAccess(opcode: u32, offset: usize): void {
  emitOpcode(opcode);
  emit(0);
  emitUnsigned(<u32>offset);
}

function bitOf(register: u32): u32 {
  return 1 << (GENERAL_REGISTERS + register);
}

function loadXmm(register: u32): void {
  constant32(0);
  emitAccess(LOAD_V128, xmmAddress(register));
  set(xmmLocal(register));
  noteLoaded(bitOf(register));
}

function storeXmm(register: u32): void {
  constant32(0);
  get(xmmLocal(register));
  emitAccess(STORE_V128, xmmAddress(register));
}

export function getXmm(register: u32): void {
  if (needsLoad(bitOf(register))) loadXmm(register);
  get(xmmLocal(register));
}

/** Pops the stack into a register. */
export function setXmm(register: u32): void {
  changedXmm |= 1 << register;
  set(xmmLocal(register));
  setFact(register, 0);
  noteLoaded(bitOf(register));
  if (!isInLocals) storeXmm(register);
}

/** Copies a set of registers to the context, or back, if they are kept in locals. */
export function transferXmm(registers: u32, isStore: bool): void {
  for (let i: u32 = 0; i < XMM_REGISTERS && isInLocals; i++) {
    if (!(registers & (1 << i))) continue;
    if (isStore) storeXmm(i);
    else loadXmm(i);
  }
}

/** Takes a set of registers from the context, after a helper that may have changed them there. */
export function reloadXmm(registers: u32): void {
  transferXmm(registers, false);
  changedXmm |= registers;
  known.loaded &= ~((<u64>registers) << GENERAL_REGISTERS);
  for (let i: u32 = 0; i < XMM_REGISTERS; i++) if (registers & (1 << i)) setFact(i, 0);
}

/** What is known of the numbers in a register, or 0: see ranges.ts. */
export function factOf(register: u32): u32 {
  return known.floatFacts ? load<u32>(known.floatFacts + 4 * register) : 0;
}

/** Other paths through the region may share the list of facts, so it is copied. */
export function setFact(register: u32, fact: u32): void {
  if (fact === factOf(register)) return;
  const facts = allocate(4 * XMM_REGISTERS);
  for (let i: u32 = 0; i < XMM_REGISTERS; i++) store<u32>(facts + 4 * i, i === register ? fact : factOf(i));
  known.floatFacts = facts;
}
