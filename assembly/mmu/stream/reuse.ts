/**
 * Measures reuse for a miss-ratio curve, an interval of the stream at a time. If a page was used before in the same
 * interval, its LRU stack distance and the gap since that use depend on nothing earlier, and are tallied here. The host
 * gets the tallies, and each page's first and last use, from which it works out the rest. Time is counted in references.
 *
 * Three passes go over the log, each on fewer entries:
 *
 * 1. References in a row to one page become one visit.
 * 2. Most visits go back to the page before last, as code alternates with data. They only swap the top two pages of the
 *    stack, so they are counted and dropped.
 * 3. Each other visit pushes the page before last onto the rest of the stack, and pulls its own page out. The rest of
 *    the stack is a row of slots that are filled in order, where a page that is pulled leaves a hole. So a page's depth
 *    is the slots from its own onwards, less the holes.
 */

import { deliverInterval } from "../../host";
import { PAGE_SHIFT } from "../../layout";
import { reserve } from "../../memory";
import {
  bytesOfLanes,
  differences,
  ENTRY_BYTES,
  ENTRY_MASK,
  FIRST_HOST_PAGE,
  NO_ENTRY,
  padEntries,
  predecessors,
  storeLanes,
  VECTOR_BYTES,
} from "./entries";
import {
  ENDS_WITH_WRITE_AT,
  FIRST_USES_AT,
  GAP_COUNTS_AT,
  GAP_POWERS,
  GAP_SUMS_AT,
  HITS_AT,
  LAST_USES_AT,
  MAX_INTERVAL_PAGES,
  PAGES_AT,
  REFERENCES_AT,
  STARTS_WITH_WRITE_AT,
  SUMMARY_BYTES,
  WRITES_AT,
} from "./interval";

/** What is known of a host page that has been pushed in this interval. */
@unmanaged
class Use {
  /** 0 if it has not been. */
  slot: u32;
  time: u32;
}
const USE_SHIFT = 3;

/** The passes take this many entries at a time, which stay in the host's nearest cache. */
const CHUNK_ENTRIES = 1024;
const CHUNK_BYTES = CHUNK_ENTRIES * <i32>ENTRY_BYTES;
const PADDED_CHUNK_BYTES = CHUNK_BYTES + 2 * <i32>VECTOR_BYTES;

/** Each visit's `Use`, and the time when it began. The two visits before the chunk come first. */
const VISIT_USES = memory.data(PADDED_CHUNK_BYTES, 16);
const VISIT_TIMES = memory.data(PADDED_CHUNK_BYTES, 16);
const CARRIED_BYTES: usize = 2 * ENTRY_BYTES;
/** The visits for the third pass, each as the offset of the visit two before it. */
const PULLS = memory.data(PADDED_CHUNK_BYTES, 16);
/** A chunk without the ignored frame. */
const FILTERED = memory.data(PADDED_CHUNK_BYTES, 16);
/** For each set of lanes, how many of them come before each lane. */
const LANES_BEFORE = memory.data(16 * <i32>VECTOR_BYTES, 16);

/** A bit for each slot, in words of 64, and a count for each group of 16 words. */
const WORD_SHIFT = 6;
const GROUP_SHIFT = 10;
/** The holes in this many words are counted without a loop. */
const NEAR_WORDS: u32 = 4;
const HOLES = memory.data(8 * ((MAX_INTERVAL_PAGES >> WORD_SHIFT) + NEAR_WORDS), 16);
const GROUP_HOLES = memory.data(4 * (MAX_INTERVAL_PAGES >> GROUP_SHIFT), 16);
/** So slot 0 is never near. */
const FIRST_SLOT: u32 = NEAR_WORDS << WORD_SHIFT;

/** For each power, the sum of the gaps, with their number above it. An interval ends before either can overflow. */
const GAPS = memory.data(8 * GAP_POWERS, 8);
const GAP_COUNT_SHIFT: u64 = 47;
const MAX_INTERVAL_REFERENCES: u32 = 1 << 30;

