/** Keeps V8's helper threads, which compile translated code, from getting in the way of the thread that runs it. */
import { readdirSync } from "node:fs";
import { availableParallelism, getPriority, setPriority } from "node:os";

/** Node starts this many, however few cores there are. */
const HELPERS = 4;
/** At this much more nice, they all together weigh as much as one thread. */
const NICE_STEP = 6;
const MAX_NICE = 19;
/** Just under the largest block by which glibc's malloc adjusts its thresholds. */
const LARGE_BLOCK_BYTES = 31 << 20;

/** Call it before any worker starts. Linux gives each thread a priority of its own, and other systems are left alone. */
export function tuneHelperThreads(): void {
  if (process.platform !== "linux") return;
  // Once this is collected, malloc keeps the memory that one compilation has freed for the next. It is never touched.
  Buffer.allocUnsafeSlow(LARGE_BLOCK_BYTES);
  if (availableParallelism() > HELPERS) return;
  try {
    const nice = Math.min(getPriority() + NICE_STEP, MAX_NICE);
    for (const thread of readdirSync("/proc/self/task").map(Number))
      if (thread !== process.pid) setPriority(thread, nice);
  } catch {
    // Without /proc, runs are only a little slower.
  }
}
