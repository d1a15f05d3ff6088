/** A process owns memory and files. Its tasks are its threads, and are what is scheduled. */
import type { Mode } from "../../base/mode.js";
import { type Clock, Timer } from "../../machine/clock.js";
import type { CpuContext } from "../../machine/hardware.js";
import type { Descriptors } from "../fs/descriptors.js";
import type { Directory } from "../fs/directory.js";
import type { RegularFile } from "../fs/regular-file.js";
import { Limits } from "../limits.js";
import type { Runnable } from "../sched/scheduler.js";
import type { Signal } from "../signals/numbers.js";
import { type Action, ProcessSignals, SI_USER, type SignalInfo, ThreadSignals } from "../signals/state.js";
import type { AddressSpace } from "../vm/address-space.js";
import type { Fault, Faulter, Refusal } from "../vm/fault.js";
import type { Account, MemoryObject, Page } from "../vm/page.js";
import type { Blocking, Wait, Waiter } from "../wait.js";
import { Family, INIT_PID } from "./family.js";
import { Timers } from "./timers.js";
import { Usage } from "./usage.js";

/** Where and how a guest went wrong, for the report. */
export interface Crash {
  readonly mode: Mode;
  /** The instruction pointer, in either mode. */
  readonly eip: number;
  /** The address that it could not use. */
  readonly address?: number;
  /** The bytes at EIP, as far as they could be read. */
  readonly code: Uint8Array;
  /** The file that EIP lay in, and the offset there. */
  readonly place?: { readonly object: MemoryObject; readonly offset: number };
}

export interface Ending {
  /** One of these two. */
  readonly exitCode?: number;
  readonly signal?: number;
  readonly crash?: Crash;
  /** Why the kernel ended it. */
  readonly reason?: string;
}

/** Where a process's relative paths start, and the permissions that its new files do not get. */
export interface FsContext {
  directory: Directory;
  umask: number;
}

/** The program that a process is running. The process is one of the file's users. */
export interface Executable {
  readonly file: RegularFile;
  /** These two have one character a byte. */
  readonly path: string;
  readonly commandLine: string;
}

/** What a process starts with. */
export interface ProcessInit {
  readonly account: Account;
  readonly name: string;
  readonly isBackground: boolean;
  readonly parent?: Process;
  readonly space: AddressSpace;
  readonly descriptors: Descriptors;
  readonly fs: FsContext;
  readonly actions?: Map<number, Action>;
}

/** What a process needs of the kernel. */
export interface ProcessHost {
  readonly clock: Clock;
  readonly dispatcher: { readonly current: Task | undefined; settle(task: Task): void };
  readonly signals: { send(process: Process, info: SignalInfo, thread?: Task): void };
}

export class Process {
  readonly account: Account;
  name: string;
  /** The run does not wait for a background process, or for its children. */
  readonly isBackground: boolean;
  /** Who made it, for the result: undefined if the experiment did. `family` says who its parent is now. */
  readonly parent: Process | undefined;
  readonly family: Family<Process>;
  readonly tasks: Task[] = [];
  space: AddressSpace;
  descriptors: Descriptors;
  readonly fs: FsContext;
  executable: Executable | undefined = undefined;
  readonly signals: ProcessSignals;
  readonly timers: Timers;
  limits: Limits;
  readonly usage = new Usage();
  readonly startNs: number;
  ending: Ending | undefined = undefined;
  endNs: number | undefined = undefined;

  constructor(
    private readonly host: ProcessHost,
    init: ProcessInit,
  ) {
    const { account, parent } = init;
    this.account = account;
    this.name = init.name;
    this.isBackground = init.isBackground;
    this.parent = parent;
    this.family = new Family(parent, parent?.family.groupId ?? account.pid, parent?.family.sessionId ?? INIT_PID);
    this.space = init.space;
    this.descriptors = init.descriptors;
    this.fs = init.fs;
    this.signals = new ProcessSignals(init.actions);
    this.timers = new Timers(host.clock, this);
    this.limits = parent?.limits ?? new Limits();
    this.startNs = host.clock.nowNs;
  }

