import { NONE } from "../../../base/frame-list.js";
import type { Clock } from "../../../machine/clock.js";
import type { Holder } from "../../vm/holds.js";
import type { Memory } from "../../vm/memory.js";
import type { Page } from "../../vm/page.js";
import type { Blocking } from "../../wait.js";
import { BlockRequest } from "./block-request.js";
import type { Channel } from "./channel.js";
import type { PrefetchCounts } from "./counts.js";
import { InFlightPage } from "./in-flight-page.js";
import { Ledger } from "./ledger.js";
import { needsActivation, needsRead, type PrefetchRequest, putInService } from "./request.js";

/** 256 MiB of pages. */
export const MAX_WAITING = 65_536;

interface Entry {
  readonly job: PrefetchRequest | BlockRequest;
  readonly madeNs: number;
}

/**
 * One prefetcher's requests for pages and blocks. They start strictly in order, each when a frame can be had without waiting and
 * without drawing on the pool's reserve. Only `startNow` blocks, and no callback comes from inside `add`, `read` or `write`.
 */
export class PrefetchQueue {
  /** The most transfers that it has at the device, where they can no longer be cancelled. */
  depth = 64;
  /**
   * The share of RAM that its unused pages may take from pages in service, to wait on standby. Beyond that, a request
   * replaces a page that was read before the request was made, or else waits until one is used.
   */
  standbyShare = 1 / 8;
  readonly ledger: Ledger;
  private entries: Entry[] = [];
  private head = 0;
  private readonly memory: Memory;

  constructor(
    private readonly channel: Channel,
    private readonly clock: Clock,
  ) {
    this.memory = channel.memory;
    this.ledger = new Ledger(this.memory);
  }

  /** The requests for pages and blocks that have not started. */
  get waiting(): number {
    return this.entries.length - this.head;
  }

  /** Queues a request. False if there is nothing to do for it, or the queue is full. */
  add(request: PrefetchRequest): boolean {
    return (needsRead(this.memory, request) || needsActivation(this.memory, request)) && this.push(request);
  }

  /**
   * Starts a request ahead of the queue, in a task that finds the frame as it would for a fault, and may wait for it.
   * False if no more can be read for now.
   */
  *startNow(holder: Holder, request: PrefetchRequest): Blocking<boolean> {
    const { memory, channel } = this;
    if (!needsRead(memory, request)) return true;
    const frame = channel.isFull ? NONE : yield* memory.takeSpareFrame(holder);
    if (frame === NONE) return false;
    if (needsRead(memory, request) && memory.reclaim.allocation.chargePrefetch?.(request.account) !== false) {
      new InFlightPage(channel, this.ledger, request, this.clock.nowNs).start(frame);
    } else {
      memory.freeFrame(frame);
    }
    return true;
  }

  /** Starts as many of the pages as `startNow` can. They join the policy's lists unmapped, as in Linux. */
  *startListed(holder: Holder, pages: readonly Page[]): Blocking<void> {
    for (const page of pages) {
      if (!(yield* this.startNow(holder, { page, account: holder.account, isListed: true }))) return;
    }
  }

  /** Queues a read of a block that belongs to no page. Undefined, here or to `done`, means that it cannot be done. */
  read(block: number, done: (bytes: Uint8Array | undefined) => void): BlockRequest | undefined {
    const blockRequest = new BlockRequest(this.channel, block, undefined, done);
    return this.push(blockRequest) ? blockRequest : undefined;
  }

  /** Queues a write of at most a block of bytes, which must stay as they are until it is done. */
  write(block: number, bytes: Uint8Array, done: (isWritten: boolean) => void): BlockRequest | undefined {
    const blockRequest = new BlockRequest(this.channel, block, bytes, (written) => done(written !== undefined));
    return this.push(blockRequest) ? blockRequest : undefined;
  }

  /** Drops the waiting requests that `test` accepts, or all of them. They hear nothing of it. */
  cancel(test: (request: PrefetchRequest) => boolean = () => true): void {
    if (this.waiting === 0) return;
    this.entries = this.entries.slice(this.head).filter(({ job }) => job instanceof BlockRequest || !test(job));
    this.head = 0;
    this.channel.wake();
  }

