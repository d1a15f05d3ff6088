import { FrameList, NONE } from "../base/frame-list.js";
import { oldestEvictable, shareOf } from "./parts/queues.js";
import { RecencyStack } from "./parts/recency-stack.js";
import { definePolicy } from "./policy.js";

/** Neither hot nor cold pages may be squeezed below this share of the frames. */
const MIN_SHARE = 0.01;

/**
 * CLOCK-Pro (Jiang, Chen and Zhang, "CLOCK-Pro: an effective improvement of the CLOCK replacement", 2005): LIRS from
 * reference bits alone. A new page is cold and on test. If it is referenced during its test, even as a ghost, it turns
 * hot and cold pages get one more frame; if the hot hand passes it first, the test ends and they get one fewer.
 *
 * The paper's one circle with three hands is kept as queues, so that no hand walks past pages that are not its concern:
 * the hot hand is the bottom of `circle`, the cold hand the front of `cold`, and the test hand the oldest ghost. A cold
 * page is on test while it is in `circle`. The instruction that faults sets the page's bit when it restarts, so the bit
 * is cleared at the next fault: references until then are one use.
 */
export const clockPro = definePolicy(
  "clock-pro",
  (frames) => {
    const circle = new RecencyStack(frames.count, 2 * frames.count);
    const hot = new FrameList(frames.count);
    const cold = new FrameList(frames.count);
    const justLoaded = new FrameList(frames.count);
    const pageIn = new Int32Array(frames.count);
    let coldTarget = shareOf(frames, MIN_SHARE);
    let hasEvicted = false;

    function adjustColdTarget(change: number): void {
      const least = shareOf(frames, MIN_SHARE);
      coldTarget = Math.max(least, Math.min(frames.capacity - least, coldTarget + change));
    }

    function forgetLoadingReferences(): void {
      for (
        let frame = oldestEvictable(frames, justLoaded);
        frame !== NONE;
        frame = oldestEvictable(frames, justLoaded)
      ) {
        frames.testAndClearReferenced(frame);
        justLoaded.remove(frame);
      }
    }

    /** Moves the hot hand on to a hot page, ending the tests that it passes. */
    function endTests(): void {
      while (hot.size > 0 && circle.bottom !== hot.oldest) {
        circle.remove(circle.bottom);
        adjustColdTarget(-1);
      }
    }

    /** Runs the hot hand until it has turned one page cold. */
    function demote(): void {
      for (endTests(); frames.testAndClearReferenced(hot.oldest); endTests()) place(hot.oldest, hot);
      const frame = hot.oldest;
      hot.remove(frame);
      circle.remove(frame);
      cold.push(frame);
      endTests();
    }

    function place(frame: number, queue: FrameList): void {
      queue.push(frame);
      circle.push(frame);
    }

    function promote(frame: number): void {
      adjustColdTarget(+1);
      cold.remove(frame);
      place(frame, hot);
      while (hot.size > 0 && hot.size > frames.capacity - coldTarget) demote();
    }

    return {
      admit(frame, page, prefetched) {
        forgetLoadingReferences();
        const wasOnTest = circle.removeGhost(page);
        pageIn[frame] = page;
        // The first use of a prefetched page will start its test.
        if (prefetched) cold.push(frame);
        else {
          justLoaded.push(frame);
          if (wasOnTest) promote(frame);
          else place(frame, !hasEvicted && hot.size < frames.capacity - coldTarget ? hot : cold);
        }
        adjustColdTarget(-circle.trimGhosts(frames.capacity));
      },
      remove(frame) {
        if (!hot.remove(frame)) cold.remove(frame);
        justLoaded.remove(frame);
        circle.remove(frame);
      },
      peekHand: () => cold.oldest,
      victim() {
        hasEvicted = true;
        forgetLoadingReferences();
        for (;;) {
          const frame = oldestEvictable(frames, cold);
          if (frame === NONE) demote();
          else if (!frames.testAndClearReferenced(frame)) {
            cold.remove(frame);
            circle.evict(frame, pageIn[frame]);
            return frame;
          } else if (circle.has(frame)) promote(frame);
          else place(frame, cold);
        }
      },
    };
  },
  { summary: "keeps pages with a short reuse distance, as lirs does, from reference bits alone" },
);
