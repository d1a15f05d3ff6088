/** The result of `diff`. */
import type { MetricValue } from "../../experiment/metric.js";

export const DIFF_VERSION = 1;

/** The command that wrote a result. */
export type ResultKind = "run" | "profile" | "fit" | "sweep";

export interface Change {
  /** A metric, as `check` takes it. */
  metric: string;
  /** The variant of a sweep; otherwise empty. */
  variant: string;
  before: MetricValue;
  after: MetricValue;
  /** After, divided by before. Null if that is not a number. */
  ratio: number | null;
}

export interface PlaceCost {
  major: number;
  minor: number;
  stallNs: number;
}

export interface PlaceChange {
  name: string;
  /** Its name before, if an edit has moved or renamed it. */
  was: string | null;
  /** A place that one side lacks cost nothing there. */
  before: PlaceCost;
  after: PlaceCost;
}

export const VIEWS = ["processes", "functions", "lines", "data", "files"] as const;

/** Each view lists the places that changed, with the greatest change in stall time first. */
export interface DiffResult extends Record<(typeof VIEWS)[number], PlaceChange[]> {
  version: number;
  kind: ResultKind;
  /** The two files' names. */
  before: string;
  after: string;
  /** The settings that differ, by dotted path. */
  settings: { setting: string; before: MetricValue; after: MetricValue }[];
  totals: Change[];
  /** Why the two may not be comparable. */
  notes: string[];
}
