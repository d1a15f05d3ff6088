/** Finding what lies at an address. */

/** From `start` up to `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** How many of `length` ascending values are at most `value`. */
export function countUpTo(length: number, valueAt: (index: number) => number, value: number): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Of ranges that start together, the one that was first in the list ends up last, and so is the one found. */
export function sortRanges<Item extends Range>(ranges: Item[]): Item[] {
  return ranges.reverse().sort((a, b) => a.start - b.start);
}

export function rangeAt<Item extends Range>(sorted: readonly Item[], address: number): Item | undefined {
  const range = sorted[countUpTo(sorted.length, (index) => sorted[index].start, address) - 1];
  return range && address < range.end ? range : undefined;
}
