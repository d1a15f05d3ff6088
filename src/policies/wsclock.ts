import { FrameList, NONE } from "../base/frame-list.js";
import { duration } from "../base/settings.js";
import { oldestEvictable } from "./parts/queues.js";
import { definePolicy } from "./policy.js";

/**
 * WSClock (Carr and Hennessy, "WSCLOCK: a simple and effective algorithm for virtual memory management", 1981): the
 * hand notes the time at which it finds a page referenced. A page unreferenced for longer than the window has left the
 * working set: it is taken if clean, and if dirty it is written out and passed over.
 *
 * The hand meets pages in the order of their times, so at the first that is still in the working set it need not
 * finish its turn: it takes a page that it has cleaned, or else that one, the oldest. The paper would suspend a process
 * there, and measures time by each process's own clock; this uses the machine's.
 */
export const wsclock = definePolicy(
  "wsclock",
  (frames, { window }) => {
    const circle = new FrameList(frames.count);
    /** The frames of the circle that have left the working set and been passed over. */
    const cleaned = new FrameList(frames.count);
    const lastUseNs = new Float64Array(frames.count);

    function use(frame: number): void {
      lastUseNs[frame] = frames.nowNs;
      cleaned.remove(frame);
      circle.push(frame);
    }

    function remove(frame: number): void {
      cleaned.remove(frame);
      circle.remove(frame);
    }

    return {
      admit: use,
      remove,
      peekHand: () => circle.oldest,
      victim() {
        for (;;) {
          let frame = oldestEvictable(frames, circle);
          const isOld = frames.nowNs - lastUseNs[frame] > window;
          if (!isOld && !frames.isReferenced(frame)) {
            const passedOver = oldestEvictable(frames, cleaned);
            if (passedOver !== NONE) frame = passedOver;
          }
          if (frames.testAndClearReferenced(frame)) use(frame);
          else if (isOld && frames.isDirty(frame) && !cleaned.has(frame)) {
            frames.clean(frame);
            cleaned.push(frame);
            circle.push(frame);
          } else {
            remove(frame);
            return frame;
          }
        }
      },
    };
  },
  {
    summary: "clock that takes clean pages which have left the working set, and writes out dirty ones",
    settings: { window: duration.prefault("50ms").describe("how long an unreferenced page stays in the working set") },
  },
);
