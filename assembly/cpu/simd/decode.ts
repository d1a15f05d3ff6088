/** Decodes MMX and SSE by the opcode table, which is filled in when the first such instruction is met. */
import { MEMORY, NO_OPERAND, Op, REPE } from "../../instruction";
import { Register, registerAddress, xmmAddress } from "../../state";
import { invalid, REX_W, Reader } from "../encoding";
import { File, Form, findForm, hasForms, IMMEDIATE, P66, PF2, PF3, STORE } from "./forms";
import { defineFloats } from "./opcodes-float";
import { CRC32_OF_WORD, defineIntegers } from "./opcodes-integer";
import { defineMoves } from "./opcodes-moves";
import { Operation } from "./operations";
import { mmxAddress } from "./registers";

const EMMS: u32 = 0x77;

function isGroup(opcode: u32): bool {
  return (opcode >= 0x71 && opcode <= 0x73) || opcode === 0xae;
}

/** Whether an opcode after 0F is one of those that this folder decodes. */
export function isSimdOpcode(opcode: u32): bool {
  if (opcode < 0x50) return opcode >> 3 === 2 || opcode >> 3 === 5 || opcode === 0x38 || opcode === 0x3a;
  return opcode < 0x80 || opcode >= 0xd0 || opcode === 0xae || (opcode >= 0xc2 && opcode <= 0xc6);
}

/** F2 and F3 outrank 66. */
function prefixOf(code: Reader): u32 {
  if (code.repeat) return code.repeat === REPE ? PF3 : PF2;
  return code.hasSizePrefix ? P66 : 0;
}

/** Reads up to the end of the address. */
function readForm(code: Reader, first: u32): Form | null {
  const prefix = prefixOf(code);
  if (first === EMMS) return findForm(prefix | first, false);
  let opcode = first === 0x38 || first === 0x3a ? (first << 8) | code.byte() : first;
  const field = code.readModrm();
  if (isGroup(first)) opcode = (first << 8) | field;
  opcode |= prefix;
  if (opcode === CRC32_OF_WORD) return null;
  const form = findForm(opcode, code.isMemory);
  if (!form || code.rex & REX_W) return form ? form.wide : null;
  return opcode === (PF2 | 0x38f1) && code.hasSizePrefix ? findForm(CRC32_OF_WORD, code.isMemory) : form;
}

function registerIn(file: File, number: u32): usize {
  if (file === File.Xmm) return xmmAddress(number);
  if (file === File.Mmx) return mmxAddress(number & 7);
  return file === File.General ? registerAddress(number) : NO_OPERAND;
}

/** Fills the opcode table, which decoded instructions point into. */
export function defineForms(): void {
  if (hasForms()) return;
  defineMoves();
  defineIntegers();
  defineFloats();
}

export function decodeSimd(code: Reader, opcode: u32): void {
  defineForms();
  const form = readForm(code, opcode);
  if (!form) {
    invalid(code);
    return;
  }
  const reg = isGroup(opcode) ? NO_OPERAND : registerIn(form.regFile, code.regNumber);
  let rm = opcode !== EMMS && code.isMemory ? MEMORY : registerIn(form.rmFile, code.rmNumber);
  if (form.operation === Operation.Crc32) rm = code.rm(form.bytes);
  if (form.has(IMMEDIATE)) code.constant(code.byte());
  if (form.operation === Operation.StoreMasked) {
    // The operands are memory at EDI and the data. The immediate names the register that holds the mask.
    code.instruction.base = <u8>Register.Edi;
    code.constant(<u32>rm);
    code.is(Op.Simd, 0, MEMORY, reg, changetype<usize>(form));
  } else if (form.has(STORE)) code.is(Op.Simd, 0, rm, reg, changetype<usize>(form));
  else code.is(Op.Simd, 0, reg, rm, changetype<usize>(form));
}
