/**
 * Wasm's floating point has one rounding mode, no flags and no rule for NaNs. So inline code first makes sure that
 * none of those matters, and otherwise gives up.
 *
 * At first, to give up is to bail out, since a call in a loop would make the host spill its registers. Where that
 * happens often, the code is translated again with care: it then calls the interpreter's routine, and goes on.
 */
import { ROUNDING_SHIFT } from "../../cpu/simd/registers";
import { PLAIN, PLAIN_BITS } from "../../cpu/simd/scalar";
import { INEXACT } from "../../cpu/x87/state";
import { CONTEXT } from "../../layout";
import { createInCache } from "../../mmu/code-cache";
import { Context, cpu } from "../../state";
import { storeDeferredEsp } from "../deferred";
import { known, leaveIf, node, prepareBail } from "../exits";
import { Assured, Guess } from "../graph";
import { branch, close, open, Wasm } from "../wasm";
import { inAnyLane, withInteger } from "./arithmetic";
import { callInterpreter } from "./calls";
import { Type } from "./registers";
import { loaded, push, Term } from "./terms";

export let isCareful = false;
let doneLabel: u32 = 0;
let slowLabel: u32 = 0;
let guess = changetype<Guess>(0);

export function beginGuards(): void {
  isCareful = node.cached.meetsSpecialFloats || ((cpu.mxcsr | INEXACT) & PLAIN_BITS) !== PLAIN;
  if (isCareful) {
    // The code forks here, and either way may use ESP.
    storeDeferredEsp();
    doneLabel = open(Wasm.Block);
    slowLabel = open(Wasm.Block);
    return;
  }
  guess = createInCache<Guess>();
  guess.anchor = node.cached;
}

export function endGuards(): void {
  if (!isCareful) return;
  branch(Wasm.Br, doneLabel);
  close();
  callInterpreter(node.instruction);
  close();
}

/** The instruction must have changed nothing so far. */
export function giveUpIf(condition: Term): void {
  if (!isCareful) prepareBail().floatGuess = guess;
  push(inAnyLane(condition));
  if (isCareful) branch(Wasm.BrIf, slowLabel);
  else leaveIf();
}

export function mxcsrTerm(): Term {
  return loaded(Type.I32, 0, <u32>(CONTEXT + offsetof<Context>("mxcsr")), 4);
}

function isNotPlain(): Term {
  return withInteger(Wasm.Ne, withInteger(Wasm.And, mxcsrTerm(), PLAIN_BITS), PLAIN);
}

/**
 * Makes sure that rounding is to nearest, and that the inexact flag is masked and set already. A program that has not
 * set it may never do so. Then this returns true, and the caller says when its result is exact with `giveUpIfInexact`.
 */
export function guardRounding(): bool {
  if (known.assured & Assured.PlainMxcsr) return false;
  if (isCareful || !(cpu.mxcsr & INEXACT)) return true;
  giveUpIf(isNotPlain());
  known.assured |= Assured.PlainMxcsr;
  return false;
}

export function giveUpIfInexact(mayBeInexact: Term): void {
  push(isNotPlain());
  open(Wasm.If);
  giveUpIf(withInteger(Wasm.And, mxcsrTerm(), 3 << ROUNDING_SHIFT));
  giveUpIf(mayBeInexact);
  close();
}
