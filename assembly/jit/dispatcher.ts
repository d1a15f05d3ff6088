/** Runs the CPU: it goes from region to region, and hands what lies between them to the interpreter. */

import { Block, cachedBlock, isSampled } from "../cpu/blocks/block";
import { fetchBlock } from "../cpu/blocks/build";
import { interpret, steppedAddress } from "../cpu/interpreter";
import { settleFlags } from "../cpu/pending-flags";
import { isBreakpoint } from "../debug/points";
import { reachStop } from "../host";
import { cache } from "../mmu/code-cache";
import { cpu, Event, run, wrapped } from "../state";
import { complete } from "./deferred";
import { Entry, entryAt } from "./entries";
import { Exit, ExitKind } from "./exits";
import { Guess } from "./graph";
import { earnCredit, isDueForReview, LONG_STAY, noteLongStay, review, warm } from "./policy";
import { noteDestination } from "./profile";
import { noteFailedWindow, noteMove, noteSpecialFloat } from "./wrong-guesses";

function interpretFrom(block: Block): void {
  const budget = run.budget;
  const epoch = cache.epoch;
  const branch = interpret(block);
  earnCredit(budget - run.budget);
  if (branch && !run.events && epoch === cache.epoch) noteDestination(branch, cpu.rip - steppedAddress);
}

/** Runs the instruction at RIP, which a region has handed back. */
function recover(exit: Exit, entry: Entry): void {
  const window = exit.window;
  if (window) noteFailedWindow(window, entry);
  if (exit.floatGuess) noteSpecialFloat(exit.floatGuess as Guess, entry);
  const block = fetchBlock(cpu.rip);
  if (block) interpretFrom(block);
}

/** The host may add stops, so the block is fetched again. */
function stop(): void {
  if (isBreakpoint(cpu.rip)) {
    run.events |= Event.Pause;
    return;
  }
  reachStop();
  const block = fetchBlock(cpu.rip);
  if (block) interpretFrom(block);
}

/** Runs the region at RIP until it exits. */
function enter(entry: Entry): void {
  const budget = run.budget;
  const slide = cpu.rip - entry.address;
  if (slide && !entry.region.isMovable) {
    noteMove(entry);
    return;
  }
  run.slide = slide;
  const exit = call_indirect<Exit>(entry.slot, <u32>entry.label);
  inline.always(complete(exit));
  if (exit.kind !== ExitKind.Computed) cpu.rip = wrapped(exit.address + slide);
  if (budget - run.budget >= LONG_STAY) noteLongStay(entry, budget - run.budget);
  const branch = exit.branch;
  if (exit.kind === ExitKind.Bail) recover(exit, entry);
  else if (branch && (isSampled(entry.count) || !entryAt(cpu.rip)))
    noteDestination(branch, cpu.rip - exit.address - slide);
}

/** Runs until the budget is spent or some event needs attention. If `hasMoreBudget`, it may stop at any block. */
export function dispatch(hasMoreBudget: bool): void {
  while (run.budget > 0 && !run.events) {
    const address = cpu.rip;
    const entry = inline.always(entryAt(address));
    if (entry && run.budget >= <i32>entry.need) {
      if (!isDueForReview(entry) || !review(entry)) inline.always(enter(entry));
      continue;
    }
    let block = inline.always(cachedBlock(address));
    if (!block) {
      block = fetchBlock(address);
      if (!block) break;
      if (block.entry) continue;
    }
    if (hasMoreBudget && (entry || run.budget < <i32>block.instructionCount)) break;
    if (block.isStop) stop();
    else if (entry || block.heat < block.limit || !warm(block)) interpretFrom(block);
  }
  settleFlags();
}
