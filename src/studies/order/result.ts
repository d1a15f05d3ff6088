/** What `order` finds: plain JSON with nothing of the host in it. */
import type { RunResult } from "../../run/result.js";
import type { Linker } from "./sections/linked-file.js";

export const ORDER_VERSION = 1;

/** What a cold launch costs. */
export interface LaunchCost {
  majorFaults: number;
  minorFaults: number;
  /** From all files, and from swap. */
  pagesIn: number;
  /** The peak RSS of its largest process. */
  residentBytes: number;
  stallNs: number;
  simulatedNs: number;
  /** The pages of the ordered file that it uses, and those that are read, whether used or not. */
  filePagesUsed: number;
  filePagesRead: number;
}

export interface Comparison<Figures> {
  before: Figures;
  predicted: Figures;
}

/** One entry for each page of the file, up to the last that is loaded or read. */
export interface FilePages {
  usedBytes: number[];
  /** 1 if it is read from the device, or else 0. */
  isRead: number[];
}

/** What holds a used byte in its place, if anything does. */
export const PARTS = ["ordered", "sharedCode", "sharedData", "runtime", "unnamed", "tables"] as const;
export type Part = (typeof PARTS)[number];

export interface OrderResult extends Comparison<LaunchCost> {
  version: number;
  linker: Linker;
  file: { name: string; bytes: number; sha256: string; linkedBy: Linker; hasMap: boolean };
  /** The ordering file. */
  text: string;
  /** `before` and `predicted` are their sums, but for `residentBytes`, which is the largest. */
  workloads: (Comparison<LaunchCost> & { name: string; config: RunResult["config"] })[];
  /** The input sections that the ordering file lists, in its order. `workloads` are positions in the list above. */
  sections: { name: string; output: string; bytes: number; usedBytes: number; workloads: number[] }[];
  /** `bytes` is the size of the input sections that hold the used bytes, and `pages` those in the new layout. */
  parts: Record<Part, { usedBytes: number; bytes: number; pages: number }>;
  /** For all workloads together. `outputs` are the large output sections, by their offsets in the file. */
  pages: Comparison<FilePages> & { outputs: { name: string; offset: number; bytes: number }[] };
  notes: string[];
}
