/** The options that `replay` and `curve` share. */
import * as z from "zod";
import { InputError } from "../base/errors.js";
import type { ProgressListener } from "../base/progress.js";
import { parseRange, valuesIn } from "../base/ranges.js";
import { duration, SettingError } from "../base/settings.js";
import { formatCount, parseSize } from "../base/units.js";
import { traceFile } from "../host/trace-file.js";
import { referenceString } from "../traces/read.js";
import { DEFAULT_PAGE_SIZE, TRACE_SETTINGS, type Trace } from "../traces/trace.js";

/** 64 GiB of pages of 4 KiB. */
const MAX_FRAMES = 1 << 24;
const MAX_SIZES = 20_000;
export const DEFAULT_REFERENCE_NS = 1000;

/** One value, a list, or values between commas. */
export type OneOrMore = number | string | readonly (number | string)[];

export interface TraceOptions {
  /** The path of a trace; `-` is standard input. */
  trace?: string;
  /** A reference string, in place of a trace. */
  pages?: OneOrMore;
  /** Sizes of memory: `3,4`, or ranges such as `1-8`, `100-500:50` and `16-1024:x2`. */
  frames?: OneOrMore;
  /** More sizes, in bytes: `1M-8M:x2`. */
  ram?: OneOrMore;
  /** The time from one reference to the next. */
  referenceTime?: string;
  format?: string;
  pageSize?: number | string;
  radix?: "hex" | "decimal";
  unit?: "pages" | "addresses" | "sectors" | "keys";
  column?: number | string;
  opColumn?: number | string;
  /** The values in that column that mark a write. */
  writes?: OneOrMore;
  /** The columns of processes or volumes, whose pages are kept apart; or `none`. */
  spaceColumn?: OneOrMore;
  sizeColumn?: number | string;
  sizeUnit?: "bytes" | "sectors" | "pages";
  /** Counts every page that an access covers, and not only the first. */
  split?: boolean;
  /** Skips the rows that cannot be read, with a note, instead of failing. */
  skipBadRows?: boolean;
  /** Gives up the work, with the signal's reason as the error. */
  signal?: AbortSignal;
  /** @internal */
  progress?: ProgressListener;
}

export const commaList = <Item>(item: z.ZodType<Item>) =>
  z
    .preprocess(
      (value) =>
        String(value)
          .trim()
          .split(/\s*,\s*/),
      z.array(item),
    )
    .optional();

export const SHARED_SETTINGS = {
  ...TRACE_SETTINGS,
  trace: z.string().optional(),
  pages: z.coerce.string().optional(),
  frames: commaList(z.string()),
  ram: commaList(z.string()),
  referenceTime: duration.refine((ns) => ns > 0, "must be at least 1ns").optional(),
};

export type SharedSettings = z.output<z.ZodObject<typeof SHARED_SETTINGS>>;

export function openTrace(settings: SharedSettings, progress?: ProgressListener, signal?: AbortSignal): Trace {
  signal?.throwIfAborted();
  const { trace, pages } = settings;
  if (trace !== undefined && pages === undefined) return traceFile(trace, settings, progress, signal);
  if (pages !== undefined && trace === undefined) return referenceString(pages, settings);
  throw new InputError("give either a trace (- for standard input) or --pages, such as --pages 7,0,1,2");
}

/** Spells out `8`, `1-8`, `1..8`, `100-500:50` or `16-1024:x2`. `framesIn` reads one amount. */
function expand(name: string, item: string, framesIn: (text: string) => number, examples: string): number[] {
  const range = parseRange(item, framesIn);
  if (!range || range.first < 1 || range.last > MAX_FRAMES) {
    const wanted = `from 1 to ${formatCount(MAX_FRAMES)} frames, or a rising range`;
    throw new SettingError([name], `"${item}" is not ${wanted}; try ${examples}`);
  }
  const sizes = valuesIn(range, MAX_SIZES);
  if (!sizes) throw new SettingError([name], `"${item}" is more than ${formatCount(MAX_SIZES)} sizes; give it a step`);
  return sizes;
}

/** The numbers of frames that `frames` and `ram` name, each once. */
export function memorySizes({ frames = [], ram = [], pageSize = DEFAULT_PAGE_SIZE }: SharedSettings): number[] {
  const count = (text: string): number => (/^\d+$/.test(text) ? Number(text) : Number.NaN);
  const fitting = (text: string): number => Math.floor((parseSize(text) ?? Number.NaN) / pageSize);
  const sizes = [
    ...frames.flatMap((item) => expand("frames", item, count, "3,4 or 1-8 or 16-1024:x2, or --ram for bytes")),
    ...ram.flatMap((item) => expand("ram", item, fitting, "4M,8M or 1M-64M:x2")),
  ];
  return [...new Set(sizes)];
}
