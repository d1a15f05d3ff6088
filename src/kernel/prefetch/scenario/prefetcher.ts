/**
 * Scenario prefetching, after Zwiegincew and Walsh, US patent 6,317,818. The kernel logs hard faults, detects
 * scenarios, and reads their pages onto the standby list. A `Watch` serves the scenarios of the folder, and keeps the log
 * that is analyzed for it after the run. The `Learner` learns during the run, and takes over the ones that recur in it.
 */

import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { lastName } from "../../../base/paths.js";
import { asText } from "../../fs/flags.js";
import type { Observer } from "../../process/observer.js";
import type { Process, Task, TaskState } from "../../process/task.js";
import type { Fault } from "../../vm/fault.js";
import { pageOfObject } from "../../vm/memory.js";
import type { MemoryObject, Original, Page } from "../../vm/page.js";
import type { Blocking } from "../../wait.js";
import { defineKernelPrefetcher, type PrefetchContext } from "../engine/prefetcher.js";
import type { Context } from "./context.js";
import { Decompressor } from "./decompressor.js";
import type { ScenarioFile } from "./files/scenario.js";
import { type IdleTask, IdleTime } from "./idle.js";
import { defragment, LogFile } from "./idle-tasks.js";
import { type FaultLog, idOf } from "./model.js";
import { Learner } from "./online/learner.js";
import { fragmentsOf, place } from "./placement.js";
import { noActivity } from "./report.js";
import { type ScenarioSettings, scenarioShape } from "./settings.js";
import { Watch } from "./watch.js";

const MAX_PROGRAMS = 256;
/** Its unused pages may take this share of RAM from pages in service. */
const STANDBY_SHARE = 1 / 2;
/** A log is written no more often than this. */
const LOG_INTERVAL_NS = 1e9;
const HASH_CHUNK_BYTES = 256 * PAGE_SIZE;

function* chunksOf(original: Original | undefined): Generator<Uint8Array> {
  for (let offset = 0; original && offset < original.sizeBytes; offset += HASH_CHUNK_BYTES) {
    yield original.read(offset, Math.min(HASH_CHUNK_BYTES, original.sizeBytes - offset));
  }
}

interface Logging {
  readonly file: LogFile;
  readonly build: string;
  /** When it may next be handed to idle time: never, while it is there. */
  dueNs: number;
}

export class ScenarioPrefetcher implements Observer {
  readonly context: Context;
  /** The scenario files that earlier runs left, if there is a folder. Set them before the run starts. */
  stock: readonly ScenarioFile[] | undefined = undefined;
  /** The files that were faulted on, as they were before the run, whatever guests have done to their names since. */
  readonly originals = new Map<string, Original>();
  private readonly watches = new Map<string, Watch>();
  private readonly watchOf = new Map<Process, Watch>();
  private readonly logging = new Map<Watch, Logging>();
  private readonly idleTime: IdleTime;
  private readonly learner: Learner | undefined;

  constructor({ system, queue }: PrefetchContext, settings: ScenarioSettings) {
    const decompressor = new Decompressor(system.clock, settings.decompression);
    const isDisk = Boolean(system.memory.store.storage.report().disk);
    this.context = {
      system,
      queue,
      settings,
      decompressor,
      isDisk,
      activity: noActivity(),
      ofStoredLaunches: new WeakSet(),
    };
    this.idleTime = new IdleTime(this.context);
    this.learner = settings.learn && settings.online ? new Learner(this.context, this.idleTime) : undefined;
    queue.standbyShare = STANDBY_SHARE;
  }

  /** The log of each program that has had a hard fault. Their serial numbers are left to whoever stores them. */
  logs(): FaultLog[] {
    const logs = [...this.logging].map(([watch, { build }]) => logOf(watch, build));
    return logs.filter(({ entries }) => entries.some(({ event }) => event === "fault"));
  }

  /** The ids of the scenarios whose files the defragmenter has dealt with, in this run or before. */
  defragmented(): Set<string> {
    const files = [...this.watches.values()].flatMap((watch) => watch.files);
    return new Set(files.filter(({ isDefragmented }) => isDefragmented).map(({ id }) => id));
  }

  processStarted(process: Process): void {
    const watch = process.parent && this.watchOf.get(process.parent);
    if (watch) this.watchOf.set(process, watch);
  }

  programStarted(process: Process): void {
    const { executable, tasks } = process;
    const watch = executable && this.watchFor(executable.file.object);
    const command = asText(lastName(executable?.commandLine.split("\0")[0] ?? ""));
    this.leave(process);
    if (watch) {
      this.watchOf.set(process, watch);
      watch.journal.noteState(tasks[0], "running");
      watch.launched(process, command);
    }
    this.learner?.launched(tasks[0], command);
  }

