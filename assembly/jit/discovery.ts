/**
 * Chooses a region: the code that has been seen to run after a hot instruction, hottest paths first, across pages and
 * into called functions. A small function is copied into each call. A large one appears once, and its returns have an
 * edge to each of its calls. Edges of returns and indirect branches are guesses, which the code checks.
 */

import { Block } from "../cpu/blocks/block";
import { decodeAcrossPages, instructionIn } from "../cpu/fetch";
import { destinationOf } from "../cpu/stack";
import { Instruction, Op } from "../instruction";
import { frameAddress } from "../memory";
import { BLOCK_TABLE, createInCache, findCached, hasRoomInCache } from "../mmu/code-cache";
import { boundCodePage } from "../mmu/code-pages";
import { isStop } from "../mmu/stops";
import { bytesToPageEnd, pageOffset, pageStart } from "../mmu/tlb";
import { NO_FRAME, peekFrame } from "../mmu/walk";
import { wordBytes, wrapped } from "../state";
import { entryOf } from "./entries";
import {
  allocate,
  beginGraph,
  create,
  createList,
  Edge,
  isCall,
  isIndirect,
  List,
  MAX_EDGES,
  MAX_PAGES,
  MappedPage,
  Node,
  nodes,
  pages,
} from "./graph";
import { destinationsOf, MAX_DESTINATIONS } from "./profile";

/** What a region may hold. */
export const enum Reach {
  /** Code that has run, up to the entries of other regions. */
  NewCode,
  /** Code that has run, whether or not other regions have it too. */
  SeenCode,
}

const SMALL_FUNCTION_INSTRUCTIONS: u32 = 40;
const MAX_INLINING_DEPTH = 4;
const BUCKETS: u32 = 512;

let buckets: usize = 0;
/** Edges that have not been followed yet. */
let frontier = changetype<List<Edge>>(0);
let edgeCount: u32 = 0;
/** The instructions that `meetFunction` has met, by the low halves of their addresses. */
let met = changetype<List<u32>>(0);
let reach = Reach.NewCode;

/** Code that the interpreter has begun less often than this is left out. */
let leastHeat: u32 = 0;
let lastPage: MappedPage | null = null;

/** The page at `address`, if it has been executed. Looking sets no bits. */
function pageAt(address: u64): MappedPage | null {
  let page = lastPage;
  if (page && page.address === pageStart(address)) return page;
  for (let i: u32 = 0; i < pages.length; i++) if (pages.at(i).address === pageStart(address)) return pages.at(i);
  const frame = peekFrame(address);
  if (frame === NO_FRAME) return null;
  const code = boundCodePage(address, frame);
  if (!code) return null;
  page = create<MappedPage>();
  page.address = pageStart(address);
  page.code = code;
  page.bytes = frameAddress(frame);
  lastPage = page;
  return page;
}

function instructionAt(address: u64): Instruction | null {
  const page = pageAt(address);
  return page && hasRoomInCache() ? instructionIn(page.code, page.bytes + pageOffset(address)) : null;
}

export function blockAt(address: u64): Block | null {
  const page = pageAt(address);
  return page ? changetype<Block | null>(findCached(BLOCK_TABLE, page.code.id + pageOffset(address))) : null;
}

/** How often the interpreter has branched to `address`. */
export function heatAt(address: u64): u32 {
  const block = blockAt(address);
  return block ? block.heat : 0;
}

/** Whether a branch to `address` is worth following. */
function isWarm(address: u64): bool {
  return heatAt(address) >= leastHeat || entryOf(blockAt(address)) !== null;
}

/** The index of a page among the region's, or MAX_PAGES if there is no room for it. */
function pageIndex(page: MappedPage): u32 {
  let index: u32 = 0;
  while (index < pages.length && pages.at(index).address !== page.address) index++;
  if (index === pages.length && index < MAX_PAGES) pages.push(page);
  return index;
}

