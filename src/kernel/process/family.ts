/** How processes are related, and what a parent can learn of its children. */

import { Signal } from "../signals/numbers.js";
import type { SignalInfo } from "../signals/state.js";
import { WaitQueue } from "../wait.js";
import { ticksIn } from "../wall-clock.js";
import type { Usage } from "./usage.js";

/** Programs take process 1 for init, so none gets that number. The kernel plays the part, and reaps orphans at once. */
export const INIT_PID = 1;

/** The values are SIGCHLD's codes. */
export enum ChildEvent {
  Exited = 1,
  Killed = 2,
  Stopped = 5,
  Continued = 6,
}

export interface StateChange {
  readonly event: ChildEvent;
  /** The exit code, or the signal. */
  readonly status: number;
}

/** What `getrusage` counts. */
export class Rusage {
  cpuNs = 0;
  minorFaults = 0;
  majorFaults = 0;
  voluntarySwitches = 0;
  involuntarySwitches = 0;
  peakResidentPages = 0;

  add(other: Rusage): this {
    this.cpuNs += other.cpuNs;
    this.minorFaults += other.minorFaults;
    this.majorFaults += other.majorFaults;
    this.voluntarySwitches += other.voluntarySwitches;
    this.involuntarySwitches += other.involuntarySwitches;
    this.peakResidentPages = Math.max(this.peakResidentPages, other.peakResidentPages);
    return this;
  }
}

/** A process, as far as others can learn of it. */
interface Subject {
  readonly pid: number;
  readonly usage: Usage;
  readonly cpuNs: number;
}

type Counts = Pick<Rusage, "minorFaults" | "majorFaults" | "voluntarySwitches" | "involuntarySwitches">;

/** What a process itself has used so far, or one of its threads. */
export function rusageOf(process: Subject, thread?: Counts & { readonly cpuNs: number }): Rusage {
  const { minorFaults, majorFaults, voluntarySwitches, involuntarySwitches } = thread ?? process.usage;
  const counts = { minorFaults, majorFaults, voluntarySwitches, involuntarySwitches };
  // Asking the process first brings the current thread's time up to date.
  const { cpuNs, usage } = process;
  return Object.assign(new Rusage(), counts, {
    cpuNs: thread?.cpuNs ?? cpuNs,
    peakResidentPages: usage.peakResidentPages,
  });
}

export class Family<Member extends Subject> {
  /** Living or unreaped, the oldest first. */
  readonly children = new Set<Member>();
  readonly childChanged = new WaitQueue();
  /** What the parent has yet to collect with `wait`. */
  change: StateChange | undefined = undefined;
  /** What its reaped children used, and theirs. */
  readonly reaped = new Rusage();
  /** The signals that the parent gets when this process ends, and the other way round. 0 is none. */
  exitSignal: number = Signal.SIGCHLD;
  parentDeathSignal = 0;
  /** It takes the place of init for orphans among its descendants. */
  isSubreaper = false;
  /** It has begun a program of its own, or has ended. `vfork` waits for that. */
  hasLeftParent = false;
  readonly leftParent = new WaitQueue();

  constructor(
    /** Undefined where it is init. */
    public parent: Member | undefined,
    public groupId: number,
    public sessionId: number,
  ) {}

  get parentId(): number {
    return this.parent?.pid ?? INIT_PID;
  }

  leaveParent(): void {
    this.hasLeftParent = true;
    this.leftParent.wakeAll();
  }
}

export function infoAbout(child: Subject, { event, status }: StateChange, signal: number = Signal.SIGCHLD): SignalInfo {
  return { signal, code: event, pid: child.pid, status, userTicks: ticksIn(child.usage.timeNs.running) };
}
