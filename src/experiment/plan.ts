/** Turns an experiment into all that a simulation needs: checked settings, loaded programs and chosen components. */

import { PAGE_SIZE } from "../../assembly/layout.js";
import { type Chosen, choose } from "../base/component.js";
import { lastName } from "../base/paths.js";
import { SettingError, validate } from "../base/settings.js";
import { formatSize } from "../base/units.js";
import type { Libraries } from "../host/libraries/tree.js";
import type { ScenarioFolder } from "../host/scenario-folder.js";
import { elfOf, type Launch, type Program } from "../kernel/linux/launch.js";
import type { ChosenPrefetcher } from "../kernel/prefetch/engine/prefetcher.js";
import { SCHEDULERS } from "../kernel/sched/index.js";
import type { ChosenScheduler } from "../kernel/sched/scheduler.js";
import type { ChosenAllocation } from "../kernel/vm/allocation/allocation.js";
import { ALLOCATIONS } from "../kernel/vm/allocation/index.js";
import type { Features } from "../kernel/vm/features.js";
import { defaultWatermarks, type PoolSettings } from "../kernel/vm/pool.js";
import { DEVICES, type Device, withMergedRequests } from "../machine/devices.js";
import { POLICIES } from "../policies/index.js";
import { BATCH } from "../policies/parts/scanner.js";
import type { ChosenPolicy } from "../policies/policy.js";
import { chooseComponent, type LoadModule } from "./choose-component.js";
import { environmentOf } from "./environment.js";
import { loadPrefetchers } from "./load-prefetchers.js";
import { type Loader, loadPrograms } from "./load-programs.js";
import { loadScenarios } from "./load-scenarios.js";
import { applyPreset } from "./presets.js";
import { type CheckedExperiment, experimentSchema, MAX_LAUNCHES, NOT_AN_EXPERIMENT, SEED_WORD } from "./schema.js";
import type { View } from "./view.js";
import { type ChosenZram, chooseZram } from "./zram.js";

/** Where the things that an experiment names are found: in the host's files, or in a page of the playground. */
export interface Sources extends Loader {
  view(experiment: CheckedExperiment): View;
  readonly module: LoadModule;
  readonly scenarios: (path: string) => ScenarioFolder;
  /** In hexadecimal. */
  readonly sha256: (bytes: Uint8Array) => string;
}

export interface Plan {
  readonly experiment: CheckedExperiment;
  readonly device: Device;
  readonly zram: ChosenZram | undefined;
  readonly policy: ChosenPolicy;
  readonly allocation: ChosenAllocation;
  readonly scheduler: ChosenScheduler;
  readonly prefetchers: readonly ChosenPrefetcher[];
  readonly pool: PoolSettings;
  readonly view: View;
  /** The contents of `experiment.scenarios`, if a prefetcher uses it. */
  readonly scenarios: ScenarioFolder | undefined;
  /** One for each entry of `experiment.processes`. */
  readonly programs: readonly Program[];
  /** What dynamic programs need of the host, if the view shows them no files. */
  readonly libraries: Libraries;
  readonly sha256: Sources["sha256"];
}

/**
 * A standby list gives every evicted page one more chance, which a policy that frees a batch when it has to, as
 * Linux's does, does not expect. Its pool is that one batch, unless the experiment says otherwise. Direct reclaim
 * keeps no reserve under any policy.
 */
function usualPool({ machine, kernel }: CheckedExperiment, { batchPages }: ChosenPolicy): Omit<PoolSettings, "take"> {
  const { lowPages, highPages } = defaultWatermarks(machine.ram / PAGE_SIZE);
  if (kernel.reclaim === "direct") return { lowPages: 0, highPages: Math.min(highPages, BATCH) };
  if (batchPages === undefined) return { lowPages, highPages };
  return { lowPages: Math.min(lowPages, 1), highPages: Math.min(highPages, batchPages) };
}

function choosePool(experiment: CheckedExperiment, policy: ChosenPolicy): PoolSettings {
  const { machine } = experiment;
  const { pool } = experiment.kernel;
  const usual = usualPool(experiment, policy);
  const givenHigh = pool.high === undefined ? undefined : pool.high / PAGE_SIZE;
  const lowPages = pool.low === undefined ? Math.min(usual.lowPages, givenHigh ?? Infinity) : pool.low / PAGE_SIZE;
  const highPages = givenHigh ?? (pool.low === undefined ? usual.highPages : Math.floor(lowPages * 1.2));
  if (highPages < lowPages) throw new SettingError(["kernel", "pool", "high"], "must be at least as large as low");
  if (highPages * PAGE_SIZE > machine.ram / 2) {
    throw new SettingError(["kernel", "pool"], `must be at most half of RAM, which is ${formatSize(machine.ram / 2)}`);
  }
  return { lowPages, highPages, take: pool.take };
}

