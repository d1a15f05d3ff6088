/** Makes the block that starts at an address. */

import { Instruction, MEMORY, Op } from "../../instruction";
import { PAGE_SIZE } from "../../layout";
import { frameAt } from "../../memory";
import { addCached, allocateInCache, BLOCK_TABLE, createInCache, findCached } from "../../mmu/code-cache";
import { CodePage, codePageOf } from "../../mmu/code-pages";
import { isStop } from "../../mmu/stops";
import { pageOffset, pageStart } from "../../mmu/tlb";
import { wordBytes } from "../../state";
import { codeAt, decodeInPage, instructionIn, openCodePage } from "../fetch";
import { Condition } from "../flags";
import { Block, Kind, MicroOp, Outcome } from "./block";
import { append, appendAccess, beginLowering, fitsWord, hasPlainAddress, lower, withSource } from "./lower";

const MAX_BLOCK_INSTRUCTIONS: u32 = 64;

const instruction = changetype<Instruction>(memory.data(offsetof<Instruction>(), 8));

/** The `limit` of a new block. Only the translator wants to hear of them. */
export let firstLimit = u32.MAX_VALUE;

export function setFirstLimit(limit: u32): void {
  firstLimit = limit;
}

function lastOp(): MicroOp {
  return changetype<MicroOp>(allocateInCache(0) - offsetof<MicroOp>());
}

/** A bit for each set of `Outcome`s under which a condition holds. */
function outcomesOf(condition: u32): i32 {
  const even = <Condition>(condition & ~1);
  let tested =
    even === Condition.Equal || even === Condition.BelowOrEqual || even === Condition.LessOrEqual ? Outcome.Equal : 0;
  if (even >= Condition.Less) tested |= Outcome.Less;
  else if (even !== Condition.Equal) tested |= even === Condition.Sign ? Outcome.Negative : Outcome.Below;
  let outcomes = 0;
  for (let outcome = 0; outcome < 16; outcome++) outcomes |= i32((outcome & tested) !== 0) << outcome;
  return condition & 1 ? ~outcomes : outcomes;
}

/** Joins a conditional branch to the CMP or TEST before it, if there is one. */
function lowerConditional(follows: Op): void {
  const even = <Condition>(instruction.variant & ~1);
  const last = lastOp();
  const isComparison = (follows === Op.Cmp || follows === Op.Test) && last.kind !== Kind.General;
  if (!isComparison || even === Condition.Overflow || even === Condition.Parity) append(Kind.JumpIf);
  else {
    last.kind = <u8>(last.kind === Kind.Sum ? Kind.CompareAndJump : Kind.TestAndJump);
    last.displacement = outcomesOf(instruction.variant);
  }
}

/** Ends a block with the branch that ends at `end`, or returns false. */
function lowerBranch(block: Block, end: u32, follows: Op): bool {
  const op = <Op>instruction.op;
  const destination = <i64>instruction.immediate + end;
  if (op >= Op.Loop || instruction.size !== wordBytes() || !hasPlainAddress() || !fitsWord(destination)) return false;
  block.takenOffset = <i32>destination;
  block.untakenOffset = end;
  if (op === Op.Jcc) lowerConditional(follows);
  else if (op === Op.Jmp) append(Kind.Jump);
  else if (op === Op.Call) append(Kind.Call);
  else if (op === Op.Ret) append(Kind.Return).immediate = <i32>instruction.immediate;
  else {
    const isInMemory = instruction.source === MEMORY;
    const branch = isInMemory
      ? appendAccess(Kind.ThroughMemory)
      : withSource(append(Kind.ThroughRegister), instruction.source);
    branch.variant = u8(op === Op.CallIndirect);
  }
  return true;
}

function accessesMemory(): bool {
  return instruction.hasMemoryOperand || (instruction.op >= <u8>Op.Push && instruction.op <= <u8>Op.Leave);
}

function lowerAll(block: Block, page: CodePage, address: u64, hostPage: usize): void {
  let offset = pageOffset(address);
  for (let previous = Op.Nop; ; previous = instruction.op) {
    decodeInPage(instruction, page, hostPage + offset);
    beginLowering(instruction, offset, block.instructionCount);
    offset += instruction.length;
    if (instruction.op >= <u8>Op.Jcc) {
      if (!lowerBranch(block, offset, previous)) append(Kind.Step);
      block.instructionCount++;
      return;
    }
    const isLowered = lower();
    if (!isLowered) append(Kind.General);
    block.instructionCount++;
    const meetsStop = page.hasStops && isStop(pageStart(address) + offset);
    if (offset === <u32>PAGE_SIZE || block.instructionCount === MAX_BLOCK_INSTRUCTIONS || meetsStop) {
      beginLowering(instruction, offset, block.instructionCount);
      append(Kind.GoOn).variant = u8(isLowered && !accessesMemory());
      block.takenOffset = offset;
      return;
    }
  }
}

/** The block at `address`, which is at host address `bytes` in a frame that is bound to `page`. */
export function blockIn(page: CodePage, address: u64, bytes: usize): Block {
  const key = page.id + pageOffset(address);
  const known = findCached(BLOCK_TABLE, key);
  if (known) return changetype<Block>(known);
  const hostPage = bytes - pageOffset(address);
  const block = createInCache<Block>();
  lowerAll(block, page, address, hostPage);
  const last = changetype<usize>(lastOp());
  for (let op = block.first; changetype<usize>(op) <= last; op = op.next) {
    op.remaining = block.instructionCount - op.remaining;
    if (op.kind === Kind.General) op.immediate = changetype<i32>(instructionIn(page, hostPage + op.offset));
  }
  block.lastSuccessor = block;
  block.isStop = page.hasStops && isStop(address);
  block.limit = block.isStop ? 0 : firstLimit;
  addCached(BLOCK_TABLE, key, block);
  return block;
}

/** The block at `address`, or null after a fault. It may empty the code cache. */
export function fetchBlock(address: u64): Block | null {
  if (!openCodePage(address)) return null;
  return blockIn(codePageOf(frameAt(codeAt(address))), address, codeAt(address));
}
