/** What the kernel does when the CPU raises an exception. */
import { FAULT_FETCH, FAULT_WRITE, Vector } from "../../../assembly/layout.js";
import { viewOf } from "../../base/bytes.js";
import type { Cpu } from "../../machine/hardware.js";
import { crashAt } from "../process/crash.js";
import type { System } from "../process/system.js";
import type { Task } from "../process/task.js";
import { Signal } from "../signals/numbers.js";
import { SI_KERNEL } from "../signals/state.js";
import { Fault, type Refusal } from "../vm/fault.js";
import type { Blocking } from "../wait.js";
import { forceSignal } from "./signals/deliver.js";
import { MXCSR_OFFSET, X87_STATUS_OFFSET } from "./signals/fpu-state.js";

/** A signal and its `si_code`. */
type Cause = readonly [Signal, code: number];

const REFUSALS: Record<Refusal, Cause> = {
  unmapped: [Signal.SIGSEGV, 1], // SEGV_MAPERR
  protection: [Signal.SIGSEGV, 2], // SEGV_ACCERR
  bus: [Signal.SIGBUS, 2], // BUS_ADRERR
};

const EXCEPTIONS: Partial<Record<Vector, Cause>> = {
  [Vector.DivideError]: [Signal.SIGFPE, 1], // FPE_INTDIV
  [Vector.Debug]: [Signal.SIGTRAP, 2], // TRAP_TRACE
  [Vector.Breakpoint]: [Signal.SIGTRAP, SI_KERNEL],
  [Vector.InvalidOpcode]: [Signal.SIGILL, 2], // ILL_ILLOPN
  [Vector.StackFault]: [Signal.SIGBUS, SI_KERNEL],
};

/** The exception flags of the x87 and of MXCSR, the gravest first, with their codes. */
const FPE_CODES = [
  [0x01, 7], // FPE_FLTINV
  [0x04, 3], // FPE_FLTDIV
  [0x08, 4], // FPE_FLTOVF
  [0x12, 5], // FPE_FLTUND
  [0x20, 6], // FPE_FLTRES
];

/** MXCSR has its masks this far above its flags. */
const MXCSR_MASKS_SHIFT = 7;

function floatingPointCause(flags: number, masks: number): Cause {
  return [Signal.SIGFPE, FPE_CODES.find(([flag]) => flags & ~masks & flag)?.[1] ?? 0];
}

function causeOf(cpu: Cpu): Cause {
  if (cpu.vector === Vector.FloatingPoint) {
    const image = cpu.saveFpu();
    cpu.loadFpu(image);
    return floatingPointCause(image[X87_STATUS_OFFSET], image[0]);
  }
  if (cpu.vector === Vector.SimdFloatingPoint) {
    const mxcsr = viewOf(cpu.fxsave()).getUint32(MXCSR_OFFSET, true);
    return floatingPointCause(mxcsr, mxcsr >> MXCSR_MASKS_SHIFT);
  }
  return EXCEPTIONS[cpu.vector] ?? [Signal.SIGSEGV, SI_KERNEL];
}

/** Resolves a page fault, after which the instruction runs again. */
function* handlePageFault(system: System, task: Task, address: number, errorCode: number): Blocking<void> {
  const [isWrite, isFetch] = [(errorCode & FAULT_WRITE) !== 0, (errorCode & FAULT_FETCH) !== 0];
  const refusal = yield* new Fault(task, address, isWrite, isFetch, errorCode).resolve();
  if (!refusal) return;
  const [signal, code] = REFUSALS[refusal];
  const trap = { vector: Vector.PageFault, errorCode, address };
  system.memory.holds.release(task);
  yield* forceSignal(system, task, { signal, code, address, trap }, address);
}

/** Gives the kernel code that the task must run next. */
export function handleException(system: System, task: Task): Blocking<void> {
  const { cpu } = system;
  const { vector, errorCode } = cpu;
  if (vector === Vector.PageFault) return handlePageFault(system, task, cpu.cr2, errorCode);
  if (vector === Vector.InvalidOpcode) {
    const crash = crashAt(task, cpu.ip);
    for (const observer of system.observers) observer.illegalInstruction?.(task.process, crash);
  }
  const [signal, code] = causeOf(cpu);
  const address = code === SI_KERNEL ? undefined : cpu.ip;
  return forceSignal(system, task, { signal, code, address, trap: { vector, errorCode, address: 0 } });
}
