/** The control-flow graph of the region being translated. A node is one instruction. */

import { Block } from "../cpu/blocks/block";
import { destinationOf } from "../cpu/stack";
import { Instruction, Op } from "../instruction";
import { reserve } from "../memory";
import { CodePage } from "../mmu/code-pages";
import { wrapped } from "../state";

export const MAX_NODES: u32 = 3000;
export const MAX_EDGES: u32 = 4 * MAX_NODES;
/** A set of a region's pages is one word. */
export const MAX_PAGES: u32 = 64;

/** A page that a region has code from. */
@unmanaged
export class MappedPage {
  address: u64;
  code: CodePage;
  /** The host address of its frame. */
  bytes: usize;
}

/** A check that is expected to pass. If it fails often, the code is translated again in another way. */
@unmanaged
export class Guess {
  /** The instruction that makes the check. */
  anchor: Instruction;
  /** How often it has failed where the other way would have gone on, and the time of the first. */
  falseAlarms: u32;
  firstAlarmCycles: u64;
}

/** One check that covers many accesses through a stack register: see memory.ts. */
@unmanaged
export class Window extends Guess {
  /** The anchor's own access. */
  register: u32;
  anchorOffset: i32;
  anchorWrites: bool;
  /** What is covered, relative to the register's value at the check. */
  isWritable: bool;
  low: i32;
  high: i32;
  /** The placeholders in the check. */
  lowAt: usize;
  tableAt: usize;
  deltaAt: usize;
  limitAt: usize;
}

/** Checks that hold until something changes MXCSR, or for the rest of the region. */
export const enum Assured {
  Sse = 1,
  PlainMxcsr = 2,
}

/** What is still to be done to the context at a point in the code: see deferred.ts. */
@unmanaged
export class Deferred {
  /** Instructions that have retired, but have not been taken from the budget yet. */
  owed: i32;
  espMove: i32;
  flagOperand: i32;
  flagKind: u16;
  hasFlagOperand: bool;
  hasFlagKind: bool;
}

/** What the translator knows at a point in the code, whichever way control came there. */
@unmanaged
export class Known extends Deferred {
  /** A `Flags`, and the size of the operation that set them. */
  flags: u32;
  flagSize: u32;
  /** The pages that have been found in the TLB with the expected code. */
  pages: u64;
  espWindow: Window | null;
  /** How far ESP has moved since its window was opened. */
  espShift: i32;
  ebpWindow: Window | null;
  /** The page whose fetch is the last entry of the reference stream, as a set. */
  lastFetched: u64;
  /** The registers whose locals are up to date: see residence.ts. */
  loaded: u64;
  /** A set of `Assured`. */
  assured: u32;
  /** The address of a fact for each XMM register, or 0: see simd/ranges.ts. */
  floatFacts: usize;
}

@unmanaged
class Heated {
  /** A guess at how often control goes along an edge, or through a dispatch to a node. */
  heat: u32;
}

@unmanaged
export class Edge extends Heated {
  address: u64;
  /** The call that the destination is inlined into, if any. */
  context: Node | null;
  /** Null if the edge leaves the region. */
  to: Node | null;
}

/** A strongly connected part of the graph. Its nodes have consecutive positions, and a header has the first. */
@unmanaged
export class Loop {
  /** The whole region counts as a loop that never repeats, and is its own parent. */
  parent: Loop;
  first: u32;
  end: u32;
  /** Control can enter it elsewhere than at the first, so it starts with a dispatch on `Local.Label`. */
  hasSideEntries: bool;
  /** It exists only during layout, and then its nodes belong to its parent. */
  isMerged: bool;
  /** The Wasm labels that go to it from before, and from inside. */
  forwardLabel: u32;
  backLabel: u32;

  get repeats(): bool {
    return this.parent !== this;
  }

  get unmerged(): Loop {
    return this.isMerged ? this.parent : this;
  }

  holds(position: u32): bool {
    return position >= this.first && position < this.end;
  }
}

