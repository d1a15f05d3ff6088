import {
  PAGE_SHIFT,
  PTE_ACCESSED,
  PTE_DIRTY,
  PTE_HIGH_NO_EXECUTE,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITABLE,
} from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { Hardware, Mmu } from "../../machine/hardware.js";
import type { FrameTable } from "./frames.js";
import { LazyTlb, type LazyTlbHost } from "./lazy-tlb.js";
import { ALL_READERS, type Page, Reader } from "./page.js";
import type { Regions } from "./region-list.js";
import type { Region } from "./regions.js";
import { TableTree } from "./table-tree.js";

/** Two of the bits that the hardware leaves to software: the entry lies in a locked region, and its high word has XD. */
export const PTE_LOCKED = 0x200;
export const PTE_NO_EXECUTE = 0x400;
/** The third stands in for an accessed bit that the policy has yet to see. */
const PTE_YOUNG = 0x800;
/** The bits of an entry that follow from its region. */
const RIGHTS = PTE_USER | PTE_WRITABLE | PTE_LOCKED | PTE_NO_EXECUTE;

/** The entries that map pages, kept in step with the reverse map and the TLB. */
export class PageTables extends TableTree implements LazyTlbHost {
  /** The directory in CR3. */
  active = NONE;
  readonly mmu: Mmu;
  /** For each directory that is in use, what its addresses mean. */
  readonly regionsOf = new Map<number, Regions>();
  /** Once there is a shared zero page, its frame. The entries that map it are in no reverse map and no count. */
  zeroFrame = NONE;
  /** For each directory, how many pages it maps. */
  private readonly mapped: Int32Array;
  private readonly hasRun: Uint8Array;
  private readonly lazyTlb: LazyTlb | undefined;

  constructor(
    hardware: Hardware,
    frames: FrameTable,
    lazyTlbNs: number,
    /** Told when a page is mapped in no locked region any more. */
    private readonly unlocked: (page: Page) => void,
  ) {
    super(hardware.ramWords, frames);
    this.mmu = hardware.mmu;
    if (lazyTlbNs > 0) this.lazyTlb = new LazyTlb(this, hardware.clock, lazyTlbNs);
    this.mapped = new Int32Array(frames.count);
    this.hasRun = new Uint8Array(frames.count);
  }

  activate(directory: number): void {
    this.hasRun[directory] = 1;
    if (directory === this.active) return;
    this.lazyTlb?.flush();
    this.active = directory;
    this.mmu.useDirectory(directory, this.modeOf(directory));
  }

  /** Whether a program has run on a directory since this was last asked. */
  takeHasRun(directory: number): boolean {
    const hasRun = this.hasRun[directory] === 1;
    this.hasRun[directory] = 0;
    return hasRun;
  }

  mappedPages(directory: number): number {
    return directory === NONE ? 0 : this.mapped[directory];
  }

  /** The page that an entry maps, if it is present and has all of the bits `needed`. */
  pageAt(entry: number, needed = 0): Page | undefined {
    const bits = needed | PTE_PRESENT;
    if (entry === NONE || (this.words[entry] & bits) !== bits) return undefined;
    return this.frames.pageIn(this.words[entry] >>> PAGE_SHIFT);
  }

  /** The region that a present entry lies in. */
  regionOf(entry: number): Region {
    return this.regionsOf.get(this.directoryAbove(entry))?.at(this.virtualPageOf(entry)) as Region;
  }

  rightsOf(entry: number): number {
    return this.words[entry] & RIGHTS;
  }

  /** Points an entry at a page, in place of whatever it mapped. */
  map(entry: number, page: Page, rights: number): void {
    if (rights & PTE_LOCKED) page.locks++;
    if (this.words[entry] & PTE_PRESENT) this.unmap(entry);
    this.words[entry] = (page.frame << PAGE_SHIFT) | PTE_PRESENT | rights;
    if (rights & PTE_NO_EXECUTE) this.words[entry + 1] = PTE_HIGH_NO_EXECUTE;
    if (page.frame === this.zeroFrame) return;
    page.addEntry(entry);
    this.mapped[this.directoryAbove(entry)]++;
  }

  /** Clears a present entry. Its page keeps the accessed and dirty bits. */
  unmap(entry: number): void {
    this.lazyTlb?.invalidate(entry);
    const word = this.words[entry];
    const page = this.frames.occupant(word >>> PAGE_SHIFT);
    if (word & PTE_ACCESSED) page.referenced = ALL_READERS;
    if (word & PTE_DIRTY) page.dirty = true;
    if (word & PTE_NO_EXECUTE) this.words[entry + 1] = 0;
    this.clear(entry, -1);
    if (page.frame !== this.zeroFrame) {
      page.removeEntry(entry);
      this.mapped[this.directoryAbove(entry)]--;
    }
    if (word & PTE_LOCKED && --page.locks === 0) this.unlocked(page);
  }

