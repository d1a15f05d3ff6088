/** How processes and tasks begin and end. */
import { removeFrom } from "../../base/arrays.js";
import { Timer } from "../../machine/clock.js";
import { Signal } from "../signals/numbers.js";
import { SA_NOCLDWAIT, SI_USER, SIG_IGN, type SignalInfo } from "../signals/state.js";
import type { Core } from "./core.js";
import { ChildEvent, infoAbout } from "./family.js";
import type { Ending, Process, Task } from "./task.js";

/** Enters a new process in the tables. It runs once a task is started in it. */
export function addProcess(system: Core, process: Process): void {
  system.processes.add(process);
  process.family.parent?.family.children.add(process);
  system.memory.reclaim.allocation.join?.(process.account);
  for (const observer of system.observers) observer.processStarted?.(process);
}

export function startTask(system: Core, task: Task): void {
  system.processes.tasks.set(task.tid, task);
  system.dispatcher.start(task);
}

/** Ends a task at once. If it is the current one, it may finish its kernel code, but must not wait or touch memory. */
export function endTask(system: Core, task: Task): void {
  // The main loop unwinds the current task's stack, which cannot be done from inside it.
  if (task !== system.dispatcher.current) task.activity?.return();
  system.dispatcher.retire(task);
  system.memory.holds.release(task);
  system.processes.tasks.delete(task.tid);
  removeFrom(task.process.tasks, task);
  for (const observer of system.observers) observer.taskEnded?.(task);
}

/** Ends every task of a process, and gives back all that it has. It stays a zombie until its parent waits for it. */
export function endProcess(system: Core, process: Process, ending: Ending): void {
  if (process.ending) return;
  process.ending = ending;
  process.endNs = system.clock.nowNs;
  for (const task of [...process.tasks]) endTask(system, task);
  for (const observer of system.observers) observer.processEnding?.(process);
  process.timers.stopAll();
  process.signals.pending.discard(process.signals.pending.set);
  process.descriptors.release();
  process.setExecutable(undefined);
  process.space.release();
  system.files.segments.forgetDead();
  system.processes.remove(process);
  system.memory.reclaim.allocation.leave?.(process.account);

  const { signal, exitCode = 0 } = ending;
  process.family.change = { event: signal ? ChildEvent.Killed : ChildEvent.Exited, status: signal ?? exitCode };
  process.family.leaveParent();
  giveUpChildren(system, process);
  announceEnd(system, process);
}

/** Forgets a zombie. */
export function reap(system: Core, process: Process): void {
  system.processes.unreaped.delete(process.pid);
  process.family.parent?.family.children.delete(process);
}

/** For a signal that may end its taker in turn. Going through the event queue keeps a chain of them off the host's stack. */
function sendSoon(system: Core, process: Process, info: SignalInfo): void {
  system.clock.set(new Timer(() => system.signals.send(process, info)), 0);
}

function giveUpChildren(system: Core, { family, pid }: Process): void {
  if (family.children.size === 0) return;
  let heir = family.parent;
  while (heir && !heir.family.isSubreaper) heir = heir.family.parent;
  for (const child of family.children) {
    const signal = child.family.parentDeathSignal;
    child.family.parent = heir;
    child.family.exitSignal = Signal.SIGCHLD;
    heir?.family.children.add(child);
    if (child.ending) announceEnd(system, child);
    else if (signal) sendSoon(system, child, { signal, code: SI_USER, pid });
  }
  family.children.clear();
}

function announceEnd(system: Core, process: Process): void {
  const { parent, change, exitSignal } = process.family;
  const action = exitSignal === Signal.SIGCHLD ? parent?.signals.actionFor(exitSignal) : undefined;
  if (!parent || (action && (action.handler === SIG_IGN || action.flags & SA_NOCLDWAIT))) reap(system, process);
  if (!parent || !change) return;
  parent.family.childChanged.wakeAll();
  const info = infoAbout(process, change, exitSignal);
  if (exitSignal === Signal.SIGCHLD) system.signals.send(parent, info);
  else if (exitSignal) sendSoon(system, parent, info);
}
