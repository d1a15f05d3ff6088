/**
 * Reads the source files that a profile names. The names come from a guest's debug information, which is untrusted, so
 * only source files are read, and only from the folders that the user has pointed to.
 */
import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { InputError } from "../../base/errors.js";
import { textOfFile } from "../../base/text.js";
import type { Plan } from "../../experiment/plan.js";
import { readPlainFile } from "../../host/plain-file.js";
import { originsOf } from "../../run/debug-files.js";
import { isOwnLine } from "./own-code.js";
import type { Profile } from "./result.js";

/** The lines of each file that was found, by its name in the profile. */
export type Sources = ReadonlyMap<string, readonly string[]>;

const SOURCE_NAMES = /\.([ch](c|h|pp|xx|\+\+)?|inl|ipp|tcc|rs|s|go|zig|d|f\d*|pas|ad[bs])$/i;
const MAX_SOURCE_BYTES = 16 << 20;

function linesOf(path: string): string[] | undefined {
  try {
    return textOfFile(path, readPlainFile(path, path, MAX_SOURCE_BYTES), MAX_SOURCE_BYTES).split("\n");
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A tree of sources may have moved since the build, so a file is also looked for in `moved` by each end of its path. */
function placesOf(file: string, usual: readonly string[], moved: readonly string[]): string[] {
  const names = file.split("/");
  const ends = names.flatMap((_, index) => moved.map((folder) => join(folder, ...names.slice(index))));
  return [...ends, ...usual.map((folder) => resolve(folder, file))];
}

export function readSources({ frames }: Pick<Profile, "frames">, plan: Plan, folders: readonly string[]): Sources {
  const usual = [plan.view.folder, ...[...originsOf(plan).values()].map((origin) => dirname(origin))];
  const allowed = [...folders, ...usual].map((folder) => join(realpathSync(folder), sep));
  const isAllowed = (path: string) => SOURCE_NAMES.test(path) && allowed.some((folder) => path.startsWith(folder));
  const sources = new Map<string, string[]>();
  for (const file of new Set(frames.filter(isOwnLine).map(({ file }) => file))) {
    const path = placesOf(file, usual, folders).find((place) => existsSync(place) && isAllowed(realpathSync(place)));
    const lines = path && linesOf(path);
    if (lines) sources.set(file, lines);
  }
  return sources;
}
