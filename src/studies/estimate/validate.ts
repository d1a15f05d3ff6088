/** Tests an estimate: runs a guest that follows the design on the live kernel, and counts its faults. */

import { basename, join } from "node:path";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import type { Design } from "../../analysis/estimator/design.js";
import { coldestFirst, demandPoints, findKnee, tidy } from "../../analysis/estimator/fault-rate-function.js";
import { FIRST_ADDRESS, writeGuest } from "../../analysis/estimator/guest.js";
import { chooseAllocations, inWholePages, planTrial, type Trial } from "../../analysis/estimator/trial.js";
import { sum } from "../../base/arrays.js";
import { type Choice, spellOut } from "../../base/component.js";
import { InputError } from "../../base/errors.js";
import type { Progress } from "../../base/progress.js";
import { SettingError } from "../../base/settings.js";
import { formatCount } from "../../base/units.js";
import type { Plan } from "../../experiment/plan.js";
import { type Experiment, MIN_RAM_BYTES } from "../../experiment/schema.js";
import { writeAtomically } from "../../host/files.js";
import { Scratch } from "../../host/scratch.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { PolicyDefinition } from "../../policies/policy.js";
import { loadPlan, streamsOf } from "../../run/run.js";
import { simulate } from "../../run/simulate.js";

const MAX_PAGES = 65_536;
/** A guest has kept up if its measurement took no more than this much longer than its arrivals did. */
const MAX_LAG = 0.02;

/** A name or a file, or what `definePolicy` returned. */
export type TestedPolicy = string | PolicyDefinition;

export interface ValidationSettings {
  /** The allocations to run at. If there are none, several are chosen along the curve. */
  readonly frames: readonly number[];
  /** As on the command line: `lru`, `aging:period=10ms`, or a file. */
  readonly policies: readonly TestedPolicy[];
  signal?: AbortSignal;
  readonly seed: number;
}

export interface ValidationRun {
  policy: string;
  /** The frames for the model's pages alone. */
  frames: number;
  /** Faults a second. */
  predicted: number;
  measured: number;
  /** As a fraction of the prediction. Null where no faults were predicted. */
  error: number | null;
  faults: number;
  /** How long the arrivals of the measurement lasted. */
  seconds: number;
  /** False if the machine was too slow for the arrival rates. Faults are still counted by the second of arrivals. */
  keptUp: boolean;
  /** True if the limits on a run's length shortened the warm-up or the measurement. */
  isCutShort: boolean;
}

export interface Validation {
  seed: number;
  /** The frames that each run had beyond its `frames`: for the guest's own code and data, and for page tables. */
  ownPages: number;
  tableFrames: number;
  runs: ValidationRun[];
  /** For each policy, the error of greatest size from the most frames down to the knee. */
  worstErrors: Record<string, number | null>;
}

/**
 * The paper's LFU ranks pages by their rates in the long run, so a page keeps its count while it is out, and an item
 * does not page out what it is about to use. Those are the defaults here; other policies are as given.
 */
function asInThePaper(policy: string, pages: number): Choice {
  const choice = spellOut(policy);
  return choice.name.toLowerCase() === "lfu" ? { history: pages, probation: true, ...choice } : choice;
}

/** Assembles a guest, by way of a file that is gone before the run begins, and plans a run of it. */
async function planRun(assembly: string, experiment: Omit<Experiment, "processes">): Promise<Plan> {
  try {
    return await new Scratch().use((folder) => {
      const source = join(folder, "model.s");
      writeAtomically(source, assembly);
      return loadPlan({ ...experiment, processes: [{ run: [source] }] });
    });
  } catch (error) {
    const isPolicy = error instanceof SettingError && error.path[1] === "policy";
    throw isPolicy ? new SettingError(["policy"], error.complaint) : error;
  }
}

/** Runs a design's guest. */
class Bench {
  private readonly design: Design;
  private readonly modelPages: number;
  readonly ownPages: number;

  constructor(
    design: Design,
    private readonly seed: number,
    private readonly signal?: AbortSignal,
  ) {
    this.design = { ...design, subsets: inWholePages(design.subsets) };
    ({ modelPages: this.modelPages, ownPages: this.ownPages } = writeGuest(this.design, this.noItems(), seed));
  }

  /** Page tables take frames too. A run with no items shows how many. */
  async countTableFrames(): Promise<number> {
    return (await this.run(this.noItems(), "lru", 256 + this.ownPages)).tableFrames;
  }

