/** Guesses the pages that will be needed after the one that is needed now, and sorts the guesses into kinds. */
import { NONE } from "../../../base/frame-list.js";
import type { Page } from "../../vm/page.js";
import type { SwapSlots } from "../../vm/swap.js";
import { Tally } from "./odds.js";
import type { Places } from "./places.js";
import { Trail } from "./trail.js";

/** The needs whose places show which way a task is moving, and how near to this one they must be. */
const RECENT_NEEDS = 16;
const NEARBY_PAGES = 16;
/** The most steps that the guesses go along a way. They go twice as far where every recent need has gone that way. */
export const MAX_REACH = 64;
/** More than the levels of distance or of support that there can be. */
const LEVELS = 16;

enum Way {
  Up,
  Down,
  /** By swap slot, or in a mapped file, past the ends of the region. */
  BlockUp,
  BlockDown,
  Stride,
  Trail,
  /** The rest of what a system call has asked for. */
  Asked,
}

export interface Guess {
  readonly block: number;
  /** The numbering that `place` is in. */
  readonly places: Pick<Places, "pageToRead">;
  readonly place: number;
  /** How many steps along the way it is, from 1. */
  readonly distance: number;
  /** It is in the nearer half of the way, or just beyond: a batch must start before the task waits for the last. */
  readonly isDue: boolean;
  readonly tally: Tally;
  /** One need's guesses of a kind stand or fall together, so they count as one between them. */
  readonly weight: number;
}

/** 0, 1, 2 to 3, 4 to 7 and so on are a level each. */
const levelOf = (count: number): number => 32 - Math.clz32(count);

/** The records of each kind of guess, for each file or address space. Each begins from the record of them all. */
export class Tallies {
  private readonly all = new Map<number, Tally>();
  private readonly owned = new WeakMap<object, Map<number, Tally>>();

  /** `support` is how many recent needs have gone that way. At first, a run is expected to last as long again. */
  of(owner: object, way: Way, support: number, distance: number): Tally {
    const kind = (way * LEVELS + levelOf(support)) * LEVELS + levelOf(distance);
    const own = this.owned.get(owner) ?? new Map<number, Tally>();
    let tally = own.get(kind);
    if (!tally) {
      const wider = this.all.get(kind) ?? new Tally(way === Way.Asked ? 1 : (support + 1) / (support + 1 + distance));
      tally = new Tally(wider);
      this.all.set(kind, wider);
      this.owned.set(owner, own.set(kind, tally));
    }
    return tally;
  }
}

export interface Need {
  readonly page: Page;
  readonly place: number;
  /** How many of the places after it are asked for by the same system call. */
  readonly asked: number;
  readonly tallies: Tallies;
  /** The pages of the file, for a fault on one. */
  readonly file?: Places;
}

/** The guesses for one task's faults, or for the reads of one file. */
export class Guesser {
  private readonly trail: Trail;
  /** Where the recent needs were, the latest first. */
  private readonly recentPlaces: number[] = [];
  private readonly recentBlocks: number[] = [];
  /** The needs in a row that the trail has foreseen. */
  private foreseen = 0;
  private readonly slots: Guess["places"] = { pageToRead: (slot) => this.swap.pageIn(slot) };

  constructor(
    private readonly places: Places,
    private readonly swap: SwapSlots,
    historyPages: number,
    private readonly reach = MAX_REACH,
  ) {
    this.trail = new Trail(historyPages, places.isAtHand);
  }

  /** Whether the latest need ends a climb through nearly every place. */
  get isClimbing(): boolean {
    return countBehind(this.recentPlaces, this.recentPlaces[0], 1) >= RECENT_NEEDS - 2;
  }

