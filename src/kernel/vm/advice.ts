/** What a guest can ask to have done with pages, before it needs them or after. */
import { NONE } from "../../base/frame-list.js";
import { type Blocking, PREEMPTION_POINT } from "../wait.js";
import type { AddressSpace } from "./address-space.js";
import type { Faulter } from "./fault.js";
import { FrameState } from "./frames.js";
import { pagesFor } from "./layout.js";
import type { Memory } from "./memory.js";
import { type MemoryObject, type Page, Reader } from "./page.js";
import { objectIndex } from "./regions.js";

const PAGES_BETWEEN_PREEMPTIONS = 1024;

function isOnlyOnDevice({ frame, block, users }: Page): boolean {
  return frame === NONE && block !== NONE && users > 0;
}

/**
 * Starts reading those of `pages` that are only on the device, behind any demand read. It waits for frames but not for
 * the reads, and stops at half of RAM, beyond which the last pages would push out the first.
 */
export function* readAhead(task: Faulter, pages: Iterable<Page | undefined>): Blocking<void> {
  const { memory } = task.space;
  let [seen, started] = [0, 0];
  for (const page of pages) {
    if (++seen % PAGES_BETWEEN_PREEMPTIONS === 0) yield PREEMPTION_POINT;
    if (!page || !isOnlyOnDevice(page)) continue;
    if (++started > memory.reclaim.capacity / 2) return;
    memory.reclaim.allocation.partitionOf(task.account).miss(page);
    const frame = yield* memory.takeFrame(task, "page");
    if (isOnlyOnDevice(page)) {
      memory.install(page, frame, task.account);
      memory.frames.setState(frame, FrameState.Transit);
      memory.store.counts.readsWithoutFault++;
      memory.store.read(page, "background");
      memory.store.finishSynchronousRead(page, false);
    } else {
      memory.freeFrame(frame);
    }
    memory.holds.release(task);
  }
}

/** Frees a page's frame, if the page is clean and nothing is using it. */
export function dropIfIdle(memory: Memory, page: Page): void {
  const { frame, dirty, transfer, pins, mapCount } = page;
  if (frame === NONE || dirty || transfer || pins > 0 || mapCount > 0) return;
  memory.reclaim.withdraw(page);
  memory.frames.detach(page);
  memory.freeFrame(frame);
}

/** What there is to read for a range: every page of a file, and the other pages that have been touched. */
export function* pagesToRead(space: AddressSpace, first: number, end: number): Generator<Page | undefined> {
  for (const region of space.regions.overlapping(first, end)) {
    const [start, stop] = [Math.max(first, region.first), Math.min(end, region.end)];
    if (region.object?.original) {
      const fileEnd = Math.min(stop, start + pagesFor(region.object.sizeBytes) - objectIndex(region, start));
      for (let virtualPage = start; virtualPage < fileEnd; virtualPage++) yield space.pageToRead(virtualPage);
    } else {
      for (const [, page] of space.existingPages(start, stop)) yield page;
    }
  }
}

/** Calls `visit` with each page of a range that the policy manages, and that no other entry maps. */
function forEachOwnPage(space: AddressSpace, first: number, end: number, visit: (page: Page) => void): void {
  const { tables, frames } = space.memory;
  tables.forEachEntry(space.directory, first, end, (entry) => {
    const page = tables.pageAt(entry) as Page;
    if (page.mapCount === 1 && page.pins === 0 && frames.stateOf(page.frame) === FrameState.Resident) visit(page);
  });
}

export function pageOut(space: AddressSpace, first: number, end: number): void {
  forEachOwnPage(space, first, end, ({ frame }) => space.memory.reclaim.evict(frame));
}

/** Makes pages look unused to a policy that reads reference bits. */
export function deactivate(space: AddressSpace, first: number, end: number): void {
  forEachOwnPage(space, first, end, (page) => space.memory.tables.testAndClearReferenced(page, Reader.Policy));
}

/**
 * Lets private pages be lost unless they are written again. One in RAM stays mapped, but is clean and has no block, so
 * that it is evicted without a write and comes back as zeroes.
 */
export function freeLazily(space: AddressSpace, first: number, end: number): void {
  const { tables, frames, store } = space.memory;
  for (const [virtualPage, page] of space.privatePages.between(first, end)) {
    if (page.mapCount === 0 || page.transfer || frames.stateOf(page.frame) !== FrameState.Resident) {
      space.discard(virtualPage, virtualPage + 1);
    } else if (page.users === 1) {
      tables.testAndClearReferenced(page, Reader.Policy);
      store.dropBlock(page);
      tables.markClean(page);
      page.isLazilyFreed = true;
    }
  }
}

/** Makes the parts of objects that a range shows read as zeroes, for all their users. */
export function punchHoles({ regions, memory }: AddressSpace, first: number, end: number): void {
  for (const region of regions.overlapping(first, end)) {
    const object = region.object as MemoryObject;
    const [start, stop] = [Math.max(first, region.first), Math.min(end, region.end)].map((virtualPage) =>
      objectIndex(region, virtualPage),
    );
    memory.dropPages(object, start, stop);
    // A missing page would be read from the original again.
    for (let index = start; index < Math.min(stop, pagesFor(object.originalBytes)); index++) {
      object.pages.set(index, memory.store.newPage(object, index));
    }
  }
}
