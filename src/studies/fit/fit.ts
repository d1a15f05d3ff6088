/** Finds the least RAM in which an experiment stays within a stated slowdown. */
import { basename } from "node:path";
import * as z from "zod";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { sumBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { integer, validate } from "../../base/settings.js";
import { formatSize } from "../../base/units.js";
import { share } from "../../experiment/check-schema.js";
import type { Overrides } from "../../experiment/overrides.js";
import type { Experiment } from "../../experiment/schema.js";
import { metric } from "../../experiment/sweep-schema.js";
import { type ExecutionOptions, Executor } from "../sweep/execute.js";
import { checkMetric } from "../sweep/fields.js";
import { loadStudies, type Study } from "../sweep/study.js";
import type { Variant } from "../sweep/variants.js";
import type { PreparedRun, SweptResult } from "../workers/runner.js";
import { criterionOf, refusedPoint } from "./criterion.js";
import { describeAnomaly, describeOtherWork, describePaging } from "./notes.js";
import { FIT_VERSION, type FitPoint, type FitResult } from "./result.js";
import { edgeOf, type Guess, nextSizes } from "./search.js";
import { sizesOf } from "./sizes.js";

export interface FitOptions extends ExecutionOptions {
  /** Settings that replace the experiment's, by dotted path. */
  readonly set?: Overrides;
  /** The slowdown that is allowed, such as `"10%"`, which is the default. */
  readonly within?: string | number;
  /** The most RAM, or a range such as `"1M-64M"`, or the sizes to choose from. The default is all up to 2 GiB. */
  readonly ram?: string | number | readonly (string | number)[];
  /** The cost to hold down, in place of the time. */
  readonly metric?: string;
  /** The most runs to make. The default is 15. */
  readonly runs?: string | number;
}

const schema = z.object({
  within: share.prefault("10%"),
  metric: metric.optional(),
  runs: integer(2, 1000).prefault(15),
});

/** Room for the free pool and the kernel's own structures, beside all the pages that the reference used. */
const MARGIN = 1.1;

function guessFrom({ processes, memory, files }: SweptResult, sizes: readonly number[]): Guess {
  const pages = sumBy(processes, (process) => process.peakResidentPages) + memory.peakTableFrames + files.pagesIn / 2;
  const placeOf = (bytes: number): number => sizes.filter((size) => size < bytes).length;
  const bytes = Math.min(pages * PAGE_SIZE * MARGIN, sizes[sizes.length - 1]);
  return { enough: placeOf(bytes), halving: Math.max(1, placeOf(bytes) - placeOf(bytes / 2)) };
}

function variantIn({ variants: [base] }: Study, ram: number, untilNs?: number): Variant {
  const settings = { "machine.ram": ram, ...(untilNs && { time: `${untilNs}ns` }) };
  const assignments = Object.entries(settings).map(([setting, value]) => ({ setting, value, origin: [] }));
  return { ...base, assignments: [...base.assignments, ...assignments] };
}

/** Makes the runs side by side. One is missing if `signal` aborted first. A run that cannot be made is thrown. */
async function runSizes(executor: Executor, runs: ReadonlyMap<number, PreparedRun>, sizes: readonly number[]) {
  const outcomes = await executor.run(runs);
  return [...runs.keys()].flatMap((index) => {
    const outcome = outcomes.get(index);
    if (!outcome || "result" in outcome) return outcome ? [{ index, result: outcome.result }] : [];
    throw new (outcome.isInputError ? InputError : Error)(`the run in ${formatSize(sizes[index])}: ${outcome.error}`);
  });
}

async function search(study: Study, executor: Executor, options: FitOptions): Promise<FitResult> {
  const { within, metric, runs } = validate(schema, options);
  if (metric !== undefined) checkMetric(metric, ["metric"]);
  const sizes = sizesOf(options.ram ?? (options.set?.["machine.ram"] as FitOptions["ram"]));
  const top = sizes.length - 1;
  executor.total = Math.min(runs, sizes.length);
  const prepare = (index: number, untilNs?: number): Promise<PreparedRun> =>
    executor.prepare(study, variantIn(study, sizes[index], untilNs), metric ? [metric] : []);
  const ample = await prepare(top);
  const [first] = await runSizes(executor, new Map([[top, ample]]), sizes);
  // Without the reference there is nothing to report.
  if (!first) throw options.signal?.reason;
  const reference = first.result;
  const criterion = criterionOf(reference, within, metric);
  const guess = guessFrom(reference, sizes);

  const results = new Map([[top, reference]]);
  const points = new Map([[top, criterion.judge(reference)]]);
  const verdicts = () => new Map([...points].map(([index, { outcome }]) => [index, outcome === "fits"]));
  let round = nextSizes(verdicts(), guess, runs);
  for (; round.length > 0 && !options.signal?.aborted; round = nextSizes(verdicts(), guess, runs)) {
    const prepared = new Map<number, PreparedRun>();
    for (const index of round) {
      try {
        prepared.set(index, await prepare(index, criterion.untilNs));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        points.set(index, refusedPoint(sizes[index], error.message));
        executor.total--;
      }
    }
    for (const { index, result } of await runSizes(executor, prepared, sizes)) {
      results.set(index, result);
      points.set(index, criterion.judge(result));
    }
  }

  const { below, above } = edgeOf(verdicts());
  const curve: FitPoint[] = [...points.values()].sort((a, b) => a.ram - b.ram);
  const anomaly = describeAnomaly(curve);
  const interrupted = round.length > 0;
  const why = interrupted ? "the search was interrupted" : "the runs were used up";
  const notes = [
    anomaly,
    above - below > 1 && `${why}, so less may do: as little as ${formatSize(sizes[below + 1])}`,
    above === 0 && "that is the least size that was to be tried, so less may do",
    describePaging(reference),
    describeOtherWork(reference, results.get(above) ?? reference),
  ];
  const programs = reference.config.processes.map(({ name, run }) => name ?? basename(run[0]));
  return {
    version: FIT_VERSION,
    name: study.path === undefined ? [...new Set(programs)].join(", ") : study.name,
    metric: criterion.metric,
    within,
    ram: sizes[above],
    slowdown: points.get(above)?.slowdown ?? 0,
    tooSmall: sizes[below] ?? null,
    monotonic: anomaly === undefined,
    interrupted,
    notes: notes.filter((note) => typeof note === "string"),
    points: curve,
  };
}

/** The experiment's own `machine.ram` and `vary` are left out. */
export async function fit(experiment: Experiment | string, options: FitOptions = {}): Promise<FitResult> {
  const [study] = loadStudies(experiment, { set: { ...options.set, vary: {} } });
  const executor = new Executor(options);
  try {
    return await search(study, executor, options);
  } finally {
    await executor.close();
  }
}
