import { NONE } from "../../../base/frame-list.js";
import { Timer } from "../../../machine/clock.js";
import type { Process } from "../../process/task.js";
import { pageOfObject } from "../../vm/memory.js";
import { type Blocking, Stall, stallOn, WaitQueue } from "../../wait.js";
import type { BlockRequest } from "../engine/block-request.js";
import type { Arrival, PrefetchRequest } from "../engine/request.js";
import type { Context } from "./context.js";
import { isTrueCopy } from "./copies.js";
import { keyOf, type PageName } from "./model.js";
import type { PlacedFile } from "./placement.js";
import type { Detection } from "./report.js";
import type { Ask, Item, Source } from "./source.js";
import { SOURCES } from "./sources.js";

/** When memory is short, a part is this share of it. Each is read when the program reaches the one before. */
const PART_SHARE = 1 / 8;
const MIN_PART_PAGES = 4;
/** A scenario that has been seen only once may be noise, so its parts start this small, and double. */
const FIRST_TRIAL_PART_PAGES = 4;
/** A hard fault that the fetch did not foresee costs one credit, one that it did earns two, and at none it stops. */
const MAX_CREDIT = 16;
/** A waiting program is let go if nothing is in flight at one of these looks, or if others keep the device this long. */
const LOOK_NS = 1e6;
const PATIENCE_NS = 100e6;

/** Brings one scenario onto the standby list: first the file's header, and then its pages, part by part. */
export class Fetch {
  private readonly source: Source;
  private readonly headerReads: BlockRequest[] = [];
  private readonly requests = new WeakSet<PrefetchRequest>();
  private readonly released = new WaitQueue();
  private readonly look = new Timer(() => this.checkProgress());
  private isAwaited = false;
  private headerBlocksLeft = 0;
  private pagesOnTheirWay = 0;
  private nextPosition = 0;
  private trialPages: number;
  private lastPart = new Set<string>();
  private partBefore = new Set<string>();
  /** The pages that were in memory when their turn came, and their places in the sequence. */
  private readonly passedOver = new Map<string, number>();
  private credit = MAX_CREDIT;

  constructor(
    private readonly context: Context,
    readonly file: PlacedFile,
    /** The frames count among this process's. */
    readonly process: Process,
    readonly record: Detection,
  ) {
    this.source = SOURCES[record.kind](context, file);
    this.trialPages = file.occurrences > 1 ? file.pages.length : FIRST_TRIAL_PART_PAGES;
    if (this.missingFrom(0, file.pages).length > 0) this.readHeader();
    else record.outcome = "complete";
  }

  get isOver(): boolean {
    return this.record.outcome !== "unfinished";
  }

  /** It has asked for something that has not arrived. */
  get isBusy(): boolean {
    return !this.isOver && this.headerBlocksLeft + this.pagesOnTheirWay > 0;
  }

  /** It is waiting for frames that cannot be spared, and whatever is behind it in the queue waits too. */
  get isStuck(): boolean {
    const { queue, system, decompressor } = this.context;
    return this.isBusy && queue.ledger.inFlight === 0 && !decompressor.isBusy && this.record.endNs < system.clock.nowNs;
  }

  /** Were the program to run now, its hard faults would only get in the way. */
  get holdsBack(): boolean {
    return this.isAwaited && this.isBusy && (this.headerBlocksLeft > 0 || this.source.isBatch);
  }

  /** The scenario has begun, so it is no longer a guess. */
  confirm(): void {
    this.isAwaited = true;
    if (this.headerBlocksLeft > 0) for (const blockRequest of this.headerReads) blockRequest.promote();
  }

  *awaitRelease(): Blocking<void> {
    const { clock } = this.context.system;
    if (!this.look.isSet) clock.set(this.look, clock.nowNs + LOOK_NS);
    while (this.holdsBack) yield stallOn(this.released, Stall.Io);
  }

  /** Takes each of the program's hard faults, avoided or not. When it reaches the last part, the next is read. */
  follow(key: string, isMajor: boolean): void {
    if (this.headerBlocksLeft > 0) return;
    if (isMajor && this.passedOver.has(key)) this.resumeAfter(this.passedOver.get(key) as number);
    if (this.isOver) return;
    const isForeseen = this.lastPart.has(key) || this.partBefore.has(key);
    this.credit = isForeseen ? Math.min(this.credit + 2, MAX_CREDIT) : this.credit - 1;
    if (this.credit === 0) this.abandon();
    else if (this.lastPart.has(key)) this.askForMore();
  }

  abandon(): void {
    this.passedOver.clear();
    if (this.isOver) return;
    this.record.outcome = "abandoned";
    for (const blockRequest of this.headerReads) blockRequest.cancel();
    this.context.queue.cancel((request) => this.requests.has(request));
    this.source.abandon?.();
    this.review();
  }

