/** Regions, and the ways into them. */

import { Block, cachedBlock } from "../cpu/blocks/block";
import { RECENT_ENTRIES, RECENT_ENTRY_TABLE } from "../mmu/code-cache";
import { FETCH_TLB, pageOffset, tlbEntry } from "../mmu/tlb";
import { List } from "./graph";

@unmanaged
export class Region {
  /** How many instructions it has run in long stays. */
  longStays: u64;
  /** In instructions. */
  size: u32;
  /** The blocks that lead into it, or once did. */
  entries: List<Block>;
  isWidened: bool;
  /** See slide.ts. */
  isMovable: bool;
  /** See residence.ts. */
  keepsRegisters: bool;
}

@unmanaged
export class Entry {
  /** Where its block was when the region was translated. */
  address: u64;
  /** Its block's key, or 0 once it has been closed. */
  key: u32;
  /** How often it has been used. */
  count: u32;
  region: Region;
  /** The region's slot in the function table, the label to start at, and the least budget. */
  slot: u16;
  label: u16;
  need: u16;
}

export function entryOf(block: Block | null): Entry | null {
  return block ? changetype<Entry | null>(block.entry) : null;
}

/** The entry at `address`, if its page is in the TLB. Recent ones are found without waiting for the TLB or a block. */
export function entryAt(address: u64): Entry | null {
  const slot = RECENT_ENTRY_TABLE + (((<u32>address ^ (<u32>address >> 12)) & (RECENT_ENTRIES - 1)) << 2);
  const recent = load<Entry | null>(slot);
  const page = inline.always(tlbEntry(FETCH_TLB, address));
  if (recent && recent.key === page.code + pageOffset(address) && page.covers(address, 1)) return recent;
  const entry = entryOf(inline.always(cachedBlock(address)));
  if (entry) store<Entry>(slot, entry);
  return entry;
}
