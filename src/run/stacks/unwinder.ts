/**
 * Walks a guest's stack outwards, by its files' unwinding tables, or where those say nothing, by frame pointers. It is
 * used at every fault and every allocation, so it allocates nothing, and reads a saved register only if a rule needs it.
 */
import { evaluate, type Machine } from "../../elf/dwarf/expression.js";
import { type FrameRule, Saved, UNWOUND_REGISTERS } from "../../elf/dwarf/frame-rules.js";
import type { Cpu } from "../../machine/hardware.js";
import type { Location } from "./binaries.js";
import type { CodeMap } from "./code-map.js";
import { I386, X86_64 } from "./frame-guesses.js";

export type Registers = Pick<Cpu, "mode" | "ip" | "register">;

/** An address space, live or copied. */
export interface GuestMemory {
  readonly code: CodeMap;
  /** Undefined at a hole. */
  pointerAt(address: number): number | undefined;
}

export class Unwinder implements Machine {
  /** For each register with its bit in `changed`, its value in this frame, or with its bit in `inMemory`, its address. */
  private readonly values = new Float64Array(UNWOUND_REGISTERS);
  private readonly next = new Float64Array(UNWOUND_REGISTERS);
  private changed = 0;
  private inMemory = 0;
  private abi = I386;
  private memory!: GuestMemory;
  private location: Location | undefined = undefined;
  /** The frame has not made a call: it was running, or a signal interrupted it. */
  private isInterrupted = true;

  constructor(private readonly cpu: Registers) {}

  /** Gives the place where the CPU is. If there is no code there, `caller` takes it for the target of a bad call. */
  start(memory: GuestMemory): Location | undefined {
    const { mode, ip } = this.cpu;
    this.abi = mode === "i386" ? I386 : X86_64;
    this.memory = memory;
    this.values[this.abi.registers.length] = ip;
    this.changed = 1 << this.abi.registers.length;
    this.inMemory = 0;
    this.isInterrupted = true;
    this.location = memory.code.locate(ip);
    return this.location;
  }

  /** Moves to the caller, and gives the place of its call. Undefined at the stack's end, after which it must not be called. */
  caller(): Location | undefined {
    const { abi } = this;
    const rule = this.location?.rule ?? this.guessRule();
    const { cfaExpression, isSignalFrame } = rule;
    const cfa = cfaExpression ? evaluate(cfaExpression, this) : this.register(rule.cfaRegister) + rule.cfaOffset;
    if (!(isSignalFrame || cfa >= this.register(abi.stackPointer))) return undefined;
    const restored = this.restore(rule, cfa);
    if (!(restored & (1 << abi.registers.length))) return undefined;
    const address = this.register(abi.registers.length);
    this.isInterrupted = isSignalFrame;
    this.location = address > 0 ? this.memory.code.locate(isSignalFrame ? address : address - 1) : undefined;
    return this.location;
  }

  register(number: number): number {
    if (number > this.abi.registers.length) return Number.NaN;
    const bit = 1 << number;
    if (!(this.changed & bit)) return this.cpu.register(this.abi.registers[number]);
    return this.inMemory & bit ? this.readWord(this.values[number]) : this.values[number];
  }

  readWord(address: number): number {
    return (address > 0 ? this.memory.pointerAt(address) : undefined) ?? Number.NaN;
  }

  private guessRule(): FrameRule {
    const { location, abi } = this;
    const isAtEntry = !location || location.binary?.info.functionStart(location.address) === location.address;
    return this.isInterrupted && isAtEntry ? abi.atEntry : abi.withFramePointer;
  }

  /** Gives the registers their values in the caller, and returns a bit for each that the rule names. */
  private restore({ registers }: FrameRule, cfa: number): number {
    const { values, next } = this;
    let restored = 1 << this.abi.stackPointer;
    let inMemory = 0;
    for (let i = 0; i < registers.length; i++) {
      const { register, saved, operand, expression } = registers[i];
      restored |= 1 << register;
      if (saved === Saved.AtOffset || saved === Saved.AtExpression) inMemory |= 1 << register;
      if (expression) next[i] = evaluate(expression, this, cfa);
      else if (saved === Saved.InRegister) next[i] = this.register(operand);
      else next[i] = saved === Saved.Nowhere ? Number.NaN : cfa + operand;
    }
    values[this.abi.stackPointer] = cfa;
    for (let i = 0; i < registers.length; i++) values[registers[i].register] = next[i];
    this.changed |= restored;
    this.inMemory = (this.inMemory & ~restored) | inMemory;
    return restored;
  }
}
