/**
 * The traced way of running: the interpreter, one instruction at a time, which shows the virtual address and size of
 * every fetch, load and store. A run's result is the same as with either engine.
 */

import { fetch, fetchStraddler, recordFetch } from "../cpu/fetch";
import { perform } from "../cpu/interpreter";
import { Op } from "../instruction";
import { loggedAccess, loggedCount, resetLog } from "../mmu/access-log";
import { imageBytes, moved } from "../mmu/image";
import { cpu, Event, run } from "../state";
import { isRecordingUses, recordUse } from "./first-uses";
import { checkWatchpoints, isBreakpoint, pointsNeedTracing, watchHit } from "./points";

/** Whether anything needs the traced loop. */
export function isTraced(): bool {
  return pointsNeedTracing() || imageBytes > 0;
}

/** The instruction of `length` bytes at `address` has retired, and its loads and stores are in the log. */
function noteRetired(address: u64, length: u32): void {
  if (isRecordingUses) recordUse(address, length);
  for (let index: u32 = 0; index < loggedCount; index++) {
    const access = loggedAccess(index);
    checkWatchpoints(access);
    if (isRecordingUses) recordUse(access.address, access.bytes);
  }
}

function traceInstruction(address: u64): void {
  const place = moved(address);
  const fetched = fetch(place);
  if (!fetched) return;
  recordFetch(place);
  const instruction = fetched.op === Op.Straddle ? fetchStraddler(place) : fetched;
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
