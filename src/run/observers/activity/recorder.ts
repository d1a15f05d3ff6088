/** Records what a run's page shows and its result lacks. It sets no timer and touches no page, so the run is unchanged. */
import type { Kernel } from "../../../kernel/kernel.js";
import type { Observer } from "../../../kernel/process/observer.js";
import type { Process, Task } from "../../../kernel/process/task.js";
import type { Fault } from "../../../kernel/vm/fault.js";
import { pageNumber } from "../../../kernel/vm/layout.js";
import { objectOffset } from "../../../kernel/vm/regions.js";
import type { ServedRequest } from "../../../machine/storage.js";
import { Symbols } from "../../symbols.js";
import { kindOf, REQUEST_KINDS, type RequestKind, watchRequests } from "../requests.js";
import { SEVERITIES, type Severity } from "./fault-map.js";
import { type FaultSite, FaultSites } from "./fault-sites.js";
import { type Lane, Lanes, type ProcessMap } from "./lanes.js";
import { type Bins, binsUntil, Strips } from "./strip.js";

/** Plain data, of a size that does not grow with the run. Each array of numbers has one for each bin. */
export interface Activity {
  bins: Bins;
  faults: Record<Severity, number[]>;
  requests: Record<RequestKind, number[]>;
  /** Where requests overlap, the time goes to the one that finishes next. */
  deviceBusyNs: Record<RequestKind, number[]>;
  lanes: Lane[];
  maps: ProcessMap[];
  functions: FaultSite[];
  mappings: FaultSite[];
}

export class ActivityRecorder implements Observer {
  private readonly faults = new Strips(SEVERITIES);
  private readonly requests = new Strips(REQUEST_KINDS);
  private readonly deviceBusyNs = new Strips(REQUEST_KINDS);
  private recordedBusyNs = 0;
  private readonly lanes = new Lanes();
  private readonly functions = new FaultSites();
  private readonly mappings = new FaultSites();
  private readonly symbols = new Symbols();

  /** Begins to follow a kernel that has yet to start. */
  constructor(private readonly kernel: Kernel) {
    kernel.observers.push(this);
    watchRequests(kernel.memory.store.storage, (request) => this.served(request));
  }

  processStarted(process: Process): void {
    this.lanes.follow(process);
  }

  stateChanging({ process, state, sinceNs }: Task): void {
    if (state === "sleeping" || state === "dead") return;
    this.lanes.statesOf(process).of[state].addSpan(sinceNs, this.kernel.clock.nowNs);
  }

  faulted(task: Task, { isCounted, isMajor, virtualPage, region }: Fault): void {
    if (!isCounted || !region) return;
    const { nowNs } = this.kernel.clock;
    const severity = isMajor ? "major" : "minor";
    this.faults.of[severity].add(nowNs);
    this.lanes.mapOf(task.process)?.add(region.name, virtualPage, severity, nowNs);
    this.mappings.add(region.name, task.process.name, severity);
    this.blameFunction(task, severity);
  }

  runEnded(): void {
    for (const task of this.kernel.processes.tasks.values()) this.stateChanging(task);
  }

  /** What it has seen, once the run has ended. */
  activity(): Activity {
    const bins = binsUntil(this.kernel.clock.nowNs);
    return {
      bins,
      faults: this.faults.read(bins),
      requests: this.requests.read(bins),
      deviceBusyNs: this.deviceBusyNs.read(bins),
      lanes: this.lanes.lanes(bins),
      maps: this.lanes.maps(bins),
      functions: this.functions.worst(),
      mappings: this.mappings.worst(),
    };
  }

  /** A fault in a system call goes to the function that made the call. While a program is being loaded there is none. */
  private blameFunction({ space }: Task, severity: Severity): void {
    const { ip } = this.kernel.cpu;
    const region = space.regions.at(pageNumber(ip));
    if (!region) {
      this.functions.add("[loader]", "[kernel]", severity);
      return;
    }
    const offset = objectOffset(region, ip);
    const name = region.object && this.symbols.nameAt({ object: region.object, offset });
    this.functions.add(name ?? "[no symbol]", region.name, severity);
  }

  /** The device falls idle only as a request ends, so the busy time since the last one is a span that ends now. */
  private served(request: ServedRequest): void {
    const { busyNs } = this.kernel.memory.store.storage;
    const { endedNs } = request;
    const kind = kindOf(request);
    this.requests.of[kind].add(endedNs);
    this.deviceBusyNs.of[kind].addSpan(endedNs - (busyNs - this.recordedBusyNs), endedNs);
    this.recordedBusyNs = busyNs;
  }
}
