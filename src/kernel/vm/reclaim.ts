import { FrameList, NONE } from "../../base/frame-list.js";
import type { Random } from "../../base/random.js";
import type { Clock } from "../../machine/clock.js";
import type { Hardware } from "../../machine/hardware.js";
import type { ChosenPolicy } from "../../policies/policy.js";
import type { Bill } from "../costs.js";
import type { WaitQueue } from "../wait.js";
import type { Allocation, AllocationHost, ChosenAllocation, Partition } from "./allocation/allocation.js";
import type { BackingStore } from "./backing-store.js";
import type { Features } from "./features.js";
import { FrameState, type FrameTable } from "./frames.js";
import { type Account, type Page, type PageTest, Reader } from "./page.js";
import { PageTables } from "./page-tables.js";
import { type PolicyHost, PolicyPartition } from "./partition.js";
import type { Pool } from "./pool.js";
import { type Recorder, ReferenceStream } from "./reference-stream.js";
import { Writeback, writeBack } from "./writeback.js";

export interface ReclaimSettings {
  readonly policy: ChosenPolicy;
  readonly allocation: ChosenAllocation;
  readonly features: Features;
  readonly random: Random;
  readonly record?: Recorder;
}

/** The pages in service: they are admitted here, and evicted to the pool as the allocation scheme and the policy choose. */
export class Reclaim implements AllocationHost, PolicyHost {
  readonly clock: Clock;
  readonly random: Random;
  readonly tables: PageTables;
  readonly references: ReferenceStream;
  readonly allocation: Allocation;
  readonly features: Features;
  readonly writeback: Writeback | undefined;
  readonly unswappable: FrameList;
  evictions = 0;
  /** The same, without prefetched pages that were never used. */
  evictionsOfUsed = 0;
  framesAhead = 0;
  /** While this is set, the pages that it accepts are evicted only when no other can be. */
  evictLast: PageTest | undefined = undefined;
  /** For a debugger: told of each page that is about to be evicted, while it is still mapped. */
  onEvict: ((page: Page) => void) | undefined = undefined;
  /** The pages that the eviction under way must leave alone. */
  private spared: PageTest | undefined = undefined;

  constructor(
    hardware: Hardware,
    readonly frames: FrameTable,
    private readonly pool: Pool,
    readonly store: BackingStore,
    readonly bill: Bill,
    changed: WaitQueue,
    private readonly settings: ReclaimSettings,
  ) {
    this.clock = hardware.clock;
    this.random = settings.random;
    this.features = settings.features;
    this.unswappable = new FrameList(frames.count);
    this.tables = new PageTables(hardware, frames, settings.features.lazyTlb, (page) => this.unlock(page));
    const { writeback } = settings.features;
    this.writeback = writeback ? new Writeback(this, writeback, changed) : undefined;
    this.references = new ReferenceStream(hardware, frames, settings.record, (page) =>
      this.partitionWith(page)?.touch(page),
    );
    this.allocation = settings.allocation.create(this);
  }

  get frameCount(): number {
    return this.frames.count;
  }

  get capacity(): number {
    const { frames } = this;
    const kernelFrames =
      frames.countIn(FrameState.Table) + frames.countIn(FrameState.Zram) + frames.countIn(FrameState.Kernel);
    return Math.max(1, frames.count - kernelFrames - this.pool.settings.lowPages);
  }

  newPartition(capacity: () => number): Partition {
    const partition = new PolicyPartition(this, this.settings.policy, capacity);
    if (partition.wantsReferences) this.references.listen(this.settings.policy.lastUses);
    return partition;
  }

  isEvictable(frame: number): boolean {
    const page = this.frames.occupant(frame);
    return page.pins === 0 && !this.spared?.(page);
  }

  testAndClearReferenced(frame: number): boolean {
    return this.tables.testAndClearReferenced(this.frames.occupant(frame), Reader.Review);
  }

  /** Puts a page that is in a frame into service, on its owner's account. `unasked` says that no fault called for it. */
  admit(page: Page, unasked: boolean): void {
    const owner = page.owner as Account;
    this.frames.setState(page.frame, FrameState.Resident);
    this.allocation.partitionOf(owner).admit(page, unasked);
    this.allocation.admitted?.(page.frame, owner);
  }

  /** Gives the policy a page again, if it was set aside for a lock. */
  unlock(page: Page): void {
    if (page.frame !== NONE && this.frames.stateOf(page.frame) === FrameState.Locked) this.admit(page, false);
  }

