/** Pairs the places of two results, across the edits that move and rename them. */

import { lastName } from "../../base/paths.js";
import { nameOfLine } from "../profile/figures.js";
import type { StoredProfile, StoredRun } from "./read.js";
import { renamer } from "./renames.js";
import type { DiffResult, PlaceChange, PlaceCost } from "./result.js";

const NOTHING: PlaceCost = { major: 0, minor: 0, stallNs: 0 };

/** A place of the first result goes by the name that it would have in the second. `was` is then its own. */
type Place = PlaceCost & { name: string; was?: string };

/** Gives what makes two places the same, or nothing if this one cannot be told that way. */
type Key<Item> = (item: Item) => string | false | null | undefined;

/** A key that several places share is mapped to undefined. */
function indexBy<Item>(items: Iterable<Item>, keyOf: Key<Item>): Map<string, Item | undefined> {
  const index = new Map<string, Item | undefined>();
  for (const item of items) {
    const key = keyOf(item);
    if (key) index.set(key, index.has(key) ? undefined : item);
  }
  return index;
}

function changeOf(before: Place | undefined, after: Place | undefined): PlaceChange {
  const costOf = ({ major, minor, stallNs }: PlaceCost = NOTHING): PlaceCost => ({ major, minor, stallNs });
  const was = before?.was ?? before?.name ?? null;
  const name = after?.name ?? was ?? "";
  return {
    name,
    was: was === name ? null : was,
    before: costOf(before),
    after: costOf(after),
  };
}

/** Tries each key in turn on the places that are still unpaired. Gives those that changed, the most changed first. */
function compare<Item extends Place>(
  before: readonly Item[],
  after: readonly Item[],
  keys: Key<Item>[],
): PlaceChange[] {
  const [gone, come] = [new Set(before), new Set(after)];
  const changes: PlaceChange[] = [];
  for (const keyOf of keys) {
    const olds = indexBy(gone, keyOf);
    for (const [key, now] of indexBy(come, keyOf)) {
      const old = olds.get(key);
      if (!old || !now) continue;
      changes.push(changeOf(old, now));
      gone.delete(old);
      come.delete(now);
    }
  }
  for (const place of gone) changes.push(changeOf(place, undefined));
  for (const place of come) changes.push(changeOf(undefined, place));
  const size = (change: PlaceChange, field: keyof PlaceCost): number =>
    Math.abs(change.after[field] - change.before[field]);
  const by = (field: keyof PlaceCost, a: PlaceChange, b: PlaceChange): number => size(b, field) - size(a, field);
  return changes
    .filter((change) => size(change, "stallNs") + size(change, "major") + size(change, "minor") > 0)
    .sort((a, b) => by("stallNs", a, b) || by("major", a, b) || by("minor", a, b));
}

const byName = ({ name }: Place): string => `:${name}`;

function renamed<Item extends Place>(places: readonly Item[], rename: (name: string) => string): Item[] {
  return places.map((place) => ({ ...place, name: rename(place.name), was: place.name }));
}

/** Process ids shift whenever one more is started, so those of one name count together. */
export function compareProcesses(...runs: [StoredRun, StoredRun]): PlaceChange[] {
  const [before, after] = runs.map(({ processes }) => {
    const sums = new Map<string, Place>();
    for (const { name, faults, stallNs } of processes) {
      const sum = sums.get(name) ?? NOTHING;
      sums.set(name, {
        name,
        major: sum.major + faults.major,
        minor: sum.minor + faults.minor,
        stallNs: sum.stallNs + stallNs,
      });
    }
    return [...sums.values()];
  });
  // The last pair is taken for one program, built under two names.
  return compare(renamed(before, renamer(...runs)), after, [byName, () => "last"]);
}

export function compareProfiles(
  before: StoredProfile,
  after: StoredProfile,
): Pick<DiffResult, "functions" | "lines" | "data" | "files"> {
  const [olds, news] = [before, after].map(({ functions }) => functions.map(({ binary }) => binary));
  const rename = renamer(before.run, after.run, olds, news);
  const functions = renamed(before.functions, rename).map((place) => ({ ...place, binary: rename(place.binary) }));
  const linesOf = ({ lines }: StoredProfile) => lines.map((place) => ({ ...place, name: nameOfLine(place) }));
  return {
    functions: compare(functions, after.functions, [({ name, binary }) => `${binary}\0${name}`, byName]),
    lines: compare(renamed(linesOf(before), rename), linesOf(after), [
      ({ name, text }) => `${name}\0${text}`,
      ({ file, text }) => text && `${file}\0${text}`,
      ({ text }) => text,
      byName,
    ]),
    // A heap block is named by the line that allocated it, so one that has moved is known by its size.
    data: compare(renamed(before.data, rename), after.data, [
      ({ name, kind, bytes }) => `${kind}\0${name}\0${bytes}`,
      ({ kind, bytes }) => kind !== "global" && bytes > 0 && `${kind}\0${bytes}`,
      ({ name, kind }) => `${kind}\0${name}`,
    ]),
    files: compare(renamed(before.files, rename), after.files, [byName, ({ name }) => lastName(name)]),
  };
}
