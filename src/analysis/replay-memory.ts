/** A memory of a fixed number of frames under one policy, driven by a trace and not by a program. */
import { withRoom } from "../base/arrays.js";
import { NONE } from "../base/frame-list.js";
import { Random } from "../base/random.js";
import type { ChosenPolicy, Frames, Policy } from "../policies/policy.js";

const DIRTY = 1;
const REFERENCED = 2;

export interface ReplayTiming {
  /** The simulated time from one reference to the next. */
  referenceNs: number;
  seed: number;
}

/**
 * Starts empty. The reference that loads a page sets its bits, and dirty pages left at the end are not written.
 * The policy is trusted, so a user's must come guarded.
 */
export class ReplayMemory implements Frames {
  readonly capacity: number;
  faults = 0;
  /** Pages written out: dirty victims, and those that the policy cleaned. */
  writebacks = 0;
  /** How many references have gone before the present one. */
  position = 0;
  protected used = 0;
  /** For each page, its frame + 1, or 0. */
  private pageTable = new Int32Array(0);
  private readonly pageIn: Int32Array;
  private readonly bits: Uint8Array;
  private readonly generator: Random;
  protected readonly policy: Policy;
  private readonly referenceNs: number;
  private nextTickNs: number;

  constructor(
    chosen: ChosenPolicy,
    readonly count: number,
    { referenceNs, seed }: ReplayTiming,
  ) {
    this.capacity = count;
    this.pageIn = new Int32Array(count);
    this.bits = new Uint8Array(count);
    this.generator = new Random(seed);
    this.referenceNs = referenceNs;
    this.policy = chosen.create(this);
    this.nextTickNs = this.policy.tick ? Number(this.policy.periodNs) : Number.POSITIVE_INFINITY;
  }

  /** Makes each reference, page × 2 + isWrite, in turn. Pages are below `pageCount`. */
  run(references: Uint32Array, pageCount: number): void {
    this.pageTable = withRoom(this.pageTable, pageCount);
    for (let start = 0; start < references.length; ) {
      if (this.nowNs >= this.nextTickNs) this.tick();
      const end = Math.min(references.length, start + Math.ceil((this.nextTickNs - this.nowNs) / this.referenceNs));
      this.runBetweenTicks(references, start, end);
      start = end;
    }
  }

  frameOf(page: number): number {
    return this.pageTable[page] - 1;
  }

  private tick(): void {
    const periodNs = Number(this.policy.periodNs);
    this.policy.tick?.();
    this.nextTickNs = (Math.floor(this.nowNs / periodNs) + 1) * periodNs;
  }

  private runBetweenTicks(references: Uint32Array, start: number, end: number): void {
    const { pageTable, bits, policy } = this;
    for (let i = start; i < end; i++, this.position++) {
      const reference = references[i] | 0;
      const page = reference >> 1;
      let frame = pageTable[page] - 1;
      if (frame === NONE) frame = this.fault(page);
      else policy.touch?.(frame);
      bits[frame] |= REFERENCED | (reference & DIRTY);
    }
  }

  private fault(page: number): number {
    this.faults++;
    this.policy.miss?.(page);
    const frame = this.used < this.count ? this.used++ : this.evict();
    this.pageTable[page] = frame + 1;
    this.pageIn[frame] = page;
    this.bits[frame] = 0;
    this.policy.admit?.(frame, page, false);
    return frame;
  }

  private evict(): number {
    const frame = this.policy.victim();
    this.clean(frame);
    this.pageTable[this.pageIn[frame]] = 0;
    return frame;
  }

  get nowNs(): number {
    return this.position * this.referenceNs;
  }

  isEvictable(frame: number): boolean {
    return frame < this.used;
  }

  isReferenced(frame: number): boolean {
    return (this.bits[frame] & REFERENCED) !== 0;
  }

  testAndClearReferenced(frame: number): boolean {
    const wasReferenced = this.isReferenced(frame);
    this.bits[frame] &= ~REFERENCED;
    return wasReferenced;
  }

  isDirty(frame: number): boolean {
    return (this.bits[frame] & DIRTY) !== 0;
  }

  clean(frame: number): void {
    this.writebacks += this.bits[frame] & DIRTY;
    this.bits[frame] &= ~DIRTY;
  }

  isFileBacked(): boolean {
    return false;
  }

  random(limit: number): number {
    return this.generator.below(limit);
  }
}
