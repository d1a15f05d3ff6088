import { FrameList, NONE } from "../base/frame-list.js";
import { Ghosts } from "./parts/ghosts.js";
import { takeOldest } from "./parts/queues.js";
import { definePolicy, type PolicyDefinition } from "./policy.js";

/**
 * ARC (Megiddo and Modha, "ARC: a self-tuning, low overhead replacement cache", 2003). Pages seen once are in the LRU
 * list T1, and pages seen again in T2; B1 and B2 remember those evicted from each. A miss in B1 raises the target size
 * of T1, and a miss in B2 lowers it.
 *
 * The paper trims B1 and B2 before it evicts. Here they are trimmed when the page arrives, which comes to the same
 * when one victim serves one miss, and also suits victims taken ahead of need.
 */
export const arc: PolicyDefinition = {
  ...definePolicy(
    "arc",
    (frames) => {
      const t1 = new FrameList(frames.count);
      const t2 = new FrameList(frames.count);
      const b1 = new Ghosts(frames.count + 1);
      const b2 = new Ghosts(2 * frames.count + 1);
      const pageIn = new Int32Array(frames.count);
      let t1Target = 0;
      let missedInB2 = false;

      function evict(list: FrameList, ghosts: Ghosts): number {
        const frame = takeOldest(frames, list);
        if (frame !== NONE) ghosts.add(pageIn[frame]);
        return frame;
      }

      return {
        miss(page) {
          missedInB2 = b2.slotOf(page) !== NONE;
          if (missedInB2) t1Target -= Math.max(1, b1.size / b2.size);
          else if (b1.slotOf(page) !== NONE) t1Target += Math.max(1, b2.size / b1.size);
          t1Target = Math.max(0, Math.min(frames.capacity, t1Target));
        },
        admit(frame, page, prefetched) {
          const wasRemembered = b1.remove(page) || b2.remove(page);
          (wasRemembered && !prefetched ? t2 : t1).push(frame);
          pageIn[frame] = page;
          missedInB2 = false;
          b1.trim(frames.capacity - t1.size);
          b2.trim(2 * frames.capacity - t1.size - t2.size - b1.size);
        },
        touch(frame) {
          t1.remove(frame);
          t2.push(frame);
        },
        firstTouch: (frame) => (t1.has(frame) ? t1 : t2).push(frame),
        remove: (frame) => t1.remove(frame) || t2.remove(frame),
        victim() {
          const isT1Large = t1.size > t1Target || (missedInB2 && t1.size === t1Target);
          const frame = isT1Large ? evict(t1, b1) : evict(t2, b2);
          if (frame !== NONE) return frame;
          return isT1Large ? evict(t2, b2) : evict(t1, b1);
        },
      };
    },
    { summary: "adaptive replacement: balances pages seen once against pages seen again, by the misses of each" },
  ),
  lastUses: 1,
};
