import { FrameList } from "../base/frame-list.js";
import { takeOldest } from "./parts/queues.js";
import { definePolicy, type PolicyDefinition } from "./policy.js";

/** Least recently used, exactly: every reference sends its page to the back of the queue. */
export const lru: PolicyDefinition = {
  ...definePolicy(
    "lru",
    (frames) => {
      const queue = new FrameList(frames.count);
      const use = (frame: number): void => queue.push(frame);
      return {
        admit: use,
        touch: use,
        firstTouch: use,
        remove: (frame) => queue.remove(frame),
        victim: () => takeOldest(frames, queue),
      };
    },
    { summary: "the least recently used page, exactly" },
  ),
  lastUses: 1,
};
