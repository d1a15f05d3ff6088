/**
 * Stores that a region which keeps its state in the context puts off, because what they would store is known as it is
 * translated: the constants among the flags, and how far pushes and pops have moved ESP. Most are soon superseded. The
 * rest are made before paths join or a helper is called, or by the dispatcher, from the record of an exit.
 */

import { CONTEXT, RUN_STATE } from "../layout";
import { Context, cpu, Register, RunState, registerAddress, run, wrapped } from "../state";
import { known } from "./exits";
import { Deferred } from "./graph";
import { Local, storeWord } from "./values";
import { access, constant32, constant64, Wasm } from "./wasm";

export function storeDeferredFlags(): void {
  if (known.hasFlagKind) {
    constant32(0);
    constant32(known.flagKind);
    access(Wasm.Store, <usize>RUN_STATE + offsetof<RunState>("pendingFlags"));
  }
  if (known.hasFlagOperand) {
    constant32(0);
    constant64(known.flagOperand);
    access(Wasm.Store64, <usize>CONTEXT + offsetof<Context>("flagBits"));
  }
  dropDeferredFlags();
}

export function dropDeferredFlags(): void {
  known.hasFlagKind = false;
  known.hasFlagOperand = false;
}

export function storeDeferredEsp(): void {
  if (known.espMove) storeWord(registerAddress(Register.Esp), Local.Eax + Register.Esp);
  known.espMove = 0;
}

/** For the dispatcher, once a region has been left. */
export function complete(deferred: Deferred): void {
  run.budget -= deferred.owed;
  run.pendingFlags = select<u32>(deferred.flagKind, run.pendingFlags, deferred.hasFlagKind);
  cpu.flagBits = select<i64>(deferred.flagOperand, cpu.flagBits, deferred.hasFlagOperand);
  cpu.rsp = wrapped(cpu.rsp + deferred.espMove);
}
