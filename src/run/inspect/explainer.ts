/** Follows each page fault from the trap to the mapping, and gives an account of it as plain data. */
import { FAULT_FETCH, PAGE_OFFSET_MASK } from "../../../assembly/layout.js";
import { NONE } from "../../base/frame-list.js";
import type { Mode } from "../../base/mode.js";
import type { Kernel } from "../../kernel/kernel.js";
import { MAX_INSTRUCTION_BYTES } from "../../kernel/process/crash.js";
import type { Task } from "../../kernel/process/task.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import type { Fault, FaultKind, Refusal } from "../../kernel/vm/fault.js";
import type { Page } from "../../kernel/vm/page.js";
import { peekBytes } from "../../kernel/vm/peek.js";
import { objectIndex } from "../../kernel/vm/regions.js";
import type { Blocking } from "../../kernel/wait.js";
import { isDirty, nameOf, type PageName } from "./pages.js";
import { type Walk, walkOf } from "./walk.js";

export interface Eviction {
  readonly page: PageName;
  readonly frame: number;
  readonly wasDirty: boolean;
  /** Where its bytes are kept. A page that was never written is all zeroes, and is kept nowhere. */
  readonly keptIn: "swap" | "file" | "nowhere";
  readonly slot: number | undefined;
}

export interface FaultExplanation {
  /** From 1, in the order in which faults end. */
  readonly number: number;
  readonly timeNs: number;
  readonly pid: number;
  readonly tid: number;
  readonly process: string;
  readonly mode: Mode;
  /** The faulting instruction and its bytes. For a fault that the kernel takes, it is the one after the system call. */
  readonly ip: number;
  /** The kernel is loading a program, which has no instruction yet. */
  readonly isLoading: boolean;
  readonly code: Uint8Array;
  readonly address: number;
  readonly access: "read" | "write" | "fetch";
  /** Undefined if the kernel touched the page on the task's behalf, as then the CPU raises nothing. */
  readonly errorCode: number | undefined;
  readonly region: string | undefined;
  /** The tables when it began and when it ended. */
  readonly walk: Walk;
  readonly walkAfter: Walk;
  /** A fault that is refused has no kind, and nor has one whose task was killed first. */
  readonly kind: FaultKind | undefined;
  readonly isMajor: boolean;
  readonly failure: Refusal | "killed" | undefined;
  /** The page of a file or of shared memory that was wanted, or else the swap slot that had the page. */
  readonly file: { readonly name: string; readonly index: number } | undefined;
  readonly slot: number | undefined;
  readonly wasPrefetched: boolean;
  /** The process was given a copy of its own. */
  readonly isCopied: boolean;
  readonly isZeroPage: boolean;
  /** The page that gave up its frame for this one. It may have been evicted before, and kept on standby since. */
  readonly victim: Eviction | undefined;
  /** The pages that were evicted in the course of this fault, and the transfers that it started. */
  readonly evictions: readonly Eviction[];
  readonly reads: number;
  readonly writes: number;
  /** The parts add up: the trap, the kernel's work, waiting for pages and frames, and waiting for the CPU again. */
  readonly cost: Readonly<Record<"totalNs" | "trapNs" | "kernelNs" | "stallNs" | "readyNs", number>>;
}

/** What can be told of a fault before the work of explaining it. */
export type FaultSummary = Pick<
  FaultExplanation,
  "number" | "pid" | "ip" | "region" | "address" | "access" | "kind" | "isMajor" | "failure"
>;

/** What has been seen of a fault that is under way. */
interface OpenFault {
  readonly startNs: number;
  readonly ip: number;
  readonly walk: Walk;
  readonly block: number;
  readonly wasPrivate: boolean;
  readonly evicted: Page[];
  reads: number;
  writes: number;
  kernelNs: number;
  stallNs: number;
}

type Work = Blocking<Refusal | undefined>;

function accessOf({ isWrite, errorCode, address }: Fault, ip: number, mode: Mode): FaultExplanation["access"] {
  if (isWrite || errorCode === undefined) return isWrite ? "write" : "read";
  // An i386's error code does not tell a fetch from a read. The instruction may begin on the page before.
  const startsPage = (address & PAGE_OFFSET_MASK) === 0 && address > ip && address - ip < MAX_INSTRUCTION_BYTES;
  return (mode === "i386" ? address === ip || startsPage : errorCode & FAULT_FETCH) ? "fetch" : "read";
}

export class Explainer {
  private count = 0;
  private readonly openFaults = new Map<Task, OpenFault>();
  /** The fault whose kernel code is running. */
  private present: OpenFault | undefined = undefined;
  /** The address spaces whose programs have yet to begin, as each does with a fault. */
  private readonly loading = new WeakSet<AddressSpace>();
  private readonly evicted = new WeakMap<Page, Pick<Eviction, "page" | "frame" | "wasDirty">>();

