/** The CPU and the MMU, as the host drives them. */

import { setEflags, TF } from "./cpu/flags";
import { interpret } from "./cpu/interpreter";
import { resetSegments } from "./cpu/segments";
import { initializeX87 } from "./cpu/x87/state";
import { isTraced, runTraced } from "./debug/traced";
import { dispatch } from "./jit/dispatcher";
import { installScratch } from "./jit/graph";
import { CONTEXT, CONTEXT_BYTES, Model, STOP_BUDGET, STOP_EXCEPTION, STOP_INT80, STOP_SYSCALL, Vector } from "./layout";
import { emptyCodeCache, installCodeCache } from "./mmu/code-pages";
import {
  flushStream,
  forgetLastEntry,
  installStream,
  isStreaming,
  readLog,
  STREAM_SLICE,
  startReferences,
  startReuse,
} from "./mmu/references";
import { installTlb } from "./mmu/tlb";
import { cpu, Event, raiseTrap, run } from "./state";

/** V8 moves a Wasm function to its optimizing tier only between calls, so no call may run for long. */
const SLICE: i32 = 1 << 18;

let translates = false;

export function installCpu(ramFrames: u32, withTranslator: bool): void {
  translates = withTranslator;
  installScratch();
  installCodeCache(ramFrames);
  installStream(ramFrames);
  installTlb();
  resetCpu(false, Model.I686);
}

/** Every exception masked, and rounding to nearest. */
const INITIAL_MXCSR: u32 = 0x1f80;

export function resetCpu(isLong: bool, model: Model): void {
  memory.fill(CONTEXT, 0, CONTEXT_BYTES);
  cpu.isLong = isLong;
  cpu.model = isLong ? Model.V2 : model;
  cpu.addressMask = isLong ? u64.MAX_VALUE : <u64>u32.MAX_VALUE;
  cpu.mxcsr = INITIAL_MXCSR;
  setEflags(0);
  initializeX87();
  resetSegments();
}

export function streamReferences(lastUses: u32): void {
  startReferences(lastUses);
  emptyCodeCache(); // what has been translated so far records nothing
}

export function measureReuse(): usize {
  emptyCodeCache();
  return startReuse();
}

/** Runs an engine on a part of the budget. Under the trap flag that is one instruction. */
function runSlice(): void {
  const isStepping = (cpu.controlFlags & TF) !== 0;
  const rest = max(0, run.budget - (isStepping ? 1 : isStreaming() ? STREAM_SLICE : SLICE));
  run.budget -= rest;
  run.finalCycles -= rest;
  if (isTraced()) runTraced();
  else if (translates && !isStepping) dispatch(rest > 0);
  else interpret(false);
  run.finalCycles += rest;
  run.budget += rest;
  if (isStepping && !(run.events & Event.Stop)) raiseTrap(Vector.Debug);
}

/** Runs at most `budget` instructions, and returns why it stopped. */
export function runCpu(budget: i32, cycles: f64): i32 {
  forgetLastEntry();
  return resumeCpu(budget, cycles);
}

/** Goes on with a run that a debugger has cut short. The reference stream shows no seam. */
export function resumeCpu(budget: i32, cycles: f64): i32 {
  run.budget = budget;
  run.finalCycles = <u64>cycles + budget;
  run.events = 0;
  while (run.budget > 0 && !(run.events & Event.Stop)) {
    run.events = 0;
    runSlice();
    readLog();
  }
  flushStream();
  if (run.events & Event.Syscall) return STOP_SYSCALL;
  if (run.events & Event.Int80) return STOP_INT80;
  return run.events & (Event.Fault | Event.Trap) ? STOP_EXCEPTION : STOP_BUDGET;
}
