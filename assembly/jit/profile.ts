/** Where indirect jumps and calls have gone. */

import { Instruction } from "../instruction";
import { createInCache, hasRoomInCache } from "../mmu/code-cache";

export const MAX_DESTINATIONS: u32 = 256;

@unmanaged
export class Destination {
  /** From the branch. */
  distance: i64;
  count: u32;
  next: Destination | null;
}

export function destinationsOf(branch: Instruction): Destination | null {
  return changetype<Destination | null>(branch.destinations);
}

export function noteDestination(branch: Instruction, distance: i64): void {
  let length: u32 = 0;
  let known = destinationsOf(branch);
  while (known) {
    if (known.distance === distance) {
      known.count++;
      return;
    }
    length++;
    known = known.next;
  }
  if (length === MAX_DESTINATIONS || !hasRoomInCache()) return;
  const destination = createInCache<Destination>();
  destination.distance = distance;
  destination.count = 1;
  destination.next = destinationsOf(branch);
  branch.destinations = changetype<usize>(destination);
}
