import { FrameList, NONE } from "../base/frame-list.js";
import { decimal } from "../base/settings.js";
import { Ghosts } from "./parts/ghosts.js";
import { shareOf, takeOldest } from "./parts/queues.js";
import { definePolicy, type PolicyDefinition } from "./policy.js";

/**
 * The full 2Q (Johnson and Shasha, "2Q: a low overhead high performance buffer management replacement algorithm",
 * 1994). A new page passes through the FIFO queue A1in, where references count for nothing, and is then remembered in
 * A1out. Only a page that faults while it is remembered enters Am, the LRU list that holds the rest of memory.
 */
export const twoQ: PolicyDefinition = {
  ...definePolicy(
    "2q",
    (frames, settings) => {
      const a1in = new FrameList(frames.count);
      const am = new FrameList(frames.count);
      const a1out = new Ghosts(2 * frames.count);
      const pageIn = new Int32Array(frames.count);

      function use(frame: number): void {
        if (am.has(frame)) am.push(frame);
      }

      function evictNew(): number {
        const frame = takeOldest(frames, a1in);
        if (frame !== NONE) a1out.add(pageIn[frame]);
        return frame;
      }

      return {
        admit(frame, page, prefetched) {
          (a1out.remove(page) && !prefetched ? am : a1in).push(frame);
          pageIn[frame] = page;
          a1out.trim(shareOf(frames, settings.out));
        },
        touch: use,
        firstTouch: use,
        remove: (frame) => a1in.remove(frame) || am.remove(frame),
        victim() {
          let frame = a1in.size > shareOf(frames, settings.in) ? evictNew() : NONE;
          if (frame === NONE) frame = takeOldest(frames, am);
          return frame === NONE ? evictNew() : frame;
        },
      };
    },
    {
      summary: "new pages pass through a FIFO queue; those that soon fault again join an LRU list",
      settings: {
        in: decimal(0, 1).prefault(0.25).describe("the share of frames for new pages"),
        out: decimal(0, 1).prefault(0.5).describe("evicted pages remembered, for each frame"),
      },
    },
  ),
  lastUses: 1,
};
