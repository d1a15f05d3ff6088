/** Runs an experiment, and says which code and which data its paging was for. */
import { existsSync, realpathSync, statSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import type { Plan } from "../../experiment/plan.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { CommonRunOptions } from "../../run/run.js";
import { type RunEnvironment, simulate } from "../../run/simulate.js";
import type { Profiler } from "./profiler.js";
import { PROFILE_VERSION, type Profile } from "./result.js";

export interface ProfileOptions extends CommonRunOptions {
  /** Folders of separate debug files, to be tried before the usual ones. */
  readonly debugFolders?: readonly string[];
}

const MAX_LINE_CHARACTERS = 200;

export function checkFolders(folders: readonly string[], contents: string): void {
  const wrong = folders.find((folder) => !existsSync(folder) || !statSync(folder).isDirectory());
  if (wrong !== undefined)
    throw new InputError(`${wrong || '""'} is not a folder; give the one that has the ${contents}`);
}

/** A path inside the folder loses the folder, so that two checkouts give the same profile. */
function relativeTo(folder: string): (file: string) => string {
  const prefixes = [folder, realpathSync(folder)].filter((path) => path !== "/").map((path) => `${path}/`);
  return (file) => file.slice(prefixes.find((prefix) => file.startsWith(prefix))?.length ?? 0);
}

export async function profilePlan(
  plan: Plan,
  environment: RunEnvironment,
  debugFolders: readonly string[] = [],
): Promise<Profile> {
  checkFolders(debugFolders, "debug files");
  const [{ debugOptionsOf }, { Binaries }, profiling, { viewsOf }, { readSources }] = await Promise.all([
    import("../../run/debug-files.js"),
    import("../../run/stacks/binaries.js"),
    import("./profiler.js"),
    import("./views.js"),
    import("./sources.js"),
  ]);
  const warnings = new Set<string>();
  function warn(message: string): void {
    if (!warnings.has(message)) environment.warn?.(message);
    warnings.add(message);
  }
  const binaries = new Binaries(await debugOptionsOf(plan, { debugFolders, warn }));
  const showPath = relativeTo(plan.view.folder);
  let profiler: Profiler | undefined;
  function prepare(kernel: Kernel): void {
    environment.prepare?.(kernel);
    profiler = new profiling.Profiler(kernel, binaries, showPath, warn);
  }
  const run = await simulate(plan, { ...environment, prepare });
  const views = viewsOf(profiler?.uses ?? [], showPath);
  const sources = readSources(views, plan, []);
  for (const place of views.lines) {
    const text = sources.get(place.file)?.[place.line - 1]?.trim().slice(0, MAX_LINE_CHARACTERS);
    if (text) place.text = text;
  }
  return { version: PROFILE_VERSION, ...views, warnings: [...warnings], run };
}
