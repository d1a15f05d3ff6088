/**
 * Resumes the machine as GDB asks, and says why it has stopped.
 *
 * GDB gets a thread past a breakpoint by taking the breakpoint out, and stepping that thread with the others held. But
 * to hold them would change the run: if the step faults, they must run during the stall. So they do, and if one has
 * something to report, the step is cut short with a signal that GDB passes silently. GDB then puts its breakpoint back,
 * resumes all threads, hears the report, and tries the step again when the thread is back at that address.
 */
import { setImmediate } from "node:timers/promises";
import type { RunEnd } from "../../kernel/kernel.js";
import type { Process, Task } from "../../kernel/process/task.js";
import { Signal } from "../../kernel/signals/numbers.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import type { Watchpoint } from "../../machine/debug-unit.js";
import type { Goal, Inspector, Pause } from "../inspect/inspector.js";
import type { RunEnvironment } from "../simulate.js";
import { fromGdbSignal, SILENT_SIGNAL, toGdbSignal } from "./signals.js";

/** What a thread is to do. Without a `tid`, it is for all that no earlier action names. */
export interface Action {
  readonly steps: boolean;
  /** As GDB numbers them, or 0. */
  readonly signal: number;
  readonly tid?: number;
}

export type Stop =
  | {
      readonly kind: "thread";
      readonly task: Task;
      /** As GDB numbers them, or 0. */
      readonly signal: number;
      readonly cause?: "breakpoint" | "exec" | Watchpoint;
    }
  | { readonly kind: "exit" | "noneResumed" }
  | { readonly kind: "end"; readonly end: RunEnd };

export type Host = Pick<RunEnvironment, "signal" | "supervise">;

const TURN_MS = 20;
const TRAP = toGdbSignal(Signal.SIGTRAP);

/** Advances in turns with the host's event loop. Gives undefined if `isCancelled` says so between two. */
export async function advanceInTurns(
  inspector: Inspector,
  goal: Goal,
  { signal, supervise = (work) => work() }: Host,
  isCancelled = (): boolean => false,
): Promise<Pause | undefined> {
  for (;;) {
    let pause = { reason: "busy" } as Pause;
    supervise(() => {
      pause = inspector.advance({ ...goal, hostMs: TURN_MS });
    });
    if (pause.reason !== "busy") return pause;
    await setImmediate();
    if (signal?.aborted || isCancelled()) return undefined;
  }
}

export class Execution {
  breakpoints: readonly number[] = [];
  watchpoints: readonly Watchpoint[] = [];
  /** A thread that is to be reported as stopped, for a `monitor` command. */
  wanted: Task | undefined = undefined;
  private space: AddressSpace;
  /** The signal that GDB has been told of, and that the machine is waiting to deliver. */
  private offered: { readonly task: Task; readonly signal: number } | undefined = undefined;
  /** Signals that had to be delivered before GDB resumed their threads. */
  private readonly delivered = new Map<Task, number>();
  /** Signals that GDB has sent, and so need not be told of. */
  private readonly sent = new Map<Task, number>();
  /** What happened to another thread during a step that was cut short. */
  private deferred: Pause | undefined = undefined;
  /** The threads whose steps were cut short, and that GDB expects back at the same address. */
  private readonly expected = new Set<Task>();

  constructor(
    private readonly inspector: Inspector,
    private readonly process: Process,
    private readonly host: Host,
  ) {
    this.space = process.space;
  }

  /**
   * GDB has stopped for its user, which it shows by listing the threads, and has given up the steps that were cut short.
   * Those threads have reported their breakpoints already, and must not do so again.
   */
  abandonSteps(): void {
    for (const task of this.expected) if (task.isAlive) this.letPass(task);
    this.expected.clear();
  }

