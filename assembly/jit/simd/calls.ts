/** Calls to the interpreter's routine for an MMX or SSE instruction. Only what that touches goes through memory. */
import { setsFlags } from "../../cpu/simd/float";
import { Operation } from "../../cpu/simd/operations";
import { formOf, isXmm, xmmOf } from "../../cpu/simd/registers";
import { Instruction, isRegister, registerOf } from "../../instruction";
import { cpu, Register } from "../../state";
import { known, leaveIf, prepareBail } from "../exits";
import { Assured } from "../graph";
import { Helper, transferFlags } from "../helpers";
import { hostLocal, hostOffset } from "../memory";
import { declareFlags, Flags } from "../pending-flags";
import { reloadRegister, spillRegister } from "../registers";
import { get } from "../values";
import { call, constant32, Wasm, withConstant32 } from "../wasm";
import { ALL_XMM, reloadXmm, transferXmm } from "./registers";

function spill(operand: usize): void {
  if (isXmm(operand)) transferXmm(1 << xmmOf(operand), true);
  else if (isRegister(operand)) spillRegister(registerOf(operand));
}

function reload(operand: usize): void {
  if (isXmm(operand)) reloadXmm(1 << xmmOf(operand));
  else if (isRegister(operand)) reloadRegister(registerOf(operand));
}

/** The memory operand must have been checked. */
export function callInterpreter(instruction: Instruction): void {
  const form = formOf(instruction);
  const operation = form.operation;
  const isString = operation === Operation.StringIndex || operation === Operation.StringMask;
  spill(instruction.target);
  spill(instruction.source);
  if (operation === Operation.Fxsave) transferXmm(ALL_XMM, true);
  if (operation === Operation.StoreMasked) spill(<usize>instruction.immediate);
  if (isString && form.lane) {
    spillRegister(Register.Eax);
    spillRegister(Register.Edx);
  }

  prepareBail();
  constant32(changetype<i32>(instruction));
  if (instruction.hasMemoryOperand) {
    get(hostLocal);
    withConstant32(Wasm.Add, hostOffset);
  } else constant32(0);
  call(Helper.Simd);
  leaveIf();

  if (isString || setsFlags(operation)) {
    transferFlags(false);
    declareFlags(Flags.Settled);
  } else reload(instruction.target);
  if (operation === Operation.StringIndex) reloadRegister(Register.Ecx);
  if (operation === Operation.StringMask) reloadXmm(1);
  if (operation === Operation.Fxrstor) reloadXmm(cpu.isLong ? ALL_XMM : 0xff);
  if (operation === Operation.Fxrstor || operation === Operation.LoadMxcsr) known.assured &= ~Assured.PlainMxcsr;
}
