import { NONE } from "../../base/frame-list.js";
import { type Clock, Timer } from "../../machine/clock.js";
import type { Hardware } from "../../machine/hardware.js";
import type { Storage } from "../../machine/storage.js";
import type { Bill } from "../costs.js";
import type { Codec } from "../host.js";
import { type Blocking, Stall, stallOn, WaitQueue } from "../wait.js";
import { BackingStore } from "./backing-store.js";
import { DirectReclaim } from "./direct-reclaim.js";
import type { Features } from "./features.js";
import { FrameState, FrameTable } from "./frames.js";
import { type Holder, Holds } from "./holds.js";
import { KernelMemory } from "./kernel-memory.js";
import { pagesFor } from "./layout.js";
import { type Account, type MemoryObject, type Page, pagesBetween } from "./page.js";
import type { PageTables } from "./page-tables.js";
import { Pool, type PoolSettings } from "./pool.js";
import type { Readahead } from "./readahead.js";
import { Reclaim, type ReclaimSettings } from "./reclaim.js";
import { Zram, type ZramSettings } from "./zram/zram.js";

export interface MemorySettings extends ReclaimSettings {
  readonly swapPages: number;
  readonly pool: PoolSettings;
  /** With these two, swap is compressed memory and not a part of the device. */
  readonly zram?: ZramSettings;
  readonly codec?: Codec;
  /** Called, from the event queue, when no frame can be had and none is on its way. It must end a process. */
  readonly outOfMemory: () => void;
}

/** Where the bytes that start at an address are now, and how many of them lie together there. `length` are wanted. */
export type Redirect = (space: object, address: number, length: number) => readonly [address: number, bytes: number];

/** Physical memory: gives out frames, fills them, and takes them back. */
export class Memory {
  readonly frames: FrameTable;
  readonly pool: Pool;
  readonly store: BackingStore;
  readonly reclaim: Reclaim;
  readonly tables: PageTables;
  readonly holds: Holds;
  readonly features: Features;
  readonly kernel: KernelMemory = new KernelMemory(this);
  /** Set by a prefetcher that works inside faults. */
  readahead: Readahead | undefined = undefined;
  /** Set by a study that traces an image. It hears of the kernel's uses of a task's memory, and may have moved them. */
  redirect: Redirect | undefined = undefined;
  /** How often a frame was wanted from the pool and it was empty. */
  timesDry = 0;
  timesOutOfMemory = 0;
  /** The page that was in the frame last claimed. */
  lastVictim: Page | undefined = undefined;
  /** Woken by whatever may let a task have a frame that it could not get before. */
  private readonly changed = new WaitQueue();
  /** By frame. A page's own count will not do: before a claimant runs, the page may have left and failed elsewhere. */
  private readonly failedPageOuts = new Map<number, number>();
  private readonly direct: DirectReclaim | undefined;
  private readonly clock: Clock;
  private readonly outOfMemory: Timer;

  constructor(
    hardware: Hardware,
    storage: Storage,
    readonly bill: Bill,
    settings: MemorySettings,
  ) {
    this.clock = hardware.clock;
    this.outOfMemory = new Timer(() => {
      this.timesOutOfMemory++;
      settings.outOfMemory();
      this.changed.wakeAll();
    });
    this.frames = new FrameTable(hardware, bill);
    this.pool = new Pool(this.frames, settings.pool);
    const zram = settings.zram && new Zram(this, this.clock, storage, settings.codec as Codec, settings.zram);
    this.store = new BackingStore(storage, settings.swapPages, bill, settings.features.reuseSlots, zram);
    this.reclaim = new Reclaim(hardware, this.frames, this.pool, this.store, bill, this.changed, settings);
    this.features = settings.features;
    if (this.features.reclaim === "direct") this.direct = new DirectReclaim(this.reclaim, this.pool, this.changed);
    this.tables = this.reclaim.tables;
    this.holds = new Holds(this.changed);
    storage.onCompletion = (frame, failed) => this.finishTransfer(this.frames.occupant(frame), failed);
  }

