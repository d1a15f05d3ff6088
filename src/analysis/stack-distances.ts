import { withRoom } from "../base/arrays.js";
import type { Interval } from "../machine/reuse.js";

const FIRST_WORDS = 1 << 7;
/** At least this many slots for each page, so that renumbering is rare. */
const SLOTS_PER_PAGE = 4;

function popCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * Counts LRU stack distances in one pass (Mattson, Gecsei, Slutz and Traiger, 1970), in time logarithmic and memory
 * linear in the distinct pages. A reference faults in every memory smaller than its distance.
 *
 * Each reference takes the next slot of a timeline, in which a bit marks the latest reference to each page. A page's
 * distance is the number of marks from its own onwards, which a Fenwick tree over the words of bits gives. When the
 * timeline is full, the marks are packed to its start.
 */
export class StackDistances {
  private pageCount = 0;
  /** By distance, from 1. */
  private hits = new Float64Array(1);
  private slotOf = new Int32Array(0);
  private marks = new Int32Array(FIRST_WORDS);
  private tree = new Int32Array(FIRST_WORDS + 1);
  private nextSlot = 0;

  /** Takes references, each page × 2 + isWrite, to pages that are numbered in order of first use. */
  add(references: Uint32Array, pageCount: number): void {
    this.makeRoom(pageCount);
    for (let i = 0; i < references.length; i++) this.use(references[i] >>> 1);
  }

  /**
   * Takes the summary of many references. A page's first use in it has the distance that it would have with only the
   * other first uses before it. The last uses then give the order of the stack's top.
   */
  addInterval({ hits, firstUses, lastUses, pages }: Interval, isRepeat: boolean, pageCount: number): void {
    this.makeRoom(pageCount);
    for (let i = Number(isRepeat); i < pages; i++) this.use(firstUses[2 * i]);
    for (let i = 0; i < pages; i++) this.hits[i + 1] += hits[i + 1];
    // The interval's pages now have the last marks, and can share those out among themselves.
    for (let i = 0; i < pages; i++) this.slotOf[lastUses[2 * i]] = this.nextSlot - pages + i;
  }

  /** The faults of LRU by the number of frames, from none to as many as there are pages. */
  faultsByFrames(): Float64Array {
    const faults = new Float64Array(this.pageCount + 1).fill(this.pageCount);
    for (let frames = this.pageCount; frames > 0; frames--) faults[frames - 1] = faults[frames] + this.hits[frames];
    return faults;
  }

  private makeRoom(pageCount: number): void {
    this.hits = withRoom(this.hits, pageCount + 1);
    this.slotOf = withRoom(this.slotOf, pageCount);
  }

  private use(page: number): void {
    const { hits, slotOf } = this;
    if (this.nextSlot === 32 * this.marks.length) this.pack();
    if (page === this.pageCount) this.pageCount++;
    else if (slotOf[page] === this.nextSlot - 1) {
      hits[1]++;
      return;
    } else {
      hits[this.pageCount - this.marksBefore(slotOf[page])]++;
      this.flip(slotOf[page], -1);
    }
    slotOf[page] = this.nextSlot;
    this.flip(this.nextSlot++, +1);
  }

  private marksBefore(slot: number): number {
    const { tree } = this;
    let count = popCount(this.marks[slot >> 5] & ~(-1 << slot));
    for (let node = slot >> 5; node > 0; node &= node - 1) count += tree[node];
    return count;
  }

  private flip(slot: number, change: number): void {
    const { tree } = this;
    this.marks[slot >> 5] ^= 1 << slot;
    for (let node = (slot >> 5) + 1; node < tree.length; node += node & -node) tree[node] += change;
  }

  private pack(): void {
    const { slotOf, pageCount } = this;
    for (let page = 0; page < pageCount; page++) slotOf[page] = this.marksBefore(slotOf[page]);
    const words = Math.max(FIRST_WORDS, Math.ceil((SLOTS_PER_PAGE * pageCount) / 32));
    this.marks = new Int32Array(words);
    this.tree = new Int32Array(words + 1);
    for (this.nextSlot = 0; this.nextSlot < pageCount; this.nextSlot++) this.flip(this.nextSlot, +1);
  }
}
