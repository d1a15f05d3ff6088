/**
 * The scenario analyzer: from a program's logs and the scenarios that it has, to those that it should have.
 *
 * 1. bursts.ts cuts the logs into bursts, at marks and at each gap. The first burst is the launch, which is always a
 *    scenario.
 * 2. groups.ts finds unmarked bursts that share half their pages, in any order. Two such bursts make a scenario.
 * 3. stretches.ts searches each burst that matches no other for stretches that recur among the same neighbours. That
 *    finds a sequence in the middle of noise, and cuts a launch short where it stops recurring.
 * 4. vote.ts lets the latest occurrences vote on the pages and their order.
 */
import { type FaultLog, idOf, keyOf, MAX_SCENARIOS_A_PROGRAM, type Scenario } from "../model.js";
import type { ScenarioSettings } from "../settings.js";
import { type Burst, burstsOf, MIN_BURST, PageNumbers } from "./bursts.js";
import { epiloguesOf } from "./epilogues.js";
import { type Group, groupsOf, isAlike, isRecurring } from "./groups.js";
import { Stretches } from "./stretches.js";
import { prologueOf, sequenceOf, tally } from "./vote.js";

const MAX_LAUNCHES_COMPARED = 8;
/** A page that has moved no further than this is in flight when it is needed, so the file is not written again for it. */
const MAX_DRIFT = 32;

type Seed = Pick<Group, "known" | "pages">;

/** A burst that faults on its pages again and again did not fit in memory, so only its order can make it a scenario. */
function isThrashing({ faults }: Burst): boolean {
  return new Set(faults).size < 0.9 * faults.length;
}

function areAlike(one: Burst, other: Burst): boolean {
  const [pages, others] = [new Set(one.faults), new Set(other.faults)];
  return isAlike([...pages].filter((page) => others.has(page)).length, pages.size, others.size);
}

/** Keeps marks, first launches and bursts that recur as a whole. Of the others it keeps the stretches that recur. */
function withoutNoise(bursts: readonly Burst[], seeds: readonly Seed[]): Burst[] {
  const unmarked = bursts.filter((burst) => burst.origin === "found" && !isThrashing(burst));
  const groups = groupsOf(unmarked, seeds).filter(isRecurring);
  const recurring = new Set(groups.flatMap((group) => [...group.bursts, ...group.partial]));
  const launches = new Map<string, Burst[]>();
  for (const burst of bursts.filter(({ origin }) => origin === "launch")) {
    launches.set(burst.name, [...(launches.get(burst.name) ?? []), burst].slice(-MAX_LAUNCHES_COMPARED));
  }
  const stretches = new Stretches(bursts);
  return bursts.flatMap((burst) => {
    if (burst.origin === "mark" || recurring.has(burst)) return [burst];
    if (burst.origin === "found") return stretches.within(burst, []);
    const others = launches.get(burst.name)?.filter((other) => other !== burst) ?? [];
    const isWhole = others.length === 0 || (!isThrashing(burst) && others.some((other) => areAlike(burst, other)));
    return isWhole ? [burst] : stretches.within(burst, others);
  });
}

/** Launches and marks are grouped by their names. */
function namedGroups(bursts: readonly Burst[], scenarios: readonly Scenario[]): Group[] {
  const groups = new Map<string, Group>();
  for (const burst of bursts) {
    const { origin, name } = burst;
    if (origin === "found") continue;
    const known = scenarios.find((scenario) => scenario.origin === origin && scenario.name === name);
    const group = groups.get(`${origin} ${name}`) ?? { known, pages: new Set(), bursts: [], partial: [] };
    group.bursts.push(burst);
    groups.set(`${origin} ${name}`, group);
  }
  return [...groups.values()];
}

/** The old sequence, if the new one is the same but for small changes of order. */
function steadied(sequence: readonly number[], old: readonly number[]): readonly number[] {
  const isNear = (page: number, index: number): boolean =>
    old.slice(Math.max(0, index - MAX_DRIFT), index + MAX_DRIFT + 1).includes(page);
  return sequence.length === old.length && sequence.every(isNear) ? old : sequence;
}

/**
 * Gives every scenario of a program, the known ones among them. `logs` are oldest first. A known scenario that they do
 * not show stays as it is, but for the pages of its prologue that they show leading to something else.
 */
export function analyze(
  logs: readonly FaultLog[],
  scenarios: readonly Scenario[],
  { gap, decay }: Pick<ScenarioSettings, "gap" | "decay">,
): Scenario[] {
  const { program } = logs[0];
  const numbers = new PageNumbers();
  const numbered = (known?: Scenario): number[] => known?.pages.map((page) => numbers.of(page)) ?? [];
  const found = scenarios.filter(({ origin }) => origin === "found");
  const seeds = found.map((known) => ({ known, pages: new Set(numbered(known)) }));
  const allBursts = logs.flatMap((log, index) => burstsOf(log, index, gap, numbers));
  const totals = tally(allBursts.flatMap(({ faults, strays }) => [...faults, ...strays]));
  const bursts = withoutNoise(allBursts, seeds);
  const unmarked = bursts.filter(({ origin }) => origin === "found");

  const results = new Map<string, Scenario>();
  for (const known of scenarios) {
    results.set(known.id, { ...known, prologue: known.prologue.filter((page) => !totals.has(numbers.of(page))) });
  }
  const occurrences = new Map<Burst, string>();
  for (const group of [...namedGroups(bursts, scenarios), ...groupsOf(unmarked, seeds).filter(isRecurring)]) {
    const { known } = group;
    const { origin, name } = group.bursts[0];
    const isFound = origin === "found";
    const pages = steadied(sequenceOf(group), numbered(known)).map((page) => numbers.names[page]);
    if (pages.length < (isFound ? MIN_BURST : 1) || (!known && results.size >= MAX_SCENARIOS_A_PROGRAM)) continue;
    const id = known?.id ?? idOf([program, origin, ...(isFound ? pages.map(keyOf).sort() : [name])]);
    const prologue = isFound ? prologueOf(group, totals).map((page) => numbers.names[page]) : [];
    const identity = { id, program, origin, name: known?.name ?? (isFound ? id.slice(0, 8) : name) };
    results.set(id, { ...identity, occurrences: group.bursts.length, pages, prologue, epilogue: [], decay });
    for (const burst of [...group.bursts, ...group.partial]) occurrences.set(burst, id);
  }
  const epilogues = epiloguesOf(occurrences, decay);
  return [...results.values()].map((each) => ({ ...each, epilogue: epilogues.get(each.id) ?? each.epilogue }));
}
