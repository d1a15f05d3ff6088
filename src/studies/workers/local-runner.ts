/** Makes a sweep's runs on this machine. */

import { join } from "node:path";
import { applyOverrides } from "../../experiment/overrides.js";
import { Scratch } from "../../host/scratch.js";
import { readListed, writeFolder } from "./folder.js";
import { type PreparedRun, type Runner, type SweptOutcome, withoutSeries } from "./runner.js";
import { holdsDefinition, ThisThread } from "./this-thread.js";
import type { Job } from "./threads/job.js";
import { ThreadPool } from "./threads/pool.js";

export async function runOn(pool: Pick<ThreadPool, "run">, job: Job): Promise<SweptOutcome> {
  const outcome = await pool.run(job);
  return "result" in outcome ? { ...outcome, result: withoutSeries(outcome.result) } : outcome;
}

/** A thread finds a program of the guests' tree sooner than it is sent a copy, and does not read it whole. */
function withoutTreePrograms(job: PreparedRun["job"]): Job {
  return [...job.programs.values()].every(({ summary }) => summary) ? { ...job, programs: undefined } : job;
}

export async function openLocalRunner(threads?: number, timeoutNs?: number): Promise<Runner> {
  const pool = await ThreadPool.open(threads, timeoutNs);
  const here = new ThisThread(timeoutNs);
  const scratch = new Scratch();
  return {
    lanes: pool.threads,

    /** A run that learns scenarios gets a copy of their folder, so that no run depends on which went before it. */
    async run({ job: planned, scenarios }: PreparedRun) {
      const job = withoutTreePrograms(planned);
      const place = holdsDefinition(job) ? here : pool;
      if (!scenarios) return runOn(place, job);
      return scratch.use(async (folder) => {
        const copy = join(folder, "scenarios");
        await writeFolder(copy, scenarios.entries, (file) => readListed(scenarios, file));
        return runOn(place, { ...job, experiment: applyOverrides(job.experiment, { scenarios: copy }) });
      });
    },

    async close() {
      await Promise.all([pool.close(), here.close()]);
      scratch.clear();
    },
  };
}
