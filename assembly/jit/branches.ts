/** Jumps, calls and returns. */

import { Condition } from "../cpu/flags";
import { JECXZ, LOOP, LOOPNE } from "../cpu/stack";
import { Instruction, Op } from "../instruction";
import { CONTEXT, USER_ADDRESS_BITS } from "../layout";
import { Context, cpu, Register } from "../state";
import { takeEdge } from "./edges";
import { copyKnown, createExit, ExitKind, known, leave, leaveIf, node, prepareBail, saveKnown } from "./exits";
import { createList, Edge, isIndirect, List, weightedMiddle } from "./graph";
import { pushLocal, readStackTop, takeSource } from "./moves";
import { pushCondition } from "./pending-flags";
import { getRegister, moveRegister } from "./registers";
import { applySlide, pushSlid } from "./slide";
import { recordInstruction } from "./stream";
import { get, Local, narrow, set, storeWord, withConstant } from "./values";
import { close, emit, open, Wasm } from "./wasm";

/** More destinations than this are found by a search. */
const MAX_COMPARISONS: u32 = 3;

/** Follows an edge if the condition on the stack holds. */
function takeEdgeIf(edge: Edge): void {
  const saved = saveKnown();
  open(Wasm.If);
  takeEdge(edge, false);
  close();
  copyKnown(known, saved);
}

function pushLoopCondition(opcode: i32): void {
  if (opcode !== JECXZ) moveRegister(Register.Ecx, -1);
  getRegister(Register.Ecx);
  withConstant(opcode === JECXZ ? Wasm.Eq : Wasm.Ne, 0);
  if (opcode === JECXZ || opcode === LOOP) return;
  pushCondition(Condition.Equal | i32(opcode === LOOPNE));
  emit(Wasm.And);
}

function fallsThrough(edge: Edge): bool {
  const to = edge.to;
  return to !== null && to.position === node.position + 1;
}

function translateConditional(instruction: Instruction): void {
  const hotter = node.edges.at(0);
  const colder = node.edges.at(1);
  const last = fallsThrough(colder) ? colder : hotter;
  const first = last === colder ? hotter : colder;
  if (instruction.op === Op.Jcc) pushCondition(instruction.variant);
  else pushLoopCondition(instruction.variant);
  if (first.address !== node.destination) emit(Wasm.Eqz);
  takeEdgeIf(first);
  takeEdge(last, true);
}

function tryDestination(edge: Edge): void {
  get(Local.Second);
  withConstant(Wasm.Eq, edge.address);
  takeEdgeIf(edge);
}

/**
 * Finds `Local.Second` among the destinations from `first` to `end`, which are in order of address, by a search that
 * halves their heat at each step. Hosts predict such branches better than a jump through a table.
 */
function searchDestinations(expected: List<Edge>, first: u32, end: u32): void {
  if (end - first === 1) {
    tryDestination(expected.at(first));
    return;
  }
  const middle = weightedMiddle(expected, first, end);
  get(Local.Second);
  withConstant(Wasm.LtU, expected.at(middle).address);
  open(Wasm.If);
  searchDestinations(expected, first, middle);
  emit(Wasm.Else);
  searchDestinations(expected, middle, end);
  close();
}

function sortByAddress(edges: List<Edge>): void {
  for (let i: u32 = 1; i < edges.length; i++) {
    const edge = edges.at(i);
    let hole = i;
    for (; hole > 0 && edges.at(hole - 1).address > edge.address; hole--) edges.put(hole, edges.at(hole - 1));
    edges.put(hole, edge);
  }
}

/** Goes to the address in `Local.Value`: directly if it is one of the expected, and otherwise by the dispatcher. */
function jumpToValue(instruction: Instruction): void {
  const expected = createList<Edge>(node.edges.length);
  for (let i: u32 = 0; i < node.edges.length; i++) if (node.edges.at(i).to) expected.push(node.edges.at(i));
  get(Local.Value);
  applySlide(Wasm.Sub);
  set(Local.Second);
  if (expected.length > MAX_COMPARISONS) {
    sortByAddress(expected);
    searchDestinations(expected, 0, expected.length);
  } else for (let i: u32 = 0; i < expected.length; i++) tryDestination(expected.at(i));
  storeWord(<usize>CONTEXT + offsetof<Context>("rip"), Local.Value);
  const exit = createExit(ExitKind.Computed, node.address);
  if (instruction.op !== Op.Ret) exit.branch = node.cached;
  leave(exit);
}

/** Leaves a destination in `Local.Value` that may not be canonical to the interpreter. */
function checkUserAddress(): void {
  prepareBail();
  get(Local.Value);
  withConstant(Wasm.ShrU, USER_ADDRESS_BITS);
  narrow();
  leaveIf();
}

export function translateBranch(instruction: Instruction): void {
  const op = <Op>instruction.op;
  if (op === Op.JmpIndirect || op === Op.CallIndirect) takeSource(instruction);
  if (op === Op.Ret) {
    readStackTop();
    set(Local.Value);
  }
  if (cpu.isLong && isIndirect(instruction)) checkUserAddress();
  if (op === Op.Ret) moveRegister(Register.Esp, instruction.size + <i32>instruction.immediate);
  if (op === Op.Call || op === Op.CallIndirect) {
    pushSlid(node.end);
    set(Local.First);
    pushLocal(instruction, Local.First);
  }
  recordInstruction();
  known.owed++;
  if (op === Op.Jcc || op === Op.Loop) translateConditional(instruction);
  else if (op === Op.Jmp || op === Op.Call) takeEdge(node.edges.at(0), true);
  else jumpToValue(instruction);
}