  /** Takes a page off whichever list its frame is on. The caller gives the frame its next state. */
  withdraw(page: Page): void {
    const owner = page.owner as Account;
    const state = this.frames.stateOf(page.frame);
    if (state === FrameState.Standby) this.pool.remove(page.frame);
    if (state === FrameState.Unswappable) this.unswappable.remove(page.frame);
    if (state !== FrameState.Resident) return;
    this.allocation.partitionOf(owner).remove(page);
    this.allocation.removed?.(page.frame, owner);
  }

  /** Unmaps a resident page, starts writing it if it is dirty, and puts it on standby. False if it has to stay. */
  evict(frame: number): boolean {
    const page = this.frames.occupant(frame);
    this.withdraw(page);
    if (page.isLocked) {
      this.frames.setState(frame, FrameState.Locked);
      return false;
    }
    if (!this.store.canWrite(page) && this.tables.isDirty(page)) {
      this.setAside(page);
      return false;
    }
    this.onEvict?.(page);
    page.isWorkingSet = true;
    if (!page.ticket) page.evictedAt = this.evictionsOfUsed++;
    this.tables.unmapEverywhere(page);
    this.clean(page);
    this.pool.addStandby(frame);
    this.endStandby(page);
    this.store.zram?.evicted(page);
    this.evictions++;
    return true;
  }

  /** Direct reclaim keeps an evicted page on standby only until it has been written. */
  endStandby(page: Page): void {
    const { frame } = page;
    if (this.features.reclaim !== "direct" || page.transfer) return;
    this.pool.remove(frame);
    this.frames.detach(page);
    this.pool.addFree(frame);
  }

  /** Gives the policy back as many of the pages that were set aside as swap now has room for. */
  readmitUnswappable(): void {
    for (let slots = this.store.swap.available; slots > 0 && this.unswappable.size > 0; slots--) {
      const page = this.frames.occupant(this.unswappable.oldest);
      this.withdraw(page);
      this.admit(page, true);
    }
  }

  /** Adds one frame to the pool. False if no page can be evicted. */
  evictAny(): boolean {
    this.readmitUnswappable();
    // zram may take the frame that an eviction frees.
    while ((this.evictLast !== undefined && this.evictOne(this.evictLast)) || this.evictOne()) {
      if (this.pool.size > 0) return true;
    }
    return this.store.zram?.compact() ?? false;
  }

  /**
   * Sees that the pool has a frame beyond its reserve, for a page that nobody needs yet and that would be charged to
   * `account`. False if that would take a page that is `spared`.
   */
  makeRoomAhead(account: Account | undefined, spared: PageTest): boolean {
    const { pool } = this;
    if (pool.hasSpare) return true;
    while (this.evictOne(spared, account) && pool.size < pool.settings.highPages);
    return pool.hasSpare;
  }

  /** Keeps the pool between its watermarks. The writes go out together, behind demand reads. */
  refillPool(): void {
    const { pool } = this;
    if (pool.size >= pool.settings.lowPages) return;
    while (pool.size < pool.settings.highPages && this.evictAny());
  }

  /** Starts writing a page out, if it is dirty, at rest, and there is room in swap. */
  clean(page: Page): void {
    if (!page.transfer && this.tables.isDirty(page) && this.store.canWrite(page)) writeBack(this, page);
  }

  wakeFlusher(): void {
    this.writeback?.flush();
  }

  /** Only Linux's policies take any notice of `markAccessed`. */
  get heedsAccesses(): boolean {
    return this.settings.policy.scans === true;
  }

  /** Tells the policy of a use that no page table will show it. */
  markAccessed(page: Page): void {
    this.partitionWith(page)?.markAccessed(page);
  }

  endWriteback(page: Page): void {
    if (!page.dirty) this.partitionWith(page)?.endWriteback(page);
  }

  /** Keeps a dirty page that swap has no room for out of the policy's way. */
  setAside(page: Page): void {
    this.frames.setState(page.frame, FrameState.Unswappable);
    this.unswappable.push(page.frame);
  }

  /** Undefined unless the policy manages the page. */
  private partitionWith({ frame, owner }: Page): Partition | undefined {
    return this.frames.stateOf(frame) === FrameState.Resident
      ? this.allocation.partitionOf(owner as Account)
      : undefined;
  }

  /** Evicts the next victim that can go. `prefetching` is the account that wants its frame for a prefetch. */
  private evictOne(spared?: PageTest, prefetching?: Account): boolean {
    const { allocation } = this;
    let frame: number;
    this.spared = spared;
    do frame = (prefetching && allocation.victimForPrefetch?.(prefetching)) ?? allocation.victim();
    while (frame !== NONE && !this.evict(frame));
    this.spared = undefined;
    return frame !== NONE;
  }
}
