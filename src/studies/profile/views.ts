/** Turns what the profiler has gathered into a profile's views. */
import type { Frame, Location } from "../../run/stacks/binaries.js";
import { addCost, noCost, sumCosts } from "./cost.js";
import type { Profile } from "./result.js";
import type { Use } from "./stacks.js";

export type Views = Omit<Profile, "version" | "warnings" | "run">;

export function viewsOf(uses: readonly Use[], showPath: (file: string) => string): Views {
  const frames: Frame[] = [];
  const indexes = new Map<Location, number[]>();
  function indexesOf(location: Location): number[] {
    const known =
      indexes.get(location) ??
      location.frames().map((frame) => frames.push({ ...frame, file: showPath(frame.file) }) - 1);
    indexes.set(location, known);
    return known;
  }
  const leafOf = ({ stack }: Use): Frame => frames[indexesOf(stack.locations[0])[0]];

  const totals = noCost();
  for (const use of uses) addCost(totals, use);
  const objects = sumCosts(
    uses,
    ({ data }) => data,
    ({ data }) => ({ object: data }),
  );
  const ranks = new Map(objects.map(({ object }, index) => [object, index]));
  const stacks = sumCosts(
    uses,
    ({ stack, data }) => stack.uses.get(data),
    ({ stack, data }) => ({
      process: stack.process,
      frames: stack.locations.flatMap(indexesOf),
      data: ranks.get(data) ?? 0,
    }),
  );
  return {
    totals,
    functions: sumCosts(
      uses,
      (use) => `${leafOf(use).binary}\n${leafOf(use).function}`,
      (use) => ({ name: leafOf(use).function, binary: leafOf(use).binary }),
    ),
    lines: sumCosts(
      uses,
      (use) => `${leafOf(use).file}\n${leafOf(use).line}`,
      (use) => ({ file: leafOf(use).file, line: leafOf(use).line }),
    ),
    data: objects.map(({ object, ...cost }) => ({ ...object, ...cost })),
    files: sumCosts(
      uses,
      ({ file }) => file,
      ({ file }) => ({ name: file }),
    ),
    stacks,
    frames,
  };
}
