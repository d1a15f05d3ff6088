/** A profile as metrics read it, under `profile` in a result: `profile.functions.main.major`. */
import { pathsOf } from "../../experiment/metric.js";
import { type Cost, sumCosts } from "./cost.js";
import type { Profile } from "./result.js";

export type Place = { name: string } & Cost;

/** In each view, a name stands once. */
export interface ProfileFigures {
  totals: Cost;
  functions: Place[];
  lines: Place[];
  data: Place[];
  files: Place[];
}

export function needsProfile(metrics: readonly string[]): boolean {
  return metrics.some((metric) => pathsOf(metric).some(([first]) => first === "profile"));
}

export function nameOfLine({ file, line }: { file: string; line: number }): string {
  return line > 0 ? `${file}:${line}` : file;
}

export function figuresOf({ totals, functions, lines, data, files }: Profile): ProfileFigures {
  const merged = (places: readonly Place[]): Place[] =>
    sumCosts(
      places,
      ({ name }) => name,
      ({ name }) => ({ name }),
    );
  return {
    totals,
    functions: merged(functions),
    lines: merged(lines.map((place) => ({ ...place, name: nameOfLine(place) }))),
    data: merged(data),
    files: merged(files),
  };
}