let uses: usize = 0;
let summary: usize = 0;
let ignoredPage: u32 = 0;

let lastEntry: u32 = NO_ENTRY;
let references: u32 = 0;
let writes: u32 = 0;
let visits: u32 = 0;
let pages: u32 = 0;
let nextSlot: u32 = FIRST_SLOT;

/** Returns the address of the summary. */
export function installReuse(ramFrames: u32): usize {
  uses = reserve((FIRST_HOST_PAGE + ramFrames) << USE_SHIFT);
  summary = reserve(SUMMARY_BYTES);
  for (let i: u32 = 0; i < 16 * 4; i++)
    store<u32>(LANES_BEFORE + i * ENTRY_BYTES, popcnt((i >> 2) & ((1 << (i & 3)) - 1)));
  return summary;
}

/** References to this frame are left out, as if they had not been made. */
export function ignoreInReuse(frame: u32): void {
  ignoredPage = FIRST_HOST_PAGE + frame;
}

/** The stack starts with two host pages that are not RAM. They sink to its bottom, where they count for nothing. */
function beginInterval(firstEntry: u32): void {
  store<u32>(summary, firstEntry & 1, STARTS_WITH_WRITE_AT);
  store<usize>(VISIT_USES, uses);
  store<usize>(VISIT_USES, uses + (1 << USE_SHIFT), ENTRY_BYTES);
  memory.fill(summary + HITS_AT, 0, 4 * (pages + 3));
  pages = 0;
}

/** The first pass. Returns the bytes of visits. */
function findVisits(start: usize, end: usize): usize {
  const mask = i32x4.splat(ENTRY_MASK);
  const one = i32x4.splat(1);
  const table = i32x4.splat(<i32>uses);
  let before = i32x4.splat(lastEntry);
  let written = i32x4.splat(0);
  let now = references;
  let bytes: usize = 0;
  for (let at = start; at < end; at += VECTOR_BYTES) {
    const entries = v128.and(v128.load(at), mask);
    const changes = v128.xor(entries, inline.always(predecessors(before, entries)));
    const isRepeat = i32x4.eq(changes, i32x4.splat(0));
    const counted = <u32>i32x4.bitmask(isRepeat) ^ 15;
    const arrivals = inline.always(differences(v128.or(changes, one), one));
    const times = i32x4.add(i32x4.splat(now), v128.load(counted * VECTOR_BYTES, LANES_BEFORE));
    const records = i32x4.add(i32x4.shr_u(entries, PAGE_SHIFT - USE_SHIFT), table);
    inline.always(storeLanes(VISIT_TIMES + CARRIED_BYTES + bytes, times, arrivals));
    inline.always(storeLanes(VISIT_USES + CARRIED_BYTES + bytes, records, arrivals));
    written = i32x4.add(written, v128.andnot(v128.and(entries, one), isRepeat));
    bytes += inline.always(bytesOfLanes(arrivals));
    now += popcnt(counted);
    before = entries;
  }
  lastEntry = i32x4.extract_lane(before, 3);
  references = now;
  writes += i32x4.extract_lane(written, 0) + i32x4.extract_lane(written, 1);
  writes += i32x4.extract_lane(written, 2) + i32x4.extract_lane(written, 3);
  visits += <u32>(bytes / ENTRY_BYTES);
  return bytes;
}

/** The second pass. It drops the visits that have a distance and a gap of 2. Returns the end of the pulls. */
function findPulls(bytes: usize): usize {
  const one = i32x4.splat(1);
  const step = i32x4.splat(<i32>VECTOR_BYTES);
  let offsets = i32x4(0, 4, 8, 12);
  let end = PULLS;
  for (let at: usize = 0; at < bytes; at += VECTOR_BYTES) {
    const isReturn = i32x4.eq(v128.load(at, VISIT_USES + CARRIED_BYTES), v128.load(at, VISIT_USES));
    const stays = i32x4.sub(v128.load(at, VISIT_TIMES + CARRIED_BYTES), v128.load(at, VISIT_TIMES + ENTRY_BYTES));
    const lanes = <u32>i32x4.bitmask(v128.and(isReturn, i32x4.eq(stays, one))) ^ 15;
    inline.always(storeLanes(end, offsets, lanes));
    end += inline.always(bytesOfLanes(lanes));
    offsets = i32x4.add(offsets, step);
  }
  while (end > PULLS && load<usize>(end - ENTRY_BYTES) >= bytes) end -= ENTRY_BYTES;
  return end;
}

