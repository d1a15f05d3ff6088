import type { Fault } from "../vm/fault.js";
import type { Blocking } from "../wait.js";
import type { Crash, Process, Task, TaskState } from "./task.js";

/** Follows a run. Logs, time series and prefetchers are all observers. */
export interface Observer {
  /** A process has come to be, or has begun a new program, whose regions are mapped and whose pages are untouched. */
  processStarted?(process: Process): void;
  programStarted?(process: Process): void;
  /** Its memory is still there. */
  taskEnded?(task: Task): void;
  processEnding?(process: Process): void;
  /** `task.sinceNs` is still the time when it entered the state that it is leaving. */
  stateChanging?(task: Task, next: TaskState): void;
  /** The scheduler has given `task` a new slice. */
  sliceStarted?(task: Task): void;
  /** A scheduler tick, after which `task` goes on running. */
  ticked?(task: Task): void;
  faulted?(task: Task, fault: Fault): void;
  /** A task's `mmap` or `mremap` gives these virtual pages a new meaning. `isStack` is MAP_STACK. */
  mapped?(task: Task, first: number, end: number, isStack: boolean): void;
  /** A task has met an instruction that the CPU refuses, whether or not it catches the SIGILL. */
  illegalInstruction?(process: Process, crash: Crash): void;
  /** A guest has marked the beginning or the end of a scenario. */
  marked?(task: Task, name: string, edge: "begin" | "end"): void;
  /** Asked whenever a task is about to run its own code. Gives the waiting that it must do first, if any. */
  detains?(task: Task): Blocking<void> | undefined;
  runEnded?(): void;
}

/**
 * Gives the observers that have one method, of a list that changes only at its end. On a path that every fault takes,
 * asking each of them is too slow.
 */
export function observersWith(observers: readonly Observer[], method: keyof Observer): () => readonly Observer[] {
  let last: Observer | undefined;
  let found: Observer[] = [];
  return () => {
    if (last !== observers[observers.length - 1]) {
      last = observers[observers.length - 1];
      found = observers.filter((observer) => observer[method]);
    }
    return found;
  };
}
