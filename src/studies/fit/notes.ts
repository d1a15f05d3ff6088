/** What the runs of a fit say against its answer. */
import { sumBy } from "../../base/arrays.js";
import { formatPercent, formatSize } from "../../base/units.js";
import type { SweptResult } from "../workers/runner.js";
import type { FitPoint } from "./result.js";

/** A metric that rises by less than this share with more RAM is only noise in the order of evictions. */
const NOISE = 0.01;
/** A program whose count of instructions falls by more than this share is doing something else. */
const SAME_WORK = 0.1;

/** Undefined if no run did worse than one in less RAM. `points` go by rising RAM. */
export function describeAnomaly(points: readonly FitPoint[]): string | undefined {
  const lead = "the curve is not monotonic:";
  const least = points.find(({ outcome }) => outcome === "fits");
  const lastMiss = points.findLast(({ outcome }) => outcome !== "fits");
  if (least && lastMiss && least.ram < lastMiss.ram) {
    const [less, more] = [least.ram, lastMiss.ram].map(formatSize);
    return `${lead} ${less} is enough, but ${more} is not, so sizes that were not tried may fail too`;
  }
  const rises = points.flatMap((less, index) =>
    points
      .slice(index + 1)
      .map((more) => ({ less, more, rise: less.value && more.value ? more.value / less.value - 1 : 0 })),
  );
  const worst = rises.reduce((a, b) => (b.rise > a.rise ? b : a), rises[0]);
  if (!worst || worst.rise <= NOISE) return undefined;
  return `${lead} ${formatSize(worst.more.ram)} is ${formatPercent(worst.rise)} worse than ${formatSize(worst.less.ram)}`;
}

export function describePaging({ memory, config }: SweptResult): string | undefined {
  if (memory.evictions === 0) return undefined;
  return `pages are evicted even in ${formatSize(config.machine.ram)}, so the reference is itself short of RAM`;
}

/** Some programs size their buffers by the RAM that they find, and then the runs are not of the same work. */
export function describeOtherWork(reference: SweptResult, answer: SweptResult): string | undefined {
  const [ample, tight] = [reference, answer].map(({ processes }) =>
    sumBy(processes, ({ background, instructions }) => (background ? 0 : instructions)),
  );
  if (reference.end === "time" || tight >= ample * (1 - SAME_WORK)) return undefined;
  const fewer = `${formatPercent(1 - tight / ample)} fewer instructions`;
  return `the guests run ${fewer} in ${formatSize(answer.config.machine.ram)}, so their work depends on RAM or on time`;
}
