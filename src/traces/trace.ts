/** A trace, whatever its source: a stream of references to pages that are numbered from 0 in order of first use. */

import * as z from "zod";
import { flag, oneOf, size } from "../base/settings.js";

/** What settles the doubts that a file leaves. Each is also a flag of `replay` and `curve`. */
export const TRACE_SETTINGS = {
  format: z.string().optional(),
  pageSize: size.refine((bytes) => bytes >= 1 && bytes <= 2 ** 31, "must be from 1 byte to 2G").optional(),
  radix: oneOf("hex", "decimal").optional(),
  unit: oneOf("pages", "addresses", "sectors", "keys").optional(),
  column: z.coerce.string().optional(),
  opColumn: z.coerce.string().optional(),
  writes: z.coerce.string().optional(),
  spaceColumn: z.coerce.string().optional(),
  sizeColumn: z.coerce.string().optional(),
  sizeUnit: oneOf("bytes", "sectors", "pages").optional(),
  split: flag.optional(),
  skipBadRows: flag.optional(),
};

export type TraceSettings = z.output<z.ZodObject<typeof TRACE_SETTINGS>>;

export type Unit = NonNullable<TraceSettings["unit"]>;

export const DEFAULT_PAGE_SIZE = 4096;

/** Takes some references, each page × 2 + isWrite, with pages below `pageCount`. The array is reused afterwards. */
export type ReferenceSink = (references: Uint32Array, pageCount: number) => void;

export interface TraceSummary {
  format: string;
  references: number;
  writes: number;
  /** Distinct pages. */
  pages: number;
  pageSize: number;
  /** Lines that gave no reference: blank ones, comments, headers, foreign text, and bad rows if those are skipped. */
  skippedLines: number;
  /** The time that the references took, where the trace says. */
  durationNs: number | null;
  /** Each guess that was made, with the flag that settles it, and any line that could not be read. */
  notes: string[];
}

export interface TraceRead {
  summary: TraceSummary;
  /** The page as the trace itself wrote it. */
  nameOf(page: number): string;
}

/** Sends every reference to `sink`, in order. */
export type Trace = (sink: ReferenceSink) => Promise<TraceRead>;
