/** Linux's readahead. It works inside the fault or the read, and not from the engine's queue as other prefetchers do. */
import type * as z from "zod";
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { NONE } from "../../../base/frame-list.js";
import { flag, integer, oneOf, size } from "../../../base/settings.js";
import type { FileState } from "../../vm/file-state.js";
import { pagesFor } from "../../vm/layout.js";
import { type Memory, pageOfObject } from "../../vm/memory.js";
import type { MemoryObject, Page } from "../../vm/page.js";
import type { Access, Readahead } from "../../vm/readahead.js";
import { type Region, RegionFlag } from "../../vm/regions.js";
import { pagesPerTable } from "../../vm/table-tree.js";
import type { Blocking } from "../../wait.js";
import { defineKernelPrefetcher } from "../engine/prefetcher.js";
import type { PrefetchQueue } from "../engine/queue.js";
import { type Demand, readAround, readOnDemand, type Window } from "./file.js";
import { SwapStream } from "./swap.js";
import { clusterStart, fitted } from "./window.js";

const SETTINGS = {
  cluster: integer(1, 1024).prefault(8).describe("the most pages that are read together from swap; 1 for none"),
  window: size
    .refine((bytes) => bytes <= 64 << 20, "must be at most 64M")
    .prefault("128K")
    .describe("the usual limit on what is read together from a file; 0 for none"),
  swap: oneOf("auto", "slot", "address", "fixed")
    .prefault("auto")
    .describe("which neighbours are read from swap; auto is by slot if the device rotates, fixed is the whole cluster"),
  around: flag.prefault(true).describe("a fault on a file reads the pages around it"),
  onDemand: flag.prefault(true).describe("a sequential reader of a file has a growing window read ahead of it"),
  place: oneOf("lists", "standby")
    .prefault("lists")
    .describe("where the pages wait: on the policy's lists, or on standby like other prefetchers'"),
};

/** The most that Linux reads by address, on a kernel of each size. */
const MAX_ADDRESS_WINDOW = { i386: 8, "x86-64": 32 };

class LinuxReadahead implements Readahead {
  private readonly isByAddress: boolean;
  private readonly slots = new SwapStream();
  private readonly regions = new WeakMap<Region, SwapStream>();

  constructor(
    private readonly memory: Memory,
    private readonly queue: PrefetchQueue,
    private readonly settings: z.output<z.ZodObject<typeof SETTINGS>>,
  ) {
    const { storage, swap } = memory.store;
    const rotates = storage.isRotational && !swap.isSynchronous;
    this.isByAddress = settings.swap === "auto" ? !rotates : settings.swap === "address";
  }

  missed(access: Access, page: Page): readonly Page[] {
    if (this.memory.store.swap.contains(page.block)) return this.offer(access, this.swapNeighbours(access, page));
    const demand = this.demandOf(access, page);
    return demand ? this.offer(access, this.pagesOf(page, this.windowForMiss(access, demand))) : [];
  }

  found(access: Access, page: Page): readonly Page[] {
    const { region, virtualPage } = access;
    const { hasMarker } = page;
    if (this.memory.store.swap.contains(page.block)) {
      page.hasMarker = false;
      if (this.isByAddress && region && !page.object) this.streamOf(region).foundAddress(virtualPage, hasMarker);
      else this.slots.foundSlot(hasMarker);
      return [];
    }
    const demand = this.demandOf(access, page);
    if (!demand) return [];
    if (region) demand.file.countHit();
    if (!hasMarker || page.transfer === "write") return [];
    page.hasMarker = false;
    return this.offer(access, this.pagesOf(page, this.onDemand(demand, true)));
  }

  start({ task }: Access, pages: readonly Page[]): Blocking<void> {
    return this.queue.startListed(task, pages);
  }

  /** Gives the pages that the task is to read. Those that are bound for standby go to the queue instead. */
  private offer({ task: { account }, isOrdinaryFault }: Access, pages: readonly Page[]): readonly Page[] {
    for (const page of pages) if (page.frame === NONE) page.isFaultedIn = isOrdinaryFault;
    if (this.settings.place === "lists") return pages;
    for (const page of pages) this.queue.add({ page, account });
    return [];
  }

  /** Linux's ra_pages for an open file. */
  private limitOf({ advice }: FileState): number {
    return fitted(this.memory, Math.floor(this.settings.window / PAGE_SIZE) * (advice === "sequential" ? 2 : 1));
  }

