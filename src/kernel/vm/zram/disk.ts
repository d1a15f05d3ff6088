/** The contents of a zram disk: each slot's page, compressed. */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import type { Bill } from "../../costs.js";
import type { Codec } from "../../host.js";
import { type Handle, Zsmalloc } from "./zsmalloc.js";

const WORD_BYTES = 8;

/** The simulated time that the codec takes for one page, in nanoseconds. */
export interface CodecCosts {
  readonly compress: number;
  readonly decompress: number;
}

interface Stored {
  /** The word that fills the page, or the compressed page, or the whole page. */
  readonly bytes: Uint8Array;
  /** Undefined for a same-filled page, which takes no room in the pool. */
  readonly handle: Handle | undefined;
}

function isSameFilled(page: Uint8Array): boolean {
  for (let at = WORD_BYTES; at < PAGE_SIZE; at++) if (page[at] !== page[at - WORD_BYTES]) return false;
  return true;
}

export class CompressedDisk {
  readonly allocator = new Zsmalloc();
  readonly stored = { pages: 0, sameFilledPages: 0, incompressiblePages: 0, compressedBytes: 0 };
  /** The CPU time of all writes and compaction, and of all reads. */
  writeNs = 0;
  readNs = 0;
  private readonly slots = new Map<number, Stored>();

  constructor(
    private readonly codec: Codec,
    private readonly costs: CodecCosts,
    private readonly bill: Bill,
  ) {}

  has(slot: number): boolean {
    return this.slots.has(slot);
  }

  /** Stores a page in an empty slot. */
  write(slot: number, page: Uint8Array): void {
    const stored = isSameFilled(page) ? { bytes: page.slice(0, WORD_BYTES), handle: undefined } : this.compress(page);
    this.slots.set(slot, stored);
    this.count(stored, 1);
    const { zeroFill, copy } = this.bill.costs;
    const copyNs = stored.bytes.length === PAGE_SIZE ? copy : 0;
    this.writeNs += this.charge(stored.handle ? this.costs.compress + copyNs : zeroFill);
  }

  read(slot: number, page: Uint8Array): void {
    const { bytes, handle } = this.slots.get(slot) as Stored;
    const { zeroFill, copy } = this.bill.costs;
    this.peek(slot, page);
    this.readNs += this.charge(!handle ? zeroFill : bytes.length === PAGE_SIZE ? copy : this.costs.decompress);
  }

  /** Reads at no cost. */
  peek(slot: number, page: Uint8Array): void {
    const { bytes, handle } = this.slots.get(slot) as Stored;
    if (!handle) {
      page.set(bytes);
      for (let filled = WORD_BYTES; filled < PAGE_SIZE; filled *= 2) page.copyWithin(filled, 0, filled);
    } else if (bytes.length === PAGE_SIZE) {
      page.set(bytes);
    } else {
      this.codec.decompress(bytes, page);
    }
  }

  discard(slot: number): void {
    const stored = this.slots.get(slot) as Stored;
    this.slots.delete(slot);
    this.count(stored, -1);
    if (stored.handle) this.allocator.free(stored.handle);
  }

  compact(): void {
    this.writeNs += this.charge(Math.ceil((this.allocator.compact() * this.bill.costs.copy) / PAGE_SIZE));
  }

  private compress(page: Uint8Array): Stored {
    const compressed = this.codec.compress(page);
    const bytes = (compressed.length > this.allocator.maxPackedBytes ? page : compressed).slice();
    return { bytes, handle: this.allocator.allocate(bytes.length) };
  }

  private count({ bytes, handle }: Stored, change: 1 | -1): void {
    const { stored } = this;
    stored.pages += change;
    if (handle) stored.compressedBytes += change * bytes.length;
    else stored.sameFilledPages += change;
    if (bytes.length === PAGE_SIZE) stored.incompressiblePages += change;
  }

  private charge(ns: number): number {
    this.bill.charge(ns);
    return ns;
  }
}
