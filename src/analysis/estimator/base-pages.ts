/**
 * Base page analysis. A page of modules belongs to the subset of the workloads that use any module on it. A subset is
 * named by a digit for each workload, in order: of A, B and C, subset 101 is the pages that A and C use and B does not.
 */
import { sumBy } from "../../base/arrays.js";
import { suggest } from "../../base/errors.js";
import { SettingError } from "../../base/settings.js";
import { findWorkload, type Module, type Subset, type Workload } from "./design.js";

/** Each name with a `*` is tried against the whole map. */
const MAX_COMPARISONS = 100_000_000;

/** Pages by the name of their subset. */
export type SubsetSizes = Map<string, number>;

/** Reads subsets that are given by size, as `101: 13` or `A+C: 13`. */
export function givenSubsets(sizes: Record<string, number>, workloads: readonly Workload[]): SubsetSizes {
  const subsets: SubsetSizes = new Map();
  for (const [key, pages] of Object.entries(sizes)) {
    const at = ["base", "subsets", key];
    let digits = key;
    if (!/^\d+$/.test(key)) {
      const users = key.split("+").map((name) => findWorkload(workloads, name.trim(), at));
      digits = workloads.map((workload) => (users.includes(workload) ? 1 : 0)).join("");
    } else if (key.length !== workloads.length || /[2-9]/.test(key)) {
      const all = workloads.map(({ name }) => name).join("+");
      throw new SettingError(
        at,
        `a subset takes a 0 or a 1 for each of the ${workloads.length} workloads, or names, as in ${all}`,
      );
    }
    if (subsets.has(digits)) throw new SettingError(at, `subset ${digits} is given twice; keep one spelling`);
    subsets.set(digits, pages);
  }
  return subsets;
}

/** True if `name` is the `parts` of a pattern in order, with anything between them. */
function matches(parts: readonly string[], name: string): boolean {
  if (!name.startsWith(parts[0])) return false;
  let end = parts[0].length;
  for (const part of parts.slice(1, -1)) {
    const found = name.indexOf(part, end);
    if (found < 0) return false;
    end = found + part.length;
  }
  return name.slice(end).endsWith(parts[parts.length - 1]);
}

/** The modules that each workload's list names. `*` stands for any run of characters. */
export function findModules(map: readonly Module[], lists: Record<string, { modules: string[] }>): Module[][] {
  const wildcards = Object.values(lists).flatMap(({ modules }) => modules.filter((name) => name.includes("*"))).length;
  if (wildcards * map.length > MAX_COMPARISONS) {
    const most = Math.floor(MAX_COMPARISONS / map.length);
    throw new SettingError(["workloads"], `a storage map of this size takes at most ${most} names with a *; use fewer`);
  }
  const byName = new Map<string, Module[]>();
  for (const module of map) {
    if (!byName.get(module.name)?.push(module)) byName.set(module.name, [module]);
  }
  return Object.entries(lists).map(([workload, { modules: patterns }]) => {
    const used = new Set<Module>();
    for (const [index, pattern] of patterns.entries()) {
      const parts = pattern.split("*");
      const found = byName.get(pattern) ?? map.filter(({ name }) => parts.length > 1 && matches(parts, name));
      if (found.length === 0) {
        const wayOut = map.length > 0 ? suggest(pattern, [...byName.keys()]) : "give base.map or base.modules";
        throw new SettingError(
          ["workloads", workload, "modules", index],
          `"${pattern}" is not in the storage map; ${wayOut}`,
        );
      }
      for (const module of found) used.add(module);
    }
    return [...used];
  });
}

/** The runs of pages that modules lie on, as `[first, end)`, in order and apart. An empty module takes its first page. */
function pageRuns(modules: readonly Module[], pageBytes: number): [number, number][] {
  const runs: [number, number][] = [];
  for (const { start, length } of modules.toSorted((a, b) => a.start - b.start)) {
    const first = Math.floor(start / pageBytes);
    const end = first + Math.ceil(((start % pageBytes) + Math.max(length, 1)) / pageBytes);
    const last = runs.at(-1);
    if (last && first <= last[1]) last[1] = Math.max(last[1], end);
    else runs.push([first, end]);
  }
  return runs;
}

/** Sorts the pages of a storage map into subsets. `used` has the modules of each workload. */
export function mappedSubsets(map: readonly Module[], used: readonly Module[][], pageBytes: number): SubsetSizes {
  // The whole map is swept as one more user, so that pages which no workload uses are counted too.
  const edges = [...used, map]
    .flatMap((modules, user) => pageRuns(modules, pageBytes).flatMap((run) => run.map((page) => ({ page, user }))))
    .sort((a, b) => a.page - b.page);
  const isUsing = new Array<number>(used.length + 1).fill(0);
  const subsets: SubsetSizes = new Map();
  let previous = 0;
  for (const { page, user } of edges) {
    if (page > previous && isUsing[used.length]) {
      const digits = isUsing.slice(0, -1).join("");
      subsets.set(digits, (subsets.get(digits) ?? 0) + page - previous);
    }
    isUsing[user] ^= 1;
    previous = page;
  }
  return subsets;
}

/** Adds up sizes from several sources. An item references every page of each subset that its workload is in. */
export function baseSubsets(sources: readonly SubsetSizes[], workloads: readonly Workload[]): Subset[] {
  const names = [...new Set(sources.flatMap((sizes) => [...sizes.keys()]))].sort();
  return names.map((name) => {
    const pages = sumBy(sources, (sizes) => sizes.get(name) ?? 0);
    const users = workloads.filter((_, index) => name[index] === "1");
    return { name, kind: "base", pages, pagesPerItem: new Map(users.map((workload) => [workload, pages])) };
  });
}
