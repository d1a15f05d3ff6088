/** Makes the runs of studies, on threads or through a queue, and keeps their results in the cache. */
import { InputError } from "../../base/errors.js";
import { SettingError, validate } from "../../base/settings.js";
import { sha256 } from "../../host/hashes.js";
import { needsProfile } from "../profile/figures.js";
import { openLocalRunner } from "../workers/local-runner.js";
import {
  type PreparedRun,
  type Runner,
  type SweptOutcome,
  type ThreadOptions,
  threadOptions,
} from "../workers/runner.js";
import { holdsDefinition } from "../workers/this-thread.js";
import type { Job } from "../workers/threads/job.js";
import { inLanes } from "../workers/threads/lanes.js";
import { Cache } from "./cache.js";
import { Preparer } from "./prepare.js";
import type { Study } from "./study.js";
import type { Variant } from "./variants.js";

export interface ExecutionOptions extends ThreadOptions {
  /** A folder in which results are kept and looked for. */
  readonly cache?: string;
  /** The URL of a Redis server. Workers that listen there make the runs. */
  readonly queue?: string;
  /** Checks the kernel's invariants in every run. */
  readonly verify?: boolean;
  /** Stops at once, with the runs that have finished. */
  readonly signal?: AbortSignal;
  /** Called before the first run and after each. `done` includes the results that were `cached`. */
  readonly progress?: (done: number, total: number, cached: number) => void;
  readonly warn?: (message: string) => void;
}

async function openRunner(options: ExecutionOptions, build: string): Promise<Runner> {
  const { threads, timeout } = validate(threadOptions, options);
  if (options.queue === undefined) return openLocalRunner(threads, timeout);
  const { openQueueRunner } = await import("../workers/queue/runner.js");
  return openQueueRunner(options.queue, build, options.warn);
}

function checkOptions(options: ExecutionOptions): void {
  const { threads, timeout } = validate(threadOptions, options);
  if (options.queue !== undefined && (threads ?? timeout) !== undefined) {
    throw new SettingError([threads ? "threads" : "timeout"], "with a queue, it is for each worker to set");
  }
}

/** A key covers neither debug files, nor the code of a component that is an object. */
function isCacheable(job: Job): boolean {
  return !job.isProfiled && !holdsDefinition(job);
}

/** A result is only believed if it was made from the inputs that were planned. */
async function runFaithfully(runner: Runner, prepared: PreparedRun, cache?: Cache): Promise<SweptOutcome> {
  const outcome = await runner.run(prepared);
  if ("error" in outcome) return outcome;
  if (sha256(JSON.stringify(outcome.result.config)) !== prepared.configDigest) {
    return { error: "one of its files changed while the sweep ran; run it again", isInputError: true };
  }
  if (isCacheable(prepared.job)) cache?.put(prepared.key, outcome);
  return outcome;
}

/** Makes runs, in as many batches as a study needs, on one set of threads and with one count of its progress. */
export class Executor {
  /** How many runs the study expects to make. */
  total = 0;
  private done = 0;
  private cached = 0;
  private readonly preparer: Preparer;
  private cache?: Cache;
  private runner?: Runner;

  constructor(private readonly options: ExecutionOptions) {
    checkOptions(options);
    this.preparer = new Preparer(options.verify);
  }

  /** The run is profiled if one of the `metrics` that will be read from it needs that. */
  async prepare(study: Study, variant: Variant, metrics: readonly string[]): Promise<PreparedRun> {
    const plain = await this.preparer.prepare(study, variant);
    const prepared = needsProfile(metrics) ? { ...plain, job: { ...plain.job, isProfiled: true } } : plain;
    if (this.options.queue !== undefined && prepared.job.isProfiled) {
      throw new InputError(
        "queue: a profile needs this host's debug files; leave out the queue, or the profile's metrics",
      );
    }
    if (this.options.queue !== undefined && prepared.view.isHost) {
      throw new InputError(
        "host: workers cannot see this host's files, and never show their own; use root, or no queue",
      );
    }
    if (this.options.queue !== undefined && holdsDefinition(prepared.job)) {
      throw new InputError(
        "queue: a component that is an object cannot be sent to a worker; give the path of its file",
      );
    }
    return prepared;
  }

  /** A run has no outcome only if `signal` aborted first. */
  async run<Key>(runs: ReadonlyMap<Key, PreparedRun>): Promise<Map<Key, SweptOutcome>> {
    const { options } = this;
    if (options.cache !== undefined) this.cache ??= new Cache(options.cache, options.warn);
    const outcomes = new Map<Key, SweptOutcome>();
    for (const [name, { key, view, job }] of runs) {
      const kept = isCacheable(job) && this.cache?.get(key, view);
      if (kept) outcomes.set(name, kept);
    }
    this.cached += outcomes.size;
    this.done += outcomes.size;
    const pending = [...runs].filter(([name]) => !outcomes.has(name));

    const isNews = !this.runner || outcomes.size > 0;
    this.runner ??= await openRunner(options, this.preparer.build);
    const { runner } = this;
    if (isNews) options.progress?.(this.done, this.total, this.cached);
    let isOver = false;
    const work = async ([name, prepared]: [Key, PreparedRun]): Promise<void> => {
      const outcome = await runFaithfully(runner, prepared, this.cache);
      if (isOver) return;
      outcomes.set(name, outcome);
      this.done++;
      options.progress?.(this.done, this.total, this.cached);
    };
    try {
      await inLanes(pending, runner.lanes, work, options.signal);
    } finally {
      isOver = true;
    }
    return outcomes;
  }

  async close(): Promise<void> {
    await this.runner?.close();
  }
}

/** Runs every variant. One has no outcome only if `signal` aborted first. */
export async function execute(
  studies: readonly Study[],
  options: ExecutionOptions,
  metricsOf: (study: Study) => string[],
): Promise<Map<Variant, SweptOutcome>> {
  const executor = new Executor(options);
  try {
    const runs = new Map<Variant, PreparedRun>();
    for (const study of studies) {
      const metrics = metricsOf(study);
      for (const variant of study.variants) runs.set(variant, await executor.prepare(study, variant, metrics));
    }
    executor.total = runs.size;
    return await executor.run(runs);
  } finally {
    await executor.close();
  }
}
