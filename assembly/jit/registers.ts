/** The guest's general registers. residence.ts says where they are kept. */

import { unsigned } from "../cpu/operands";
import { registerOf } from "../instruction";
import { PAGE_SIZE } from "../layout";
import { Register, registerAddress } from "../state";
import { known } from "./exits";
import { isInLocals, needsLoad, noteLoaded } from "./residence";
import {
  apply,
  get,
  isWide,
  Local,
  loadField,
  set,
  signExtend,
  useSize,
  useWord,
  widenUnsigned,
  widthBits,
  withConstant,
} from "./values";
import { access, constant32, emit, Wasm } from "./wasm";

/** The registers that the region uses at all, and those that it changes. */
export let usedRegisters: u32 = 0;
export let changedRegisters: u32 = 0;

export function beginRegisters(): void {
  usedRegisters = 0;
  changedRegisters = 0;
}

function loadLocal(register: u32): void {
  const outer = useWord();
  loadField(registerAddress(register));
  set(Local.Eax + register);
  useSize(outer);
  noteLoaded(1 << register);
}

export function getRegister(register: u32): void {
  usedRegisters |= 1 << register;
  if (needsLoad(1 << register)) loadLocal(register);
  get(Local.Eax + register);
}

function storeLocal(register: u32): void {
  const outer = useWord();
  constant32(0);
  get(Local.Eax + register);
  access(isWide ? Wasm.Store64 : Wasm.Store, registerAddress(register));
  useSize(outer);
  if (register === Register.Esp) known.espMove = 0;
}

function noteChange(register: u32): void {
  usedRegisters |= 1 << register;
  changedRegisters |= 1 << register;
  if (register === Register.Esp) known.espWindow = null;
  if (register === Register.Ebp) known.ebpWindow = null;
}

function setLocal(register: u32): void {
  set(Local.Eax + register);
  noteChange(register);
  noteLoaded(1 << register);
}

/** Pops the stack into a register. At the narrow width, that clears its upper half. */
export function setRegister(register: u32): void {
  setLocal(register);
  if (!isInLocals) storeLocal(register);
}

/** Makes sure that a register is in the context, for a helper or for the epilogue. */
export function spillRegister(register: u32): void {
  usedRegisters |= 1 << register;
  if (isInLocals || (register === Register.Esp && known.espMove)) storeLocal(register);
}

/** Takes a register from the context: in the prologue, or after a helper that may have changed it. */
export function reloadRegister(register: u32): void {
  noteChange(register);
  if (isInLocals) loadLocal(register);
  else known.loaded &= ~((<u64>1) << register);
}

/** Adds a constant to a whole register. ESP keeps its window. */
export function moveRegister(register: u32, bytes: i32): void {
  const window = known.espWindow;
  const outer = useWord();
  getRegister(register);
  withConstant(Wasm.Add, bytes);
  if (register === Register.Esp && !isInLocals && abs(bytes) <= PAGE_SIZE) {
    setLocal(register);
    known.espMove += bytes;
  } else setRegister(register);
  useSize(outer);
  known.espWindow = window;
  if (register === Register.Esp) known.espShift += bytes;
}

/** What fills the bits above a value that is narrower than the operation. */
export const enum Extension {
  Any,
  Sign,
  Zero,
}

/** Pushes a register operand. */
export function readRegister(operand: usize, size: u32, extension: Extension): void {
  getRegister(registerOf(operand));
  if (operand & 1) withConstant(Wasm.ShrU, 8);
  if (extension === Extension.Sign) signExtend(size);
  else if (extension === Extension.Zero && size << 3 < widthBits()) withConstant(Wasm.And, unsigned(-1, size));
}

/** Pops the stack into a register operand. The operation's width must be that of `size`. */
export function writeRegister(operand: usize, size: u32): void {
  if (size >= 4) {
    setRegister(registerOf(operand));
    return;
  }
  const shift = (<u32>(operand & 1)) << 3;
  const mask = unsigned(-1, size);
  withConstant(Wasm.And, mask);
  if (shift) withConstant(Wasm.Shl, shift);
  const outer = useWord();
  widenUnsigned();
  getRegister(registerOf(operand));
  withConstant(Wasm.And, ~(mask << shift));
  apply(Wasm.Or);
  setRegister(registerOf(operand));
  useSize(outer);
}

/** Pops the stack into a register if a local is not zero, and otherwise leaves even its upper half as it is. */
export function setRegisterIf(register: u32, local: u32): void {
  const outer = useWord();
  if (outer === 4) widenUnsigned();
  getRegister(register);
  get(local);
  withConstant(Wasm.Ne, 0);
  emit(Wasm.Select);
  setRegister(register);
  useSize(outer);
}
