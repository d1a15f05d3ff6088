import { Random } from "../base/random.js";
import { type Clock, Timer } from "../machine/clock.js";
import type { Cpu, Hardware, Model, Stop } from "../machine/hardware.js";
import type { Storage } from "../machine/storage.js";
import { Bill, type Costs } from "./costs.js";
import { FileSystem } from "./fs/file-system.js";
import type { Host } from "./host.js";
import { callNumber, FIRST_PROBE } from "./linux/abi/abi.js";
import { handleException } from "./linux/exceptions.js";
import { install, type Launch, launchProcess, type Program } from "./linux/launch.js";
import type { Images } from "./linux/loader.js";
import { procDirectory } from "./linux/proc/tree.js";
import { robustListObserver } from "./linux/robust-list.js";
import { beforeUserMode } from "./linux/signals/deliver.js";
import { handleSyscall } from "./linux/syscalls/index.js";
import { PrefetchEngine } from "./prefetch/engine/engine.js";
import type { ChosenPrefetcher } from "./prefetch/engine/prefetcher.js";
import { Dispatcher } from "./process/dispatcher.js";
import { Futexes } from "./process/futexes.js";
import { HostMemoryLimit } from "./process/host-memory-limit.js";
import { KernelCharges } from "./process/kernel-charges.js";
import { Load } from "./process/load.js";
import { type Observer, observersWith } from "./process/observer.js";
import { killLargest } from "./process/out-of-memory.js";
import { PiFutexes } from "./process/pi-futexes.js";
import { Semaphores } from "./process/semaphores.js";
import { SignalSender } from "./process/signal-sender.js";
import type { System } from "./process/system.js";
import { ProcessTable } from "./process/table.js";
import { canRun, type Task } from "./process/task.js";
import { guardScheduler } from "./sched/guard.js";
import type { ChosenScheduler } from "./sched/scheduler.js";
import { Memory, type MemorySettings } from "./vm/memory.js";
import { type Blocking, HOST_NOT_READY } from "./wait.js";

export interface KernelSettings {
  readonly cpuHz: number;
  /** The processor that i386 programs see. The default is `auto`. */
  readonly model?: Model;
  readonly costs: Costs;
  readonly memory: Omit<MemorySettings, "random" | "outOfMemory" | "codec">;
  readonly scheduler: ChosenScheduler;
  readonly prefetchers: readonly ChosenPrefetcher[];
  readonly seed: number;
  /** When the run ends, if its processes have not. */
  readonly limitNs: number;
  readonly launches: readonly Launch[];
}

/** Why a run ended: its processes did, its time was up, or no task could ever wake. */
export type RunEnd = "exit" | "time" | "deadlock";

/** A task's own code, from one entry into user mode up to the next event or trap. */
export interface UserRun {
  readonly task: Task;
  readonly startNs: number;
  /** As for `Cpu.run`. */
  readonly budget: number;
  readonly cycles: number;
}

/** Each use of randomness has its own stream, so that a change of policy does not change what the guests see. */
const GUEST_STREAM = 1;
const POLICY_STREAM = 2;

/** Keeps a step short on the host, whatever the clock rate and the tick. */
const MAX_BUDGET = 1 << 22;
const MAX_WARNINGS = 100;

/** Wires the kernel's parts together, and runs them one step at a time. */
export class Kernel implements System {
  readonly clock: Clock;
  readonly cpu: Cpu;
  readonly model: Model;
  readonly cpuHz: number;
  readonly bill: Bill;
  readonly memory: Memory;
  readonly dispatcher: Dispatcher;
  readonly prefetch: PrefetchEngine;
  readonly processes = new ProcessTable();
  readonly files: FileSystem;
  readonly signals: SignalSender = new SignalSender(this);
  readonly futexes = new Futexes();
  readonly piFutexes: PiFutexes = new PiFutexes(this);
  readonly semaphores: Semaphores;
  readonly hostMemory: HostMemoryLimit = new HostMemoryLimit(this);
  readonly load: Load;
  readonly observers: Observer[] = [this.hostMemory];
  readonly random: Random;
  readonly warnings = new Set<string>();
  idleNs = 0;
  /**
   * A debugger sets this to drive the CPU itself, in as many parts as it likes. The kernel sees none of the pauses, so
   * they change nothing. The debugger calls `endUserRun` before the next step.
   */
  takeUserRun: ((run: UserRun) => void) | undefined = undefined;
  interceptSignal: System["interceptSignal"] = undefined;
  private readonly nsPerInstruction: number;
  private readonly detainers = observersWith(this.observers, "detains");
  private launchesAwaited = 0;

