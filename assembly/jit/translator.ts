/** Turns a graph into a region that the dispatcher can enter, and keeps count of the regions. */

import { Block } from "../cpu/blocks/block";
import { blockIn, firstLimit } from "../cpu/blocks/build";
import { installRegion } from "../host";
import { allocateInCache, cache, createInCache, hasRoomInCache } from "../mmu/code-cache";
import { pageOffset } from "../mmu/tlb";
import { Entry, entryOf, Region } from "./entries";
import { List, Node, nodes, pages } from "./graph";
import { emitModule } from "./module";
import { linkReturns } from "./returns";
import { chooseMovability, isMovable } from "./slide";
import { layOut } from "./structure";
import { cursor } from "./wasm";

/** At either limit the code cache must be emptied. They bound the host's memory for compiled code. */
const MAX_REGIONS: u32 = 2000;
const MAX_TRANSLATED_INSTRUCTIONS: u32 = 200_000;

/** An older region keeps its entry, unless the new one has the instruction in a loop, and so may stay longer. */
function takesEntry(node: Node): bool {
  return !entryOf(node.block) || (node.loop.repeats && !node.context);
}

/** Where a region keeps the guest's registers. */
export const enum Registers {
  InContext,
  InLocals,
  InLocalsIfLooping,
}

function closeEntry(block: Block): void {
  const entry = entryOf(block);
  if (entry) entry.key = 0;
  block.entry = 0;
}

function setEntry(node: Node, region: Region, slot: u32): Block {
  const page = pages.at(node.page);
  const block = blockIn(page.code, node.address, page.bytes + pageOffset(node.address));
  const entry = createInCache<Entry>();
  entry.address = node.address;
  entry.key = block.key;
  entry.region = region;
  entry.slot = <u16>slot;
  entry.label = <u16>node.position;
  entry.need = <u16>node.need;
  region.entries.push(block);
  closeEntry(block);
  block.entry = changetype<usize>(entry);
  block.limit = 0;
  node.block = block;
  return block;
}

function publish(root: Node, region: Region, slot: u32): void {
  let count: u32 = 1;
  for (let i: u32 = 0; i < nodes.length; i++) count += u32(nodes.at(i).isEntry);
  region.entries = changetype<List<Block>>(allocateInCache((count + 1) << 2));
  setEntry(root, region, slot).isRoot = true;
  for (let i: u32 = 0; i < nodes.length; i++) {
    const node = nodes.at(i);
    if (node.isEntry && takesEntry(node) && hasRoomInCache()) setEntry(node, region, slot);
    const block = node.block;
    if (!block) continue;
    block.isTranslated = true;
    // The interpreter will pass here now and then, on its way back to an entry. That is no reason for another region.
    if (!block.entry) block.limit = block.heat + 2 * firstLimit;
  }
}

function hasLoop(): bool {
  for (let i: u32 = 0; i < nodes.length; i++) if (nodes.at(i).loop.repeats) return true;
  return false;
}

export function hasRoomForRegion(): bool {
  return (
    cache.regionCount < MAX_REGIONS && cache.translatedInstructions < MAX_TRANSLATED_INSTRUCTIONS && hasRoomInCache()
  );
}

/** Translates the region that has just been discovered. */
export function translateRegion(isWidened: bool, registers: Registers): void {
  const root = nodes.at(0);
  // Control has come from outside to the roots of earlier regions, and will again.
  for (let i: u32 = 0; i < nodes.length; i++) {
    const node = nodes.at(i);
    const block = node.block;
    if (block && block.isRoot && !node.context) node.isEntry = true;
  }
  linkReturns();
  chooseMovability(root.address);
  const layout = layOut();
  const region = createInCache<Region>();
  region.size = nodes.length;
  region.isMovable = isMovable;
  region.isWidened = isWidened;
  region.keepsRegisters = registers === Registers.InLocalsIfLooping ? hasLoop() : registers === Registers.InLocals;
  const module = emitModule(layout, region.keepsRegisters);
  publish(root, region, installRegion(cache.regionCount++, module, <u32>(cursor - module)));
  cache.translatedInstructions += nodes.length;
}

/** Closes every way into a region. Its code is still hot, so it will be translated again. */
export function retire(region: Region): void {
  for (let i: u32 = 0; i < region.entries.length; i++) {
    const block = region.entries.at(i);
    const entry = entryOf(block);
    if (!entry || entry.region !== region) continue;
    closeEntry(block);
    block.limit = firstLimit;
  }
}
