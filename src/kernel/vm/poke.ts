/** A debugger's writes to a process's memory. They cannot wait for a frame or a read, as the machine is paused. */
import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../../assembly/layout.js";
import type { AddressSpace } from "./address-space.js";
import { pageNumber } from "./layout.js";
import { peekPage } from "./peek.js";

/** A page that is not the process's own and in RAM is replaced by a private copy, which starts out in swap. */
function pokePage(space: AddressSpace, virtualPage: number, offset: number, bytes: Uint8Array): boolean {
  const { frames, store, reclaim } = space.memory;
  const region = space.regions.at(virtualPage);
  if (!region || (region.isShared && !region.mayWrite)) return false;
  const page = space.existingPage(region, virtualPage);
  if (page && frames.isInService(page) && (region.isShared || (!page.object && page.users === 1))) {
    frames.bytesToChange(page.frame).set(bytes, offset);
    page.dirty = true;
    if (page.object?.isWrittenBack) reclaim.writeback?.markDirty(page);
    return true;
  }

  const contents = peekPage(space, virtualPage)?.slice();
  if (!contents || region.isShared || store.swap.available === 0) return false;
  contents.set(bytes, offset);
  space.discard(virtualPage, virtualPage + 1);
  const copy = store.newPage(undefined, virtualPage);
  copy.block = store.swap.allocate(copy);
  if (store.zram) store.zram.disk.write(copy.block, contents);
  else store.storage.install(copy.block, contents);
  store.zram?.takeOwedFrames();
  space.privatePages.add(virtualPage, copy);
  return true;
}

/** Writes whatever the region's protection, as ptrace does. False if it has stopped at a page that cannot be written. */
export function pokeBytes(space: AddressSpace, address: number, bytes: Uint8Array): boolean {
  for (let done = 0; done < bytes.length; ) {
    const offset = (address + done) & PAGE_OFFSET_MASK;
    const part = bytes.subarray(done, done + PAGE_SIZE - offset);
    if (!pokePage(space, pageNumber(address + done), offset, part)) return false;
    done += part.length;
  }
  return true;
}
