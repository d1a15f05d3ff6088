/** The fields that a result can have, so that a misspelt metric is refused before any run is made. */
import { suggest } from "../../base/errors.js";
import { isGroup, SettingError } from "../../base/settings.js";
import { pathsOf } from "../../experiment/metric.js";
import { FAULT_KINDS } from "../../kernel/vm/fault.js";
import type { SweptResult } from "../workers/runner.js";

const VALUE = "value";
/** What lies under it depends on the run. */
const OPEN = "open";

/** The compiler holds the table below to the result's type, field for field. */
type Shape<Part> = Part extends readonly (infer Item)[]
  ? [Shape<Item>] | typeof OPEN
  : Part extends object
    ? { [Field in keyof Part]-?: Shape<NonNullable<Part[Field]>> } | typeof OPEN
    : typeof VALUE;

function values<const Name extends string>(...names: Name[]): Record<Name, typeof VALUE> {
  return Object.fromEntries(names.map((name) => [name, VALUE])) as Record<Name, typeof VALUE>;
}

const faults = { ...values("major", "minor", "total"), kinds: values(...FAULT_KINDS) };
const pressure = values("someNs", "fullNs");
const transfers = values("pagesIn", "pagesOut");
const latency = values("count", "meanNs", "sdNs", "p99Ns", "maxNs");
const request = values("meanNs", "maxNs");
const zram = values("pages", "sameFilledPages", "incompressiblePages", "compressedBytes", "poolBytes");
const cost = values("major", "minor", "firstTouches", "refaults", "pagesIn", "stallNs");
const place = { ...cost, name: VALUE } as const;

const FIELDS: Shape<SweptResult> = {
  ...values("version", "end", "simulatedNs", "idleNs", "instructions", "stallNs", "switches", "work"),
  config: OPEN,
  pressure: { cpu: pressure, memory: pressure, io: pressure },
  faults,
  swap: transfers,
  files: transfers,
  zram: {
    ...zram,
    ...values("ratio", "peakPoolBytes", "compactedPages", "compressNs", "decompressNs", "cpuNs"),
    fullest: zram,
  },
  memory: values("frames", "peakTableFrames", "evictions", "poolRanDry"),
  prefetch: values("issued", "used", "late", "wasted", "unused"),
  scenario: OPEN,
  device: {
    ...values("blocksRead", "blocksWritten", "readErrors", "writeErrors", "merged", "busyNs", "utilization"),
    latency: { read: request, demandRead: request, write: request },
    disk: values("seeks", "seekNs", "rotationNs"),
    managed: values("readRequests", "writeRequests", "peakInService"),
    flash: {
      ...values("busUtilization", "pagesProgrammed", "pagesInLifetime", "blocksMoved", "writeAmplification"),
      ...values("eraseBlocks", "erases", "maxErases", "badBlocks", "retiredBlocks", "sparesLeft", "readOnlyDies"),
      lifetimeDays: VALUE,
    },
  },
  wear: values("bytesWritten", "runsUntilWorn", "runsADay", "lifetimeDays"),
  profile: { totals: cost, functions: [place], lines: [place], data: [place], files: [place] },
  warnings: [VALUE],
  processes: [
    {
      ...values("pid", "parent", "name", "background", "exitCode", "signal", "reason", "startNs", "endNs"),
      ...values("instructions", "cpuNs", "readyNs", "stallNs", "sleepNs", "peakResidentPages", "work"),
      faults,
      backtrace: OPEN,
      schedulingLatency: latency,
      reportedLatency: latency,
    },
  ],
};

function complaintAbout(keys: readonly string[]): string | undefined {
  let shape: unknown = FIELDS;
  for (const [depth, key] of keys.entries()) {
    if (shape === OPEN) return undefined;
    const fields = isGroup(shape) ? shape : {};
    if (!Array.isArray(shape) && !Object.hasOwn(fields, key)) {
      return `${keys.slice(0, depth).join(".") || "a result"} has no ${key}; ${suggest(key, Object.keys(fields))}`;
    }
    shape = Array.isArray(shape) ? shape[0] : fields[key];
  }
  const path = keys.join(".");
  return typeof shape === "string"
    ? undefined
    : `${path} is not one value; try ${path}.${Object.keys(Object(shape))[0]}`;
}

/** The name of a process cannot be checked yet, as the guests may start others. `at` is where the metric was written. */
export function checkMetric(metric: string, at: readonly PropertyKey[]): void {
  const complaint = pathsOf(metric).map(complaintAbout).find(Boolean);
  if (complaint) throw new SettingError(at, complaint);
}
