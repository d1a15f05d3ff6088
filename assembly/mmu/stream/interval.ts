/**
 * Where the summary of an interval of the reference stream lies, in bytes from its start: see reuse.ts. Both
 * AssemblyScript and TypeScript compile this file.
 */

/** An interval has fewer pages than this. */
export const MAX_INTERVAL_PAGES = 1 << 16;
/** Gaps are tallied by the power of two that they round up to. */
export const GAP_POWERS = 32;

/** 32-bit words. */
export const REFERENCES_AT = 0;
export const WRITES_AT = 4;
export const PAGES_AT = 8;
export const STARTS_WITH_WRITE_AT = 12;
export const ENDS_WITH_WRITE_AT = 16;
/** Doubles, by power. */
export const GAP_COUNTS_AT = 32;
export const GAP_SUMS_AT = GAP_COUNTS_AT + 8 * GAP_POWERS;
/** Words, by stack distance. */
export const HITS_AT = GAP_SUMS_AT + 8 * GAP_POWERS;
/** Pairs of words, a frame and a time, in order of time. */
export const FIRST_USES_AT = HITS_AT + 4 * MAX_INTERVAL_PAGES;
export const LAST_USES_AT = FIRST_USES_AT + 8 * MAX_INTERVAL_PAGES;
export const SUMMARY_BYTES = LAST_USES_AT + 8 * MAX_INTERVAL_PAGES;
