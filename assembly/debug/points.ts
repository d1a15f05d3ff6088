/** Breakpoints and watchpoints. They lie outside the guest's memory and registers, so no guest can tell that they are set. */

import { MAX_BREAKPOINTS, MAX_WATCHPOINTS, WATCH_READ, WATCH_WRITE } from "../layout";
import { Access } from "../mmu/access-log";
import { addStop } from "../mmu/stops";

@unmanaged
class Watchpoint {
  address: u64;
  bytes: u64;
  /** WATCH_READ, WATCH_WRITE or both. */
  kinds: u32;
}

const WATCHPOINT_BYTES = 24;
const breakpoints = memory.data(MAX_BREAKPOINTS * 8, 8);
const watchpoints = memory.data(MAX_WATCHPOINTS * WATCHPOINT_BYTES, 8);
let breakpointCount: u32 = 0;
let watchpointCount: u32 = 0;
let lacksStop = false;

/** The first watchpoint that has been met since the host last asked, or -1. */
export let watchHit: i32 = -1;

function watchpointAt(index: u32): Watchpoint {
  return changetype<Watchpoint>(watchpoints + index * WATCHPOINT_BYTES);
}

/** A breakpoint sits on a stop address, so that both engines keep their speed. Only if those run out is it traced. */
export function pointsNeedTracing(): bool {
  return watchpointCount > 0 || lacksStop;
}

export function clearPoints(): void {
  breakpointCount = 0;
  watchpointCount = 0;
  lacksStop = false;
}

export function addBreakpoint(address: f64): void {
  store<u64>(breakpoints + (breakpointCount++ << 3), <u64>address);
  if (!addStop(address)) lacksStop = true;
}

export function addWatchpoint(address: f64, bytes: f64, kinds: u32): void {
  const watchpoint = watchpointAt(watchpointCount++);
  watchpoint.address = <u64>address;
  watchpoint.bytes = <u64>bytes;
  watchpoint.kinds = kinds;
}

export function takeWatchHit(): i32 {
  const hit = watchHit;
  watchHit = -1;
  return hit;
}

export function isBreakpoint(address: u64): bool {
  for (let index: u32 = 0; index < breakpointCount; index++) {
    if (load<u64>(breakpoints + (index << 3)) === address) return true;
  }
  return false;
}

export function checkWatchpoints(access: Access): void {
  for (let index: u32 = 0; index < watchpointCount && watchHit < 0; index++) {
    const watched = watchpointAt(index);
    const overlaps =
      access.address - watched.address < watched.bytes || watched.address - access.address < access.bytes;
    if (overlaps && watched.kinds & (access.isWrite ? WATCH_WRITE : WATCH_READ)) watchHit = index;
  }
}
