/** The interface between a replacement policy and whoever holds the pages: the live kernel, or trace replay. */
import { type Chosen, type Component, definer } from "../base/component.js";

/** What a policy can see of memory. It manages the frames that it has been given through `admit`. */
export interface Frames {
  /** Frames are numbered from 0 to count - 1. */
  readonly count: number;
  /** How many frames this policy can expect to manage when memory is full. It may change during a run. */
  readonly capacity: number;
  /** Simulated time. In trace replay each reference takes a fixed time. */
  readonly nowNs: number;
  /** True if this policy manages the frame and it is not pinned. */
  isEvictable(frame: number): boolean;
  isReferenced(frame: number): boolean;
  testAndClearReferenced(frame: number): boolean;
  isDirty(frame: number): boolean;
  /** Starts writing a dirty page out and clears its dirty bit. The page stays in its frame. */
  clean(frame: number): void;
  /** True for a page that is read from a file, false for anonymous memory. */
  isFileBacked(frame: number): boolean;
  /** A seeded whole number from 0 to `limit` - 1. */
  random(limit: number): number;
}

/** A `page` is a whole number below 2^31 that stays with the page while it is out of memory. */
export interface Policy {
  /**
   * Chooses an evictable frame, and forgets it. At least one exists. A victim may be wanted ahead of need, to fill the
   * free pool, so calls do not pair up with `miss` and `admit`.
   */
  victim(): number;
  /** `page` was referenced and is not in any of this policy's frames. Comes before the `victim` and `admit` it causes. */
  miss?(page: number): void;
  /** `frame` now holds `page`. It counts as the page's first reference, unless the page was prefetched. */
  admit?(frame: number, page: number, prefetched: boolean): void;
  /** `frame` has left without being a victim: its page was freed, say, or locked. */
  remove?(frame: number): void;
  /**
   * `frame` was referenced again. Having this method asks for the exact reference stream, which real hardware cannot give.
   * A run of references to one page may be reported once.
   */
  touch?(frame: number): void;
  /**
   * Called in place of `touch` for the visit that `admit` has already stood for: in a live run, from the page's first
   * reference until another page is admitted. It makes the page recent, but is not a second use.
   */
  firstTouch?(frame: number): void;
  /** Called every `periodNs` of simulated time. */
  tick?(): void;
  readonly periodNs?: number;
  /** For displays: the frame that the search for the next victim will start at. It must change nothing. */
  peekHand?(): number;
  /** For displays, if the policy keeps reference bits of its own. It must change nothing. */
  peekReferenced?(frame: number): boolean;
}

/** What a policy's definition may state about it, beyond its name and settings. */
interface PolicyTraits {
  /** For a policy that frees frames in batches, and only when they run out: the size of a batch, which is the pool's. */
  readonly batchPages?: number;
  /**
   * @internal Between two calls of its other methods, only this many of each frame's last touches matter, a power of
   * two. The rest then need not leave the CPU.
   */
  readonly lastUses?: number;
  /** @internal It is one of Linux's, and has the methods of parts/scanner.ts. */
  readonly scans?: boolean;
}

export type PolicyDefinition = Component<Frames, Policy> & PolicyTraits;
export type ChosenPolicy = Chosen<Frames, Policy> & PolicyTraits;

export const definePolicy = definer<Frames, Policy>();
