/**
 * When to translate. Code that gets hot becomes a region that stops at the entries of other regions, so that little is
 * compiled twice. An entry that is then used often enough to pay for it gets a wider region, which takes those in.
 * A region that turns out to loop for long gets its registers in locals.
 */

import { Block } from "../cpu/blocks/block";
import { setFirstLimit } from "../cpu/blocks/build";
import { cache } from "../mmu/code-cache";
import { emptyCodeCache } from "../mmu/code-pages";
import { cpu, run } from "../state";
import { beginDiscovery, blockAt, discover, Reach } from "./discovery";
import { Entry, entryOf, Region } from "./entries";
import { MAX_NODES, MAX_PAGES, nodes, pages } from "./graph";
import { hasRoomForRegion, Registers, translateRegion } from "./translator";

/** Code is hot once the interpreter has branched to it this often. Its region has what has run a fraction as often. */
const DEFAULT_THRESHOLD: u32 = 8000;
const WARM_FRACTION: u32 = 10;
const NEW_NODES: u32 = 1000;

/**
 * Translation is paid for by interpretation, so that it cannot take over a run in which it is of no use. These are
 * costs in interpreted instructions: of starting the translator, of a module, of an instruction in one, and of
 * filling the cache again.
 */
const FIRST_COST: i64 = 1_500_000;
const REGION_COST: i64 = 40_000;
const INSTRUCTION_COST: i64 = 500;
const REFILL_COST: i64 = 200_000_000;

/** A module takes memory and time whatever its size, so from this many on, small regions that are no loops share one. */
const FIRST_BATCH: u32 = 8;
const BATCH_NODES: u32 = 600;
const WARM_QUEUE_LENGTH: u32 = 8192;
const warmAddresses = memory.data(WARM_QUEUE_LENGTH * 8, 8);
let warmAdded: u32 = 0;
let warmTaken: u32 = 0;

/** A wider region is made once its entry has been used this often for each instruction in it. */
const ENTRIES_PER_INSTRUCTION: u32 = 400;
const FIRST_WIDENING: u32 = 1 << 15;

/**
 * A small region with a loop keeps the registers in locals. A larger one is translated again to do so if it has run
 * this often, for each instruction in it, in stays of at least this length.
 */
const SMALL_LOOP_NODES: u32 = 300;
const RUNS_PER_INSTRUCTION: u64 = 50_000;
export const LONG_STAY: i32 = 2000;

const FORCED_REGION_NODES = 64;

let translates = false;
/** The cache has come from an earlier machine, and may be full of another program's code. */
let isInherited = false;
let threshold = DEFAULT_THRESHOLD;
let credit = -FIRST_COST;
let entriesPerInstruction = ENTRIES_PER_INSTRUCTION;
let firstWidening = FIRST_WIDENING;
let firstBatch = FIRST_BATCH;
let isServingFull = false;
let refillCost = REFILL_COST;

export function startTranslating(): void {
  translates = true;
  isInherited = cache.regionCount > 0;
  setFirstLimit(threshold / 2);
}

function leastHeat(): u32 {
  return (threshold - 1 + WARM_FRACTION - 1) / WARM_FRACTION;
}

/** For tests: translates whatever has been branched to `visits` times, at any cost. At 1, unseen code is taken too. */
export function translateEagerly(visits: u32): void {
  threshold = visits;
  startTranslating();
  credit = i64.MAX_VALUE / 2;
  entriesPerInstruction = 0;
  if (visits === 1) return;
  firstWidening = 4 * visits;
  firstBatch = 4;
}

export function earnCredit(interpretedInstructions: i32): void {
  credit += interpretedInstructions;
}

/** A full cache serves for a while, longer each time, in case there is more hot code than fits. True once emptied. */
function emptyIfDue(): bool {
  isServingFull = !isServingFull && !isInherited && threshold === DEFAULT_THRESHOLD;
  isInherited = false;
  if (isServingFull) {
    credit = -refillCost;
    refillCost *= 2;
  } else emptyCodeCache();
  return !isServingFull;
}

