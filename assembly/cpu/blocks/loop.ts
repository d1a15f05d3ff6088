/**
 * The interpreter's inner loop, which goes from block to block while the TLB has their pages open. It makes no calls,
 * so the host keeps its state in registers. It tells the kinds apart by comparisons, which hosts predict far better
 * than one jump through a table. A block's instructions are taken from the budget as it begins.
 */

import { PAGE_SIZE } from "../../layout";
import { BLOCK_TABLE, findCached } from "../../mmu/code-cache";
import { isStreaming } from "../../mmu/references";
import { FETCH_TLB, pageOffset, pageStart, tlbEntry } from "../../mmu/tlb";
import { cpu, PAGE_REGISTER, run } from "../../state";
import { Block, isSampled, Kind, MicroOp, pageAddress } from "./block";
import { inMode, isBeyondUser, loadWord, Mode, Operation, wordOf } from "./operations";

/** The block that is running. As a local, V8 would store it and load it again around every micro-operation. */
let block = changetype<Block>(0);

function runLoop(first: MicroOp, mode: Mode): MicroOp | null {
  let cursor = first;
  while (true) {
    const op = changetype<Operation>(cursor);
    const kind = <Kind>op.kind;
    cursor = op.next;
    if (kind <= Kind.Load) {
      const offset = op.offsetSum;
      if (kind === Kind.Move) op.write(offset);
      else if (op.isOpen(inMode(offset, mode), op.bytes, false))
        op.load(op.firstAccess(inMode(offset, mode), false, mode));
      else return op;
      continue;
    }
    if (kind < Kind.CompareAndJump) {
      if (kind <= Kind.Logic) op.write(kind === Kind.Sum ? op.sum(op.left) : op.logic());
      else if (kind === Kind.Store) {
        const address = inMode(op.offsetSum, mode);
        if (!op.isOpen(address, op.bytes, true)) return op;
        op.store(op.firstAccess(address, true, mode), op.right);
      } else if (kind <= Kind.Pop) {
        const stack = op.left;
        const top = inMode(stack + op.displacement, mode);
        if (kind === Kind.Push) {
          if (!op.isOpen(top, wordOf(mode), true)) return op;
          op.push(top, op.firstAccess(top, true, mode), op.right, mode);
        } else {
          if (!op.isOpen(stack, wordOf(mode), false)) return op;
          cpu.rsp = top;
          op.write(loadWord(op.firstAccess(stack, false, mode), mode));
        }
      } else if (kind < Kind.SumInMemory) {
        if (!op.compute()) return op;
      } else if (kind === Kind.General || !op.operate(mode)) return op;
      continue;
    }

    // The block ends. `next` is a successor in the same page, if that is known, and otherwise `address` is set.
    const current = block;
    let next = changetype<Block>(0);
    let link: usize = 0;
    let address: u64 = 0;
    if (kind <= Kind.Call) {
      let isTaken = true;
      if (kind === Kind.CompareAndJump) isTaken = op.compareAndDecide();
      else if (kind === Kind.Call) {
        const top = inMode(cpu.rsp - wordOf(mode), mode);
        if (!op.isOpen(top, wordOf(mode), true)) return op;
        op.push(top, op.firstAccess(top, true, mode), pageAddress() + current.untakenOffset, mode);
      } else if (kind < Kind.Jump) isTaken = kind === Kind.TestAndJump ? op.testAndDecide() : op.holds();
      if (kind < Kind.GoOn || (kind === Kind.GoOn && op.variant)) op.logFetch(mode);
      if (isTaken) next = changetype<Block>(current.taken);
      else next = changetype<Block>(current.untaken);
      if (!changetype<usize>(next)) {
        const offset = isTaken ? current.takenOffset : current.untakenOffset;
        address = inMode(pageAddress() + offset, mode);
        if (<u32>offset < <u32>PAGE_SIZE)
          link = changetype<usize>(current) + (isTaken ? offsetof<Block>("taken") : offsetof<Block>("untaken"));
      }
    } else if (kind === Kind.Return) {
      const top = cpu.rsp;
      if (!op.isOpen(top, wordOf(mode), false)) return op;
      address = loadWord(op.hostAddress(top, false), mode);
      if (isBeyondUser(address, mode)) return op;
      op.firstAccess(top, false, mode);
      cpu.rsp = inMode(top + wordOf(mode) + op.immediate, mode);
    } else {
      if (kind === Kind.Step || isSampled(current.heat)) return op;
      if (!op.branchIndirectly(pageAddress() + current.untakenOffset, mode)) return op;
      address = cpu.rip;
    }

    if (!changetype<usize>(next)) {
      cpu.rip = address;
      const entry = inline.always(tlbEntry(FETCH_TLB, address));
      if (!entry.covers(address, 1)) return null;
      const key = entry.code + pageOffset(address);
      next = current.lastSuccessor;
      if (next.key !== key) {
        next = changetype<Block>(inline.always(findCached(BLOCK_TABLE, key)));
        if (!changetype<usize>(next)) return null;
        current.lastSuccessor = next;
      }
      if (link) store<Block>(link, next);
      store<u64>(PAGE_REGISTER, pageStart(address));
    }
    const budget = run.budget - <i32>next.instructionCount;
    const heat = next.heat;
    if (u32(budget < 0) | u32(heat >= next.limit)) {
      cpu.rip = pageAddress() + pageOffset(next.key);
      return null;
    }
    run.budget = budget;
    next.heat = heat + 1;
    block = next;
    cursor = next.first;
  }
}

/** Begins the block at RIP, which the budget must cover. */
export function beginBlock(first: Block): MicroOp {
  run.budget -= first.instructionCount;
  first.heat++;
  store<u64>(PAGE_REGISTER, pageStart(cpu.rip));
  block = first;
  return first.first;
}

function runI386(op: MicroOp): MicroOp | null {
  return inline.always(runLoop(op, Mode.I386));
}

function runLong(op: MicroOp): MicroOp | null {
  return inline.always(runLoop(op, Mode.Long));
}

function runRecording(op: MicroOp): MicroOp | null {
  const mode = Mode.Records | (cpu.isLong ? Mode.Long : Mode.I386);
  return inline.always(runLoop(op, mode));
}

/**
 * Runs from `op`, in the block that has been begun. Returns a micro-operation that it cannot run, or null if
 * it has stopped between blocks, and has set RIP.
 */
export function runBlocks(op: MicroOp): MicroOp | null {
  if (isStreaming()) return runRecording(op);
  return cpu.isLong ? runLong(op) : runI386(op);
}
