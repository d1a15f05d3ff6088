/** The CPU and the MMU, as the host drives them. */

import { codeAt, openCodePage } from "./cpu/fetch";
import { setEflags, TF } from "./cpu/flags";
import { resetSegments } from "./cpu/segments";
import { crcTables } from "./cpu/simd/crc32";
import { defineForms } from "./cpu/simd/decode";
import { initializeX87 } from "./cpu/x87/state";
import { isTraced, runTraced } from "./debug/traced";
import { MAX_INSTRUCTION_BYTES } from "./instruction";
import { dispatch } from "./jit/dispatcher";
import { installScratch } from "./jit/graph";
import { startTranslating } from "./jit/policy";
import {
  CONTEXT,
  CONTEXT_BYTES,
  Model,
  PAGE_SHIFT,
  STOP_BUDGET,
  STOP_EXCEPTION,
  STOP_INT80,
  STOP_SYSCALL,
  Vector,
} from "./layout";
import { cache } from "./mmu/code-cache";
import { installCodePages } from "./mmu/code-pages";
import {
  countsReferences,
  flushStream,
  forgetLastEntry,
  installStream,
  isStreaming,
  readLog,
  readLogAfterFault,
  STREAM_SLICE,
  startReferences,
  startReuse,
} from "./mmu/references";
import { installStops } from "./mmu/stops";
import { flushTlb, installTlb } from "./mmu/tlb";
import { cpu, Event, raiseTrap, run } from "./state";

/** V8 moves a Wasm function to its optimizing tier only between calls, so no call may run for long. */
const SLICE: i32 = 1 << 18;

export function installCpu(ramFrames: u32, withTranslator: bool): void {
  if (withTranslator) startTranslating();
  // A cache that has come from another machine points into tables that are otherwise filled at their first use.
  if (cache.pageCount > 0) {
    defineForms();
    crcTables();
  }
  installScratch();
  installCodePages(ramFrames);
  installStops();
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
  flushTlb(); // code that records is found under other code pages
}

export function measureReuse(): usize {
  flushTlb();
  return startReuse();
}

/** Runs an engine on a part of the budget. Under the trap flag that is one instruction. */
function runSlice(): void {
  const isStepping = (cpu.controlFlags & TF) !== 0;
  const rest = max(0, run.budget - (isStepping ? 1 : isStreaming() ? STREAM_SLICE : SLICE));
  run.budget -= rest;
  run.finalCycles -= rest;
  if (isTraced()) runTraced();
  else dispatch(rest > 0 && !isStepping);
  run.finalCycles += rest;
  run.budget += rest;
  if (isStepping && !(run.events & Event.Stop)) raiseTrap(Vector.Debug);
}

/** Whether the run has stopped at a page fault, and on neither of the pages that the instruction itself may lie in. */
function hasFaultedOnOperand(): bool {
  if (!(run.events & Event.Fault) || run.vector !== Vector.PageFault) return false;
  const page = run.cr2 >> PAGE_SHIFT;
  return page !== cpu.rip >> PAGE_SHIFT && page !== (cpu.rip + MAX_INSTRUCTION_BYTES - 1) >> PAGE_SHIFT;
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
    if (hasFaultedOnOperand() && countsReferences() && openCodePage(cpu.rip)) readLogAfterFault(codeAt(cpu.rip));
    else readLog();
  }
  flushStream();
  if (run.events & Event.Syscall) return STOP_SYSCALL;
  if (run.events & Event.Int80) return STOP_INT80;
  return run.events & (Event.Fault | Event.Trap) ? STOP_EXCEPTION : STOP_BUDGET;
}
