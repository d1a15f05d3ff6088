/** Takes runs from a queue, and makes them on this machine's threads. */

import { once } from "node:events";
import { InputError, messageOf } from "../../../base/errors.js";
import { validate } from "../../../base/settings.js";
import { counted } from "../../../base/units.js";
import { buildDigest } from "../../../host/hashes.js";
import { Scratch } from "../../../host/scratch.js";
import { runOn } from "../local-runner.js";
import { type SweptOutcome, type ThreadOptions, threadOptions } from "../runner.js";
import { ThreadPool } from "../threads/pool.js";
import { Blobs } from "./blobs.js";
import { briefly, connect, QUEUE_NAME } from "./redis.js";
import { unpack } from "./unpack.js";

/** A worker that has not been heard from for `lockDuration` is taken for dead, and its runs go to another. */
const LEASE = { lockDuration: 8000, stalledInterval: 2000, maxStalledCount: 3 };

export interface WorkerOptions extends ThreadOptions {
  readonly queue: string;
  /** Runs users' policies, schedulers and prefetchers from the queue, with all the rights of this process. */
  readonly allowCode?: boolean;
  readonly signal: AbortSignal;
  /** Told of each event worth a line. */
  readonly report: (line: string) => void;
}

/** Serves until `signal` aborts. The runs that are then under way go to another worker when their leases end. */
export async function serve(options: WorkerOptions): Promise<void> {
  const { signal, report } = options;
  const { threads, timeout } = validate(threadOptions, options);
  const trust = { build: buildDigest(), allowsCode: options.allowCode === true };
  const { bullmq, redis, shown } = await connect(options.queue);
  const pool = await ThreadPool.open(threads, timeout);
  const [blobs, scratch] = [new Blobs(redis), new Scratch()];
  let runs = 0;

  async function run(data: unknown): Promise<SweptOutcome> {
    const outcome = await scratch
      .use(async (folder) => runOn(pool, await unpack(data, folder, trust, (digest) => blobs.get(digest))))
      .catch((error) => ({ error: messageOf(error), isInputError: error instanceof InputError }));
    // A run that was cut short by stopping has not failed, so it gets no answer.
    if (signal.aborted) return new Promise(() => {});
    report(`run ${++runs} ${"error" in outcome ? `failed: ${outcome.error}` : "done"}`);
    return outcome;
  }

  const settings = { connection: redis, concurrency: pool.threads, ...LEASE };
  const worker = new bullmq.Worker(QUEUE_NAME, ({ data }) => run(data), settings);
  let lastError: string | undefined;
  worker.on("error", ({ message }) => {
    if (message !== lastError && !signal.aborted) report(`trouble with the queue, trying again: ${message}`);
    lastError = message;
  });
  report(`waiting for runs from ${shown}, on ${counted(pool.threads, "thread")}`);

  if (!signal.aborted) await once(signal, "abort");
  await briefly(worker.close(true));
  await pool.close();
  scratch.clear();
  redis.disconnect();
}
