/** Told how many of a task's runs are done. */
export type Progress = (done: number, total: number) => void;

/** How far one long run or trace has got. */
export interface ProgressReport {
  readonly text: string;
  /** From 0 to 1, if the end is known. */
  readonly share?: number;
}

/** It may be called very often, and asks for the report only when it has a use for it. */
export type ProgressListener = (report: () => ProgressReport) => void;
