/** What `getrlimit` tells of, and the limits on processes that no guest can raise. */
import { Errno, fail } from "./errno.js";
import { STACK_LIMIT_BYTES } from "./vm/address-space.js";

/** Threads and unreaped processes at one time. */
export const MAX_TASKS = 8192;
/** Processes in a whole run, as each has its entry in the result. */
export const MAX_PROCESSES = 100_000;
/** Touched pages, mappings, descriptors and queued signals, summed over all processes. */
export const MAX_RECORDS = 1 << 22;
export const MAX_DESCRIPTORS = 4096;
/** For each process and each thread. */
export const MAX_PENDING_SIGNALS = 1024;

export enum Resource {
  CPU = 0,
  FSIZE = 1,
  DATA = 2,
  STACK = 3,
  CORE = 4,
  RSS = 5,
  NPROC = 6,
  NOFILE = 7,
  AS = 9,
  SIGPENDING = 11,
}
const RESOURCES = 16;

export const UNLIMITED = Number.POSITIVE_INFINITY;

export type Limit = readonly [soft: number, hard: number];

/** The hard limits here are also the highest that can be set. */
const DEFAULTS: Partial<Record<Resource, Limit>> = {
  [Resource.STACK]: [STACK_LIMIT_BYTES, UNLIMITED],
  [Resource.CORE]: [0, UNLIMITED],
  [Resource.NPROC]: [MAX_TASKS, MAX_TASKS],
  [Resource.NOFILE]: [1024, MAX_DESCRIPTORS],
  [Resource.SIGPENDING]: [MAX_PENDING_SIGNALS, MAX_PENDING_SIGNALS],
};

/** A process's limits. They never change, so that children can share them. */
export class Limits {
  constructor(private readonly limits = DEFAULTS) {}

  get(resource: Resource): Limit {
    if (resource >= RESOURCES) fail(Errno.EINVAL);
    return this.limits[resource] ?? [UNLIMITED, UNLIMITED];
  }

  soft(resource: Resource): number {
    return this.limits[resource]?.[0] ?? UNLIMITED;
  }

  with(resource: Resource, [soft, hard]: Limit): Limits {
    if (soft > hard) fail(Errno.EINVAL);
    if (hard > new Limits().get(resource)[1]) fail(Errno.EPERM);
    return new Limits({ ...this.limits, [resource]: [soft, hard] });
  }
}