  /**
   * Gives an empty, claimed frame, waiting for a page-out if need be. The caller must use it or free it before it waits
   * again. A frame for a page is charged to the holder's account, and a frame for a page table is not.
   */
  *takeFrame(holder: Holder, use: "page" | "table"): Blocking<number> {
    // With zram, evicting takes the task's own time, which is memory pressure.
    const compressor = this.store.zram && holder;
    let frame = use === "page" ? this.giveUpOwnFrame(holder.account) : NONE;
    if (this.reclaim.allocation.pageInFirst) frame = NONE;
    for (; ; frame = NONE) {
      while (frame === NONE) {
        if (this.direct && this.pool.size === 0) yield* this.makeRoom(holder, 1);
        compressor?.setReclaiming?.(true);
        frame = this.nextFromPool(holder);
        compressor?.setReclaiming?.(false);
        if (frame === NONE) yield stallOn(this.changed, Stall.Memory);
      }
      const victim = this.claim(frame);
      compressor?.setReclaiming?.(true);
      this.reclaim.refillPool();
      compressor?.setReclaiming?.(false);
      if (victim?.transfer && !(yield* this.awaitPageOut(victim))) continue;
      this.lastVictim = victim;
      if (!this.kernel.isShort) return frame;
      this.kernel.keep(frame);
    }
  }

  /** Whether `takeFrame` would only take the pool's next frame, and not wait. `takeReadyFrame` does just that. */
  hasReadyFrame(holder: Holder): boolean {
    const { pool } = this;
    if (pool.size === 0 || this.reclaim.allocation.ownVictim || this.store.zram || this.kernel.isShort) return false;
    return !this.holds.mustGiveWay(holder) && !this.frames.pageIn(pool.next)?.transfer;
  }

  takeReadyFrame(): number {
    const frame = this.pool.next;
    this.lastVictim = this.claim(frame);
    this.reclaim.refillPool();
    return frame;
  }

  /** As `takeFrame`, for a page that is read ahead, but it waits for no other task. NONE if no page can be evicted. */
  *takeSpareFrame(holder: Holder): Blocking<number> {
    if (this.holds.mustGiveWay(holder) || (this.pool.size === 0 && !this.reclaim.evictAny())) return NONE;
    const frame = this.pool.next;
    const victim = this.claim(frame);
    this.reclaim.refillPool();
    return victim?.transfer && !(yield* this.awaitPageOut(victim)) ? NONE : frame;
  }

  /** Under direct reclaim, tries to see that so many frames can then be taken together. */
  *makeRoom(holder: Holder, frames: number): Blocking<void> {
    if (!this.direct || this.pool.size >= frames || this.holds.mustGiveWay(holder)) return;
    this.timesDry++;
    yield* this.direct.makeRoom(holder, frames);
    this.changed.wakeAll();
  }

  freeFrame(frame: number): void {
    this.pool.addFree(frame);
    this.changed.wakeAll();
  }

  /** Takes a frame out of the pool, and gives the page that was in it. The page stays until its write has ended. */
  claim(frame: number): Page | undefined {
    const victim = this.frames.pageIn(frame);
    this.pool.remove(frame);
    this.frames.setState(frame, FrameState.Claimed);
    if (victim && !victim.transfer) this.frames.detach(victim);
    return victim;
  }

  /** Gives a page a claimed frame. Its contents are the caller's business. */
  install(page: Page, frame: number, owner: Account): void {
    this.frames.attach(frame, page);
    page.owner = owner;
    page.dirty = false;
    page.isLazilyFreed = false;
  }

  /** Takes a page back from the standby list. That draws on the pool like any other fault. */
  activate(page: Page, owner: Account, unasked = false): void {
    const isPaidFor = this.reclaim.allocation.chargePrefetch && this.pool.prefetched.has(page.frame);
    this.reclaim.withdraw(page);
    if (!isPaidFor) this.giveUpOwnFrame(owner);
    page.owner = owner;
    this.reclaim.admit(page, unasked);
  }

  /**
   * Ends a transfer that no fault started. The page goes on standby, clean and with its block. A failure is not held
   * against it: whoever needs the page will read it again.
   */
  finishPrefetch(page: Page, failed: boolean): void {
    const { frame } = page;
    page.endTransfer();
    if (page.users === 0) {
      this.bury(page);
    } else if (failed) {
      this.frames.detach(page);
      this.freeFrame(frame);
    } else {
      this.pool.addPrefetched(frame);
      this.changed.wakeAll();
    }
  }

  /** Ends one use of a page. With the last, its frame and its slot are freed. */
  release(page: Page): void {
    if (--page.users > 0) return;
    const { frame } = page;
    if (frame !== NONE) {
      this.tables.unmapEverywhere(page);
      this.reclaim.withdraw(page);
      if (this.frames.stateOf(frame) !== FrameState.Claimed) this.frames.setState(frame, FrameState.Transit);
    }
    if (!page.transfer) this.bury(page);
  }

  /** Ends one use of an object. With the last, its pages are released. */
  releaseObject(object: MemoryObject): void {
    if (--object.users === 0) this.dropPagesFrom(object, 0);
  }

