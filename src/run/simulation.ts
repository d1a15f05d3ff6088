/** One run of a plan, from boot to result. It needs no Node: whoever steps it hands it the host. */

import type { Logger } from "pino";
import { PAGE_SIZE } from "../../assembly/layout.js";
import type { DebugOptions } from "../elf/debug-info.js";
import { featuresOf, launchesOf, type Plan } from "../experiment/plan.js";
import type { Host } from "../kernel/host.js";
import { Kernel, type RunEnd } from "../kernel/kernel.js";
import { Verifier } from "../kernel/verify/index.js";
import type { Recorder } from "../kernel/vm/reference-stream.js";
import type { SavedCode } from "../machine/code-cache.js";
import { CrashStacks } from "./crash-stacks.js";
import { LackingInstructions } from "./lacking-instructions.js";
import { buildMachine } from "./machine.js";
import { logObserver } from "./observers/fault-log.js";
import { Sampler } from "./observers/series.js";
import { type RunResult, resultOf } from "./result.js";
import { beginScenarios, type StoreLessons } from "./scenarios/session.js";

export interface SimulationHost extends Host {
  /** build/machine.wasm, compiled. */
  readonly module: WebAssembly.Module;
  /** From an earlier run with the same engine. */
  readonly savedCode?: SavedCode;
  /** Needed by a plan with a scenario folder. */
  readonly storeLessons?: StoreLessons;
  /** Without it, a backtrace has C++ and Rust names as they are mangled. */
  readonly loadDebugTools?: () => Promise<DebugOptions>;
}

/** Ways to watch a run. None of them changes its result. */
export interface SimulationOptions {
  readonly log?: Logger;
  /** Takes every reference to a page. */
  readonly record?: Recorder;
  /** Checks the kernel's invariants as it runs. */
  readonly verify?: boolean;
  /** Sees the kernel before it starts, to add observers. */
  readonly prepare?: (kernel: Kernel) => void;
}

/** Simulated time stays exact below 2^53 ns, which is 104 days. */
const MAX_RUN_NS = 100 * 24 * 3600e9;

function boot(plan: Plan, host: SimulationHost, { record }: SimulationOptions): Kernel {
  const { machine, kernel, time, seed, engine } = plan.experiment;
  const blocks = (machine.swap + machine.files) / PAGE_SIZE;
  const { hardware, storage } = buildMachine({
    module: host.module,
    ramFrames: machine.ram / PAGE_SIZE,
    engine,
    savedCode: host.savedCode,
    device: plan.device,
    blocks,
    seed,
  });
  return new Kernel(hardware, storage, host, {
    cpuHz: machine.cpu,
    model: machine.model,
    costs: kernel.costs,
    memory: {
      swapPages: machine.swap / PAGE_SIZE,
      zram: plan.zram,
      features: featuresOf(plan),
      policy: plan.policy,
      allocation: plan.allocation,
      pool: plan.pool,
      record,
    },
    scheduler: plan.scheduler,
    prefetchers: plan.prefetchers,
    seed,
    limitNs: Math.min(time ?? MAX_RUN_NS, MAX_RUN_NS),
    launches: launchesOf(plan),
  });
}

export class Simulation {
  readonly kernel: Kernel;
  private readonly sampler: Sampler;
  private readonly lacking: LackingInstructions;
  private readonly crashes: CrashStacks;
  private readonly verifier: Verifier | undefined;
  private readonly endScenarios: () => Promise<RunResult["scenario"]>;

  constructor(
    private readonly plan: Plan,
    private readonly host: SimulationHost,
    options: SimulationOptions = {},
  ) {
    const kernel = boot(plan, host, options);
    this.kernel = kernel;
    this.sampler = new Sampler(kernel);
    this.lacking = new LackingInstructions(kernel, plan.experiment.machine.model);
    this.crashes = new CrashStacks(kernel);
    this.verifier = options.verify ? new Verifier(kernel) : undefined;
    if (options.log) kernel.observers.push(logObserver(kernel, options.log));
    this.endScenarios = beginScenarios(kernel, plan.scenarios, host.storeLessons);
    options.prepare?.(kernel);
  }

  /** One step of the kernel. Says why the run has ended, once it has. */
  step(): RunEnd | undefined {
    const end = this.kernel.step();
    this.verifier?.afterStep();
    return end;
  }

  /** Gives the result. No step may follow. */
  async finish(end: RunResult["end"]): Promise<RunResult> {
    this.kernel.finish();
    await this.lacking.warn();
    const backtraces = await this.crashes.backtraces(async () => {
      const tools = await this.host.loadDebugTools?.();
      return () => ({ ...tools });
    });
    const result = await resultOf(this.plan, this.kernel, this.sampler, end, await this.endScenarios(), backtraces);
    this.verifier?.afterRun();
    return result;
  }
}
