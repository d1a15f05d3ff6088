import { FrameList } from "../base/frame-list.js";
import { definePolicy } from "./policy.js";

/**
 * Clock with a preference for clean pages (Ousterhout's CS 140 notes on demand paging): where the hand finds the
 * reference bit clear but the dirty bit set, it starts writing the page out and moves on, and takes the page next time
 * round. A page that cannot be written just now, because swap is full, say, is taken as it is.
 */
export const clockClean = definePolicy(
  "clock-clean",
  (frames) => {
    const circle = new FrameList(frames.count);
    return {
      admit: (frame) => circle.push(frame),
      remove: (frame) => circle.remove(frame),
      peekHand: () => circle.oldest,
      victim() {
        for (;;) {
          const frame = circle.oldest;
          circle.remove(frame);
          if (frames.isEvictable(frame) && !frames.testAndClearReferenced(frame)) {
            if (!frames.isDirty(frame)) return frame;
            frames.clean(frame);
            if (frames.isDirty(frame)) return frame;
          }
          circle.push(frame);
        }
      },
    };
  },
  { summary: "clock that starts writing a dirty page out and passes it over" },
);
