/** How to unwind where a file's tables say nothing. */
import { toHex } from "../../base/bytes.js";
import { type Mode, WORD_BYTES } from "../../base/mode.js";
import { type FrameRule, Saved } from "../../elf/dwarf/frame-rules.js";
import type { ElfFile } from "../../elf/file.js";
import { EAX, EBP, EBX, ECX, EDI, EDX, ESI, ESP } from "../../machine/hardware.js";

export interface FrameAbi {
  /** The CPU's index of each register that DWARF numbers. The return address has the number after them. */
  readonly registers: readonly number[];
  readonly stackPointer: number;
  readonly atEntry: FrameRule;
  readonly withFramePointer: FrameRule;
}

/** For a frame whose registers are saved just below the CFA, the first highest. -1 stands for a word of no interest. */
function pushed(mode: Mode, cfaRegister: number, saved: readonly number[], extraBytes = 0): FrameRule {
  const word = WORD_BYTES[mode];
  const registers = saved
    .map((register, index) => ({
      register,
      saved: Saved.AtOffset,
      operand: -(index + 1) * word,
      expression: undefined,
    }))
    .filter(({ register }) => register >= 0);
  const cfaOffset = saved.length * word + extraBytes;
  return { cfaRegister, cfaOffset, cfaExpression: undefined, registers, isSignalFrame: extraBytes > 0 };
}

function abiOf(mode: Mode, registers: readonly number[]): FrameAbi {
  const [stackPointer, framePointer] = [registers.indexOf(ESP), registers.indexOf(EBP)];
  return {
    registers,
    stackPointer,
    atEntry: pushed(mode, stackPointer, [registers.length]),
    withFramePointer: pushed(mode, framePointer, [registers.length, framePointer]),
  };
}

export const I386 = abiOf("i386", [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI]);
export const X86_64 = abiOf("x86-64", [EAX, EDX, ECX, EBX, ESI, EDI, EBP, ESP, 8, 9, 10, 11, 12, 13, 14, 15]);

/** i386's `sigcontext` from EIP down: the error code and the vector, and then the registers as PUSHA leaves them. */
const SIGNAL_CONTEXT = [I386.registers.length, -1, -1, ...I386.registers];

/** The calls of `rt_sigreturn` and `sigreturn`, each with how far above the stack pointer the saved EDI lies. */
const SIGNAL_RETURNS = [
  ["b8ad000000cd80", 176],
  ["58b877000000cd80", 20],
] as const;

/** For the code that an i386 handler returns to. The C library has no table for it, since Linux's vDSO has its own. */
export function signalFrameRule(file: ElfFile, returnAddress: number): FrameRule | undefined {
  const segment = file.segments.findLast(({ address }) => address <= returnAddress);
  if (file.mode !== "i386" || !segment) return undefined;
  const code = toHex(file.read(segment.offset + returnAddress - segment.address, 8));
  const [, offset] = SIGNAL_RETURNS.find(([start]) => code.startsWith(start)) ?? [];
  return offset && pushed("i386", I386.stackPointer, SIGNAL_CONTEXT, offset);
}
