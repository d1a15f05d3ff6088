/** One workload, which is run three times: as it is, to record its use of the file, and with the file laid out anew. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { sumBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { Plan } from "../../experiment/plan.js";
import type { Streams } from "../../kernel/host.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { MemoryObject } from "../../kernel/vm/page.js";
import type { RunResult } from "../../run/result.js";
import { type RunEnvironment, simulate } from "../../run/simulate.js";
import type { LaunchCost } from "./result.js";
import { watchCodeFiles } from "./target.js";

/** Every run gets streams of its own, with the same input. */
export type Environment = Pick<RunEnvironment, "signal" | "supervise" | "progress"> & {
  readonly newStreams: () => Streams;
};

export interface Launch {
  readonly result: RunResult;
  /** The pages of the file that were read. */
  readonly read: ReadonlySet<number>;
}

async function launch(plan: Plan, environment: Environment, prepare: (kernel: Kernel) => void): Promise<RunResult> {
  const result = await simulate(plan, { ...environment, streams: environment.newStreams(), prepare });
  environment.signal?.throwIfAborted();
  return result;
}

/** Runs a plan as it is, and gives the files whose code it used. */
export async function survey(
  plan: Plan,
  environment: Environment,
): Promise<{ result: RunResult; files: ReadonlySet<MemoryObject> }> {
  if (plan.scenarios) {
    throw new InputError("scenarios: what was learnt of a file is no use once it is relinked; leave the folder out");
  }
  let files: ReadonlySet<MemoryObject> = new Set();
  const result = await launch(plan, environment, (kernel) => {
    files = watchCodeFiles(kernel);
  });
  return { result, files };
}

export function pagesRead({ pages }: MemoryObject): Set<number> {
  return new Set([...pages.values()].flatMap(({ index, owner }) => (owner ? index : [])));
}

/** Runs a plan with something attached to the file of a name. */
export async function launchWith(
  plan: Plan,
  environment: Environment,
  name: string,
  attach: (kernel: Kernel, file: MemoryObject) => void,
): Promise<Launch> {
  let file: MemoryObject | undefined;
  const result = await launch(plan, environment, (kernel) => {
    file = kernel.files.objectNamed(name);
    if (!file) throw new InputError(`${name} has gone since the workload first ran; leave it in place until the end`);
    attach(kernel, file);
  });
  return { result, read: pagesRead(file as MemoryObject) };
}

export function costOf({ result, read }: Launch, filePagesUsed: number): LaunchCost {
  const { faults, files, swap, processes, stallNs, simulatedNs } = result;
  return {
    majorFaults: faults.major,
    minorFaults: faults.minor,
    pagesIn: files.pagesIn + swap.pagesIn,
    residentBytes: processes.reduce((most, { peakResidentPages }) => Math.max(most, peakResidentPages), 0) * PAGE_SIZE,
    stallNs,
    simulatedNs,
    filePagesUsed,
    filePagesRead: read.size,
  };
}

export function totalCost(costs: readonly LaunchCost[]): LaunchCost {
  const names = Object.keys(costs[0]) as (keyof LaunchCost)[];
  const total = { ...costs[0] };
  for (const name of names) total[name] = sumBy(costs, (cost) => cost[name]);
  return { ...total, residentBytes: Math.max(...costs.map(({ residentBytes }) => residentBytes)) };
}
