/** Loads the programs that an experiment starts, and the libraries that they need. */
import { InputError } from "../base/errors.js";
import { SettingError } from "../base/settings.js";
import type { Libraries } from "../host/libraries/tree.js";
import type { Program } from "../kernel/linux/launch.js";
import type { Environment } from "./environment.js";
import type { Request } from "./find-program.js";
import type { CheckedExperiment } from "./schema.js";
import type { View } from "./view.js";

/** Where programs and libraries come from. A worker's takes them from its job, and never from its host. */
export interface Loader {
  program(request: Request, view: View): Promise<Program>;
  libraries(program: Program, environment: Environment, directory: string): Libraries;
}

function distinct<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

function mergeLibraries(parts: readonly Libraries[]): Libraries {
  return {
    entries: distinct(
      parts.flatMap(({ entries }) => entries),
      ({ path }) => path,
    ),
    cached: distinct(
      parts.flatMap(({ cached }) => cached),
      ({ mode, name }) => `${mode} ${name}`,
    ),
    directory: parts.find(({ directory }) => directory !== undefined)?.directory,
  };
}

/** Entries of one experiment with the same key run the same program. */
export function programKey({ word, givenPath }: Request): string {
  return givenPath === undefined ? word : `${word}\0${givenPath}`;
}

/** Entries that name the same program get the same object, so that they share its pages. */
export async function loadPrograms(
  { processes, env: common, bits }: CheckedExperiment,
  view: View,
  isLocated: boolean,
  loader: Loader,
): Promise<{ programs: Program[]; libraries: Libraries }> {
  const mode: Request["mode"] = bits === undefined ? undefined : bits === 64 ? "x86-64" : "i386";
  const loaded = new Map<string, Program>();
  const programs: Program[] = [];
  const needs = new Map<string, Libraries>();
  for (const [index, { run, env }] of processes.entries()) {
    const environment = { ...common, ...env };
    const request = { word: run[0], givenPath: view.isHost ? environment.PATH : undefined, mode };
    const key = programKey(request);
    try {
      const program = loaded.get(key) ?? (await loader.program(request, view));
      loaded.set(key, program);
      programs.push(program);
      const use = JSON.stringify([key, environment]);
      if (view.isHost || view.root !== undefined || needs.has(use)) continue;
      needs.set(use, loader.libraries(program, environment, view.directory ?? view.folder));
    } catch (error) {
      if (!isLocated || !(error instanceof InputError)) throw error;
      throw new SettingError(["processes", index, "run"], error.message);
    }
  }
  return { programs, libraries: mergeLibraries([...needs.values()]) };
}