  /** The counts, brought up to date. It takes time in proportion to the pages that are unused. */
  settle(): Readonly<PrefetchCounts> {
    this.ledger.settle();
    return this.ledger.counts;
  }

  /** Starts or skips the first entry, for the engine. False if there is none, or it has to wait. */
  advance(): boolean {
    if (this.waiting === 0) return false;
    const { job, madeNs } = this.entries[this.head];
    const start = job instanceof BlockRequest ? this.prepareBlockRequest(job, madeNs) : this.preparePage(job, madeNs);
    if (!start) return false;
    if (++this.head * 2 >= this.entries.length) {
      this.entries = this.entries.slice(this.head);
      this.head = 0;
    }
    start();
    return true;
  }

  private push(job: PrefetchRequest | BlockRequest): boolean {
    if (this.waiting >= MAX_WAITING) return false;
    this.entries.push({ job, madeNs: this.clock.nowNs });
    this.channel.wake();
    return true;
  }

  /** Gives what to do once the request is off the queue, or undefined if it has to wait. */
  private prepareBlockRequest(blockRequest: BlockRequest, madeNs: number): (() => void) | undefined {
    if (blockRequest.isCancelled) return () => {};
    const frame = this.mayStart(blockRequest.block) ? this.spareFrame(undefined, madeNs) : NONE;
    if (frame === NONE) return undefined;
    this.memory.claim(frame);
    this.ledger.inFlight++;
    return () => blockRequest.start(frame, () => this.ledger.inFlight--);
  }

  /** The same for a page. */
  private preparePage(request: PrefetchRequest, madeNs: number): (() => void) | undefined {
    const { memory } = this;
    const skip = (): void => request.ended?.("skipped");
    if (needsActivation(memory, request)) {
      if (!this.makeRoom(request, madeNs)) return undefined;
      // In making room, zram may have taken the page's own frame.
      if (needsActivation(memory, request)) return () => putInService(memory, request);
    }
    if (!needsRead(memory, request)) return skip;
    const frame = this.mayStart(request.block ?? NONE) ? this.frameFor(request, madeNs) : NONE;
    if (frame === NONE) return undefined;
    if (memory.reclaim.allocation.chargePrefetch?.(request.account) === false) return skip;
    memory.claim(frame);
    return () => new InFlightPage(this.channel, this.ledger, request, this.clock.nowNs).start(frame);
  }

  private mayStart(block: number): boolean {
    return this.ledger.inFlight < this.depth && !this.channel.isFull && !this.channel.isBusy(block);
  }

  /** A frame at rest that the request may have now, or NONE. */
  private frameFor(request: PrefetchRequest, madeNs: number): number {
    const { pool, frames, reclaim } = this.memory;
    const { ledger } = this;
    const isRoomy = pool.hasSpare && pool.free.size > 0;
    const held = ledger.onStandby.size + ledger.inFlight;
    if (request.place || request.isListed || isRoomy || held < this.standbyShare * reclaim.capacity)
      return this.spareFrame(request, madeNs);
    const oldest = ledger.oldestOnStandby();
    return oldest !== NONE && !isSince(frames.occupant(oldest), madeNs) ? oldest : NONE;
  }

  /** The pool's next frame, if it can be spared and its page is not still being written out. */
  private spareFrame(request: PrefetchRequest | undefined, madeNs: number): number {
    const { pool, frames } = this.memory;
    return this.makeRoom(request, madeNs) && !frames.pageIn(pool.next)?.transfer ? pool.next : NONE;
  }

  private makeRoom(request: PrefetchRequest | undefined, madeNs: number): boolean {
    return this.memory.reclaim.makeRoomAhead(
      request?.account,
      (page) => isSince(page, madeNs) || request?.spares?.(page) === true,
    );
  }
}

/** Whether a page was prefetched at or after a time, and is not known to have been used. */
function isSince({ ticket }: Page, ns: number): boolean {
  return ticket !== undefined && ticket.issuedNs >= ns;
}
