import { Names } from "./names.js";
import { PageNumbers } from "./page-numbers.js";

const MAX_SPACES = 1 << 20;
const MAX_TEXT_BYTES = 1 << 26;

/**
 * The address spaces of a trace: its processes or volumes. Equal page numbers in two of them are different pages, so
 * the high half of each page's key is replaced by a number that stands for both that half and the space.
 */
export class Spaces {
  readonly names = new Names("processes or volumes", MAX_SPACES, MAX_TEXT_BYTES);
  private readonly pairs = new PageNumbers();

  /** Replaces the high halves from `start` to `end`. */
  mark(space: number, highs: Int32Array, start: number, end: number): void {
    for (let i = start; i < end; i++) highs[i] = this.pairs.numberOf(space, highs[i]);
  }

  /** Undoes `mark` on a whole key. The prefix names the space, if there are several. */
  unmark(marked: bigint): { prefix: string; key: bigint } {
    const pair = this.pairs.keyOf(Number(marked >> 32n));
    const prefix = this.names.count > 1 ? `${this.names.nameOf(Number(pair >> 32n))}:` : "";
    return { prefix, key: BigInt.asUintN(64, pair << 32n) | BigInt.asUintN(32, marked) };
  }
}
