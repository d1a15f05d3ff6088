import type { System } from "../../process/system.js";
import type { Runnable } from "../../sched/scheduler.js";
import type { PrefetchQueue } from "../engine/queue.js";
import { DeviceGauge } from "./gauge.js";

/** The shortest lead, which keeps the device at work while the task computes, and the step by which a lead grows. */
const LEAD_STEP = 2;
/** A lead that fills a disk's longest merged request. */
const BATCH_LEAD = 32;
/** The step by which a lead grows in a lull, to use the device's spare time before it is saturated again. */
const STOCK_STEP = 8;
/** The share of RAM that one task's lead may take, and that the leads of all may take together. */
const MAX_SHARE = 1 / 8;
const MAX_SHARE_OF_ALL = 1 / 3;
/** The gauge is read after this many faults. */
const REVIEW_FAULTS = 32;
/** The favoured task gives way when this many faults have passed with none of its own. */
const FAVOUR_FAULTS = 8 * REVIEW_FAULTS;
const MIN_ACCURACY = 0.8;
/** The longest pause, in reviews. */
const MAX_PAUSE = 256;

/** Decides how far ahead the adaptive prefetcher reads, from the device's load, the memory at hand and its accuracy. */
export class Governor {
  readonly device: DeviceGauge;
  private faults = 0;
  /** Cut by each review that finds too much waste, and raised again by those that do not. */
  private ceiling = Number.POSITIVE_INFINITY;
  private favoured: Runnable | undefined = undefined;
  private favouredUntil = 0;
  private pausedReviews = 0;
  private nextPause = 1;
  private reviewed = { used: 0, wasted: 0 };

  constructor(
    private readonly system: System,
    private readonly queue: PrefetchQueue,
  ) {
    this.device = new DeviceGauge(system);
  }

  /** The longest lead that any task may have now. 0 during a pause. */
  get maxLead(): number {
    if (this.pausedReviews > 0) return 0;
    return Math.floor(Math.min(this.ceiling, MAX_SHARE * this.system.memory.reclaim.capacity));
  }

  /** Whether the pages that are asked for and not yet used take as much of RAM as they may. */
  get isFull(): boolean {
    const { ledger, waiting } = this.queue;
    return ledger.counts.unused + waiting >= MAX_SHARE_OF_ALL * this.system.memory.reclaim.capacity;
  }

  /**
   * A task's lead after a fault. It grows when the task had to wait for a page that was foreseen, and in a lull between
   * spells of saturation. During such a spell a lead only takes up memory, so it shrinks to what makes the device faster.
   */
  nextLead(task: Runnable, lead: number, hasWaited: boolean): number {
    const { device } = this;
    if (++this.faults % REVIEW_FAULTS === 0) this.review();
    const isFavoured = this.favour(task);
    if (device.isSaturated && device.gainsFromBatches && !isFavoured) return Math.min(LEAD_STEP, this.maxLead);
    const usefulLead = device.gainsFromBatches ? BATCH_LEAD : LEAD_STEP;
    if (device.isSaturated && lead >= usefulLead) return Math.max(usefulLead, lead - 1);
    return Math.min(lead + (hasWaited ? LEAD_STEP : 0) + (device.isInLull ? STOCK_STEP : 0), this.maxLead);
  }

  /**
   * Says whether a task that has faulted is the one that gets the batches of a saturated device. If all got them they
   * would keep in step, and push one another out for ever. One that is ahead gets its pages in, and stops faulting.
   */
  private favour(task: Runnable): boolean {
    if (task !== this.favoured && this.faults <= this.favouredUntil) return false;
    this.favoured = task;
    this.favouredUntil = this.faults + FAVOUR_FAULTS;
    return true;
  }

  private review(): void {
    const { used, wasted } = this.queue.settle();
    const [newlyUsed, newlyWasted] = [used - this.reviewed.used, wasted - this.reviewed.wasted];
    this.reviewed = { used, wasted };
    this.device.review();
    if (this.pausedReviews > 0) this.pausedReviews--;
    else if (newlyUsed < MIN_ACCURACY * (newlyUsed + newlyWasted)) this.backOff();
    else if (newlyUsed > 0) this.recover();
  }

  /** When even the shortest lead is wasted it pauses, for twice as long each time. */
  private backOff(): void {
    this.ceiling = this.maxLead / 4;
    if (this.ceiling >= LEAD_STEP) return;
    this.ceiling = LEAD_STEP;
    this.pausedReviews = this.nextPause;
    this.nextPause = Math.min(2 * this.nextPause, MAX_PAUSE);
  }

  private recover(): void {
    this.ceiling += LEAD_STEP;
    if (this.ceiling >= BATCH_LEAD) this.nextPause = 1;
  }
}
