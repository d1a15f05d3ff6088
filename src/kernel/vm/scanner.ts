/** What Linux's policies see of pages and page tables. */
import { TABLE_SHIFT } from "../../../assembly/layout.js";
import { sumBy } from "../../base/arrays.js";
import { WORD_BYTES } from "../../base/mode.js";
import { Obstacle, type Scanner } from "../../policies/parts/scanner.js";
import type { Bill } from "../costs.js";
import type { BackingStore } from "./backing-store.js";
import type { Features } from "./features.js";
import type { FrameTable } from "./frames.js";
import type { Page } from "./page.js";
import type { PageTables } from "./page-tables.js";
import type { Regions } from "./region-list.js";
import { isAdvised, PROT_EXEC, RegionFlag } from "./regions.js";
import { pagesPerTable } from "./table-tree.js";

/** A table is worth walking if it has a young entry for each cache line of this many. */
const ENTRIES_PER_LINE = 8;

export interface ScannerHost {
  readonly frames: FrameTable;
  readonly tables: PageTables;
  readonly store: BackingStore;
  readonly bill: Bill;
  readonly features: Features;
  clean(page: Page): void;
  wakeFlusher(): void;
}

type Visit = (frame: number) => void;

export class PageScanner implements Scanner {
  readonly isDirect: boolean;
  readonly wordBits: number;
  /** True while direct reclaim is asking. Whoever else wants a victim takes it dirty, and waits for it if need be. */
  waitsForWrites = false;
  /**
   * The tables that the next walk visits, and those that the last one did, which change places at every walk. Linux has
   * Bloom filters where these are exact sets. Until a walk has made one, every table passes it.
   */
  private filters: (Set<number> | undefined)[] = [undefined, undefined];
  private readonly walked = new WeakSet<Regions>();

  constructor(
    private readonly host: ScannerHost,
    /** Whether the policy manages a frame. */
    private readonly isOwn: (frame: number) => boolean,
  ) {
    this.isDirect = host.features.reclaim === "direct";
    this.wordBits = 8 * WORD_BYTES[host.features.mode];
  }

  get canSwap(): boolean {
    return this.host.store.swap.available > 0;
  }

  /** As in Linux, a use through a region that is read in order is no reason to keep a page. */
  takeReferences(frame: number): number {
    const { tables } = this.host;
    const page = this.examine(frame);
    let count = 0;
    for (let i = 0; i < page.mapCount; i++) {
      const entry = page.entryAt(i);
      if (tables.takeReference(entry, page) && !(tables.regionOf(entry).flags & RegionFlag.Sequential)) count++;
    }
    return count;
  }

  isExecutable(frame: number): boolean {
    const { frames, tables } = this.host;
    return frames.occupant(frame).entries.some((entry) => tables.regionOf(entry).protection & PROT_EXEC);
  }

  isInSwapCache(frame: number): boolean {
    return this.host.store.swap.contains(this.host.frames.occupant(frame).block);
  }

  isFaultedIn(frame: number): boolean {
    return this.host.frames.occupant(frame).isFaultedIn;
  }

  obstacleTo(frame: number): Obstacle {
    const { frames, tables, store } = this.host;
    const page = frames.occupant(frame);
    if (!this.waitsForWrites) return Obstacle.None;
    if (page.transfer) return Obstacle.Writing;
    return store.dirtyFilePages.has(page) && store.canWrite(page) && tables.isDirty(page)
      ? Obstacle.DirtyFile
      : Obstacle.None;
  }

  /** A page that is locked, or that swap has no room for, is left for the eviction to set aside. */
  pageOut(frame: number): Obstacle {
    const { frames, tables, store } = this.host;
    const page = frames.occupant(frame);
    if (!this.waitsForWrites || page.isLocked || !store.canWrite(page)) return Obstacle.None;
    tables.unmapEverywhere(page);
    if (!store.dirtyFilePages.has(page)) this.host.clean(page);
    return this.obstacleTo(frame);
  }

  wakeFlusher(): void {
    this.host.wakeFlusher();
  }

  lookAround(frame: number, span: number, visit: Visit): boolean {
    const { tables } = this.host;
    const page = this.examine(frame);
    let isYoung = false;
    for (let i = 0; i < page.mapCount; i++) {
      const entry = page.entryAt(i);
      if (!tables.takeReference(entry, page)) continue;
      const region = tables.regionOf(entry);
      isYoung ||= !(region.flags & RegionFlag.Sequential);
      if (isAdvised(region)) continue;
      const [tableFirst, tableEnd] = this.rangeOfTable(entry);
      const [floor, ceiling] = [Math.max(region.first, tableFirst), Math.min(region.end, tableEnd)];
      const first = Math.max(floor, Math.min(tables.virtualPageOf(entry) - (span >> 1), ceiling - span));
      const end = Math.min(ceiling, first + span);
      let young = 1;
      tables.forEachEntry(tables.directoryAbove(entry), first, end, (other) => {
        if (this.visitIfYoung(other, visit)) young++;
      });
      if (young * ENTRIES_PER_LINE >= end - first) this.filters[0]?.add(entry >>> TABLE_SHIFT);
    }
    return isYoung;
  }

  walk(visit: Visit): void {
    const { tables } = this.host;
    const [dense, older] = this.filters;
    let stillDense: Set<number> | undefined;
    for (const [directory, regions] of tables.regionsOf) {
      const isNew = !this.walked.has(regions);
      this.walked.add(regions);
      const hasRun = tables.takeHasRun(directory);
      if (!(isNew || hasRun) || tables.mappedPages(directory) < this.wordBits) continue;
      stillDense ??= new Set();
      const youngIn = new Map<number, number>();
      for (const region of regions.all) {
        if (region.protection === 0 || region.isLocked || isAdvised(region)) continue;
        tables.forEachEntry(directory, region.first, region.end, (entry) => {
          const table = entry >>> TABLE_SHIFT;
          if (!(isNew || !dense || dense.has(table)) || !this.visitIfYoung(entry, visit)) return;
          youngIn.set(table, (youngIn.get(table) ?? 0) + 1);
        });
      }
      for (const [table, young] of youngIn) {
        const [first, end] = this.rangeOfTable(table << TABLE_SHIFT);
        const entries = sumBy(regions.overlapping(first, end), (region) =>
          region.protection ? Math.min(end, region.end) - Math.max(first, region.first) : 0,
        );
        if (young * ENTRIES_PER_LINE >= entries) stillDense.add(table);
      }
    }
    this.filters = [stillDense ?? older, dense];
  }

  /** Following a page's reverse map is what direct reclaim spends its time on. */
  private examine(frame: number): Page {
    const { bill, frames } = this.host;
    if (this.isDirect) bill.charge(bill.costs.scan);
    return frames.occupant(frame);
  }

  private visitIfYoung(entry: number, visit: Visit): boolean {
    const { tables } = this.host;
    const page = tables.pageAt(entry) as Page;
    if (!this.isOwn(page.frame) || !tables.takeReference(entry, page)) return false;
    visit(page.frame);
    return true;
  }

  /** The virtual pages that an entry's table maps. */
  private rangeOfTable(entry: number): [first: number, end: number] {
    const { tables } = this.host;
    const first = tables.virtualPageOf((entry >>> TABLE_SHIFT) << TABLE_SHIFT);
    return [first, first + pagesPerTable(tables.modeOf(tables.directoryAbove(entry)))];
  }
}
