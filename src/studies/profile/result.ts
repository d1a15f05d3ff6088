/** A profile: plain JSON. Each of its views adds up to `totals`, and has the most stall first. */
import type { RunResult } from "../../run/result.js";
import type { Frame } from "../../run/stacks/binaries.js";
import type { Cost } from "./cost.js";

export const PROFILE_VERSION = 1;

/** A `mapping` is anonymous memory that the program got from `mmap` itself. */
export type DataKind = "global" | "heap" | "mapping" | "stack" | "code" | "file" | "other";

export interface DataObject {
  name: string;
  kind: DataKind;
  /** The size of a global. For heap blocks, mappings and threads' stacks, all that was allocated in the run. */
  bytes: number;
}

/** One call stack's use of one data object. */
export interface ProfileStack extends Cost {
  process: string;
  /** Indexes in `frames`, the innermost first. */
  frames: number[];
  /** An index in `data`. */
  data: number;
}

export interface Profile {
  version: number;
  totals: Cost;
  functions: ({ name: string; binary: string } & Cost)[];
  /** A line has its `text`, without the indentation, if its source file was found. */
  lines: ({ file: string; line: number; text?: string } & Cost)[];
  data: (DataObject & Cost)[];
  /** By the file that the page belongs to. */
  files: ({ name: string } & Cost)[];
  stacks: ProfileStack[];
  frames: Frame[];
  /** What made the profile coarser than it might be. */
  warnings: string[];
  run: RunResult;
}
