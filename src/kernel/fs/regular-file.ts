import { Errno, fail } from "../errno.js";
import { Resource } from "../limits.js";
import { readObject, truncateObject, writeObject } from "../object-bytes.js";
import { Signal } from "../signals/numbers.js";
import { FileState } from "../vm/file-state.js";
import { pagesFor } from "../vm/layout.js";
import type { MemoryObject } from "../vm/page.js";
import { type Blocking, Stall, stallOn, WaitQueue } from "../wait.js";
import type { Caller } from "./caller.js";
import { O_APPEND, S_IFREG } from "./flags.js";
import { Inode, OpenFile } from "./inode.js";
import type { Volume } from "./volume.js";

/** The changes that a file refuses. Only a memfd can be given more than the first. */
export enum Seal {
  Seal = 1,
  Shrink = 2,
  Grow = 4,
  Write = 8,
  /** Writes, other than through the mappings that it has already. */
  FutureWrite = 16,
}

/** A file whose bytes are an object in the page cache. */
export class RegularFile extends Inode {
  seals: number = Seal.Seal;
  /** What it has taken from the volume: its length beyond the original, holes included. */
  private chargedPages = 0;
  /** While a change is under way, the tasks that wait for its end. */
  private changing: WaitQueue | undefined = undefined;

  constructor(
    volume: Volume,
    permissions: number,
    readonly object: MemoryObject,
    originalPath?: string,
  ) {
    super(volume, S_IFREG | permissions, originalPath);
    object.inodeNumber = this.number;
  }

  override get sizeBytes(): number {
    return this.object.sizeBytes;
  }

  open(flags: number): OpenFile {
    return new OpenRegularFile(this, flags);
  }

  /** Fails unless the task may make the file this long. */
  needRoom(task: Caller, sizeBytes: number): void {
    if (sizeBytes <= this.sizeBytes) return;
    if (this.seals & Seal.Grow) fail(Errno.EPERM);
    if (sizeBytes > task.process.limits.soft(Resource.FSIZE)) {
      task.raise(Signal.SIGXFSZ);
      fail(Errno.EFBIG);
    }
    this.volume.pages.need(this.pagesOwedAt(sizeBytes));
  }

  truncate(task: Caller, sizeBytes: number): Blocking<void> {
    return this.exclusively(this.resize(task, () => sizeBytes));
  }

  /** Makes the file at least this long. */
  grow(task: Caller, sizeBytes: number): Blocking<void> {
    return this.exclusively(this.resize(task, () => Math.max(sizeBytes, this.sizeBytes)));
  }

  /** A change can stall half done, with the file already longer. No call reads or changes the file until it is whole. */
  *awaitRest(): Blocking<void> {
    while (this.changing) yield stallOn(this.changing, Stall.Neither);
  }

  /** Runs work that changes the file, when no other is under way. */
  *exclusively<Result>(work: Blocking<Result>): Blocking<Result> {
    const done = new WaitQueue();
    this.retain();
    try {
      yield* this.awaitRest();
      this.changing = done;
      return yield* work;
    } finally {
      if (this.changing === done) {
        this.changing = undefined;
        this.chargeFor(this.sizeBytes);
        done.wakeAll();
      }
      this.release();
    }
  }

  /** Begins a change that may make the file `sizeBytes` long, or fails. The room is taken before any wait. */
  beginChange(task: Caller, sizeBytes: number): void {
    this.needRoom(task, sizeBytes);
    this.chargeFor(Math.max(sizeBytes, this.sizeBytes));
    this.touch();
  }

  protected override destroy(): void {
    this.chargeFor(0);
    this.volume.system.memory.releaseObject(this.object);
  }

  private *resize(task: Caller, wanted: () => number): Blocking<void> {
    const sizeBytes = wanted();
    if (sizeBytes < this.sizeBytes && this.seals & Seal.Shrink) fail(Errno.EPERM);
    this.beginChange(task, sizeBytes);
    yield* truncateObject(task, this.object, sizeBytes);
  }

  private pagesOwedAt(sizeBytes: number): number {
    return Math.max(0, pagesFor(sizeBytes) - pagesFor(this.object.originalBytes)) - this.chargedPages;
  }

  private chargeFor(sizeBytes: number): void {
    const pages = this.pagesOwedAt(sizeBytes);
    this.volume.pages.used += pages;
    this.chargedPages += pages;
  }
}

export class OpenRegularFile extends OpenFile {
  declare readonly inode: RegularFile;
  readonly state = new FileState();

  override *read(task: Caller, length: number, offset?: number, wantedBytes = length): Blocking<Uint8Array> {
    yield* this.inode.awaitRest();
    const source = { object: this.inode.object, file: this.state };
    if (offset !== undefined) return yield* readObject(task, source, offset, length, wantedBytes);
    const count = Math.min(length, this.unreadBytes);
    const start = this.advance(count);
    try {
      return yield* readObject(task, source, start, count, wantedBytes);
    } catch (error) {
      // Or the next read would skip the bytes that the device failed to give.
      this.position = start;
      throw error;
    }
  }

  override write(task: Caller, bytes: Uint8Array, offset?: number): Blocking<number> {
    return this.inode.exclusively(this.put(task, bytes, offset));
  }

  private *put(task: Caller, bytes: Uint8Array, offset?: number): Blocking<number> {
    const { inode } = this;
    if (inode.seals & (Seal.Write | Seal.FutureWrite)) fail(Errno.EPERM);
    const start = this.flags & O_APPEND ? inode.sizeBytes : (offset ?? this.position);
    const allowed = task.process.limits.soft(Resource.FSIZE) - start;
    const part = allowed > 0 ? bytes.subarray(0, allowed) : bytes;
    inode.beginChange(task, start + part.length);
    yield* writeObject(task, inode.object, start, part);
    if (offset === undefined) this.position = start + part.length;
    return part.length;
  }
}
