/** The interface between the kernel and a built-in prefetcher. A user's own sees less: see custom/interface.ts. */
import { type Chosen, type Component, definer } from "../../../base/component.js";
import type { Observer } from "../../process/observer.js";
import type { System } from "../../process/system.js";
import type { Readahead } from "../../vm/readahead.js";
import type { PrefetchQueue } from "./queue.js";

export interface PrefetchContext {
  readonly system: System;
  /** This prefetcher's own line to the device. */
  readonly queue: PrefetchQueue;
}

/** A prefetcher observes the run, and puts the pages that it expects to be needed in its queue. */
export interface KernelPrefetcher extends Observer {
  /** Called once all prefetchers exist, with what a fault would read ahead so far. Gives what it is to use instead. */
  replaceReadahead?(readahead: Readahead | undefined): Readahead | undefined;
  /** Its `replaceReadahead` is called first, wherever it is named, so that the others can build on it. */
  readonly isBaseReadahead?: boolean;
}

export type PrefetcherDefinition = Component<PrefetchContext, KernelPrefetcher>;
export type ChosenPrefetcher = Chosen<PrefetchContext, KernelPrefetcher>;

export const defineKernelPrefetcher = definer<PrefetchContext, KernelPrefetcher>();
