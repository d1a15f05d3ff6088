/** The x87 unit's place in the CPU. Whatever can fault comes first, so that a fault leaves no trace. */

import { Instruction } from "../../instruction";
import { Vector } from "../../layout";
import { cpu, raiseFault, requireSse, wrapped } from "../../state";
import { linearAddress, memoryOperand } from "../operands";
import { bytesOf, Format, formatOf, hasMemoryOperand, isControl, isFisttp, isStore, waits } from "./forms";
import { executeLoad, executeStore, loadControlState, storeControlState } from "./memory-forms";
import { outcome } from "./outcome";
import { executeRegisterForm } from "./register-forms";
import { takeShortcut } from "./shortcuts";
import { x87 } from "./state";

/** FWAIT. An unmasked exception is raised here or at the next x87 instruction, not by the one that caused it. */
export function executeWait(): void {
  if (x87.hasPendingError) raiseFault(Vector.FloatingPoint);
}

function executeInGeneral(code: u32, fieldBytes: u32, data: usize): void {
  const format = formatOf(code);
  outcome.begin();
  if (!data) executeRegisterForm(code);
  else if (format < Format.Control && isStore(code)) executeStore(code, format, data, bytesOf(format, fieldBytes));
  else if (format < Format.Control) executeLoad(code, format, data);
  else if (isStore(code)) storeControlState(format, data, fieldBytes);
  else loadControlState(format, data, fieldBytes);
}

/** Of the integer state, only FNSTSW AX touches a register, and only FCMOVcc and the FCOMI family touch the flags. */
export function executeX87(instruction: Instruction): void {
  const code = <u32>instruction.immediate;
  const fieldBytes = <u32>instruction.size;
  if (isFisttp(code) && !requireSse()) return;
  if (x87.hasPendingError && waits(code)) {
    raiseFault(Vector.FloatingPoint);
    return;
  }
  let data: usize = 0;
  if (hasMemoryOperand(code)) {
    const bytes = bytesOf(formatOf(code), fieldBytes);
    data = memoryOperand(instruction, bytes, isStore(code));
    if (!data) return;
  }
  completeX87(code, fieldBytes, data, linearAddress(instruction), wrapped(cpu.rip - instruction.length));
}

/**
 * The rest of `executeX87`, for the instruction at `eip` whose eleven-bit opcode is `code` and whose operand size is
 * `fieldBytes`, once the operand at `address` has been found at `data`. Translated code comes straight here, so it
 * returns true, having done nothing, if a pending error must be raised.
 */
export function completeX87(code: u32, fieldBytes: u32, data: usize, address: u64, eip: u64): bool {
  if (!x87.isPlain || !inline.always(takeShortcut(code, data))) {
    if (x87.hasPendingError && waits(code)) return true;
    executeInGeneral(code, fieldBytes, data);
    if (inline.always(isControl(code))) return false;
  }
  x87.lastEip = eip;
  x87.lastCodeSelector = cpu.cs;
  x87.lastOpcode = code;
  if (data) {
    x87.lastAddress = address;
    x87.lastDataSelector = cpu.ds;
  }
  return false;
}
