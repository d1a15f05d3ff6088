/** Formats whose lines can each be understood alone, and how a damaged line of theirs is told from a foreign one. */
import { NONE } from "../base/frame-list.js";
import { outline, type Sample, type TraceFormat, unquoted } from "./format.js";
import { isStartOfOp, lineOf, opOfWord } from "./line.js";
import type { References } from "./references.js";
import { BadRow, type Verdict } from "./skipped-lines.js";
import { type LineReader, readLines } from "./text.js";
import type { TraceSettings } from "./trace.js";
import { isAddress, isMissing, isProse, quote, SHEET_ERROR } from "./words.js";

const SHEET_ERRORS = new RegExp(SHEET_ERROR, "g");

const hasDigit = (word: string): boolean => /\p{Nd}/u.test(word);
const isOp = (word: string): boolean => opOfWord(word) !== NONE;

/** What the records of a sample have in common. */
export interface Records {
  /** The fewest words in one. */
  readonly words: number;
  /** The fewest characters in a page or address. */
  readonly digits: number;
  /** Their words for reads and writes. */
  readonly ops: ReadonlySet<string>;
}

/**
 * Judges a line that could not be read by its words. One with as many words as a record, and no prose, is a bad row.
 * One that is too short may be, and so may a record with a single word of prose in it. More prose makes it foreign.
 */
export function judgeLine(text: string, records: Records, isUnended: boolean): Verdict | "bad" {
  const words = outline(text.replace(SHEET_ERRORS, "?")).split(" ");
  const last = words[words.length - 1];
  if (isUnended && (/^0x$/i.test(last) || (records.ops.size > 0 && isStartOfOp(last)))) return "foreign";
  const prose = words.filter(isProse);
  const others = words.filter((word) => !isProse(word));
  const isWhole = words.length >= records.words;
  if (prose.length === 0) {
    if (others.some((word) => hasDigit(word) || isMissing(word))) return isWhole ? "bad" : "doubtful";
    return /\p{L}/u.test(text) ? "doubtful" : "foreign";
  }
  const hasOp = others.some((word) => records.ops.has(word));
  if (hasOp && others.some(isAddress)) return "bad";
  if (prose.length > 1) return records.ops.has(last) && last.length === 1 ? "doubtful" : "foreign";
  if (isWhole && records.words > 1 && others.some(isAddress) && !/^\p{L}{2,}:$/u.test(prose[0])) return "bad";
  if (prose[0].endsWith(":")) return "foreign";
  const hasPage = others.some((word) => hasDigit(word) && word.length >= records.digits);
  if (hasOp && (hasPage || words.length === records.words)) return "bad";
  const mayBeRecord = records.words > 1 ? hasPage && words.length <= records.words : hasDigit(words[0]);
  return mayBeRecord ? "doubtful" : "foreign";
}

export interface LineFormat extends Pick<TraceFormat, "name" | "summary"> {
  /** Matches the outline of a line. Its group captures the pages or addresses. */
  readonly pattern: RegExp;
  /** The fewest words that the pattern matches. */
  readonly words: number;
  /** What each matching line counts for, if not 1. */
  readonly weight?: number;
  /** Its lines are only numbers, so with commas between them they are more likely the rows of a table. */
  readonly needsSpaces?: boolean;
  /** A further test of the matches, for a format whose lines alone could be another's. */
  isPlausible?(matches: readonly RegExpExecArray[], sample: Sample, settings: TraceSettings): boolean;
  /** `numbers` are those that the pattern captured in the sample. */
  open(out: References, numbers: readonly string[], settings: TraceSettings, sample: Sample): LineFormatReader;
}

interface LineFormatReader extends Omit<LineReader, "recover"> {
  /** A line on which it gives no verdict is judged by its words. */
  recover?(text: string, isUnended: boolean): Verdict | undefined;
}

export function lineFormat(format: LineFormat): TraceFormat {
  const { name, summary, pattern, words, weight = 1, needsSpaces, isPlausible } = format;
  const matchesIn = (outlines: readonly string[]): RegExpExecArray[] =>
    outlines.map((line) => pattern.exec(line)).filter((match) => match !== null);
  return {
    name,
    summary,
    fit(sample, settings) {
      const { outlines, content } = sample;
      const matches = matchesIn(outlines.filter((_, i) => !needsSpaces || !/^\s*"?\w+"?[,;]/.test(content[i])));
      return matches.length > 0 && (isPlausible?.(matches, sample, settings) ?? true) ? weight * matches.length : 0;
    },
    read(input, out, sample, settings) {
      const matches = matchesIn(sample.outlines);
      const numbers = matches.flatMap((match) => match[1].split(" "));
      const reader = format.open(out, numbers, settings, sample);
      const records = {
        words,
        digits: numbers.reduce((least, number) => Math.min(least, number.length), numbers[0]?.length ?? 1),
        ops: new Set(matches.flatMap((match) => match.input.split(" ", words).filter(isOp))),
      };
      function recover(text: string, isUnended: boolean): Verdict {
        if (text.includes('"') && reader.read(lineOf(unquoted(text)))) return "understood";
        const own = reader.recover?.(text, isUnended);
        if (own) return own;
        if (pattern.test(outline(text))) {
          throw new BadRow(`${quote(text)} has a number that is too large, or not decimal; see --radix and --unit`);
        }
        const verdict = judgeLine(text, records, isUnended);
        if (verdict === "bad") throw new BadRow(`${quote(text)} is not in the ${name} format`);
        return verdict;
      }
      return readLines(name, input, { ...reader, recover }, out, settings);
    },
  };
}