/** A region ends before an instruction that stops the CPU, and before a branch of an unusual size. */
function isTranslatable(instruction: Instruction): bool {
  const op = <Op>instruction.op;
  if (op < Op.Jcc || op > Op.Loop) return op < Op.JmpFar;
  return instruction.size === wordBytes() && !instruction.hasShortAddress;
}

function bucketOf(address: u64): usize {
  return buckets + ((<u32>address & (BUCKETS - 1)) << 2);
}

export function findNode(address: u64, context: Node | null): Node | null {
  let node = load<Node | null>(bucketOf(address));
  while (node && (node.address !== address || node.context !== context)) node = node.nextInBucket;
  return node;
}

function createNode(address: u64, context: Node | null): Node | null {
  const page = pageAt(address);
  if (!page || !hasRoomInCache() || (page.code.hasStops && isStop(address))) return null;
  const block = blockAt(address);
  if (reach === Reach.NewCode && entryOf(block) && !context) return null;

  const cached = instructionIn(page.code, page.bytes + pageOffset(address));
  const node = create<Node>();
  node.address = address;
  node.context = context;
  node.cached = cached;
  node.block = block;
  node.instruction = cached;
  node.page = pageIndex(page);
  node.lastPage = node.page;
  if (cached.op === Op.Straddle && !completeStraddler(node, page)) return null;
  if (max(node.page, node.lastPage) === MAX_PAGES || !isTranslatable(node.instruction)) return null;
  node.edges = createList<Edge>(isIndirect(node.instruction) ? MAX_DESTINATIONS : 2);
  node.nextInBucket = load<Node | null>(bucketOf(address));
  store<Node>(bucketOf(address), node);
  nodes.push(node);
  return node;
}

function completeStraddler(node: Node, page: MappedPage): bool {
  const address = node.address;
  const seam = wrapped(address + bytesToPageEnd(address));
  const nextPage = pageAt(seam);
  if (!nextPage) return false;
  node.instruction = createInCache<Instruction>();
  decodeAcrossPages(node.instruction, page.bytes + pageOffset(address), nextPage.bytes);
  node.lastPage = pageIndex(nextPage);
  nextPage.code.markDecoded(0, <u32>(node.end - seam));
  return true;
}

/**
 * Adds to `met` what has run from `address` up to a return, with what it calls, and returns false once that is too
 * much. The function's own part of `met` starts at `first`, so recursion is always too much.
 */
function meetFunction(address: u64, first: u32): bool {
  for (let startsBlock = true; !startsBlock || isWarm(address); ) {
    const instruction = instructionAt(address);
    if (!instruction) return true;
    for (let i = first; i < met.length; i++) if (met.at(i) === <u32>address) return true;
    if (met.length === SMALL_FUNCTION_INSTRUCTIONS) return false;
    met.push(<u32>address);
    const op = <Op>instruction.op;
    const isDirect = op === Op.Jcc || op === Op.Jmp || op === Op.Call;
    if (
      isDirect &&
      !meetFunction(destinationOf(instruction, address + instruction.length), op === Op.Call ? met.length : first)
    )
      return false;
    let seen = destinationsOf(instruction);
    while (seen) {
      if (!meetFunction(wrapped(address + seen.distance), op === Op.CallIndirect ? met.length : first)) return false;
      seen = seen.next;
    }
    if (op === Op.Jmp || op === Op.JmpIndirect || op === Op.Ret) return true;
    address = wrapped(address + instruction.length);
    startsBlock = op >= Op.Jcc;
  }
  return true;
}

function inliningDepth(node: Node): i32 {
  const call = node.context;
  return call ? inliningDepth(call) + 1 : 0;
}

/** The context for the function at `address` when `call` calls it: `call` if it is to be inlined, or else null. */
function calleeContext(call: Node, address: u64): Node | null {
  met.length = 0;
  return inliningDepth(call) < MAX_INLINING_DEPTH && meetFunction(address, 0) ? call : null;
}

