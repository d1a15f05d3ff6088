/**
 * The traced way of running: the interpreter, one instruction at a time, which shows the virtual address and size of
 * every fetch, load and store. A run's result is the same as with either engine.
 */

import { fetch, fetchStraddler, recordFetch } from "../cpu/fetch";
import { perform } from "../cpu/interpreter";
import { Op } from "../instruction";
import { loggedAccess, loggedCount, resetLog } from "../mmu/access-log";
import { cpu, Event, run } from "../state";
import { checkWatchpoints, hasPoints, isBreakpoint, watchHit } from "./points";

/** Whether anything needs the traced loop. */
export function isTraced(): bool {
  return hasPoints();
}

/** The instruction of `length` bytes at `address` has retired, and its loads and stores are in the log. */
function noteRetired(_address: u64, _length: u32): void {
  for (let index: u32 = 0; index < loggedCount; index++) checkWatchpoints(loggedAccess(index));
}

function traceInstruction(address: u64): void {
  const fetched = fetch(address);
  if (!fetched) return;
  recordFetch(address);
  const instruction = fetched.op === Op.Straddle ? fetchStraddler(address) : fetched;
  if (!instruction) return;
  const length = <u32>instruction.length;
  resetLog(true);
  perform(instruction, address);
  if (!(run.events & Event.Fault)) noteRetired(address, length);
}

/**
 * Runs until the budget is spent or some event needs attention. It pauses before an instruction that has a breakpoint,
 * even the first, and after one that meets a watchpoint.
 */
export function runTraced(): void {
  while (run.budget > 0 && !run.events) {
    if (watchHit >= 0 || isBreakpoint(cpu.rip)) run.events |= Event.Pause;
    else traceInstruction(cpu.rip);
  }
  resetLog(false);
}
