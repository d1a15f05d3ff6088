/** Tells the host which bytes of the traced image are used, in order. It leaves out nearly all uses but the first. */

import { noteUse } from "../host";
import { imageOffset, isInImage } from "../mmu/image";

/** The uses last reported, by offset: each is its offset, and then its size. */
const REMEMBERED_USES = 1 << 16;
const uses = memory.data(REMEMBERED_USES << 3, 8);

export let isRecordingUses = false;

export function recordUses(): void {
  isRecordingUses = true;
}

export function recordUse(address: u64, bytes: u32): void {
  if (!isInImage(address)) return;
  const offset = imageOffset(address);
  const use = uses + ((offset & (REMEMBERED_USES - 1)) << 3);
  if (load<u32>(use) === offset && load<u32>(use, 4) >= bytes) return;
  store<u32>(use, offset);
  store<u32>(use, bytes, 4);
  noteUse(offset, bytes);
}