function registersFor(size: u32): Registers {
  // Tests need both ways, for every kind of code.
  if (threshold < DEFAULT_THRESHOLD) return cache.regionCount & 1 ? Registers.InLocals : Registers.InContext;
  return size <= SMALL_LOOP_NODES ? Registers.InLocalsIfLooping : Registers.InContext;
}

function returnsToRoot(): bool {
  for (let i: u32 = 0; i < nodes.length; i++) if (nodes.at(i).leadsTo(nodes.at(0))) return true;
  return false;
}

/** Fills a small region up with other code that is nearly hot. */
function addWarmCode(): void {
  while (nodes.length < BATCH_NODES && warmTaken !== warmAdded && pages.length < MAX_PAGES) {
    const address = load<u64>(warmAddresses + (warmTaken++ % WARM_QUEUE_LENGTH) * 8);
    const block = blockAt(address);
    if (block && !block.isTranslated && block.heat >= threshold / 2) discover(address, NEW_NODES);
  }
}

/** The block at RIP, which has no entry, has reached its limit. Returns true if the code cache has changed. */
export function warm(block: Block): bool {
  if (!translates) {
    block.heat = 0;
    return false;
  }
  if (block.heat + 1 < threshold) {
    store<u64>(warmAddresses + (warmAdded++ % WARM_QUEUE_LENGTH) * 8, cpu.rip);
    block.limit = threshold - 1;
    return false;
  }
  block.limit = block.heat + threshold / 2;
  if (credit < 0) return false;
  if (!hasRoomForRegion()) return emptyIfDue();
  isServingFull = false;
  const isForced = threshold === 1;
  beginDiscovery(isForced ? Reach.SeenCode : Reach.NewCode, leastHeat());
  discover(cpu.rip, isForced ? min(run.budget, FORCED_REGION_NODES) : NEW_NODES);
  if (nodes.length === 0) return false;
  if (cache.regionCount >= firstBatch && !returnsToRoot()) addWarmCode();
  translateRegion(false, registersFor(nodes.length));
  credit -= REGION_COST + INSTRUCTION_COST * nodes.length;
  return true;
}

/** Counts a use of an entry. It is due each time the count has doubled. */
export function isDueForReview(entry: Entry): bool {
  const count = ++entry.count;
  return (count & (count - 1)) === 0 && count >= firstWidening;
}

function holdsOtherEntry(entry: Entry): bool {
  for (let i: u32 = 0; i < nodes.length; i++) {
    const other = entryOf(nodes.at(i).block);
    if (other && other.region !== entry.region) return true;
  }
  return false;
}

function isWorthWidening(entry: Entry): bool {
  if (entry.region.isWidened && nodes.length <= entry.region.size) return false;
  return entry.count >= nodes.length * entriesPerInstruction && holdsOtherEntry(entry);
}

/** Counts a long stay that began at an entry. Once its region is due for locals, the next use reviews it. */
export function noteLongStay(entry: Entry, instructions: i32): void {
  entry.region.longStays += instructions;
  if (isDueForLocals(entry.region)) entry.count = firstWidening - 1;
}

function isDueForLocals(region: Region): bool {
  return !region.keepsRegisters && region.longStays > RUNS_PER_INSTRUCTION * region.size;
}

/** Translates the code at RIP again, if its entry has paid for a better region, and returns whether it did. */
export function review(entry: Entry): bool {
  const region = entry.region;
  const needsLocals = isDueForLocals(region);
  if (needsLocals) region.longStays = 0;
  if (!hasRoomForRegion()) return false;
  beginDiscovery(Reach.SeenCode, leastHeat());
  // A region that the entry has not paid for need not be seen whole.
  const paidNodes = entriesPerInstruction ? min(entry.count / entriesPerInstruction + 1, MAX_NODES) : MAX_NODES;
  discover(cpu.rip, needsLocals ? NEW_NODES : paidNodes);
  if (nodes.length === 0 || !(needsLocals || isWorthWidening(entry))) return false;
  translateRegion(true, needsLocals ? Registers.InLocals : registersFor(nodes.length));
  return true;
}
