/** Reads an experiment's scenario folder. */
import { InputError } from "../base/errors.js";
import { SettingError } from "../base/settings.js";
import type { ScenarioFolder } from "../host/scenario-folder.js";
import type { ChosenPrefetcher } from "../kernel/prefetch/engine/prefetcher.js";
import { scenario } from "../kernel/prefetch/scenario/prefetcher.js";

/** Reads the folder, if a prefetcher has a use for it. */
export function loadScenarios(
  path: string | undefined,
  read: (path: string) => ScenarioFolder,
  prefetchers: readonly ChosenPrefetcher[],
): ScenarioFolder | undefined {
  const chosen = prefetchers.find(({ name }) => name === scenario.name);
  if (!chosen) return undefined;
  if (path === undefined) {
    if (chosen.settings.learn && chosen.settings.online) return undefined;
    const wayOut = 'add --scenarios DIR, or "scenarios: DIR" in an experiment file';
    throw new SettingError(
      ["kernel", "prefetch"],
      `scenario needs a folder unless it learns during the run; ${wayOut}`,
    );
  }
  try {
    return read(path);
  } catch (error) {
    throw error instanceof InputError ? new SettingError(["scenarios"], error.message) : error;
  }
}
