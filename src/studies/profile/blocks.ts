/**
 * Which site allocated each address of one address space. Nothing is removed when a block is freed: only the allocator
 * touches it from then on, until another block takes its place.
 */
import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../../assembly/layout.js";
import { countUpTo, type Range, rangeAt } from "../../elf/ranges.js";
import { pageNumber } from "../../kernel/vm/layout.js";

export const NO_SITE = 0;
export const MAX_SITE = 0xffff;

/** No allocator aligns its blocks to less than 8 bytes. */
const GRAIN_SHIFT = 3;
const GRAIN_BYTES = 1 << GRAIN_SHIFT;
const GRAINS = PAGE_SIZE >> GRAIN_SHIFT;
const MAX_SMALL_BYTES = 8 * PAGE_SIZE;
/** Up to this many grains, a loop is quicker than `fill`. */
const FEW_GRAINS = 32;
const CACHE_SLOTS = 1024;

/** The site of each grain of a page. A fork shares it until one side changes it. */
interface Shadow {
  readonly sites: Uint16Array;
  readonly owner: object;
}

export class Blocks {
  /** Small blocks, by page. They hide the large ones that they lie in. */
  private readonly shadows: Map<number, Shadow>;
  private readonly large: (Range & { readonly site: number })[];
  private identity = {};
  /** Some of the shadows that are its own, by the low bits of their pages. It spares most blocks a search of the map. */
  private readonly cachedPages = new Float64Array(CACHE_SLOTS).fill(Number.NaN);
  private readonly cachedSites: Uint16Array[] = new Array(CACHE_SLOTS);

  /** `parent` is of the address space that this one is a fork of. */
  constructor(parent?: Blocks) {
    this.shadows = new Map(parent?.shadows);
    this.large = [...(parent?.large ?? [])];
    if (!parent) return;
    parent.identity = {};
    parent.cachedPages.fill(Number.NaN);
  }

  add(start: number, bytes: number, site: number): void {
    if (bytes <= MAX_SMALL_BYTES) this.paint(start, start + bytes, site);
    else this.addLarge({ start, end: start + bytes }, site);
  }

  /** For a range of any size. With NO_SITE, it forgets what was there. */
  addLarge({ start, end }: Range, site: number): void {
    const { large, shadows } = this;
    const [first, last] = [pageNumber(start), pageNumber(end - 1)];
    if (shadows.has(first)) this.paint(start, Math.min(end, (first + 1) * PAGE_SIZE), NO_SITE);
    if (shadows.has(last)) this.paint(Math.max(start, last * PAGE_SIZE), end, NO_SITE);
    if (last - first < shadows.size) for (let page = first + 1; page < last; page++) this.forget(page);
    else for (const page of shadows.keys()) if (page > first && page < last) this.forget(page);

    const from = countUpTo(large.length, (index) => large[index].end, start);
    const to = countUpTo(large.length, (index) => large[index].start, end - 1);
    const pieces = [{ start, end, site }];
    if (from < to && large[from].start < start) pieces.unshift({ ...large[from], end: start });
    if (from < to && large[to - 1].end > end) pieces.push({ ...large[to - 1], start: end });
    large.splice(from, to - from, ...pieces);
  }

  siteAt(address: number): number {
    const small = this.shadows.get(pageNumber(address))?.sites[(address & PAGE_OFFSET_MASK) >> GRAIN_SHIFT];
    return small || (rangeAt(this.large, address)?.site ?? NO_SITE);
  }

  private paint(start: number, end: number, site: number): void {
    for (let at = start; at < end; ) {
      const sites = this.sitesToChange(pageNumber(at));
      const offset = at & PAGE_OFFSET_MASK;
      const bytes = Math.min(end - at, PAGE_SIZE - offset);
      const from = offset >> GRAIN_SHIFT;
      const to = (offset + bytes + GRAIN_BYTES - 1) >> GRAIN_SHIFT;
      if (to - from > FEW_GRAINS) sites.fill(site, from, to);
      else for (let grain = from; grain < to; grain++) sites[grain] = site;
      at += bytes;
    }
  }

  private forget(page: number): void {
    if (this.shadows.delete(page)) this.cachedPages[page & (CACHE_SLOTS - 1)] = Number.NaN;
  }

  private sitesToChange(page: number): Uint16Array {
    const slot = page & (CACHE_SLOTS - 1);
    if (this.cachedPages[slot] === page) return this.cachedSites[slot];
    let shadow = this.shadows.get(page);
    if (shadow?.owner !== this.identity) {
      shadow = { sites: shadow?.sites.slice() ?? new Uint16Array(GRAINS), owner: this.identity };
      this.shadows.set(page, shadow);
    }
    this.cachedPages[slot] = page;
    this.cachedSites[slot] = shadow.sites;
    return shadow.sites;
  }
}
