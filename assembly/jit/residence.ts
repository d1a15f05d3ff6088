/**
 * Where a region keeps the guest's registers and flags. One that loops keeps them in locals: its prologue loads them
 * all, and its epilogue stores them. One that control only passes through keeps them in the context. It writes each
 * change through (but see deferred.ts), and a local only saves a load until paths next join. Such a region costs little
 * to enter and to leave, and takes V8 far less time to compile.
 */

import { known } from "./exits";
import { depth } from "./wasm";

export let isInLocals = false;
/** The depth of the present instruction's code. What lies deeper may be skipped. */
let instructionDepth: u32 = 0;

export function chooseResidence(inLocals: bool): void {
  isInLocals = inLocals;
}

export function noteInstructionDepth(): void {
  instructionDepth = depth;
}

export const FLAGS_BIT: u64 = 1 << 32;

/** A register's bit in `known.loaded`. The XMM registers come after the general ones, and then the flags. */
export function needsLoad(bit: u64): bool {
  return !isInLocals && !(known.loaded & bit);
}

export function noteLoaded(bit: u64): void {
  if (depth === instructionDepth) known.loaded |= bit;
}
