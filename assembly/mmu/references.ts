/**
 * The reference stream: the frame of every fetch, load and store. The engines append to a log, where repeats do no
 * harm. Between slices of a run, the readers in stream/ boil the log down to what the host has asked for.
 */

import { deliverReferences } from "../host";
import { reserve } from "../memory";
import { run } from "../state";
import { dropRepeats, ENTRY_BYTES, ENTRY_MASK, installEntries, NO_ENTRY, numberByFrame } from "./stream/entries";
import { installLastUses, keepLastUses } from "./stream/last-uses";
import { endInterval, installReuse, measureReuse } from "./stream/reuse";

/** What the engines must log. Translations suit only the detail that they were made for. */
export const enum Detail {
  Off,
  /** An entry may be left out if its frame is sure to have another before the run ends. */
  LastUses,
  Every,
}

export let streamDetail = Detail.Off;

/** No engine runs more instructions than this before the log is read, so that it is still in the host's cache. */
export const STREAM_SLICE: i32 = 16384;
/** ENTER at its deepest nesting, with every access across two pages. */
const MAX_REFERENCES_PER_INSTRUCTION = 128;
/** The last uses wait for the end of the run, unless there are this many. */
const MAX_KEPT_BYTES: u32 = 4 << 10;

/** Holds the entries of one instruction while those before them are read. */
const SET_ASIDE = memory.data(MAX_REFERENCES_PER_INSTRUCTION * <i32>ENTRY_BYTES, 16);

let log: usize = 0;
/** The entries before this have been read, and are kept for the host. */
let unread: usize = 0;
let lastEntry = NO_ENTRY;
let summary: usize = 0;

let deliversReferences = false;
/** How many of each frame's last uses the host wants, or 0 for all. */
let usesWanted: u32 = 0;
let measuresReuse = false;

export function installStream(ramFrames: u32): void {
  log = reserve(MAX_KEPT_BYTES + (STREAM_SLICE + 1) * MAX_REFERENCES_PER_INSTRUCTION * ENTRY_BYTES);
  installEntries();
  installLastUses(ramFrames);
  summary = installReuse(ramFrames);
}

function startLog(): void {
  streamDetail = usesWanted === 1 && !measuresReuse ? Detail.LastUses : Detail.Every;
  unread = log;
  run.streamCursor = log;
}

/** The host gets at least the last `uses` references to each frame in a run, or with 0, all. */
export function startReferences(uses: u32): void {
  deliversReferences = true;
  usesWanted = uses;
  startLog();
}

/** Returns the address at which the host will find the summary of each interval. */
export function startReuse(): usize {
  measuresReuse = true;
  startLog();
  return summary;
}

export function isStreaming(): bool {
  return run.streamCursor !== 0;
}

export function recordReference(hostAddress: usize, isWrite: bool): void {
  const cursor = run.streamCursor;
  store<u32>(cursor, (<u32>hostAddress & ~1) | u32(isWrite));
  run.streamCursor = cursor + ENTRY_BYTES;
}

/** Records what has been recorded since the cursor was at `start`, `times` more. */
export function repeatReferences(start: usize, times: u32): void {
  const period = run.streamCursor - start;
  const end = run.streamCursor + period * (usesWanted && !measuresReuse ? min(times, usesWanted) : times);
  for (let at = run.streamCursor; at < end; at += ENTRY_BYTES) store<u32>(at, load<u32>(at - period));
  run.streamCursor = end;
}

/** Gives the host the entries that are kept. */
function deliver(isAbandoned: bool = false): void {
  const end = unread;
  unread = log;
  run.streamCursor = log;
  if (end === log) return;
  numberByFrame(log, end);
  deliverReferences(log, <u32>((end - log) / ENTRY_BYTES), isAbandoned);
}

/** Reads what the engines have logged. It follows each slice of a run. */
export function readLog(): void {
  let end = run.streamCursor;
  if (end <= unread) return;
  if (measuresReuse) measureReuse(unread, end);
  if (!deliversReferences) {
    run.streamCursor = log;
    return;
  }
  if (usesWanted !== 1) {
    const last = load<u32>(end - ENTRY_BYTES);
    end = dropRepeats(unread, end, lastEntry);
    lastEntry = last;
  }
  if (usesWanted) end = keepLastUses(log, end, usesWanted);
  unread = end;
  run.streamCursor = end;
  if (!usesWanted || end - log >= MAX_KEPT_BYTES) deliver();
}

/** Whether the host counts references, as a recording or a curve does, and does not only order the pages. */
export function countsReferences(): bool {
  return isStreaming() && (measuresReuse || !usesWanted);
}

/**
 * Reads the log after a fault on an operand of the instruction at `code`. The accesses that it made after its fetch will
 * be made again, so they must not count twice. They are delivered apart, since a policy must still know of them.
 */
export function readLogAfterFault(code: usize): void {
  const end = run.streamCursor;
  const fetch = <u32>code & ENTRY_MASK & ~1;
  const earliest = max(unread, end - MAX_REFERENCES_PER_INSTRUCTION * ENTRY_BYTES);
  let start = end;
  while (start > earliest && (load<u32>(start - ENTRY_BYTES) & ENTRY_MASK) !== fetch) start -= ENTRY_BYTES;
  const bytes = start > earliest ? end - start : 0;
  memory.copy(SET_ASIDE, start, bytes);
  run.streamCursor = end - bytes;
  readLog();
  if (!bytes || !deliversReferences) return;
  flushStream();
  memory.copy(log, SET_ASIDE, bytes);
  unread = dropRepeats(log, log + bytes, fetch);
  deliver(true);
}

/** Begins a run, whose first reference is never taken for a repeat. */
export function forgetLastEntry(): void {
  lastEntry = NO_ENTRY;
}

/** Ends a run, after which the host may give frames to other pages. */
export function flushStream(): void {
  if (!isStreaming()) return;
  endInterval();
  deliver();
}
