/** Runs one pass of a trace through several policies, each in several sizes of memory. */
import { sum, sumBy } from "../base/arrays.js";
import type { Settings } from "../base/component.js";
import { InputError } from "../base/errors.js";
import type { ProgressListener, ProgressReport } from "../base/progress.js";
import { counted, formatCount, formatSize } from "../base/units.js";
import { createMin } from "../policies/min.js";
import type { ChosenPolicy } from "../policies/policy.js";
import type { Trace, TraceSummary } from "../traces/trace.js";
import { Future } from "./future.js";
import { ReplayMemory, type ReplayTiming } from "./replay-memory.js";
import { type Step, SteppedMemory } from "./replay-steps.js";

/** Stands for MIN in a list of policies. */
export const MIN = "min";

const MAX_RUNS = 20_000;
/** A policy makes its tables for every frame at the start, however few the trace will fill. */
const MAX_FRAMES_IN_ALL = 1_000_000_000;
const MAX_STEPS = 1000;
const MAX_RUNS_WITH_STEPS = 100;
const MAX_BYTES = 4 * 2 ** 30;
/** What one run may need: a page table that grows by doubling, and the lists of the hungriest policy. */
const BYTES_PER_PAGE = 8;
const BYTES_PER_FRAME = 96;

export interface ReplayPlan extends ReplayTiming {
  policies: readonly (ChosenPolicy | typeof MIN)[];
  frames: readonly number[];
  steps?: boolean;
  /** Hears of MIN's runs, which come after the trace has been read. */
  progress?: ProgressListener;
}

export interface ReplayRun {
  policy: string;
  settings: Settings;
  frames: number;
  faults: number;
  writebacks: number;
  steps?: Step[];
}

export interface ReplayResult {
  version: 1;
  references: number;
  trace: TraceSummary;
  results: ReplayRun[];
}

class Run {
  readonly memory: ReplayMemory;
  private readonly chosen: ChosenPolicy;

  constructor(
    readonly policy: ChosenPolicy | typeof MIN,
    frames: number,
    plan: ReplayPlan,
    future: Future,
  ) {
    const nextUse = (): number => future.nextUse(this.memory.position);
    this.chosen = policy === MIN ? { name: MIN, settings: {}, create: (view) => createMin(view, nextUse) } : policy;
    this.memory = new (plan.steps ? SteppedMemory : ReplayMemory)(this.chosen, frames, plan);
  }

  result(nameOf: (page: number) => string): ReplayRun {
    const { memory } = this;
    const { count: frames, faults, writebacks } = memory;
    const steps = memory instanceof SteppedMemory && { steps: memory.steps(nameOf) };
    return { policy: this.chosen.name, settings: this.chosen.settings, frames, faults, writebacks, ...steps };
  }
}

function checkRunCount({ policies, frames, steps }: ReplayPlan): void {
  const [count, limit] = [policies.length * frames.length, steps ? MAX_RUNS_WITH_STEPS : MAX_RUNS];
  if (count > limit) {
    const asked = `${formatCount(count)} runs were asked for${steps ? " with --steps" : ""}`;
    throw new InputError(`${asked}, and the limit is ${formatCount(limit)}; give fewer policies or --frames`);
  }
  const total = policies.length * sum(frames);
  if (total > MAX_FRAMES_IN_ALL) {
    const asked = `these runs have ${formatCount(total)} frames in all, and the limit is ${formatCount(MAX_FRAMES_IN_ALL)}`;
    throw new InputError(
      `${asked}; give fewer policies or --frames, as no more frames than the trace has pages can be used`,
    );
  }
}

function checkRoom({ policies, frames, steps }: ReplayPlan, references: number, pageCount: number): void {
  if (steps && references > MAX_STEPS) {
    throw new InputError(`--steps shows at most ${formatCount(MAX_STEPS)} references; give a part of the trace`);
  }
  const bytesOf = (size: number): number => pageCount * BYTES_PER_PAGE + Math.min(size, pageCount) * BYTES_PER_FRAME;
  if (policies.length * sumBy(frames, bytesOf) > MAX_BYTES) {
    const ways = "give fewer policies or --frames, or use `faultline curve`, which has LRU at every size";
    throw new InputError(`so many runs over so many pages would need more than ${formatSize(MAX_BYTES)}; ${ways}`);
  }
}

/** The results are by policy, and within that by size, in the order given. */
export async function replayTrace(trace: Trace, plan: ReplayPlan): Promise<ReplayResult> {
  checkRunCount(plan);
  const future = new Future();
  const runs = plan.policies.flatMap((policy) => plan.frames.map((frames) => new Run(policy, frames, plan, future)));
  const online = runs.filter((run) => run.policy !== MIN);
  const offline = runs.filter((run) => run.policy === MIN);
  let seen = 0;
  const { summary, nameOf } = await trace((references, pageCount) => {
    seen += references.length;
    checkRoom(plan, seen, pageCount);
    for (const run of online) run.memory.run(references, pageCount);
    if (offline.length > 0) future.add(references);
  });
  const batches = future.close(summary.pages);
  let done = 0;
  for (const { memory } of offline) {
    const soFar = (): ProgressReport => ({
      text: `min in ${counted(memory.count, "frame")}`,
      share: done / (seen * offline.length),
    });
    for (const references of batches) {
      memory.run(references, summary.pages);
      done += references.length;
      plan.progress?.(soFar);
    }
  }
  return { version: 1, references: summary.references, trace: summary, results: runs.map((run) => run.result(nameOf)) };
}
