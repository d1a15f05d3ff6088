import { PAGE_SIZE, PTE_ACCESSED, PTE_USER, PTE_WRITABLE } from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { Mode } from "../../base/mode.js";
import { LAYOUTS, type Layout, pagesFor, type Startup } from "./layout.js";
import { type Memory, pageOfObject } from "./memory.js";
import { type Page, pagesBetween, Reader } from "./page.js";
import { PTE_LOCKED, PTE_NO_EXECUTE } from "./page-tables.js";
import { PrivatePages } from "./private-pages.js";
import { Regions } from "./region-list.js";
import {
  type Locking,
  lock,
  objectIndex,
  PROT_EXEC,
  PROT_WRITE,
  type Region,
  RegionFlag,
  STACK_GUARD_PAGES,
} from "./regions.js";

export const STACK_LIMIT_BYTES = 8 << 20;
/** As in Linux, the share of the addresses that is kept for the stack, however high its limit. */
const MAX_STACK_SHARE = 5 / 6;
/** Linux's own default. */
export const MAX_REGIONS = 65530;

/** What each address of a process means. The page tables are a cache of it, which faults fill. */
export class AddressSpace {
  readonly regions = new Regions();
  readonly layout: Layout;
  /** Fork shares them until one side writes. */
  readonly privatePages = new PrivatePages();
  /** The frame of the page directory, from the first fault on. */
  directory = NONE;
  /** The processes that run in it: more than one after vfork. */
  users = 1;
  /** The heap, in bytes. */
  heapStart = 0;
  heapEnd = 0;
  startup: Startup | undefined = undefined;
  stackLimitBytes = STACK_LIMIT_BYTES;
  /** For new regions. Set by mlockall. */
  futureLocking: Locking = "unlocked";
  peakVirtualPages = 0;

  constructor(
    readonly memory: Memory,
    readonly mode: Mode = "i386",
  ) {
    this.layout = LAYOUTS[mode];
  }

  get residentPages(): number {
    return this.memory.tables.mappedPages(this.directory);
  }

  /** The size of all its regions. */
  get virtualPages(): number {
    return this.regions.pages;
  }

  /** The region of a page that is being touched. A stack grows down to meet it, within its limit. */
  regionToTouch(virtualPage: number): Region | undefined {
    const region = this.regions.atOrAbove(virtualPage);
    if (!region || region.first <= virtualPage) return region;
    const mayGrow = region.growsDown && (region.end - virtualPage) * PAGE_SIZE <= this.stackLimitBytes;
    if (!mayGrow || virtualPage < this.layout.firstPage) return undefined;
    const below = this.regions.below(virtualPage);
    if (below?.protection && !below.growsDown && virtualPage - below.end < STACK_GUARD_PAGES) return undefined;
    this.regions.growDown(region, virtualPage);
    this.notePeak();
    return region;
  }

  /** The page that shows at a virtual page, if it has ever been asked for. */
  existingPage(region: Region, virtualPage: number): Page | undefined {
    return this.privatePages.get(virtualPage) ?? region.object?.pages.get(objectIndex(region, virtualPage));
  }

  /** All such pages of a range, in order of address. It takes no time for the others. */
  existingPages(first: number, end: number): [virtualPage: number, page: Page][] {
    const found = new Map<number, Page>();
    for (const region of this.regions.overlapping(first, end)) {
      if (!region.object) continue;
      const shift = objectIndex(region, 0);
      const [start, stop] = [Math.max(first, region.first) + shift, Math.min(end, region.end) + shift];
      for (const [index, page] of pagesBetween(region.object.pages, start, stop)) found.set(index - shift, page);
    }
    for (const [virtualPage, page] of this.privatePages.between(first, end)) found.set(virtualPage, page);
    return [...found].sort(([a], [b]) => a - b);
  }

  /** The page to read ahead for a virtual page, if that has ever held anything or comes from a file. */
  pageToRead(virtualPage: number): Page | undefined {
    const region = this.regions.at(virtualPage);
    if (!region?.protection) return undefined;
    const page = this.existingPage(region, virtualPage);
    if (page || !region.object?.original) return page;
    return pageOfObject(this.memory, region.object, objectIndex(region, virtualPage));
  }

