/** The one decoder, which feeds both engines. */

import { Instruction, MAX_INSTRUCTION_BYTES, MEMORY, Op } from "../instruction";
import { forbidden, invalid, Reader } from "./encoding";
import { decodeOneByte } from "./opcodes";
import { decodeTwoByte } from "./opcodes-0f";
import { isStore } from "./x87/forms";

/** The decoder never looks further ahead than this. */
export const DECODE_WINDOW_BYTES = 32;

const code = changetype<Reader>(memory.data(offsetof<Reader>(), 8));

function isLockable(instruction: Instruction): bool {
  if (instruction.target !== MEMORY) return false;
  const op = <i32>instruction.op;
  if (op < Op.Cmp || op === Op.Not || op === Op.Neg || op === Op.Inc || op === Op.Dec) return true;
  return (op >= Op.Bts && op <= Op.Btc) || (op >= Op.Xchg && op <= Op.Cmpxchg8b);
}

function writesMemoryOperand(instruction: Instruction): bool {
  const op = <i32>instruction.op;
  if (op === Op.X87) return instruction.source === MEMORY && isStore(<u32>instruction.immediate);
  return instruction.target === MEMORY && op !== Op.Cmp && op !== Op.Test && op !== Op.Bt;
}

/** Linkers pad other instructions with the address-size prefix, which means nothing there. */
function usesAddressSize(instruction: Instruction): bool {
  const op = <Op>instruction.op;
  return instruction.hasMemoryOperand || op === Op.Lea || op === Op.Loop || (op >= Op.Movs && op <= Op.Scas);
}

/** Decodes the bytes at a host address. Bad code decodes as its exception. */
export function decode(instruction: Instruction, bytes: usize): void {
  instruction.clear();
  const opcode = code.begin(instruction, bytes);
  if (opcode === 0x0f) decodeTwoByte(code, code.byte());
  else decodeOneByte(code, opcode);
  if (code.isLocked && !isLockable(instruction)) invalid(code);
  if (code.isInCodeSegment && !instruction.segment && writesMemoryOperand(instruction)) forbidden(code);
  if (code.length > MAX_INSTRUCTION_BYTES) forbidden(code);
  if (!instruction.hasMemoryOperand) instruction.segment = 0;
  if (!usesAddressSize(instruction)) instruction.hasShortAddress = false;
  instruction.length = <u8>min(code.length, MAX_INSTRUCTION_BYTES);
}
