/** Finds on the host what guests' files lack: their debug information. No guest sees it, so it changes no run. */
import { existsSync, realpathSync } from "node:fs";
import { dirname, posix, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import { ElfFile } from "../elf/file.js";
import type { DebugLink } from "../elf/links.js";
import type { Plan } from "../experiment/plan.js";
import { compile } from "../host/compiler.js";
import { loadDebugTools } from "../host/debug-tools.js";
import { followToFile } from "../host/follow.js";
import { readPlainFile } from "../host/plain-file.js";
import { isCompiled, MAX_PROGRAM_BYTES } from "../host/program.js";
import { RootFolder } from "../host/root-folder.js";
import { elfOf } from "../kernel/linux/launch.js";
import type { DebugOptionsFor } from "./stacks/binaries.js";

export interface DebugSearch {
  /** Folders of separate debug files, to be tried before the usual ones. */
  readonly debugFolders?: readonly string[];
  readonly warn?: (message: string) => void;
}

const SYSTEM_FOLDER = "/usr/lib/debug";
const DWZ_FOLDERS = [".dwz", ".dwz/x86_64-linux-gnu", ".dwz/i386-linux-gnu"];

/** Where GDB would look for the debug file of one that lies in `home`. */
function placesOf({ buildId, name }: DebugLink, home: string | undefined, folders: readonly string[]): string[] {
  const byId = buildId ? folders.map((top) => `${top}/.build-id/${buildId.slice(0, 2)}/${buildId.slice(2)}.debug`) : [];
  const near = home === undefined ? [] : [home, `${home}/.debug`, ...folders.map((top) => top + home)];
  const others = folders.flatMap((top) => [top, ...DWZ_FOLDERS.map((inner) => `${top}/${inner}`)]);
  return [...byId, ...(name ? [...near, ...others].map((folder) => `${folder}/${name}`) : [])];
}

/** Those that can be read. */
function* filesAt(paths: readonly string[], read: (path: string) => Uint8Array | undefined): Generator<ElfFile> {
  for (const path of paths) {
    try {
      const bytes = read(path);
      if (bytes) yield new ElfFile(bytes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
}

/** The host's files that the experiment's programs came from, by the name that each has in the run. */
export function originsOf({ experiment, programs, view }: Plan): Map<string, string> {
  const origins = new Map<string, string>();
  for (const [index, { name, path }] of programs.entries()) {
    const origin = resolve(view.folder, experiment.processes[index].run[0]);
    if (existsSync(origin)) origins.set(path ?? name, realpathSync(origin));
  }
  return origins;
}

/** A C file runs without debug information, which would move its pages. So it is built a second time, with it. */
async function rebuildSources({ experiment, programs, view }: Plan): Promise<Map<string, ElfFile>> {
  const builds = new Map<string, ElfFile>();
  for (const [index, program] of programs.entries()) {
    const [word] = experiment.processes[index].run;
    const path = resolve(view.folder, word);
    if (builds.has(program.name) || !isCompiled(path)) continue;
    builds.set(program.name, new ElfFile(await compile(path, word, [elfOf(program).mode], true)));
  }
  return builds;
}

export async function debugOptionsOf(plan: Plan, search: DebugSearch = {}): Promise<DebugOptionsFor> {
  const [tools, builds] = await Promise.all([loadDebugTools(), rebuildSources(plan)]);
  const { root } = plan.view;
  const tree = root === undefined ? undefined : new RootFolder(root);
  const folders = [...(search.debugFolders ?? []).map((folder) => resolve(folder)), SYSTEM_FOLDER];
  const origins = originsOf(plan);
  return (path) => ({
    ...tools,
    debugFile: builds.get(path),
    statements: plan.programs.find(({ name }) => name === path)?.lines,
    warn: (message) => search.warn?.(`${posix.basename(path)} ${message}`),
    *separateFiles(link) {
      const folder = path.startsWith("/") ? posix.dirname(path) : undefined;
      if (tree) yield* filesAt(placesOf(link, folder, [SYSTEM_FOLDER]), (at) => followToFile(tree, at)?.read());
      const origin = origins.get(path);
      const home = origin ? dirname(origin) : tree ? undefined : folder;
      yield* filesAt(placesOf(link, home, folders), (at) => readPlainFile(at, at, MAX_PROGRAM_BYTES));
    },
  });
}
