/** Finds the programs and libraries that two runs have under different names, as two builds of one usually do. */
import { lastName } from "../../base/paths.js";
import { isGroup } from "../../base/settings.js";
import type { StoredRun } from "./read.js";

/** In the name of a place, a binary's own name: `/bin/a.out`, `a.out .bss` or `a.out+0x11f0`. */
const BINARY_IN_NAME = /^(.*\/)?(.+?)( \.[\w.]+|\+0x[\da-f]+)?$/s;

function programsOf({ config: { processes } }: StoredRun): string[] {
  const entries = Array.isArray(processes) ? processes.filter(isGroup) : [];
  return entries.map(({ run }) => lastName(String([run].flat()[0])));
}

/**
 * Gives a function from the name of a place in the first run to its name in the second. Programs are paired by their
 * positions in the experiment. Of the other binaries, one on each side that the other lacks are taken for a pair.
 */
export function renamer(
  before: StoredRun,
  after: StoredRun,
  oldBinaries: readonly string[] = [],
  newBinaries: readonly string[] = [],
): (name: string) => string {
  const [oldPrograms, newPrograms] = [before, after].map(programsOf);
  const [olds, news] = [oldPrograms.concat(oldBinaries), newPrograms.concat(newBinaries)].map(
    (names) => new Set(names.filter((name) => !name.startsWith("["))),
  );
  const gone = new Set([...olds].filter((name) => !news.has(name)));
  const come = new Set([...news].filter((name) => !olds.has(name)));
  const renames = new Map<string, string>();
  function pair(old: string, now: string): void {
    if (!gone.has(old) || !come.delete(now)) return;
    gone.delete(old);
    renames.set(old, now);
  }
  for (const [index, old] of oldPrograms.entries()) pair(old, newPrograms[index]);
  if (gone.size === 1 && come.size === 1) pair([...gone][0], [...come][0]);
  return (name) => {
    const [, folder = "", binary, part = ""] = BINARY_IN_NAME.exec(name) ?? [];
    return renames.has(binary) ? folder + renames.get(binary) + part : name;
  };
}
