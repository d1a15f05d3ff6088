/**
 * Where a batch is no faster than its pages one by one, reading ahead can only overlap the device's work with the CPU's.
 * That is often worth less than what it upsets: one page more in RAM, or one read sooner, changes every later eviction.
 * So the prefetcher at first only notes what it would read, until that would have saved enough.
 */
import type { Clock } from "../../../machine/clock.js";
import type { ReadTimes } from "../../../machine/read-times.js";
import type { Offer } from "./batch.js";

/** The share of the run so far that it must have been able to save. A page more or less of RAM can do as much. */
const WORTHWHILE_SHARE = 1 / 20;
/** It must have saved this many reads besides, since a share of a run's first moments is no evidence. */
const WORTHWHILE_READS = 64;

export class Trial {
  isOver: boolean;
  /** The blocks that would have been read, and what each was expected to gain. */
  private readonly gainsNs = new Map<number, number>();
  private forgoneNs = 0;

  constructor(
    private readonly clock: Pick<Clock, "nowNs">,
    private readonly times: ReadTimes,
  ) {
    this.isOver = times.adjacentNs < times.loneNs;
  }

  wouldRead(offers: readonly Pick<Offer, "block" | "gainNs">[]): void {
    for (const { block, gainNs } of offers) this.gainsNs.set(block, gainNs);
  }

  needed(block: number): void {
    if (this.isOver) return;
    this.forgoneNs += this.gainsNs.get(block) ?? 0;
    this.gainsNs.delete(block);
    this.isOver = this.forgoneNs > WORTHWHILE_SHARE * this.clock.nowNs + WORTHWHILE_READS * this.times.loneNs;
    if (this.isOver) this.gainsNs.clear();
  }
}
