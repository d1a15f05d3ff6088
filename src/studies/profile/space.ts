/** What a profile keeps for each address space. */
import { PAGE_OFFSET_MASK, PAGE_SHIFT, PTE_PRESENT, TABLE_SHIFT } from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import { pageNumber } from "../../kernel/vm/layout.js";
import { peekPointer } from "../../kernel/vm/peek.js";
import type { Clock } from "../../machine/clock.js";
import type { Binaries } from "../../run/stacks/binaries.js";
import { CodeMap } from "../../run/stacks/code-map.js";
import type { GuestMemory } from "../../run/stacks/unwinder.js";
import { Blocks } from "./blocks.js";

export class Space implements GuestMemory {
  readonly code: CodeMap;
  readonly blocks: Blocks;
  /** The page that was last read, and its entry in the tables. They hold only for that instant. */
  private lastPage = Number.NaN;
  private lastEntry = NONE;
  private lastNs = Number.NaN;

  constructor(
    readonly addresses: AddressSpace,
    private readonly clock: Clock,
    binaries: Binaries,
    parent?: Space,
  ) {
    this.code = new CodeMap(binaries, addresses.regions, parent?.code);
    this.blocks = new Blocks(parent?.blocks);
  }

  /** As `peekPointer`. Nearly all that is read is in the stack's top page, so it spares the walk of the tables. */
  pointerAt(address: number): number | undefined {
    const { addresses } = this;
    const page = pageNumber(address);
    if (page !== this.lastPage || this.clock.nowNs !== this.lastNs) {
      this.lastPage = page;
      this.lastNs = this.clock.nowNs;
      this.lastEntry = page >= 0 && page < addresses.layout.endPage ? addresses.entryFor(page) : NONE;
    }
    const { words } = addresses.memory.tables;
    const isLong = addresses.mode !== "i386";
    const entry = this.lastEntry === NONE ? 0 : words[this.lastEntry];
    if (!(entry & PTE_PRESENT) || address & (isLong ? 7 : 3)) return peekPointer(addresses, address);
    const index = ((entry >>> PAGE_SHIFT) << TABLE_SHIFT) + ((address & PAGE_OFFSET_MASK) >> 2);
    return (words[index] >>> 0) + (isLong ? words[index + 1] * 2 ** 32 : 0);
  }
}
