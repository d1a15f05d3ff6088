/** The page-fault path. Whatever was learnt before a wait may be false after it, so each wait starts the fault over. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { Blocking } from "../wait.js";
import type { AddressSpace } from "./address-space.js";
import { mapAround } from "./fault-around.js";
import { FrameState } from "./frames.js";
import type { Holder } from "./holds.js";
import { pageNumber } from "./layout.js";
import type { Memory } from "./memory.js";
import type { Page } from "./page.js";
import type { Access, FileRead } from "./readahead.js";
import { isAdvised, objectBytesAt, objectIndex, PROT_WRITE, type Region } from "./regions.js";

/** A major fault starts a read: of code or other read-only file contents, of initialized data, or from swap. */
const MAJOR_KINDS = ["code", "data", "swap"] as const;
/** A minor one clears a frame, copies a page, takes one from standby, waits for a read, or only fills in an entry. */
const MINOR_KINDS = ["zero", "copy", "standby", "inFlight", "resident"] as const;
export const FAULT_KINDS = [...MAJOR_KINDS, ...MINOR_KINDS] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** Why a fault cannot be resolved: no region, not allowed, or past the end of a file or unreadable. */
export type Refusal = "unmapped" | "protection" | "bus";

export interface Faulter extends Holder {
  readonly space: AddressSpace;
  /** Called as soon as a fault's kind is known, which for a major fault is when its read has been queued. */
  faulted(fault: Fault): void;
  /** Lets a debugger follow the `work` of a fault, by giving a generator to run in its place. */
  traceFault?(fault: Fault, work: Blocking<Refusal | undefined>): Blocking<Refusal | undefined> | undefined;
}

/** One need for a page. */
export class Fault implements Access {
  kind: FaultKind | undefined = undefined;
  isMajor = false;
  /** This is the first use of a page that was prefetched. */
  wasPrefetched = false;
  page: Page | undefined = undefined;
  /** The page that gave up its frame for this one. */
  victim: Page | undefined = undefined;
  region: Region | undefined = undefined;
  /** For a system call: what it is reading, or that it will write the whole page, which then need not be read. */
  read: FileRead | undefined = undefined;
  overwrites = false;
  /** Readahead has been told of it. */
  private hasLooked = false;
  /** The page that it has cleared or copied. */
  private made: Page | undefined = undefined;
  private readonly memory: Memory;

  constructor(
    readonly task: Faulter,
    /** NONE when a system call wants a page of a file by its offset. */
    readonly address: number,
    readonly isWrite: boolean,
    private readonly isFetch = false,
    /** The CPU's, if it raised the fault. */
    readonly errorCode?: number,
  ) {
    this.memory = task.space.memory;
  }

  /** Reading a file can stall a task just as a fault does, but as in Linux it is not counted as one. */
  get isCounted(): boolean {
    return this.address !== NONE;
  }

  get virtualPage(): number {
    return pageNumber(this.address);
  }

  get isOrdinaryFault(): boolean {
    return this.region !== undefined && !isAdvised(this.region);
  }

  /** Maps the page at the address, or says why not. The page stays pinned until the task's holds are released. */
  resolve(): Blocking<Refusal | undefined> {
    const work = this.findAndMap();
    return this.task.traceFault?.(this, work) ?? work;
  }

  private *findAndMap(): Blocking<Refusal | undefined> {
    const { task, memory, isWrite, virtualPage } = this;
    const { space } = task;
    memory.bill.charge(memory.bill.costs.fault);
    for (let isThrottled = false; ; ) {
      const region = space.regionToTouch(virtualPage);
      if (!region) return "unmapped";
      if (region.protection === 0 || (isWrite && !(region.protection & PROT_WRITE))) return "protection";
      if (this.isFetch && !space.mayExecute(region)) return "protection";
      this.region = region;

      if (!hasTable(space, virtualPage)) {
        yield* addTable(task, virtualPage);
        continue;
      }
      if (this.wantsZeroPage(region, virtualPage)) {
        if (memory.kernel.zeroPage) return this.map(region, memory.kernel.zeroPage);
        yield* memory.kernel.addZeroPage(task);
        continue;
      }
      const page = this.findPage(region, virtualPage);
      if (!page) return "bus";
      this.hold(page);
      if (this.isMappedAround(region, page)) return this.map(region, page);

      const ahead = this.lookUp(page);
      if (ahead) {
        yield* this.readAhead(page, ahead);
      } else if (page.frame === NONE && !memory.readahead && memory.hasReadyFrame(task)) {
        // What `bringIn` would do, without the cost of its generators.
        const { errors } = page;
        this.miss(page);
        this.fill(page, memory.takeReadyFrame());
        if (page.transfer === "read") yield page.transferred();
        if (page.errors !== errors) return "bus";
      } else if (!memory.frames.isInService(page)) {
        if (!(yield* this.bringIn(page))) return "bus";
      } else if (this.needsCopy(region, virtualPage, page)) {
        yield* this.copy(virtualPage, page);
      } else if (isWrite && page.object?.isWrittenBack && !isThrottled) {
        isThrottled = true;
        yield* memory.reclaim.writeback?.throttle() ?? [];
      } else {
        return this.map(region, page);
      }
    }
  }

