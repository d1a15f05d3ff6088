/** The parts of an experiment that `sweep` reads. */
import * as z from "zod";
import { messageOf } from "../base/errors.js";
import { parseMetric } from "./metric.js";

export const MAX_METRICS = 200;

export const metricValue = z.union([z.number(), z.string(), z.boolean(), z.null()]);

export const metric = z
  .string()
  .trim()
  .check((context) => {
    try {
      parseMetric(context.value);
    } catch (error) {
      context.issues.push({ code: "custom", message: messageOf(error), input: context.value });
    }
  });

const label = z.union([z.string(), z.number(), z.boolean()]).transform(String);

export const selector = z.union([label.transform((text) => [text]), z.array(label).min(1)], {
  error: "must be the name of a variant, or a list of names",
});

const values = z.union([z.array(z.unknown()), z.record(z.string(), z.unknown()), z.string()], {
  error: "must be a list such as [a, b], a range such as 1..10, or a group of named values",
});

export const sweepShape = {
  vary: z
    .record(z.string(), values)
    .optional()
    .describe("settings by dotted path, each with the values that sweep and check try"),
  metrics: z.array(metric).min(1).max(MAX_METRICS).optional().describe("the columns of a sweep's table"),
  versus: selector.optional().describe("the variant that a sweep shows the others relative to"),
};
