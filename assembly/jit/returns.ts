/** Gives the returns of each function that is not inlined an edge to each of its calls in the region. */

import { Op } from "../instruction";
import { addEdge, findNode, hasRoomForGuess, heatAt } from "./discovery";
import { entryOf } from "./entries";
import { isCall, Node, nodes } from "./graph";

function hasEdgeTo(node: Node, address: u64): bool {
  for (let i: u32 = 0; i < node.edges.length; i++) if (node.edges.at(i).address === address) return true;
  return false;
}

/** Walks a function from `node`, stepping over its calls. `walk` marks the nodes that this walk has been to. */
function linkFunction(node: Node | null, site: Node, walk: u32): void {
  if (!node || node.visit === walk) return;
  node.visit = walk;
  if (node.instruction.op === Op.Ret) {
    if (hasEdgeTo(node, site.address) || !hasRoomForGuess(node)) return;
    addEdge(node, site.address, site.context, heatAt(site.address)).to = site;
  } else if (isCall(node.instruction)) linkFunction(findNode(node.end, null), site, walk);
  else for (let i: u32 = 0; i < node.edges.length; i++) linkFunction(node.edges.at(i).to, site, walk);
}

export function linkReturns(): void {
  for (let i: u32 = 0; i < nodes.length; i++) {
    const call = nodes.at(i);
    const site = isCall(call.instruction) ? findNode(call.end, call.context) : null;
    if (!site) continue;
    for (let j: u32 = 0; j < call.edges.length; j++) {
      const edge = call.edges.at(j);
      if (edge.to && edge.context) continue;
      // The function may leave the region, and come back through the dispatcher.
      site.isEntry = true;
      const callee = edge.to;
      if (callee && !entryOf(callee.block)) callee.isEntry = true;
      linkFunction(edge.to, site, i + 1);
    }
  }
}