  /** `explained` is called as each fault ends, if `wants` it. The faulting task's memory is still there. */
  constructor(
    private readonly kernel: Kernel,
    private readonly explained: (fault: FaultExplanation, task: Task) => void,
    private readonly wants: (fault: FaultSummary, task: Task) => boolean = () => true,
  ) {
    const { memory, dispatcher, observers, clock } = kernel;
    dispatcher.traceFault = (task, fault, work) => this.follow(task, fault, work);
    memory.reclaim.onEvict = (page) => {
      this.evicted.set(page, { page: nameOf(memory, page), frame: page.frame, wasDirty: isDirty(memory, page) });
      this.present?.evicted.push(page);
    };
    observers.push({
      programStarted: ({ space }) => this.loading.add(space),
      stateChanging: (task) => {
        const open = task.state === "stalled" && this.openFaults.get(task);
        if (open) open.stallNs += clock.nowNs - task.sinceNs;
      },
    });
  }

  /** Explains no more faults, so that the rest of the run goes at full speed. */
  stop(): void {
    this.kernel.dispatcher.traceFault = undefined;
    this.kernel.memory.reclaim.onEvict = undefined;
  }

  private get nowNs(): number {
    return this.kernel.clock.nowNs + this.kernel.bill.owedNs;
  }

  private *follow(task: Task, fault: Fault, work: Work): Work {
    const { space } = task;
    const region = space.regions.at(fault.virtualPage);
    if (fault.errorCode !== undefined) this.loading.delete(space);
    const open: OpenFault = {
      startNs: this.nowNs,
      ip: this.loading.has(space) ? 0 : this.kernel.cpu.ip,
      walk: walkOf(space, fault.address),
      block: (region && space.existingPage(region, fault.virtualPage)?.block) ?? NONE,
      wasPrivate: space.privatePages.get(fault.virtualPage) !== undefined,
      evicted: [],
      reads: 0,
      writes: 0,
      kernelNs: 0,
      stallNs: 0,
    };
    let failure: FaultExplanation["failure"] = "killed";
    this.openFaults.set(task, open);
    try {
      for (;;) {
        const next = this.resume(open, work);
        if (next.done) {
          failure = next.value;
          return failure;
        }
        yield next.value;
      }
    } finally {
      work.return(undefined);
      this.openFaults.delete(task);
      this.end(task, fault, open, failure);
    }
  }

  /** Runs a fault's kernel code up to its next wait. All that happens meanwhile is that fault's doing. */
  private resume(open: OpenFault, work: Work): ReturnType<Work["next"]> {
    const { bill, memory } = this.kernel;
    const { counts } = memory.store;
    const tally = (sign: 1 | -1): void => {
      open.kernelNs += sign * bill.owedNs;
      open.reads += sign * (counts.swapIns + counts.fileReads);
      open.writes += sign * (counts.swapOuts + counts.fileWrites);
    };
    tally(-1);
    this.present = open;
    const next = work.next();
    this.present = undefined;
    tally(1);
    return next;
  }

  private end(task: Task, fault: Fault, open: OpenFault, failure: FaultExplanation["failure"]): void {
    const { space, process } = task;
    const { address, kind, isMajor, errorCode, page, virtualPage } = fault;
    const { ip, walk, reads, writes, stallNs, wasPrivate } = open;
    const access = accessOf(fault, ip, space.mode);
    const region = space.regions.at(virtualPage);
    const outcome = { kind, isMajor, failure };
    const summary = { number: ++this.count, pid: process.pid, ip, region: region?.name, address, access, ...outcome };
    if (!this.wants(summary, task)) return;

    const { memory, bill } = this.kernel;
    const mapped = space.mappedPage(virtualPage, false);
    const trapNs = errorCode === undefined ? 0 : bill.costs.trap;
    const [spentNs, kernelNs] = [Math.round(this.nowNs - open.startNs), Math.round(open.kernelNs)];
    const explanation: FaultExplanation = {
      ...summary,
      timeNs: Math.round(open.startNs) - trapNs,
      isLoading: this.loading.has(space),
      tid: task.tid,
      process: process.name,
      mode: space.mode,
      code: peekBytes(space, ip, MAX_INSTRUCTION_BYTES),
      errorCode,
      walk,
      walkAfter: walkOf(space, address),
      file:
        region?.object && !wasPrivate
          ? { name: region.object.name, index: objectIndex(region, virtualPage) }
          : undefined,
      slot: memory.store.swap.contains(open.block) ? open.block : undefined,
      wasPrefetched: fault.wasPrefetched,
      isCopied: kind === "copy" || (mapped !== undefined && mapped !== page),
      isZeroPage: mapped !== undefined && mapped === memory.kernel.zeroPage,
      victim: fault.victim && this.evictionOf(fault.victim),
      evictions: open.evicted.flatMap((evicted) => this.evictionOf(evicted) ?? []),
      reads,
      writes,
      cost: { totalNs: trapNs + spentNs, trapNs, kernelNs, stallNs, readyNs: spentNs - kernelNs - stallNs },
    };
    this.explained(explanation, task);
  }

  /** A page that was prefetched and never used loses its frame without having been evicted. */
  private evictionOf(page: Page): Eviction | undefined {
    const seen = this.evicted.get(page);
    const isInSwap = this.kernel.memory.store.swap.contains(page.block);
    const keptIn = isInSwap ? "swap" : page.block === NONE ? "nowhere" : "file";
    return seen && { ...seen, keptIn, slot: isInSwap ? page.block : undefined };
  }
}
