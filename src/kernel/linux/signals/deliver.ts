/** What a task does about its signals on the way back to user mode. */
import { EAX } from "../../../machine/hardware.js";
import { Errno, errnoOf } from "../../errno.js";
import { crashAt } from "../../process/crash.js";
import { endProcess } from "../../process/life.js";
import type { System } from "../../process/system.js";
import type { Crash, Task } from "../../process/task.js";
import { Signal } from "../../signals/numbers.js";
import { takeSignal, waitWhileStopped } from "../../signals/sleep.js";
import {
  has,
  SA_NODEFER,
  SA_RESETHAND,
  SA_RESTART,
  SI_KERNEL,
  SIG_DFL,
  type SignalInfo,
  setOf,
} from "../../signals/state.js";
import type { Blocking } from "../../wait.js";
import { enterHandler } from "./frame.js";

/** The length of `int 0x80`, and of `syscall`. */
const CALL_BYTES = 2;

/** The signals by which a program says that it has gone wrong. */
const CRASHES = setOf(Signal.SIGABRT, Signal.SIGSEGV, Signal.SIGBUS, Signal.SIGILL, Signal.SIGFPE, Signal.SIGTRAP);

export const BAD_FRAME: SignalInfo = { signal: Signal.SIGSEGV, code: SI_KERNEL };

/** A system call that has just ended. If a signal cut it short, it may start again. */
export interface EndedCall {
  readonly number: number;
  readonly errno?: Errno;
}

export function mayRestart(errno: Errno | undefined): boolean {
  return errno === Errno.ERESTARTSYS || errno === Errno.ERESTARTNOINTR;
}

/** False if the handler's frame could not be written. */
function* runHandler(system: System, task: Task, info: SignalInfo): Blocking<boolean> {
  const { signal } = info;
  const action = task.process.signals.actionFor(signal);
  if (action.flags & SA_RESETHAND) task.process.signals.actions.set(signal, { ...action, handler: SIG_DFL });
  try {
    yield* enterHandler(system, task, info, action);
  } catch (error) {
    errnoOf(error);
    return false;
  }
  task.signals.savedMask = undefined;
  system.signals.block(task, task.signals.blocked | action.mask | (action.flags & SA_NODEFER ? 0n : setOf(signal)));
  return true;
}

/** A signal that the task cannot put off: if no handler takes it now, the process ends with a crash report. */
export function* forceSignal(system: System, task: Task, info: SignalInfo, address?: number): Blocking<void> {
  if (system.interceptSignal && !(yield* system.interceptSignal(task, info.signal))) return;
  const { process } = task;
  const crash: Crash = crashAt(task, system.cpu.ip, address);
  const { signal } = info;
  const isCaught = process.signals.effectOf(signal) === "handle" && !has(task.signals.blocked, signal);
  if (isCaught && (yield* runHandler(system, task, info))) return;
  if (isCaught && signal !== Signal.SIGSEGV) yield* forceSignal(system, task, BAD_FRAME);
  else endProcess(system, process, { signal, crash });
}

/** Acts on every signal that the task does not block. Handlers nest, so the last one taken runs first. */
export function* deliverSignals(system: System, task: Task, call?: EndedCall): Blocking<void> {
  const { cpu } = system;
  const { process, signals } = task;
  let restart = mayRestart(call?.errno) ? call : undefined;
  const startAgain = (): void => {
    if (!restart) return;
    cpu.setRegister(EAX, restart.number);
    cpu.ip -= CALL_BYTES;
  };

  while (task.isAlive) {
    yield* waitWhileStopped(task);
    const info = takeSignal(task, ~signals.blocked);
    if (!info) break;
    const { signal } = info;
    if (system.interceptSignal && !(yield* system.interceptSignal(task, signal))) continue;
    const effect = process.signals.effectOf(signal);
    if (effect === "stop") system.signals.stop(process, signal);
    if (effect === "kill") {
      const crash = has(CRASHES, signal) ? crashAt(task, cpu.ip - (call ? CALL_BYTES : 0)) : undefined;
      endProcess(system, process, { signal, crash });
    }
    if (effect !== "handle") continue;
    if (process.signals.actionFor(signal).flags & SA_RESTART || restart?.errno === Errno.ERESTARTNOINTR) startAgain();
    restart = undefined;
    if (!(yield* runHandler(system, task, info))) yield* forceSignal(system, task, BAD_FRAME);
  }
  startAgain();
  if (signals.savedMask !== undefined) system.signals.block(task, signals.savedMask);
  signals.savedMask = undefined;
}

/** Gives the kernel code that a task must run before any more of its own, if there is any. */
export function beforeUserMode(system: System, task: Task): Blocking<void> | undefined {
  // This may kill the task, which then must not run either.
  task.process.timers.checkCpuTime();
  return task.hasSignal || task.process.signals.isStopped || !task.isAlive ? deliverSignals(system, task) : undefined;
}
