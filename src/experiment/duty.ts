/** The duty cycle: how much of a device's life is spent on runs like this one. */
import * as z from "zod";
import { parseNumber } from "../base/settings.js";
import { NS_PER_DAY, parseTime } from "../base/units.js";

export type Duty = { share: number } | { runsADay: number };

const DAYS = new Map(Object.entries({ hour: 1 / 24, d: 1, day: 1, week: 7, year: 365.25 }));

/** Reads `10%`, or runs in a period: `200/day`, `4/h` or `1/30s`. */
function parseDuty(text: string): Duty | undefined {
  const [amount, period, more] = text.split("/").map((part) => part.trim());
  const count = parseNumber(amount) ?? 0;
  if (count <= 0 || more !== undefined) return undefined;
  if (period === undefined) return count <= 1 ? { share: count } : undefined;
  const days = DAYS.get(period) ?? (parseTime(/^\d/.test(period) ? period : `1${period}`) ?? 0) / NS_PER_DAY;
  return days > 0 ? { runsADay: Number((count / days).toPrecision(12)) } : undefined;
}

const COMPLAINT = "must be a share of the time, such as 10%, or a rate of runs, such as 200/day";

export const duty = z.union([z.string(), z.number()], { error: COMPLAINT }).transform((given, context) => {
  const value = parseDuty(String(given));
  if (!value) context.addIssue({ code: "custom", message: COMPLAINT });
  return value ?? z.NEVER;
});
