import { Timer } from "../../../machine/clock.js";
import type { Observer } from "../../process/observer.js";
import type { System } from "../../process/system.js";
import type { Process, Task } from "../../process/task.js";
import type { Fault } from "../../vm/fault.js";
import { Channel } from "./channel.js";
import { noCounts, type PrefetchCounts } from "./counts.js";
import type { ChosenPrefetcher } from "./prefetcher.js";
import { PrefetchQueue } from "./queue.js";

/** Gives each prefetcher a queue, and serves the queues in turn. With no prefetcher it takes no part in the run. */
export class PrefetchEngine implements Observer {
  readonly queues: PrefetchQueue[] = [];
  /** Frames change hands from the event queue, never in the middle of whatever a prefetcher was observing. */
  private readonly timer = new Timer(() => this.serve(), true);

  constructor(
    private readonly system: System,
    prefetchers: readonly ChosenPrefetcher[],
    observers: Observer[],
  ) {
    if (prefetchers.length === 0) return;
    const { memory } = system;
    const channel = new Channel(memory, () => this.wake());
    const created = prefetchers.map((prefetcher) => {
      const queue = new PrefetchQueue(channel, system.clock);
      this.queues.push(queue);
      return prefetcher.create({ system, queue });
    });
    const baseFirst = created.toSorted((a, b) => Number(!a.isBaseReadahead) - Number(!b.isBaseReadahead));
    for (const each of baseFirst) if (each.replaceReadahead) memory.readahead = each.replaceReadahead(memory.readahead);
    observers.push(...created, this);
  }

  /** The counts of all prefetchers together. */
  counts(): PrefetchCounts {
    const total = noCounts();
    for (const queue of this.queues) {
      const counts = queue.settle();
      for (const name of Object.keys(total) as (keyof PrefetchCounts)[]) total[name] += counts[name];
    }
    return total;
  }

  /** What a fault has made the prefetchers request starts at once, so that the device can merge it with the fault's read. */
  faulted(_task: Task, { page, isMajor, kind }: Fault): void {
    if (page) page.usedNs = this.system.clock.nowNs;
    if (isMajor || kind === "zero" || kind === "copy") for (const { ledger } of this.queues) ledger.age();
    this.serve();
  }

  sliceStarted(): void {
    this.wake();
  }

  processEnding({ account }: Process): void {
    for (const queue of this.queues) queue.cancel((request) => request.account === account);
  }

  private wake(): void {
    const { clock } = this.system;
    if (!this.timer.isSet && this.queues.some(({ waiting }) => waiting > 0)) clock.set(this.timer, clock.nowNs);
  }

  private serve(): void {
    for (let isMoving = true; isMoving; ) {
      isMoving = false;
      for (const queue of this.queues) isMoving = queue.advance() || isMoving;
    }
    this.system.clock.cancel(this.timer);
  }
}
