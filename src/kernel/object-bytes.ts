/** The kernel's reads and writes of the page cache. They bring pages in as a task's faults would. */
import { PAGE_SIZE } from "../../assembly/layout.js";
import { NONE } from "../base/frame-list.js";
import { Errno, fail } from "./errno.js";
import { use } from "./user-memory.js";
import { Fault, type Faulter } from "./vm/fault.js";
import type { FileState } from "./vm/file-state.js";
import { pagesFor } from "./vm/layout.js";
import type { MemoryObject } from "./vm/page.js";
import type { Blocking } from "./wait.js";

/**
 * The bytes of an object from an offset to the end of its page, or undefined past its last page. `fault` says what they
 * are for. Fails with EIO.
 */
function* objectBytes(fault: Fault, object: MemoryObject, offset: number): Blocking<Uint8Array | undefined> {
  const { task, isWrite, read } = fault;
  const { memory } = task.space;
  const { writeback } = memory.reclaim;
  const isDirtying = isWrite && object.isWrittenBack;
  if (isDirtying) yield* writeback?.throttle() ?? [];
  for (const index = Math.floor(offset / PAGE_SIZE); ; ) {
    const page = memory.store.pageOf(object, index);
    if (!page) return undefined;
    const isIn = yield* fault.fetch(page);
    memory.holds.release(task);
    if (!isIn && page.users > 0) fail(Errno.EIO);
    if (!isIn) continue;
    if (isDirtying) writeback?.markDirty(page);
    // Small reads that follow one another through a page are one use of it.
    if (read && pagesFor(read.file.readEnd) !== index + 1) memory.reclaim.markAccessed(page);
    return use(memory, page, isWrite).subarray(offset % PAGE_SIZE);
  }
}

/** Reads at most `length` bytes of an open file through the page cache, for a call that wants `wantedBytes` in all. */
export function* readObject(
  task: Faulter,
  { object, file }: { object: MemoryObject; file: FileState },
  offset: number,
  length: number,
  wantedBytes = length,
): Blocking<Uint8Array> {
  const result = new Uint8Array(Math.max(0, Math.min(length, object.sizeBytes - offset)));
  const read = { file, endPage: pagesFor(offset + wantedBytes) };
  let done = 0;
  while (done < result.length) {
    const fault = new Fault(task, NONE, false);
    fault.read = read;
    const part = (yield* objectBytes(fault, object, offset + done))?.subarray(0, result.length - done);
    if (!part) break;
    result.set(part, done);
    done += part.length;
    file.readEnd = offset + done;
  }
  return result.subarray(0, done);
}

/** Writes to an object through the page cache, and makes it longer if need be. */
export function* writeObject(task: Faulter, object: MemoryObject, offset: number, bytes: Uint8Array): Blocking<void> {
  for (let done = 0; done < bytes.length; ) {
    object.sizeBytes = Math.max(object.sizeBytes, offset + bytes.length);
    const fault = new Fault(task, NONE, true);
    fault.overwrites = object.isWrittenBack && (offset + done) % PAGE_SIZE === 0 && bytes.length - done >= PAGE_SIZE;
    const target = yield* objectBytes(fault, object, offset + done);
    target?.set(bytes.subarray(done, done + target.length));
    done += target?.length ?? 0;
  }
}

/** Sets an object's size. What is cut off reads as zeroes if the object grows again. */
export function* truncateObject(task: Faulter, object: MemoryObject, sizeBytes: number): Blocking<void> {
  const cut = Math.min(sizeBytes, object.sizeBytes);
  if (cut % PAGE_SIZE !== 0) (yield* objectBytes(new Fault(task, NONE, true), object, cut))?.fill(0);
  task.space.memory.dropPagesFrom(object, cut);
  object.sizeBytes = sizeBytes;
}