function holesInWord(word: u32): u32 {
  return <u32>popcnt(load<u64>(word << 3, HOLES));
}

/** The holes in the words after that of `slot`, up to `lastSlot`. */
function holesInLaterWords(slot: u32, lastSlot: u32): u32 {
  let holes: u32 = 0;
  let group = (slot >> GROUP_SHIFT) + 1;
  for (let word = (slot >> WORD_SHIFT) + 1; word < group << (GROUP_SHIFT - WORD_SHIFT); word++)
    holes += holesInWord(word);
  for (; group <= lastSlot >> GROUP_SHIFT; group++) holes += load<u32>(group << 2, GROUP_HOLES);
  return holes;
}

function storeUse(at: usize, use: Use, time: u32): void {
  store<u32>(at, <u32>((changetype<usize>(use) - uses) >> USE_SHIFT) - FIRST_HOST_PAGE);
  store<u32>(at, time, 4);
}

/** The third pass. */
function pull(end: usize): void {
  const hits = summary + HITS_AT;
  let top = nextSlot - 1;
  for (let at = PULLS; at < end; at += ENTRY_BYTES) {
    const offset = load<usize>(at);
    const pushed = load<Use>(offset, VISIT_USES);
    pushed.slot = ++top;
    pushed.time = load<u32>(offset, VISIT_TIMES + ENTRY_BYTES) - 1;

    const pulled = load<Use>(offset, VISIT_USES + CARRIED_BYTES);
    const time = load<u32>(offset, VISIT_TIMES + CARRIED_BYTES);
    const slot = pulled.slot;
    const word = (slot >> WORD_SHIFT) << 3;
    const bits = load<u64>(word, HOLES);
    let holes = <u32>popcnt(bits >> <u64>slot);
    if (top - slot <= (NEAR_WORDS - 1) << WORD_SHIFT) {
      holes += <u32>(
        (popcnt(load<u64>(word, HOLES + 8)) + popcnt(load<u64>(word, HOLES + 16)) + popcnt(load<u64>(word, HOLES + 24)))
      );
    } else if (slot) holes += inline.always(holesInLaterWords(slot, top));
    else {
      inline.always(storeUse(summary + FIRST_USES_AT + 8 * pages++, pulled, time));
      continue;
    }
    store<u64>(word, bits | ((<u64>1) << (<u64>slot)), HOLES);
    const group = (slot >> GROUP_SHIFT) << 2;
    store<u32>(group, load<u32>(group, GROUP_HOLES) + 1, GROUP_HOLES);

    const hit = hits + ((top - slot + 2 - holes) << 2);
    store<u32>(hit, load<u32>(hit) + 1);
    const gap = time - pulled.time;
    const power = (32 - clz(gap - 1)) << 3;
    store<u64>(power, load<u64>(power, GAPS) + ((<u64>1) << GAP_COUNT_SHIFT) + gap, GAPS);
  }
  nextSlot = top + 1;
}

function measureChunk(start: usize, end: usize): void {
  if (references === 0) beginInterval(load<u32>(start));
  const bytes = findVisits(start, end);
  pull(findPulls(bytes));
  store<u64>(VISIT_USES, load<u64>(VISIT_USES + bytes));
  store<u64>(VISIT_TIMES, load<u64>(VISIT_TIMES + bytes));
  if (nextSlot + CHUNK_ENTRIES + 2 >= <u32>MAX_INTERVAL_PAGES || references >= MAX_INTERVAL_REFERENCES) endInterval();
}

