/**
 * The adaptive prefetcher beside Linux's readahead. It takes over faults and reads, and adds to each the pages whose
 * chance of use is worth their cost on this device. Advice on a mapping, or of random reads, is left to Linux's rules.
 */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { NONE } from "../../../base/frame-list.js";
import type { System } from "../../process/system.js";
import type { AddressSpace } from "../../vm/address-space.js";
import type { Faulter } from "../../vm/fault.js";
import { FrameState } from "../../vm/frames.js";
import type { Memory } from "../../vm/memory.js";
import type { MemoryObject, Page } from "../../vm/page.js";
import type { Access, Readahead } from "../../vm/readahead.js";
import type { Blocking } from "../../wait.js";
import type { PrefetchQueue } from "../engine/queue.js";
import { bestRuns, type Offer, type Price } from "./batch.js";
import { type Guess, Guesser, MAX_REACH, Tallies } from "./guesser.js";
import { OpenGuesses, type Tally } from "./odds.js";
import { filePagesOf, type Places, virtualPagesOf } from "./places.js";
import { Prices } from "./prices.js";
import { submit } from "./submit.js";
import { Trial } from "./trial.js";

/** The share of RAM that the guesses along one way may span. */
const REACH_SHARE = 1 / 8;

type Candidate = Offer & Pick<Guess, "places" | "place" | "distance" | "isDue">;

function isOurs({ isOrdinaryFault, read }: Access): boolean {
  return isOrdinaryFault || (read !== undefined && read.file.advice !== "random");
}

export class AdaptiveReadahead implements Readahead {
  private readonly ofTasks = new WeakMap<Access["task"], { space: AddressSpace; guesser: Guesser }>();
  private readonly ofFiles = new WeakMap<MemoryObject, Guesser>();
  private readonly tallies = { swap: new Tallies(), mapped: new Tallies(), read: new Tallies() };
  private readonly memory: Memory;
  private readonly prices: Prices;
  private readonly reach: number;
  private readonly trial: Trial;
  /** A page that loses more than this is not worth reading even to join two requests into one. */
  private readonly minGainNs: number;
  private readonly open: OpenGuesses;
  /** The pages that have been read and not used, each with the time of its read, the oldest first. */
  private readonly unused = new Map<Page, number>();

  constructor(
    private readonly system: System,
    private readonly queue: PrefetchQueue,
    private readonly linux: Readahead,
    private readonly historyPages: number,
  ) {
    const { memory, clock } = system;
    const { readTimes } = memory.store.storage;
    this.memory = memory;
    this.prices = new Prices(memory, clock);
    this.reach = Math.min(MAX_REACH, this.prices.reach);
    this.trial = new Trial(clock, readTimes);
    const { adjacentNs, scatteredNs, passesOverGaps } = readTimes;
    this.minGainNs = passesOverGaps ? -adjacentNs : adjacentNs - scatteredNs;
    this.open = new OpenGuesses(this.prices);
  }

  missed(access: Access, page: Page): readonly Page[] {
    this.note(page);
    return isOurs(access) ? this.choose(access, page, true) : this.linux.missed(access, page);
  }

  found(access: Access, page: Page): readonly Page[] {
    const isFirstUse = page.hasMarker;
    if (isFirstUse) this.note(page);
    if (!isOurs(access)) return this.linux.found(access, page);
    return isFirstUse ? this.choose(access, page, false) : [];
  }

  start(access: Access, pages: readonly Page[]): Blocking<void> {
    return isOurs(access) ? submit(this.system, this.queue, access, pages) : this.linux.start(access, pages);
  }

  private note(page: Page): void {
    this.prices.needed(page);
    this.trial.needed(page.block);
    this.open.redeem(page.block);
    this.unused.delete(page);
  }

  /** Every page that is read has the marker, so that fault-around leaves it alone and its use is seen. */
  private choose(access: Access, page: Page, isMiss: boolean): Page[] {
    page.hasMarker = false;
    const maxReach = Math.floor(REACH_SHARE * this.memory.reclaim.capacity);
    const guesses = this.guess(access, page, maxReach);
    const candidates = this.price(guesses).slice(0, 2 * maxReach);
    for (const { block, tally, weight } of guesses) this.open.add(block, tally, weight);
    const chosen = this.batchOf(candidates, isMiss ? page.block : NONE);
    if (!this.trial.isOver) {
      this.trial.wouldRead(chosen);
      return [];
    }
    this.dropUnused(chosen.length + Number(isMiss));
    return chosen.flatMap(({ places, place }) => {
      const next = places.pageToRead(place);
      if (!next) return [];
      next.hasMarker = true;
      next.isFaultedIn = access.isOrdinaryFault;
      this.unused.delete(next);
      this.unused.set(next, this.prices.now);
      return next;
    });
  }

