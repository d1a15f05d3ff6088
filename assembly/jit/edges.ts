/** The code on an edge of the graph: the checks of page and budget, and the Wasm branch. */

import { TlbEntry } from "../mmu/tlb";
import { dropDeferredFlags, storeDeferredEsp, storeDeferredFlags } from "./deferred";
import { createExit, ExitKind, known, leave, leaveIf, node, prepareExit, saveKnown } from "./exits";
import { Edge, Known, Loop, Node, pageBit, pages } from "./graph";
import { adjustBudget } from "./helpers";
import { areFlagsLiveAt, Flags } from "./pending-flags";
import { FLAGS_BIT } from "./residence";
import { loadFetchField } from "./slide";
import { get, Local, setConstant } from "./values";
import { branch, Wasm, withConstant32 } from "./wasm";

/**
 * Leaves for `address` unless the TLB has one of the region's pages open for execution, which also shows that its
 * accessed bit is set. A page that passes stays so until the region is left.
 */
export function checkPage(index: u32, kind: ExitKind, address: u64): void {
  if (known.pages & pageBit(index)) return;
  known.pages |= pageBit(index);
  const page = pages.at(index);
  prepareExit(kind, address);
  loadFetchField(page.address, offsetof<TlbEntry>("code"));
  withConstant32(Wasm.Ne, page.code.id);
  leaveIf();
}

/** Keeps in `other` only what is known here too. */
function mergeInto(other: Known): void {
  if (other.flags !== known.flags || other.flagSize !== known.flagSize) other.flags = Flags.Unknown;
  if (other.espWindow !== known.espWindow || other.espShift !== known.espShift) other.espWindow = null;
  if (other.ebpWindow !== known.ebpWindow) other.ebpWindow = null;
  if (other.floatFacts !== known.floatFacts) other.floatFacts = 0;
  other.loaded &= known.loaded & FLAGS_BIT;
  other.assured &= known.assured;
  other.pages &= known.pages;
  other.lastFetched &= known.lastFetched;
}

/** Hands what is known to the destination. The first edge to it sets the debt, and the others pay the difference. */
function handOver(to: Node): void {
  if (to.isOpaque || to.predecessors > 1) {
    storeDeferredEsp();
    if (areFlagsLiveAt(to)) storeDeferredFlags();
    else dropDeferredFlags();
  }
  const other = to.known;
  if (to.isOpaque) adjustBudget(0);
  else if (!other) to.known = saveKnown();
  else {
    adjustBudget(other.owed);
    mergeInto(other);
  }
}

/** The outermost loop that holds `to` but not the present instruction. */
function loopEntered(to: Node): Loop | null {
  let entered: Loop | null = null;
  for (let loop = to.loop; !loop.holds(node.position); loop = loop.parent) entered = loop;
  return entered;
}

/** Follows an edge. If `mayFall`, nothing else of the present instruction comes after this code. */
export function takeEdge(edge: Edge, mayFall: bool): void {
  const to = edge.to;
  if (!to) {
    leave(createExit(ExitKind.Jump, edge.address));
    return;
  }
  checkPage(to.page, ExitKind.Interrupted, to.address);
  handOver(to);
  if (to.checksBudget) {
    prepareExit(ExitKind.Interrupted, to.address);
    get(Local.Budget);
    withConstant32(Wasm.LtS, to.need);
    leaveIf();
  }
  const isBackward = to.position <= node.position;
  const loop = isBackward ? to.loop : loopEntered(to);
  if (loop ? loop.hasSideEntries : false) setConstant(Local.Label, to.position);
  if (mayFall && to.position === node.position + 1) return;
  if (loop) branch(Wasm.Br, isBackward ? loop.backLabel : loop.forwardLabel);
  else branch(Wasm.Br, to.label);
}