  constructor(
    readonly hardware: Hardware,
    storage: Storage,
    readonly host: Host,
    private readonly settings: KernelSettings,
  ) {
    this.clock = hardware.clock;
    this.cpu = hardware.cpu;
    this.cpuHz = settings.cpuHz;
    this.load = new Load(this.clock, this.processes);
    this.observers.push(this.load);
    this.model = settings.model ?? "auto";
    this.bill = new Bill(settings.costs);
    this.random = new Random(settings.seed, GUEST_STREAM);
    this.nsPerInstruction = 1e9 / settings.cpuHz;
    this.memory = new Memory(hardware, storage, this.bill, {
      ...settings.memory,
      random: new Random(settings.seed, POLICY_STREAM),
      codec: host.codec,
      outOfMemory: () => killLargest(this),
    });
    if (this.memory.features.charges) this.observers.push(new KernelCharges(this.memory, this.processes));
    const scheduler = guardScheduler(settings.scheduler, canRun);
    this.dispatcher = new Dispatcher(scheduler, this.clock, this.cpu, this.bill, this.observers);
    this.prefetch = new PrefetchEngine(this, settings.prefetchers, this.observers);
    this.files = new FileSystem(this, (volume) => procDirectory(volume, this));
    this.semaphores = new Semaphores(this.files.volume);
    this.observers.push(robustListObserver(this), this.piFutexes, this.semaphores);
    this.scheduleLaunches();
  }

  warn(message: string): void {
    if (this.warnings.has(message) || this.warnings.size >= MAX_WARNINGS) return;
    this.warnings.add(message);
    this.host.warn(message);
  }

  /** Runs one task until it traps, waits or meets an event. Says why the run has ended, once it has. */
  step(): RunEnd | undefined {
    const { clock, settings } = this;
    if (this.processes.foreground + this.launchesAwaited === 0) return "exit";
    if (clock.nowNs >= settings.limitNs) return "time";
    const task = this.dispatcher.dispatch();
    if (task) task.activity ??= beforeUserMode(this, task) ?? this.detention(task);
    if (task?.activity) this.runKernelCode(task, task.activity);
    else if (task) this.runUserCode(task);
    else if (clock.hasWork) this.idle();
    else return "deadlock";
    return undefined;
  }

  /** Brings every account up to the present, and tells the observers that nothing more will happen. */
  finish(): void {
    for (const { tasks } of this.processes.living.values()) for (const task of tasks) this.dispatcher.settle(task);
    for (const observer of this.observers) observer.runEnded?.();
  }

  private detention(task: Task): Blocking<void> | undefined {
    let waiting: Blocking<void> | undefined;
    for (const observer of this.detainers()) waiting ??= observer.detains?.(task);
    return waiting;
  }

  private runUserCode(task: Task): void {
    const { clock, cpu, bill, memory, nsPerInstruction } = this;
    const startNs = clock.nowNs + bill.settle();
    const untilNs = Math.min(clock.nextDueNs, this.settings.limitNs);
    const budget = Math.min(Math.max(1, Math.ceil((untilNs - startNs) / nsPerInstruction)), MAX_BUDGET);
    memory.tables.activate(task.space.directory);
    const cycles = Math.floor(startNs / nsPerInstruction);
    if (this.takeUserRun) this.takeUserRun({ task, startNs, budget, cycles });
    else this.endUserRun(task, startNs, cpu.run(budget, cycles), cpu.retired);
  }

  /** Accounts for the instructions that a task has retired, and enters the kernel if it has trapped. */
  endUserRun(task: Task, startNs: number, stop: Stop, retired: number): void {
    const { clock, cpu, bill, memory, nsPerInstruction } = this;
    const { usage } = task.process;
    usage.instructions += retired;
    usage.peakResidentPages = Math.max(usage.peakResidentPages, task.space.residentPages);
    if (retired > 0) memory.holds.release(task);
    const isProbe = (stop === "syscall" || stop === "int80") && callNumber(cpu) >= FIRST_PROBE;
    const trapNs = stop === "budget" || isProbe ? 0 : bill.costs.trap;
    clock.advanceTo(startNs + Math.ceil(retired * nsPerInstruction) + trapNs);

    if (stop === "budget" || !task.isAlive) return;
    const abi = stop === "int80" ? "i386" : cpu.mode;
    task.activity = stop === "exception" ? handleException(this, task) : handleSyscall(this, task, abi);
    this.runKernelCode(task, task.activity);
  }

  /** Runs the current task's kernel code until it ends or waits. */
  runKernelCode(task: Task, activity: Blocking<void>): void {
    const { clock, dispatcher } = this;
    const { done, value: wait } = activity.next();
    if (wait === HOST_NOT_READY) return;
    if (done) task.activity = undefined;
    else if (task.isAlive) dispatcher.prepareToWait(task, wait);
    if (!done && !wait.isStall) this.memory.holds.release(task);
    clock.advanceTo(clock.nowNs + this.bill.settle());
    if (task.isAlive) dispatcher.block(task);
    else activity.return();
  }

  /** Jumps to the next event. Kernel work that events cause meanwhile is done in the idle time, at no cost to a task. */
  private idle(): void {
    const { clock } = this;
    const untilNs = Math.min(clock.nextDueNs, this.settings.limitNs);
    this.idleNs += untilNs - clock.nowNs;
    this.load.idled(untilNs - clock.nowNs);
    clock.advanceTo(untilNs);
    this.bill.settle();
  }

  private scheduleLaunches(): void {
    const images = new Map<Program, Images>();
    for (const launch of this.settings.launches) {
      const image = images.get(launch.program) ?? install(this, launch.program);
      images.set(launch.program, image);
      if (!launch.isBackground) this.launchesAwaited++;
      const start = (): void => {
        if (!launch.isBackground) this.launchesAwaited--;
        launchProcess(this, launch, image);
      };
      this.clock.set(new Timer(start), launch.startNs);
    }
  }
}
