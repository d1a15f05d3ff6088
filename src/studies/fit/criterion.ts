/** Decides whether a run had enough RAM, by comparing it with the reference: the run in the most RAM. */
import { InputError } from "../../base/errors.js";
import { SettingError } from "../../base/settings.js";
import { formatSize } from "../../base/units.js";
import { failureOf } from "../../run/run-failure.js";
import { gauge } from "../sweep/measure.js";
import type { SweptResult } from "../workers/runner.js";
import type { FitPoint } from "./result.js";

const TIME = "simulatedNs";
/** A thrashing run can take days. It is given up at this many times the limit, which is enough to draw the edge. */
const PATIENCE = 10;
/** The same, as a multiple of the reference's time, if the metric sets no limit on time. */
const PATIENCE_WITHOUT_LIMIT = 100;

export interface Criterion {
  readonly metric: string;
  /** The simulated time at which a run is to end. */
  readonly untilNs: number;
  judge(result: SweptResult): FitPoint;
}

/** Any process counts, as a shell or `make` may carry on without a child that was killed. */
function outOfMemory({ processes }: SweptResult): string | undefined {
  const victim = processes.find(({ reason }) => reason?.startsWith("out of memory"));
  return victim && `${victim.name} was killed for lack of memory`;
}

/** Runs of a fixed length all take the same time, so they are compared by what they get done in it. */
function usualMetric({ end, work }: SweptResult): string {
  if (end !== "time") return TIME;
  return `${TIME} / ${work > 0 ? "work" : "instructions"}`;
}

export function criterionOf(reference: SweptResult, within: number, metric = usualMetric(reference)): Criterion {
  const ample = formatSize(reference.config.machine.ram);
  const failure = outOfMemory(reference) ?? failureOf(reference);
  if (failure) throw new InputError(`even in ${ample} of RAM, ${failure}; \`faultline run\` shows its output`);
  const read = gauge(metric, [reference], ["metric"]);
  const best = read(reference).value;
  if (typeof best !== "number" || best < 0) {
    throw new SettingError(["metric"], `${metric} is ${best} in ${ample} of RAM; it must be a cost, such as stallNs`);
  }
  const limit = best * (1 + within);
  const patienceNs = metric === TIME ? limit * PATIENCE : reference.simulatedNs * PATIENCE_WITHOUT_LIMIT;

  function judge(result: SweptResult): FitPoint {
    const killed = outOfMemory(result);
    const problem = killed ?? failureOf(result) ?? null;
    const isStopped = result.end === "time" && reference.end !== "time";
    const reading = problem || isStopped ? null : read(result).value;
    const value = typeof reading === "number" ? reading : null;
    const verdict = value !== null && value <= limit ? "fits" : "slow";
    const slowdown = value === best ? 0 : (value ?? Number.NaN) / Number(best) - 1;
    return {
      ram: result.config.machine.ram,
      outcome: killed ? "out-of-memory" : problem ? "failed" : isStopped ? "stopped" : verdict,
      problem,
      simulatedNs: result.simulatedNs,
      majorFaults: result.faults.major,
      value,
      slowdown: Number.isFinite(slowdown) ? slowdown : null,
    };
  }
  return { metric, untilNs: Math.min(Math.ceil(patienceNs) + 1, reference.config.time ?? Infinity), judge };
}

/** A size in which the settings make no sense, as when the free pool would be more than half of it. */
export function refusedPoint(ram: number, problem: string): FitPoint {
  return { ram, outcome: "failed", problem, simulatedNs: null, majorFaults: null, value: null, slowdown: null };
}
