/** Stands between the kernel and a prefetcher that knows only ids and numbers. A faulty one is named, and does no harm. */

import { type Chosen, componentError, methodError } from "../../../base/component.js";
import type { Observer } from "../../process/observer.js";
import type { PrefetchContext } from "../engine/prefetcher.js";
import { requestAt } from "../engine/request.js";
import type { Paging, Prefetcher } from "./interface.js";

const METHODS = ["fault", "slice", "tick", "forget"] as const;
/** Four times the pages of a 32-bit address space. A prefetcher that asks for more in one call is taken to be stuck. */
const MAX_ASKED = 1 << 22;

function checkWhole(what: string, value: unknown): void {
  if (Number.isInteger(value)) return;
  throw new Error(
    `it gave ${typeof value === "string" ? `"${value}"` : value} as a ${what}, which is not a whole number`,
  );
}

function pagingOf({ system, queue }: PrefetchContext, countAsk: () => void): Paging {
  const { clock, dispatcher, processes } = system;
  const { storage } = system.memory.store;
  const { scheduler } = dispatcher;
  return {
    get nowNs() {
      return clock.nowNs;
    },
    get nextPid() {
      return scheduler.peek()?.process.pid;
    },
    get sliceNs() {
      return scheduler.sliceNs();
    },
    get spentNs() {
      if (dispatcher.current) dispatcher.settle(dispatcher.current);
      return scheduler.spentNs();
    },
    get queueDepth() {
      return storage.queueDepth;
    },
    get readNs() {
      return storage.recentReadNs;
    },
    counts: () => ({ ...queue.settle() }),
    prefetch(pid, page, place = "standby") {
      countAsk();
      checkWhole("pid", pid);
      checkWhole("page", page);
      if (place !== "standby" && place !== "mapped") throw new Error(`"${place}" is not standby or mapped`);
      const process = processes.living.get(pid);
      const request = process && requestAt(process, page, place);
      return request !== undefined && queue.add(request);
    },
    cancel: (pid) => queue.cancel((request) => pid === undefined || request.account.pid === pid),
  };
}

/** What is wrong with the object that a prefetcher's `create` returned, if anything. */
function flawOf(prefetcher: Prefetcher): string | undefined {
  const methods = METHODS.filter((method) => prefetcher?.[method] !== undefined);
  if (methods.length === 0) return "it must return an object with a fault(), slice() or tick() method";
  const odd = methods.find((method) => typeof prefetcher[method] !== "function");
  return odd && `its ${odd} is not a function`;
}

/** Makes an instance of a prefetcher. Its every fault is an InputError of one line with its name. */
export function attachCustom(chosen: Chosen<Paging, Prefetcher>, context: PrefetchContext): Observer {
  let asked = 0;
  const paging = pagingOf(context, () => {
    if (++asked > MAX_ASKED) throw new Error("it asks for pages without end");
  });

  function guarded<Result>(method: string, call: () => Result): Result {
    asked = 0;
    try {
      const result = call();
      if (!(result instanceof Promise)) return result;
      result.catch(() => {});
      throw new Error("it is async, and a simulation cannot wait");
    } catch (error) {
      throw methodError("prefetcher", chosen, method, error);
    }
  }

  const prefetcher = guarded("create", () => chosen.create(paging));
  const flaw = flawOf(prefetcher);
  if (flaw) throw componentError("prefetcher", chosen.name, flaw);
  return {
    faulted({ process: { pid } }, { isCounted, virtualPage, isWrite, isMajor, wasPrefetched }) {
      if (!isCounted) return;
      guarded("fault", () => prefetcher.fault?.({ pid, page: virtualPage, isWrite, isMajor, wasPrefetched }));
    },
    sliceStarted: ({ process }) => guarded("slice", () => prefetcher.slice?.(process.pid)),
    ticked: ({ process }) => guarded("tick", () => prefetcher.tick?.(process.pid)),
    programStarted: ({ pid }) => guarded("forget", () => prefetcher.forget?.(pid)),
    processEnding: ({ pid }) => guarded("forget", () => prefetcher.forget?.(pid)),
  };
}
