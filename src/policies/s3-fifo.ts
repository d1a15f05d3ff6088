import { FrameList, NONE } from "../base/frame-list.js";
import { decimal, integer } from "../base/settings.js";
import { Ghosts } from "./parts/ghosts.js";
import { oldestEvictable, shareOf } from "./parts/queues.js";
import { definePolicy, type PolicyDefinition } from "./policy.js";

/** Uses are counted in two bits. */
const MAX_USES = 3;

/**
 * S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, "FIFO queues are all you need for cache eviction", 2023). A new page
 * enters a small queue. At its end, a page that has been used enough moves to the main queue, and any other is evicted
 * and remembered; a remembered page that faults goes straight to the main queue. There each use buys one more pass.
 *
 * The paper evicts from the main queue as soon as a move overfills it; here each call gives one victim, and the main
 * queue gives it whenever the small one is under its share.
 */
export const s3Fifo: PolicyDefinition = {
  ...definePolicy(
    "s3-fifo",
    (frames, settings) => {
      const small = new FrameList(frames.count);
      const main = new FrameList(frames.count);
      const ghosts = new Ghosts(2 * frames.count);
      const pageIn = new Int32Array(frames.count);
      const uses = new Uint8Array(frames.count);

      function evictSmall(): number {
        for (let frame = oldestEvictable(frames, small); frame !== NONE; frame = oldestEvictable(frames, small)) {
          small.remove(frame);
          if (uses[frame] < settings.promote) {
            ghosts.add(pageIn[frame]);
            return frame;
          }
          uses[frame] = 0;
          main.push(frame);
        }
        return NONE;
      }

      function evictMain(): number {
        for (let frame = oldestEvictable(frames, main); frame !== NONE; frame = oldestEvictable(frames, main)) {
          main.remove(frame);
          if (uses[frame] === 0) return frame;
          uses[frame]--;
          main.push(frame);
        }
        return NONE;
      }

      return {
        admit(frame, page, prefetched) {
          (ghosts.remove(page) && !prefetched ? main : small).push(frame);
          pageIn[frame] = page;
          uses[frame] = 0;
          ghosts.trim(shareOf(frames, settings.ghosts));
        },
        touch(frame) {
          if (uses[frame] < MAX_USES) uses[frame]++;
        },
        remove: (frame) => small.remove(frame) || main.remove(frame),
        victim() {
          let frame = small.size < shareOf(frames, settings.small) ? evictMain() : NONE;
          if (frame === NONE) frame = evictSmall();
          return frame === NONE ? evictMain() : frame;
        },
      };
    },
    {
      summary: "a small FIFO queue weeds out pages used once, ahead of a main queue with reinsertion",
      settings: {
        small: decimal(0, 1).prefault(0.1).describe("the share of frames for new pages"),
        ghosts: decimal(0, 1).prefault(0.9).describe("evicted pages remembered, for each frame"),
        promote: integer(1, MAX_USES).prefault(2).describe("further uses that earn a place in the main queue"),
      },
    },
  ),
  // The first may be the reference that loaded the page, which is no touch.
  lastUses: MAX_USES + 1,
};
