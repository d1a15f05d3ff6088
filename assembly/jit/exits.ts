/**
 * The ways out of a region. They all branch to one epilogue, which writes the locals back and returns an `Exit`.
 * Translated code never faults: when it cannot be sure of an instruction it leaves, and the interpreter runs it.
 */

import { Instruction } from "../instruction";
import { createInCache } from "../mmu/code-cache";
import { create, Deferred, Guess, Known, Node, Window } from "./graph";
import { branch, constant32, emit, Wasm } from "./wasm";

export const enum ExitKind {
  /** To code that is not in the region. */
  Jump,
  /** To an address that the region has stored in RIP. */
  Computed,
  /** To code of the region's that could not be reached: its page is not in the TLB, or the budget is short. */
  Interrupted,
  /** To an instruction that the interpreter must run. */
  Bail,
}

@unmanaged
export class Exit extends Deferred {
  /** Where it goes, or if that is computed, where it comes from. The slide is still to be added. */
  address: u64;
  kind: ExitKind;
  /** The indirect branch whose destination was none of those expected. */
  branch: Instruction | null;
  /** The window whose check failed. */
  window: Window | null;
  /** The check of floating-point operands that failed. */
  floatGuess: Guess | null;
}

/** The instruction being translated, and what is known before it. */
export let node = changetype<Node>(0);
export const known = changetype<Known>(memory.data(offsetof<Known>(), 8));

let epilogueLabel: u32 = 0;

export function beginExits(label: u32): void {
  epilogueLabel = label;
}

export function beginInstruction(next: Node): void {
  node = next;
}

export function copyKnown(to: Known, from: Known): void {
  memory.copy(changetype<usize>(to), changetype<usize>(from), offsetof<Known>());
}

export function saveKnown(): Known {
  const saved = create<Known>();
  copyKnown(saved, known);
  return saved;
}

export function createExit(kind: ExitKind, address: u64): Exit {
  const exit = createInCache<Exit>();
  exit.kind = kind;
  exit.address = address;
  memory.copy(changetype<usize>(exit), changetype<usize>(known), offsetof<Deferred>());
  return exit;
}

export function leave(exit: Exit): void {
  constant32(changetype<i32>(exit));
  branch(Wasm.Br, epilogueLabel);
}

/** Starts a conditional exit. The caller pushes the condition, and calls `leaveIf`. */
export function prepareExit(kind: ExitKind, address: u64): Exit {
  const exit = createExit(kind, address);
  constant32(changetype<i32>(exit));
  return exit;
}

/** Starts a conditional exit that hands the present instruction, of which nothing has been done, to the interpreter. */
export function prepareBail(): Exit {
  return prepareExit(ExitKind.Bail, node.address);
}

export function leaveIf(): void {
  branch(Wasm.BrIf, epilogueLabel);
  emit(Wasm.Drop);
}