  /** The pages that are out of memory, of those that stand in the sequence from `first`. */
  private missingFrom(first: number, names: readonly PageName[]): Item[] {
    const { files, memory } = this.context.system;
    const objects = new Map(
      [...new Set(names.map(({ image }) => image))].map((image) => [image, files.objectNamed(image)]),
    );
    return names.flatMap((name, index) => {
      const object = objects.get(name.image);
      const page = object?.original && pageOfObject(memory, object, name.page);
      if (page?.frame === NONE) this.passedOver.delete(keyOf(name));
      else if (page) this.passedOver.set(keyOf(name), first + index);
      return page?.frame === NONE ? [{ page, position: first + index }] : [];
    });
  }

  /** A page that was passed over has been evicted since, so those after it may have been too. */
  private resumeAfter(position: number): void {
    this.passedOver.clear();
    this.record.outcome = "unfinished";
    this.record.endNs = this.context.system.clock.nowNs;
    this.nextPosition = position + 1;
    if (this.headerReads.length === 0) this.readHeader();
    else this.askForMore();
  }

  private readHeader(): void {
    this.headerBlocksLeft = this.file.headerBlocks;
    for (const block of this.file.blocks.slice(0, this.file.headerBlocks)) {
      const blockRequest = this.context.queue.read(block, (bytes) => {
        this.record.endNs = this.context.system.clock.nowNs;
        if (!bytes) this.abandon();
        else if (--this.headerBlocksLeft === 0) this.askForMore();
      });
      if (blockRequest) this.headerReads.push(blockRequest);
      else this.abandon();
    }
  }

  /** Asks for the next part that has a page out of memory. */
  private askForMore(): void {
    const { pages } = this.file;
    for (let isEmpty = true; isEmpty && this.nextPosition < pages.length; ) {
      const first = this.nextPosition;
      const names = pages.slice(first, first + this.partPages());
      const part = this.missingFrom(first, names);
      this.nextPosition += names.length;
      this.trialPages *= 2;
      isEmpty = part.length === 0;
      if (isEmpty) continue;
      this.partBefore = this.lastPart;
      this.lastPart = new Set(names.map(keyOf));
      this.record.parts++;
      this.source.fetch(part, this.ask);
    }
    this.review();
  }

  private partPages(): number {
    const { pool, reclaim } = this.context.system.memory;
    const wanted = Math.min(this.trialPages, this.file.pages.length - this.nextPosition);
    if (wanted + this.pagesOnTheirWay <= pool.free.size - pool.settings.highPages) return wanted;
    return Math.min(wanted, Math.max(MIN_PART_PAGES, Math.floor(reclaim.capacity * PART_SHARE)));
  }

  private readonly ask: Ask = (page, { block, hurry, receive = (arrival: Arrival) => arrival.finish(true) } = {}) => {
    const { record, context } = this;
    let isOnItsWay = true;
    const settle = (): void => {
      if (!isOnItsWay) return;
      isOnItsWay = false;
      this.pagesOnTheirWay--;
      record.endNs = context.system.clock.nowNs;
      this.review();
    };
    const checked = (arrival: Arrival): Arrival => ({
      bytes: () => arrival.bytes(),
      finish(isRead) {
        const isGood = isRead && (block === undefined || isTrueCopy(page, arrival.bytes()));
        record.pages += Number(isGood);
        arrival.finish(isGood);
        settle();
      },
    });
    const ended: PrefetchRequest["ended"] = (outcome) => {
      record.used += Number(outcome === "used");
      if (outcome !== "used") context.ofStoredLaunches.delete(page);
      settle();
    };
    const { account } = this.process;
    const request: PrefetchRequest = {
      page,
      account,
      block,
      hurry,
      ended,
      receive: (arrival) => receive(checked(arrival)),
    };
    this.requests.add(request);
    if (record.origin === "launch") context.ofStoredLaunches.add(page);
    if (context.queue.add(request)) this.pagesOnTheirWay++;
  };

  private checkProgress(): void {
    const { clock, memory } = this.context.system;
    const isDeviceShared = memory.store.storage.queueDepth > this.context.queue.ledger.inFlight;
    const isStarved = isDeviceShared && clock.nowNs - this.record.endNs > PATIENCE_NS;
    if (this.isStuck || isStarved) this.isAwaited = false;
    else clock.set(this.look, clock.nowNs + LOOK_NS);
    this.review();
  }

  private review(): void {
    if (!this.isOver && !this.isBusy && this.nextPosition === this.file.pages.length) this.record.outcome = "complete";
    if (this.holdsBack) return;
    this.context.system.clock.cancel(this.look);
    this.released.wakeAll();
  }
}
