/**
 * Pauses a machine, at any instruction. Looking never changes a run: the kernel hands over each run of user code whole,
 * and hears of it again only when it is over, so no pause moves a tick or splits an account.
 */
import { MAX_BREAKPOINTS, MAX_WATCHPOINTS, Vector } from "../../../assembly/layout.js";
import { InputError } from "../../base/errors.js";
import type { Kernel, RunEnd, UserRun } from "../../kernel/kernel.js";
import type { Task } from "../../kernel/process/task.js";
import { type Blocking, HOST_NOT_READY } from "../../kernel/wait.js";
import type { Watchpoint } from "../../machine/debug-unit.js";
import type { Cpu, Stop } from "../../machine/hardware.js";

export interface Points {
  readonly breakpoints?: readonly number[];
  readonly watchpoints?: readonly Watchpoint[];
  /** The process whose addresses they are. Without one, they hold for all. */
  readonly pid?: number;
}

/** When to pause, besides at breakpoints and watchpoints. The first to be met wins. */
export interface Goal {
  /** After so many instructions. With 0, as soon as one is about to run. A system call is followed to its return. */
  readonly instructions?: number;
  /** The thread whose instructions count. Without one, all do. */
  readonly tid?: number;
  /** When the CPU has raised a page fault, or when the kernel has dealt with one. */
  readonly faults?: readonly ("raised" | "resolved")[];
  /** When a thread is about to take a signal. */
  readonly signals?: boolean;
  /** When this says so. It is asked after each step of the kernel, with the task that is about to run its own code. */
  readonly when?: (entering: Task | undefined) => boolean;
  readonly position?: number;
  /** When the host has spent this long. Asking again takes up the count of instructions where it was. */
  readonly hostMs?: number;
}

export type Pause =
  | { readonly reason: "step" | "breakpoint" | "raised" | "resolved"; readonly tid: number }
  | { readonly reason: "watchpoint"; readonly tid: number; readonly watchpoint: Watchpoint }
  | { readonly reason: "signal"; readonly tid: number; readonly signal: number }
  | { readonly reason: "when" | "position" | "busy" }
  | { readonly reason: "end"; readonly end: RunEnd };

/** A run of user code that is under way. Once it has a `stop`, it only remains to tell the kernel. */
interface OpenRun extends UserRun {
  retired: number;
  stop: Stop | undefined;
}

/** So many instructions take a few milliseconds even when they are traced. */
const MAX_PART = 1 << 17;
const MOVES_BETWEEN_LOOKS = 8;

export class Inspector {
  readonly kernel: Kernel;
  /** How far the run has come. It counts instructions and the kernel's steps, however the run was paused. */
  position = 0;
  /** The threads that are to pass a breakpoint at an address, since they have paused there and not yet got past it. */
  readonly passing = new WeakMap<Task, number>();
  /** Of those that the last goal asked for. */
  instructionsLeft = Number.POSITIVE_INFINITY;
  private run: OpenRun | undefined = undefined;
  private end: RunEnd | undefined = undefined;
  private goal: Goal = {};
  private wasBusy = false;
  private points: Points = {};
  private isArmed = false;
  /** The threads whose page faults the kernel is dealing with. */
  private readonly faulting = new WeakSet<Task>();
  /** The signal that the machine is paused before. */
  private held: { readonly task: Task; readonly signal: number; isDropped: boolean } | undefined = undefined;

  /** From now on, only `advance` may step the simulation. */
  constructor(private readonly simulation: { readonly kernel: Kernel; step(): RunEnd | undefined }) {
    const { kernel } = simulation;
    this.kernel = kernel;
    kernel.takeUserRun = (run) => {
      this.run = { ...run, retired: 0, stop: undefined };
    };
    kernel.interceptSignal = (task, signal) => this.hold(task, signal);
  }

  /** The task whose registers are in the CPU. */
  get task(): Task | undefined {
    return this.kernel.dispatcher.loaded;
  }

  /** The instructions of `task` that the kernel has yet to hear of. */
  get uncounted(): number {
    return this.run?.retired ?? 0;
  }

  get nowNs(): number {
    const { run, kernel } = this;
    return run ? run.startNs + Math.ceil(run.retired * (1e9 / kernel.cpuHz)) : kernel.clock.nowNs;
  }

  /** Whether a task is in a system call or a fault, and not paused before a signal. */
  isInKernel(task: Task): boolean {
    return task.activity !== undefined && task !== this.held?.task;
  }

  isInSystemCall(task: Task): boolean {
    return this.isInKernel(task) && !this.faulting.has(task);
  }

  /** Replaces all breakpoints and watchpoints. */
  setPoints(points: Points): void {
    const { breakpoints = [], watchpoints = [] } = points;
    if (breakpoints.length > MAX_BREAKPOINTS || watchpoints.length > MAX_WATCHPOINTS) {
      throw new InputError(`the CPU holds at most ${MAX_BREAKPOINTS} breakpoints and ${MAX_WATCHPOINTS} watchpoints`);
    }
    this.arm(false);
    this.points = points;
  }

  /** Lends the CPU to `use`, with the registers of any living task in it. What `use` changes in them stays. */
  withRegisters<Result>(task: Task, use: (cpu: Cpu) => Result): Result {
    const { cpu } = this.kernel;
    if (task === this.task) return use(cpu);
    const present = cpu.save();
    if (task.context) cpu.load(task.context);
    else cpu.reset(task.space.mode);
    try {
      return use(cpu);
    } finally {
      if (task.context) cpu.save(task.context);
      cpu.load(present);
    }
  }

