/** The reference log, from translated code. An instruction is recorded once it can no longer bail out. */

import { Detail, isStreaming, streamDetail } from "../mmu/references";
import { ENTRY_BYTES } from "../mmu/stream/entries";
import { TlbEntry } from "../mmu/tlb";
import { known, node } from "./exits";
import { isIndirect, pageBit, pages } from "./graph";
import { loadFetchField, pushSlid } from "./slide";
import { get, Local, set, useSize } from "./values";
import { access, emit, Wasm, withConstant32 } from "./wasm";

@unmanaged
class Access {
  local: u32;
  offset: u32;
  isWrite: bool;
}

/** An instruction that is translated inline makes at most two. */
const ACCESS_BYTES = 12;
const accesses = memory.data(2 * ACCESS_BYTES, 4);
let accessCount = 0;

/** How far beyond the cursor the present instruction has written. */
let loggedBytes: usize = 0;

function accessAt(index: i32): Access {
  return changetype<Access>(accesses + index * ACCESS_BYTES);
}

export function noteAccess(local: u32, offset: u32, isWrite: bool): void {
  const noted = accessAt(accessCount++);
  noted.local = local;
  noted.offset = offset;
  noted.isWrite = isWrite;
}

/** Stores the entry that is on the stack, above the cursor. */
function storeEntry(): void {
  access(Wasm.Store, loggedBytes);
  loggedBytes += ENTRY_BYTES;
}

function recordFetch(page: u32): void {
  if (known.lastFetched === pageBit(page)) return;
  known.lastFetched = pageBit(page);
  const address = pages.at(page).address;
  get(Local.StreamCursor);
  loadFetchField(address, offsetof<TlbEntry>("delta"));
  const outer = useSize(4);
  pushSlid(address);
  useSize(outer);
  emit(Wasm.Add);
  storeEntry();
}

function recordAccess(noted: Access): void {
  known.lastFetched = 0;
  get(Local.StreamCursor);
  get(noted.local);
  if (noted.offset) withConstant32(Wasm.Add, noted.offset);
  if (streamDetail === Detail.Every) withConstant32(noted.isWrite ? Wasm.Or : Wasm.And, noted.isWrite ? 1 : ~1);
  storeEntry();
}

/** Whether the next instruction is in the same page, and is sure to be fetched, by the region or after a bail-out. */
function staysInPage(): bool {
  if (isIndirect(node.instruction) || node.lastPage !== node.page) return false;
  for (let i: u32 = 0; i < node.edges.length; i++) {
    const to = node.edges.at(i).to;
    if (!to || to.page !== node.page || to.checksBudget) return false;
  }
  return true;
}

/** Records the present instruction's fetch, and the accesses that have been noted. A helper may end the run. */
export function recordInstruction(usesHelper: bool = false): void {
  const count = accessCount;
  accessCount = 0;
  if (!isStreaming()) return;
  loggedBytes = 0;
  if (streamDetail === Detail.Every || usesHelper || !staysInPage()) {
    recordFetch(node.page);
    recordFetch(node.lastPage);
  }
  for (let i = 0; i < count; i++) recordAccess(accessAt(i));
  if (loggedBytes === 0) return;
  get(Local.StreamCursor);
  withConstant32(Wasm.Add, <i32>loggedBytes);
  set(Local.StreamCursor);
}
