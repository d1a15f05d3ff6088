/**
 * A block is a run of instructions within one page, up to a branch. The interpreter keeps it as a list of
 * micro-operations, which are small and need no further decoding. Nothing in a block depends on the page's address.
 */

import { BLOCK_TABLE, Cached, findCached } from "../../mmu/code-cache";
import { FETCH_TLB, pageOffset, tlbEntry } from "../../mmu/tlb";
import { PAGE_REGISTER } from "../../state";

/** loop.ts relies on this order. */
export const enum Kind {
  /** Gives the target the memory operand's offset, which can also stand for a register or a constant. */
  Move,
  Load,
  /** ADD, SUB or CMP. `variant` is all ones to subtract. */
  Sum,
  /** `variant` is all ones for the bits of AND, and `index` for those of XOR. */
  Logic,
  /** Four bytes or eight. */
  Store,
  /** `base` holds the top of the stack, and `displacement` moves it. */
  Push,
  Pop,

  /** `variant` is 64 less the source's bits. */
  MoveSigned,
  /** By a constant that is not zero. `variant` is its `Op`. */
  Shift,
  Multiply,
  /** `variant` is the condition. */
  MoveIf,
  SetIf,
  /** Any operation from ADD to XOR, or MOV, in any size. `variant` is its `Op`. */
  Combine,
  /** The constant fills `displacement` and `immediate`. */
  MoveConstant,
  /** Goes before an access through FS or GS in 32-bit mode. `variant` is the segment. */
  CheckSelector,

  SumInMemory,
  CombineInMemory,
  /** Sixteen bytes. `variant` is the number of the XMM register, and `immediate` masks the bits of a bad alignment. */
  StoreVector,
  LoadVector,
  PushMemory,
  /** Any other instruction that is no branch. `immediate` is its `Instruction`. */
  General,

  // The rest end a block.

  /** A comparison and its branch. `displacement` has a bit for each set of `Outcome`s under which it is taken. */
  CompareAndJump,
  TestAndJump,
  JumpIf,
  Jump,
  /** No instruction: the page ends, or the block is long enough. `variant` is 1 if the last one accessed no memory. */
  GoOn,
  Call,
  Return,
  /** `variant` is 1 for a call. */
  ThroughRegister,
  ThroughMemory,
  /** Any other branch, or an instruction that stops the CPU or runs on into the next page. It is fetched singly. */
  Step,
}

/** The bits of a comparison's outcome. */
export const enum Outcome {
  Equal = 1,
  Below = 2,
  Less = 4,
  Negative = 8,
}

/** A register is given by its distance from `PAGE_REGISTER`, so that it fits a byte. */
@unmanaged
export class MicroOp {
  kind: u8;
  target: u8;
  /** The second operand is this register plus `immediate`. One of the two is zero. */
  source: u8;
  /** 64 less the operands' bits. */
  spareBits: u8;
  /** The base of the memory operand, or if there is none, the first operand. */
  base: u8;
  index: u8;
  scale: u8;
  variant: u8;
  displacement: i32;
  immediate: i32;
  /** Where its instruction starts in the page, and how many of the block's instructions are left, with that one. */
  offset: u16;
  remaining: u8;
  /** The size of its operands. */
  bytes: u8;

  @inline get next(): MicroOp {
    return changetype<MicroOp>(changetype<usize>(this) + offsetof<MicroOp>());
  }
}

export function registerAt(distance: u32): u64 {
  return load<u64>(distance, PAGE_REGISTER);
}

export function pageAddress(): u64 {
  return registerAt(0);
}

/** Its micro-operations follow its fields, which must fill whole words. */
@unmanaged
export class Block extends Cached {
  /** How often the interpreter has begun it. From `limit` on, it first asks the dispatcher. */
  heat: u32;
  limit: u32;
  /** Its two successors, once they have been met, if they are in the same page. */
  taken: Block | null;
  untaken: Block | null;
  /** The one that it last went to in any other way. At first that is itself. */
  lastSuccessor: Block;
  /** The addresses of its two successors, from the start of this page. A call returns to the second. */
  takenOffset: i32;
  untakenOffset: i32;
  /** The translator's way into a region here, or 0. */
  entry: usize;
  instructionCount: u8;
  isStop: bool;
  /** Some region holds its first instruction, and some region has been started from here. */
  isTranslated: bool;
  isRoot: bool;

  @inline get first(): MicroOp {
    return changetype<MicroOp>(changetype<usize>(this) + offsetof<Block>());
  }
}

/** The translator learns where an indirect branch goes from its first run, and from one in sixteen after that. */
export function isSampled(count: u32): bool {
  return ((count - 1) * 0x9e37_79b1) >> 28 === 0;
}

/** The block at `address`, if its page is in the TLB and it has been made. */
export function cachedBlock(address: u64): Block | null {
  const entry = inline.always(tlbEntry(FETCH_TLB, address));
  if (!entry.covers(address, 1)) return null;
  const key = entry.code + pageOffset(address);
  return changetype<Block | null>(inline.always(findCached(BLOCK_TABLE, key)));
}
