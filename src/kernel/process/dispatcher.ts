import { type Clock, Timer } from "../../machine/clock.js";
import type { Cpu } from "../../machine/hardware.js";
import type { Bill } from "../costs.js";
import type { Scheduler } from "../sched/scheduler.js";
import type { Fault } from "../vm/fault.js";
import { NEVER, type Wait } from "../wait.js";
import { type Observer, observersWith } from "./observer.js";
import { Pressure } from "./pressure.js";
import type { FaultTracer, Task, TaskHost, TaskState } from "./task.js";

/** Moves tasks between their states, gives the CPU to the one that the scheduler picks, and keeps their accounts. */
export class Dispatcher implements TaskHost {
  current: Task | undefined = undefined;
  switches = 0;
  /** The tasks that are running or ready. */
  runnable = 0;
  /** A prediction that a prefetcher has acted on. If the next pick changes tasks, this one runs, whatever has woken. */
  promised: Task | undefined = undefined;
  readonly pressure: Pressure;
  traceFault: FaultTracer | undefined = undefined;
  /** The task whose registers are in the CPU. */
  loaded: Task | undefined = undefined;
  private mustPick = false;
  private chargedUntilNs = 0;
  private readonly stateObservers: () => readonly Observer[];
  private readonly faultObservers: () => readonly Observer[];
  private readonly sliceObservers: () => readonly Observer[];
  private readonly ticker = new Timer(() => this.tick(), true);

  constructor(
    readonly scheduler: Scheduler<Task>,
    private readonly clock: Clock,
    private readonly cpu: Cpu,
    private readonly bill: Bill,
    private readonly observers: readonly Observer[],
  ) {
    this.pressure = new Pressure(clock, bill);
    this.stateObservers = observersWith(observers, "stateChanging");
    this.faultObservers = observersWith(observers, "faulted");
    this.sliceObservers = observersWith(observers, "sliceStarted");
  }

  /** The task that should run now, with its registers in the CPU. */
  dispatch(): Task | undefined {
    const previous = this.current;
    if (previous ? !this.mustPick : this.runnable === 0) return previous;
    this.chargeCurrent();
    let next = this.scheduler.pick();
    const { promised } = this;
    if (promised?.state === "ready" && next !== previous && next !== promised) next = this.scheduler.pick(promised);
    this.mustPick = false;
    this.promised = undefined;
    if (previous && previous !== next) {
      previous.involuntarySwitches++;
      previous.process.usage.involuntarySwitches++;
      this.setState(previous, "ready");
    }
    this.current = next;
    if (!next) return undefined;
    if (next !== previous) this.switchTo(next);
    for (const observer of this.sliceObservers()) observer.sliceStarted?.(next);
    return next;
  }

  /** Lets a new task run. */
  start(task: Task): void {
    task.startNs = this.clock.nowNs;
    task.sinceNs = this.clock.nowNs;
    task.settledNs = this.clock.nowNs;
    task.process.tasks.push(task);
    this.pressure.recount(task);
    this.enqueue(task);
  }

  /** Puts the current task where a wake-up will find it. It keeps the CPU until `block`, to pay for its kernel time. */
  prepareToWait(task: Task, wait: Wait): void {
    task.wait = wait;
    for (const queue of wait.queues) queue.add(task);
    if (wait.untilNs !== NEVER) this.clock.set(task.alarm, wait.untilNs);
  }

  /** Takes the CPU from the current task, unless its wait is already over. */
  block(task: Task): void {
    if (!task.wait) return;
    task.voluntarySwitches++;
    task.process.usage.voluntarySwitches++;
    this.dequeue(task, true);
    this.setState(task, task.wait.isStall ? "stalled" : "sleeping");
  }

  wake(task: Task): void {
    if (!task.wait) return;
    this.endWait(task);
    if (task.state === "running") return;
    task.hasSlept = task.state === "sleeping";
    this.setState(task, "ready");
    this.enqueue(task);
  }

