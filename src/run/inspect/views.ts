/** A paused machine as plain data. Nothing here changes it. */
import { NONE } from "../../base/frame-list.js";
import type { Mode } from "../../base/mode.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Task, TaskState } from "../../kernel/process/task.js";
import { FrameState } from "../../kernel/vm/frames.js";
import type { Account } from "../../kernel/vm/page.js";
import { countFaults, type FaultCounts } from "../result.js";
import type { Inspector } from "./inspector.js";
import { isDirty, isReferenced, nameOf, type PageName } from "./pages.js";

const SHORT_NAMES = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];

/** The general registers, in the order of their encoding. */
export const REGISTER_NAMES: Record<Mode, readonly string[]> = {
  i386: SHORT_NAMES.map((name) => `e${name}`),
  "x86-64": [...SHORT_NAMES, ...SHORT_NAMES.map((_, index) => 8 + index)].map((name) => `r${name}`),
};

export interface RegistersView {
  readonly tid: number;
  readonly mode: Mode;
  /** In the order of their encoding. */
  readonly general: readonly { readonly name: string; readonly value: bigint }[];
  readonly ip: number;
  readonly flags: number;
  /** The address of the CPU's last page fault, whichever task took it. */
  readonly cr2: number;
  /** The frame of the top table. */
  readonly cr3: number | undefined;
}

/** The registers of a task: by default, of the one that has the CPU or last had it. */
export function registersOf(inspector: Inspector, task = inspector.task): RegistersView | undefined {
  if (!task) return undefined;
  const { directory } = task.space;
  return inspector.withRegisters(task, ({ mode, registers, ip, eflags, cr2 }) => ({
    tid: task.tid,
    mode,
    general: REGISTER_NAMES[mode].map((name, index) => ({ name, value: registers[index] })),
    ip,
    flags: eflags,
    cr2,
    cr3: directory === NONE ? undefined : directory,
  }));
}

export type FrameUse = Lowercase<keyof typeof FrameState>;

export interface FrameView {
  readonly frame: number;
  /** See the diagram in kernel/vm/frames.ts. */
  readonly state: FrameUse;
  readonly page: PageName | undefined;
  readonly referenced: boolean;
  readonly dirty: boolean;
  /** More than one address space has its page. */
  readonly isShared: boolean;
  /** It was read ahead, and has yet to be used. */
  readonly isPrefetched: boolean;
  readonly transfer: "read" | "write" | undefined;
  /** The policy will look here first for its next victim. Under per-process allocation each process has a hand. */
  readonly isHand: boolean;
}

/** The frames from `first` up to `end`. */
export function framesOf({ memory }: Kernel, first = 0, end = memory.frames.count): FrameView[] {
  const { frames, reclaim } = memory;
  return Array.from({ length: Math.max(0, Math.min(end, frames.count) - first) }, (_, index) => {
    const frame = first + index;
    const state = frames.stateOf(frame);
    const page = state === FrameState.Kernel ? undefined : frames.pageIn(frame);
    const policy =
      state === FrameState.Resident ? reclaim.allocation.partitionOf(page?.owner as Account).policy : undefined;
    return {
      frame,
      state: FrameState[state].toLowerCase() as FrameUse,
      page: page && nameOf(memory, page),
      referenced: page !== undefined && (policy?.peekReferenced?.(frame) ?? isReferenced(memory, page)),
      dirty: page !== undefined && isDirty(memory, page),
      isShared: page !== undefined && Math.max(page.users, page.mapCount) > 1,
      isPrefetched: page?.ticket !== undefined,
      transfer: page?.transfer,
      isHand: policy?.peekHand?.() === frame,
    };
  });
}

export interface SwapView {
  readonly slots: number;
  readonly used: number;
  /** The first of the slots in use. A page that `isInRam` has a frame too. */
  readonly pages: readonly { readonly slot: number; readonly page: PageName; readonly isInRam: boolean }[];
}

export function swapOf({ memory }: Kernel, limit = Number.POSITIVE_INFINITY): SwapView {
  const { swap } = memory.store;
  const pages: SwapView["pages"][number][] = [];
  for (const [slot, page] of swap.occupied()) {
    if (pages.length >= limit) break;
    pages.push({ slot, page: nameOf(memory, page), isInRam: page.frame !== NONE });
  }
  return { slots: swap.count, used: swap.used, pages };
}

export interface TaskView {
  readonly tid: number;
  readonly pid: number;
  readonly name: string;
  /** A `stalled` task waits for a page, and a `sleeping` one for anything else. */
  readonly state: TaskState;
  readonly sinceNs: number;
  readonly majorFaults: number;
  readonly minorFaults: number;
}

const STATE_ORDER: readonly TaskState[] = ["running", "ready", "stalled", "sleeping"];

/** Every thread: the running one, then the run queue, then those that wait, each group by how long it has been so. */
export function tasksOf({ processes }: Kernel): TaskView[] {
  const rank = ({ state }: Task): number => STATE_ORDER.indexOf(state);
  return [...processes.tasks.values()]
    .sort((a, b) => rank(a) - rank(b) || a.sinceNs - b.sinceNs)
    .map(({ tid, process: { pid, name }, state, sinceNs, majorFaults, minorFaults }) => {
      return { tid, pid, name, state, sinceNs, majorFaults, minorFaults };
    });
}

/** The counts so far, named as in a run's result. */
export interface CountsView {
  readonly simulatedNs: number;
  readonly instructions: number;
  readonly faults: FaultCounts;
  readonly swap: { readonly pagesIn: number; readonly pagesOut: number };
  readonly files: { readonly pagesIn: number; readonly pagesOut: number };
  readonly evictions: number;
  readonly switches: number;
}

export function countsOf({ kernel, nowNs, uncounted }: Inspector): CountsView {
  const { store, reclaim } = kernel.memory;
  return {
    simulatedNs: nowNs,
    instructions: kernel.processes.instructions + uncounted,
    faults: countFaults(kernel.processes.all),
    swap: { pagesIn: store.counts.swapIns, pagesOut: store.counts.swapOuts },
    files: { pagesIn: store.counts.fileReads, pagesOut: store.counts.fileWrites },
    evictions: reclaim.evictions,
    switches: kernel.dispatcher.switches,
  };
}
