/** The summary's line on what a run costs the flash. */
import { formatNumber, formatPercent, formatSize } from "../base/units.js";
import type { RunResult } from "../run/result.js";

const DAYS_A_YEAR = 365.25;

/** To three digits: more would claim too much of an endurance that is a round figure. */
function roughly(value: number): string {
  return formatNumber(Number(value.toPrecision(3)));
}

function formatDays(days: number): string {
  if (days >= 2 * DAYS_A_YEAR) return `${roughly(days / DAYS_A_YEAR)} years`;
  return days >= 2 ? `${roughly(days)} days` : `${roughly(days * 24)} hours`;
}

function describeDuty({ config }: RunResult, runsADay: number): string {
  const { duty } = config.machine;
  if (!duty) return "without pause";
  if ("share" in duty) return `running ${formatPercent(duty.share)} of the time`;
  const rate = `${roughly(runsADay)} runs a day`;
  return runsADay < duty.runsADay ? `without pause, as there is time for only ${rate}` : `at ${rate}`;
}

export function wearRows(result: RunResult): string[][] {
  if (!result.wear?.bytesWritten) return [];
  const { bytesWritten, runsUntilWorn, runsADay, lifetimeDays } = result.wear;
  const written = `${formatSize(bytesWritten)} written`;
  if (runsUntilWorn === null || lifetimeDays === null) {
    const daily = `, ${formatSize(bytesWritten * runsADay)} a day; --tbw gives the lifetime`;
    return [["flash wear", result.config.machine.duty ? written + daily : written]];
  }
  const life = `${formatDays(lifetimeDays)} ${describeDuty(result, runsADay)}`;
  return [["flash wear", `${written}; worn out after ${roughly(runsUntilWorn)} runs, or ${life}`]];
}
