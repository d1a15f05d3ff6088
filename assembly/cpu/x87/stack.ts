/** The steps that instructions share: checking the register stack, and finishing with a result. */
import { add, compare, divide, multiply, UNORDERED } from "./arithmetic";
import { Extended, SIGN } from "./extended";
import { invalid, outcome, result, secondResult } from "./outcome";
import { C1, CONDITION_CODES, STACK_FAULT, x87 } from "./state";

/** Whether ST(i) holds a value. If not, that is a stack underflow, and the results are the indefinite NaN. */
export function has(i: u32): bool {
  if (!x87.isEmpty(i)) return true;
  stackFault(0);
  return false;
}

/** Whether a push has a free register. If not, that is a stack overflow. */
export function hasRoom(): bool {
  if (x87.isEmpty(7)) return true;
  stackFault(C1);
  return false;
}

function stackFault(direction: u32): void {
  outcome.raised = STACK_FAULT | direction;
  invalid();
  secondResult.setIndefinite();
}

export function finish(i: u32, pops: bool): void {
  if (!outcome.post()) return;
  x87.write(i, result);
  if (pops) x87.pop();
}

export function finishByPushing(): void {
  if (outcome.post()) x87.push(result);
}

/** The result replaces ST(0), and the second result is pushed. */
export function finishWithBoth(): void {
  if (!outcome.post()) return;
  x87.write(0, result);
  x87.push(secondResult);
}

export function setConditionCodes(codes: u32): void {
  x87.flags = (x87.flags & ~CONDITION_CODES) | codes;
}

/** Compares ST(0) with `other`, unless a stack fault has been found. The caller posts the exceptions. */
export function compareTop(other: Extended, isQuiet: bool): u32 {
  return outcome.raised === 0 && has(0) ? compare(x87.st(0), other, isQuiet) : UNORDERED;
}

/** FCOM and its kin. */
export function compareAndPop(other: Extended, isQuiet: bool, pops: u32): void {
  setConditionCodes(compareTop(other, isQuiet));
  if (!outcome.post()) return;
  if (pops > 0) x87.pop();
  if (pops > 1) x87.pop();
}

/** The operation that the reg field names in the even escapes, other than a comparison, on ST(0) and `other`. */
export function calculate(reg: u32, other: Extended): void {
  const top = x87.st(0);
  const first = select(other, top, reg & 1);
  const second = select(top, other, reg & 1);
  if (reg === 1) multiply(first, second);
  else if (reg >= 6) divide(first, second);
  else add(first, second, reg === 0 ? 0 : SIGN);
}
