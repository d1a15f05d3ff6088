import { Errno, fail } from "../errno.js";
import { POLLIN } from "../fs/flags.js";
import { MAX_PENDING_SIGNALS } from "../limits.js";
import { Signal } from "../signals/numbers.js";
import {
  FIRST_REAL_TIME_SIGNAL,
  has,
  SA_NOCLDSTOP,
  type SignalInfo,
  type SignalSet,
  STOPPING,
  setOf,
  UNCATCHABLE,
} from "../signals/state.js";
import type { Core } from "./core.js";
import { ChildEvent, infoAbout } from "./family.js";
import { endProcess } from "./life.js";
import type { Process, Task } from "./task.js";

/**
 * Sends signals. One that stops or kills does so at once, even to a task that is stalled on a page. One that has a
 * handler ends a sleep but not a stall, and is taken when its task next returns to user mode.
 */
export class SignalSender {
  constructor(private readonly system: Core) {}

  /** Sends to a process, or to one of its threads. */
  send(process: Process, info: SignalInfo, thread?: Task): void {
    if (process.ending) return;
    const { signal } = info;
    const { signals } = process;
    if (signal === Signal.SIGCONT) this.resume(process);
    if (has(STOPPING, signal)) this.discard(process, setOf(Signal.SIGCONT));

    const taker = this.takerOf(signal, thread ? [thread] : process.tasks);
    const effect = taker && !has(taker.signals.blocked, signal) ? signals.effectOf(signal) : "handle";
    // A task that is killing itself gets to the end of its call first, which gives `abort` its crash report.
    const canWait = signals.isStopped || (taker === this.system.dispatcher.current && !taker?.wait);
    if (effect === "ignore") return;
    if (effect === "stop") this.stop(process, signal);
    else if (signal === Signal.SIGKILL || (effect === "kill" && !canWait)) endProcess(this.system, process, { signal });
    else this.enqueue(process, thread, info, taker);
  }

  /** Fails if a real-time signal could not be queued. `send` drops such a signal. */
  needRoom({ signals: { pending } }: Process | Task, signal: number): void {
    if (signal >= FIRST_REAL_TIME_SIGNAL && pending.length >= MAX_PENDING_SIGNALS) fail(Errno.EAGAIN);
  }

  /** Sets a task's mask. */
  block(task: Task, mask: SignalSet): void {
    task.signals.blocked = mask & ~UNCATCHABLE;
    this.passOn(task.process);
  }

  /** Wakes the threads that could take the process's signals, as the one that was chosen may not any more. */
  passOn({ tasks, signals }: Process): void {
    if (signals.pending.length === 0) return;
    for (const task of tasks) if (task.hasSignal || task.signals.awaited & signals.pending.set) interrupt(task);
  }

  discard(process: Process, unwanted: SignalSet): void {
    for (const { signals } of [process, ...process.tasks]) signals.pending.discard(unwanted);
  }

  stop(process: Process, signal: number): void {
    if (process.signals.isStopped) return;
    process.signals.isStopped = true;
    this.tellParent(process, ChildEvent.Stopped, signal);
  }

  private resume(process: Process): void {
    this.discard(process, STOPPING);
    if (!process.signals.isStopped) return;
    process.signals.isStopped = false;
    process.signals.continued.wakeAll();
    this.tellParent(process, ChildEvent.Continued, Signal.SIGCONT);
  }

  private tellParent(process: Process, event: ChildEvent, status: number): void {
    const { family } = process;
    family.change = { event, status };
    if (!family.parent) return;
    family.parent.family.childChanged.wakeAll();
    if (family.parent.signals.actionFor(Signal.SIGCHLD).flags & SA_NOCLDSTOP) return;
    this.send(family.parent, infoAbout(process, family.change));
  }

  private takerOf(signal: number, tasks: readonly Task[]): Task | undefined {
    return tasks.find(({ signals }) => !has(signals.blocked, signal) || has(signals.awaited, signal));
  }

  private enqueue(process: Process, thread: Task | undefined, info: SignalInfo, taker: Task | undefined): void {
    const { pending } = (thread ?? process).signals;
    const isQueued = info.signal >= FIRST_REAL_TIME_SIGNAL && pending.length < MAX_PENDING_SIGNALS;
    if (isQueued || !has(pending.set, info.signal)) pending.add(info);
    if (taker) interrupt(taker);
    process.signals.arrivals.notify(POLLIN);
  }
}

function interrupt(task: Task): void {
  if (task.wait && !task.wait.isStall) task.wake();
}
