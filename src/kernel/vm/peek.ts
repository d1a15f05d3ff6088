/**
 * Reads a process's memory for debuggers and profilers, wherever its pages are. It takes no fault and no time, sets no
 * bit, and makes no page. As with Linux's ptrace, a region's protection is no obstacle.
 */
import { PAGE_OFFSET_MASK, PAGE_SHIFT, PAGE_SIZE, PTE_PRESENT, TABLE_SHIFT } from "../../../assembly/layout.js";
import { viewOf } from "../../base/bytes.js";
import { NONE } from "../../base/frame-list.js";
import { type Mode, WORD_BYTES } from "../../base/mode.js";
import type { AddressSpace } from "./address-space.js";
import { pageNumber } from "./layout.js";
import type { Memory } from "./memory.js";
import type { MemoryObject, Page } from "./page.js";
import { objectBytesAt, objectIndex } from "./regions.js";

const WORD_RANGE = 2 ** 32;

/** The frame that the tables give for a virtual page, or NONE. */
function mappedFrame(space: AddressSpace, virtualPage: number): number {
  if (!(virtualPage >= 0 && virtualPage < space.layout.endPage)) return NONE;
  const entry = space.entryFor(virtualPage);
  const word = entry === NONE ? 0 : space.memory.tables.words[entry];
  return word & PTE_PRESENT ? word >>> PAGE_SHIFT : NONE;
}

/** Whether a page's frame has its bytes. One that is being read from the device has not got them yet. */
export function isInItsFrame({ store }: Memory, { frame, transfer }: Page): boolean {
  return frame !== NONE && (transfer !== "read" || store.zram?.isReading(frame) === true);
}

function bytesOf(memory: Memory, page: Page): Uint8Array {
  if (isInItsFrame(memory, page)) return memory.frames.bytes(page.frame);
  const { zram, swap, storage } = memory.store;
  const bytes = new Uint8Array(PAGE_SIZE);
  if (zram && swap.contains(page.block)) zram.disk.peek(page.block, bytes);
  else if (page.block !== NONE) storage.peek(page.block, bytes);
  return bytes;
}

/** A page that has never been asked for. Undefined past the end of its object. */
function untouchedBytes(object: MemoryObject | undefined, index: number): Uint8Array | undefined {
  const offset = index * PAGE_SIZE;
  if (object && offset >= object.sizeBytes) return undefined;
  const bytes = new Uint8Array(PAGE_SIZE);
  if (object?.original && offset < object.originalBytes) {
    bytes.set(object.original.read(offset, Math.min(PAGE_SIZE, object.originalBytes - offset)));
  }
  return bytes;
}

/** The bytes of a virtual page, or undefined if it has none. They must not be changed, or kept while the machine runs. */
export function peekPage(space: AddressSpace, virtualPage: number): Uint8Array | undefined {
  const frame = mappedFrame(space, virtualPage);
  if (frame !== NONE) return space.memory.frames.bytes(frame);
  const region = space.regions.at(virtualPage);
  if (!region) return undefined;
  const page = space.existingPage(region, virtualPage);
  const bytes = page ? bytesOf(space.memory, page) : untouchedBytes(region.object, objectIndex(region, virtualPage));
  const shown = page && !page.object ? PAGE_SIZE : objectBytesAt(region, virtualPage);
  return shown < PAGE_SIZE ? bytes?.slice().fill(0, shown) : bytes;
}

/** A copy of `length` bytes at an address, or of as many as lie before the first hole. The caller bounds `length`. */
export function peekBytes(space: AddressSpace, address: number, length: number): Uint8Array {
  const result = new Uint8Array(length);
  for (let done = 0; done < length; ) {
    const offset = (address + done) & PAGE_OFFSET_MASK;
    const part = peekPage(space, pageNumber(address + done))?.subarray(offset, offset + length - done);
    if (!part) return result.subarray(0, done);
    result.set(part, done);
    done += part.length;
  }
  return result;
}

/**
 * A pointer of the process's mode, or undefined at a hole. As with registers, it is unsigned for i386 and signed for
 * x86-64. An aligned one in a mapped page is read without allocating.
 */
export function peekPointer(space: AddressSpace, address: number): number | undefined {
  const size = space.mode === "i386" ? 4 : 8;
  const frame = address & (size - 1) ? NONE : mappedFrame(space, pageNumber(address));
  if (frame !== NONE) {
    const { words } = space.memory.tables;
    const index = (frame << TABLE_SHIFT) + ((address & PAGE_OFFSET_MASK) >> 2);
    return (words[index] >>> 0) + (size === 8 ? words[index + 1] * WORD_RANGE : 0);
  }
  return pointerIn(peekBytes(space, address, size), space.mode);
}

/** The pointer that some bytes begin with, or undefined if they are too few. */
export function pointerIn(bytes: Uint8Array, mode: Mode): number | undefined {
  if (bytes.length < WORD_BYTES[mode]) return undefined;
  return mode === "i386" ? viewOf(bytes).getUint32(0, true) : Number(viewOf(bytes).getBigInt64(0, true));
}
