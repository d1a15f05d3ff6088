/**
 * The bytes on the medium. Each 4 KiB that holds data has a buffer from one pool, and a freed buffer is the next to
 * be used, so the host pays for the most blocks that were ever in use at once and for nothing else.
 */
import { PAGE_SHIFT, PAGE_SIZE } from "../layout";
import { table, zeroes } from "./state";

let neverUsed: usize = 0;
/** Freed buffers are chained through their first word. */
let lastFreed: usize = 0;

export function reserveBuffers(count: i32): void {
  neverUsed = zeroes((<usize>count) << PAGE_SHIFT);
}

function takeBuffer(): usize {
  const buffer = lastFreed;
  if (buffer !== 0) {
    lastFreed = load<usize>(buffer);
    return buffer;
  }
  neverUsed += PAGE_SIZE;
  return neverUsed - PAGE_SIZE;
}

/** What a row of physical 4 KiB sectors holds. A sector with no buffer holds zeroes. */
export class Contents {
  private readonly buffers: StaticArray<usize>;

  constructor(sectors: i32) {
    this.buffers = table<usize>(sectors);
  }

  /** Where the sector's bytes are, or 0. */
  locate(sector: i32): usize {
    return this.buffers[sector];
  }

  copyOut(sector: i32, address: usize): void {
    const buffer = this.buffers[sector];
    if (buffer !== 0) memory.copy(address, buffer, PAGE_SIZE);
    else memory.fill(address, 0, PAGE_SIZE);
  }

  /** Where to put the sector's new bytes. The caller must write all of them. */
  overwrite(sector: i32): usize {
    if (this.buffers[sector] === 0) this.buffers[sector] = takeBuffer();
    return this.buffers[sector];
  }

  /** Hands the bytes of one sector to another, which must be empty. */
  move(from: i32, to: i32): void {
    if (this.buffers[to] !== 0) unreachable();
    this.buffers[to] = this.buffers[from];
    this.buffers[from] = 0;
  }

  discard(sector: i32): void {
    const buffer = this.buffers[sector];
    if (buffer === 0) return;
    store<usize>(buffer, lastFreed);
    lastFreed = buffer;
    this.buffers[sector] = 0;
  }
}
