import { NONE } from "../../base/frame-list.js";
import type { Clock } from "../../machine/clock.js";
import type { Hardware, Mmu } from "../../machine/hardware.js";
import type { Interval } from "../../machine/reuse.js";
import type { FrameTable } from "./frames.js";
import type { Page } from "./page.js";

/** Takes the references that the guests and the kernel make, in order. A page is known by its `id`. */
export interface Recorder {
  /** One reference, which is no immediate repeat. */
  add(page: number, isWrite: boolean): void;
  /**
   * With this method, the guests' references come in summaries, which is many times quicker. `isRepeat` says that the
   * first of them repeats the reference before, and does not count.
   */
  addInterval?(interval: Interval, isRepeat: boolean): void;
}

/** Hands the reference stream to the policy and the recorder. The CPU makes it only if one of them wants it. */
export class ReferenceStream {
  private readonly clock: Clock;
  private readonly mmu: Mmu;
  private isOn = false;
  private isListening = false;
  private unrecordedFrame = NONE;
  /** The CPU leaves out repeats only within one run, so each fault or interrupt would add some. */
  private lastRecorded = NONE;

  constructor(
    hardware: Hardware,
    private readonly frames: FrameTable,
    private readonly recorder: Recorder | undefined,
    private readonly touch: (page: Page) => void,
  ) {
    this.clock = hardware.clock;
    this.mmu = hardware.mmu;
    if (!recorder) return;
    this.isOn = true;
    if (recorder.addInterval) this.mmu.measureReuse((interval) => this.recordInterval(interval));
    else this.listen();
  }

  /** Has `touch` called for the guests' references: for all, or at least for each page's `lastUses` in a run. */
  listen(lastUses?: number): void {
    if (this.isListening) return;
    this.isOn = true;
    this.isListening = true;
    const { frames, recorder } = this;
    const records = recorder !== undefined && !recorder.addInterval;
    this.mmu.streamReferences((entries, isAbandoned) => {
      for (let i = 0; i < entries.length; i++) {
        const page = frames.occupant(entries[i] >>> 1);
        if (records && !isAbandoned) this.record(page, (entries[i] & 1) !== 0);
        this.use(page);
      }
    }, lastUses);
  }

  /** A reference by the kernel. */
  note(page: Page, isWrite: boolean): void {
    if (!this.isOn) return;
    if (this.recorder) this.record(page, isWrite);
    this.use(page);
  }

  /** Keeps the shared zero page from the recorder. */
  leaveUnrecorded(frame: number): void {
    this.unrecordedFrame = frame;
    if (this.recorder?.addInterval) this.mmu.ignoreInReuse(frame);
  }

  private use(page: Page): void {
    page.usedNs = this.clock.nowNs;
    this.touch(page);
  }

  private record(page: Page, isWrite: boolean): void {
    if (page.frame === this.unrecordedFrame) return;
    const reference = 2 * page.id + Number(isWrite);
    if (reference !== this.lastRecorded) this.recorder?.add(page.id, isWrite);
    this.lastRecorded = reference;
  }

  private recordInterval(interval: Interval): void {
    const { frames, clock } = this;
    const { firstUses, lastUses, pages } = interval;
    for (let i = 0; i < 2 * pages; i += 2) {
      const page = frames.occupant(firstUses[i]);
      page.usedNs = clock.nowNs;
      firstUses[i] = page.id;
      lastUses[i] = frames.occupant(lastUses[i]).id;
    }
    const isRepeat = this.lastRecorded === 2 * firstUses[0] + Number(interval.startsWithWrite);
    this.lastRecorded = 2 * lastUses[2 * pages - 2] + Number(interval.endsWithWrite);
    this.recorder?.addInterval?.(interval, isRepeat);
  }
}
