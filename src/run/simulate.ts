/** Runs a plan to its end, with Node as the host. */

import { setImmediate } from "node:timers/promises";
import type { ProgressListener, ProgressReport } from "../base/progress.js";
import { counted, formatTime } from "../base/units.js";
import type { Plan } from "../experiment/plan.js";
import { openView } from "../experiment/view.js";
import { CODECS } from "../host/codecs.js";
import { inflate } from "../host/compression.js";
import { LibraryTree } from "../host/libraries/tree.js";
import { machineModule } from "../host/machine-module.js";
import type { RootFolder } from "../host/root-folder.js";
import type { Streams } from "../kernel/host.js";
import type { SavedCode } from "../machine/code-cache.js";
import type { Engine } from "../machine/hardware.js";
import type { RunResult } from "./result.js";
import { storeLessons } from "./scenarios/store.js";
import { Simulation, type SimulationHost, type SimulationOptions } from "./simulation.js";

/** How a simulation meets the host. None of it changes the result, apart from what the guests read. */
export interface RunEnvironment extends SimulationOptions {
  readonly streams: Streams;
  /** The plan's view, opened by a caller who wants to ask it afterwards what the run has read. */
  readonly root?: RootFolder;
  readonly warn?: (message: string) => void;
  /** Ends the run early, with the result so far. */
  readonly signal?: AbortSignal;
  readonly progress?: ProgressListener;
  /** Does each stretch of the simulation. It may cut one short, if it then aborts `signal`. */
  readonly supervise?: (work: () => void) => void;
  /** No other run will follow, so nothing is kept for one. */
  readonly isLast?: boolean;
  /** A debugger, which has the simulation first. It says why the run has ended, or leaves the rest of it to be run. */
  readonly drive?: (simulation: Simulation) => Promise<RunResult["end"] | undefined>;
}

/** The host's event loop gets a turn this often, so that an endless guest can be stopped. */
const TURN_MS = 50;
const STEPS_BETWEEN_LOOKS = 8;

/** What the last run on each engine learnt about its code. A sweep thus decodes and translates a program once. */
const savedCode = new Map<Engine, SavedCode>();

/** The copy must pay for itself, so a run of fewer instructions than the cache has bytes hands nothing on. */
function keepCode(engine: Engine, { kernel: { hardware, processes } }: Simulation): void {
  if (processes.instructions < hardware.codeCacheBytes()) savedCode.delete(engine);
  else savedCode.set(engine, hardware.saveCode(savedCode.get(engine)));
}

async function nodeHost(plan: Plan, { streams, root, warn = () => {} }: RunEnvironment): Promise<SimulationHost> {
  return {
    module: machineModule(),
    streams,
    root: root ?? openView(plan.view) ?? LibraryTree.of(plan.libraries),
    inflate,
    codec: plan.zram && (await CODECS[plan.zram.codec].load()),
    warn,
    storeLessons,
    loadDebugTools: async () => (await import("../host/debug-tools.js")).loadDebugTools(),
  };
}

function progressOf({ kernel }: Simulation, limitNs: number | undefined): ProgressReport {
  const { clock, processes } = kernel;
  const instructions = counted(processes.instructions, "instruction");
  const majorFaults = processes.total((usage) => usage.majorFaults);
  const faults = counted(majorFaults, "major fault");
  const time = `${formatTime(clock.nowNs)} simulated`;
  return limitNs
    ? { text: `${time}, ${faults}`, share: clock.nowNs / limitNs }
    : { text: `${time}, ${instructions}, ${faults}` };
}

export async function simulate(plan: Plan, environment: RunEnvironment): Promise<RunResult> {
  const { signal, supervise = (work) => work() } = environment;
  const { engine } = plan.experiment;
  const host = await nodeHost(plan, environment);
  // Another run may overwrite the saved code during any wait, so it is taken only now.
  const simulation = new Simulation(plan, { ...host, savedCode: savedCode.get(engine) }, environment);

  let end = await environment.drive?.(simulation);
  const takeTurn = (): void => {
    const untilMs = performance.now() + TURN_MS;
    for (let steps = 1; !end && (steps % STEPS_BETWEEN_LOOKS !== 0 || performance.now() < untilMs); steps++) {
      end = simulation.step();
    }
  };
  while (!end) {
    supervise(takeTurn);
    if (!end) environment.progress?.(() => progressOf(simulation, plan.experiment.time));
    if (!end) await setImmediate();
    if (!end && signal?.aborted) end = "interrupt";
  }
  // An interruption can stop the machine anywhere, even while it is changing its cache.
  if (!environment.isLast && end !== "interrupt") keepCode(engine, simulation);
  return simulation.finish(end);
}
