/** What the page and its worker say to each other. */
import type { Part } from "../run/inspect/explain-lines.js";
import type { CountsView, FrameView, RegistersView, SwapView, TaskView } from "../run/inspect/views.js";
import type { Walk } from "../run/inspect/walk.js";
import type { RunResult } from "../run/result.js";
import type { Setup } from "./setup.js";

/** A number is a position in the run to go to. */
export type Command = "restart" | "previousFault" | "back" | "step" | "nextFault" | "run" | "pause" | number;

/** An address to walk the tables for, by default in the process that has the CPU. */
export interface Target {
  readonly address: number;
  readonly pid?: number;
}

/** With no target, the walk follows CR2. */
export type Request = { load: Setup } | { command: Command } | { walk: Target | undefined };

/** The faults in each interval, from the start of the run. */
export interface FaultRate {
  readonly intervalNs: number;
  readonly major: readonly number[];
  readonly minor: readonly number[];
}

/** With more frames than this, the page has no room for their labels. */
export const MAX_FRAMES_LABELLED = 96;

/** What is lost when the last process ends. */
export interface MachineView {
  readonly registers: RegistersView | undefined;
  readonly walk: (Walk & { readonly pid: number }) | undefined;
  readonly frames: readonly FrameView[];
  readonly swap: SwapView;
  /** Short names from the program's symbols, for the pages in `frames` and in `swap`. */
  readonly frameLabels: readonly string[];
  readonly swapLabels: readonly string[];
}

export interface Snapshot extends MachineView {
  /** Why the machine stands here. */
  readonly reason: "start" | "step" | "kernel" | "raised" | "resolved" | "refused" | "end";
  /** Positions in the run: of its start, of here, and of the farthest that the reader has been. */
  readonly extent: { readonly start: number; readonly position: number; readonly farthest: number };
  /** The instruction that is next to run, or that has faulted. `line` is in the program's editor. */
  readonly next: { readonly instruction?: string; readonly place?: string; readonly line?: number } | undefined;
  readonly fault: { readonly headline: string; readonly parts: readonly Part[] } | undefined;
  readonly tasks: readonly TaskView[];
  readonly counts: CountsView;
  readonly rate: FaultRate;
  /** The end of what the guests have written. */
  readonly output: string;
  readonly warnings: readonly string[];
  readonly result: RunResult | undefined;
}

export interface Report {
  /** More reports will follow unasked. */
  readonly isBusy: boolean;
  readonly snapshot?: Snapshot;
  /** How much of a replay is done, from 0 to 1. */
  readonly replayed?: number;
  readonly error?: string;
}
