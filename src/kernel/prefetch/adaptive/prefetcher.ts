import { NONE } from "../../../base/frame-list.js";
import { flag, integer } from "../../../base/settings.js";
import { Timer } from "../../../machine/clock.js";
import type { System } from "../../process/system.js";
import type { Process, Task } from "../../process/task.js";
import type { Fault } from "../../vm/fault.js";
import type { PageTest } from "../../vm/page.js";
import type { Readahead } from "../../vm/readahead.js";
import { defineKernelPrefetcher, type KernelPrefetcher } from "../engine/prefetcher.js";
import type { PrefetchQueue } from "../engine/queue.js";
import { type Arrival, type PrefetchRequest, requestAt } from "../engine/request.js";
import { Turns } from "../engine/turns.js";
import { Governor } from "./governor.js";
import { AdaptiveReadahead } from "./readahead.js";
import { Trail } from "./trail.js";

/** Below this confidence in its trail, nothing is read for a task. */
const MIN_CONFIDENCE = 0.75;
/** From this one on, its pages are mapped as they arrive. */
const SURE_CONFIDENCE = 0.95;
/** One page in this many stays on standby all the same, so that its soft fault tells how far the task has come. */
const MARKER_SPACING = 8;
/** The most that is asked for at a fault. A longer lead is read only ahead of a turn. */
const MAX_PAGES_AT_FAULT = 64;

interface Follower {
  readonly trail: Trail;
  /** How many pages ahead of the task to stay. */
  lead: number;
  /** The virtual pages that have been asked for, and are not yet used or wasted. */
  readonly asked: Set<number>;
  sinceMarker: number;
}

/**
 * The on-line prefetcher that the paper of scheduler.ts leaves to future work. It follows each task along the trail of
 * its earlier faults, and reads a number of pages ahead of it, the lead. It reads at the task's faults, and also late in
 * the slice before the task's turn, just early enough for the device to finish. The governor sets the lead.
 */
class Adaptive implements KernelPrefetcher {
  /** Beside a readahead, it works inside the fault as that does, and follows no task from here. */
  private isInFaults = false;
  private readonly followers = new WeakMap<Task, Follower>();
  private readonly turns: Turns;
  private readonly governor: Governor;
  private readonly timer = new Timer(() => this.prepareNextTurn(), true);
  private readonly receive = (arrival: Arrival): void => {
    this.governor.device.arrived();
    arrival.finish(true);
  };

  constructor(
    private readonly system: System,
    private readonly queue: PrefetchQueue,
    private readonly historyPages: number,
  ) {
    this.turns = new Turns(system);
    this.governor = new Governor(system, queue);
  }

  replaceReadahead(linux: Readahead | undefined): Readahead | undefined {
    this.isInFaults = linux !== undefined;
    return linux && new AdaptiveReadahead(this.system, this.queue, linux, this.historyPages);
  }

  faulted(task: Task, { isCounted, virtualPage, kind, isMajor, wasPrefetched }: Fault): void {
    if (this.isInFaults || !isCounted || (kind === "resident" && !wasPrefetched)) return;
    const follower = this.followerOf(task);
    follower.asked.delete(virtualPage);
    const isForeseen = follower.trail.visit(virtualPage);
    if (!isForeseen) this.withdraw(task, follower);
    if (!isMajor && !wasPrefetched) return;
    follower.lead = this.governor.nextLead(task, follower.lead, isForeseen && (isMajor || kind === "inFlight"));
    this.ask(task, this.expected(task, MAX_PAGES_AT_FAULT, follower.asked));
  }

  sliceStarted(): void {
    if (this.isInFaults) return;
    const { clock, dispatcher } = this.system;
    const next = dispatcher.scheduler.peek();
    const lead = next ? this.leadOf(next) : 0;
    this.turns.sliceStarted();
    if (lead === 0) clock.cancel(this.timer);
    else clock.set(this.timer, clock.nowNs + dispatcher.scheduler.sliceNs() - this.governor.device.timeToReadNs(lead));
  }

  programStarted({ tasks }: Process): void {
    for (const task of tasks) this.followers.delete(task);
  }

  private prepareNextTurn(): void {
    const { current, scheduler } = this.system.dispatcher;
    const next = scheduler.peek();
    if (!current || !next) return;
    const requests = this.expected(next, Number.POSITIVE_INFINITY);
    if (requests.every(([, { page }]) => page.frame !== NONE)) return;
    this.ask(next, requests, this.turns.prepareFor(next, new Set(requests.map(([, { page }]) => page))));
  }

  private followerOf(task: Task): Follower {
    let follower = this.followers.get(task);
    if (!follower) {
      const trail = new Trail(this.historyPages, (page) => task.space.mappedPage(page, false) !== undefined);
      follower = { trail, lead: 0, asked: new Set(), sinceMarker: 0 };
      this.followers.set(task, follower);
    }
    return follower;
  }

  private leadOf(task: Task): number {
    const { trail, lead } = this.followerOf(task);
    return trail.confidence < MIN_CONFIDENCE ? 0 : Math.min(lead, this.governor.maxLead);
  }

  /** The pages that the task should need next, with their virtual pages, leaving out those that are `known`. */
  private expected(task: Task, maxPages: number, known?: ReadonlySet<number>): [number, PrefetchRequest][] {
    const requests: [number, PrefetchRequest][] = [];
    for (const virtualPage of this.followerOf(task).trail.ahead(Math.min(maxPages, this.leadOf(task)))) {
      const request = known?.has(virtualPage) ? undefined : requestAt(task.process, virtualPage, "mapped");
      if (request) requests.push([virtualPage, request]);
    }
    return requests;
  }

  private ask(task: Task, requests: readonly [number, PrefetchRequest][], spares?: PageTest): void {
    const follower = this.followerOf(task);
    const { asked, trail } = follower;
    const maps = trail.confidence >= SURE_CONFIDENCE && this.leadOf(task) >= 2 * MARKER_SPACING;
    for (const [virtualPage, request] of requests) {
      if (this.governor.isFull) return;
      if (asked.has(virtualPage) || request.page.frame !== NONE) continue;
      const place = maps && follower.sinceMarker + 1 < MARKER_SPACING ? request.place : undefined;
      if (!this.queue.add({ ...request, place, spares, receive: this.receive, ended: () => asked.delete(virtualPage) }))
        continue;
      asked.add(virtualPage);
      follower.sinceMarker = place ? follower.sinceMarker + 1 : 0;
    }
  }

  /** Cancels what was asked for a task that has left its trail. */
  private withdraw({ account }: Task, { asked }: Follower): void {
    if (asked.size > 0) this.queue.cancel((request) => request.account === account);
    asked.clear();
  }
}

export const adaptive = defineKernelPrefetcher(
  "adaptive",
  ({ system, queue }, { history, reserve }) => {
    queue.ledger.reservesFrames = reserve;
    return new Adaptive(system, queue, history);
  },
  {
    summary: "follows each task's earlier faults; with readahead, reads any page whose chance of use is worth its cost",
    settings: {
      history: integer(1, 1 << 20)
        .prefault(65_536)
        .describe("the pages of a task whose order is remembered"),
      reserve: flag.prefault(false).describe("tell the policy not to count on the frames that it fills; for lirs"),
    },
  },
);