  get pid(): number {
    return this.account.pid;
  }

  /** Its CPU time up to the present. Only the current task can have some that is not yet in the accounts. */
  get cpuNs(): number {
    const { dispatcher } = this.host;
    if (dispatcher.current?.process === this) dispatcher.settle(dispatcher.current);
    return this.usage.timeNs.running;
  }

  /** Sends a signal to it, or to one of its threads. */
  signal(info: SignalInfo, thread?: Task): void {
    this.host.signals.send(this, info, thread);
  }

  /** Notes the program that it runs from now on. */
  setExecutable(executable: Executable | undefined): void {
    executable?.file.retain();
    this.executable?.file.release();
    this.executable = executable;
  }
}

export type TaskState = "ready" | "running" | "stalled" | "sleeping" | "dead";

export type FaultTracer = (
  task: Task,
  fault: Fault,
  work: Blocking<Refusal | undefined>,
) => Blocking<Refusal | undefined>;

/** What a task needs of the kernel. */
export interface TaskHost {
  wake(task: Task): void;
  faulted(task: Task, fault: Fault): void;
  readonly traceFault?: FaultTracer;
  readonly pressure: { setReclaiming(task: Task, isReclaiming: boolean): void };
}

export class Task implements Runnable, Waiter, Faulter {
  state: TaskState = "ready";
  startNs = 0;
  /** When it entered that state, and how far its time has been added to its accounts. */
  sinceNs = 0;
  settledNs = 0;
  cpuNs = 0;
  /** Its own part of the counts in its process's usage. */
  minorFaults = 0;
  majorFaults = 0;
  voluntarySwitches = 0;
  involuntarySwitches = 0;
  /** It has woken from a sleep and has yet to run. */
  hasSlept = false;
  /** Its registers, while another task's are in the CPU. Without them it starts from the CPU's reset state. */
  context: CpuContext | undefined = undefined;
  /** Its kernel stack: the system call or fault that it is in. */
  activity: Blocking<void> | undefined = undefined;
  /** The ABI of the system call that it is in. That is its own mode, unless 64-bit code has used `int 0x80`. */
  abi: Mode = "i386";
  wait: Wait | undefined = undefined;
  readonly alarm = new Timer(() => this.wake());
  readonly held: Page[] = [];
  isHolding = false;
  isReclaiming = false;
  /** How pressure.ts has counted it. */
  pressureCounts = 0;
  readonly signals = new ThreadSignals();
  /** Its name in /proc: at most 15 bytes. */
  command = "";
  /** Addresses that matter when it exits: a word to clear and wake, and the list of robust mutexes that it holds. */
  clearedAtExit = 0;
  robustList = 0;

  constructor(
    private readonly host: TaskHost,
    /** A thread that begins a new program takes its process's number. */
    public tid: number,
    readonly process: Process,
    public nice: number,
  ) {}

  get space(): AddressSpace {
    return this.process.space;
  }

  get account(): Account {
    return this.process.account;
  }

  get isAlive(): boolean {
    return this.state !== "dead";
  }

  /** A signal that it does not block is pending. */
  get hasSignal(): boolean {
    const own = this.signals.pending;
    const shared = this.process.signals.pending;
    return own.length + shared.length > 0 && ((own.set | shared.set) & ~this.signals.blocked) !== 0n;
  }

  /** Sends it a signal that its own system call has earned it. */
  raise(signal: Signal): void {
    this.process.signal({ signal, code: SI_USER, pid: this.process.pid }, this);
  }

  wake(): void {
    this.host.wake(this);
  }

  faulted(fault: Fault): void {
    this.host.faulted(this, fault);
  }

  traceFault(fault: Fault, work: Blocking<Refusal | undefined>): Blocking<Refusal | undefined> | undefined {
    return this.host.traceFault?.(this, fault, work);
  }

  setReclaiming(isReclaiming: boolean): void {
    this.host.pressure.setReclaiming(this, isReclaiming);
  }
}

export function canRun(task: unknown): task is Task {
  return task instanceof Task && (task.state === "ready" || task.state === "running");
}
