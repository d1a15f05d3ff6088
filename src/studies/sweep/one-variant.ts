/** Picks one variant out of an experiment file, to be run on its own. */
import { InputError } from "../../base/errors.js";
import { makePlan } from "../../experiment/host-plan.js";
import type { Overrides } from "../../experiment/overrides.js";
import { loadStudies } from "./study.js";
import { isSelected, select } from "./variants.js";

/**
 * The settings that turn the file into the variant, with `set` among them. `name` must leave one variant, as the names
 * in a sweep's and a check's output do.
 */
export async function settingsOfVariant(path: string, name: string, set: Overrides): Promise<Overrides> {
  const [study] = loadStudies(path, { set });
  const selection = select([name], study.axes, ["--variant"]);
  const [variant, ...others] = study.variants.filter(({ labels }) => isSelected(labels, selection));
  if (!variant) throw new InputError(`--variant: another flag has displaced ${name}; leave one of them out`);
  if (others.length > 0)
    throw new InputError(`--variant: ${others.length + 1} variants are ${name}; try "${variant.name}"`);
  try {
    // Only here can a wrong setting be given its line in `vary`.
    await makePlan(study.experimentOf(variant), study.folder, true);
  } catch (error) {
    throw study.explain(error, variant);
  }
  return Object.fromEntries(variant.assignments.map(({ setting, value }) => [setting, value]));
}
