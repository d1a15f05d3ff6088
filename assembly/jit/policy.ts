/**
 * When to translate. Code that gets hot becomes a region that stops at the entries of other regions, so that little is
 * compiled twice. An entry that is then used often enough to pay for it gets a wider region, which takes those in.
 */

import { Block } from "../cpu/blocks/block";
import { setFirstLimit } from "../cpu/blocks/build";
import { fetch } from "../cpu/fetch";
import { Op } from "../instruction";
import { cache } from "../mmu/code-cache";
import { emptyCodeCache } from "../mmu/code-pages";
import { bytesToPageEnd, READ_TLB, tlbEntry, WRITE_TLB } from "../mmu/tlb";
import { cpu, registerAddress, run, wordBytes, wrapped } from "../state";
import { beginDiscovery, blockAt, discover, Reach } from "./discovery";
import { Entry, entryOf } from "./entries";
import { Guess, MAX_NODES, MAX_PAGES, nodes, pages, Window } from "./graph";
import { hasRoomForRegion, retire, translateRegion } from "./translator";

/** Code is hot once the interpreter has branched to it this often. Its region has what has run a fraction as often. */
const DEFAULT_THRESHOLD: u32 = 20000;
const WARM_FRACTION: u32 = 64;

/**
 * Translation is paid for by interpretation, so that it cannot take over a run in which it is of no use. These are
 * costs in interpreted instructions: of starting the translator, of a module, of an instruction in one, and of
 * filling the cache again.
 */
const FIRST_COST: i64 = 1_000_000;
const REGION_COST: i64 = 10_000;
const INSTRUCTION_COST: i64 = 200;
const REFILL_COST: i64 = 200_000_000;

/** A module takes memory and time whatever its size, so from this many on, small regions share one. */
const FIRST_BATCH: u32 = 100;
const BATCH_NODES: u32 = 250;
const WARM_QUEUE_LENGTH: u32 = 8192;
const warmAddresses = memory.data(WARM_QUEUE_LENGTH * 8, 8);
let warmAdded: u32 = 0;
let warmTaken: u32 = 0;

/** Compiling an instruction again takes about as long as this many passes through the dispatcher. */
const ENTRIES_PER_INSTRUCTION: u32 = 1500;
const FIRST_WIDENING: u32 = 1 << 15;

/** A guess is given up once it has raised this many false alarms within this many instructions. */
const MAX_FALSE_ALARMS: u32 = 200;
const FALSE_ALARM_PERIOD: u64 = 2_000_000;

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

/** Fills a small region up with other code that is nearly hot. */
function addWarmCode(): void {
  while (nodes.length < BATCH_NODES && warmTaken !== warmAdded && pages.length < MAX_PAGES) {
    const address = load<u64>(warmAddresses + (warmTaken++ % WARM_QUEUE_LENGTH) * 8);
    const block = blockAt(address);
    if (block && !block.isTranslated && block.heat >= threshold / 2) discover(address, MAX_NODES);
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
  discover(cpu.rip, isForced ? min(run.budget, FORCED_REGION_NODES) : MAX_NODES);
  if (nodes.length === 0) return false;
  if (cache.regionCount >= firstBatch) addWarmCode();
  translateRegion(false);
  credit -= REGION_COST + INSTRUCTION_COST * nodes.length;
  return true;
}

/** Counts a use of an entry. It is due each time the count has doubled. */
export function isDueForWidening(entry: Entry): bool {
  const count = ++entry.count;
  return (count & (count - 1)) === 0 && count >= firstWidening;
}

function holdsOtherEntry(entry: Entry): bool {
  for (let i: u32 = 0; i < nodes.length; i++) {
    const other = entryOf(nodes.at(i).block);
    if (other && other.slot !== entry.slot) return true;
  }
  return false;
}

/** Gives the entry at RIP a wider region, if there is one that it has paid for, and returns whether it did. */
export function widen(entry: Entry): bool {
  if (!hasRoomForRegion()) return false;
  beginDiscovery(Reach.SeenCode, leastHeat());
  discover(cpu.rip, MAX_NODES);
  if (nodes.length <= entry.widenedSize || !holdsOtherEntry(entry)) return false;
  if (entry.count < nodes.length * entriesPerInstruction) return false;
  translateRegion(true);
  return true;
}

/** Counts a false alarm. */
function failsOften(guess: Guess): bool {
  const cycles = run.finalCycles - run.budget;
  if (cycles - guess.firstAlarmCycles > FALSE_ALARM_PERIOD) {
    guess.firstAlarmCycles = cycles;
    guess.falseAlarms = 0;
  }
  return ++guess.falseAlarms >= MAX_FALSE_ALARMS;
}

/** The check of a window has failed in `entry`'s region. */
export function noteFailedWindow(window: Window, entry: Entry): void {
  const address = wrapped(load<u64>(registerAddress(window.register)) + window.anchorOffset);
  if (!tlbEntry(window.anchorWrites ? WRITE_TLB : READ_TLB, address).covers(address, wordBytes())) return;
  if (!failsOften(window)) return;
  window.anchor.checksSingly = true;
  retire(entry);
}

/** Floating point has given up at RIP, in `entry`'s region. Its result is likely to stop the rest of the block too. */
export function noteSpecialFloat(guess: Guess, entry: Entry): void {
  if (!failsOften(guess)) return;
  retire(entry);
  for (let address = cpu.rip, at = fetch(address); at; at = fetch(address)) {
    at.meetsSpecialFloats = true;
    if (at.op >= <u8>Op.Jcc || at.length >= bytesToPageEnd(address)) break;
    address += at.length;
  }
}
