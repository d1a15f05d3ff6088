import { withRoom } from "../base/arrays.js";
import type { Interval } from "../machine/reuse.js";

/** Gaps are tallied by the power of two that they round up to. */
const POWERS = 54;

export interface WorkingSetPoint {
  /** In references. */
  window: number;
  /** The number of distinct pages in the window, averaged over the trace. */
  meanPages: number;
  /** Those of a policy that keeps exactly the working set. */
  faults: number;
}

function powerAbove(gap: number): number {
  return gap <= 2 ** 32 ? 32 - Math.clz32(gap - 1) : 64 - Math.clz32((gap - 1) / 2 ** 32);
}

/**
 * Mean working-set size against window, in one pass (Denning and Schwartz, 1972), exact at every power of two.
 * A reference keeps its page in the set for one window or until the page's next reference, whichever is shorter, so
 * the count and the sum of the gaps between references give the mean.
 */
export class WorkingSets {
  private now = 0;
  private pageCount = 0;
  private lastUse = new Float64Array(0);
  private readonly gapCounts = new Float64Array(POWERS);
  private readonly gapSums = new Float64Array(POWERS);

  /** Takes references, each page × 2 + isWrite, to pages that are numbered in order of first use. */
  add(references: Uint32Array, pageCount: number): void {
    this.lastUse = withRoom(this.lastUse, pageCount);
    const { now } = this;
    for (let i = 0; i < references.length; i++) this.use(references[i] >>> 1, now + i);
    this.now += references.length;
  }

  /** Takes the summary of many references. If the first is a repeat, it is the reference before over again. */
  addInterval(interval: Interval, isRepeat: boolean, pageCount: number): void {
    const { firstUses, lastUses, pages, references, gapCounts, gapSums } = interval;
    this.lastUse = withRoom(this.lastUse, pageCount);
    const start = this.now - Number(isRepeat);
    for (let i = Number(isRepeat); i < pages; i++) this.use(firstUses[2 * i], start + firstUses[2 * i + 1]);
    for (let i = 0; i < pages; i++) this.lastUse[lastUses[2 * i]] = start + lastUses[2 * i + 1];
    for (let power = powerAbove(references); power >= 0; power--) {
      this.gapCounts[power] += gapCounts[power];
      this.gapSums[power] += gapSums[power];
    }
    this.now = start + references;
  }

  /** For windows of 1, 2, 4 and so on, up to one that spans the trace. */
  points(): WorkingSetPoint[] {
    const { now, gapCounts } = this;
    // A page's last reference has a gap too, to the end of the trace, though no hit closes it.
    const [counts, sums] = [gapCounts.slice(), this.gapSums.slice()];
    for (const time of this.lastUse.subarray(0, this.pageCount)) {
      counts[powerAbove(now - time)]++;
      sums[powerAbove(now - time)] += now - time;
    }
    let [longer, shorterSum, faults] = [now, 0, now];
    return Array.from({ length: powerAbove(now) + 1 }, (_, power) => {
      longer -= counts[power];
      shorterSum += sums[power];
      faults -= gapCounts[power];
      return { window: 2 ** power, meanPages: (shorterSum + longer * 2 ** power) / now, faults };
    });
  }

  private use(page: number, time: number): void {
    if (page === this.pageCount) this.pageCount++;
    else {
      const gap = time - this.lastUse[page];
      const power = powerAbove(gap);
      this.gapCounts[power]++;
      this.gapSums[power] += gap;
    }
    this.lastUse[page] = time;
  }
}
