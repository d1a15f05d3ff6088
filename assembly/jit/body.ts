/** The body of a region's function: its loops and blocks, with an instruction's code in each place. */

import { Op } from "../instruction";
import { translateBranch } from "./branches";
import { checkPage, takeEdge } from "./edges";
import { beginExits, beginInstruction, copyKnown, ExitKind, known } from "./exits";
import { create, createList, isIndirect, Known, List, Loop, Node, nodes, pageBit, weightedMiddle } from "./graph";
import { storeNewFlags, transferFlags, translateByHelper } from "./helpers";
import { translateInline } from "./instructions";
import { Flags, usesFlags } from "./pending-flags";
import { beginRegisters } from "./registers";
import { chooseResidence, FLAGS_BIT, isInLocals, needsLoad, noteInstructionDepth, noteLoaded } from "./residence";
import { beginXmm } from "./simd/registers";
import { recordInstruction } from "./stream";
import { get, Local, takeFlagChange, useSize } from "./values";
import { branch, close, emit, open, TYPE_I32, Wasm, withConstant32 } from "./wasm";

function translateNode(node: Node): void {
  const instruction = node.instruction;
  beginInstruction(node);
  useSize(instruction.size);
  copyKnown(known, node.isOpaque ? create<Known>() : (node.known as Known));
  noteInstructionDepth();
  if (needsLoad(FLAGS_BIT) && usesFlags(instruction)) {
    transferFlags(false);
    known.flags = Flags.Unknown;
    noteLoaded(FLAGS_BIT);
  }
  takeFlagChange();
  known.pages |= pageBit(node.page);
  checkPage(node.lastPage, ExitKind.Bail, node.address);
  if (instruction.op >= <u8>Op.Jcc && instruction.op <= <u8>Op.Loop) {
    translateBranch(instruction);
    return;
  }
  if (translateInline(instruction)) {
    if (takeFlagChange() && !isInLocals) storeNewFlags(instruction);
    recordInstruction();
    known.owed++;
  } else translateByHelper(instruction);
  takeEdge(node.edges.at(0), true);
}

/** The loop directly inside `outer` that holds a position, or null if the node there belongs to `outer` itself. */
function innerLoopAt(outer: Loop, position: u32): Loop | null {
  let inner: Loop | null = null;
  for (let loop = nodes.at(position).loop; loop !== outer; loop = loop.parent) inner = loop;
  return inner;
}

function isOnlyFallenInto(node: Node): bool {
  if (node.isOpaque || node.predecessors !== 1) return false;
  const before = nodes.at(node.position - 1);
  return !isIndirect(before.instruction) && before.leadsTo(node);
}

/** Opens a block for each part of a loop that is branched to. The block ends where the part begins. */
function openBlocks(loop: Loop): void {
  for (let position = loop.end; position > loop.first; ) {
    const inner = innerLoopAt(loop, --position);
    const node = nodes.at(position);
    if (inner) {
      inner.forwardLabel = open(Wasm.Block);
      position = inner.first;
    } else if (!isOnlyFallenInto(node)) node.label = open(Wasm.Block);
  }
}

function labelAt(loop: Loop, position: u32): u32 {
  const inner = innerLoopAt(loop, position);
  return inner ? inner.forwardLabel : nodes.at(position).label;
}

/** Goes to the part of a loop that holds the node in `Local.Label`, one of `parts` from `first` to `end`. */
function searchParts(loop: Loop, parts: List<Node>, first: u32, end: u32): void {
  if (end - first === 1) {
    branch(Wasm.Br, labelAt(loop, parts.at(first).position));
    return;
  }
  const middle = weightedMiddle(parts, first, end);
  get(Local.Label);
  withConstant32(Wasm.GeU, parts.at(middle).position);
  open(Wasm.If);
  searchParts(loop, parts, middle, end);
  close();
  searchParts(loop, parts, first, middle);
}

function emitDispatch(loop: Loop): void {
  const parts = createList<Node>(loop.end - loop.first);
  for (let position = loop.first; position < loop.end; ) {
    const inner = innerLoopAt(loop, position);
    if (nodes.at(position).isOpaque) parts.push(nodes.at(position));
    position = inner ? inner.end : position + 1;
  }
  searchParts(loop, parts, 0, parts.length);
}

function emitParts(loop: Loop): void {
  openBlocks(loop);
  if (loop.hasSideEntries) emitDispatch(loop);
  for (let position = loop.first; position < loop.end; ) {
    const inner = innerLoopAt(loop, position);
    if (labelAt(loop, position)) close();
    if (inner) {
      inner.backLabel = open(Wasm.Loop);
      emitParts(inner);
      close();
      position = inner.end;
    } else translateNode(nodes.at(position++));
  }
}

/** Emits code that starts at the node in `Local.Label`, and ends with an `Exit` on the stack. */
export function emitBody(region: Loop, keepsRegisters: bool): void {
  chooseResidence(keepsRegisters);
  beginRegisters();
  beginXmm();
  beginExits(open(Wasm.Block, TYPE_I32));
  emitParts(region);
  emit(Wasm.Unreachable);
  copyKnown(known, create<Known>());
  close();
}
