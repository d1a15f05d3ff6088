/** A view of an interval's summary, which lies in Wasm memory: see assembly/mmu/stream/reuse.ts. */
import {
  ENDS_WITH_WRITE_AT,
  FIRST_USES_AT,
  GAP_COUNTS_AT,
  GAP_POWERS,
  GAP_SUMS_AT,
  HITS_AT,
  LAST_USES_AT,
  MAX_INTERVAL_PAGES,
  PAGES_AT,
  REFERENCES_AT,
  STARTS_WITH_WRITE_AT,
  WRITES_AT,
} from "../../assembly/mmu/stream/interval.js";

/** How the pages were used in a part of the reference stream. Times are in references, from the start of the part. */
export class Interval {
  /** The references to a page that the interval had used already, by LRU stack distance, from 1 to `pages`. */
  readonly hits: Int32Array;
  /** The same references, by the power of two that the gap since that use rounds up to. */
  readonly gapCounts: Float64Array;
  readonly gapSums: Float64Array;
  /** A frame and a time for each of `pages`, in order of time. Whoever is handed the interval may renumber them. */
  readonly firstUses: Int32Array;
  readonly lastUses: Int32Array;
  private readonly words: Int32Array;

  constructor(buffer: ArrayBuffer, address: number) {
    this.words = new Int32Array(buffer, address, GAP_COUNTS_AT / 4);
    this.hits = new Int32Array(buffer, address + HITS_AT, MAX_INTERVAL_PAGES);
    this.gapCounts = new Float64Array(buffer, address + GAP_COUNTS_AT, GAP_POWERS);
    this.gapSums = new Float64Array(buffer, address + GAP_SUMS_AT, GAP_POWERS);
    this.firstUses = new Int32Array(buffer, address + FIRST_USES_AT, 2 * MAX_INTERVAL_PAGES);
    this.lastUses = new Int32Array(buffer, address + LAST_USES_AT, 2 * MAX_INTERVAL_PAGES);
  }

  get references(): number {
    return this.words[REFERENCES_AT / 4];
  }

  get writes(): number {
    return this.words[WRITES_AT / 4];
  }

  get pages(): number {
    return this.words[PAGES_AT / 4];
  }

  get startsWithWrite(): boolean {
    return this.words[STARTS_WITH_WRITE_AT / 4] === 1;
  }

  get endsWithWrite(): boolean {
    return this.words[ENDS_WITH_WRITE_AT / 4] === 1;
  }
}
