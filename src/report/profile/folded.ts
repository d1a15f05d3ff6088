/** Folded stacks: for each, the process and the functions from the outermost in, joined by `;`, and then a whole number. */
import type { Profile } from "../../studies/profile/result.js";
import { printable } from "../table.js";
import type { Measure } from "./measures.js";

/** Rust's array types have a semicolon. */
const fold = (name: string): string => printable(name).replaceAll(";", ",");

export function formatFolded({ stacks, frames }: Profile, measure: Measure): string {
  const names = frames.map((frame) => fold(frame.function));
  const weights = new Map<string, number>();
  for (const stack of stacks.filter((each) => each[measure] > 0)) {
    const line = [fold(stack.process), ...stack.frames.toReversed().map((index) => names[index])].join(";");
    weights.set(line, (weights.get(line) ?? 0) + stack[measure]);
  }
  return [...weights]
    .map(([line, weight]) => `${line} ${Math.round(weight)}\n`)
    .sort()
    .join("");
}
