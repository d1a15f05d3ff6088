/**
 * The prefetcher of "Effectively Prefetching Remote Memory with Leap" (2020), by the rules of its released code. It
 * takes the place of swap readahead, and leaves files to the `readahead` prefetcher if that is there too.
 */
import { NONE } from "../../../base/frame-list.js";
import { integer } from "../../../base/settings.js";
import type { Memory } from "../../vm/memory.js";
import type { Page } from "../../vm/page.js";
import type { Access, Readahead } from "../../vm/readahead.js";
import type { Blocking } from "../../wait.js";
import { defineKernelPrefetcher } from "../engine/prefetcher.js";
import type { PrefetchQueue } from "../engine/queue.js";
import { fitted } from "../readahead/window.js";
import { Trend } from "./trend.js";

class Leap implements Readahead {
  constructor(
    private readonly memory: Memory,
    private readonly queue: PrefetchQueue,
    private readonly files: Readahead | undefined,
    private readonly trend: Trend,
    private readonly cluster: number,
  ) {}

  missed(access: Access, page: Page): readonly Page[] {
    const { store } = this.memory;
    if (!store.swap.contains(page.block)) return this.files?.missed(access, page) ?? [];
    const limit = Math.max(1, fitted(this.memory, this.cluster));
    const pages = this.trend.missed(page.block, limit).flatMap((slot) => store.swap.pageIn(slot) ?? []);
    for (const next of pages) {
      if (next.frame === NONE) next.isFaultedIn = access.isOrdinaryFault;
      next.hasMarker = next !== page;
    }
    return pages;
  }

  found(access: Access, page: Page): readonly Page[] {
    if (!this.memory.store.swap.contains(page.block)) return this.files?.found(access, page) ?? [];
    this.trend.found(page.block, page.hasMarker);
    page.hasMarker = false;
    return [];
  }

  start({ task }: Access, pages: readonly Page[]): Blocking<void> {
    return this.queue.startListed(task, pages);
  }
}

export const leap = defineKernelPrefetcher(
  "leap",
  ({ system: { memory }, queue }, { history, cluster }) => ({
    replaceReadahead: (files) => new Leap(memory, queue, files, new Trend(history), cluster),
  }),
  {
    summary: "Leap as released: reads from swap along the step that most recent faults took",
    settings: {
      history: integer(4, 1024).prefault(32).describe("the steps between swap faults that are remembered"),
      cluster: integer(1, 1024).prefault(8).describe("the most pages that are read together"),
    },
  },
);
