/** Stands between a scheduler and the kernel, so that a faulty one is named and can do no harm. */
import { componentError, methodError } from "../../base/component.js";
import type { InputError } from "../../base/errors.js";
import type { ChosenScheduler, Runnable, Scheduler } from "./scheduler.js";

const METHODS = ["add", "remove", "pick", "charge", "tick", "yield", "peek", "sliceNs", "spentNs"] as const;
const MIN_TICK_NS = 100_000;

/** Makes an instance whose every fault is an InputError with its name, and which picks only tasks that `canRun`. */
export function guardScheduler<Task extends Runnable>(
  chosen: ChosenScheduler,
  canRun: (task: unknown) => task is Task,
): Scheduler<Task> {
  const fault = (what: string): InputError => componentError("scheduler", chosen.name, what);
  let held = 0;

  function guard<First, Second, Result>(name: string, method: (first: First, second: Second) => Result) {
    return (first?: First, second?: Second): Result => {
      try {
        return method(first as First, second as Second);
      } catch (error) {
        throw methodError("scheduler", chosen, name, error);
      }
    };
  }

  const inner = guard("create", () => chosen.create())();
  const missing = METHODS.find((method) => typeof inner?.[method] !== "function");
  if (missing) throw fault(`it must return an object with a ${missing}() method`);
  if (!(Number.isSafeInteger(inner.tickNs) && inner.tickNs >= MIN_TICK_NS)) {
    throw fault(`it needs a whole tickNs of at least ${MIN_TICK_NS}`);
  }

  const add = guard("add", (task: Runnable) => inner.add(task));
  const remove = guard("remove", (task: Runnable, hasBlocked: boolean) => inner.remove(task, hasBlocked));
  const pick = guard("pick", (preferred?: Runnable) => inner.pick(preferred));
  const peek = guard("peek", () => inner.peek());
  return {
    tickNs: inner.tickNs,
    add(task) {
      held++;
      return add(task);
    },
    remove(task, hasBlocked = false) {
      held--;
      remove(task, hasBlocked);
    },
    pick(preferred) {
      const task = pick(preferred);
      if (task === undefined && held > 0) throw fault("pick() gave no task, though one can run");
      if (task !== undefined && !canRun(task)) throw fault("pick() gave a task that cannot run");
      if (preferred && task !== preferred) throw fault("pick() must give the preferred task when there is one");
      return task;
    },
    peek() {
      const task = peek();
      if (task !== undefined && !canRun(task)) throw fault("peek() gave a task that cannot run");
      return task;
    },
    charge: guard("charge", (ns: number) => inner.charge(ns)),
    tick: guard("tick", () => inner.tick()),
    yield: guard("yield", () => inner.yield()),
    sliceNs: guard("sliceNs", () => inner.sliceNs()),
    spentNs: guard("spentNs", () => inner.spentNs()),
  };
}
