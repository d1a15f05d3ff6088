/** Frame allocation: whose frame is taken. Which of their frames it is, is the replacement policy's business. */
import { type Chosen, type Component, definer } from "../../../base/component.js";
import type { Clock } from "../../../machine/clock.js";
import type { Policy } from "../../../policies/policy.js";
import type { Account, Page } from "../page.js";

/** Pages that compete with one another under one instance of the replacement policy. */
export interface Partition {
  readonly size: number;
  /** For displays. */
  readonly policy: Pick<Policy, "peekHand" | "peekReferenced">;
  miss(page: Page): void;
  admit(page: Page, prefetched: boolean): void;
  remove(page: Page): void;
  touch(page: Page): void;
  /** The policy's victim, or NONE if every page is pinned. */
  victim(): number;
  /** For direct reclaim, if the policy is one of Linux's: a frame that can be freed now, or a Pause. */
  readonly scan?: () => number;
  /** A system call has used the page, or a mapping through which it was used is going away. */
  markAccessed(page: Page): void;
  /** A write has left a page clean, and in service. */
  endWriteback(page: Page): void;
  /** Stops the policy's timer. */
  close(): void;
}

/** What an allocation scheme can see and do. */
export interface AllocationHost {
  readonly clock: Clock;
  readonly frameCount: number;
  /** The frames that can be in service: all but page tables and the pool's reserve. */
  readonly capacity: number;
  /** Those of them that a prefetcher keeps filled with pages not yet used, so that a policy cannot count on them. */
  readonly framesAhead: number;
  newPartition(capacity: () => number): Partition;
  isEvictable(frame: number): boolean;
  /** The scheme's own copy of the reference bit. */
  testAndClearReferenced(frame: number): boolean;
  /** Moves a frame to the pool. */
  evict(frame: number): void;
}

export interface Allocation {
  partitionOf(account: Account): Partition;
  /** The partition that has all pages, if one has. */
  readonly everyone?: Partition;
  /** A frame to refill the pool with, or NONE if every page is pinned. */
  victim(): number;
  /** Asked each time `account` needs another frame. Gives the one it must give up, or NONE if it may draw on the pool. */
  ownVictim?(account: Account): number;
  /** The own victim goes to the pool and a frame comes from there, so that the page-in need not wait for the page-out. */
  readonly pageInFirst?: boolean;
  /** In place of `victim`, when the frame is wanted for a page that `account` does not need yet. */
  victimForPrefetch?(account: Account): number;
  /** Counts such a frame as it is drawn, in place of `ownVictim` when its page is used. False refuses the prefetch. */
  chargePrefetch?(account: Account): boolean;
  /** `account` has one more frame, or one fewer, with a prefetched page that is not yet in service. */
  holdsAhead?(account: Account, change: 1 | -1): void;
  admitted?(frame: number, account: Account): void;
  removed?(frame: number, account: Account): void;
  /** A process has started or ended. Pages that it shared may outlive it. */
  join?(account: Account): void;
  leave?(account: Account): void;
}

export type AllocationDefinition = Component<AllocationHost, Allocation>;
export type ChosenAllocation = Chosen<AllocationHost, Allocation>;

export const defineAllocation = definer<AllocationHost, Allocation>();
