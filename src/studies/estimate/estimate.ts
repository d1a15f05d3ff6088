/** Estimates a program's fault rate function from a model of its design. */
import * as z from "zod";
import { rate } from "../../analysis/estimator/schema.js";
import { type DesignSummary, summarise } from "../../analysis/estimator/summary.js";
import { isDefinition, lookUp } from "../../base/component.js";
import { InputError } from "../../base/errors.js";
import type { Progress } from "../../base/progress.js";
import { flag, group, integer, SettingError, size, validate } from "../../base/settings.js";
import type { PolicyDefinition } from "../../policies/policy.js";
import type { OneOrMore } from "../trace-options.js";
import { buildModel, combineModels, readModel } from "./model.js";
import type { TestedPolicy, Validation } from "./validate.js";

const MAX_PROGRAMS = 32;

/** The path of a model file, or what such a file would hold. */
export type ModelSource = string | Record<string, unknown>;

export interface EstimateOptions {
  /** Fault rates, a second, to find the RAM for. */
  faultRate?: OneOrMore;
  /** Allocations to find the fault rate at. */
  frames?: OneOrMore;
  /** More allocations, as sizes. */
  ram?: OneOrMore;
  /** Takes this alternative as the design, and leaves out the others. */
  alternative?: string;
  /** Tests the estimate on a live guest: at `frames` and `ram`, or else at allocations along the curve. */
  validate?: boolean;
  /** The policies to test it under. The default is `lfu` and `lru`. */
  policy?: TestedPolicy | readonly TestedPolicy[];
  seed?: number | string;
  /** Called before each run of a validation. */
  progress?: Progress;
  /** Gives up the work, with the signal's reason as the error. */
  signal?: AbortSignal;
}

export interface EstimateResult extends DesignSummary {
  version: 1;
  pageBytes: number;
  alternatives: DesignSummary[];
  /** For an aggregate, each program alone. */
  programs: DesignSummary[];
  validation?: Validation;
}

/** One value, a list, or values between commas. */
function several<Value>(kind: z.ZodType<Value>) {
  const split = (input: unknown): unknown => (typeof input === "string" ? input.split(",") : [input].flat());
  return z.preprocess(split, z.array(kind)).default([]);
}

const optionsSchema = group({
  faultRate: several(rate),
  frames: several(integer(0)),
  ram: several(size),
  alternative: z.string().optional(),
  validate: flag.default(false),
  policy: several(z.union([z.string().trim().min(1), z.custom<PolicyDefinition>(isDefinition)])),
  seed: integer(0).default(1),
});

/** Estimates one model, or the aggregate of several. */
export async function estimate(
  models: ModelSource | readonly ModelSource[],
  { progress = () => {}, signal, ...options }: EstimateOptions = {},
): Promise<EstimateResult> {
  signal?.throwIfAborted();
  const settings = validate(optionsSchema, options);
  if (settings.policy.length > 0 && !settings.validate) {
    throw new SettingError(["policy"], "only a validation runs a policy; ask for one with --validate");
  }
  const sources: ModelSource[] = [models].flat();
  if (sources.length === 0 || sources.length > MAX_PROGRAMS) {
    throw new InputError(`${sources.length} models were given; an estimate takes from 1 to ${MAX_PROGRAMS}`);
  }
  let model = combineModels(
    sources.map((source) => (typeof source === "string" ? readModel(source) : buildModel(source, "model", "."))),
  );
  if (settings.alternative !== undefined) {
    const design = lookUp("alternative", model.alternatives, settings.alternative, ["alternative"]);
    model = { ...model, design, alternatives: [], programs: [] };
  }
  const frames = [...settings.frames, ...settings.ram.map((bytes) => Math.floor(bytes / model.pageBytes))];
  const questions = { faultRates: settings.faultRate, frames };
  const result: EstimateResult = {
    version: 1,
    pageBytes: model.pageBytes,
    ...summarise(model.design, questions),
    alternatives: model.alternatives.map((design) => summarise(design, questions)),
    programs: model.programs.map((design) => summarise(design, questions)),
  };
  if (!settings.validate) return result;
  const { validateDesign } = await import("./validate.js");
  const policies = settings.policy.length > 0 ? [...new Set(settings.policy)] : ["lfu", "lru"];
  return {
    ...result,
    validation: await validateDesign(model.design, { frames, policies, seed: settings.seed, signal }, progress),
  };
}