  /** Notes a need, and gives the absent pages at most `maxReach` steps from it, along each way. */
  after({ page, place, asked, tallies, file }: Need, maxReach: number): Guess[] {
    const { places, swap, recentPlaces, recentBlocks, trail, reach } = this;
    const { first, end } = places.rangeAround(place);
    const guesses: Guess[] = [];
    const reachOf = (support: number): number => Math.min(maxReach, support < RECENT_NEEDS - 1 ? reach : 2 * reach);
    let kind: { way: Way; level: number; tally: Tally } | undefined;
    const guess = (
      way: Way,
      support: number,
      distance: number,
      at: number,
      block = places.absentBlock(at),
      among: Guess["places"] = places,
    ): void => {
      // zram takes no longer later, and the CPU cannot compute while it works.
      if (block === NONE || block === page.block || (swap.isSynchronous && swap.contains(block))) return;
      const level = levelOf(distance);
      if (kind?.way !== way || kind.level !== level)
        kind = { way, level, tally: tallies.of(page.object ?? this, way, support, distance) };
      guesses.push({
        block,
        places: among,
        place: at,
        distance,
        isDue: distance <= reachOf(support) / 2 + 2,
        tally: kind.tally,
        weight: 2 / (1 << level),
      });
    };
    const byPlace = (way: Way, support: number, step: number, steps = reachOf(support)): void => {
      for (let distance = 1, at = place + step; distance <= steps && at >= first && at < end; distance++, at += step) {
        guess(way, support, distance, at);
      }
    };
    const bySlot = (way: Way, step: number): void => {
      const support = countBehind(recentBlocks, page.block, step);
      for (let distance = 1; distance <= reachOf(support); distance++) {
        const next = swap.pageIn(page.block + step * distance);
        if (next?.frame === NONE && next.owner === page.owner)
          guess(way, support, distance, next.block, next.block, this.slots);
      }
    };
    // The segments of a program or a library are regions of their own, and neighbours in its file.
    const byOffset = (way: Way, step: number, pages: Places): void => {
      for (let distance = step > 0 ? end - place : place - first + 1; distance <= reachOf(0); distance++) {
        const index = page.index + step * distance;
        if (index >= 0) guess(way, 0, distance, index, pages.absentBlock(index), pages);
      }
    };

    byPlace(Way.Asked, 0, 1, Math.min(asked, maxReach, MAX_REACH));
    byPlace(Way.Up, countBehind(recentPlaces, place, 1), 1);
    byPlace(Way.Down, countBehind(recentPlaces, place, -1), -1);
    if (swap.contains(page.block)) {
      bySlot(Way.BlockUp, 1);
      bySlot(Way.BlockDown, -1);
    } else if (file) {
      byOffset(Way.BlockUp, 1, file);
      byOffset(Way.BlockDown, -1, file);
    }
    const stride = place - recentPlaces[0];
    const strides = recentPlaces.findIndex((at, index) => at - recentPlaces[index + 1] !== stride);
    if (Math.abs(stride) > 1 && strides > 0) byPlace(Way.Stride, strides, stride);
    this.foreseen = trail.visit(place) ? Math.min(this.foreseen + 1, RECENT_NEEDS) : 0;
    for (const [index, at] of trail.ahead(reachOf(this.foreseen)).entries())
      guess(Way.Trail, this.foreseen, index + 1, at);

    this.remember(place, page);
    return guesses;
  }

  /** Notes a need that will come without a fault. */
  assume(place: number, page: Page): void {
    this.trail.visit(place);
    this.remember(place, page);
  }

  private remember(place: number, { block }: Page): void {
    if (this.recentPlaces.unshift(place) > RECENT_NEEDS) this.recentPlaces.pop();
    if (this.recentBlocks.unshift(block) > RECENT_NEEDS) this.recentBlocks.pop();
  }
}

/** How many of the places lie just behind `place`, for one who moves in the direction of `step`. */
function countBehind(places: readonly number[], place: number, step: number): number {
  return places.filter((other) => (place - other) * step > 0 && (place - other) * step <= NEARBY_PAGES).length;
}
