/** The remote protocol numbers signals in its own way, which `info signals` lists. */
import { Signal } from "../../kernel/signals/numbers.js";

/** From 1. Those that Linux lacks keep their places. */
const NAMED =
  `HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM URG STOP TSTP CONT CHLD TTIN TTOU IO XCPU
  XFSZ VTALRM PROF WINCH LOST USR1 USR2 PWR`.split(/\s+/);

const UNKNOWN = 143;

/** SIGWAITING, which Linux lacks, and which GDB passes on without a word. */
export const SILENT_SIGNAL = 36;

const TO_GDB = new Map<number, number>([
  ...NAMED.map((name, index) => [Signal[`SIG${name}` as keyof typeof Signal], index + 1] as const).filter(
    ([own]) => own,
  ),
  // The real-time signals.
  [32, 77],
  ...Array.from({ length: 31 }, (_, index) => [33 + index, 45 + index] as const),
  [64, 78],
  [Signal.SIGSTKFLT, UNKNOWN],
]);

export function toGdbSignal(signal: number): number {
  return TO_GDB.get(signal) ?? UNKNOWN;
}

/** Undefined for no signal, and for one that Linux lacks. */
export function fromGdbSignal(number: number): number | undefined {
  return [...TO_GDB].find(([, gdb]) => gdb === number)?.[0];
}