  /** Gets a page of an object into service for a system call. False if it died meanwhile, or cannot be read. */
  *fetch(page: Page): Blocking<boolean> {
    for (;;) {
      if (page.users === 0) return false;
      this.hold(page);
      const ahead = this.lookUp(page);
      if (ahead) yield* this.readAhead(page, ahead);
      else if (this.memory.frames.isInService(page)) return true;
      else if (!(yield* this.bringIn(page))) return false;
    }
  }

  private wantsZeroPage({ object }: Region, virtualPage: number): boolean {
    return this.memory.features.zeroPage && !this.isWrite && !object && !this.task.space.privatePages.get(virtualPage);
  }

  private get isMapped(): boolean {
    return this.isCounted && this.memory.tables.pageAt(this.task.space.entryFor(this.virtualPage)) !== undefined;
  }

  /** Does the fault-around that a read of an object's page calls for, and says whether that has mapped the page. */
  private isMappedAround(region: Region, page: Page): boolean {
    if (this.memory.features.faultAround <= PAGE_SIZE || this.isWrite || !page.object) return false;
    mapAround(this.task.space, this.task.account, region, this.virtualPage);
    return this.isMapped;
  }

  /** Tells readahead, once, of a page that is in RAM or on its way. Gives the pages that it wants read, if any. */
  private lookUp(page: Page): readonly Page[] | undefined {
    const { readahead } = this.memory;
    if (!readahead || this.hasLooked || page.frame === NONE || this.isMapped) return undefined;
    this.hasLooked = true;
    const pages = readahead.found(this, page);
    return pages.length > 0 ? pages : undefined;
  }

  /** A page that is on its way is reported first, as it may arrive while the task waits for frames. */
  private *readAhead(page: Page, pages: readonly Page[]): Blocking<void> {
    if (page.transfer === "read") this.report("inFlight", page);
    yield* this.makeRoomFor(pages);
    yield* this.memory.readahead?.start(this, pages) ?? [];
  }

  /** Reads that start at one instant can merge, so the reclaim that they need comes before them all. */
  private makeRoomFor(pages: readonly Page[]): Blocking<void> {
    return this.memory.makeRoom(this.task, pages.filter(({ frame, block }) => frame === NONE && block !== NONE).length);
  }

  /** Ends the fault. A private page that has no entry, and that this fault has not made, is back from swap. */
  private map(region: Region, page: Page): undefined {
    const { memory, isWrite } = this;
    const { features, store } = memory;
    const isSwapIn = !page.object && page !== this.made && !this.isMapped;
    // A 32-bit Linux cannot tell that a page in the swap cache has one user without taking it out.
    const freesSlot = features.reuseSlots ? isSwapIn || features.mode === "i386" : store.swap.isSynchronous;
    if (freesSlot && isWrite && !page.object && !page.transfer) store.dropBlock(page);
    if (isWrite && page.object?.isWrittenBack) memory.reclaim.writeback?.markDirty(page);
    this.task.space.mapPage(region, this.virtualPage, page, isSwapIn && !isWrite && features.readOnlySwapIn);
    this.report("resident", page);
    return undefined;
  }

  /** The page that shows at a virtual page: one of the process's own, the object's, or a new one of zeroes. */
  private findPage(region: Region, virtualPage: number): Page | undefined {
    const { privatePages } = this.task.space;
    const own = privatePages.get(virtualPage);
    if (own) return own;
    if (region.object) return this.memory.store.pageOf(region.object, objectIndex(region, virtualPage));
    // What is mapped there can only be the shared zero page.
    if (this.isMapped) this.memory.tables.unmap(this.task.space.entryFor(virtualPage));
    const fresh = this.memory.store.newPage(undefined, virtualPage);
    privatePages.add(virtualPage, fresh);
    return fresh;
  }

  /** Pins the page, and gives a prefetcher that read it the credit. */
  private hold(page: Page): void {
    this.memory.holds.pin(this.task, page);
    if (!page.ticket) return;
    this.wasPrefetched = true;
    page.ticket.redeem(this.task.account);
  }

