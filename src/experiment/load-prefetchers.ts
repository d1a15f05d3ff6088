/** Picks a run's prefetchers. */
import { type Choice, isDefinition, spellOut } from "../base/component.js";
import { SettingError } from "../base/settings.js";
import { attachCustom } from "../kernel/prefetch/custom/adapter.js";
import type { Paging, Prefetcher } from "../kernel/prefetch/custom/interface.js";
import type { ChosenPrefetcher } from "../kernel/prefetch/engine/prefetcher.js";
import { none, PREFETCHERS } from "../kernel/prefetch/index.js";
import { chooseComponent, isComponentFile, type LoadModule } from "./choose-component.js";

const MAX_PREFETCHERS = 8;

async function loadOne(choice: Choice, load: LoadModule, at: readonly PropertyKey[]): Promise<ChosenPrefetcher> {
  const isOwn = isDefinition(choice) || isComponentFile(spellOut(choice).name);
  if (!isOwn) return chooseComponent("prefetcher", PREFETCHERS, choice, load, at);
  const own = await chooseComponent<Paging, Prefetcher>("prefetcher", [], choice, load, at);
  return { ...own, create: (context) => attachCustom(own, context) };
}

/** Takes one choice, a list, or names with commas between them. `none` adds nothing to the list that it gives. */
export async function loadPrefetchers(
  given: Choice | readonly Choice[],
  load: LoadModule,
  at: readonly PropertyKey[],
): Promise<ChosenPrefetcher[]> {
  const choices = typeof given === "string" ? given.split(",").map((name) => name.trim()) : [given].flat();
  if (choices.length > MAX_PREFETCHERS) throw new SettingError(at, `at most ${MAX_PREFETCHERS} can be combined`);
  const chosen: ChosenPrefetcher[] = [];
  for (const [index, choice] of choices.entries()) {
    const place = Array.isArray(given) ? [...at, index] : at;
    const prefetcher = await loadOne(choice, load, place);
    if (chosen.some(({ name }) => name === prefetcher.name)) {
      throw new SettingError(place, `two prefetchers are called ${prefetcher.name}; give each once`);
    }
    if (prefetcher.name !== none.name) chosen.push(prefetcher);
  }
  return chosen;
}