  private guess(access: Access, page: Page, maxReach: number): Guess[] {
    const { read, virtualPage } = access;
    const { object, index } = page;
    const isSwapped = this.memory.store.swap.contains(page.block);
    const tallies = this.tallies[isSwapped ? "swap" : read ? "read" : "mapped"];
    if (read) {
      const need = { page, place: index, asked: read.endPage - index - 1, tallies };
      return this.guesserOfFile(object as MemoryObject).after(need, maxReach);
    }
    const guesser = this.guesserOfTask(access);
    const file = object && filePagesOf(this.memory, object);
    const guesses = guesser.after({ page, place: virtualPage, asked: 0, tallies, file }, maxReach);
    if (object && guesser.isClimbing) this.leaveToFaultAround(guesser, virtualPage, object, index);
    return guesses;
  }

  /** In a steady scan, a fault on every page costs more than it tells. The next few are taken as used, and unmarked. */
  private leaveToFaultAround(guesser: Guesser, virtualPage: number, { pages }: MemoryObject, index: number): void {
    const span = Math.max(1, this.memory.features.faultAround / PAGE_SIZE);
    for (let ahead = 1; (virtualPage + ahead) % span !== 0 && ahead <= this.reach / 2; ahead++) {
      const next = pages.get(index + ahead);
      if (!next?.hasMarker || !this.memory.frames.isInService(next)) return;
      next.hasMarker = false;
      this.note(next);
      guesser.assume(virtualPage + ahead, next);
    }
  }

  /** The candidates to read now, the nearest first. `demand` is the block that has been missed, or NONE. */
  private batchOf(candidates: readonly Candidate[], demand: number): Candidate[] {
    const { readTimes } = this.memory.store.storage;
    // The page's own read goes ahead anyway, so it is offered at a gain that no cost outweighs.
    const own = { block: demand, chance: 1, gainNs: 2 * readTimes.loneNs, burden: 1, isDue: true };
    const runs = bestRuns(demand === NONE ? candidates : [...candidates, own], readTimes, demand);
    // A run that is still far off waits, and grows into a longer request.
    const due = runs.filter((run) => run.some(({ isDue }) => isDue) && this.prices.isWorthRequest(run));
    return due
      .flat()
      .filter((offer): offer is Candidate => offer !== own)
      .sort((a, b) => a.distance - b.distance);
  }

  /** Each block at the best of the guesses for it, the most gainful first. */
  private price(guesses: readonly Guess[]): Candidate[] {
    const best = new Map<number, Candidate>();
    let priced: { tally: Tally; price: Price } | undefined;
    for (const { block, tally, places, place, distance, isDue } of guesses) {
      if (priced?.tally !== tally) priced = { tally, price: this.prices.of(tally) };
      const { gainNs, chance, burden } = priced.price;
      if (gainNs > (best.get(block)?.gainNs ?? this.minGainNs))
        best.set(block, { block, gainNs, chance, burden, places, place, distance, isDue });
    }
    return [...best.values()].sort((a, b) => b.gainNs - a.gainNs);
  }

  /** Frames for new reads come first from pages that were read in vain, which a policy may take for useful ones. */
  private dropUnused(wanted: number): void {
    const { pool, frames, reclaim } = this.memory;
    const { now, horizon } = this.prices;
    for (const [page, readAt] of this.unused) {
      if (now - readAt <= horizon || pool.size >= pool.settings.lowPages + wanted) return;
      this.unused.delete(page);
      const isIdle = page.ticket && page.mapCount === 0 && page.pins === 0;
      if (isIdle && frames.stateOf(page.frame) === FrameState.Resident) reclaim.evict(page.frame);
    }
  }

  private guesserOfTask({ task }: Access): Guesser {
    const { space } = task as Faulter;
    const known = this.ofTasks.get(task);
    if (known?.space === space) return known.guesser;
    const guesser = this.newGuesser(virtualPagesOf(space));
    this.ofTasks.set(task, { space, guesser });
    return guesser;
  }

  private guesserOfFile(object: MemoryObject): Guesser {
    const guesser = this.ofFiles.get(object) ?? this.newGuesser(filePagesOf(this.memory, object));
    this.ofFiles.set(object, guesser);
    return guesser;
  }

  private newGuesser(places: Places): Guesser {
    return new Guesser(places, this.memory.store.swap, this.historyPages, this.reach);
  }
}