  /** The page that the tables map at a virtual page, if they allow the access. */
  mappedPage(virtualPage: number, isWrite: boolean): Page | undefined {
    const { tables } = this.memory;
    if (virtualPage < 0 || virtualPage >= this.layout.endPage) return undefined;
    return tables.pageAt(this.entryFor(virtualPage), isWrite ? PTE_USER | PTE_WRITABLE : PTE_USER);
  }

  /** The entry for one of its virtual pages, or NONE if there is no table for it. */
  entryFor(virtualPage: number): number {
    return this.directory === NONE ? NONE : this.memory.tables.entryFor(this.directory, virtualPage);
  }

  mayExecute({ protection }: Region): boolean {
    return (protection & PROT_EXEC) !== 0 || !this.layout.hasNoExecute;
  }

  /** Whether a write may go to the page itself, with no copy first. */
  mayWriteTo(region: Region, page: Page): boolean {
    return (region.protection & PROT_WRITE) !== 0 && (region.isShared || (!page.object && page.users === 1));
  }

  /** The most that an entry for a page of a region may allow. */
  rightsTo(region: Region, page: Page): number {
    return (
      (region.protection ? PTE_USER : 0) |
      (this.mayWriteTo(region, page) && !this.awaitsDirtying(page) ? PTE_WRITABLE : 0) |
      (this.mayExecute(region) ? 0 : PTE_NO_EXECUTE) |
      (region.isLocked ? PTE_LOCKED : 0)
    );
  }

  /** Maps a page that is in service. Its table must be there. */
  mapPage(region: Region, virtualPage: number, page: Page, isReadOnly = false): void {
    const rights = this.rightsTo(region, page) & ~(isReadOnly ? PTE_WRITABLE : 0);
    this.memory.tables.map(this.entryFor(virtualPage), page, rights);
  }

  /** Where mmap puts a region when it has the choice: if it can, clear of all that the stack may grow to. */
  findGap(pages: number): number | undefined {
    const { regions } = this;
    const { firstPage, mappingsEndPage, endPage } = this.layout;
    const stackFloor = endPage - Math.min(pagesFor(this.stackLimitBytes) + 1, Math.round(endPage * MAX_STACK_SHARE));
    const clear = stackFloor < mappingsEndPage ? regions.findGap(pages, firstPage, stackFloor) : undefined;
    return clear ?? regions.findGap(pages, firstPage, mappingsEndPage);
  }

  /** Adds a new region, in place of whatever was there. That may be the last other user of its object. */
  map(region: Region): void {
    const { first, end, object } = region;
    if (object) object.users++;
    if (!this.regions.isVacant(first, end)) this.unmap(first, end);
    if (this.futureLocking !== "unlocked") lock(region, this.futureLocking);
    this.insert(region);
    if (object) object.users--;
  }

  /** Adds a region as it is, where there is none. */
  insert(region: Region): void {
    this.regions.insert(region);
    this.notePeak();
  }

  unmap(first: number, end: number): void {
    this.discard(first, end);
    for (const { object } of this.regions.remove(first, end)) if (object) this.memory.releaseObject(object);
    this.freeUnusedTables(first, end);
  }

  /** Forgets the contents of a range: it reads as zeroes, or as its object, again. */
  discard(first: number, end: number): void {
    this.clearEntries(first, end);
    for (const [, page] of this.privatePages.take(first, end)) this.memory.release(page);
  }

  /**
   * Adds a region where there is none, and moves the pages of a range to its start. Gives those that were mapped, at
   * their new places. They have no entries there yet, as that may take frames for tables.
   */
  move(first: number, end: number, target: Region): [virtualPage: number, page: Page][] {
    const { tables } = this.memory;
    const shift = target.first - first;
    const wereMapped: [number, Page][] = [];
    tables.forEachEntry(this.directory, first, end, (entry) => {
      wereMapped.push([tables.virtualPageOf(entry) + shift, tables.pageAt(entry) as Page]);
      tables.unmap(entry);
    });
    for (const [virtualPage, page] of this.privatePages.take(first, end)) {
      this.privatePages.add(virtualPage + shift, page);
    }
    this.regions.insert({ ...target });
    return wereMapped;
  }

