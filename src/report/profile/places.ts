/** The few places that matter: each is one line's use of one data object, with the calls that most often led there. */
import { formatPercent, formatTime } from "../../base/units.js";
import type { Frame } from "../../run/stacks/binaries.js";
import { sumCosts } from "../../studies/profile/cost.js";
import { isOwnLine } from "../../studies/profile/own-code.js";
import type { Profile, ProfileStack } from "../../studies/profile/result.js";
import { describeFrame } from "../frames.js";
import { describeData, describeFaults, MEASURE_NAMES, type Measure, ranked, shareOf } from "./measures.js";

export interface Place {
  /** Its share, and the program's own line if the stack has one. */
  readonly headline: string;
  /** Lines that say more, each after its label. */
  readonly details: readonly (readonly [label: string, text: string])[];
}

const MAX_PLACES = 3;
const MAX_CALLERS = 4;
/** A place after the first is shown only if it has this share. */
const MIN_SHARE = 0.02;

/** Below the program's own code are only the start-up code and libraries that call back, which tell the reader little. */
function callersOf([frame, ...outer]: readonly Frame[]): string[] {
  const texts = (isOwnLine(frame) ? outer.filter(isOwnLine) : outer).map(describeFrame);
  return texts.filter((text, index) => text !== texts[index - 1]).slice(0, MAX_CALLERS);
}

export function placesOf(profile: Profile, measure: Measure): Place[] {
  const framesOf = ({ frames }: ProfileStack): Frame[] => frames.map((index) => profile.frames[index]);
  const isOwn = profile.frames.map(isOwnLine);
  const depthOf = ({ frames }: ProfileStack): number =>
    Math.max(
      0,
      frames.findIndex((index) => isOwn[index]),
    );
  function keyOf(stack: ProfileStack): string {
    const { function: name, file, line } = profile.frames[stack.frames[depthOf(stack)]];
    return [name, file, line, stack.data].join("\n");
  }
  return ranked(
    sumCosts(ranked(profile.stacks, measure), keyOf, (stack) => ({ stack })),
    measure,
  )
    .slice(0, MAX_PLACES)
    .filter((place, index) => place[measure] > 0 && (index === 0 || shareOf(place, profile, measure) >= MIN_SHARE))
    .map(({ stack, ...cost }) => {
      const [frames, depth] = [framesOf(stack), depthOf(stack)];
      const details = [
        ["stalled", `${formatTime(cost.stallNs)}: ${describeFaults(cost)}`] as const,
        ["on", describeData(profile.data[stack.data])] as const,
        ...(depth > 0 ? [["inside", describeFrame(frames[0])] as const] : []),
        ...callersOf(frames.slice(depth)).map((text, index) => [index === 0 ? "called by" : "", text] as const),
      ];
      const share = `${formatPercent(shareOf(cost, profile, measure))} of the ${MEASURE_NAMES[measure]}`;
      return { headline: `${share}: ${describeFrame(frames[depth])}`, details };
    });
}
