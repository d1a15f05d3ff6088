import { Errno, fail } from "../errno.js";
import { ANY_EVENT, PollQueue } from "../poll-queue.js";
import { Signal } from "../signals/numbers.js";
import type { Blocking } from "../wait.js";
import { ByteQueue } from "./byte-queue.js";
import type { Caller } from "./caller.js";
import { O_ACCMODE, O_NONBLOCK, O_WRONLY, POLL_READABLE, POLL_WRITABLE, POLLERR, POLLHUP, S_IFIFO } from "./flags.js";
import { Inode, OpenFile } from "./inode.js";
import type { Volume } from "./volume.js";

/** A write of at most this much is never split. */
export const PIPE_BUF = 4096;

/** A pipe or a FIFO. */
export class Pipe extends Inode {
  readers = 0;
  writers = 0;
  /** How often each end has been opened. */
  readonly opened = { forReading: 0, forWriting: 0 };
  readonly changes = new PollQueue();
  queue = new ByteQueue();

  constructor(
    volume: Volume,
    permissions = 0o600,
    readonly isNamed = false,
  ) {
    super(volume, S_IFIFO | permissions);
  }

  get isOpen(): boolean {
    return this.readers + this.writers > 0;
  }

  open(flags: number): OpenFile {
    if ((flags & O_ACCMODE) === O_ACCMODE) fail(Errno.EINVAL);
    const cannotWait = (flags & O_ACCMODE) === O_WRONLY && flags & O_NONBLOCK;
    if (this.isNamed && cannotWait && this.readers === 0) fail(Errno.ENXIO);
    if (!this.isOpen) this.volume.pipes.need(1);
    return new PipeEnd(this, flags);
  }

  /** Counts an end that has been opened (1) or closed (-1). What is unread is lost with the last. */
  count(end: OpenFile, change: 1 | -1): void {
    if (!this.isOpen) this.volume.pipes.take();
    if (end.isReadable) this.readers += change;
    if (end.isWritable) this.writers += change;
    if (end.isReadable && change > 0) this.opened.forReading++;
    if (end.isWritable && change > 0) this.opened.forWriting++;
    const isLastOfItsKind = change < 0 && (end.isReadable ? this.readers : this.writers) === 0;
    this.changes.notify(isLastOfItsKind ? ANY_EVENT : 0, end);
    if (this.isOpen) return;
    this.volume.pipes.give();
    this.queue = new ByteQueue();
  }
}

/** What happens to a task that writes where nobody reads. */
export function breakPipe(task: Caller): never {
  task.raise(Signal.SIGPIPE);
  fail(Errno.EPIPE);
}

class PipeEnd extends OpenFile {
  declare readonly inode: Pipe;
  override readonly isSeekable = false;
  override readonly changes: PollQueue;
  /** A FIFO that has had no writer since it was opened has not been hung up. */
  private readonly writersBefore: number;

  constructor(pipe: Pipe, flags: number) {
    super(pipe, flags);
    this.changes = pipe.changes;
    this.writersBefore = pipe.isNamed && pipe.writers === 0 ? pipe.opened.forWriting : -1;
    pipe.count(this, 1);
  }

  override get unreadBytes(): number {
    return this.inode.queue.heldBytes;
  }

  /** Opening a FIFO waits for its other end, even if that is closed again at once. */
  override *connect(task: Caller): Blocking<void> {
    const { isNamed, readers, writers, opened } = this.inode;
    if (!isNamed || this.flags & O_NONBLOCK || (readers > 0 && writers > 0)) return;
    const other = this.isReadable ? "forWriting" : "forReading";
    for (const before = opened[other]; opened[other] === before; ) yield* this.awaitChange(task);
  }

  override *read(task: Caller, length: number): Blocking<Uint8Array> {
    const pipe = this.inode;
    while (pipe.queue.heldBytes === 0 && pipe.writers > 0) yield* this.awaitChange(task);
    pipe.changes.notify(pipe.queue.roomBytes < PIPE_BUF ? POLL_WRITABLE : 0);
    return pipe.queue.take(length);
  }

  override *write(task: Caller, bytes: Uint8Array): Blocking<number> {
    const pipe = this.inode;
    const least = bytes.length <= PIPE_BUF ? bytes.length : 1;
    while (pipe.readers > 0 && pipe.queue.roomBytes < least) yield* this.awaitChange(task);
    if (pipe.readers === 0) breakPipe(task);
    pipe.changes.notify(POLL_READABLE);
    return pipe.queue.put(bytes);
  }

  override poll(): number {
    const { queue, readers, writers, opened } = this.inode;
    const isHungUp = writers === 0 && opened.forWriting !== this.writersBefore;
    const reading = (queue.heldBytes > 0 ? POLL_READABLE : 0) | (isHungUp ? POLLHUP : 0);
    const writing = (queue.roomBytes >= PIPE_BUF ? POLL_WRITABLE : 0) | (readers === 0 ? POLLERR : 0);
    return (this.isReadable ? reading : 0) | (this.isWritable ? writing : 0);
  }

  protected override close(): void {
    this.inode.count(this, -1);
    super.close();
  }
}