/** `isLocated` says that the experiment is from a file, where an error has a line. */
export async function planFrom(input: unknown, sources: Sources, isLocated = false): Promise<Plan> {
  if (input === null) throw new SettingError([], NOT_AN_EXPERIMENT);
  const experiment = validate(experimentSchema, applyPreset(input));
  const { machine, kernel, processes } = experiment;
  if (processes.reduce((sum, { count }) => sum + count, 0) > MAX_LAUNCHES) {
    throw new SettingError(["processes"], `an experiment can start at most ${MAX_LAUNCHES} processes`);
  }
  if (processes.every(({ background }) => background)) {
    throw new SettingError(["processes"], "the run would end at once; at least one must not be in the background");
  }
  const view = sources.view(experiment);
  const policy = await chooseComponent("policy", POLICIES, kernel.policy, sources.module, ["kernel", "policy"]);
  const prefetchers = await loadPrefetchers(kernel.prefetch, sources.module, ["kernel", "prefetch"]);
  return {
    experiment,
    view,
    scenarios: loadScenarios(experiment.scenarios, sources.scenarios, prefetchers),
    device: choose("device", DEVICES, kernel.merge ? withMergedRequests(machine.device) : machine.device, [
      "machine",
      "device",
    ]),
    zram: chooseZram(machine.zram, machine.cpu),
    allocation: choose("allocation", ALLOCATIONS, kernel.allocation, ["kernel", "allocation"]),
    pool: choosePool(experiment, policy),
    policy,
    scheduler: await chooseComponent("scheduler", SCHEDULERS, kernel.scheduler, sources.module, [
      "kernel",
      "scheduler",
    ]),
    prefetchers,
    ...(await loadPrograms(experiment, view, isLocated, sources)),
    sha256: sources.sha256,
  };
}

/** The kernel is a 32-bit one if every program that the experiment starts is. */
export function featuresOf({ experiment, programs }: Plan): Features {
  return { ...experiment.kernel, mode: programs.every((each) => elfOf(each).mode === "i386") ? "i386" : "x86-64" };
}

export function launchesOf({ experiment, view, programs, libraries }: Plan): Launch[] {
  const seeded = (text: string): string => text.replaceAll(SEED_WORD, String(experiment.seed));
  const variablesOf = (own: Record<string, string>) =>
    Object.fromEntries(Object.entries({ ...experiment.env, ...own }).map(([name, value]) => [name, seeded(value)]));
  return experiment.processes.flatMap((entry, index) =>
    new Array<Launch>(entry.count).fill({
      program: programs[index],
      name: entry.name ?? programs[index].name,
      args: entry.run.slice(1).map(seeded),
      environment: environmentOf(view, programs[index], variablesOf(entry.env)),
      directory: view.directory ?? libraries.directory ?? "/",
      startNs: entry.start,
      nice: entry.nice,
      isBackground: entry.background,
      set: entry.set,
      sharePages: entry.share && entry.share / PAGE_SIZE,
    }),
  );
}

function describe({ name, settings }: Chosen<never, unknown>): { name: string } & Record<string, unknown> {
  return { name, ...settings };
}

/** Everything that decides the result, and nothing about the host: a program is its name and the hash of its bytes. */
export function configOf(plan: Plan) {
  const { preset, machine, kernel, time, seed, env, processes } = plan.experiment;
  const { view, programs, libraries } = plan;
  const prefetchers = plan.prefetchers.map(describe);
  return {
    preset,
    machine: { ...machine, zram: plan.zram ?? ("none" as const), device: describe(plan.device) },
    kernel: {
      ...kernel,
      policy: describe(plan.policy),
      allocation: describe(plan.allocation),
      pool: { low: plan.pool.lowPages * PAGE_SIZE, high: plan.pool.highPages * PAGE_SIZE, take: plan.pool.take },
      scheduler: describe(plan.scheduler),
      prefetch: prefetchers.length > 1 ? prefetchers : (prefetchers.at(0) ?? ("none" as const)),
    },
    time: time ?? null,
    seed,
    root: view.root !== undefined,
    host: view.isHost,
    cwd: view.shownDirectory ?? null,
    libraries: libraries.entries.flatMap((entry) =>
      entry.kind === "file" ? { name: lastName(entry.path), sha256: entry.sha256 } : [],
    ),
    scenarios: plan.scenarios?.digest ?? null,
    processes: processes.map((entry, index) => {
      const { name, path = name, summary } = programs[index];
      const run = entry.run.with(0, view.root === undefined ? name : path);
      return {
        ...entry,
        run,
        env: { ...env, ...entry.env },
        sha256: summary?.sha256 ?? plan.sha256(programs[index].bytes),
      };
    }),
  };
}
