/** The invariants of frames, pages and swap. */
import { NONE } from "../../base/frame-list.js";
import type { AddressSpace } from "../vm/address-space.js";
import { FrameState } from "../vm/frames.js";
import type { Holder } from "../vm/holds.js";
import type { Memory } from "../vm/memory.js";
import type { Page } from "../vm/page.js";
import { insist, insistEqual, tally } from "./invariant.js";
import { checkTables } from "./tables.js";

/** Each frame has one state, is on the list of that state and no other, and holds a page if the state calls for one. */
function checkFrames({ frames, pool, reclaim, tables }: Memory): void {
  const census = new Map<FrameState, number>();
  for (let frame = 0; frame < frames.count; frame++) {
    const state = frames.stateOf(frame);
    const page = frames.pageIn(frame);
    const fails = (what: string) => (): string => `frame ${frame} is ${FrameState[state]}, but ${what}`;
    tally(census, state);
    insist(pool.free.has(frame) === (state === FrameState.Free), fails("the free list disagrees"));
    const standbyLists = Number(pool.standby.has(frame)) + Number(pool.prefetched.has(frame));
    insist(standbyLists === Number(state === FrameState.Standby), fails("the standby lists disagree"));
    insist(
      reclaim.unswappable.has(frame) === (state === FrameState.Unswappable),
      fails("the unswappable list disagrees"),
    );
    const isUnused = state === FrameState.Kernel && frame !== tables.zeroFrame;
    const isEmpty = isUnused || state === FrameState.Free || state === FrameState.Table || state === FrameState.Zram;
    insist(state === FrameState.Claimed || isEmpty === !page, fails(page ? "it holds a page" : "it holds no page"));
    if (!page) continue;
    insist(page.frame === frame, fails("its page is elsewhere"));
    insist(page.users > 0 || page.transfer !== undefined, fails("its page is dead"));
    insist(
      page.transfer !== undefined || ![FrameState.Transit, FrameState.Claimed].includes(state),
      fails("it is at rest"),
    );
    insist(state !== FrameState.Locked || page.isLocked, fails("nothing locks it"));
    if (frames.isInService(page) || frame === tables.zeroFrame) continue;
    insist(page.mapCount === 0, fails("its page is mapped"));
    insist(!page.dirty || page.transfer !== undefined, fails("its page is dirty, and would be dropped"));
  }
  for (const [state, count] of census) insistEqual(`${FrameState[state]} frames`, count, frames.countIn(state));
}

/** Each slot belongs to one page that knows it. */
function checkSwap({ frames, store: { swap, zram } }: Memory, isKnown: (page: Page) => boolean): void {
  let used = 0;
  for (const [slot, page] of swap.occupied()) {
    insist(page.block === slot, () => `the page in swap slot ${slot} is in block ${page.block}`);
    insist(isKnown(page), () => `swap slot ${slot} has leaked`);
    insist(!zram || zram.disk.has(slot), () => `zram has lost slot ${slot}`);
    used++;
  }
  insistEqual("swap slots in use", used, swap.used);
  if (!zram) return;
  insistEqual("pages in zram", used, zram.disk.stored.pages);
  insistEqual("zram's frames", zram.settings.pool === "ram" ? zram.poolPages : 0, frames.countIn(FrameState.Zram));
}

export function checkMemory(memory: Memory, spaces: ReadonlySet<AddressSpace>, holders: readonly Holder[]): void {
  const { frames, store } = memory;
  const [usersOf, entriesOf, locksOf, pinsOf] = [0, 1, 2, 3].map(() => new Map<Page, number>());
  let tableFrames = 0;
  for (const space of spaces) {
    tableFrames += checkTables(space, entriesOf, locksOf);
    insistEqual("virtual pages", space.regions.pagesWhere(Boolean), space.virtualPages);
    for (const [virtualPage, page] of space.privatePages) {
      insist(space.regions.at(virtualPage)?.isShared === false, () => `page ${page.id} is in no private region`);
      tally(usersOf, page);
    }
  }
  for (const { held } of holders) for (const page of held) tally(pinsOf, page);
  const isKnown = (page: Page): boolean => {
    if (page.users === 0) return page.transfer !== undefined;
    if (page === memory.kernel.zeroPage) return frames.bytes(page.frame).every((byte) => byte === 0);
    return page.object ? page.object.users > 0 && page.object.pages.get(page.index) === page : usersOf.has(page);
  };

  checkFrames(memory);
  checkSwap(memory, isKnown);
  for (const page of store.dirtyFilePages) {
    insist(page.frame !== NONE && page.dirty, () => `page ${page.id} awaits writeback, but is clean or gone`);
  }
  insistEqual("page-table frames", tableFrames, frames.countIn(FrameState.Table));
  for (const [page, users] of usersOf) {
    insistEqual(`users of page ${page.id}`, users, page.users);
    const hasItsSlot = page.block === NONE || store.swap.pageIn(page.block) === page;
    insist(hasItsSlot, () => `page ${page.id} has lost its swap slot`);
    insist(!page.dirty || page.frame !== NONE, () => `page ${page.id} was dropped while dirty`);
  }
  for (let frame = 0; frame < frames.count; frame++) {
    const page = frames.pageIn(frame);
    if (!page) continue;
    insist(isKnown(page), () => `frame ${frame} has leaked`);
    insistEqual(`entries of frame ${frame}`, entriesOf.get(page) ?? 0, page.mapCount);
    insistEqual(`locks of frame ${frame}`, locksOf.get(page) ?? 0, page.locks);
    insistEqual(`pins of frame ${frame}`, pinsOf.get(page) ?? 0, page.pins);
  }
}
