import { encodeInteger } from "../../base/bytes.js";
import { type Clock, Timer } from "../../machine/clock.js";
import { Errno, fail } from "../errno.js";
import { PollQueue } from "../poll-queue.js";
import { type Blocking, NEVER } from "../wait.js";
import type { Caller } from "./caller.js";
import { POLLIN } from "./flags.js";
import { Nameless, OpenFile } from "./inode.js";
import type { Volume } from "./volume.js";

const COUNT_BYTES = 8;

/** A timerfd. Only the first period to end since the last read is an event, so a fast one costs no more than a slow one. */
export class TimerFd extends OpenFile {
  override readonly isSeekable = false;
  override readonly changes = new PollQueue();
  override path = "anon_inode:[timerfd]";
  intervalNs = 0;
  /** The end of the first period that has not been read. */
  private dueNs = NEVER;
  private readonly event = new Timer(() => this.changes.notify(POLLIN));
  private readonly clock: Clock;

  constructor(
    volume: Volume,
    flags: number,
    readonly clockId: number,
  ) {
    super(new Nameless(volume, 0o600), flags);
    this.clock = volume.system.clock;
  }

  get nowNs(): number {
    return this.clock.nowNs;
  }

  /** 0 only if it is not running. */
  get remainingNs(): number {
    return this.nextDueNs === NEVER ? 0 : this.nextDueNs - this.nowNs;
  }

  /** NEVER stops it. The periods that have not been read are forgotten. */
  set(dueNs: number, intervalNs = 0): void {
    this.dueNs = dueNs;
    this.intervalNs = intervalNs;
    if (dueNs === NEVER) this.clock.cancel(this.event);
    else this.clock.set(this.event, dueNs);
  }

  override *read(task: Caller, length: number): Blocking<Uint8Array> {
    if (length < COUNT_BYTES) fail(Errno.EINVAL);
    while (this.periods === 0) yield* this.awaitChange(task);
    const { periods } = this;
    this.set(this.nextDueNs, this.intervalNs);
    return encodeInteger(periods, COUNT_BYTES);
  }

  override poll(): number {
    return this.periods > 0 ? POLLIN : 0;
  }

  protected override close(): void {
    this.set(NEVER);
    super.close();
  }

  /** Those that have ended since the last read. */
  private get periods(): number {
    const { nowNs, dueNs, intervalNs } = this;
    if (nowNs < dueNs) return 0;
    return intervalNs > 0 ? Math.floor((nowNs - dueNs) / intervalNs) + 1 : 1;
  }

  /** A period that began at a date long ago is not exact in a number, hence the bound. */
  private get nextDueNs(): number {
    const { nowNs, dueNs, intervalNs, periods } = this;
    if (periods === 0) return dueNs;
    return intervalNs > 0 ? Math.max(nowNs + 1, dueNs + periods * intervalNs) : NEVER;
  }
}
