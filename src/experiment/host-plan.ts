/** Plans an experiment from the host's files. */
import { resolve } from "node:path";
import { sha256 } from "../host/hashes.js";
import { findLibraries } from "../host/libraries/search.js";
import { readFolder } from "../host/scenario-folder.js";
import { findProgram } from "./find-program.js";
import { modulesFrom } from "./load-component.js";
import type { Loader } from "./load-programs.js";
import { type Plan, planFrom, type Sources } from "./plan.js";
import { findView } from "./view.js";

export const hostLoader: Loader = { program: findProgram, libraries: findLibraries };

/** Paths in the experiment start at `folder`. `isLocated` says that it is from a file, where an error has a line. */
export function makePlan(input: unknown, folder: string, isLocated = false, loader = hostLoader): Promise<Plan> {
  const sources: Sources = {
    ...loader,
    view: (experiment) => findView(experiment, folder),
    module: modulesFrom(folder),
    scenarios: (path) => readFolder(resolve(folder, path), path),
    sha256,
  };
  return planFrom(input, sources, isLocated);
}
