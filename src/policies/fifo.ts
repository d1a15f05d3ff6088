import { FrameList } from "../base/frame-list.js";
import { takeOldest } from "./parts/queues.js";
import { definePolicy } from "./policy.js";

/** First in, first out: the page that has been in memory longest goes, however much it is used. */
export const fifo = definePolicy(
  "fifo",
  (frames) => {
    const queue = new FrameList(frames.count);
    return {
      admit: (frame) => queue.push(frame),
      remove: (frame) => queue.remove(frame),
      peekHand: () => queue.oldest,
      victim: () => takeOldest(frames, queue),
    };
  },
  { summary: "the page that has been in memory longest" },
);