  /** Runs the machine until it pauses. */
  advance(goal: Goal = {}): Pause {
    const { instructions = Number.POSITIVE_INFINITY, hostMs = Number.POSITIVE_INFINITY } = goal;
    const goesOn = this.wasBusy && goal.instructions === this.goal.instructions && goal.tid === this.goal.tid;
    if (!goesOn) this.instructionsLeft = instructions;
    this.goal = goal;
    const untilMs = performance.now() + hostMs;
    let pause: Pause | undefined;
    for (let moves = 1; !pause; moves++) {
      pause = this.move();
      if (moves % MOVES_BETWEEN_LOOKS === 0 && performance.now() >= untilMs) pause ??= { reason: "busy" };
    }
    this.wasBusy = pause.reason === "busy";
    return pause;
  }

  /** After a pause for a signal: the thread is not to get it. This changes the run. */
  dropSignal(): void {
    if (this.held) this.held.isDropped = true;
  }

  /** Sends a thread a signal, which it takes before its next instruction. This changes the run. */
  sendSignal(task: Task, signal: number): void {
    this.goal = {};
    if (this.held) this.move();
    if (this.run) this.endRun(this.run);
    task.raise(signal);
  }

  /** Gives the simulation back, to be stepped or finished as if it had never been paused. */
  detach(): void {
    const { kernel } = this;
    this.setPoints({});
    while (this.run || this.held) this.advance({ when: () => true });
    kernel.takeUserRun = undefined;
    kernel.interceptSignal = undefined;
  }

  private move(): Pause | undefined {
    const { run, held, goal, kernel } = this;
    if (this.end) return { reason: "end", end: this.end };
    if (held) {
      this.held = undefined;
      kernel.runKernelCode(held.task, held.task.activity as Blocking<void>);
      return this.afterKernel();
    }
    if (this.position >= (goal.position ?? Number.POSITIVE_INFINITY)) return this.pauseAtPosition();
    if (run && !run.stop) return this.runPart(run);
    if (run) this.endRun(run);
    else this.end = this.simulation.step();
    this.position++;
    return this.afterKernel();
  }

  private pauseAtPosition(): Pause {
    if (this.run) this.passing.set(this.run.task, this.kernel.cpu.ip);
    return { reason: "position" };
  }

  private endRun({ task, startNs, stop = "budget", retired }: OpenRun): void {
    this.run = undefined;
    if (this.isPageFault(stop)) this.faulting.add(task);
    this.kernel.endUserRun(task, startNs, stop, retired);
  }

  private afterKernel(): Pause | undefined {
    const { held, goal, faulting } = this;
    if (held) return { reason: "signal", tid: held.task.tid, signal: held.signal };
    // Only the task that has just run can have got to the end of its fault.
    const { task } = this;
    const isResolved = task && !task.activity && faulting.delete(task);
    if (isResolved && goal.faults?.includes("resolved")) return { reason: "resolved", tid: task.tid };
    return goal.when?.(this.run?.task) ? { reason: "when" } : undefined;
  }

  /** Runs as much of a run as the goal allows. */
  private runPart(run: OpenRun): Pause | undefined {
    const { goal, passing } = this;
    const { cpu } = this.kernel;
    const { task } = run;
    const { tid } = task;
    const counts = (goal.tid ?? tid) === tid;
    if (counts && this.instructionsLeft === 0) return this.pauseAt(task, "step");

    const { pid = task.process.pid, breakpoints } = this.points;
    const isWatched = pid === task.process.pid;
    const passes = isWatched && passing.get(task) === cpu.ip && breakpoints?.includes(cpu.ip) === true;
    const part = Math.min(
      passes ? 1 : MAX_PART,
      run.budget - run.retired,
      counts ? this.instructionsLeft : MAX_PART,
      (goal.position ?? Number.POSITIVE_INFINITY) - this.position,
    );
    this.arm(isWatched && !passes);
    if (passes) cpu.debug.set([], this.points.watchpoints ?? []);
    const stop = cpu.run(part, run.cycles + run.retired, run.retired > 0);
    const { retired } = cpu;
    const watchpoint = cpu.debug.takeHit();
    if (passes) cpu.debug.set([], []);

    run.retired += retired;
    this.position += retired;
    if (counts) this.instructionsLeft -= retired;
    if (retired > 0) passing.delete(task);
    if (stop !== "budget" || run.retired === run.budget) run.stop = stop;
    if (this.isPageFault(stop)) {
      this.position++;
      return goal.faults?.includes("raised") ? { reason: "raised", tid } : undefined;
    }
    if (watchpoint) return { reason: "watchpoint", tid, watchpoint };
    if (stop !== "budget") return undefined;
    if (retired < part) return this.pauseAt(task, "breakpoint");
    return counts && this.instructionsLeft === 0 ? this.pauseAt(task, "step") : undefined;
  }

  private pauseAt(task: Task, reason: "step" | "breakpoint"): Pause {
    this.passing.set(task, this.kernel.cpu.ip);
    return { reason, tid: task.tid };
  }

  private isPageFault(stop: Stop): boolean {
    return stop === "exception" && this.kernel.cpu.vector === Vector.PageFault;
  }

  private arm(isOn: boolean): void {
    if (isOn === this.isArmed) return;
    const { breakpoints = [], watchpoints = [] } = isOn ? this.points : {};
    this.kernel.cpu.debug.set(breakpoints, watchpoints);
    this.isArmed = isOn;
  }

  /** Holds the kernel still in the middle of its step, which `move` takes up again before anything else happens. */
  private *hold(task: Task, signal: number): Blocking<boolean> {
    if (!this.goal.signals) return true;
    const held = { task, signal, isDropped: false };
    this.held = held;
    yield HOST_NOT_READY;
    return !held.isDropped;
  }
}
