/** The parts of an experiment that `check` reads. */
import * as z from "zod";
import { decimal, group, parseNumber, written } from "../base/settings.js";
import { parseTime } from "../base/units.js";
import { MAX_METRICS, metric, selector } from "./sweep-schema.js";

const MAX_EXPECTATIONS = 1000;

/** A bare number from 1 up is refused, because 5 is far more likely to mean 5% than 500%. */
export const share = written((text) => {
  const value = parseNumber(text) ?? -1;
  return value >= 0 && (value < 1 || text.includes("%")) ? value : undefined;
}, "is not a share; try 5%");

const bound = written(
  (text) => parseNumber(text.replace(/(?<=\d)_(?=\d{3})/g, "")) ?? (/\dM$/.test(text) ? undefined : parseTime(text)),
  "is not a number or a time; try 50000 or 250ms",
);

const ABSOLUTE = ["min", "max", "equals"] as const;
const RELATIVE = ["lessBy", "moreBy", "within", "minRatio", "maxRatio"] as const;

const expectation = group({
  metric: metric.describe("a path into the result, such as faults.major, or arithmetic on paths"),
  variant: selector.optional().describe("the variants that it holds for; all, if left out"),
  average: z.string().optional().describe("a varied setting, such as seed, over which the metric is averaged first"),
  min: bound.optional().describe("the least value"),
  max: bound.optional().describe("the greatest value"),
  equals: z.union([z.string(), z.number(), z.boolean(), z.null()]).optional().describe("the exact value"),
  versus: selector.optional().describe("the variant to compare with"),
  lessBy: share.optional().describe("it is lower than the other by at least this share"),
  moreBy: share.optional().describe("it is higher than the other by at least this share"),
  within: share.optional().describe("it differs from the other by at most this share"),
  minRatio: decimal(0).optional().describe("it is at least this many times the other"),
  maxRatio: decimal(0).optional().describe("it is at most this many times the other"),
}).check(({ value, issues }) => {
  const refuse = (key: string, message: string) => issues.push({ code: "custom", path: [key], message, input: value });
  const [absolute, relative] = [ABSOLUTE, RELATIVE].map((keys) => keys.find((key) => value[key] !== undefined));
  if (value.versus && absolute) refuse(absolute, `does not go with versus; use ${RELATIVE.join(", ")}`);
  else if (!value.versus && relative) refuse(relative, "needs versus, the variant to compare with");
  else if (!absolute && !relative) refuse("metric", `needs one of ${(value.versus ? RELATIVE : ABSOLUTE).join(", ")}`);
  else if ((value.min ?? -Infinity) > (value.max ?? Infinity)) refuse("max", "must be at least as large as min");
});

export type Expectation = z.output<typeof expectation>;

const tolerances = z
  .record(z.string(), share)
  .refine((metrics) => Object.keys(metrics).length > 0, "must name a metric")
  .refine((metrics) => Object.keys(metrics).length <= MAX_METRICS, `has more than ${MAX_METRICS} entries`);

export const checkShape = {
  expect: z.array(expectation).max(MAX_EXPECTATIONS).optional().describe("what check requires of the results"),
  baseline: z
    .union([share, tolerances], { error: "must be a tolerance such as 2%, or a group of metrics with one each" })
    .optional()
    .describe("how far the results may move from those that check --update stored"),
};