  /** Pages stay in the tables, even with no rights at all, and so need no fault when the rights come back. */
  protect(first: number, end: number, protection: number): void {
    const { tables } = this.memory;
    this.regions.change(first, end, (region) => {
      region.protection = protection;
      tables.forEachEntry(this.directory, region.first, region.end, (entry) => {
        tables.setRights(entry, this.rightsTo(region, tables.pageAt(entry) as Page));
      });
    });
  }

  setLocked(first: number, end: number, locking: Locking): void {
    const { tables } = this.memory;
    const bit = locking === "unlocked" ? 0 : PTE_LOCKED;
    this.regions.change(first, end, (region) => lock(region, locking));
    tables.forEachEntry(this.directory, first, end, (entry) => {
      tables.setRights(entry, (tables.rightsOf(entry) & ~PTE_LOCKED) | bit);
    });
  }

  /** A copy that shares every page with this space, until one of the two writes to it. Locks are not inherited. */
  fork(): AddressSpace {
    const child = new AddressSpace(this.memory, this.mode);
    const isCopied = ({ flags }: Region): boolean => !(flags & (RegionFlag.DontFork | RegionFlag.WipeOnFork));
    const copiesAll = this.regions.all.every(isCopied);
    for (const region of this.regions.all) {
      const copy = { ...region };
      lock(copy, "unlocked");
      if (!(region.flags & RegionFlag.DontFork)) child.insert(copy);
      if (!region.isShared && isCopied(region)) this.writeProtect(region.first, region.end);
    }
    for (const [virtualPage, page] of this.privatePages) {
      if (!copiesAll && !isCopied(this.regions.at(virtualPage) as Region)) continue;
      child.privatePages.add(virtualPage, page);
      page.users++;
    }
    child.startup = this.startup;
    child.heapStart = this.heapStart;
    child.heapEnd = this.heapEnd;
    child.stackLimitBytes = this.stackLimitBytes;
    return child;
  }

  /** Ends one use. With the last, everything is given back. No task may still be faulting in it then. */
  release(): void {
    if (--this.users > 0) return;
    const { tables } = this.memory;
    if (tables.active === this.directory) tables.active = NONE;
    this.clearEntries(0, this.layout.endPage);
    for (const page of this.privatePages.values()) this.memory.release(page);
    this.privatePages.clear();
    this.unmap(0, this.layout.endPage);
    if (this.directory !== NONE) this.memory.freeFrame(this.directory);
    tables.regionsOf.delete(this.directory);
    this.directory = NONE;
  }

  notePeak(): void {
    this.peakVirtualPages = Math.max(this.peakVirtualPages, this.virtualPages);
  }

  private clearEntries(first: number, end: number): void {
    const { tables, reclaim } = this.memory;
    tables.forEachEntry(this.directory, first, end, (entry) => {
      if (reclaim.heedsAccesses) this.noteLastUse(entry);
      tables.unmap(entry);
    });
  }

  /** As in Linux, a use of a file's page through an entry that is going counts as an access to the file. */
  private noteLastUse(entry: number): void {
    const { tables, reclaim } = this.memory;
    const page = tables.pageAt(entry) as Page;
    const isUsed = page.referenced & Reader.Policy || tables.pageAt(entry, PTE_ACCESSED);
    if (page.object && isUsed && !(tables.regionOf(entry).flags & RegionFlag.Sequential)) reclaim.markAccessed(page);
  }

  /** A clean page of a file that is written back takes a fault at its first write, so that the flusher hears of it. */
  private awaitsDirtying(page: Page): boolean {
    return page.object?.isWrittenBack === true && !this.memory.store.dirtyFilePages.has(page);
  }

  private writeProtect(first: number, end: number): void {
    const { tables } = this.memory;
    tables.forEachEntry(this.directory, first, end, (entry) => tables.writeProtect(entry));
  }

  /** Frees the tables over a range that no region needs any more. */
  private freeUnusedTables(first: number, end: number): void {
    const { memory, regions } = this;
    const isUnused = (start: number, stop: number): boolean => regions.isVacant(start, stop);
    memory.tables.removeTables(this.directory, first, end, isUnused, (frame) => memory.freeFrame(frame));
  }
}
