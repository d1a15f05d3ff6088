/** Evaluates the DWARF expressions of unwinding tables: those of signal frames, PLT entries and realigned stacks. */
import { Cursor, Damage } from "../cursor.js";

/** Either gives NaN for a value that cannot be known, and the result is then NaN. */
export interface Machine {
  /** By DWARF's number. */
  register(number: number): number;
  readWord(address: number): number;
}

const [OP_DEREF, OP_CONST1U, OP_CONST8S, OP_CONSTU, OP_CONSTS, OP_DUP, OP_DROP] = [6, 8, 0xf, 0x10, 0x11, 0x12, 0x13];
const [OP_PLUS_UCONST, OP_LIT0, OP_BREG0, OP_NOP] = [0x23, 0x30, 0x70, 0x96];
const [LITERALS, CONSTANT_BYTES] = [32, [1, 2, 4, 8] as const];

const bitwise = (operation: (a: bigint, b: bigint) => bigint) => (a: number, b: number) =>
  Number.isInteger(a) && Number.isInteger(b) ? Number(operation(BigInt(a), BigInt(b))) : Number.NaN;

const BINARY = new Map<number, (a: number, b: number) => number>([
  [0x1a, bitwise((a, b) => a & b)],
  [0x1c, (a, b) => a - b],
  [0x1e, (a, b) => a * b],
  [0x21, bitwise((a, b) => a | b)],
  [0x22, (a, b) => a + b],
  [0x24, (a, b) => a * 2 ** b],
  [0x25, (a, b) => Math.floor(a / 2 ** b)],
  [0x29, (a, b) => Number(a === b)],
  [0x2a, (a, b) => Number(a >= b)],
  [0x2b, (a, b) => Number(a > b)],
  [0x2c, (a, b) => Number(a <= b)],
  [0x2d, (a, b) => Number(a < b)],
  [0x2e, (a, b) => Number(a !== b)],
]);

/** NaN also for an expression that is damaged, or that has a branch or another operation that compilers do not use. */
export function evaluate(expression: Uint8Array, machine: Machine, ...stack: number[]): number {
  const cursor = new Cursor(expression);
  const pop = (): number => stack.pop() ?? Number.NaN;
  try {
    while (!cursor.isAtEnd) {
      const op = cursor.byte();
      const binary = BINARY.get(op);
      if (binary) {
        const right = pop();
        stack.push(binary(pop(), right));
      } else if (op >= OP_BREG0 && op < OP_BREG0 + LITERALS)
        stack.push(machine.register(op - OP_BREG0) + cursor.sleb());
      else if (op >= OP_LIT0 && op < OP_LIT0 + LITERALS) stack.push(op - OP_LIT0);
      else if (op >= OP_CONST1U && op <= OP_CONST8S) {
        const width = CONSTANT_BYTES[(op - OP_CONST1U) >> 1];
        stack.push(op & 1 ? cursor.signed(width) : cursor.unsigned(width));
      } else if (op === OP_DEREF) stack.push(machine.readWord(pop()));
      else if (op === OP_CONSTU) stack.push(cursor.uleb());
      else if (op === OP_CONSTS) stack.push(cursor.sleb());
      else if (op === OP_PLUS_UCONST) stack.push(pop() + cursor.uleb());
      else if (op === OP_DUP) stack.push(stack.at(-1) ?? Number.NaN);
      else if (op === OP_DROP) pop();
      else if (op !== OP_NOP) return Number.NaN;
    }
  } catch (error) {
    if (error instanceof Damage) return Number.NaN;
    throw error;
  }
  return pop();
}
