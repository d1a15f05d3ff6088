/** Plans every variant before any runs, so that a mistake is found at once, and hashes what each depends on. */

import { hostLoader, makePlan } from "../../experiment/host-plan.js";
import { type Loader, programKey } from "../../experiment/load-programs.js";
import { configOf, launchesOf, type Plan } from "../../experiment/plan.js";
import { buildDigest, sha256 } from "../../host/hashes.js";
import type { Libraries } from "../../host/libraries/tree.js";
import type { Program } from "../../kernel/linux/launch.js";
import { type Folder, listFolder } from "../workers/folder.js";
import type { PreparedRun } from "../workers/runner.js";
import type { Study } from "./study.js";
import type { Variant } from "./variants.js";

/** The host's paths that guests see. They decide a result, though its `config` leaves them out. */
function placesOf(plan: Plan): unknown {
  const { view, libraries } = plan;
  return [
    view.root,
    launchesOf(plan).map(({ program: { path, command }, directory }) => [path, command, directory]),
    libraries.entries.map((entry) => [entry.path, entry.kind === "link" && entry.target]),
    libraries.cached,
  ];
}

/** Builds each program and hashes each folder once, however many variants use it. */
export class Preparer {
  readonly build = buildDigest();
  private readonly programs = new Map<string, Program>();
  private readonly libraries = new Map<Program, Map<string, Libraries>>();
  private readonly folders = new Map<string, Folder>();

  constructor(private readonly verify = false) {}

  async prepare(study: Study, variant: Variant): Promise<PreparedRun> {
    const { folder } = study;
    const programs = new Map<string, Program>();
    try {
      const experiment = study.experimentOf(variant);
      const plan = await makePlan(experiment, folder, true, this.loaderInto(programs));
      const configDigest = sha256(JSON.stringify(configOf(plan)));
      const { view, libraries } = plan;
      const scenarios = plan.scenarios && this.list(plan.scenarios.path);
      const inputs = [
        this.build,
        configDigest,
        plan.experiment.engine,
        this.verify,
        placesOf(plan),
        scenarios?.entries,
      ];
      const job = { experiment, folder, programs, libraries, verify: this.verify };
      return { job, configDigest, view, scenarios, key: sha256(JSON.stringify(inputs)) };
    } catch (error) {
      throw study.explain(error, variant);
    }
  }

  private loaderInto(used: Map<string, Program>): Loader {
    return {
      program: async (request, view) => {
        const key = JSON.stringify([request, view]);
        const program = this.programs.get(key) ?? (await hostLoader.program(request, view));
        this.programs.set(key, program);
        used.set(programKey(request), program);
        return program;
      },
      libraries: (program, ...where) => {
        const known = this.libraries.get(program) ?? new Map<string, Libraries>();
        const libraries = known.get(JSON.stringify(where)) ?? hostLoader.libraries(program, ...where);
        this.libraries.set(program, known.set(JSON.stringify(where), libraries));
        return libraries;
      },
    };
  }

  private list(path: string): Folder {
    const folder = this.folders.get(path) ?? listFolder(path, "scenarios");
    this.folders.set(path, folder);
    return folder;
  }
}
