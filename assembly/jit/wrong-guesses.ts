/** A region that has guessed wrongly about its code is retired, and its successor is told to guess otherwise. */

import { codeAt, fetch } from "../cpu/fetch";
import { Op } from "../instruction";
import { frameAt } from "../memory";
import { codePageOf } from "../mmu/code-pages";
import { bytesToPageEnd, READ_TLB, tlbEntry, WRITE_TLB } from "../mmu/tlb";
import { cpu, registerAddress, run, wordBytes, wrapped } from "../state";
import { Entry } from "./entries";
import { Guess, Window } from "./graph";
import { retire } from "./translator";

/** A guess is given up once it has raised this many false alarms within this many instructions. */
const MAX_FALSE_ALARMS: u32 = 200;
const FALSE_ALARM_PERIOD: u64 = 2_000_000;

/** The code of a pinned region has been met at RIP, which is not where it was translated. */
export function noteMove(entry: Entry): void {
  codePageOf(frameAt(codeAt(cpu.rip))).hasMoved = true;
  retire(entry.region);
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
  retire(entry.region);
}

/** Floating point has given up at RIP, in `entry`'s region. Its result is likely to stop the rest of the block too. */
export function noteSpecialFloat(guess: Guess, entry: Entry): void {
  if (!failsOften(guess)) return;
  retire(entry.region);
  for (let address = cpu.rip, at = fetch(address); at; at = fetch(address)) {
    at.meetsSpecialFloats = true;
    if (at.op >= <u8>Op.Jcc || at.length >= bytesToPageEnd(address)) break;
    address += at.length;
  }
}
