/** What a run costs the flash. */
import { PAGE_SIZE } from "../../assembly/layout.js";
import { NS_PER_DAY } from "../base/units.js";
import type { CheckedExperiment } from "../experiment/schema.js";
import type { StorageReport } from "../machine/storage.js";

export interface Wear {
  /** As the device was given them, before its own write amplification. */
  bytesWritten: number;
  /** How many such runs wear out new flash. Null if nothing was written, or the device's endurance is not known. */
  runsUntilWorn: number | null;
  /** How often the run is made, by `machine.duty`. It is never more than fit into a day. */
  runsADay: number;
  /** Null where `runsUntilWorn` is. */
  lifetimeDays: number | null;
}

/** Null for a device that is not flash. */
export function wearOf(
  { blocksWritten, writeErrors, flash, managed }: StorageReport,
  { duty = { share: 1 }, tbw }: CheckedExperiment["machine"],
  simulatedNs: number,
): Wear | null {
  if (!flash && !managed) return null;
  const bytesWritten = (blocksWritten - writeErrors) * PAGE_SIZE;
  const [endurance, used] = tbw ? [tbw, bytesWritten] : [flash?.pagesInLifetime, flash?.pagesProgrammed];
  const runsUntilWorn = endurance && used ? endurance / used : null;
  const withoutPause = NS_PER_DAY / Math.max(1, simulatedNs);
  const runsADay = "share" in duty ? withoutPause * duty.share : Math.min(withoutPause, duty.runsADay);
  return { bytesWritten, runsUntilWorn, runsADay, lifetimeDays: runsUntilWorn && runsUntilWorn / runsADay };
}
