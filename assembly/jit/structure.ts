/**
 * Lays a graph out as Wasm's nested loops and forward branches. The strongly connected components (found as by Tarjan)
 * go in topological order. Each is a loop, and is laid out in the same way once the edges to its header are cut.
 * A loop that can be entered elsewhere than at its header starts with a dispatch, so any graph can be laid out.
 *
 * A bytecode interpreter, or a function with several callers, would nest such loops hundreds deep, and control would
 * pass through a dispatch at each depth. So they are merged: a loop has several headers, and one dispatch for them all.
 */
import { create, createList, isRepeated, List, Loop, Node, nodes } from "./graph";

/** A loop with side entries is merged into the one around it, unless it is as small as this. */
const SMALL_LOOP_NODES: u32 = 40;

/** The interpreter stops counting once code is translated, so greater heats say little. Any entry has the least. */
const MAX_EDGE_HEAT: u32 = 1 << 14;
const ENTRY_HEAT: u32 = 500;

let visits: u32 = 0;
/** Nodes that have been visited, and are in no component yet. */
let stack = changetype<List<Node>>(0);
/** Positions are handed out from the last to the first. */
let nextPosition: u32 = 0;

/** Visits the coldest successor first, which puts the hottest straight after the node. */
function visitSuccessors(node: Node, loop: Loop): void {
  for (let i = node.edges.length; i > 0; i--) {
    const next = node.edges.at(i - 1).to;
    if (!next || next.isPlaced || next.loop !== loop) continue;
    if (!next.visit) visit(next, loop);
    if (!next.isPlaced) node.lowLink = min(node.lowLink, next.lowLink);
  }
}

function place(node: Node): void {
  node.isPlaced = true;
  node.loop = node.loop.unmerged;
  node.position = --nextPosition;
}

function visit(node: Node, loop: Loop): void {
  const base = stack.length;
  node.visit = ++visits;
  node.lowLink = node.visit;
  stack.push(node);
  visitSuccessors(node, loop);
  if (node.lowLink !== node.visit) return;
  if (stack.length > base + 1 || node.leadsTo(node)) layOutLoop(base, loop);
  else place(stack.pop());
}

/** Gives `loop` the component that is on the stack from `base` up, and counts the edges within it. */
function gather(loop: Loop, base: u32): void {
  for (let i = base; i < stack.length; i++) {
    const member = stack.at(i);
    member.loop = loop;
    member.visit = 0;
    member.predecessorsInLoop = 0;
  }
  for (let i = base; i < stack.length; i++) {
    const edges = stack.at(i).edges;
    for (let j: u32 = 0; j < edges.length; j++) {
      const next = edges.at(j).to;
      if (next && next.loop === loop) next.predecessorsInLoop++;
    }
  }
}

function hasSideEntry(base: u32): bool {
  for (let i = base + 1; i < stack.length; i++) {
    const member = stack.at(i);
    if (member.isEntry || member.predecessors > member.predecessorsInLoop) return true;
  }
  return false;
}

/** The member with the most edges to it, which is likely to be on the most cycles. */
function busiestMember(base: u32): Node {
  let busiest = stack.at(base);
  for (let i = base + 1; i < stack.length; i++) {
    if (stack.at(i).predecessorsInLoop > busiest.predecessorsInLoop) busiest = stack.at(i);
  }
  return busiest;
}

/** Lays out the component that is on the stack from `base` up, in the order in which it was reached. */
function layOutLoop(base: u32, parent: Loop): void {
  const loop = create<Loop>();
  loop.parent = parent.unmerged;
  loop.end = nextPosition;
  gather(loop, base);
  const isTangled = stack.length - base > SMALL_LOOP_NODES && hasSideEntry(base);
  loop.isMerged = isTangled && parent.repeats;
  const header = isTangled ? busiestMember(base) : stack.at(base);
  stack.length = base;
  header.isPlaced = true; // which cuts the edges to it
  visitSuccessors(header, loop);
  place(header);
  loop.first = header.position;
  header.isEntry = true;
  header.checksBudget = true;
}

/** Notes that control comes to `node` from `position`, perhaps into the side of some loops. */
function enterLoops(node: Node, position: u32): void {
  for (let loop = node.loop; loop.repeats && !loop.holds(position); loop = loop.parent) {
    if (loop.first === node.position) continue;
    loop.hasSideEntries = true;
    node.isOpaque = true;
  }
}

function analyse(node: Node): void {
  let longestRest: u32 = 0;
  for (let i: u32 = 0; i < node.edges.length; i++) {
    const next = node.edges.at(i).to;
    if (!next) continue;
    enterLoops(next, node.position);
    const isByDispatch = next.position <= node.position || !next.loop.holds(node.position);
    if (isByDispatch) next.heat += min(node.edges.at(i).heat, MAX_EDGE_HEAT);
    // A REP takes as much of the budget as it likes.
    if (isRepeated(node.instruction)) next.checksBudget = next.isEntry = true;
    if (!next.checksBudget) longestRest = max(longestRest, next.need);
  }
  node.need = longestRest + 1;
}

/** Sorts `nodes` by position, and returns the whole region. */
export function layOut(): Loop {
  const count = nodes.length;
  const region = create<Loop>();
  region.parent = region;
  region.end = count;
  region.hasSideEntries = true;
  for (let i: u32 = 0; i < count; i++) {
    const node = nodes.at(i);
    node.loop = region;
    node.visit = 0;
    for (let j: u32 = 0; j < node.edges.length; j++) {
      const next = node.edges.at(j).to;
      if (next) next.predecessors++;
    }
  }
  visits = 0;
  nextPosition = count;
  stack = createList<Node>(count);
  for (let i: u32 = 0; i < count; i++) if (!nodes.at(i).visit && !nodes.at(i).isPlaced) visit(nodes.at(i), region);

  for (let i: u32 = 0; i < count; i++) stack.put(i, nodes.at(i));
  for (let i: u32 = 0; i < count; i++) nodes.put(stack.at(i).position, stack.at(i));
  for (let i = count; i > 0; i--) analyse(nodes.at(i - 1));
  for (let i: u32 = 0; i < count; i++) {
    const node = nodes.at(i);
    if (node.predecessors === 0) node.isEntry = true;
    if (node.isEntry) {
      node.isOpaque = true;
      node.heat += ENTRY_HEAT;
      enterLoops(node, count);
    }
  }
  return region;
}