  /** Takes a page one step towards service. False if the read that this fault started has failed. */
  private *bringIn(page: Page): Blocking<boolean> {
    const { memory, task } = this;
    if (page.frame !== NONE && memory.frames.stateOf(page.frame) !== FrameState.Standby) {
      // It is being read, or written out of a frame that another task has claimed.
      if (page.transfer === "read") this.report("inFlight", page);
      memory.store.storage.promote(page.frame);
      yield page.transferred();
      return true;
    }
    this.miss(page);
    if (page.frame !== NONE) {
      memory.activate(page, task.account);
      this.report("standby", page);
      return true;
    }

    const isRead = page.block !== NONE && !this.overwrites;
    const ahead = isRead ? memory.readahead?.missed(this, page) : undefined;
    // A read looks at the marker once more, as the page may have been given it just now.
    this.hasLooked = this.isCounted;
    if (ahead?.length) yield* this.makeRoomFor(ahead);
    const frame = yield* memory.takeFrame(task, "page");
    if (page.frame !== NONE || page.users === 0) {
      memory.freeFrame(frame);
      return true;
    }
    const { errors } = page;
    if (!this.fill(page, frame)) return true;
    if (ahead?.length) yield* memory.readahead?.start(this, ahead) ?? [];
    if (page.transfer === "read") yield page.transferred();
    return page.errors === errors;
  }

  private miss(page: Page): void {
    this.memory.reclaim.allocation.partitionOf(this.task.account).miss(page);
    page.isFaultedIn = this.isOrdinaryFault;
  }

  /** Gives a page a frame, and clears that or starts reading into it. True if it has started a read. */
  private fill(page: Page, frame: number): boolean {
    const { memory, task } = this;
    const { store } = memory;
    this.victim = memory.lastVictim;
    memory.install(page, frame, task.account);
    if (page.block === NONE || this.overwrites) {
      this.made = page;
      memory.frames.zero(frame);
      memory.reclaim.admit(page, false);
      this.report("zero", page);
      return false;
    }
    memory.frames.setState(frame, FrameState.Transit);
    // zram's work is on the CPU, so there is no wait to count as pressure.
    task.setReclaiming?.(page.isWorkingSet && store.swap.isSynchronous);
    store.read(page, "demand");
    task.setReclaiming?.(false);
    this.reportRead(page);
    store.finishSynchronousRead(page, true);
    return true;
  }

  /** A write to a page that others see needs a copy, and so does any use of the page where a segment's data ends. */
  private needsCopy(region: Region, virtualPage: number, page: Page): boolean {
    if (page.object && objectBytesAt(region, virtualPage) < PAGE_SIZE) return true;
    return this.isWrite && !this.task.space.mayWriteTo(region, page);
  }

  /** Gives the process a page of its own in place of `source`, unless things change while it waits for a frame. */
  private *copy(virtualPage: number, source: Page): Blocking<void> {
    const { memory, task } = this;
    const { space } = task;
    const frame = yield* memory.takeFrame(task, "page");
    const region = space.regions.at(virtualPage);
    const isStillThere =
      region && space.existingPage(region, virtualPage) === source && memory.frames.isInService(source);
    if (!isStillThere || !this.needsCopy(region, virtualPage, source)) {
      memory.freeFrame(frame);
      return;
    }
    const page = memory.store.newPage(undefined, virtualPage);
    this.victim = memory.lastVictim;
    memory.install(page, frame, task.account);
    memory.frames.copy(source.frame, frame, source.object ? objectBytesAt(region, virtualPage) : PAGE_SIZE);
    memory.reclaim.references.note(source, false);
    page.dirty = true;
    this.made = page;
    this.miss(page);
    memory.reclaim.admit(page, false);
    // Unlike munmap, a copy does not count as a further use of the file's page.
    if (this.isMapped) memory.tables.unmap(space.entryFor(virtualPage));
    space.discard(virtualPage, virtualPage + 1);
    space.privatePages.add(virtualPage, page);
    memory.holds.unpin(task, source);
    this.report("copy", page);
  }

  /** A fault is of the first kind that it meets, so one that reads a page and then copies it is one major fault. */
  private report(kind: FaultKind, page: Page): void {
    if (this.kind) return;
    this.kind = kind;
    this.page = page;
    this.task.faulted(this);
  }

  /** Every read is a major fault, even where the task lost its page and has to read it again. */
  private reportRead(page: Page): void {
    this.kind = undefined;
    this.isMajor = true;
    if (!this.isCounted) this.memory.store.counts.readsWithoutFault++;
    if (this.memory.store.swap.contains(page.block)) this.report("swap", page);
    else this.report(this.region && !(this.region.protection & PROT_WRITE) ? "code" : "data", page);
  }
}

export function hasTable(space: AddressSpace, virtualPage: number): boolean {
  return space.entryFor(virtualPage) !== NONE;
}

/** Adds the next thing missing on the way to a page's entry: the directory, or else a table. */
export function* addTable(task: Faulter, virtualPage: number): Blocking<void> {
  const { space } = task;
  const { memory } = space;
  const frame = yield* memory.takeFrame(task, "table");
  if (hasTable(space, virtualPage)) {
    memory.freeFrame(frame);
    return;
  }
  if (space.directory === NONE) {
    memory.tables.addDirectory(frame, space.mode);
    memory.tables.regionsOf.set(frame, space.regions);
    space.directory = frame;
  } else {
    memory.tables.addTable(frame, space.directory, virtualPage);
  }
}
