import { FrameList, NONE } from "../../../base/frame-list.js";
import type { Memory } from "../../vm/memory.js";
import { type Account, Reader } from "../../vm/page.js";
import { noCounts } from "./counts.js";

/** The share of RAM that a prefetcher may reserve. */
const MAX_RESERVED_SHARE = 1 / 8;

/** The pages that one prefetcher has read, and that are not yet known to be used or wasted. */
export class Ledger {
  readonly counts = noCounts();
  inFlight = 0;
  /**
   * Whether the policy is told not to count on as many frames as its unused pages have ever held. If not, LIRS and its
   * like fill them with hot pages, lose those in turn to each batch, and behave as LRU.
   */
  reservesFrames = false;
  private reserved = 0;
  /** Its frames among the pool's prefetched ones, in the order they arrived. */
  readonly onStandby: FrameList;
  /** Its frames that went into service, or have been demoted. */
  private readonly others: FrameList;
  /** The frames that faults have taken, in all and by the time that each page went on standby. */
  private framesTaken = 0;
  private readonly framesTakenBefore: Float64Array;

  constructor(private readonly memory: Memory) {
    const { count } = memory.frames;
    this.onStandby = new FrameList(count);
    this.others = new FrameList(count);
    this.framesTakenBefore = new Float64Array(count);
  }

  issue(): void {
    this.counts.issued++;
    this.counts.unused++;
    this.inFlight++;
    const { reclaim } = this.memory;
    if (!this.reservesFrames || this.reserved >= Math.min(this.counts.unused, MAX_RESERVED_SHARE * reclaim.capacity))
      return;
    this.reserved++;
    reclaim.framesAhead++;
  }

  arrive(frame: number, isOnStandby: boolean): void {
    (isOnStandby ? this.onStandby : this.others).push(frame);
    this.framesTakenBefore[frame] = this.framesTaken;
  }

  close(frame: number, outcome: "used" | "wasted"): void {
    if (!this.onStandby.remove(frame)) this.others.remove(frame);
    this.counts.unused--;
    this.counts[outcome]++;
  }

  /** The frame of its page that has been on standby longest, or NONE. Another prefetcher may have put some in service. */
  oldestOnStandby(): number {
    const { onStandby } = this;
    while (onStandby.size > 0 && !this.memory.pool.prefetched.has(onStandby.oldest)) this.moveOn(onStandby.oldest);
    return onStandby.oldest;
  }

  /** A fault has taken a frame. A page that is still unused when they have taken half of RAM loses its protection. */
  age(): void {
    const limit = ++this.framesTaken - this.memory.frames.count / 2;
    for (let frame = this.oldestOnStandby(); frame !== NONE; frame = this.oldestOnStandby()) {
      if (this.framesTakenBefore[frame] > limit) return;
      this.memory.pool.demote(frame);
      this.moveOn(frame);
    }
  }

  /** Finds the mapped pages that have been used. */
  settle(): void {
    const { frames, tables } = this.memory;
    for (const list of [this.others, this.onStandby]) {
      for (let frame = list.oldest, next = NONE; frame !== NONE; frame = next) {
        next = list.after(frame);
        const page = frames.occupant(frame);
        if (tables.isReferenced(page, Reader.Prefetch)) page.ticket?.redeem(page.owner as Account);
      }
    }
  }

  private moveOn(frame: number): void {
    this.onStandby.remove(frame);
    this.others.push(frame);
  }
}
