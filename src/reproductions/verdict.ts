/** The one rule by which every published figure is judged. */
import type { Row } from "./reproduction.js";

const VERDICTS = ["exact", "close", "not reproduced", "true by construction"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** As shares of the published figure. */
const EXACT = 0.001;
const CLOSE = 0.1;

export const RULE = [
  `Exact: ours rounds to the published figure, and is within ${100 * EXACT}% of it.`,
  `Close: ours is within ${100 * CLOSE}% of it, or keeps to a published bound, or passes the test beside a claim in words.`,
  "True by construction: ours is exact or close because we built or chose it so. Anything else is not reproduced.",
];

export function isClose(measured: number, published: number, share = CLOSE): boolean {
  return Math.abs(measured - published) <= share * Math.abs(published);
}

function compare({ published, measured, claim }: Row): Verdict {
  if (claim) return claim.holds ? "close" : "not reproduced";
  if (typeof published !== "number" || typeof measured !== "number") {
    return published === measured ? "exact" : "not reproduced";
  }
  const decimals = String(published).split(".")[1]?.length ?? 0;
  if (Number(measured.toFixed(decimals)) === published && isClose(measured, published, EXACT)) return "exact";
  return isClose(measured, published) ? "close" : "not reproduced";
}

export interface Judgement {
  /** Null where nothing was published. */
  verdict: Verdict | null;
  /** Why it is true by construction, or else the test of a claim or a bound. Null if the two figures say it all. */
  basis: string | null;
}

export function judge(row: Row): Judgement {
  if (row.published === null) return { verdict: null, basis: null };
  const verdict = compare(row);
  return row.construction && verdict !== "not reproduced"
    ? { verdict: "true by construction", basis: row.construction }
    : { verdict, basis: row.claim ? `test: ${row.claim.test}` : null };
}

/** How many rows have each verdict, in the order of VERDICTS. */
export function tally(rows: readonly Judgement[]): [Verdict, number][] {
  return VERDICTS.map((verdict) => [verdict, rows.filter((row) => row.verdict === verdict).length]);
}
