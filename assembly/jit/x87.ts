/** x87 instructions. They hardly touch the integer state, so a region calls their routine without writing it back. */

import { bytesOf, cellOf, formatOf, hasMemoryOperand, isFisttp, isStore } from "../cpu/x87/forms";
import { Instruction } from "../instruction";
import { cpu, Register } from "../state";
import { leaveIf, node, prepareBail } from "./exits";
import { Helper, transferFlags } from "./helpers";
import { checkOperand, hostLocal, hostOffset, pushAddress } from "./memory";
import { declareFlags, Flags, settle } from "./pending-flags";
import { reloadRegister, spillRegister } from "./registers";
import { checkModel } from "./simd/translate";
import { pushSlid64 } from "./slide";
import { constant, get, Local, set, useSize, useWord, withConstant } from "./values";
import { call, constant64, emit, Wasm } from "./wasm";

const FNSTSW_AX = 0x7e0;

/** FCMOVcc, by its cells of the opcode map in octal. */
function readsFlags(code: u32): bool {
  return !hasMemoryOperand(code) && (cellOf(code) & 0o64) === 0o20;
}

/** FCOMI and its kin. */
function setsFlags(code: u32): bool {
  const cell = cellOf(code) & 0o37;
  return !hasMemoryOperand(code) && (cell === 0o35 || cell === 0o36);
}

export function translateX87(instruction: Instruction): void {
  const code = <u32>instruction.immediate;
  if (isFisttp(code)) checkModel();
  if (hasMemoryOperand(code)) {
    checkOperand(instruction, bytesOf(formatOf(code), instruction.size), isStore(code));
    pushAddress(instruction);
    useWord();
    set(Local.Value);
    useSize(4);
  }
  if (readsFlags(code)) {
    settle();
    transferFlags(true);
  }
  if (code === FNSTSW_AX) spillRegister(Register.Eax);

  prepareBail();
  constant(code);
  constant(instruction.size);
  if (hasMemoryOperand(code)) {
    get(hostLocal);
    withConstant(Wasm.Add, hostOffset);
    useWord();
    get(Local.Value);
    if (!cpu.isLong) emit(Wasm.WidenU);
    useSize(4);
  } else {
    constant(0);
    constant64(0);
  }
  pushSlid64(node.address);
  call(Helper.X87);
  leaveIf();

  if (code === FNSTSW_AX) reloadRegister(Register.Eax);
  if (setsFlags(code)) {
    transferFlags(false);
    declareFlags(Flags.Settled);
  }
}
