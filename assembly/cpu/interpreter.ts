/** The interpreter. It runs blocks in the loop of blocks/, and here whatever that loop cannot run. */

import { Instruction, Op } from "../instruction";
import { finishStore } from "../mmu/access";
import { cache } from "../mmu/code-cache";
import { cpu, Event, run, wrapped } from "../state";
import { Block, Kind, MicroOp, pageAddress } from "./blocks/block";
import { beginBlock, runBlocks } from "./blocks/loop";
import { execute } from "./execute";
import { fetch, fetchStraddler, recordFetch } from "./fetch";
import { settleFlags } from "./pending-flags";

/** Executes the instruction at `address`, and retires it unless it faults. No flags may be pending. */
export function perform(instruction: Instruction, address: u64): void {
  cpu.rip = wrapped(address + instruction.length);
  execute(instruction);
  if (!run.events) run.budget--;
  else if (run.events & Event.Fault) cpu.rip = address;
  else {
    finishStore();
    run.budget--;
  }
}

/**
 * Runs an instruction that is no branch, whose fetch is on record, and as many iterations of a REP as the budget
 * allows. Returns true if the caller may not go on to the next instruction.
 */
export function performWhole(instruction: Instruction, address: u64): bool {
  settleFlags();
  inline.always(perform(instruction, address));
  while (cpu.rip === address && run.budget > 0 && !run.events) {
    recordFetch(address);
    recordFetch(wrapped(address + instruction.length - 1));
    perform(instruction, address);
  }
  return cpu.rip === address || run.events !== 0;
}

/** The address of the instruction that was last run singly. */
export let steppedAddress: u64 = 0;

/** Runs the instruction at RIP. If that was an indirect jump or call, it returns the code cache's record of it. */
function step(): Instruction | null {
  const address = cpu.rip;
  steppedAddress = address;
  const fetched = fetch(address);
  if (!fetched) return null;
  recordFetch(address);
  const instruction = fetched.op === Op.Straddle ? fetchStraddler(address) : fetched;
  if (!instruction) return null;
  settleFlags();
  perform(instruction, address);
  return instruction.op === Op.JmpIndirect || instruction.op === Op.CallIndirect ? fetched : null;
}

/** Runs the instruction at RIP, at which the loop has stopped in mid-block. Returns true if that block can go on. */
function runAside(op: MicroOp): bool {
  const address = cpu.rip;
  if (op.kind === Kind.General) {
    recordFetch(address);
    return !performWhole(changetype<Instruction>(op.immediate), address);
  }
  const epoch = cache.epoch;
  step();
  return !run.events && epoch === cache.epoch;
}

/**
 * Runs `first`, which is at RIP, and as many more blocks as need no attention. It may leave flags pending. If it ends
 * with an indirect jump or call that the translator should hear of, it returns the code cache's record of that.
 */
export function interpret(first: Block): Instruction | null {
  if (run.budget < <i32>first.instructionCount) {
    while (run.budget > 0 && !run.events) step();
    return null;
  }
  let op = runBlocks(beginBlock(first));
  while (op) {
    cpu.rip = pageAddress() + op.offset;
    run.budget += op.remaining;
    const rest = <i32>op.remaining - 1;
    let next = op;
    while (next.offset === op.offset && <Kind>next.kind < Kind.CompareAndJump) next = next.next;
    if (next.offset === op.offset) return step();
    if (!runAside(op) || run.budget < rest) return null;
    run.budget -= rest;
    op = runBlocks(next);
  }
  return null;
}
