/** Makes the runs that cannot go to another thread: a function, as in what `definePolicy` returns, cannot be copied. */
import { isDefinition } from "../../base/component.js";
import { isGroup } from "../../base/settings.js";
import type { Job, Outcome } from "./threads/job.js";
import { timedOut, timeoutOf } from "./threads/pool.js";

/** True if the job's policy, scheduler or a prefetcher is an object, and not a name or a file. */
export function holdsDefinition({ experiment }: Job): boolean {
  const kernel = isGroup(experiment) && experiment.kernel;
  return isGroup(kernel) && Object.values(kernel).flat().some(isDefinition);
}

/** One run at a time, as they may share the state of the user's module. */
export class ThisThread {
  private last: Promise<unknown> = Promise.resolve();
  private current?: AbortController;
  private isClosed = false;

  constructor(private readonly timeoutNs?: number) {}

  /** Never rejects. */
  run(job: Job): Promise<Outcome> {
    const outcome = this.last.then(() => this.start(job));
    this.last = outcome;
    return outcome;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.current?.abort();
    await this.last;
  }

  private async start(job: Job): Promise<Outcome> {
    const stopped = { error: "it was stopped", isInputError: true };
    if (this.isClosed) return stopped;
    const stop = new AbortController();
    this.current = stop;
    const timeout = timeoutOf(this.timeoutNs);
    timeout?.addEventListener("abort", () => stop.abort());
    const { runJob } = await import("./threads/entry.js");
    const outcome = await runJob(job, stop.signal);
    return timeout?.aborted ? timedOut(this.timeoutNs) : stop.signal.aborted ? stopped : outcome;
  }
}
