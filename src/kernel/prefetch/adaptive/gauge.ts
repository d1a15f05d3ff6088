import type { System } from "../../process/system.js";

/** The share of the time that a saturated device is at work. */
const SATURATED = 0.95;
/** A lull begins this many reads after the device was last saturated. It ends when all of RAM has been read twice. */
const LULL_READS = 256;
/** Batches are taken to pay until this many prefetched pages have shown otherwise. */
const TRIAL_ARRIVALS = 256;

/** What can be learnt about the device by watching it. */
export class DeviceGauge {
  /** It had next to no idle time between the last two reviews. */
  isSaturated = false;
  /** It has had time to spare for a while, but was saturated not long ago and may well be again. */
  isInLull = false;
  private readsWhenSaturated = Number.NEGATIVE_INFINITY;
  private reviewed = { nowNs: 0, busyNs: 0 };
  private readonly loneReadNs: number;
  private arrivals = 0;
  private lastArrivalNs = Number.NEGATIVE_INFINITY;
  private minGapNs = Number.POSITIVE_INFINITY;

  constructor(private readonly system: System) {
    this.loneReadNs = system.memory.store.storage.recentReadNs;
  }

  /** Whether it reads pages much faster together than alone, as a disk does, or flash with several dies. */
  get gainsFromBatches(): boolean {
    return this.arrivals < TRIAL_ARRIVALS || this.minGapNs < this.loneReadNs / 2;
  }

  /** How long it should take over its queue and `pages` more reads, with their usual share of writes. */
  timeToReadNs(pages: number): number {
    const { storage } = this.system.memory.store;
    return (storage.queueDepth + pages) * Math.max(storage.recentReadNs, storage.busyNs / Math.max(1, this.reads));
  }

  /** A prefetched page has been read. */
  arrived(): void {
    const { nowNs } = this.system.clock;
    this.arrivals++;
    this.minGapNs = Math.min(this.minGapNs, nowNs - this.lastArrivalNs);
    this.lastArrivalNs = nowNs;
  }

  review(): void {
    const { clock, memory } = this.system;
    const now = { nowNs: clock.nowNs, busyNs: memory.store.storage.busyNs };
    this.isSaturated = now.busyNs - this.reviewed.busyNs >= SATURATED * (now.nowNs - this.reviewed.nowNs);
    this.reviewed = now;
    if (this.isSaturated) this.readsWhenSaturated = this.reads;
    const readsSince = this.reads - this.readsWhenSaturated;
    this.isInLull = readsSince >= LULL_READS && readsSince < 2 * memory.frames.count;
  }

  private get reads(): number {
    const { counts } = this.system.memory.store;
    return counts.swapIns + counts.fileReads;
  }
}
