/** Finds out whether varying the seed varied anything. */
import { SEED_WORD } from "../../experiment/schema.js";
import type { SweptResult } from "../workers/runner.js";
import { groupOver, type Labels } from "./variants.js";

/** A warning, if runs that differ only in their seed are alike in every figure. Their mean is then one sample. */
export function seedWarning(runs: readonly { labels: Labels; result: SweptResult | null }[]): string | undefined {
  const made = runs.filter(({ result }) => result !== null);
  const groups = groupOver(made, "seed").filter(({ items }) => items.length > 1);
  const figuresOf = ({ result }: (typeof runs)[number]): string => JSON.stringify({ ...result, config: undefined });
  if (groups.length === 0 || groups.some(({ items }) => new Set(items.map(figuresOf)).size > 1)) return undefined;
  return `every seed gave the same run; to hand a guest the seed, write ${SEED_WORD} in its arguments, as in workload --seed ${SEED_WORD}`;
}
