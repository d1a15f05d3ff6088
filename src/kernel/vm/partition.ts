import { FrameList, NONE } from "../../base/frame-list.js";
import type { Random } from "../../base/random.js";
import type { Clock, Timer } from "../../machine/clock.js";
import { guardPolicy } from "../../policies/guard.js";
import { Pause, type ScannedFrames, type ScanningPolicy } from "../../policies/parts/scanner.js";
import type { ChosenPolicy, Policy } from "../../policies/policy.js";
import type { Partition } from "./allocation/allocation.js";
import { type Page, Reader } from "./page.js";
import { PageScanner, type ScannerHost } from "./scanner.js";

/** The parts of the memory manager that a policy's questions lead to. */
export interface PolicyHost extends ScannerHost {
  readonly clock: Clock;
  readonly random: Random;
  isEvictable(frame: number): boolean;
}

/** One instance of the replacement policy, and its view of the frames that it manages. */
export class PolicyPartition implements Partition, ScannedFrames {
  readonly count: number;
  readonly scanner: PageScanner;
  readonly scan: (() => number) | undefined;
  private readonly members: FrameList;
  readonly policy: Policy;
  private readonly scanning: ScanningPolicy | undefined;
  private readonly ticker: Timer | undefined;
  private admissions = 0;

  constructor(
    private readonly host: PolicyHost,
    chosen: ChosenPolicy,
    private readonly capacityNow: () => number,
  ) {
    this.count = host.frames.count;
    this.members = new FrameList(this.count);
    this.scanner = new PageScanner(host, (frame) => this.members.has(frame));
    const policy = guardPolicy(chosen, this);
    const { scanning } = policy;
    this.policy = policy;
    this.scanning = scanning;
    this.scan = scanning && (() => this.scanWith(scanning));
    if (policy.tick && policy.periodNs) this.ticker = host.clock.every(policy.periodNs, () => policy.tick?.());
  }

  get wantsReferences(): boolean {
    return this.policy.touch !== undefined;
  }

  get size(): number {
    return this.members.size;
  }

  miss(page: Page): void {
    this.policy.miss?.(page.id);
    if (this.scanning) page.isWorkingSet = this.scanning.isWorkingSet(page.id, page.isFileBacked);
  }

  admit(page: Page, prefetched: boolean): void {
    this.members.push(page.frame);
    this.admissions++;
    page.isFresh = true;
    this.policy.admit?.(page.frame, page.id, prefetched);
  }

  remove(page: Page): void {
    if (this.members.remove(page.frame)) this.policy.remove?.(page.frame);
  }

  /**
   * A program alternates between its code and its data, so one visit to a page is several references. Taken for reuse,
   * they would make ARC and LIRS promote every page, and behave as LRU. So the first visit lasts until another page comes in.
   */
  touch(page: Page): void {
    const { policy } = this;
    if (page.isFresh) page.firstVisit = this.admissions;
    if (policy.firstTouch && page.firstVisit === this.admissions) policy.firstTouch(page.frame);
    else if (!page.isFresh) policy.touch?.(page.frame);
    page.isFresh = false;
  }

  victim(): number {
    if (!this.hasEvictable()) return NONE;
    const frame = this.policy.victim();
    this.members.remove(frame);
    return frame;
  }

  markAccessed({ frame }: Page): void {
    this.scanning?.markAccessed(frame);
  }

  endWriteback({ frame }: Page): void {
    this.scanning?.endWriteback(frame);
  }

  close(): void {
    if (this.ticker) this.host.clock.cancel(this.ticker);
  }

  // What the policy sees. A frame that it does not manage reads as unreferenced and clean.

  get capacity(): number {
    return this.capacityNow();
  }

  get nowNs(): number {
    return this.host.clock.nowNs;
  }

  isEvictable(frame: number): boolean {
    return this.members.has(frame) && this.host.isEvictable(frame);
  }

  isReferenced(frame: number): boolean {
    return this.members.has(frame) && this.host.tables.isReferenced(this.pageIn(frame), Reader.Policy);
  }

  testAndClearReferenced(frame: number): boolean {
    return this.members.has(frame) && this.host.tables.testAndClearReferenced(this.pageIn(frame), Reader.Policy);
  }

  isDirty(frame: number): boolean {
    return this.members.has(frame) && this.host.tables.isDirty(this.pageIn(frame));
  }

  /** The guard lets only an evictable frame through. */
  clean(frame: number): void {
    this.host.clean(this.pageIn(frame));
  }

  isFileBacked(frame: number): boolean {
    return this.members.has(frame) && this.pageIn(frame).isFileBacked;
  }

  random(limit: number): number {
    return this.host.random.below(limit);
  }

  private scanWith(policy: ScanningPolicy): number {
    if (!this.hasEvictable()) return Pause.Round;
    this.scanner.waitsForWrites = true;
    const step = policy.scan();
    this.scanner.waitsForWrites = false;
    if (step >= 0) this.members.remove(step);
    return step;
  }

  /** The members that it passes over go to the back, so that the next search need not pass them again. */
  private hasEvictable(): boolean {
    const { members } = this;
    for (let left = members.size; left > 0; left--) {
      if (this.host.isEvictable(members.oldest)) return true;
      members.push(members.oldest);
    }
    return false;
  }

  private pageIn(frame: number): Page {
    return this.host.frames.occupant(frame);
  }
}
