/** A replay that notes what each reference did, for the table that a textbook draws. */
import { ReplayMemory } from "./replay-memory.js";

/** One reference, and the state of memory after it. */
export interface Step<Page = string> {
  page: Page;
  write: boolean;
  fault: boolean;
  /** The frame that holds its page. */
  frame: number;
  /** The pages that were written out in this step. */
  writebacks: number;
  /** The frame that the policy's hand points at, if it has one. */
  hand?: number;
  /** A 0 or a 1 for each frame in use: reference bits if the policy has used them, and dirty bits if any page was written. */
  referenced?: string;
  dirty?: string;
}

export class SteppedMemory extends ReplayMemory {
  private readonly taken: Step<number>[] = [];
  private hasReadBits = false;

  override run(references: Uint32Array, pageCount: number): void {
    const { policy } = this;
    const bits = (isSet: (frame: number) => boolean): string =>
      Array.from({ length: this.used }, (_, frame) => Number(isSet(frame))).join("");
    for (const reference of references) {
      const { faults, writebacks } = this;
      const page = reference >>> 1;
      super.run(Uint32Array.of(reference), pageCount);
      this.taken.push({
        page,
        write: (reference & 1) === 1,
        fault: this.faults > faults,
        frame: this.frameOf(page),
        writebacks: this.writebacks - writebacks,
        ...(policy.peekHand && { hand: policy.peekHand() }),
        referenced: bits((frame) => policy.peekReferenced?.(frame) ?? super.isReferenced(frame)),
        dirty: bits((frame) => this.isDirty(frame)),
      });
    }
  }

  override isReferenced(frame: number): boolean {
    this.hasReadBits = true;
    return super.isReferenced(frame);
  }

  steps(nameOf: (page: number) => string): Step[] {
    const usesBits = this.hasReadBits || this.policy.peekReferenced !== undefined;
    const hasWrites = this.taken.some(({ write }) => write);
    return this.taken.map(({ referenced, dirty, ...step }) => ({
      ...step,
      page: nameOf(step.page),
      ...(usesBits && { referenced }),
      ...(hasWrites && { dirty }),
    }));
  }
}
