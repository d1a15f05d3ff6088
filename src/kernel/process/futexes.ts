import { Errno, fail } from "../errno.js";
import { pageNumber } from "../vm/layout.js";
import { objectOffset } from "../vm/regions.js";
import type { Task } from "./task.js";

export const ANY_BIT = 0xffffffff;

/** The parts of the word of a robust or a priority-inheritance futex. */
export const FUTEX_WAITERS = 0x80000000;
export const FUTEX_OWNER_DIED = 0x40000000;
export const FUTEX_TID_MASK = 0x3fffffff;

/** A word of memory, wherever it is mapped: an offset in a shared object, or an address in a space. */
export interface FutexKey {
  readonly home: object;
  readonly offset: number;
}

export interface FutexWaiter {
  readonly task: Task;
  readonly bits: number;
  key: FutexKey;
  isWoken: boolean;
}

export function futexKey({ space }: Task, address: number, isPrivate: boolean): FutexKey {
  if (address % 4 !== 0) fail(Errno.EINVAL);
  const region = isPrivate ? undefined : (space.regions.at(pageNumber(address)) ?? fail(Errno.EFAULT));
  if (!region?.isShared || !region.object) return { home: space, offset: address };
  return { home: region.object, offset: objectOffset(region, address) };
}

/** The tasks that wait on words of memory, in the order they came. */
export class Futexes {
  private readonly homes = new WeakMap<object, Map<number, Set<FutexWaiter>>>();

  add(waiter: FutexWaiter): void {
    const { home, offset } = waiter.key;
    const words = this.homes.get(home) ?? new Map<number, Set<FutexWaiter>>();
    this.homes.set(home, words.set(offset, (words.get(offset) ?? new Set<FutexWaiter>()).add(waiter)));
  }

  remove(waiter: FutexWaiter): void {
    const waiters = this.waitersOn(waiter.key);
    if (waiters?.delete(waiter) && waiters.size === 0) this.homes.get(waiter.key.home)?.delete(waiter.key.offset);
  }

  /** Wakes at most `most` of the waiters that share a bit with `bits`, and says how many. */
  wake(key: FutexKey, most: number, bits = ANY_BIT): number {
    let count = 0;
    for (const waiter of this.waitersOn(key) ?? []) {
      if (count >= most) break;
      if (!(waiter.bits & bits)) continue;
      this.remove(waiter);
      waiter.isWoken = true;
      waiter.task.wake();
      count++;
    }
    return count;
  }

  /** Makes at most `most` waiters wait on another word, and says how many. */
  requeue(key: FutexKey, target: FutexKey, most: number): number {
    const moved = [...(this.waitersOn(key) ?? [])].slice(0, most);
    for (const waiter of moved) {
      this.remove(waiter);
      waiter.key = target;
      this.add(waiter);
    }
    return moved.length;
  }

  /** Undefined if there are none. */
  waitersOn({ home, offset }: FutexKey): Set<FutexWaiter> | undefined {
    return this.homes.get(home)?.get(offset);
  }
}
