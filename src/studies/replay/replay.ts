/** Runs a trace through replacement policies. */

import * as z from "zod";
import { MIN, type ReplayPlan, type ReplayResult, replayTrace } from "../../analysis/replay.js";
import { type Choice, configure, isDefinition, spellOut } from "../../base/component.js";
import { flag, group, integer, SettingError, validate } from "../../base/settings.js";
import { isComponentFile } from "../../experiment/choose-component.js";
import { loadComponent } from "../../experiment/load-component.js";
import { isSameFile } from "../../host/files.js";
import { guardPolicy } from "../../policies/guard.js";
import { POLICIES } from "../../policies/index.js";
import type { ChosenPolicy, PolicyDefinition } from "../../policies/policy.js";
import type { Trace } from "../../traces/trace.js";
import { DEFAULT_REFERENCE_NS, memorySizes, openTrace, SHARED_SETTINGS, type TraceOptions } from "../trace-options.js";

type PolicyChoice = Choice | PolicyDefinition;

export interface ReplayOptions extends TraceOptions {
  /** Names or files with commas between, or a list that may also hold what `definePolicy` gave. `all` is every one. */
  policy?: PolicyChoice | readonly PolicyChoice[];
  /** Adds each reference's frame to the results. */
  steps?: boolean;
  seed?: number | string;
  /** Also writes the trace to this file, in the format that its extension names. */
  export?: string;
}

const DEFAULT_POLICIES = "lru,min";
const DEFAULT_FRAMES = [3, 4];
const OTHER_NAMES_OF_MIN = /^(min|opt|optimal|belady)$/i;

const isChoice = (value: unknown): boolean =>
  typeof value === "string" || typeof (value as { name?: unknown } | null)?.name === "string";

const schema = group({
  ...SHARED_SETTINGS,
  policy: z
    .preprocess((value) => [value].flat(), z.array(z.custom<PolicyChoice>(isChoice, "is not a policy; try lru")))
    .prefault(DEFAULT_POLICIES),
  steps: flag.optional(),
  seed: integer(0).prefault(1),
  export: z.string().optional(),
});

function guarded(chosen: ChosenPolicy): ChosenPolicy {
  return { ...chosen, create: (frames) => guardPolicy(chosen, frames) };
}

async function loadPolicies(choices: readonly PolicyChoice[]): Promise<ReplayPlan["policies"]> {
  const policies: ReplayPlan["policies"][number][] = [];
  for (const choice of choices.flatMap<PolicyChoice>((item) =>
    typeof item === "string" ? item.split(",").filter(Boolean) : item,
  )) {
    const { name, ...given } = spellOut(choice as Choice);
    if (isDefinition(choice)) policies.push(guarded(configure(choice as PolicyDefinition)));
    else if (name === "all") policies.push(...POLICIES.map((policy) => configure(policy)), MIN);
    else if (OTHER_NAMES_OF_MIN.test(name) && validate(group({}), given, ["policy"])) policies.push(MIN);
    else {
      const chosen = await loadComponent("policy", POLICIES, choice as Choice, ".", ["policy"]);
      policies.push(isComponentFile(name) ? guarded(chosen) : chosen);
    }
  }
  if (policies.length === 0) throw new SettingError(["policy"], "names no policy; try lru");
  return policies;
}

/** The same trace, written to `path` as it passes. */
function exporting(trace: Trace, path: string): Trace {
  return async (sink) => {
    const writer = new (await import("../../host/trace-writer.js")).TraceWriter(path);
    try {
      const read = await trace((references, pageCount) => {
        for (const reference of references) writer.add(reference >>> 1, (reference & 1) === 1);
        sink(references, pageCount);
      });
      writer.close(read.summary.durationNs ?? 0);
      return read;
    } finally {
      writer.discard();
    }
  };
}

export async function replay({ progress, signal, ...options }: ReplayOptions): Promise<ReplayResult> {
  const settings = validate(schema, options);
  const trace = openTrace(settings, progress, signal);
  if (settings.trace !== undefined && settings.export !== undefined && isSameFile(settings.trace, settings.export)) {
    throw new SettingError(["export"], "would replace the trace itself; give another name");
  }
  const sizes = memorySizes(settings);
  return replayTrace(settings.export === undefined ? trace : exporting(trace, settings.export), {
    policies: await loadPolicies(settings.policy),
    frames: sizes.length > 0 ? sizes : DEFAULT_FRAMES,
    referenceNs: settings.referenceTime ?? DEFAULT_REFERENCE_NS,
    seed: settings.seed,
    steps: settings.steps,
    progress,
  });
}
