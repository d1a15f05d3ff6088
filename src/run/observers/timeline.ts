/** Writes a run as trace events: each task's states and faults, the device's requests, and a few counters. */
import { formatAddress, formatCount, formatTime } from "../../base/units.js";
import type { Kernel } from "../../kernel/kernel.js";
import { INIT_PID } from "../../kernel/process/family.js";
import type { Observer } from "../../kernel/process/observer.js";
import type { Process, Task } from "../../kernel/process/task.js";
import type { Fault } from "../../kernel/vm/fault.js";
import type { ServedRequest } from "../../machine/storage.js";
import { kindOf, watchRequests } from "./requests.js";
import type { TraceEvent, TraceEventFile } from "./trace-events.js";

/** About 120 MB, which a browser can still open. */
const MAX_EVENTS = 1_000_000;
const COUNTER_INTERVAL_NS = 1e6;

/** The machine's tracks take numbers that no guest has. */
const MACHINE_PID = INIT_PID;
const FIRST_DEVICE_TID = 1e9;

/**
 * Viewers add a span's start and length in floating point, where the sum may pass the start of the next span. So each
 * is written this much short, which rounding to nanoseconds undoes.
 */
const SLACK_NS = 0.1;

const micros = (ns: number): number => Math.round(ns) / 1000;

function span(fromNs: number, toNs: number) {
  const lengthNs = Math.max(0, Math.round(toNs) - Math.round(fromNs) - SLACK_NS);
  return { ph: "X", ts: micros(fromNs), dur: Number((lengthNs / 1000).toFixed(4)) } as const;
}

export class Timeline implements Observer {
  /** Says where the timeline stops, if that is before the run's end. */
  note: string | undefined = undefined;
  /** A task keeps its track, though exec can change its number. */
  private readonly tracks = new WeakMap<Task, { pid: number; tid: number }>();
  /** When each of the device's tracks is free from. Spans on one track must not overlap. */
  private readonly deviceFreeNs: number[] = [];
  private readonly names = new WeakMap<Task, string>();
  private readonly residentPages = new WeakMap<Process, number>();
  private nextCountNs = 0;

  /** Begins to follow a kernel that has yet to start. */
  constructor(
    private readonly kernel: Kernel,
    private readonly file: TraceEventFile,
    private readonly mostEvents = MAX_EVENTS,
  ) {
    kernel.observers.push(this);
    watchRequests(kernel.memory.store.storage, (request) => this.served(request));
    this.add({ ph: "M", name: "process_name", pid: MACHINE_PID, args: { name: "machine" } });
  }

  processStarted(process: Process): void {
    this.programStarted(process);
  }

  programStarted({ pid, name }: Process): void {
    this.add({ ph: "M", name: "process_name", pid, args: { name } });
  }

  processEnding({ pid }: Process): void {
    this.count(pid, "resident", { pages: 0 });
  }

  stateChanging(task: Task): void {
    if (!this.isRecording()) return;
    this.addState(task);
    this.countIfDue();
  }

  faulted(task: Task, { isCounted, isMajor, kind = "resident", address, region }: Fault): void {
    if (!isCounted || !this.isRecording()) return;
    const args = { kind, address: formatAddress(address), mapping: region?.name ?? "" };
    this.addInstant(task, isMajor ? "major fault" : "minor fault", "fault", args);
    this.countIfDue();
  }

  marked(task: Task, name: string, edge: "begin" | "end"): void {
    if (this.isRecording()) this.addInstant(task, `${edge} ${name}`, "scenario");
  }

  runEnded(): void {
    for (const task of this.kernel.processes.tasks.values()) this.addState(task);
  }

  private served(request: ServedRequest): void {
    if (!this.isRecording()) return;
    const { block, die, failed, submittedNs, startedNs, endedNs } = request;
    const free = this.deviceFreeNs.findIndex((freeNs) => freeNs <= startedNs);
    const index = free < 0 ? this.deviceFreeNs.length : free;
    const track = { pid: MACHINE_PID, tid: FIRST_DEVICE_TID + index };
    if (free < 0) this.add({ ph: "M", name: "thread_name", ...track, args: { name: "device" } });
    this.deviceFreeNs[index] = endedNs;
    const args = { block, die, queuedUs: micros(startedNs - submittedNs), ...(failed && { failed }) };
    this.add({ ...span(startedNs, endedNs), name: kindOf(request), cat: "device", ...track, args });
    this.countIfDue();
  }

  /** At the limit, it ends the open spans as the run's end would, and marks the place. */
  private isRecording(): boolean {
    if (this.note !== undefined) return false;
    if (this.file.events < this.mostEvents) return true;
    const { nowNs } = this.kernel.clock;
    const note = `the timeline stops at ${formatTime(nowNs)}, at its limit of ${formatCount(this.mostEvents)} events`;
    this.runEnded();
    this.add({ ph: "i", s: "g", name: note, pid: MACHINE_PID, tid: MACHINE_PID, ts: micros(nowNs) });
    this.note = note;
    return false;
  }

  private add(event: TraceEvent): void {
    if (this.note === undefined) this.file.add(event);
  }

  private trackOf(task: Task): { pid: number; tid: number } {
    const { pid, name } = task.process;
    const track = this.tracks.get(task) ?? { pid, tid: task.tid };
    if (this.names.get(task) !== name) {
      this.tracks.set(task, track);
      this.names.set(task, name);
      this.add({ ph: "M", name: "thread_name", ...track, args: { name } });
    }
    return track;
  }

  private addState(task: Task): void {
    const { nowNs } = this.kernel.clock;
    if (Math.round(nowNs) === Math.round(task.sinceNs)) return;
    this.add({ ...span(task.sinceNs, nowNs), name: task.state, cat: "task", ...this.trackOf(task) });
  }

  private addInstant(task: Task, name: string, cat: string, args?: TraceEvent["args"]): void {
    this.add({ ph: "i", s: "t", ts: micros(this.kernel.clock.nowNs), name, cat, ...this.trackOf(task), args });
  }

  private count(pid: number, name: string, args: TraceEvent["args"]): void {
    this.add({ ph: "C", ts: micros(this.kernel.clock.nowNs), name, pid, args });
  }

  /** Counters ride on other events, since a timer of their own would change where the CPU stops. */
  private countIfDue(): void {
    const { clock, memory, processes, dispatcher } = this.kernel;
    if (clock.nowNs < this.nextCountNs) return;
    this.nextCountNs = clock.nowNs + COUNTER_INTERVAL_NS;
    this.count(MACHINE_PID, "free and standby", { frames: memory.pool.size });
    this.count(MACHINE_PID, "device queue", { requests: memory.store.storage.queueDepth });
    this.count(MACHINE_PID, "runnable", { tasks: dispatcher.runnable });
    for (const process of processes.living.values()) {
      const pages = process.space.residentPages;
      if (pages !== this.residentPages.get(process)) this.count(process.pid, "resident", { pages });
      this.residentPages.set(process, pages);
    }
  }
}
