import { FrameList } from "../base/frame-list.js";
import { definePolicy } from "./policy.js";

/**
 * Clock, or second chance (Corbató, "A paging experiment with the Multics system", 1968): a hand sweeps the frames in
 * a circle, clearing reference bits, and takes the first frame whose bit was already clear. The circle is a queue with
 * the hand at its front, so a new page always starts just behind the hand.
 */
export const clock = definePolicy(
  "clock",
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
          if (frames.isEvictable(frame) && !frames.testAndClearReferenced(frame)) return frame;
          circle.push(frame);
        }
      },
    };
  },
  { summary: "second chance: a hand clears reference bits and takes the first frame it finds clear" },
);
