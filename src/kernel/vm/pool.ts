import { PAGE_SIZE } from "../../../assembly/layout.js";
import { FrameList, NONE } from "../../base/frame-list.js";
import { FrameState, type FrameTable } from "./frames.js";

export interface PoolSettings {
  /** When the pool falls below `lowPages`, pages are evicted and cleaned until it holds `highPages`. */
  readonly lowPages: number;
  readonly highPages: number;
  /** Which standby page gives up its frame first. `newest` also goes ahead of the free frames. */
  readonly take: "oldest" | "newest";
}

/** Linux's watermarks, 1.25 and 1.5 times √(16 × RAM in kB) kB, held to a twelfth of a small machine. */
export function defaultWatermarks(ramPages: number): { lowPages: number; highPages: number } {
  const kibPerPage = PAGE_SIZE / 1024;
  const minimum = Math.min(Math.sqrt(16 * ramPages * kibPerPage) / kibPerPage, ramPages / 18);
  return { lowPages: Math.floor(minimum * 1.25), highPages: Math.floor(minimum * 1.5) };
}

/**
 * The frames that can be had without asking the policy: free ones, and the standby list of evicted pages. A page joins
 * the list when it is evicted, even if it is still being written, so the list keeps the policy's order.
 */
export class Pool {
  readonly free: FrameList;
  readonly standby: FrameList;
  /** Standby pages that were read ahead of need. They are kept out of the pool's size, and are taken as a last resort. */
  readonly prefetched: FrameList;

  constructor(
    private readonly frames: FrameTable,
    readonly settings: PoolSettings,
  ) {
    this.free = new FrameList(frames.count);
    this.standby = new FrameList(frames.count);
    this.prefetched = new FrameList(frames.count);
    this.free.fillBackwards();
  }

  get size(): number {
    return this.free.size + this.standby.size;
  }

  /** Whether a frame can be taken without drawing on the reserve that faults rely on. */
  get hasSpare(): boolean {
    return this.size > this.settings.lowPages;
  }

  /** The frame that is next to be taken, or NONE. */
  get next(): number {
    const { free, standby } = this;
    if (this.settings.take === "newest") return standby.size > 0 ? standby.newest : free.newest;
    return free.newest !== NONE ? free.newest : standby.oldest;
  }

  addFree(frame: number): void {
    this.frames.setState(frame, FrameState.Free);
    this.free.push(frame);
  }

  addStandby(frame: number): void {
    this.frames.setState(frame, FrameState.Standby);
    this.standby.push(frame);
  }

  addPrefetched(frame: number): void {
    this.frames.setState(frame, FrameState.Standby);
    this.prefetched.push(frame);
  }

  /** Makes a prefetched page the oldest of the standby list. */
  demote(frame: number): void {
    this.prefetched.remove(frame);
    this.standby.insertAfter(NONE, frame);
  }

  remove(frame: number): void {
    if (!this.standby.remove(frame) && !this.prefetched.remove(frame)) this.free.remove(frame);
  }
}
