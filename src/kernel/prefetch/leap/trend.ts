/** Leap's choice of swap slots: along the step that most of the recent swap faults have taken. */
import { clusterStart, SwapWindow } from "../readahead/window.js";

const MIN_WINDOW = 4;

/** The value that fills more than half of `values`, by Boyer and Moore's vote and a recount. */
function majorityOf(values: readonly number[]): number | undefined {
  let candidate = 0;
  let lead = 0;
  for (const value of values) {
    if (lead === 0) candidate = value;
    lead += value === candidate ? 1 : -1;
  }
  return 2 * values.filter((value) => value === candidate).length > values.length ? candidate : undefined;
}

export class Trend {
  /** The steps from each slot that was looked up to the next, the latest last. They begin as zeroes. */
  private readonly steps: number[];
  private lastSlot: number | undefined = undefined;
  private readonly window = new SwapWindow();

  constructor(history: number) {
    this.steps = new Array(history).fill(0);
  }

  /** A fault has found its page in RAM. */
  found(slot: number, wasReadAhead: boolean): void {
    this.note(slot);
    if (wasReadAhead) this.window.hits++;
  }

  /** The slots to read for a miss, with its own: along the trend, or without one the aligned cluster. */
  missed(slot: number, limit: number): number[] {
    this.note(slot);
    const pages = this.window.resize(MIN_WINDOW, limit);
    const trend = this.trend();
    const first = trend === undefined ? clusterStart(slot, pages) : slot;
    return Array.from({ length: trend === 0 ? 1 : pages }, (_, index) => first + index * (trend ?? 1));
  }

  private note(slot: number): void {
    this.steps.shift();
    this.steps.push(slot - (this.lastSlot ?? slot));
    this.lastSlot = slot;
  }

  /** The majority of the latest quarter of the history, or else of its latest half, or of all of it. */
  private trend(): number | undefined {
    const { steps } = this;
    const among = (quarters: number): number | undefined => majorityOf(steps.slice(-quarters * (steps.length >> 2)));
    return among(1) ?? among(2) ?? among(4);
  }
}
