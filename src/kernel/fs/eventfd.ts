import { encodeInteger, viewOf } from "../../base/bytes.js";
import { Errno, fail } from "../errno.js";
import { PollQueue } from "../poll-queue.js";
import type { Blocking } from "../wait.js";
import type { Caller } from "./caller.js";
import { POLL_READABLE, POLL_WRITABLE } from "./flags.js";
import { Nameless, OpenFile } from "./inode.js";
import type { Volume } from "./volume.js";

const COUNT_BYTES = 8;
const MAX_COUNT = 2n ** 64n - 2n;

/** An eventfd. A write adds to its count, and a read takes all of it, or 1 if it is a semaphore. */
export class EventFd extends OpenFile {
  override readonly isSeekable = false;
  override readonly changes = new PollQueue();
  override path = "anon_inode:[eventfd]";

  constructor(
    volume: Volume,
    flags: number,
    private count: bigint,
    private readonly isSemaphore: boolean,
  ) {
    super(new Nameless(volume, 0o600), flags);
  }

  override *read(task: Caller, length: number): Blocking<Uint8Array> {
    if (length < COUNT_BYTES) fail(Errno.EINVAL);
    while (this.count === 0n) yield* this.awaitChange(task);
    const taken = this.isSemaphore ? 1n : this.count;
    this.count -= taken;
    this.changes.notify(POLL_WRITABLE);
    return encodeInteger(taken, COUNT_BYTES);
  }

  override *write(task: Caller, bytes: Uint8Array): Blocking<number> {
    const added = bytes.length === COUNT_BYTES ? viewOf(bytes).getBigUint64(0, true) : fail(Errno.EINVAL);
    if (added > MAX_COUNT) fail(Errno.EINVAL);
    while (this.count + added > MAX_COUNT) yield* this.awaitChange(task);
    this.count += added;
    this.changes.notify(POLL_READABLE);
    return COUNT_BYTES;
  }

  override poll(): number {
    return (this.count > 0n ? POLL_READABLE : 0) | (this.count < MAX_COUNT ? POLL_WRITABLE : 0);
  }
}