  async measure(trial: Trial, policy: TestedPolicy, tableFrames: number): Promise<ValidationRun> {
    const { frames, predicted, warmUp, measured: items, isCutShort } = trial;
    const { marks } = await this.run([warmUp, items], policy, frames + this.ownPages + tableFrames);
    const faults = marks[2].faults - marks[1].faults;
    const seconds = tidy(sum(items) / sum(this.design.workloads.map(({ rate }) => rate)));
    const measured = tidy(faults / seconds);
    const error = predicted > 0 ? tidy(measured / predicted - 1) : null;
    const keptUp = marks[2].ns - marks[1].ns <= seconds * 1e9 * (1 + MAX_LAG);
    return {
      policy: typeof policy === "string" ? basename(policy) : policy.name,
      frames,
      predicted,
      measured,
      error,
      faults,
      seconds,
      keptUp,
      isCutShort,
    };
  }

  private noItems(): number[][] {
    const none = this.design.workloads.map(() => 0);
    return [none, none];
  }

  /** Gives, at each end of each phase, the time and the faults so far on the model's pages. */
  private async run(phases: readonly (readonly number[])[], policy: TestedPolicy, ramFrames: number) {
    // One more for the stack, which only the loader touches.
    const pages = this.modelPages + this.ownPages + 1;
    const plan = await planRun(writeGuest(this.design, phases, this.seed).assembly, {
      machine: { ram: ramFrames * PAGE_SIZE, swap: 2 * pages * PAGE_SIZE },
      kernel: { policy: typeof policy === "string" ? asInThePaper(policy, pages) : policy, pool: "none" },
      seed: this.seed,
    });

    const marks: { ns: number; faults: number }[] = [];
    let faults = 0;
    let kernel: Kernel;
    const prepare = (booted: Kernel): void => {
      kernel = booted;
      kernel.observers.push({
        faulted: (_, { address }) => {
          if (address >= FIRST_ADDRESS && address < FIRST_ADDRESS + this.modelPages * PAGE_SIZE) faults++;
        },
      });
    };
    const mark = (): void => void marks.push({ ns: kernel.clock.nowNs, faults });
    const result = await simulate(plan, { streams: streamsOf({ stdout: mark }), prepare, signal: this.signal });
    this.signal?.throwIfAborted();
    const [{ exitCode, reason }] = result.processes;
    if (exitCode !== 0) throw new Error(`the model's guest failed: ${reason ?? `exit code ${exitCode}`}`);
    return { marks, tableFrames: result.memory.peakTableFrames };
  }
}

function worstError(runs: readonly ValidationRun[], policy: string, leastFrames: number): number | null {
  const errors = runs.flatMap((run) => (run.policy === policy && run.frames >= leastFrames ? (run.error ?? []) : []));
  return errors.sort((a, b) => Math.abs(b) - Math.abs(a))[0] ?? null;
}

function checkRange(what: string, count: number, least: number, most: number, wayOut: string): void {
  if (count >= least && count <= most) return;
  const range = `from ${formatCount(least)} to ${formatCount(most)}`;
  throw new InputError(`cannot validate ${formatCount(count)} ${what}: there must be ${range}; ${wayOut}`);
}

export async function validateDesign(
  design: Design,
  settings: ValidationSettings,
  progress: Progress,
): Promise<Validation> {
  const { frames: given, policies, seed } = settings;
  const points = demandPoints(coldestFirst(design.subsets));
  const knee = findKnee(points);
  const leastRamFrames = MIN_RAM_BYTES / PAGE_SIZE;
  checkRange(
    "referenced pages",
    points[0].frames,
    leastRamFrames,
    MAX_PAGES,
    "scale the model's sizes and references alike",
  );

  const bench = new Bench(design, seed, settings.signal);
  const tableFrames = await bench.countTableFrames();
  const least = Math.max(1, leastRamFrames - bench.ownPages - tableFrames);
  for (const frames of given) checkRange("frames", frames, least, MAX_PAGES, "choose another allocation");
  const allocations = given.length > 0 ? [...new Set(given)] : chooseAllocations(points, knee, least);

  const runs: ValidationRun[] = [];
  for (const trial of allocations.map((frames) => planTrial(design, frames))) {
    for (const policy of policies) {
      progress(runs.length, allocations.length * policies.length);
      runs.push(await bench.measure(trial, policy, tableFrames));
    }
  }
  const worstErrors = Object.fromEntries(
    runs.map(({ policy }) => [policy, worstError(runs, policy, knee?.frames ?? 0)]),
  );
  return { seed, ownPages: bench.ownPages, tableFrames, runs, worstErrors };
}
