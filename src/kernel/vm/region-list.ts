import { sumBy } from "../../base/arrays.js";
import { objectIndex, partOf, type Region, STACK_GUARD_PAGES } from "./regions.js";

function continues(low: Region, high: Region): boolean {
  return (
    low.end === high.first &&
    low.protection === high.protection &&
    low.object === high.object &&
    (!low.object || objectIndex(low, low.end) === high.objectPage) &&
    low.objectLimit === high.objectLimit &&
    low.isShared === high.isShared &&
    low.mayWrite === high.mayWrite &&
    low.growsDown === high.growsDown &&
    low.isLocked === high.isLocked &&
    low.flags === high.flags &&
    low.name === high.name
  );
}

/** Regions in order of address. Each is a user of its object; whoever takes one out releases that use. */
export class Regions {
  readonly all: Region[] = [];
  /** Their size. */
  pages = 0;
  /** What spares `findGap` most of its search: between `top` and `ceiling`, no gap has more than `maxPages`. */
  private packed = { ceiling: 0, top: 0, maxPages: 0 };

  pagesWhere(counts: (region: Region) => boolean): number {
    return sumBy(this.all, (region) => (counts(region) ? region.end - region.first : 0));
  }

  /** The last region that ends at or below a page. */
  below(virtualPage: number): Region | undefined {
    return this.all[this.search(virtualPage) - 1];
  }

  /** The region that holds a page, or else the next one above it. */
  atOrAbove(virtualPage: number): Region | undefined {
    return this.all[this.search(virtualPage)];
  }

  at(virtualPage: number): Region | undefined {
    const region = this.atOrAbove(virtualPage);
    return region && region.first <= virtualPage ? region : undefined;
  }

  isVacant(first: number, end: number): boolean {
    return (this.atOrAbove(first)?.first ?? end) >= end;
  }

  /** The first page of a range that is in no region, or else its end. */
  firstHole(first: number, end: number): number {
    let next = first;
    for (let index = this.search(first); next < end && this.all[index]?.first <= next; index++)
      next = this.all[index].end;
    return Math.min(next, end);
  }

  covers(first: number, end: number): boolean {
    return this.firstHole(first, end) === end;
  }

  /** The highest place for `pages` pages between `floor` and `ceiling`. */
  findGap(pages: number, floor: number, ceiling: number): number | undefined {
    const { packed } = this;
    const isKnown = packed.ceiling === ceiling;
    let { top, maxPages } = isKnown && pages > packed.maxPages ? packed : { top: ceiling, maxPages: 0 };
    for (let index = Math.min(this.search(top), this.all.length - 1); index >= 0; index--) {
      const { first, end, growsDown } = this.all[index];
      if (top - end >= pages) break;
      maxPages = Math.max(maxPages, top - end);
      top = Math.min(top, growsDown ? first - STACK_GUARD_PAGES : first);
    }
    if (!isKnown || top <= packed.top) this.packed = { ceiling, top, maxPages };
    return top - pages >= floor ? top - pages : undefined;
  }

  findLowestGap(pages: number, floor: number, ceiling: number): number | undefined {
    let bottom = floor;
    for (let index = this.search(floor); this.all[index]?.first < bottom + pages; index++) bottom = this.all[index].end;
    return bottom + pages <= ceiling ? bottom : undefined;
  }

  /** Makes a region begin lower, where there is none. */
  growDown(region: Region, first: number): void {
    this.pages += region.first - first;
    region.first = first;
  }

  /** Adds a region where there is none. */
  insert(region: Region): void {
    this.pages += region.end - region.first;
    if (region.object) region.object.users++;
    this.all.splice(this.search(region.first), 0, region);
    this.merge(region.first, region.end);
  }

  /** Takes out whatever lies in a range, and gives it. */
  remove(first: number, end: number): Region[] {
    const start = this.splitAt(first);
    const removed = this.all.splice(start, this.splitAt(end) - start);
    for (const region of removed) this.pages -= region.end - region.first;
    this.noteGap(this.all[start - 1]?.end ?? 0, this.all[start]?.first ?? Number.POSITIVE_INFINITY);
    return removed;
  }

  /** Applies `change` to whatever lies in a range. */
  change(first: number, end: number, change: (region: Region) => void): void {
    const start = this.splitAt(first);
    this.all.slice(start, this.splitAt(end)).forEach(change);
    this.merge(first, end);
  }

  /** The regions that overlap a range. */
  overlapping(first: number, end: number): Region[] {
    if (first >= end) return [];
    return this.all.slice(this.search(first), this.search(end) + 1).filter((region) => region.first < end);
  }

  private noteGap(first: number, end: number): void {
    const { packed } = this;
    const top = Math.min(end, packed.ceiling);
    if (first > packed.top) packed.maxPages = Math.max(packed.maxPages, top - first);
    else packed.top = Math.max(packed.top, top);
  }

  /** The index of the first region that ends above a page. */
  private search(virtualPage: number): number {
    let low = 0;
    let high = this.all.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.all[middle].end > virtualPage) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Makes sure that no region straddles the start of a page, and gives the index of the first one from there on. */
  private splitAt(virtualPage: number): number {
    const index = this.search(virtualPage);
    const region = this.all[index];
    if (!region || region.first >= virtualPage) return index;
    if (region.object) region.object.users++;
    this.all.splice(index + 1, 0, partOf(region, virtualPage, virtualPage, region.end));
    region.end = virtualPage;
    return index + 1;
  }

  /** Joins the regions in and next to a range that continue one another. */
  private merge(first: number, end: number): void {
    const { all } = this;
    for (let index = Math.min(this.search(end), all.length - 1); index > 0 && all[index].first >= first; index--) {
      if (!continues(all[index - 1], all[index])) continue;
      const [high] = all.splice(index, 1);
      all[index - 1].end = high.end;
      if (high.object) high.object.users--;
    }
  }
}
