import { table } from "./state";

/**
 * Counts the stale sectors of each erase block, and finds the closed block with the most, in amortized constant time.
 * Every erase block begins closed, with none stale.
 */
export class StaleIndex {
  private readonly stale: StaticArray<i32>;
  private readonly isWithdrawn: StaticArray<bool>;
  // A ring for each count above zero, oldest first. Erase block e is node e, and the rings' heads follow.
  private readonly next: StaticArray<i32>;
  private readonly previous: StaticArray<i32>;
  /** No closed block has more stale sectors than this. */
  private ceiling: i32 = 0;

  constructor(
    private readonly eraseBlocks: i32,
    sectorsPerEraseBlock: i32,
  ) {
    const nodes = eraseBlocks + sectorsPerEraseBlock + 1;
    this.stale = table<i32>(eraseBlocks);
    this.isWithdrawn = table<bool>(eraseBlocks);
    this.next = table<i32>(nodes);
    this.previous = table<i32>(nodes);
    for (let head = eraseBlocks; head < nodes; head++) this.link(head, head);
  }

  isClosed(eraseBlock: i32): bool {
    return !this.isWithdrawn[eraseBlock];
  }

  addStale(eraseBlock: i32, sectors: i32): void {
    const wasClosed = this.isClosed(eraseBlock);
    this.withdraw(eraseBlock);
    this.stale[eraseBlock] += sectors;
    if (wasClosed) this.close(eraseBlock);
  }

  /** Takes a block out of its ring, while it is garbage-collected, erased or written, or for good. */
  withdraw(eraseBlock: i32): void {
    if (this.isClosed(eraseBlock) && this.stale[eraseBlock] > 0) {
      this.link(this.previous[eraseBlock], this.next[eraseBlock]);
    }
    this.isWithdrawn[eraseBlock] = true;
  }

  /** An erased block is about to be written. */
  open(eraseBlock: i32): void {
    this.withdraw(eraseBlock);
    this.stale[eraseBlock] = 0;
  }

  /** A withdrawn block is full, and may be garbage-collected. */
  close(eraseBlock: i32): void {
    const stale = this.stale[eraseBlock];
    this.isWithdrawn[eraseBlock] = false;
    if (stale === 0) return;
    const head = this.eraseBlocks + stale;
    this.link(this.previous[head], eraseBlock);
    this.link(eraseBlock, head);
    this.ceiling = max(this.ceiling, stale);
  }

  /** Some closed block must have a stale sector. */
  stalest(): i32 {
    while (this.next[this.eraseBlocks + this.ceiling] >= this.eraseBlocks) {
      if (this.ceiling-- === 0) unreachable();
    }
    return this.next[this.eraseBlocks + this.ceiling];
  }

  private link(first: i32, second: i32): void {
    this.next[first] = second;
    this.previous[second] = first;
  }
}
