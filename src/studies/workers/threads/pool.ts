/** Runs jobs on worker threads. The threads run the built library, whether this code does or not. */
import { availableParallelism } from "node:os";
import type { Piscina } from "piscina";
import { messageOf } from "../../../base/errors.js";
import { formatTime } from "../../../base/units.js";
import { packagePath } from "../../../host/files.js";
import type { Job, Outcome } from "./job.js";

export function timeoutOf(ns: number | undefined): AbortSignal | undefined {
  return ns === undefined ? undefined : AbortSignal.timeout(Math.ceil(ns / 1e6));
}

export function timedOut(ns = 0): Outcome {
  return { error: `it was stopped after ${formatTime(ns)} of host time`, isInputError: true };
}

export class ThreadPool {
  private constructor(
    private readonly piscina: Piscina<Job, Outcome>,
    readonly threads: number,
    private readonly timeoutNs?: number,
  ) {}

  /** A job that takes more than `timeoutNs` of host time fails. Threads start as they are needed. */
  static async open(threads = availableParallelism(), timeoutNs?: number): Promise<ThreadPool> {
    const { Piscina } = await import("piscina");
    const piscina = new Piscina<Job, Outcome>({
      filename: packagePath("build", "lib", "thread.js"),
      minThreads: 0,
      maxThreads: threads,
      idleTimeout: 60_000,
      execArgv: [],
      atomics: "disabled",
    });
    // A thread that dies with a job fails that job. One that dies idle is replaced.
    piscina.on("error", () => {});
    return new ThreadPool(piscina, threads, timeoutNs);
  }

  /** Never rejects. The timeout runs from this call, so have at most `threads` calls under way. */
  async run(job: Job): Promise<Outcome> {
    const signal = timeoutOf(this.timeoutNs);
    try {
      return await this.piscina.run(job, { signal });
    } catch (error) {
      if (!signal?.aborted) return { error: `its thread died: ${messageOf(error)}`, isInputError: false };
      return timedOut(this.timeoutNs);
    }
  }

  /** Ends the threads at once, with whatever they are running. */
  close(): Promise<void> {
    return this.piscina.destroy();
  }
}
