/** How many pages are read together. Leap changes which pages Linux reads from swap, and keeps these rules. */
import type { Memory } from "../../vm/memory.js";

/** A window that is read into a tiny machine must not push itself out. */
export function fitted({ reclaim }: Memory, pages: number): number {
  return Math.min(pages, reclaim.capacity >> 2);
}

/** The first slot of the aligned cluster of that many pages. */
export function clusterStart(slot: number, pages: number): number {
  return slot - (slot % pages);
}

/** A window on swap. It grows with the pages that were used of the last one, and shrinks by half at most. */
export class SwapWindow {
  /** The first uses, since the last miss, of pages that were read ahead. */
  hits = 4;
  private pages = 0;

  /** The size for a miss. */
  resize(withoutHits: number, limit: number): number {
    const wanted = this.hits > 0 ? 2 ** Math.ceil(Math.log2(this.hits + 2)) : withoutHits;
    this.pages = Math.max(Math.min(wanted, limit), this.pages >> 1);
    this.hits = 0;
    return this.pages;
  }
}