function createEdge(address: u64, context: Node | null, heat: u32): Edge {
  const edge = create<Edge>();
  edge.address = address;
  edge.context = context;
  edge.heat = heat;
  edgeCount++;
  return edge;
}

/** Adds an edge to a node's list, which is kept hottest first. */
export function addEdge(from: Node, address: u64, context: Node | null, heat: u32): Edge {
  const edge = createEdge(address, context, heat);
  const edges = from.edges;
  let index = edges.length++;
  for (; index > 0 && edges.at(index - 1).heat < heat; index--) edges.put(index, edges.at(index - 1));
  edges.put(index, edge);
  return edge;
}

/** Each node that is still to come may need two edges, and the rest are for guesses. */
export function hasRoomForGuess(from: Node): bool {
  return from.edges.length < MAX_DESTINATIONS && edgeCount < MAX_EDGES / 2;
}

function follow(from: Node, address: u64, context: Node | null, heat: u32): void {
  const edge = addEdge(from, address, context, heat);
  if (from.instruction.op < <u8>Op.Jcc || isWarm(address) || findNode(address, context)) frontier.push(edge);
}

/** `heat` is that of the coldest point on the way to the node. */
function addSuccessors(node: Node, heat: u32): void {
  const instruction = node.instruction;
  const op = <Op>instruction.op;
  const context = node.context;
  const destination = node.destination;
  if (op === Op.Jcc || op === Op.Loop) {
    follow(node, node.end, context, min(heat, heatAt(node.end)));
    follow(node, destination, context, min(heat, heatAt(destination)));
  } else if (op === Op.Jmp) follow(node, destination, context, heat);
  else if (op === Op.Call) follow(node, destination, calleeContext(node, destination), heat);
  else if (op === Op.Ret) {
    if (context) follow(node, context.end, context.context, heat);
  } else if (op === Op.JmpIndirect || op === Op.CallIndirect) {
    let seen = destinationsOf(node.cached);
    while (seen) {
      if (!hasRoomForGuess(node)) break;
      const address = wrapped(node.address + seen.distance);
      follow(node, address, op === Op.JmpIndirect ? context : calleeContext(node, address), min(heat, seen.count));
      seen = seen.next;
    }
  } else follow(node, node.end, context, heat);
  // What follows a call belongs to the region even if the function does not.
  if (isCall(instruction) && isWarm(node.end)) frontier.push(createEdge(node.end, context, heat));
}

/** Of equals it takes the latest, so that straight code is followed to its end. */
function takeHottestEdge(): Edge {
  let hottest: u32 = 0;
  for (let i: u32 = 1; i < frontier.length; i++) if (frontier.at(i).heat >= frontier.at(hottest).heat) hottest = i;
  const edge = frontier.at(hottest);
  frontier.put(hottest, frontier.pop());
  return edge;
}

export function beginDiscovery(wanted: Reach, heat: u32): void {
  beginGraph();
  buckets = allocate(BUCKETS * 4);
  memory.fill(buckets, 0, BUCKETS * 4);
  frontier = createList<Edge>(MAX_EDGES + 2);
  met = createList<u32>(SMALL_FUNCTION_INSTRUCTIONS);
  edgeCount = 0;
  reach = wanted;
  leastHeat = heat;
  lastPage = null;
}

/** Adds to the graph what follows `root`, until it has `limit` instructions. The root may be untranslatable. */
export function discover(root: u64, limit: u32): void {
  const first = createEdge(root, null, u32.MAX_VALUE);
  frontier.push(first);
  while (frontier.length > 0) {
    const edge = takeHottestEdge();
    let node = findNode(edge.address, edge.context);
    if (!node && nodes.length < limit) {
      node = createNode(edge.address, edge.context);
      if (node) addSuccessors(node, edge.heat);
    }
    edge.to = node;
  }
  const rootNode = first.to;
  if (rootNode) rootNode.isEntry = true;
}
