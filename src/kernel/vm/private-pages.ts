import type { Page } from "./page.js";

/** Pages are kept in chunks of this many neighbours. */
const CHUNK_PAGES = 64;
/** A range of up to this many chunks is searched chunk by chunk. */
const SHORT_RANGE_CHUNKS = 32;
/** Six levels of 32-bit words cover the 29 bits of a chunk's number. */
const LEVELS = 6;
const WORD_BITS = 32;

/** A sparse set of numbers, as a tree of bitmaps: a bit of one level says that a word of the next is not zero. */
class SparseSet {
  private readonly levels = Array.from({ length: LEVELS }, () => new Map<number, number>());

  /** Adds a number that is not in the set, or removes one that is. */
  toggle(member: number, level = 0): void {
    const words = this.levels[level];
    const index = Math.floor(member / WORD_BITS);
    const before = words.get(index) ?? 0;
    const after = before ^ (1 << (member % WORD_BITS));
    if (after === 0) words.delete(index);
    else words.set(index, after);
    if ((before === 0 || after === 0) && level < LEVELS - 1) this.toggle(index, level + 1);
  }

  /** Calls `visit` with each member from `first` up to `end`, in order. */
  forEach(first: number, end: number, visit: (member: number) => void, level = LEVELS - 1, index = 0): void {
    const span = WORD_BITS ** level;
    for (let bits = this.levels[level].get(index) ?? 0; bits !== 0; bits &= bits - 1) {
      const below = index * WORD_BITS + WORD_BITS - 1 - Math.clz32(bits & -bits);
      if ((below + 1) * span <= first || below * span >= end) continue;
      if (level === 0) visit(below);
      else this.forEach(first, end, visit, level - 1, below);
    }
  }
}

interface Chunk {
  readonly pages: (Page | undefined)[];
  size: number;
}

const byAge = (a: [number, Page], b: [number, Page]): number => a[1].id - b[1].id;

/** The pages of its own that an address space has touched, by virtual page. A range costs only for those in it. */
export class PrivatePages {
  size = 0;
  private readonly chunks = new Map<number, Chunk>();
  /** The numbers of the chunks. */
  private index = new SparseSet();

  get(virtualPage: number): Page | undefined {
    const number = Math.floor(virtualPage / CHUNK_PAGES);
    return this.chunks.get(number)?.pages[virtualPage & (CHUNK_PAGES - 1)];
  }

  /** Puts a page where there is none. */
  add(virtualPage: number, page: Page): void {
    const number = Math.floor(virtualPage / CHUNK_PAGES);
    let chunk = this.chunks.get(number);
    if (!chunk) {
      chunk = { pages: new Array(CHUNK_PAGES).fill(undefined), size: 0 };
      this.chunks.set(number, chunk);
      this.index.toggle(number);
    }
    chunk.pages[virtualPage & (CHUNK_PAGES - 1)] = page;
    chunk.size++;
    this.size++;
  }

  clear(): void {
    this.chunks.clear();
    this.size = 0;
    this.index = new SparseSet();
  }

  /** The oldest first. */
  [Symbol.iterator](): IterableIterator<[number, Page]> {
    return this.between(0, Number.POSITIVE_INFINITY).sort(byAge).values();
  }

  values(): Page[] {
    return [...this].map(([, page]) => page);
  }

  /** Those from `first` up to `end`, in order of address. */
  between(first: number, end: number): [number, Page][] {
    const found: [number, Page][] = [];
    const visit = (number: number): void => {
      const pages = this.chunks.get(number)?.pages;
      const start = number * CHUNK_PAGES;
      for (let i = Math.max(0, first - start); pages && i < Math.min(CHUNK_PAGES, end - start); i++) {
        const page = pages[i];
        if (page) found.push([start + i, page]);
      }
    };
    const [firstChunk, endChunk] = [Math.floor(first / CHUNK_PAGES), Math.ceil(end / CHUNK_PAGES)];
    if (endChunk - firstChunk > SHORT_RANGE_CHUNKS) this.index.forEach(firstChunk, endChunk, visit);
    else for (let number = firstChunk; number < endChunk; number++) visit(number);
    return found;
  }

  /**
   * Takes out those of a range, and gives them in the order in which their frames are to be freed, which decides who
   * gets which frame next: by address, but oldest first if the range is longer than the count of all pages.
   */
  take(first: number, end: number): [number, Page][] {
    const taken = this.between(first, end);
    if (this.size < end - first) taken.sort(byAge);
    for (const [virtualPage] of taken) this.remove(virtualPage);
    return taken;
  }

  private remove(virtualPage: number): void {
    const number = Math.floor(virtualPage / CHUNK_PAGES);
    const chunk = this.chunks.get(number) as Chunk;
    chunk.pages[virtualPage & (CHUNK_PAGES - 1)] = undefined;
    this.size--;
    if (--chunk.size > 0) return;
    this.chunks.delete(number);
    this.index.toggle(number);
  }
}
