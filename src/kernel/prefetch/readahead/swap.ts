/** Linux 6.1's readahead for swap. */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { clusterStart, SwapWindow } from "./window.js";

/** Linux keeps a region's count of hits in half of the bits below its page number. */
const MAX_REGION_HITS = Math.sqrt(PAGE_SIZE) - 1;

/** What is remembered of one run of swap-ins: all that are read by slot, or one region's that are read by address. */
export class SwapStream {
  private readonly window = new SwapWindow();
  private position = 0;

  /** A fault has found its page in RAM. */
  foundSlot(wasReadAhead: boolean): void {
    if (wasReadAhead) this.window.hits++;
  }

  foundAddress(virtualPage: number, wasReadAhead: boolean): void {
    this.position = virtualPage;
    if (wasReadAhead) this.window.hits = Math.min(this.window.hits + 1, MAX_REGION_HITS);
  }

  /** The aligned cluster of slots to read for a miss. */
  missedSlot(slot: number, limit: number): [first: number, end: number] {
    const hadHits = this.window.hits > 0;
    const pages = this.resize(slot, limit);
    if (!hadHits) this.position = slot;
    const first = clusterStart(slot, pages);
    return [first, first + pages];
  }

  /** The virtual pages to read: on from a miss that is next to the last use, and otherwise around it. */
  missedAddress(virtualPage: number, limit: number): [first: number, end: number] {
    const step = virtualPage - this.position;
    const pages = this.resize(virtualPage, limit);
    this.position = virtualPage;
    const before = step === 1 ? 0 : step === -1 ? pages - 1 : (pages - 1) >> 1;
    return [virtualPage - before, virtualPage - before + pages];
  }

  private resize(position: number, limit: number): number {
    return this.window.resize(Math.abs(position - this.position) === 1 ? 2 : 1, limit);
  }
}
