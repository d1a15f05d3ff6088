/** What a profile keeps for each address space. */
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import { peekPointer } from "../../kernel/vm/peek.js";
import type { Binaries } from "../../run/stacks/binaries.js";
import { CodeMap } from "../../run/stacks/code-map.js";
import type { GuestMemory } from "../../run/stacks/unwinder.js";
import { Blocks } from "./blocks.js";

export class Space implements GuestMemory {
  readonly code: CodeMap;
  readonly blocks: Blocks;

  constructor(
    readonly addresses: AddressSpace,
    binaries: Binaries,
    parent?: Space,
  ) {
    this.code = new CodeMap(binaries, addresses.regions, parent?.code);
    this.blocks = new Blocks(parent?.blocks);
  }

  pointerAt(address: number): number | undefined {
    return peekPointer(this.addresses, address);
  }
}