@unmanaged
export class Node extends Heated {
  address: u64;
  context: Node | null;
  /** The code cache's record, which has the profile, and the instruction. They differ for an `Op.Straddle`. */
  cached: Instruction;
  instruction: Instruction;
  /** The block that starts here, if there is one. */
  block: Block | null;
  /** The index of its page, and of the page of its last byte. */
  page: u32;
  lastPage: u32;
  /** Hottest first. */
  edges: List<Edge>;
  predecessors: u32;
  nextInBucket: Node | null;

  /** For walks of the graph. */
  visit: u32;
  lowLink: u32;
  predecessorsInLoop: u32;
  /** The innermost loop that holds it, or the whole region. */
  loop: Loop;
  position: u32;
  isPlaced: bool;

  /** The dispatcher can start here. */
  isEntry: bool;
  /** Control arrives here through a dispatch or a back edge, so nothing is known. */
  isOpaque: bool;
  /** Every edge to it checks that the budget covers `need`: the most instructions before the next such check. */
  checksBudget: bool;
  need: u32;

  /** The Wasm label that goes to it, or 0 if control only falls into it. */
  label: u32;
  known: Known | null;

  get end(): u64 {
    return wrapped(this.address + this.instruction.length);
  }

  /** For a relative branch. */
  get destination(): u64 {
    return destinationOf(this.instruction, this.end);
  }

  leadsTo(other: Node): bool {
    for (let i: u32 = 0; i < this.edges.length; i++) if (this.edges.at(i).to === other) return true;
    return false;
  }
}

export function pageBit(index: u32): u64 {
  return (<u64>1) << index;
}

export function isCall(instruction: Instruction): bool {
  return instruction.op === Op.Call || instruction.op === Op.CallIndirect;
}

export function isIndirect(instruction: Instruction): bool {
  return instruction.op >= <u8>Op.JmpIndirect && instruction.op <= <u8>Op.Ret;
}

export function isRepeated(instruction: Instruction): bool {
  return instruction.op >= <u8>Op.Movs && instruction.op <= <u8>Op.Scas && instruction.variant !== 0;
}

/** Where to split `items`, from `first` to `end`, so that a search goes either way about as often. */
export function weightedMiddle<T extends Heated>(items: List<T>, first: u32, end: u32): u32 {
  let middle = first + 1;
  let last = end - 1;
  let excess = <i64>items.at(first).heat - <i64>items.at(last).heat;
  while (middle < last) {
    if (excess < 0) excess += <i64>items.at(middle++).heat + 1;
    else excess -= <i64>items.at(--last).heat + 1;
  }
  return middle;
}

/** A list of fixed capacity, in scratch memory. */
@unmanaged
export class List<T> {
  length: u32;

  at(index: u32): T {
    return load<T>(changetype<usize>(this) + (index << 2), 4);
  }

  put(index: u32, item: T): void {
    store<T>(changetype<usize>(this) + (index << 2), item, 4);
  }

  push(item: T): void {
    this.put(this.length++, item);
  }

  pop(): T {
    return this.at(--this.length);
  }
}

/** Several times what the largest region takes. */
const SCRATCH_BYTES = 48 << 20;
let scratch: usize = 0;
let scratchUsed: usize = 0;

/** In the order of discovery at first, and then in the order of their positions. */
export let nodes = changetype<List<Node>>(0);
export let pages = changetype<List<MappedPage>>(0);

export function installScratch(): void {
  scratch = reserve(SCRATCH_BYTES);
}

/** Memory that lasts until the next region is begun. */
export function allocate(bytes: usize): usize {
  scratchUsed += (bytes + 7) & ~7;
  return scratch + scratchUsed - ((bytes + 7) & ~7);
}

export function create<T>(): T {
  const address = allocate(offsetof<T>());
  for (let at: usize = 0; at < offsetof<T>(); at += 8) store<u64>(address + at, 0);
  return changetype<T>(address);
}

export function createList<T>(capacity: u32): List<T> {
  const list = changetype<List<T>>(allocate((capacity + 1) << 2));
  list.length = 0;
  return list;
}

export function beginGraph(): void {
  scratchUsed = 0;
  nodes = createList<Node>(MAX_NODES);
  pages = createList<MappedPage>(MAX_PAGES);
}
