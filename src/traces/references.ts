import { NONE } from "../base/frame-list.js";
import { formatCount } from "../base/units.js";
import { TraceError } from "./byte-stream.js";
import { Names } from "./names.js";
import { joinHalves, PageNumbers } from "./page-numbers.js";
import { Spaces } from "./spaces.js";
import { DEFAULT_PAGE_SIZE, type ReferenceSink, type TraceRead, type TraceSettings, type Unit } from "./trace.js";

export const READ = 0;
export const WRITE = 1;

/** No instruction touches more at once. */
export const MAX_ACCESS_BYTES = 1 << 16;
const SECTOR_SHIFT = 9;
export const SECTOR_BYTES = 1 << SECTOR_SHIFT;
/** The most references that `split` makes of one access: 4 GiB in pages of 4 KiB. */
const MAX_SPLIT_PAGES = 1 << 20;

/** Small enough that a batch stays in the processor's cache from its making to its use. */
const BATCH_REFERENCES = 1 << 12;

/**
 * Where a format puts what it reads. Turns addresses into pages, numbers them, and passes them on in batches.
 * A 64-bit value comes as two signed 32-bit halves, so that it is exact and nothing is allocated.
 */
export class References {
  skippedLines = 0;
  durationNs: number | null = null;
  /** Pages are named in the radix that the trace uses. */
  radix = 10;
  /** What notes call the place where the trace gives the size of an access, if it does. */
  sizes: string | undefined = undefined;
  readonly notes: string[] = [];
  readonly pageSize: number;
  /** Its logarithm, or NONE if the page size is not a power of two above 1. */
  private readonly pageShift: number;
  private readonly numbers = new PageNumbers();
  // Keys wait here and are numbered together, which lets the processor overlap its cache misses.
  private readonly highs = new Int32Array(BATCH_REFERENCES);
  private readonly lows = new Int32Array(BATCH_REFERENCES);
  private readonly batch = new Uint32Array(BATCH_REFERENCES);
  private pending = 0;
  private sent = 0;
  private writes = 0;
  private crossings = 0;
  private hasAddresses = false;
  private hasSectors = false;
  private textKeys: Names | undefined = undefined;
  private spaces: Spaces | undefined = undefined;
  private space = NONE;
  /** The waiting keys before this one have been marked with their space. */
  private marked = 0;

  constructor(
    private readonly sink: ReferenceSink,
    private readonly settings: TraceSettings = {},
  ) {
    this.pageSize = settings.pageSize ?? DEFAULT_PAGE_SIZE;
    const shift = 31 - Math.clz32(this.pageSize);
    this.pageShift = shift > 0 && 2 ** shift === this.pageSize ? shift : NONE;
  }

  get count(): number {
    return this.sent + this.pending;
  }

  /** Names the process or volume of the references that follow. A format that calls it does so before its first. */
  enter(name: Uint8Array, start = 0, end = name.length): void {
    if (this.settings.spaceColumn === "none") return;
    this.spaces ??= new Spaces();
    const space = this.spaces.names.numberOf(name, start, end);
    if (space !== this.space) this.markSpace();
    this.space = space;
  }

  /** Notes that `what`, a plural, were kept apart, if there were several. */
  noteSpaces(what: string, advice = ""): void {
    const count = this.spaces?.names.count ?? 0;
    if (count < 2) return;
    this.notes.push(
      `the pages of ${formatCount(count)} ${what} were kept apart; ${advice}--space-column none joins them`,
    );
  }

  /** `op` is READ or WRITE. */
  addPage(high: number, low: number, op: number): void {
    const { pending } = this;
    this.highs[pending] = high;
    this.lows[pending] = low;
    this.batch[pending] = op;
    if (++this.pending === BATCH_REFERENCES) this.flush();
  }

  /** Adds `count` pages in a row. */
  addRun(firstHigh: number, firstLow: number, count: number, op: number): void {
    for (let i = 0, high = firstHigh, low = firstLow; i < count; i++) {
      this.addPage(high, low, op);
      low = (low + 1) | 0;
      if (low === 0) high = (high + 1) | 0;
    }
  }

  addAddress(high: number, low: number, op: number): void {
    const shift = this.pageShift;
    this.hasAddresses = true;
    if (shift > 0) this.addPage(high >>> shift, (high << (32 - shift)) | (low >>> shift), op);
    else this.addFromAddress(high, low, 1, op);
  }

  /** For a caller that will shift addresses into pages itself: by how much, or NONE if no shift will do. */
  takeAddressShift(): number {
    this.hasAddresses = true;
    return this.pageShift;
  }