  /** Ends a task in whatever state it is. */
  retire(task: Task): void {
    this.endWait(task);
    if (task.state === "running" || task.state === "ready") this.dequeue(task, false);
    if (this.loaded === task) this.loaded = undefined;
    this.setState(task, "dead");
    task.process.usage.endedTasksLivedNs += this.clock.nowNs - task.startNs;
  }

  yield(): void {
    this.chargeCurrent();
    this.scheduler.yield();
    this.mustPick = true;
  }

  setNice(task: Task, nice: number): void {
    const isHeld = task.state === "running" || task.state === "ready";
    if (isHeld) this.chargeCurrent();
    if (isHeld) this.scheduler.remove(task);
    task.nice = nice;
    if (!isHeld) return;
    this.scheduler.add(task);
    if (task === this.current) this.scheduler.pick(task);
    this.mustPick = true;
  }

  /** Brings a task's accounts, and the scheduler's, up to the present. */
  settle(task: Task): void {
    if (task === this.current) this.chargeCurrent();
    if (task.state === "dead") return;
    const elapsedNs = this.clock.nowNs - task.settledNs;
    task.settledNs = this.clock.nowNs;
    task.process.usage.addTime(task.state, elapsedNs);
    if (task.state === "running") task.cpuNs += elapsedNs;
  }

  faulted(task: Task, fault: Fault): void {
    const { usage } = task.process;
    if (fault.isCounted && fault.kind) {
      usage.faultsByKind[fault.kind]++;
      if (fault.isMajor) usage.majorFaults++;
      else usage.minorFaults++;
      if (fault.isMajor) task.majorFaults++;
      else task.minorFaults++;
    }
    for (const observer of this.faultObservers()) observer.faulted?.(task, fault);
  }

  private switchTo(task: Task): void {
    const { clock, cpu, loaded } = this;
    if (task.hasSlept) task.process.usage.schedulingLatency.add(clock.nowNs - task.sinceNs);
    task.hasSlept = false;
    this.setState(task, "running");
    if (!this.ticker.isSet) this.setTicker();
    if (task === loaded) return;
    if (loaded) loaded.context = cpu.save(loaded.context);
    if (task.context) cpu.load(task.context);
    else cpu.reset();
    this.loaded = task;
    this.switches++;
    this.bill.charge(this.bill.costs.switch);
  }

  /** Ticks fall on a fixed grid, and stop while the CPU is idle. */
  private tick(): void {
    const { current } = this;
    if (!current) return;
    this.setTicker();
    this.chargeCurrent();
    if (this.scheduler.tick()) this.mustPick = true;
    else for (const observer of this.observers) observer.ticked?.(current);
  }

  private setTicker(): void {
    const { tickNs } = this.scheduler;
    this.clock.set(this.ticker, (Math.floor(this.clock.nowNs / tickNs) + 1) * tickNs);
  }

  private chargeCurrent(): void {
    if (this.current) this.scheduler.charge(this.clock.nowNs - this.chargedUntilNs);
    this.chargedUntilNs = this.clock.nowNs;
  }

  private enqueue(task: Task): void {
    this.chargeCurrent();
    this.runnable++;
    if (this.scheduler.add(task) && this.promised?.state !== "ready") this.mustPick = true;
  }

  private dequeue(task: Task, hasBlocked: boolean): void {
    this.chargeCurrent();
    this.runnable--;
    this.scheduler.remove(task, hasBlocked);
    if (task === this.current) this.current = undefined;
  }

  private endWait(task: Task): void {
    if (!task.wait) return;
    for (const queue of task.wait.queues) queue.remove(task);
    this.clock.cancel(task.alarm);
    task.wait = undefined;
  }

  private setState(task: Task, state: TaskState): void {
    for (const observer of this.stateObservers()) observer.stateChanging?.(task, state);
    this.settle(task);
    task.state = state;
    task.sinceNs = this.clock.nowNs;
    this.pressure.recount(task);
  }
}