  /** Releases every page of an object that lies wholly at or beyond `offset` bytes. */
  dropPagesFrom(object: MemoryObject, offset: number): void {
    object.originalBytes = Math.min(object.originalBytes, offset);
    this.dropPages(object, pagesFor(offset), Number.POSITIVE_INFINITY);
  }

  dropPages(object: MemoryObject, first: number, end: number): void {
    for (const [index, page] of pagesBetween(object.pages, first, end)) {
      object.pages.delete(index);
      this.release(page);
    }
  }

  /** If the allocation scheme says that the account has had enough, evicts one of its pages and gives the frame. */
  private giveUpOwnFrame(account: Account): number {
    const frame = this.reclaim.allocation.ownVictim?.(account) ?? NONE;
    return frame !== NONE && this.reclaim.evict(frame) && this.frames.stateOf(frame) !== FrameState.Zram ? frame : NONE;
  }

  /** The pool's next frame, after refilling it if it is dry. NONE means that the holder must wait. */
  private nextFromPool(holder: Holder): number {
    const { holds } = this;
    if (holds.mustGiveWay(holder)) return NONE;
    this.store.zram?.takeOwedFrames();
    if (this.pool.size > 0) return this.pool.next;
    this.timesDry++;
    holds.enlist(holder);
    do {
      if (this.reclaim.evictAny()) return this.pool.next;
      if (this.pool.prefetched.size > 0) return this.pool.prefetched.oldest;
    } while (holds.overtake(holder));
    holds.reserveFrames(holder);
    const onTheirWay = this.frames.countIn(FrameState.Transit) + this.frames.countIn(FrameState.Claimed);
    if (onTheirWay === 0 && holds.isFirst(holder)) this.clock.set(this.outOfMemory, 0);
    return NONE;
  }

  /** Waits for a claimed frame to be emptied. False if the write failed, so that the page keeps the frame. */
  private *awaitPageOut(page: Page): Blocking<boolean> {
    const { frame } = page;
    const failures = this.failedPageOuts.get(frame);
    const isOurs = (): boolean => this.failedPageOuts.get(frame) === failures;
    let wasKilled = true;
    try {
      while (this.frames.pageIn(frame) === page && isOurs()) {
        this.store.storage.promote(frame);
        yield page.transferred();
      }
      wasKilled = false;
      return isOurs();
    } finally {
      if (wasKilled && isOurs()) this.abandonClaim(frame);
      // A task that saw this frame on its way must look again.
      this.changed.wakeAll();
    }
  }

  private abandonClaim(frame: number): void {
    const page = this.frames.pageIn(frame);
    if (!page) this.freeFrame(frame);
    else if (page.users > 0) this.pool.addStandby(frame);
    else this.frames.setState(frame, FrameState.Transit);
  }

  /** The device's interrupt. */
  private finishTransfer(page: Page, failed: boolean): void {
    const { frame } = page;
    const state = this.frames.stateOf(frame);
    this.store.finishTransfer(page, failed);
    if (page.users === 0) {
      this.bury(page);
    } else if (state === FrameState.Transit && failed) {
      page.errors++;
      this.frames.detach(page);
      this.freeFrame(frame);
    } else if (state === FrameState.Transit) {
      this.store.dropSlotIfScarce(page);
      this.reclaim.admit(page, false);
    } else if (state === FrameState.Standby || state === FrameState.Claimed) {
      this.finishPageOut(page, state);
    } else {
      this.reclaim.endWriteback(page);
    }
    this.changed.wakeAll();
  }

  /** An evicted page is still dirty if its write failed, or if it was changed while an earlier write was under way. */
  private finishPageOut(page: Page, state: FrameState): void {
    this.reclaim.clean(page);
    if (page.transfer) return;
    if (page.dirty) {
      page.errors++;
      this.failedPageOuts.set(page.frame, (this.failedPageOuts.get(page.frame) ?? 0) + 1);
      this.reclaim.withdraw(page);
      this.reclaim.setAside(page);
    } else if (state === FrameState.Claimed) {
      this.frames.detach(page);
    } else {
      this.reclaim.endStandby(page);
    }
  }

  /** Frees what a dead page has, once the device is done with it. A claimed frame goes to its claimant. */
  private bury(page: Page): void {
    const { frame } = page;
    this.store.dropBlock(page);
    if (frame !== NONE) this.frames.detach(page);
    if (frame !== NONE && this.frames.stateOf(frame) !== FrameState.Claimed) this.freeFrame(frame);
    else this.changed.wakeAll();
  }
}

/** A page of an object, unless it is past the end or the device has no room for the file. */
export function pageOfObject({ store }: Memory, object: MemoryObject, index: number): Page | undefined {
  return index >= 0 && store.hasRoomFor(object) ? store.pageOf(object, index) : undefined;
}
