import type { Kernel } from "../../kernel/kernel.js";
import type { Observer } from "../../kernel/process/observer.js";
import type { Fault } from "../../kernel/vm/fault.js";
import type { FaultRate } from "../messages.js";

const INTERVALS = 64;
const FIRST_INTERVAL_NS = 10e3;

/** Counts faults in even intervals, which double as the run gets longer. It sets no timer, as that would be an event. */
export class FaultCounter implements Observer {
  private intervalNs = FIRST_INTERVAL_NS;
  private readonly major = new Array<number>(INTERVALS).fill(0);
  private readonly minor = new Array<number>(INTERVALS).fill(0);

  constructor(private readonly kernel: Kernel) {
    kernel.observers.push(this);
  }

  faulted(_: unknown, { isCounted, isMajor }: Fault): void {
    if (isCounted) (isMajor ? this.major : this.minor)[this.intervalAt(this.kernel.clock.nowNs)]++;
  }

  rate(nowNs: number): FaultRate {
    this.intervalAt(nowNs);
    return { intervalNs: this.intervalNs, major: [...this.major], minor: [...this.minor] };
  }

  private intervalAt(nowNs: number): number {
    for (; nowNs >= this.intervalNs * INTERVALS; this.intervalNs *= 2) {
      for (const counts of [this.major, this.minor]) {
        for (let i = 0; i < INTERVALS; i++) counts[i] = (counts[2 * i] ?? 0) + (counts[2 * i + 1] ?? 0);
      }
    }
    return Math.floor(nowNs / this.intervalNs);
  }
}
