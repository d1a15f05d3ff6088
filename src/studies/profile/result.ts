/** A profile: plain JSON. Each of its views adds up to `totals`, and has the most stall first. */
import type { RunResult } from "../../run/result.js";

export const PROFILE_VERSION = 1;

/** What paging cost at one place. */
export interface Cost {
  major: number;
  minor: number;
  /** The same faults, split another way. A refault needs a page that was in use before, and has been evicted since. */
  firstTouches: number;
  refaults: number;
  /** Pages read from swap or files, with those that were read ahead or for a system call. */
  pagesIn: number;
  stallNs: number;
}

export interface ProfileFrame {
  function: string;
  /** The source file, or with `line` 0, the name of the program or library if it has no lines there. */
  file: string;
  line: number;
  /** The program or library, and the address in it as linked. For a caller, that is the last byte of the call. */
  binary: string;
  address: number;
  /** It was inlined into the next frame of the stack. */
  isInlined: boolean;
}

/** A `mapping` is anonymous memory that the program got from `mmap` itself. */
export type DataKind = "global" | "heap" | "mapping" | "stack" | "code" | "file" | "other";

export interface DataObject {
  name: string;
  kind: DataKind;
  /** The size of a global. For a heap block or a mapping, all that its site allocated in the run. Otherwise 0. */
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
  lines: ({ file: string; line: number } & Cost)[];
  data: (DataObject & Cost)[];
  /** By the file that the page belongs to. */
  files: ({ name: string } & Cost)[];
  stacks: ProfileStack[];
  frames: ProfileFrame[];
  /** What made the profile coarser than it might be. */
  warnings: string[];
  run: RunResult;
}
