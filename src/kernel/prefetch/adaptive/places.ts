/** The two numberings in which a task moves from page to page: its virtual pages, and the pages of a file that it reads. */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { NONE } from "../../../base/frame-list.js";
import type { AddressSpace } from "../../vm/address-space.js";
import { pagesFor } from "../../vm/layout.js";
import { type Memory, pageOfObject } from "../../vm/memory.js";
import type { MemoryObject, Page } from "../../vm/page.js";
import { isAdvised, objectIndex } from "../../vm/regions.js";

export interface Places {
  /** The region or the file that a place is in. */
  rangeAround(place: number): { readonly first: number; readonly end: number };
  /** Where the page would be read from, or NONE. It makes no page, since most guesses are never read. */
  absentBlock(place: number): number;
  pageToRead(place: number): Page | undefined;
  /** Whether the page could be used without readahead hearing of it. */
  isAtHand(place: number): boolean;
}

function absentBlockOf(page: Page | undefined, object: MemoryObject | undefined, index: number): number {
  if (page) return page.frame === NONE ? page.block : NONE;
  return object && object.firstBlock !== NONE && index * PAGE_SIZE < object.originalBytes
    ? object.firstBlock + index
    : NONE;
}

export function virtualPagesOf(space: AddressSpace): Places {
  return {
    rangeAround: (place) => space.regions.at(place) ?? { first: place, end: place },
    absentBlock(place) {
      const region = space.regions.at(place);
      if (!region?.protection || isAdvised(region)) return NONE;
      return absentBlockOf(space.existingPage(region, place), region.object, objectIndex(region, place));
    },
    pageToRead: (place) => space.pageToRead(place),
    isAtHand: (place) => space.mappedPage(place, false) !== undefined,
  };
}

export function filePagesOf(memory: Memory, object: MemoryObject): Places {
  return {
    rangeAround: () => ({ first: 0, end: pagesFor(object.sizeBytes) }),
    absentBlock: (place) => absentBlockOf(object.pages.get(place), object, place),
    pageToRead: (place) => pageOfObject(memory, object, place),
    isAtHand(place) {
      const page = object.pages.get(place);
      return page !== undefined && page.frame !== NONE && !page.hasMarker;
    },
  };
}
