/** The interpreter: fetch, execute, retire. */

import { Instruction, Op } from "../instruction";
import { finishStore } from "../mmu/access";
import { cpu, Event, run, wrapped } from "../state";
import { execute } from "./execute";
import { fetch, fetchStraddler, recordFetch } from "./fetch";
import { runQuickly } from "./quick";

/** Executes the instruction at `address`, and retires it unless it faults. */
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
 * Runs at least one instruction. It stops when the budget is spent, when some event needs attention, or, if
 * `stopsAtBranch`, after a branch. If the last was an indirect jump or call, it returns the code cache's record of it.
 */
export function interpret(stopsAtBranch: bool): Instruction | null {
  let triesQuickly = true;
  while (true) {
    const address = cpu.rip;
    const fetched = inline.always(fetch(address));
    if (!fetched) return null;
    if (triesQuickly && fetched.quick) {
      if (runQuickly(fetched, stopsAtBranch)) return null;
      triesQuickly = false;
      continue;
    }
    triesQuickly = true;
    recordFetch(address);
    const instruction = fetched.op === Op.Straddle ? fetchStraddler(address) : fetched;
    if (!instruction) return null;
    inline.always(perform(instruction, address));
    if (run.budget <= 0 || run.events || (stopsAtBranch && instruction.op >= <u8>Op.Jcc)) {
      return instruction.op === Op.JmpIndirect || instruction.op === Op.CallIndirect ? fetched : null;
    }
  }
}
