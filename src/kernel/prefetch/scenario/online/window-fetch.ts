import { NONE } from "../../../../base/frame-list.js";
import type { Task } from "../../../process/task.js";
import type { Fault } from "../../../vm/fault.js";
import { FrameState } from "../../../vm/frames.js";
import type { Page, PageTest } from "../../../vm/page.js";
import { type Blocking, Stall, WaitQueue } from "../../../wait.js";
import { type Arrival, needsRead, type PrefetchRequest } from "../../engine/request.js";
import type { Context } from "../context.js";
import { isTrueCopy } from "../copies.js";
import { type Detection, noteDetection, type Trigger } from "../report.js";
import { isAsInFile } from "./copier.js";
import { type Learnt, MIN_SLACK } from "./learnt.js";
import type { PageKeys } from "./page-keys.js";
import { leastWindowPages, windowPages } from "./window-size.js";

/** Pages that are in memory do not count towards a window, until it is this many times as long. */
const MAX_STRETCH = 4;
/** A hard fault that the fetch did not foresee costs one credit, one that it did earns two, and at none it stops. */
const MAX_CREDIT = 16;
/** A task that waits for a whole part is let go if no page arrives for this long. */
const PATIENCE_NS = 30e6;

/** What the fetches of a run share. */
export interface FetchContext extends Context {
  readonly keys: PageKeys;
  readonly fetches: Set<WindowFetch>;
  /** Whether any that is fresh spares a page. */
  readonly isSpared: PageTest;
}

/** Whom a fetch is for. */
export interface Owner {
  readonly task: Task;
  /** Pages that the task uses all the time, which no fetch may evict. */
  readonly hotPages: ReadonlySet<Page>;
}

/**
 * Brings a scenario that was learnt in this run onto the standby list, in parts. It keeps a window of the sequence ahead
 * of the task, and reads on each time that the task has gone half way through it.
 */
export class WindowFetch {
  /** It came from an epilogue, and the scenario has not begun. */
  isGuess: boolean;
  /** The pages that it has read, and those of them that a task went on to touch. */
  read = 0;
  used = 0;
  /** The most frames that it has needed at once since the scenario began, with those by which it refills the pool. */
  peakFrames = 0;
  /** The pages that it asked for as a guess. */
  guessedPages = 0;
  private readonly pages: readonly number[];
  private readonly positions: ReadonlyMap<number, number>;
  private readonly slack: number;
  /** The slack of a scenario that keeps no close order, or else 0. */
  private readonly disorder: number;
  /** The place of the next page that the task should need, the place at which to read on, and the window's end. */
  private next: number;
  private refillAt = 0;
  private end = 0;
  /** For a scenario that may be noise the window starts small, and each fault that it foresees adds two pages. */
  private trialPages: number;
  private evictionsAtRefill = 0;
  private credit = MAX_CREDIT;
  /** The pages that the task is about to need, and their places. The fetch evicts none of them. */
  private spared = new Map<Page, number>();
  /** The requests that have been made and have not brought their page. */
  private readonly awaited = new Map<Page, PrefetchRequest>();
  /** The keys of the pages that it has read, and that no task has touched. */
  private readonly unused = new Set<number>();
  private readonly arrived = new WaitQueue();
  private isSorted = false;
  private isCaughtUp = false;
  private record: Detection | undefined = undefined;
  readonly spares = (page: Page): boolean =>
    this.owner.hotPages.has(page) || (this.spared.get(page) ?? NONE) >= Math.max(0, this.next - this.disorder);

  constructor(
    private readonly context: FetchContext,
    readonly scenario: Learnt,
    private readonly owner: Owner,
    readonly trigger: Trigger,
    next: number,
    isTrusted: boolean,
  ) {
    ({ pages: this.pages, positions: this.positions, slack: this.slack } = scenario);
    this.isGuess = trigger === "epilogue";
    this.disorder = this.slack > MIN_SLACK ? this.slack : 0;
    this.next = Math.max(0, next - this.disorder);
    this.trialPages = isTrusted ? Number.POSITIVE_INFINITY : leastWindowPages(context);
    context.fetches.add(this);
    this.refill();
  }

