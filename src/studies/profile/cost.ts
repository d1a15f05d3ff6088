/** What paging cost at one place. */
export interface Cost {
  major: number;
  minor: number;
  /** The same faults, split another way. A refault needs a page that was in use before, and has been evicted since. */
  firstTouches: number;
  refaults: number;
  /** Pages read from swap or files, with those that were read ahead or for a system call. */
  pagesIn: number;
  stallNs: number;
}

export function noCost(): Cost {
  return { major: 0, minor: 0, firstTouches: 0, refaults: 0, pagesIn: 0, stallNs: 0 };
}

export function addCost(total: Cost, part: Cost): void {
  total.major += part.major;
  total.minor += part.minor;
  total.firstTouches += part.firstTouches;
  total.refaults += part.refaults;
  total.pagesIn += part.pagesIn;
  total.stallNs += part.stallNs;
}

export function costliestFirst(a: Cost, b: Cost): number {
  return b.stallNs - a.stallNs || b.major - a.major || b.minor - a.minor || b.pagesIn - a.pagesIn;
}

/** Adds up the costs of the items that have the same key. Each row starts with what `describe` gives for its first item. */
export function sumCosts<Item extends Cost, Row>(
  items: Iterable<Item>,
  keyOf: (item: Item) => unknown,
  describe: (item: Item) => Row,
): (Row & Cost)[] {
  const rows = new Map<unknown, Row & Cost>();
  for (const item of items) {
    const key = keyOf(item);
    const row = rows.get(key) ?? { ...describe(item), ...noCost() };
    rows.set(key, row);
    addCost(row, item);
  }
  return [...rows.values()].sort(costliestFirst);
}