  /** An access of `bytes` counts for the page of its first byte, and with `split` for each further page too. */
  addAccess(high: number, low: number, bytes: number, op: number): void {
    const { pageSize } = this;
    const offset = this.pageShift > 0 ? low & (pageSize - 1) : Number(joinHalves(high, low) % BigInt(pageSize));
    const count = offset + bytes <= pageSize ? 1 : this.pagesFor(offset + bytes);
    if (count === 1) this.addAddress(high, low, op);
    else this.addFromAddress(high, low, count, op);
  }

  /** The same, from the start of a sector. */
  addSectors(high: number, low: number, bytes: number, op: number): void {
    if (high >>> (32 - SECTOR_SHIFT) !== 0) throw new TraceError("its sector lies beyond 64 bits of bytes; see --unit");
    this.hasSectors = true;
    this.addAccess((high << SECTOR_SHIFT) | (low >>> (32 - SECTOR_SHIFT)), low << SECTOR_SHIFT, bytes, op);
  }

  /** The same, from the start of a page. */
  addPages(high: number, low: number, bytes: number, op: number): void {
    this.addRun(high, low, this.pagesFor(bytes), op);
  }

  /** The same, of the object whose key is the text from `start` to `end`. It has pages of its own. */
  addObject(text: Uint8Array, start: number, end: number, bytes: number, op: number): void {
    this.textKeys ??= new Names("keys");
    const object = this.textKeys.numberOf(text, start, end);
    for (let page = 0, count = this.pagesFor(bytes); page < count; page++) this.addPage(page, object, op);
  }

  finish(format: string): TraceRead {
    this.flush();
    const { sent: references, writes, pageSize, skippedLines, durationNs, notes, numbers, settings } = this;
    if (this.crossings > 0) {
      const which = `accesses that cross into another page (${formatCount(this.crossings)}, by ${this.sizes})`;
      notes.push(`${which} count for the first only; --split counts every page`);
    }
    if (settings.split && this.sizes === undefined) {
      notes.push(`--split was ignored: no sizes were read${format === "csv" ? "; see --size-column" : ""}`);
    }
    const { unit } = this;
    if ((settings.unit ?? unit) !== unit) notes.push(`--unit was ignored: the ${format} format holds ${unit}`);
    if (settings.pageSize !== undefined && !this.hasAddresses && !(settings.split && this.sizes !== undefined)) {
      notes.push("the trace was read as page numbers, so --page-size does not change the faults; see --unit");
    }
    return {
      summary: { format, references, writes, pages: numbers.count, pageSize, skippedLines, durationNs, notes },
      nameOf: (page) => this.nameOf(numbers.keyOf(page)),
    };
  }

  private get unit(): Unit {
    if (this.textKeys) return "keys";
    return this.hasSectors ? "sectors" : this.hasAddresses ? "addresses" : "pages";
  }

  private nameOf(marked: bigint): string {
    const { prefix, key } = this.spaces?.unmark(marked) ?? { prefix: "", key: marked };
    if (!this.textKeys) return prefix + key.toString(this.radix);
    const page = key >> 32n;
    return prefix + this.textKeys.nameOf(Number(BigInt.asUintN(32, key))) + (page > 0n ? `+${page}` : "");
  }

  /** How many references stand for `bytes` from the start of a page. */
  private pagesFor(bytes: number): number {
    if (bytes <= this.pageSize) return 1;
    if (!this.settings.split) {
      this.crossings++;
      return 1;
    }
    const count = Math.ceil(bytes / this.pageSize);
    if (count <= MAX_SPLIT_PAGES) return count;
    throw new TraceError(`it spans more than ${formatCount(MAX_SPLIT_PAGES)} pages; see --size-unit and --page-size`);
  }

  private addFromAddress(high: number, low: number, count: number, op: number): void {
    const page = joinHalves(high, low) / BigInt(this.pageSize);
    this.hasAddresses = true;
    this.addRun(Number(BigInt.asIntN(32, page >> 32n)), Number(BigInt.asIntN(32, page)), count, op);
  }

  private markSpace(): void {
    this.spaces?.mark(this.space, this.highs, this.marked, this.pending);
    this.marked = this.pending;
  }

  private flush(): void {
    this.markSpace();
    const references = this.batch.subarray(0, this.pending);
    const { numbers, highs, lows } = this;
    let writes = 0;
    for (let i = 0; i < references.length; i++) {
      writes += references[i];
      references[i] |= numbers.numberOf(highs[i], lows[i]) << 1;
    }
    this.writes += writes;
    this.sent += this.pending;
    this.pending = this.marked = 0;
    this.sink(references, numbers.count);
  }
}