function measureWithoutIgnored(start: usize, end: usize): void {
  let to = FILTERED;
  for (let at = start; at < end; at += ENTRY_BYTES) {
    const entry = load<u32>(at);
    store<u32>(to, entry);
    to += entry >> PAGE_SHIFT === ignoredPage ? 0 : ENTRY_BYTES;
  }
  if (to === FILTERED) return;
  padEntries(to);
  measureChunk(FILTERED, to);
}

/** Takes the next entries of the log, and leaves them as they are. */
export function measureReuse(start: usize, end: usize): void {
  padEntries(end);
  for (let at = start; at < end; at += CHUNK_BYTES) {
    if (ignoredPage) measureWithoutIgnored(at, min(end, at + CHUNK_BYTES));
    else measureChunk(at, min(end, at + CHUNK_BYTES));
  }
}

/** Adds the references that were dropped by a pass, whose gap is their distance. */
function tallyDropped(distance: u32, count: u32): void {
  const hit = summary + HITS_AT + 4 * distance;
  store<u32>(hit, load<u32>(hit) + count);
  const power = summary + 8 * (distance - 1);
  store<f64>(power, load<f64>(power, GAP_COUNTS_AT) + <f64>count, GAP_COUNTS_AT);
  store<f64>(power, load<f64>(power, GAP_SUMS_AT) + <f64>count * distance, GAP_SUMS_AT);
}

function summarizeGaps(): void {
  for (let at: usize = 0; at < <usize>(8 * GAP_POWERS); at += 8) {
    const tally = load<i64>(at, GAPS);
    store<f64>(summary + at, <f64>(<i64>(tally >>> GAP_COUNT_SHIFT)), GAP_COUNTS_AT);
    store<f64>(summary + at, <f64>(tally & (((<i64>1) << GAP_COUNT_SHIFT) - 1)), GAP_SUMS_AT);
    store<u64>(at, 0, GAPS);
  }
}

/** Pushes the top two pages too, and then lists every page by its depth, forgetting it. */
function summarizeLastUses(): void {
  for (let i: usize = 0; i < 2; i++) {
    const use = load<Use>(VISIT_USES + i * ENTRY_BYTES);
    use.slot = nextSlot++;
    use.time = (i ? references : load<u32>(VISIT_TIMES, ENTRY_BYTES)) - 1;
  }
  for (let i: u32 = 0; i < pages; i++) {
    const use = changetype<Use>(uses + ((FIRST_HOST_PAGE + load<u32>(summary + 8 * i, FIRST_USES_AT)) << USE_SHIFT));
    const slot = use.slot;
    const holes =
      <u32>popcnt(load<u64>((slot >> WORD_SHIFT) << 3, HOLES) >> <u64>slot) + holesInLaterWords(slot, nextSlot - 1);
    storeUse(summary + LAST_USES_AT + 8 * (pages - (nextSlot - slot - holes)), use, use.time);
    use.slot = 0;
  }
}

/** Hands the interval to the host. It must end before any frame can get another page. */
export function endInterval(): void {
  if (references === 0) return;
  summarizeGaps();
  tallyDropped(1, references - visits);
  tallyDropped(2, visits - (nextSlot - FIRST_SLOT));
  summarizeLastUses();
  store<u32>(summary, references, REFERENCES_AT);
  store<u32>(summary, writes, WRITES_AT);
  store<u32>(summary, pages, PAGES_AT);
  store<u32>(summary, lastEntry & 1, ENDS_WITH_WRITE_AT);

  memory.fill(HOLES, 0, 8 * ((nextSlot >> WORD_SHIFT) + 1));
  memory.fill(GROUP_HOLES, 0, 4 * ((nextSlot >> GROUP_SHIFT) + 1));
  lastEntry = NO_ENTRY;
  references = 0;
  writes = 0;
  visits = 0;
  nextSlot = FIRST_SLOT;
  deliverInterval();
}
