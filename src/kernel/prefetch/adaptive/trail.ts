/** A fault is foreseen if it is at most this far down the trail from a recent one. */
const REACH = 64;
/** Several count as recent, since a task may go through several arrays at once. */
const RECENT_FAULTS = 4;
/** The weight of the latest fault in the confidence. */
const WEIGHT = 1 / 8;

/** The order in which a task has faulted on its virtual pages: for each, the one that came next. */
export class Trail {
  /** The share of its recent faults that the trail foresaw. It costs no reads, so it is known even while nothing is prefetched. */
  confidence = 0;
  private readonly successors = new Map<number, number>();
  /** The latest first. */
  private readonly recent: number[] = [];

  constructor(
    private readonly maxPages: number,
    /** Whether the task could touch a page without a fault. */
    private readonly isMapped: (page: number) => boolean,
  ) {}

  /**
   * Notes a fault, and says whether it was foreseen. It was if the trail leads to it over mapped pages only. Those
   * stay on the trail, since they may well have been used.
   */
  visit(page: number): boolean {
    const { recent, successors } = this;
    if (page === recent[0]) return true;
    const isForeseen = recent.some((from) => this.leadsTo(from, page));
    if (!isForeseen && recent.length > 0) {
      if (successors.size >= this.maxPages && !successors.has(recent[0])) successors.clear();
      successors.set(recent[0], page);
    }
    if (recent.unshift(page) > RECENT_FAULTS) recent.pop();
    this.confidence += WEIGHT * (Number(isForeseen) - this.confidence);
    return isForeseen;
  }

  /** At most `count` pages that followed the latest one before. */
  ahead(count: number): number[] {
    const pages: number[] = [];
    const [start] = this.recent;
    for (let page = this.successors.get(start); page !== undefined && pages.length < count; ) {
      pages.push(page);
      page = page === start ? undefined : this.successors.get(page);
    }
    return pages;
  }

  private leadsTo(from: number, target: number): boolean {
    let page = this.successors.get(from);
    for (let steps = 0; steps < REACH && page !== undefined; steps++) {
      if (page === target) return true;
      if (!this.isMapped(page)) return false;
      page = this.successors.get(page);
    }
    return false;
  }
}
