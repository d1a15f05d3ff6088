import type { ScenarioFolder } from "../../host/scenario-folder.js";
import type { Kernel } from "../../kernel/kernel.js";
import { ScenarioPrefetcher } from "../../kernel/prefetch/scenario/prefetcher.js";
import type { ScenarioActivity } from "../../kernel/prefetch/scenario/report.js";
import type { Lesson } from "./learn.js";

export interface ScenarioResult extends ScenarioActivity {
  /** The scenario files that the folder held, and the files there that could not be used. */
  loaded: number;
  skipped: string[];
  learnt: Lesson[];
}

/** Learns from a finished run, and writes that to the host's folder. */
export type StoreLessons = (
  kernel: Kernel,
  prefetcher: ScenarioPrefetcher,
  folder: ScenarioFolder,
) => Promise<Lesson[]>;

/** Hands the folder's scenarios, if there is one, to a kernel that has not started. Gives what to call when it has finished. */
export function beginScenarios(
  kernel: Kernel,
  folder?: ScenarioFolder,
  store?: StoreLessons,
): () => Promise<ScenarioResult | null> {
  const prefetcher = kernel.observers.find((observer) => observer instanceof ScenarioPrefetcher);
  if (!prefetcher) return async () => null;
  const { scenarios = [], skipped = [] } = folder ?? {};
  prefetcher.stock = folder?.scenarios;
  for (const { warning } of skipped) kernel.warn(warning);
  return async () => ({
    loaded: scenarios.length,
    skipped: skipped.map(({ fileName }) => fileName),
    ...prefetcher.context.activity,
    learnt: folder && store ? await store(kernel, prefetcher, folder) : [],
  });
}