  /** Gives undefined if the host has aborted the run. */
  async resume(actions: readonly Action[], isInterrupted: () => boolean): Promise<Stop | undefined> {
    const { inspector, process } = this;
    const actionOf = (task: Task): Action | undefined => actions.find(({ tid = task.tid }) => tid === task.tid);
    const resumed = process.tasks.filter(actionOf);
    const stepped = resumed.find((task) => actionOf(task)?.steps);
    const holdsOthers = actions.every(({ tid }) => tid !== undefined);
    const isHeld = (task: Task): boolean => holdsOthers && !resumed.includes(task);
    const takesSignal = this.settleSignals(actionOf);
    // As in Linux, a step ends when a system call returns, and at the start of a signal's handler.
    let instructions = stepped && (takesSignal.includes(stepped) || inspector.isInSystemCall(stepped) ? 0 : 1);
    // The others must still meet the breakpoint that GDB has taken out.
    const lifted = stepped && holdsOthers && process.tasks.length > 1 ? [this.letPass(stepped)] : [];
    const breakpoints = [...lifted, ...this.breakpoints];
    inspector.setPoints({ pid: process.pid, breakpoints, watchpoints: this.watchpoints });

    let entered: Task | undefined;
    const noneResumed = (): boolean => holdsOthers && !resumed.some(({ isAlive }) => isAlive);
    const when = (entering: Task | undefined): boolean => {
      entered = entering?.process === process && process.space !== this.space ? entering : undefined;
      const isWanted = this.wanted !== undefined && (stepped !== undefined || !isHeld(this.wanted));
      return entered !== undefined || isWanted || process.ending !== undefined || noneResumed();
    };

    for (;;) {
      if (process.ending) return { kind: "exit" };
      if (noneResumed()) return { kind: "noneResumed" };
      if (isInterrupted()) return this.stopOf(this.anyThread(isHeld), toGdbSignal(Signal.SIGINT));
      const goal = { instructions, tid: stepped?.tid, signals: true, when };
      const deferred = this.takeDeferred();
      const pause = deferred ?? (await advanceInTurns(inspector, goal, this.host, isInterrupted));
      if (stepped && !deferred) instructions = inspector.instructionsLeft;
      if (this.host.signal?.aborted) return undefined;
      if (!pause || process.ending || noneResumed()) continue;
      if (pause.reason === "end") return { kind: "end", end: pause.end };
      if (process.space !== this.space) {
        if (entered) return this.afterExec(entered);
        continue;
      }

      const task = "tid" in pause ? process.tasks.find(({ tid }) => tid === pause.tid) : this.wanted;
      if (task && pause.reason === "signal" && this.sent.get(task) === pause.signal && this.sent.delete(task)) continue;
      if (task && !isHeld(task)) return this.report(task, pause);
      if (task && stepped?.isAlive) return this.cutShort(stepped, instructions === 0, task, pause);
      // It is another process's, or that of a thread which GDB believes it is holding, and which goes on unreported.
      await setImmediate();
    }
  }

  /** The thread that has the CPU or last had it, if that is one of the process's. */
  anyThread(isHeld: (task: Task) => boolean = () => false): Task {
    const tasks = this.process.tasks.filter((task) => !isHeld(task));
    return tasks.find((task) => task === this.inspector.task) ?? tasks[0];
  }

  /** Delivers or drops the signal on offer, and sends any that GDB's user has named. Gives the threads that get one. */
  private settleSignals(actionOf: (task: Task) => Action | undefined): Task[] {
    const { inspector, offered, delivered } = this;
    this.offered = undefined;
    const action = offered && actionOf(offered.task);
    if (offered && action && fromGdbSignal(action.signal) !== offered.signal) inspector.dropSignal();
    else if (offered) delivered.set(offered.task, offered.signal);

    return [...this.process.tasks].filter((task) => {
      const action = actionOf(task);
      if (!action) return false;
      const signal = fromGdbSignal(action.signal);
      const isNew = signal !== undefined && signal !== delivered.get(task);
      delivered.delete(task);
      if (isNew) this.sent.set(task, signal);
      if (isNew) inspector.sendSignal(task, signal);
      return isNew || (signal !== undefined && task === offered?.task);
    });
  }

  /** Lets a thread pass any breakpoint where it stands, and gives that address. */
  private letPass(task: Task): number {
    const address = this.inspector.withRegisters(task, ({ ip }) => ip);
    this.inspector.passing.set(task, address);
    return address;
  }

  private takeDeferred(): Pause | undefined {
    const { deferred } = this;
    this.deferred = undefined;
    const isStale =
      deferred?.reason === "watchpoint" &&
      !this.watchpoints.some((each) => each.address === deferred.watchpoint.address);
    return isStale ? undefined : deferred;
  }

  private report(task: Task, pause: Pause): Stop {
    // GDB steps past its breakpoints itself.
    this.inspector.passing.delete(task);
    if (pause.reason === "signal") {
      this.offered = { task, signal: pause.signal };
      return this.stopOf(task, toGdbSignal(pause.signal));
    }
    if (pause.reason === "watchpoint") return this.stopOf(task, TRAP, pause.watchpoint);
    if (pause.reason === "when") return this.stopOf(task, 0);
    this.expected.delete(task);
    return this.stopOf(task, TRAP, pause.reason === "breakpoint" ? "breakpoint" : undefined);
  }

  /** Ends the step of one thread, since `other` has something to report, and GDB believes that it is held. */
  private cutShort(stepped: Task, hasRetired: boolean, other: Task, pause: Pause): Stop {
    const { passing } = this.inspector;
    if (pause.reason === "breakpoint") passing.delete(other);
    else this.deferred = pause;
    passing.delete(stepped);
    if (hasRetired) return this.stopOf(stepped, TRAP);
    this.expected.add(stepped);
    return this.stopOf(stepped, SILENT_SIGNAL);
  }

  private afterExec(task: Task): Stop {
    this.space = task.space;
    this.breakpoints = [];
    this.watchpoints = [];
    return this.stopOf(task, TRAP, "exec");
  }

  private stopOf(task: Task, signal: number, cause?: "breakpoint" | "exec" | Watchpoint): Stop {
    if (task === this.wanted) this.wanted = undefined;
    return { kind: "thread", task, signal, cause };
  }
}
