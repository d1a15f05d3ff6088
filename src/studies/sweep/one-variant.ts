/** Picks one variant out of an experiment file, to be run on its own. */
import { InputError } from "../../base/errors.js";
import { makePlan } from "../../experiment/host-plan.js";
import type { Overrides } from "../../experiment/overrides.js";
import type { Plan } from "../../experiment/plan.js";
import { loadStudies } from "./study.js";
import { isSelected, select } from "./variants.js";

/** `name` must leave one variant, as the names in a sweep's and a check's output do. */
export async function planVariant(path: string, name: string, set: Overrides): Promise<Plan> {
  const [study] = loadStudies(path, { set });
  const selection = select([name], study.axes, ["--variant"]);
  const [variant, ...others] = study.variants.filter(({ labels }) => isSelected(labels, selection));
  if (!variant) throw new InputError(`--variant: another flag has displaced ${name}; leave one of them out`);
  if (others.length > 0)
    throw new InputError(`--variant: ${others.length + 1} variants are ${name}; try "${variant.name}"`);
  try {
    return await makePlan(study.experimentOf(variant), study.folder, true);
  } catch (error) {
    throw study.explain(error, variant);
  }
}
