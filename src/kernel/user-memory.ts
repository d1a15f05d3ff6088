/** The kernel's own reads and writes of a task's memory. They fault pages in as the task would. */

import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../assembly/layout.js";
import { decodeLatin1 } from "../base/bytes.js";
import type { Mode } from "../base/mode.js";
import { type Fields, type Given, type Struct, struct, type Values } from "../base/struct.js";
import { Errno, fail } from "./errno.js";
import { Fault, type Faulter } from "./vm/fault.js";
import { pageNumber } from "./vm/layout.js";
import type { Memory } from "./vm/memory.js";
import { ALL_READERS, type Page } from "./vm/page.js";
import { PROT_WRITE } from "./vm/regions.js";
import type { Blocking } from "./wait.js";

/** Does for the kernel's access what the MMU does for the guest's, and gives the page's bytes. */
export function use(memory: Memory, page: Page, isWrite: boolean): Uint8Array {
  page.referenced = ALL_READERS;
  page.dirty ||= isWrite;
  memory.reclaim.references.note(page, isWrite);
  return isWrite ? memory.frames.bytesToChange(page.frame) : memory.frames.bytes(page.frame);
}

function chargeCopy({ bill }: Memory, bytes: number): void {
  bill.charge((bill.costs.copy * bytes) / PAGE_SIZE);
}

/** Some bytes from an address on, within its page, valid until the next wait. `length` are wanted. Fails with EFAULT. */
function* userBytes(task: Faulter, asked: number, length: number, isWrite: boolean): Blocking<Uint8Array> {
  const { memory } = task.space;
  const moved = memory.redirect?.(task.space, asked, length);
  const address = moved ? moved[0] : asked;
  const offset = address & PAGE_OFFSET_MASK;
  if (address < 0 || address >= task.space.layout.endPage * PAGE_SIZE) fail(Errno.EFAULT);
  for (;;) {
    const page = task.space.mappedPage(pageNumber(address), isWrite);
    if (page) return use(memory, page, isWrite).subarray(offset, moved && offset + moved[1]);
    const refusal = yield* new Fault(task, address, isWrite).resolve();
    memory.holds.release(task);
    if (refusal) fail(Errno.EFAULT);
  }
}

/** Copies bytes from the task. The caller bounds `length`. */
export function* copyIn(task: Faulter, address: number, length: number): Blocking<Uint8Array> {
  const result = new Uint8Array(length);
  for (let done = 0; done < length; ) {
    const part = (yield* userBytes(task, address + done, length - done, false)).subarray(0, length - done);
    result.set(part, done);
    done += part.length;
  }
  chargeCopy(task.space.memory, length);
  return result;
}

export function* copyOut(task: Faulter, address: number, bytes: Uint8Array): Blocking<void> {
  for (let done = 0; done < bytes.length; ) {
    const target = yield* userBytes(task, address + done, bytes.length - done, true);
    target.set(bytes.subarray(done, done + target.length));
    done += target.length;
  }
  chargeCopy(task.space.memory, bytes.length);
}

/** A word here is an `int`: 32 bits in either ABI. */
export function* copyWordsIn(task: Faulter, address: number, count: number): Blocking<Uint32Array> {
  return new Uint32Array((yield* copyIn(task, address, count * 4)).buffer);
}

export function* copyWordsOut(task: Faulter, address: number, words: ArrayLike<number>): Blocking<void> {
  yield* copyOut(task, address, new Uint8Array(Uint32Array.from(words).buffer));
}

/** A task in a system call, whose ABI says how structures are laid out. */
interface AbiUser extends Faulter {
  readonly abi: Mode;
}

export function* readStruct<Of extends Fields>(task: AbiUser, type: Struct<Of>, address: number): Blocking<Values<Of>> {
  const layout = type[task.abi];
  return layout.read(yield* copyIn(task, address, layout.bytes));
}

/** Reads an array. The caller bounds `count`. */
export function* readStructs<Of extends Fields>(
  task: AbiUser,
  type: Struct<Of>,
  address: number,
  count: number,
): Blocking<Values<Of>[]> {
  const layout = type[task.abi];
  return layout.readTable(yield* copyIn(task, address, count * layout.bytes), 0, count);
}

export function writeStruct<Of extends Fields>(
  task: AbiUser,
  type: Struct<Of>,
  address: number,
  values: Given<Of>,
): Blocking<void> {
  return copyOut(task, address, type[task.abi].encode(values));
}

const LONG = struct({ value: "ulong" });

/** Reads an array of pointers, or of `unsigned long`. */
export function* copyLongsIn(task: AbiUser, address: number, count: number): Blocking<number[]> {
  return (yield* readStructs(task, LONG, address, count)).map(({ value }) => value);
}

export function copyLongsOut(task: AbiUser, address: number, values: number[]): Blocking<void> {
  return copyOut(task, address, LONG[task.abi].encode(...values.map((value) => ({ value }))));
}

/** Reads a C string, one character a byte. Gives undefined if it has `limit` characters or more. */
export function* copyStringIn(task: Faulter, address: number, limit: number): Blocking<string | undefined> {
  let text = "";
  while (text.length < limit) {
    const part = (yield* userBytes(task, address + text.length, 1, false)).subarray(0, limit - text.length);
    const end = part.indexOf(0);
    text += decodeLatin1(end < 0 ? part : part.subarray(0, end));
    if (end >= 0) return text;
  }
  return undefined;
}

/**
 * The bytes from an address to the end of its page, if that is in RAM. It takes no fault and no time, and is no
 * reference. Only shared memory can be written so, as private memory might need a copy first.
 */
export function bytesInRam({ space }: Faulter, asked: number, isWrite: boolean): Uint8Array | undefined {
  const address = space.memory.redirect?.(space, asked, 1)[0] ?? asked;
  const { frames } = space.memory;
  const region = space.regions.at(pageNumber(address));
  if (!region?.protection || (isWrite && !(region.isShared && region.protection & PROT_WRITE))) return undefined;
  const page = space.existingPage(region, pageNumber(address));
  if (!page || !frames.isInService(page)) return undefined;
  page.dirty ||= isWrite;
  return (isWrite ? frames.bytesToChange(page.frame) : frames.bytes(page.frame)).subarray(address & PAGE_OFFSET_MASK);
}

/** How many of `length` bytes from an address lie in regions that allow the access. It brings no page in. */
export function usableBytes({ space }: Faulter, address: number, length: number, isWrite: boolean): number {
  let end = address;
  while (end < address + length) {
    const region = space.regionToTouch(pageNumber(end));
    if (!region?.protection || (isWrite && !(region.protection & PROT_WRITE))) break;
    end = region.end * PAGE_SIZE;
  }
  return Math.min(length, end - address);
}

/** An aligned word of the task's memory as an array of one, valid until the next wait: the kernel's atomic access. */
export function* userWord(task: Faulter, address: number, isWrite: boolean): Blocking<Uint32Array> {
  if (address % 4 !== 0) fail(Errno.EINVAL);
  const { buffer, byteOffset } = yield* userBytes(task, address, 4, isWrite);
  return new Uint32Array(buffer, byteOffset, 1);
}
