import { sumBy } from "../../base/arrays.js";
import { INIT_PID } from "./family.js";
import type { Process, Task } from "./task.js";
import type { Usage } from "./usage.js";

/** Every process of a run. */
export class ProcessTable {
  /** In the order they began, dead or alive. */
  readonly all: Process[] = [];
  readonly living = new Map<number, Process>();
  /** The living, and the zombies. */
  readonly unreaped = new Map<number, Process>();
  /** The living threads of all processes. */
  readonly tasks = new Map<number, Task>();
  /** The living processes that the run waits for. */
  foreground = 0;
  lastId = INIT_PID;

  get instructions(): number {
    return this.total((usage) => usage.instructions);
  }

  /** A number for a process or a thread. None is used twice. */
  newId(): number {
    return ++this.lastId;
  }

  add(process: Process): void {
    this.all.push(process);
    this.living.set(process.pid, process);
    this.unreaped.set(process.pid, process);
    if (!process.isBackground) this.foreground++;
  }

  remove(process: Process): void {
    this.living.delete(process.pid);
    if (!process.isBackground) this.foreground--;
  }

  /** The process that has this number, or that has a thread with it. */
  find(id: number): Process | undefined {
    return this.unreaped.get(id) ?? this.tasks.get(id)?.process;
  }

  /** One figure of their usage, summed over all. */
  total(figureOf: (usage: Usage) => number): number {
    return sumBy(this.all, ({ usage }) => figureOf(usage));
  }

  group(groupId: number): Process[] {
    return [...this.unreaped.values()].filter(({ family }) => family.groupId === groupId);
  }
}
