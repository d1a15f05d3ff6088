import { FrameList, NONE } from "../base/frame-list.js";
import { definePolicy, type PolicyDefinition } from "./policy.js";

/**
 * SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is simpler than LRU", 2024). A hand moves from the oldest page
 * to the newest, clearing visited bits, and takes the first page that was not visited. Unlike Clock, it leaves the
 * survivors where they are, so new pages meet the hand sooner than old ones.
 *
 * It keeps visited bits of its own, because the hardware's bit is set by the very reference that loads the page.
 */
export const sieve: PolicyDefinition = {
  ...definePolicy(
    "sieve",
    (frames) => {
      const queue = new FrameList(frames.count);
      const visited = new Uint8Array(frames.count);
      let hand = NONE;

      function remove(frame: number): void {
        if (frame === hand) hand = queue.after(frame);
        queue.remove(frame);
      }

      return {
        admit(frame) {
          visited[frame] = 0;
          queue.push(frame);
        },
        touch(frame) {
          visited[frame] = 1;
        },
        remove,
        peekHand: () => (hand === NONE ? queue.oldest : hand),
        peekReferenced: (frame) => visited[frame] === 1,
        victim() {
          for (; ; hand = queue.after(hand)) {
            if (hand === NONE) hand = queue.oldest;
            const frame = hand;
            if (visited[frame] === 0 && frames.isEvictable(frame)) {
              remove(frame);
              return frame;
            }
            visited[frame] = 0;
          }
        },
      };
    },
    { summary: "a hand clears visited bits and leaves the survivors in place, so new pages go first" },
  ),
  // The first may be the reference that loaded the page, which is no touch.
  lastUses: 2,
};
