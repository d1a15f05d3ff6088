/** The shape of the x86 page tables in guest RAM: two levels for i386, and four for x86-64. */
import {
  LONG_TABLE_LEVELS,
  LONG_TABLE_SHIFT,
  PAGE_SHIFT,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITABLE,
  TABLE_ENTRIES,
  TABLE_SHIFT,
} from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { Mode } from "../../base/mode.js";
import { FrameState, type FrameTable } from "./frames.js";

/** An entry that leads to a table allows everything, so that the last entry on the way decides. */
export const TABLE_BITS = PTE_PRESENT | PTE_WRITABLE | PTE_USER;

/** For each mode, the pages that one entry of its directory maps, and the words in an entry, as a shift. */
const FORMATS: Record<Mode, { entryPages: number; entryShift: number }> = {
  i386: { entryPages: TABLE_ENTRIES, entryShift: 0 },
  "x86-64": { entryPages: 2 ** (LONG_TABLE_SHIFT * (LONG_TABLE_LEVELS - 1)), entryShift: 1 },
};

/** The pages that a table of the last level maps. */
export function pagesPerTable(mode: Mode): number {
  return TABLE_ENTRIES >>> FORMATS[mode].entryShift;
}

/**
 * Tables, and the entries that lead from one to the next. A `table` is the frame of a table of any level, a `directory`
 * is that of a top one, and an `entry` is the index in RAM of an entry's low word.
 */
export class TableTree {
  /** The most frames that tables have had at once. */
  peakFrames = 0;
  /** For each table: its directory, the first virtual page that it maps, and its format. */
  protected readonly directoryOf: Int32Array;
  private readonly firstPageOf: Float64Array;
  private readonly entryPagesOf: Int32Array;
  private readonly entryShiftOf: Uint8Array;
  /** For each directory, how many tables hang below it. */
  private readonly tablesIn: Int32Array;

  constructor(
    readonly words: Int32Array,
    protected readonly frames: FrameTable,
  ) {
    this.directoryOf = new Int32Array(frames.count);
    this.firstPageOf = new Float64Array(frames.count);
    this.entryPagesOf = new Int32Array(frames.count);
    this.entryShiftOf = new Uint8Array(frames.count);
    this.tablesIn = new Int32Array(frames.count);
  }

  modeOf(directory: number): Mode {
    return this.entryShiftOf[directory] ? "x86-64" : "i386";
  }

  /** The frames that a directory and its tables take. */
  framesOf(directory: number): number {
    return directory === NONE ? 0 : 1 + this.tablesIn[directory];
  }

  /** Makes a claimed frame an empty directory. */
  addDirectory(frame: number, mode: Mode): void {
    const { entryPages, entryShift } = FORMATS[mode];
    this.format(frame, frame, 0, entryPages, entryShift);
  }

  /** Makes a claimed frame the first table that is missing on the way to a virtual page's entry. */
  addTable(frame: number, directory: number, virtualPage: number): void {
    let entry = this.entryIn(directory, virtualPage);
    while (this.words[entry] & PTE_PRESENT) entry = this.entryIn(this.words[entry] >>> PAGE_SHIFT, virtualPage);
    const parent = entry >>> TABLE_SHIFT;
    const entryShift = this.entryShiftOf[parent];
    const entryPages = this.entryPagesOf[parent] >>> (TABLE_SHIFT - entryShift);
    this.format(frame, directory, this.virtualPageOf(entry), entryPages, entryShift);
    this.words[entry] = (frame << PAGE_SHIFT) | TABLE_BITS;
    this.tablesIn[directory]++;
  }

  /**
   * Takes out the tables over a range whose own ranges are unused, each after those below it, and gives their frames to
   * `free`. They must map no page.
   */
  removeTables(
    table: number,
    first: number,
    end: number,
    isUnused: (first: number, end: number) => boolean,
    free: (frame: number) => void,
  ): void {
    if (table === NONE || this.entryPagesOf[table] === 1) return;
    this.forEachIn(table, first, end, (entry) => {
      const below = this.words[entry] >>> PAGE_SHIFT;
      const start = this.firstPageOf[below];
      const stop = start + this.entryPagesOf[table];
      const goes = isUnused(start, stop);
      this.removeTables(below, goes ? start : first, goes ? stop : end, isUnused, free);
      if (!goes) return;
      this.words[entry] = 0;
      this.tablesIn[this.directoryOf[table]]--;
      free(below);
    });
  }

  /** The entry for a virtual page of the address space, or NONE if a table on the way to it is missing. */
  entryFor(directory: number, virtualPage: number): number {
    const { words } = this;
    if (this.entryShiftOf[directory] === 0) {
      const word = words[(directory << TABLE_SHIFT) + (virtualPage >>> TABLE_SHIFT)];
      return word & PTE_PRESENT ? ((word >>> PAGE_SHIFT) << TABLE_SHIFT) + (virtualPage & (TABLE_ENTRIES - 1)) : NONE;
    }
    let entry = this.entryIn(directory, virtualPage);
    for (let level = LONG_TABLE_LEVELS; level > 1; level--) {
      if (!(words[entry] & PTE_PRESENT)) return NONE;
      entry = this.entryIn(words[entry] >>> PAGE_SHIFT, virtualPage);
    }
    return entry;
  }

  directoryAbove(entry: number): number {
    return this.directoryOf[entry >>> TABLE_SHIFT];
  }

  /** The first virtual page that an entry maps. */
  virtualPageOf(entry: number): number {
    const table = entry >>> TABLE_SHIFT;
    const index = (entry & (TABLE_ENTRIES - 1)) >>> this.entryShiftOf[table];
    return this.firstPageOf[table] + index * this.entryPagesOf[table];
  }

  /** Calls `visit` with each entry that maps a page from `first` up to `end`, in order. Missing tables cost nothing. */
  forEachEntry(table: number, first: number, end: number, visit: (entry: number) => void): void {
    if (table === NONE) return;
    const descend = (entry: number): void => this.forEachEntry(this.words[entry] >>> PAGE_SHIFT, first, end, visit);
    this.forEachIn(table, first, end, this.entryPagesOf[table] === 1 ? visit : descend);
  }

  /** Calls `visit` with each present entry of one table that lies over any of a range. */
  private forEachIn(table: number, first: number, end: number, visit: (entry: number) => void): void {
    const { words } = this;
    const shift = this.entryShiftOf[table];
    const start = Math.max(0, Math.floor((first - this.firstPageOf[table]) / this.entryPagesOf[table]));
    const stop = Math.min(TABLE_ENTRIES >>> shift, (end - this.firstPageOf[table]) / this.entryPagesOf[table]);
    for (let index = start; index < stop; index++) {
      const entry = (table << TABLE_SHIFT) + (index << shift);
      if (words[entry] & PTE_PRESENT) visit(entry);
    }
  }

  /** The entry of one table that lies over a virtual page. */
  private entryIn(table: number, virtualPage: number): number {
    const index = Math.floor((virtualPage - this.firstPageOf[table]) / this.entryPagesOf[table]);
    return (table << TABLE_SHIFT) + (index << this.entryShiftOf[table]);
  }

  private format(frame: number, directory: number, firstPage: number, entryPages: number, entryShift: number): void {
    this.frames.zero(frame);
    this.frames.setState(frame, FrameState.Table);
    this.peakFrames = Math.max(this.peakFrames, this.frames.countIn(FrameState.Table));
    this.directoryOf[frame] = directory;
    this.firstPageOf[frame] = firstPage;
    this.entryPagesOf[frame] = entryPages;
    this.entryShiftOf[frame] = entryShift;
  }
}
