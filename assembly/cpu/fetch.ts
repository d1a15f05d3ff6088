/** Instruction fetch: from a virtual address to a decoded instruction, through the TLB and the code cache. */

import { Instruction, MAX_INSTRUCTION_BYTES, Op } from "../instruction";
import { frameAt } from "../memory";
import { addCached, createInCache, findCached, INSTRUCTION_TABLE } from "../mmu/code-cache";
import { CodePage, codePageOf, makeRoom, openForFetches } from "../mmu/code-pages";
import { isStreaming, recordReference } from "../mmu/references";
import { bytesToPageEnd, FETCH_TLB, pageOffset, tlbEntry } from "../mmu/tlb";
import { checkAccess, Intent, markAccess } from "../mmu/walk";
import { wrapped } from "../state";
import { DECODE_WINDOW_BYTES, decode } from "./decoder";

const seam = memory.data(MAX_INSTRUCTION_BYTES + DECODE_WINDOW_BYTES);
const straddler = changetype<Instruction>(memory.data(offsetof<Instruction>(), 8));

/** Decodes the instruction at host address `bytes`, in a frame that is bound to `page`. */
export function decodeInPage(instruction: Instruction, page: CodePage, bytes: usize): void {
  decode(instruction, bytes);
  if (instruction.length > bytesToPageEnd(bytes)) {
    instruction.clear();
    instruction.op = <u8>Op.Straddle;
    instruction.length = <u8>bytesToPageEnd(bytes);
  }
  page.markDecoded(pageOffset(bytes), instruction.length);
}

/** The code cache's record of that instruction. */
export function instructionIn(page: CodePage, bytes: usize): Instruction {
  const key = page.id + pageOffset(bytes);
  const known = findCached(INSTRUCTION_TABLE, key);
  if (known) return changetype<Instruction>(known);
  const instruction = createInCache<Instruction>();
  decodeInPage(instruction, page, bytes);
  addCached(INSTRUCTION_TABLE, key, instruction);
  return instruction;
}

/** Decodes an instruction that starts at host address `head`, and goes on in the frame at `nextHostPage`. */
export function decodeAcrossPages(instruction: Instruction, head: usize, nextHostPage: usize): void {
  const room = bytesToPageEnd(head);
  memory.copy(seam, head, room);
  memory.copy(seam + room, nextHostPage, DECODE_WINDOW_BYTES);
  decode(instruction, seam);
}

/** Opens the page at `address` for execution, or raises a fault and returns false. It may empty the code cache. */
export function openCodePage(address: u64): bool {
  makeRoom();
  if (tlbEntry(FETCH_TLB, address).covers(address, 1)) return true;
  if (!checkAccess(address, Intent.Fetch)) return false;
  openForFetches(address, markAccess(address, false));
  return true;
}

/** Where the code at `address` is. Its page must be open. */
export function codeAt(address: u64): usize {
  return tlbEntry(FETCH_TLB, address).hostAddress(address);
}

/** The instruction at `address`, or null after a fault. It does not enter the reference stream yet. */
export function fetch(address: u64): Instruction | null {
  if (!inline.always(openCodePage(address))) return null;
  return instructionIn(codePageOf(frameAt(codeAt(address))), codeAt(address));
}

export function recordFetch(address: u64): void {
  if (isStreaming()) recordReference(codeAt(address), false);
}

/** Fetches the rest of the `Op.Straddle` at `address`. The result, null after a fault, lasts until the next. */
export function fetchStraddler(address: u64): Instruction | null {
  const head = codeAt(address);
  const nextPage = wrapped(address + bytesToPageEnd(address));
  if (!openCodePage(nextPage)) return null;
  recordFetch(nextPage);
  decodeAcrossPages(straddler, head, codeAt(nextPage));
  return straddler;
}
