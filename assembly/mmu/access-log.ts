/** While the CPU is traced: the loads and stores that the instruction under way has asked for, by virtual address. */

/** ENTER at its deepest nesting makes the most. */
const MAX_ACCESSES = 64;

@unmanaged
export class Access {
  address: u64;
  bytes: u32;
  /** A store, or a load and a store of one operand. */
  isWrite: bool;
}

const RECORD_BYTES = 16;
const records = memory.data(MAX_ACCESSES * RECORD_BYTES, 8);

export let isLogging = false;
export let loggedCount: u32 = 0;

/** Empties the log, and turns it on or off. */
export function resetLog(isOn: bool): void {
  isLogging = isOn;
  loggedCount = 0;
}

export function loggedAccess(index: u32): Access {
  return changetype<Access>(records + index * RECORD_BYTES);
}

export function logAccess(address: u64, bytes: u32, isWrite: bool): void {
  if (loggedCount === MAX_ACCESSES) unreachable();
  const access = loggedAccess(loggedCount++);
  access.address = address;
  access.bytes = bytes;
  access.isWrite = isWrite;
}
