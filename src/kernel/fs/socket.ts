import { Errno, fail } from "../errno.js";
import { ANY_EVENT, PollQueue } from "../poll-queue.js";
import type { Blocking } from "../wait.js";
import { ByteQueue } from "./byte-queue.js";
import type { Caller } from "./caller.js";
import { POLL_READABLE, POLL_WRITABLE, POLLHUP, POLLRDHUP, S_IFSOCK } from "./flags.js";
import { Nameless, OpenFile } from "./inode.js";
import { breakPipe, PIPE_BUF } from "./pipe.js";
import type { Volume } from "./volume.js";

export const MSG_PEEK = 2;
export const MSG_DONTWAIT = 0x40;
export const MSG_NOSIGNAL = 0x4000;

/** One direction of a connection. Once either end has shut it, it takes nothing more, and can be read to its end. */
class Direction extends ByteQueue {
  isShut = false;
}

/** One of a connected pair of stream sockets. It counts as a pipe against the volume. */
export class Socket extends OpenFile {
  override readonly isSeekable = false;
  override readonly changes: PollQueue;
  private readonly input: Direction;
  private readonly output: Direction;

  /** The second of a pair is given the first. */
  constructor(volume: Volume, flags: number, peer?: Socket) {
    volume.pipes.need(1);
    super(new Nameless(volume, S_IFSOCK | 0o777), flags);
    volume.pipes.take();
    this.path = `socket:[${this.inode.number}]`;
    this.changes = peer?.changes ?? new PollQueue();
    this.input = peer?.output ?? new Direction();
    this.output = peer?.input ?? new Direction();
  }

  override get unreadBytes(): number {
    return this.input.heldBytes;
  }

  override read(task: Caller, length: number): Blocking<Uint8Array> {
    return this.receive(task, length, 0);
  }

  override write(task: Caller, bytes: Uint8Array): Blocking<number> {
    return this.send(task, bytes, 0);
  }

  *receive(task: Caller, length: number, flags: number): Blocking<Uint8Array> {
    const { input } = this;
    while (input.heldBytes === 0 && !input.isShut) yield* this.wait(task, flags);
    if (flags & MSG_PEEK) return input.peek(length);
    this.changes.notify(POLL_WRITABLE, this);
    return input.take(length);
  }

  *send(task: Caller, bytes: Uint8Array, flags: number): Blocking<number> {
    const { output } = this;
    while (output.roomBytes < Math.min(bytes.length, PIPE_BUF) && !output.isShut) yield* this.wait(task, flags);
    if (output.isShut) return flags & MSG_NOSIGNAL ? fail(Errno.EPIPE) : breakPipe(task);
    this.changes.notify(POLL_READABLE, this);
    return output.put(bytes);
  }

  shut(stopsReading: boolean, stopsWriting: boolean): void {
    this.input.isShut ||= stopsReading;
    this.output.isShut ||= stopsWriting;
    this.changes.notify(ANY_EVENT);
  }

  override poll(): number {
    const { input, output } = this;
    const reading = input.isShut ? POLL_READABLE | POLLRDHUP : input.heldBytes > 0 ? POLL_READABLE : 0;
    const writing = output.isShut || output.roomBytes >= PIPE_BUF ? POLL_WRITABLE : 0;
    return reading | writing | (input.isShut && output.isShut ? POLLHUP : 0);
  }

  protected override close(): void {
    this.shut(true, true);
    this.inode.volume.pipes.give();
    super.close();
  }

  private wait(task: Caller, flags: number): Blocking<void> {
    return flags & MSG_DONTWAIT ? fail(Errno.EAGAIN) : this.awaitChange(task);
  }
}
