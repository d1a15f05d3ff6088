/** The logs of tracing tools, in which the lines that hold references lie among many others. */
import { MAX_MATCHED_LENGTH, type Sample, type TraceFormat, unquoted } from "./format.js";
import { type Line, lineOf } from "./line.js";
import type { References } from "./references.js";
import { BadRow } from "./skipped-lines.js";
import { readLines } from "./text.js";
import type { TraceSettings } from "./trace.js";
import { quote } from "./words.js";

/** Fewer of a tool's lines than this may be a remark in another trace. */
const LINES_THAT_CONVINCE = 3;

export interface LogReader {
  /** Reads a line that has the mark, or passes over it. Gives false if it cannot be read. */
  read(text: string): boolean;
  /** Leaves notes, after the last line. */
  finish?(): void;
}

export interface LogFormat extends Pick<TraceFormat, "name" | "summary"> {
  /** Every line that holds a reference has this, and no line of another format does. */
  readonly mark: RegExp;
  /** What may be left of such a line when its mark is damaged. */
  readonly remains?: RegExp;
  /** The tool's own lines that hold no reference. They are skipped without a note. */
  readonly others: RegExp;
  /** Its lines may be read as a table's rows too, so `--column` asks for that. */
  readonly isTabular?: boolean;
  /** `lines` are those of the sample that have the mark. */
  open(out: References, lines: readonly string[], sample: Sample): LogReader;
}

/** Reads a number of up to 64 bits. */
export function wholeNumber(text: string, isHex: boolean): Line {
  const line = lineOf(text);
  if (line.number(isHex) && line.ends()) return line;
  throw new BadRow(`${quote(text)} is not a whole number of up to 64 bits`);
}

const start = (text: string): string => unquoted(text.slice(0, MAX_MATCHED_LENGTH));

export function logFormat({ name, summary, mark, remains, others, isTabular, open }: LogFormat): TraceFormat {
  const marked = ({ content }: Sample): string[] => content.map(start).filter((line) => mark.test(line));
  return {
    name,
    summary,
    fit(sample: Sample, { column }: TraceSettings) {
      if (isTabular && column !== undefined) return 0;
      if (marked(sample).length === 0) return 0;
      const own = sample.content.filter((line) => mark.test(start(line)) || others.test(start(line))).length;
      if (own > sample.content.length / 2) return sample.content.length + 2;
      return own >= LINES_THAT_CONVINCE ? own : 0;
    },
    read(input, out, sample, settings) {
      const reader = open(out, marked(sample), sample);
      function recover(whole: string, isUnended: boolean) {
        const text = start(whole);
        const isMarked = mark.test(text);
        if (!isMarked && !remains?.test(text)) return others.test(text) ? "understood" : "foreign";
        if (isMarked && reader.read(text)) return "understood";
        if (isUnended) return "foreign";
        throw new BadRow(`${quote(text.trim().replace(/\s+/g, " "))} is not in the ${name} format`);
      }
      const lines = { read: () => false, recover, finish: reader.finish, isShared: true };
      return readLines(name, input, lines, out, settings);
    },
  };
}