  get hasAsked(): boolean {
    return this.record !== undefined;
  }

  /** A window that stands still while half of RAM is evicted loses its claim on memory. */
  get isFresh(): boolean {
    const { evictions, capacity } = this.context.system.memory.reclaim;
    return evictions - this.evictionsAtRefill <= this.guessedPages + capacity / 2;
  }

  get isAtEnd(): boolean {
    return this.next + MIN_SLACK >= this.pages.length;
  }

  get isLost(): boolean {
    return this.credit <= 0;
  }

  /** The first pages of many scenarios are the same, so a few of them do not prove a guess right. */
  get mayBeWrongGuess(): boolean {
    return this.trigger === "epilogue" && this.used * 2 < this.read;
  }

  /** The task has caught up with a part that is being read in block order, where its faults would only move the arm. */
  get holdsBack(): boolean {
    return this.isCaughtUp && this.awaited.size > 0;
  }

  /** The scenario has begun, so it is no longer a guess. */
  confirm(): void {
    this.isGuess = false;
    this.refill();
  }

  /** Takes each of the task's hard faults, avoided or not. False if it is not in or near the window. */
  follow(key: number, { isMajor, kind }: Fault): boolean {
    const position = this.positions.get(key) ?? NONE;
    // It may have gone far through pages that were in memory, if it has passed over none that was fetched.
    const isTooFar = position >= this.end + this.slack && this.awaited.size + this.unused.size > 0;
    if (position === NONE || position < this.next - 2 * this.slack || isTooFar) {
      this.credit--;
      return false;
    }
    this.credit = Math.min(this.credit + 2, MAX_CREDIT);
    this.trialPages += 2;
    this.next = Math.max(this.next, position + 1);
    if (this.isGuess) this.confirm();
    else if (this.next >= this.refillAt || (isMajor && this.awaited.size === 0)) this.refill();
    this.isCaughtUp = kind !== "standby" && this.isSorted;
    return true;
  }

  *awaitPart(): Blocking<void> {
    const { clock } = this.context.system;
    for (let untilNs = 0, read = NONE; this.holdsBack; ) {
      if (read !== this.read) [untilNs, read] = [clock.nowNs + PATIENCE_NS, this.read];
      if (clock.nowNs >= untilNs) break;
      yield { queues: [this.arrived], untilNs, isStall: true, pressure: Stall.Io };
    }
    this.isCaughtUp = false;
  }

  stop(): void {
    if (this.record?.outcome === "unfinished" && (this.isLost || this.awaited.size > 0)) {
      this.record.outcome = "abandoned";
    }
    if (!this.mayBeWrongGuess) for (const key of this.unused) this.scenario.readInVain.add(key);
    this.withdraw();
    this.spared = new Map();
    this.context.fetches.delete(this);
  }

  /** A guess may be waiting for frames, and everything behind it in the queue would wait too. */
  giveWay(): void {
    if (this.isGuess) this.withdraw();
  }

  /** Takes back the requests that have not started. */
  private withdraw(): void {
    if (this.awaited.size === 0) return;
    this.context.queue.cancel((request) => this.awaited.get(request.page) === request);
    this.awaited.clear();
    this.arrived.wakeAll();
  }

  private refill(): void {
    const { context } = this;
    const { reclaim, pool } = context.system.memory;
    this.evictionsAtRefill = reclaim.evictions;
    const size = this.windowPages();
    const part = this.moveWindow(size);
    if ((context.isDisk || this.trigger === "epilogue") && (part.length > 0 || !this.isGuess)) this.keepWindow();
    if (part.length > 0) {
      for (const fetch of context.fetches) if (fetch !== this) fetch.giveWay();
      this.isSorted = context.isDisk && part.some(({ page }) => this.copyOf(page) === undefined);
      if (this.isSorted) part.sort((a, b) => this.blockOf(a.page) - this.blockOf(b.page));
      this.record ??= this.newRecord();
      this.record.parts++;
      for (const { page, key } of part) this.ask(page, key, this.record);
      const { lowPages, highPages } = pool.settings;
      const frames = Math.min(size, this.awaited.size + this.unused.size) + highPages - lowPages;
      if (this.isGuess) this.guessedPages = part.length;
      else this.peakFrames = Math.max(this.peakFrames, frames);
    }
    this.review();
  }

