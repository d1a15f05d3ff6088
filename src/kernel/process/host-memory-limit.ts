import { sumBy } from "../../base/arrays.js";
import { formatCount } from "../../base/units.js";
import { Timer } from "../../machine/clock.js";
import { MAX_RECORDS } from "../limits.js";
import { Signal } from "../signals/numbers.js";
import type { MemoryObject } from "../vm/page.js";
import type { Core } from "./core.js";
import { endProcess } from "./life.js";
import type { Observer } from "./observer.js";
import type { Process } from "./task.js";

/** Counting walks every mapping, so the records may pass the limit by this share of it before they are counted again. */
const SLACK = 1 / 16;

/** What `fork` copies. */
export function inheritedRecords({ space, descriptors }: Process): number {
  return space.privatePages.size + space.regions.all.length + descriptors.size;
}

/** The pages of an object that several processes map count for the first. Those of the root's files count for none. */
function recordsOf(process: Process, counted: Set<MemoryObject>): number {
  let records = inheritedRecords(process);
  for (const { signals } of [process, ...process.tasks]) records += signals.pending.length;
  for (const { object } of process.space.regions.all) {
    if (!object || object.original || counted.has(object)) continue;
    counted.add(object);
    records += object.pages.size;
  }
  return records;
}

/**
 * Bounds the host's memory. Each touched page, mapping, descriptor and queued signal is a record there, though it may
 * cost the guest neither RAM nor swap: a page that has only been read as zeroes takes none. Beyond the limit `fork`
 * fails, and the process with the most records is killed.
 */
export class HostMemoryLimit implements Observer {
  most = MAX_RECORDS;
  /** The records at the last count, and all that may have been made since. */
  private bound = 0;
  private readonly timer = new Timer(() => this.enforce());

  constructor(private readonly system: Core) {}

  /** Notes that so many records may have been made. */
  add(records: number): void {
    this.bound += records;
    if (this.bound > this.most * (1 + SLACK) && !this.timer.isSet) this.system.clock.set(this.timer, 0);
  }

  /** How many records there would be with `more`. It is exact whenever it reaches the limit. */
  totalWith(more: number): number {
    if (this.bound + more >= this.most) this.count();
    return this.bound + more;
  }

  faulted(): void {
    this.add(1);
  }

  private count(): { process: Process; records: number }[] {
    const counted = new Set<MemoryObject>();
    const living = [...this.system.processes.living.values()];
    const shares = living.map((process) => ({ process, records: recordsOf(process, counted) }));
    this.bound = sumBy(shares, ({ records }) => records);
    return shares;
  }

  /** Among equals the youngest goes first. */
  private enforce(): void {
    const shares = this.count().sort((a, b) => b.records - a.records || b.process.pid - a.process.pid);
    const limit = `${formatCount(this.most)} pages, mappings, descriptors and queued signals`;
    for (const { process, records } of shares) {
      if (this.bound <= this.most) return;
      this.bound -= records;
      const reason = `the guests passed the limit of ${limit}; it had the most, with ${formatCount(records)}`;
      endProcess(this.system, process, { signal: Signal.SIGKILL, reason });
    }
  }
}