  /** Undefined if nothing is read ahead for this use of a file. */
  private demandOf({ region, read }: Access, { object, index }: Page): Demand | undefined {
    const file = read?.file ?? region?.file;
    if (!file || !object?.isOnDevice || (region && region.flags & RegionFlag.Random)) return undefined;
    const limit = this.limitOf(file);
    const isCached = (at: number): boolean => (object.pages.get(at)?.frame ?? NONE) !== NONE;
    return limit > 0 ? { file, index, pages: read ? read.endPage - index : limit, isCached } : undefined;
  }

  private windowForMiss({ region }: Access, demand: Demand): Window | undefined {
    if (region && !(region.flags & RegionFlag.Sequential)) {
      return this.settings.around ? readAround(demand, this.limitOf(demand.file)) : undefined;
    }
    if (demand.file.advice !== "random") return this.onDemand(demand, false);
    return { start: demand.index, size: Math.min(demand.pages, this.limitFor(demand)), asyncSize: 0 };
  }

  private onDemand(demand: Demand, isAtMarker: boolean): Window | undefined {
    return this.settings.onDemand ? readOnDemand(demand, isAtMarker, this.limitFor(demand)) : undefined;
  }

  /** A large read raises the limit, up to the device's largest request. */
  private limitFor({ file, pages }: Demand): number {
    return Math.max(
      this.limitOf(file),
      fitted(this.memory, Math.min(pages, this.memory.store.storage.maxRequestBlocks)),
    );
  }

  /** The pages of a window, as far as the file goes. The marker counts from that end, and only a new page takes it. */
  private pagesOf(page: Page, window: Window | undefined): Page[] {
    if (!window) return [];
    const object = page.object as MemoryObject;
    const end = Math.min(window.start + window.size, pagesFor(object.sizeBytes));
    const pages: Page[] = [];
    for (let index = window.start; index < end; index++) {
      const next =
        index * PAGE_SIZE < object.originalBytes ? pageOfObject(this.memory, object, index) : object.pages.get(index);
      if (!next || next.block < this.memory.store.files.first) continue;
      if (next.frame === NONE) next.hasMarker = index === end - window.asyncSize;
      pages.push(next);
    }
    return pages;
  }

  /** A page with one user comes from zram alone, as that takes no longer later. */
  private swapNeighbours(access: Access, page: Page): Page[] {
    const { swap } = this.memory.store;
    const limit = fitted(this.memory, this.settings.cluster);
    page.hasMarker = false;
    if (limit <= 1 || (swap.isSynchronous && page.users === 1 && !page.object)) return [];
    const { region } = access;
    const isByAddress = this.isByAddress && region !== undefined && !page.object;
    const [first, end] = isByAddress
      ? this.addressesAround(region, access.virtualPage, limit)
      : this.slotsAround(page.block, limit);
    const pages: Page[] = [];
    for (let at = first; at < end; at++) {
      const next = isByAddress ? access.task.space.privatePages.get(at) : swap.pageIn(at);
      if (!next || !swap.contains(next.block)) continue;
      if (next.frame === NONE) next.hasMarker = next !== page;
      pages.push(next);
    }
    return pages;
  }

  /** Linux 2.6 kept no count of hits, and read the aligned cluster at every miss. */
  private slotsAround(slot: number, limit: number): [first: number, end: number] {
    if (this.settings.swap !== "fixed") return this.slots.missedSlot(slot, limit);
    const first = clusterStart(slot, limit);
    return [first, first + limit];
  }

  /** The window stays within the region and the page table. */
  private addressesAround(region: Region, virtualPage: number, limit: number): [first: number, end: number] {
    const { mode } = this.memory.features;
    const [first, end] = this.streamOf(region).missedAddress(virtualPage, Math.min(limit, MAX_ADDRESS_WINDOW[mode]));
    const tableFirst = virtualPage - (virtualPage % pagesPerTable(mode));
    return [Math.max(first, region.first, tableFirst), Math.min(end, region.end, tableFirst + pagesPerTable(mode))];
  }

  private streamOf(region: Region): SwapStream {
    const stream = this.regions.get(region) ?? new SwapStream();
    this.regions.set(region, stream);
    return stream;
  }
}

export const readahead = defineKernelPrefetcher(
  "readahead",
  ({ system: { memory }, queue }, settings) => ({
    isBaseReadahead: true,
    replaceReadahead: () => new LinuxReadahead(memory, queue, settings),
  }),
  {
    summary: "Linux 6.1's readahead: around faults on files, ahead of sequential readers, and from swap",
    settings: SETTINGS,
  },
);
