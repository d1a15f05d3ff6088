/** Hands a batch to the device, in the way that holds the task up least. */
import type { System } from "../../process/system.js";
import type { Page } from "../../vm/page.js";
import type { Access } from "../../vm/readahead.js";
import { type Blocking, Stall } from "../../wait.js";
import type { PrefetchQueue } from "../engine/queue.js";

export function* submit(
  { memory, clock, dispatcher }: System,
  queue: PrefetchQueue,
  { task, isMajor }: Access,
  pages: readonly Page[],
): Blocking<void> {
  const { store } = memory;
  const { loneNs, adjacentNs, scatteredNs, passesOverGaps } = store.storage.readTimes;
  // A task waits for all that merges with its own read, so a long batch follows an instant later, on a device that can
  // serve both at once. If another task could run meanwhile, the wait is no loss, and the batch would be left unsent.
  const isLong = pages.length * adjacentNs > scatteredNs;
  if (isMajor && isLong && scatteredNs < loneNs && !dispatcher.scheduler.peek())
    yield { queues: [], untilNs: clock.nowNs + 1, isStall: true, pressure: Stall.Io };
  yield* queue.startListed(task, pages);
  // A disk would leave background reads for the next fault's, and have to seek again for each piece of the run.
  // But while no task waits for the batch and others have work to do, it must not starve the writes that free frames.
  const yieldsToWrites = !isMajor && store.pagesWriting > 0 && dispatcher.scheduler.peek();
  if (!passesOverGaps || yieldsToWrites) return;
  for (const page of pages) if (page.transfer === "read") store.storage.promote(page.frame);
}
