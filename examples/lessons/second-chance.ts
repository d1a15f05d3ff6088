import { definePolicy } from "faultline";

export default definePolicy("mine", (frames) => {
  // A Set keeps its frames in order of arrival.
  const queue = new Set<number>();
  return {
    admit: (frame) => queue.add(frame),
    remove: (frame) => queue.delete(frame),
    peekHand: () => queue.values().next().value ?? -1,
    victim() {
      for (;;) {
        const [frame] = queue;
        queue.delete(frame);
        const stays =
          !frames.isEvictable(frame) || // it is pinned
          frames.testAndClearReferenced(frame);
        if (!stays) return frame;
        queue.add(frame);
      }
    },
  };
});
