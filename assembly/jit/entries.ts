/** The ways into regions. */

import { Block } from "../cpu/blocks/block";
import { List } from "./graph";

@unmanaged
export class Entry {
  /** Where its block was when the region was translated. */
  address: u64;
  /** The region's slot in the function table, the label to start at, and the least budget. */
  slot: u16;
  label: u16;
  need: u16;
  /** The size of that region if it is a widened one. */
  widenedSize: u16;
  /** How often it has been used. */
  count: u32;
  /** The blocks that lead into the region, or once did. */
  siblings: List<Block>;
}

export function entryOf(block: Block | null): Entry | null {
  return block ? changetype<Entry | null>(block.entry) : null;
}
