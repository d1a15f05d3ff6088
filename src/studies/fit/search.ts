/**
 * Chooses the sizes of RAM that `fit` tries. Sizes are named by their index in a rising list, whose last is known to be
 * enough. The choice depends on nothing but the verdicts so far, so the number of threads cannot change the answer.
 */

/** For each size that has been tried, whether it was enough. */
export type Verdicts = ReadonlyMap<number, boolean>;

export interface Edge {
  /** The largest size that was too small, or -1 if none was. */
  readonly below: number;
  /** The next larger size that was tried. It was enough, and so was every one above it. */
  readonly above: number;
}

/** A size that is probably enough, and how many places in the list halve a size there. */
export interface Guess {
  readonly enough: number;
  readonly halving: number;
}

/** Where spare runs go first, in places from the edge: near enough to meet noise, and far enough to meet a hump. */
const CHECKS = [2, 5, -3, 12, -8, 28, -20];

export function edgeOf(verdicts: Verdicts): Edge {
  const tried = [...verdicts.keys()];
  const below = Math.max(-1, ...tried.filter((size) => !verdicts.get(size)));
  return { below, above: Math.min(...tried.filter((size) => size > below)) };
}

/** True if bisection could still close the widest gap that `sizes` may leave, with the runs that would be left. */
function isAffordable(sizes: readonly number[], { below, above }: Edge, runsLeft: number): boolean {
  const posts = [below, ...sizes, above];
  const widest = Math.max(...posts.slice(1).map((post, index) => post - posts[index]));
  return sizes.length <= runsLeft && widest <= 2 ** (runsLeft - sizes.length);
}

/** Two sizes at once take fewer rounds than one, and more runs. So each plan is taken only if it is affordable. */
function narrow(edge: Edge, { enough, halving }: Guess, runsLeft: number): number[] {
  const { below, above } = edge;
  const share = (part: number): number => Math.round(below + (above - below) * part);
  const isWide = above - below > 3 * halving;
  const nearGuess =
    enough >= above
      ? [above - 2 * halving, above - halving]
      : enough <= below
        ? [below + halving, below + 2 * halving]
        : [enough - halving, enough];
  const plans = [...(isWide ? [nearGuess] : []), [share(1 / 3), share(2 / 3)]];
  const affordable = plans
    .map((sizes) => [...new Set(sizes)].filter((size) => size > below && size < above))
    .find((sizes) => sizes.length > 0 && isAffordable(sizes, edge, runsLeft));
  return affordable ?? [share(1 / 2)];
}

/** Sizes around the edge, which show whether the curve is monotonic there. */
function lookAround(verdicts: Verdicts, { above }: Edge, count: number): number[] {
  const last = Math.max(...verdicts.keys());
  const isNew = (size: number): boolean => size >= 0 && size < last && !verdicts.has(size);
  const sizes = new Set(CHECKS.map((offset) => above + offset).filter(isNew));
  for (let offset = 1; sizes.size < count && offset <= last; offset++) {
    for (const size of [above + offset, above - offset].filter(isNew)) sizes.add(size);
  }
  return [...sizes].slice(0, count);
}

/** The sizes to try side by side in the next round. None, once the runs or the sizes are used up. */
export function nextSizes(verdicts: Verdicts, guess: Guess, runs: number): number[] {
  const runsLeft = runs - verdicts.size;
  if (runsLeft <= 0) return [];
  const edge = edgeOf(verdicts);
  if (edge.above - edge.below > 1) return narrow(edge, guess, runsLeft);
  if (edge.above === 0) return [];
  // Half of the spare runs are held back, to find the edge again if a larger size proves too small.
  return lookAround(verdicts, edge, Math.min(runsLeft, Math.max(2, runsLeft >> 1)));
}
