import { withRoom } from "../base/arrays.js";
import type { Interval } from "../machine/reuse.js";
import { StackDistances } from "./stack-distances.js";
import { WorkingSets } from "./working-sets.js";

/** All that a curve is made from, gathered from a trace's references or from a running guest's. */
export class Reuse {
  readonly distances = new StackDistances();
  readonly workingSets = new WorkingSets();

  /** Takes references, each page × 2 + isWrite, to pages that are numbered in order of first use. */
  add(references: Uint32Array, pageCount: number): void {
    this.distances.add(references, pageCount);
    this.workingSets.add(references, pageCount);
  }
}

/** Takes a run's references as the kernel gives them: its own one by one, and the guests' in summaries. */
export class ReuseRecorder {
  references = 0;
  writes = 0;
  pages = 0;
  /** By the kernel's number for a page, which it counts up from 0: one more than its number in order of first use. */
  private numbers = new Int32Array(0);
  private readonly single = new Uint32Array(1);

  constructor(private readonly reuse: Reuse) {}

  add(page: number, isWrite: boolean): void {
    this.references++;
    this.writes += Number(isWrite);
    this.single[0] = this.numberOf(page) << 1;
    this.reuse.add(this.single, this.pages);
  }

  addInterval(interval: Interval, isRepeat: boolean): void {
    const { firstUses, lastUses, pages } = interval;
    for (let i = 0; i < 2 * pages; i += 2) firstUses[i] = this.numberOf(firstUses[i]);
    for (let i = 0; i < 2 * pages; i += 2) lastUses[i] = this.numbers[lastUses[i]] - 1;
    this.references += interval.references - Number(isRepeat);
    this.writes += interval.writes - Number(isRepeat && interval.startsWithWrite);
    this.reuse.distances.addInterval(interval, isRepeat, this.pages);
    this.reuse.workingSets.addInterval(interval, isRepeat, this.pages);
  }

  private numberOf(page: number): number {
    if (page >= this.numbers.length) this.numbers = withRoom(this.numbers, page + 1);
    this.numbers[page] ||= ++this.pages;
    return this.numbers[page] - 1;
  }
}