  unmapEverywhere(page: Page): void {
    while (page.mapCount > 0) this.unmap(page.entryAt(page.mapCount - 1));
  }

  writeProtect(entry: number): void {
    this.lazyTlb?.invalidate(entry);
    this.clear(entry, PTE_WRITABLE);
  }

  /** Changes a present entry's rights, and nothing else. */
  setRights(entry: number, rights: number): void {
    const { words } = this;
    const changed = (words[entry] ^ rights) & RIGHTS;
    if (changed === 0) return;
    this.lazyTlb?.invalidate(entry);
    if (changed & PTE_NO_EXECUTE) words[entry + 1] ^= PTE_HIGH_NO_EXECUTE;
    words[entry] |= rights;
    this.clear(entry, RIGHTS & ~rights);
    if (!(changed & PTE_LOCKED)) return;
    const page = this.frames.occupant(words[entry] >>> PAGE_SHIFT);
    page.locks += rights & PTE_LOCKED ? 1 : -1;
    if (page.locks === 0) this.unlocked(page);
  }

  /** Whether the page has been used since `reader` last cleared its bit. */
  isReferenced(page: Page, reader: Reader): boolean {
    for (let i = 0; i < page.mapCount; i++) this.collectAccess(page.entryAt(i), page, reader === Reader.Policy);
    return (page.referenced & reader) !== 0;
  }

  testAndClearReferenced(page: Page, reader: Reader): boolean {
    const was = this.isReferenced(page, reader);
    page.referenced &= ~reader;
    return was;
  }

  /** The same for the policy, and for one entry of a page. A use that the kernel has noted counts for the first. */
  takeReference(entry: number, page: Page): boolean {
    this.collectAccess(entry, page, true);
    const was = (page.referenced & Reader.Policy) !== 0 || (this.words[entry] & PTE_YOUNG) !== 0;
    page.referenced &= ~Reader.Policy;
    this.words[entry] &= ~PTE_YOUNG;
    return was;
  }

  /** Makes an entry look as if it had been used, to the policy alone. */
  makeYoung(entry: number, page: Page): void {
    this.words[entry] |= PTE_YOUNG;
    page.referenced |= Reader.Policy;
  }

  collectAccessedBits(): void {
    this.forEachEntry(this.active, 0, Number.POSITIVE_INFINITY, (entry) => {
      if (!(this.words[entry] & PTE_ACCESSED)) return;
      this.words[entry] |= PTE_YOUNG;
      this.collectAccess(entry, this.pageAt(entry) as Page, false);
    });
  }

  forgetAccess(entry: number): void {
    if (!(this.words[entry] & PTE_ACCESSED)) return;
    this.clear(entry, PTE_ACCESSED);
    (this.pageAt(entry) as Page).referenced |= ALL_READERS & ~Reader.Policy;
  }

  isDirty(page: Page): boolean {
    if (this.collectDirtyBits(page)) page.dirty = true;
    return page.dirty;
  }

  markClean(page: Page): void {
    this.collectDirtyBits(page);
    page.dirty = false;
  }

  /** Moves an entry's accessed bit to its page. */
  private collectAccess(entry: number, page: Page, isForPolicy: boolean): void {
    if (!(this.words[entry] & PTE_ACCESSED)) return;
    const { lazyTlb } = this;
    if (lazyTlb?.hides(entry)) {
      this.forgetAccess(entry);
      return;
    }
    if (isForPolicy && this.directoryAbove(entry) === this.active) lazyTlb?.keep(entry);
    this.clear(entry, PTE_ACCESSED);
    page.referenced = ALL_READERS;
  }

  /** Clears the dirty bit in every entry of a page, and says whether any had it. */
  private collectDirtyBits(page: Page): boolean {
    let found = false;
    for (let i = 0; i < page.mapCount; i++) {
      const entry = page.entryAt(i);
      if (!(this.words[entry] & PTE_DIRTY)) continue;
      this.clear(entry, PTE_DIRTY);
      found = true;
    }
    return found;
  }

  /** The TLB holds entries of the active directory only. */
  private clear(entry: number, bits: number): void {
    this.words[entry] &= ~bits;
    if (this.directoryAbove(entry) === this.active) this.mmu.invalidate(this.virtualPageOf(entry));
  }
}