  taskEnded(task: Task): void {
    this.learner?.leave(task);
  }

  processEnding(process: Process): void {
    this.leave(process);
  }

  stateChanging(task: Task, next: TaskState): void {
    this.watchOf.get(task.process)?.journal.noteState(task, next);
    this.learner?.stateChanging(task, next);
  }

  marked(task: Task, name: string, edge: "begin" | "end"): void {
    this.watchOf.get(task.process)?.marked(task.process, asText(name), edge);
    this.learner?.marked(task, asText(name), edge);
  }

  /** The first use of a prefetched page is logged as the hard fault that it would have been. */
  faulted(task: Task, fault: Fault): void {
    const { page, isMajor, wasPrefetched } = fault;
    if (!page || !(isMajor || wasPrefetched)) return;
    const isOfStoredLaunch = this.context.ofStoredLaunches.delete(page) && !isMajor;
    this.logFileFault(task.process, page, isMajor);
    if (!isOfStoredLaunch) this.learner?.faulted(task, page, fault);
  }

  detains(task: Task): Blocking<void> | undefined {
    const { decompressor } = this.context;
    if (decompressor.isBusy) return decompressor.awaitCpu();
    const fetches = this.watchOf.get(task.process)?.fetches;
    return fetches?.find(({ holdsBack }) => holdsBack)?.awaitRelease() ?? this.learner?.detains(task);
  }

  runEnded(): void {
    const entries = this.logs().flatMap((log) => log.entries);
    this.context.activity.faultsLogged = entries.filter(({ event }) => event === "fault").length;
  }

  /** Only a page that is as its file has it can be had in another run, so no other reaches the folder. */
  private logFileFault(process: Process, { object, index, block }: Page, isMajor: boolean): void {
    const watch = this.watchOf.get(process);
    if (!watch || !object?.original || this.context.system.memory.store.swap.contains(block)) return;
    this.originals.set(object.name, object.original);
    watch.faulted(process, { image: object.name, page: index }, isMajor);
    this.scheduleLog(watch);
  }

  private leave(process: Process): void {
    const watch = this.watchOf.get(process);
    for (const task of process.tasks) watch?.journal.noteState(task);
    watch?.processEnding(process);
    this.watchOf.delete(process);
  }

  /** A program that a guest has written is not the same in the next run, so it is not followed. */
  private watchFor(program: MemoryObject): Watch | undefined {
    const { context, watches } = this;
    const { system, settings } = context;
    if (!program.original || !this.stock) return undefined;
    if (watches.has(program.name) || watches.size >= MAX_PROGRAMS) return watches.get(program.name);
    // The program has the first claim to room on the device.
    pageOfObject(system.memory, program, 0);
    const own = this.stock.filter((file) => file.program === program.name);
    const files = own.flatMap((file) => place(system, file, settings.aged) ?? []);
    const watch = new Watch(context, program, files, {
      clearQueue: () => this.clearQueue(),
      haveTakenOver: (file) => this.learner?.hasTakenOver(program, file) ?? false,
    });
    watches.set(program.name, watch);
    if (settings.learn) {
      this.logging.set(watch, { file: new LogFile(context), build: idOf(chunksOf(program.original)), dueNs: 0 });
    }
    for (const file of files) {
      if (settings.defragment && fragmentsOf(file.blocks) > 1) this.idleTime.add(defragment(context, file));
    }
    return watch;
  }

  private clearQueue(): void {
    this.learner?.giveWay();
    for (const { fetches } of this.watches.values()) for (const fetch of fetches) if (fetch.isStuck) fetch.abandon();
  }

  private scheduleLog(watch: Watch): void {
    const logging = this.logging.get(watch);
    if (!logging || this.context.system.clock.nowNs < logging.dueNs) return;
    logging.dueNs = Number.POSITIVE_INFINITY;
    this.idleTime.add(this.writeLog(watch, logging));
  }

  private *writeLog(watch: Watch, logging: Logging): IdleTask {
    logging.dueNs = this.context.system.clock.nowNs + LOG_INTERVAL_NS;
    yield* logging.file.write(logOf(watch, logging.build));
  }
}

function logOf({ program, journal }: Watch, build: string): FaultLog {
  return { program: program.name, build, serial: 0, entries: journal.entries };
}

export const scenario = defineKernelPrefetcher(
  "scenario",
  (context, settings) => new ScenarioPrefetcher(context, settings),
  {
    summary: "learns the hard faults of launches and other scenarios, and reads them ahead when they recur",
    settings: scenarioShape,
  },
);
