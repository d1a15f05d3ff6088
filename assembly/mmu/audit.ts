/** Checks the TLB against the page tables, for the kernel's invariant checker. */

import { PAGE_SHIFT, PTE_ACCESSED, PTE_DIRTY, PTE_PRESENT, PTE_USER, PTE_WRITABLE } from "../layout";
import { frameAddress } from "../memory";
import { entryAt, FETCH_TLB, filledCount, filledIndex, READ_TLB, tlbIndex, WRITE_TLB } from "./tlb";
import { effectiveEntry, NO_EXECUTE } from "./walk";

function isStale(table: usize, index: u32): bool {
  const cached = entryAt(table, index);
  if (tlbIndex(cached.base) !== index) return false;
  const entry = effectiveEntry(cached.base);
  const needed: u32 = PTE_PRESENT | PTE_USER | PTE_ACCESSED | (table === WRITE_TLB ? PTE_WRITABLE | PTE_DIRTY : 0);
  const tested = needed | (table === FETCH_TLB ? NO_EXECUTE : 0);
  return (entry & tested) !== needed || cached.hostAddress(cached.base) !== frameAddress(entry >> PAGE_SHIFT);
}

/** A virtual page whose TLB entry allows what the tables do not, or -1. */
export function firstStalePage(): f64 {
  for (let position: u32 = 0; position < filledCount; position++) {
    const index = filledIndex(position);
    for (let table = READ_TLB; table <= WRITE_TLB; table += FETCH_TLB - READ_TLB) {
      if (isStale(table, index)) return <f64>(entryAt(table, index).base >> PAGE_SHIFT);
    }
  }
  return -1;
}