  /** Gives the pages to ask for. It looks at the whole window, since a page that was in memory may have been evicted. */
  private moveWindow(size: number): { page: Page; key: number }[] {
    const { keys, system } = this.context;
    const { space, account } = this.owner.task;
    const limit = Math.min(this.pages.length, this.next + MAX_STRETCH * size);
    const part = [];
    let frames = 0;
    this.refillAt = this.next + Math.ceil(size / 2);
    this.spared = new Map();
    for (this.end = this.next; this.end < limit && frames < size; this.end++) {
      const key = this.pages[this.end];
      const page = keys.pageOf(key, space);
      if (!page) continue;
      if (this.end < this.next + size) this.spared.set(page, this.end);
      const isWanted = !this.awaited.has(page) && needsRead(system.memory, { page, account });
      if (isWanted) part.push({ page, key });
      if (isWanted || this.awaited.has(page) || this.unused.has(key)) frames++;
    }
    return part;
  }

  /**
   * In a cycle, the pages that are needed next are the oldest, so they are the first to go. On a disk each costs a
   * seek, and a guess evicts many. There, faults evict the window's pages last, and evicted ones are taken back.
   */
  private keepWindow(): void {
    const { memory } = this.context.system;
    const { account } = this.owner.task;
    memory.reclaim.evictLast ??= this.context.isSpared;
    for (const page of this.spared.keys()) {
      if (page.frame === NONE || page.ticket || memory.frames.stateOf(page.frame) !== FrameState.Standby) continue;
      if (memory.reclaim.makeRoomAhead(account, this.spares)) memory.activate(page, account, true);
    }
  }

  private windowPages(): number {
    const { context, isGuess, disorder } = this;
    const sharers = [...context.fetches].filter(({ isFresh }) => isFresh).length;
    const size = windowPages(context, { sharers, disorder, guessShare: isGuess ? this.scenario.guessShare : 0 });
    return Math.min(size, this.trialPages);
  }

  private blockOf(page: Page): number {
    return this.copyOf(page) ?? page.block;
  }

  private copyOf(page: Page): number | undefined {
    return isAsInFile(this.context.system.memory, page) ? this.scenario.copies?.blocks.get(page) : undefined;
  }

  private ask(page: Page, key: number, record: Detection): void {
    const { queue, system } = this.context;
    const block = this.copyOf(page);
    const settle = (): void => {
      if (this.awaited.get(page) !== request) return;
      this.awaited.delete(page);
      this.review();
    };
    const receive = (arrival: Arrival): void => {
      const isGood = block === undefined || isTrueCopy(page, arrival.bytes());
      record.pages = this.read += Number(isGood);
      record.endNs = system.clock.nowNs;
      if (isGood) this.unused.add(key);
      arrival.finish(isGood);
      settle();
    };
    const ended: PrefetchRequest["ended"] = (outcome) => {
      record.used = this.used += Number(outcome === "used");
      if (outcome === "used") this.unused.delete(key);
      settle();
    };
    const request: PrefetchRequest = {
      page,
      account: this.owner.task.account,
      block,
      spares: this.spares,
      receive,
      ended,
    };
    if (queue.add(request)) this.awaited.set(page, request);
  }

  private review(): void {
    if (this.awaited.size > 0) return;
    if (this.record && this.end === this.pages.length) this.record.outcome = "complete";
    this.arrived.wakeAll();
  }

  private newRecord(): Detection {
    const { system, activity } = this.context;
    const { copies } = this.scenario;
    const how = { kind: copies ? "copies" : "references", fragments: copies ? 1 : 0, online: true } as const;
    return noteDetection(activity, this.scenario, { trigger: this.trigger, ...how }, system.clock.nowNs);
  }
}
