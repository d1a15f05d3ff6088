import { Timer } from "../../../../machine/clock.js";
import type { Task } from "../../../process/task.js";
import type { Fault } from "../../../vm/fault.js";
import type { Page } from "../../../vm/page.js";
import type { Origin } from "../model.js";
import { QuietClock } from "../quiet-clock.js";
import type { Trigger } from "../report.js";
import type { Learnt } from "./learnt.js";
import { Prologues } from "./prologues.js";
import type { Repertoire } from "./repertoire.js";
import { type Occurrence, TaskLog } from "./task-log.js";
import { type FetchContext, WindowFetch } from "./window-fetch.js";

const MAX_DOUBT = 8;
const MAX_HOT_PAGES = 16;
/** A fetch must have had this many of its pages used to dispel any doubt. */
const CONVINCING_PAGES = 8;

export interface FollowerContext extends FetchContext {
  /** The most disorder that a window can cover. */
  maxSlack(): number;
  maxOccurrencePages(): number;
  /** Hands an occurrence to the analyzer, which says later what scenario it was. */
  analyze(follower: Follower, occurrence: Occurrence): void;
}

/** Takes one task round the patent's Figure 3: it logs the task's hard faults, detects scenarios and fetches them. */
export class Follower {
  readonly clock: QuietClock;
  readonly hotPages = new Set<Page>();
  fetch: WindowFetch | undefined = undefined;
  private readonly log = new TaskLog((occurrence) => this.submit(occurrence));
  private readonly prologues: Prologues;
  private readonly gap = new Timer(() => this.awaitGap(), true);
  /** The scenario that the task went through last, as far as the analyzer has got, and the last occurrence of all. */
  private previous: Learnt | undefined = undefined;
  private latest: Occurrence | undefined = undefined;
  /** The fetch that the epilogue of `previous` started. */
  private guess: WindowFetch | undefined = undefined;
  private hasLeft = false;
  private framesAhead = 0;

  constructor(
    private readonly context: FollowerContext,
    readonly task: Task,
    readonly repertoire: Repertoire,
  ) {
    this.clock = new QuietClock(context.system.clock);
    this.prologues = new Prologues(repertoire);
  }

  /** Manual detection: a launch or a mark names its scenario. One that is in doubt has to show its prologue as well. */
  begin(origin: Exclude<Origin, "found">, name: string): void {
    const scenario = this.repertoire.named(origin, name);
    this.log.begin(origin, name);
    if (scenario && this.fetch?.isGuess && this.fetch.scenario === scenario) this.fetch.confirm();
    else if (scenario?.doubt === 0 && scenario.slack <= this.context.maxSlack()) this.start(scenario, origin, 0);
    else this.stop();
  }

  endMark(): void {
    this.log.end();
    if (!this.fetch?.isGuess) this.stop();
  }

  faulted(page: Page, fault: Fault): void {
    const { context, gap } = this;
    const key = context.keys.keyOf(page, fault);
    if (this.clock.quietNs >= context.settings.gap) this.passGap();
    this.clock.restart();
    if (!gap.isSet) this.awaitGap();
    this.log.add(key, context.maxOccurrencePages());
    if (this.fetch?.follow(key, fault)) {
      this.setAside(Math.max(this.framesAhead, this.fetch.peakFrames));
      return;
    }
    if (this.fetch && fault.isMajor) this.noteHot(page);
    const match = this.prologues.afterFault(key, context.maxSlack(), this.fetch?.isAtEnd === false);
    if (match) this.start(match.scenario, "prologue", match.position + 1);
    else if (this.fetch?.isLost) this.stop();
  }

  /** The analyzer has found which scenario an occurrence was. If nothing has begun since, its epilogue is followed. */
  analyzed(occurrence: Occurrence, scenario: Learnt): void {
    this.previous?.wasFollowedBy(scenario, this.context.settings.decay);
    this.previous = scenario;
    scenario.judgeGuess(occurrence, this.guess?.scenario === scenario ? this.guess.guessedPages : 0);
    this.guess = undefined;
    if (occurrence !== this.latest) return;
    this.latest = undefined;
    const next = this.repertoire.after(scenario);
    if (next?.doubt !== 0 || this.hasLeft || this.log.isBusy || this.fetch) return;
    this.start(next, "epilogue", 0);
    this.guess = this.fetch;
  }

  /** The task has ended, or has begun another program. */
  leave(): void {
    this.hasLeft = true;
    this.log.end();
    this.stop();
    this.setAside(0);
    this.context.system.clock.cancel(this.gap);
  }

  /** LIRS and its like would count on the window's frames for their hot pages, lose those in turn, and behave as LRU. */
  private setAside(frames: number): void {
    this.context.system.memory.reclaim.framesAhead += frames - this.framesAhead;
    this.framesAhead = frames;
  }

  /** A fetch takes frames faster than the policy can see which pages are in use, so it may evict even the stack's. */
  private noteHot(page: Page): void {
    const { hotPages } = this;
    hotPages.delete(page);
    hotPages.add(page);
    const most = Math.min(MAX_HOT_PAGES, this.context.system.memory.reclaim.capacity / 8);
    for (const oldest of hotPages) if (hotPages.size > most) hotPages.delete(oldest);
  }

  private submit(occurrence: Occurrence): void {
    this.latest = occurrence;
    this.context.analyze(this, occurrence);
  }

  private awaitGap(): void {
    const { system, settings } = this.context;
    const leftNs = settings.gap - this.clock.quietNs;
    if (leftNs > 0) system.clock.set(this.gap, system.clock.nowNs + Math.max(leftNs, settings.gap / 8));
    else this.passGap();
  }

  private passGap(): void {
    const wasBusy = this.log.isBusy;
    this.log.gap();
    if (wasBusy && !this.log.isBusy) this.stop();
  }

  /** A program may mark a scenario over and over, so its pages are not looked at again until something is evicted. */
  private start(scenario: Learnt, trigger: Trigger, position: number): void {
    const isTrusted = scenario.occurrences > 1 && scenario.doubt === 0;
    const { evictions } = this.context.system.memory.reclaim;
    this.stop();
    if (trigger !== "prologue" && scenario.foundInMemoryAt === evictions) return;
    this.fetch = new WindowFetch(this.context, scenario, this, trigger, position, isTrusted);
    if (!this.fetch.hasAsked) scenario.foundInMemoryAt = evictions;
  }

  /** A wrong guess is held against the hint, which decays, and not against the scenario. */
  private stop(): void {
    const { fetch, repertoire } = this;
    if (!fetch) return;
    const { scenario, read, used } = fetch;
    fetch.stop();
    this.fetch = undefined;
    const isWasteful = used * 2 < read && !fetch.mayBeWrongGuess;
    if (!isWasteful && used < CONVINCING_PAGES) return;
    const judge = (doubt: number): number => (isWasteful ? Math.min(doubt + 1, MAX_DOUBT) : doubt >> 1);
    scenario.doubt = judge(scenario.doubt);
    if (scenario.occurrences === 1) repertoire.doubt = judge(repertoire.doubt);
  }
}
