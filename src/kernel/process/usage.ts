import { Distribution } from "../../base/distribution.js";
import { FAULT_KINDS, type FaultKind } from "../vm/fault.js";

/** What a process has used and achieved. It outlives the process, for the result. */
export class Usage {
  instructions = 0;
  /** The time that its tasks have spent in each state, as far as it has been settled. */
  readonly timeNs = { running: 0, ready: 0, stalled: 0, sleeping: 0 };
  endedTasksLivedNs = 0;
  majorFaults = 0;
  minorFaults = 0;
  readonly faultsByKind = Object.fromEntries(FAULT_KINDS.map((kind) => [kind, 0])) as Record<FaultKind, number>;
  /** Times it gave up the CPU to wait, and times the CPU was taken from it. */
  voluntarySwitches = 0;
  involuntarySwitches = 0;
  peakResidentPages = 0;
  /** From the end of each sleep until it ran. */
  readonly schedulingLatency = new Distribution();
  /** What it has told us through the probes. */
  work = 0;
  readonly reportedLatency = new Distribution();

  /** Spelt out, since V8 is slow to find a field by a name that varies. */
  addTime(state: keyof Usage["timeNs"], ns: number): void {
    const { timeNs } = this;
    if (state === "running") timeNs.running += ns;
    else if (state === "ready") timeNs.ready += ns;
    else if (state === "stalled") timeNs.stalled += ns;
    else timeNs.sleeping += ns;
  }
}
