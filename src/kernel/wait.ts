import { removeFrom } from "../base/arrays.js";

/**
 * How kernel code blocks. It is written as generators: a task's generator is its kernel stack, and yielding a Wait
 * gives up the CPU. A wake-up promises nothing, so whoever waits checks again in a loop.
 */
export type Blocking<Result> = Generator<Wait, Result, void>;

/** The pressure that a wait counts as. A wait for a page of the working set, or for a page-out, is both. */
export enum Stall {
  Neither = 0,
  Io = 1,
  Memory = 2,
  Both = Io | Memory,
}

export interface Wait {
  /** Waking any of these ends the wait. */
  readonly queues: readonly WaitQueue[];
  /** So does reaching this time. */
  readonly untilNs: number;
  /** A stall waits for memory or the device. Any other wait is a sleep, which a signal also ends. */
  readonly isStall: boolean;
  readonly pressure: Stall;
}

export interface Waiter {
  /** Makes the waiter runnable, and takes it off every queue. */
  wake(): void;
}

export const NEVER = Number.POSITIVE_INFINITY;

export class WaitQueue {
  /** Most queues never have more than one waiter, which needs no array. */
  private first: Waiter | undefined = undefined;
  private others: Waiter[] | undefined = undefined;

  add(waiter: Waiter): void {
    if (this.others) this.others.push(waiter);
    else if (this.first) this.others = [waiter];
    else this.first = waiter;
  }

  remove(waiter: Waiter): void {
    if (this.first === waiter) this.first = undefined;
    else if (this.others) removeFrom(this.others, waiter);
  }

  /** Wakes the waiters in the order they came. */
  wakeAll(): void {
    const { first, others } = this;
    if (!first && !others) return;
    // Each takes itself off its queues as it wakes, which must not cost a search of this one.
    this.first = undefined;
    this.others = undefined;
    first?.wake();
    if (others) for (const waiter of others) waiter.wake();
  }
}

export function stallOn(queue: WaitQueue, pressure: Stall): Wait {
  return { queues: [queue], untilNs: NEVER, isStall: true, pressure };
}

export function sleepOn(queues: readonly WaitQueue[], untilNs = NEVER): Wait {
  return { queues, untilNs, isStall: false, pressure: Stall.Neither };
}

/** A wait that is over at once. Long kernel work yields it, so that time passes and other tasks get their turn. */
export const PREEMPTION_POINT = sleepOn([], 0);

/**
 * Holds the whole simulation still while the host has no input for it. It may only follow another wait directly, unless
 * it is a debugger's, which resumes the kernel code itself.
 */
export const HOST_NOT_READY = sleepOn([], 0);

/** For code that may wait in general, where it need not. */
export function* atOnce<Result>(result: Result): Blocking<Result> {
  yield* [];
  return result;
}
