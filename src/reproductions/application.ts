/**
 * Jennings's validation, on a program that was not generated from a model: the bundled `app`. Its model is made as the
 * paper says, from the pages that each workload runs and from its design. The program is then run with too little RAM,
 * and its page-in rate and its resident set are measured, which gives one demand point.
 */
import { PAGE_SIZE } from "../../assembly/layout.js";
import type { DemandPoint } from "../analysis/estimator/fault-rate-function.js";
import { NONE } from "../base/frame-list.js";
import type { Observer } from "../kernel/process/observer.js";
import type { Task } from "../kernel/process/task.js";
import { loadPlan, runQuietly, streamsOf } from "../run/run.js";
import { simulate } from "../run/simulate.js";
import { estimate } from "../studies/estimate/estimate.js";

/** Where guests/app.c has its routines, each of which is one page. The model is of these pages alone. */
const FIRST_PAGE = 0x09000000 / PAGE_SIZE;
const ROUTINES = 2048;
/** The share of routines that call another at random. */
const NOISE = 0.1;

/**
 * The sizes go from less than the commands' own routines take to about half of all routines. Each has the seconds of
 * its warm-up, which fills it, and of its measurement, which has a thousand faults or more. The two commands take
 * turns, and each counts as arriving once a second.
 */
const SECONDS: Record<string, number> = { "512K": 10, "768K": 10, "1M": 10, "2M": 100, "4M": 100 };

/** The pages of each subset come from runs in ample RAM, where a routine is read once. No fault rate goes into it. */
async function applicationModel() {
  const pagesOf = async (script: string): Promise<number> =>
    (await runQuietly({ engine: "interpreter", processes: [{ run: `app ${script} --compute 0` }] })).faults.kinds.code;
  const launch = await pagesOf("launch");
  const [open, print, either] = [await pagesOf("open"), await pagesOf("print"), await pagesOf("session")].map(
    (pages) => pages - launch,
  );
  const others = ROUTINES - either;
  const strayCalls = (routines: number): number => (NOISE * routines * others) / ROUTINES;
  return {
    workloads: { open: 1, print: 1 },
    base: { subsets: { open: either - print, print: either - open, "open+print": open + print - either } },
    data: { others: { pages: others, references: { open: strayCalls(open), print: strayCalls(print) } } },
  };
}

function residentRoutines({ space }: Task): number {
  let pages = 0;
  for (let at = FIRST_PAGE; at < FIRST_PAGE + ROUTINES; at++)
    if ((space.pageToRead(at)?.frame ?? NONE) !== NONE) pages++;
  return pages;
}

async function measure(ram: string, policy: string): Promise<DemandPoint> {
  const seconds = SECONDS[ram];
  let [commands, faults, residentPages] = [0, 0, 0];
  const isMeasuring = (): boolean => commands > 2 * seconds;
  const observer: Observer = {
    // The program sleeps before each command.
    stateChanging(task, next) {
      if (next !== "sleeping") return;
      commands++;
      if (isMeasuring()) residentPages += residentRoutines(task);
    },
    faulted(_, { isMajor, virtualPage }) {
      if (isMeasuring() && isMajor && virtualPage >= FIRST_PAGE && virtualPage < FIRST_PAGE + ROUTINES) faults++;
    },
  };
  const plan = await loadPlan({
    // Code that is evicted again and again is not worth translating.
    engine: "interpreter",
    machine: { ram, device: "ram" },
    kernel: { policy, pool: "none" },
    processes: [{ run: `app session --rounds ${2 * seconds} --noise ${100 * NOISE} --compute 0` }],
  });
  await simulate(plan, { streams: streamsOf(), prepare: (kernel) => kernel.observers.push(observer) });
  return { faultRate: faults / seconds, frames: residentPages / (2 * seconds) };
}

/** The curve, and the demand points that the program had under a policy. */
export async function validateApplication(policy: string) {
  const { points } = await estimate(await applicationModel());
  const measured: DemandPoint[] = [];
  for (const ram of Object.keys(SECONDS)) measured.push(await measure(ram, policy));
  return { points, measured };
}
