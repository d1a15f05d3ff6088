/** The invariants of page tables. They are read from RAM as the MMU reads them, and not through the kernel's own walk. */
import {
  LONG_TABLE_LEVELS,
  PAGE_OFFSET_MASK,
  PAGE_SHIFT,
  PTE_ACCESSED,
  PTE_HIGH_NO_EXECUTE,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITABLE,
  TABLE_ENTRIES,
} from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { AddressSpace } from "../vm/address-space.js";
import { FrameState } from "../vm/frames.js";
import type { Page } from "../vm/page.js";
import { PTE_LOCKED, PTE_NO_EXECUTE } from "../vm/page-tables.js";
import { TABLE_BITS } from "../vm/table-tree.js";
import { insist, insistEqual, tally } from "./invariant.js";

const SHAPES = { i386: { levels: 2, entryWords: 1 }, "x86-64": { levels: LONG_TABLE_LEVELS, entryWords: 2 } };

function insistOf(virtualPage: number, holds: boolean, what: string): asserts holds {
  if (!holds) insist(false, () => `the entry for virtual page ${virtualPage.toString(16)} ${what}`);
}

/** An entry shows what its region says, with no more rights, and is in its page's reverse map. Gives the page. */
function checkEntry(space: AddressSpace, entry: number, virtualPage: number, highWord: number): Page {
  const { tables } = space.memory;
  const { zeroPage } = space.memory.kernel;
  const region = space.regions.at(virtualPage);
  const page = tables.pageAt(entry);
  const shown = region && (space.existingPage(region, virtualPage) ?? (region.object ? undefined : zeroPage));
  insistOf(virtualPage, !!region && !!page && page === shown, "is stale");
  const has = (bit: number): boolean => (tables.words[entry] & bit) !== 0;
  insistOf(virtualPage, page === zeroPage || page.entries.includes(entry), "is not in the reverse map");
  insistOf(virtualPage, !has(PTE_WRITABLE) || space.mayWriteTo(region, page), "should not be writable");
  insistOf(virtualPage, !has(PTE_USER) || region.protection !== 0, "should not be readable");
  insistOf(virtualPage, has(PTE_NO_EXECUTE) || space.mayExecute(region), "should not be executable");
  insistOf(virtualPage, highWord === (has(PTE_NO_EXECUTE) ? PTE_HIGH_NO_EXECUTE : 0), "has the wrong XD bit");
  insistOf(virtualPage, has(PTE_LOCKED) === region.isLocked, "disagrees with its region's lock");
  return page;
}

/** Checks every table of an address space, and counts each page's entries and locks. Gives the tables' frames. */
export function checkTables(space: AddressSpace, entriesOf: Map<Page, number>, locksOf: Map<Page, number>): number {
  const { tables, frames } = space.memory;
  const { words } = tables;
  const { levels, entryWords } = SHAPES[space.mode];
  const entries = TABLE_ENTRIES / entryWords;
  const seen = new Set<number>();
  let mapped = 0;

  function walk(table: number, level: number, firstPage: number): void {
    insistOf(firstPage, frames.stateOf(table) === FrameState.Table && !seen.has(table), "leads to no table of its own");
    seen.add(table);
    const entryPages = entries ** (level - 1);
    for (let index = 0; index < entries; index++) {
      const entry = table * TABLE_ENTRIES + index * entryWords;
      const word = words[entry];
      const highWord = entryWords === 2 ? words[entry + 1] : 0;
      if (word === 0 && highWord === 0) continue;
      const virtualPage = firstPage + index * entryPages;
      insistOf(virtualPage, (word & PTE_PRESENT) !== 0, "is absent, but not zero");
      insistOf(virtualPage, tables.virtualPageOf(entry) === virtualPage, "is taken for another page's");
      if (level > 1) {
        const bits = word & PAGE_OFFSET_MASK & ~PTE_ACCESSED;
        insistOf(virtualPage, bits === TABLE_BITS && highWord === 0, "restricts the table below it");
        walk(word >>> PAGE_SHIFT, level - 1, virtualPage);
        continue;
      }
      const page = checkEntry(space, entry, virtualPage, highWord);
      if (word & PTE_LOCKED) tally(locksOf, page);
      if (page === space.memory.kernel.zeroPage) continue;
      tally(entriesOf, page);
      mapped++;
    }
  }

  if (space.directory !== NONE) walk(space.directory, levels, 0);
  insistEqual("mapped pages", mapped, space.residentPages);
  insistEqual("the tables of an address space", seen.size, tables.framesOf(space.directory));
  return seen.size;
}
