/** What reading a page ahead saves and costs just now, in time. */
import type { Clock } from "../../../machine/clock.js";
import type { Memory } from "../../vm/memory.js";
import type { Page } from "../../vm/page.js";
import type { Offer, Price } from "./batch.js";
import type { Tally } from "./odds.js";

/** The share of RAM that passes through reclaim before a page that was read in vain is gone. */
const HORIZON_SHARE = 1 / 4;
/** A page was only just evicted if it is wanted again within this share of the horizon. */
const NEAR_SHARE = 1 / 2;
/** The share of a wait that a right guess is credited with, since a later fault might have brought its page along. */
const CREDIT = 1 / 2;
/** What a page-out counts for, in faults. Writes go in batches, but they show pressure before any page is missed. */
const WRITE_FAULTS = 1 / 8;
/** The device's load is measured over this many lone reads' time. */
const LOAD_READS = 64;
/** Even a device that is always at work gains by a queue, which leaves no gap between its requests. */
const MAX_LOAD = 0.97;
/** A batch need take no longer than this many lone reads: a longer one saves little more, and holds more frames. */
const BATCH_READS = 3;

export class Prices {
  /** Recent evictions, and meanwhile the needs for pages that were only just evicted, and the writes to swap. */
  private evictions = 0;
  private nearRefaults = 0;
  private swapOuts = 0;
  private counted = { evictions: 0, swapOuts: 0 };
  private busyPerNeedNs = 0;
  private needsSinceMeasured = 0;
  private load = MAX_LOAD;
  private measured = { nowNs: 0, busyNs: 0 };

  constructor(
    private readonly memory: Memory,
    private readonly clock: Clock,
  ) {}

  get now(): number {
    return this.memory.reclaim.evictions;
  }

  get horizon(): number {
    return HORIZON_SHARE * this.memory.reclaim.capacity;
  }

  /** How far ahead it can pay to read. What lies further can wait for a later batch, by when more is known. */
  get reach(): number {
    const { store, bill } = this.memory;
    const { loneNs, adjacentNs } = store.storage.readTimes;
    return Math.ceil((BATCH_READS * loneNs) / (adjacentNs + bill.costs.request));
  }

  /** A task needs a page that was out of RAM until it, or a prefetch, called for it. */
  needed({ evictedAt }: Page): void {
    const { now, horizon } = this;
    const { swapOuts } = this.memory.store.counts;
    this.evictions += now - this.counted.evictions;
    this.swapOuts += swapOuts - this.counted.swapOuts;
    this.counted = { evictions: now, swapOuts };
    // An evicted page keeps its frame for as long as it is in the pool.
    if (this.memory.reclaim.evictionsOfUsed - evictedAt - this.memory.pool.standby.size <= NEAR_SHARE * horizon)
      this.nearRefaults++;
    for (; this.evictions > 2 * horizon; this.evictions /= 2) {
      this.nearRefaults /= 2;
      this.swapOuts /= 2;
    }
    this.needsSinceMeasured++;
    this.measureLoad();
  }

  /** A right guess saves a wait. A wrong one takes the device's time and the CPU's, and both take a frame for a while. */
  of({ chance, idleShare }: Tally): Price {
    const { store } = this.memory;
    const { loneNs, adjacentNs } = store.storage.readTimes;
    const burden = 1 - chance + chance * this.load;
    const { cpuNs } = this;
    const savedNs = adjacentNs + CREDIT * (loneNs - adjacentNs);
    const frameNs = this.faultsForFrame * idleShare * this.refaultNs;
    return { chance, burden, gainNs: chance * savedNs - frameNs - burden * adjacentNs - (1 - chance) * cpuNs };
  }

  /**
   * Whether a run deserves a request of its own. Left alone, it would be read at the first fault in it, so reading it
   * now saves one wait at most, and wastes all of it if that fault never comes. Its guesses stand or fall together, so
   * that fault is no likelier than the likeliest of them.
   */
  isWorthRequest(run: readonly Offer[]): boolean {
    const { loneNs, adjacentNs, scatteredNs } = this.memory.store.storage.readTimes;
    const chance = Math.max(...run.map((offer) => offer.chance));
    const burden = 1 - chance + chance * this.load;
    return chance * loneNs > burden * scatteredNs + (1 - chance) * (run.length - 1) * (adjacentNs + this.cpuNs);
  }

  /** A page that is pushed out and wanted again costs a wait, its share of the device's work, and the CPU's both ways. */
  private get refaultNs(): number {
    const { bill, store } = this.memory;
    const { request, scan, pageOut, fault } = bill.costs;
    return store.storage.readTimes.loneNs + this.busyPerNeedNs + 2 * request + scan + pageOut + fault;
  }

  /** What the CPU spends on a page that is read in vain. */
  private get cpuNs(): number {
    const { request, scan } = this.memory.bill.costs;
    return request + (this.evictions > 0 ? scan : 0);
  }

  /** The faults that come of having one frame fewer until the horizon. */
  private get faultsForFrame(): number {
    const faults = this.nearRefaults / NEAR_SHARE + WRITE_FAULTS * this.swapOuts;
    return faults / Math.max(this.evictions, NEAR_SHARE * this.horizon);
  }

  private measureLoad(): void {
    const { busyNs, readTimes } = this.memory.store.storage;
    const { nowNs } = this.clock;
    const elapsedNs = nowNs - this.measured.nowNs;
    if (elapsedNs < LOAD_READS * readTimes.loneNs) return;
    this.load = Math.min(MAX_LOAD, (busyNs - this.measured.busyNs) / elapsedNs);
    this.busyPerNeedNs = (busyNs - this.measured.busyNs) / this.needsSinceMeasured;
    this.needsSinceMeasured = 0;
    this.measured = { nowNs, busyNs };
  }
}
