/** What a trace format is, and the sample by which it is recognised. */
import { decodeText, plainSpaces } from "../base/text.js";
import type { ByteStream } from "./byte-stream.js";
import type { References } from "./references.js";
import type { TraceSettings } from "./trace.js";
import { SHEET_ERROR } from "./words.js";

export const SAMPLE_BYTES = 1 << 18;
const MAX_SAMPLE_LINES = 1000;
/** Patterns see no more of a line than this. */
export const MAX_MATCHED_LENGTH = 1000;
/** A file with more control characters so near its start is binary. A traced program's output may bring some later. */
const MAX_STRAY_CONTROLS = 4;
const START_LENGTH = 512;

/** The start of a trace. */
export interface Sample {
  readonly bytes: Buffer;
  readonly isBinary: boolean;
  /** Its whole lines, cleaned, but for blank ones. None if it is not text. */
  readonly lines: readonly string[];
  /** Those that are not comments either. */
  readonly content: readonly string[];
  /** The outline of each of those. */
  readonly outlines: readonly string[];
}

export interface TraceFormat {
  readonly name: string;
  /** One line for `faultline list`. */
  readonly summary: string;
  readonly isBinary?: boolean;
  /** It has columns, which flags can name. */
  readonly isTable?: boolean;
  /** How many lines of the sample it explains. A binary format gives Infinity or 0. */
  fit(sample: Sample, settings: TraceSettings): number;
  read(input: ByteStream, out: References, sample: Sample, settings: TraceSettings): Promise<void>;
}

/** What a line counts for in a format that almost any numbers fit, so that a stricter one wins despite some bad lines. */
export const LOOSE_FIT = 2 / 3;

/** Takes out what editors and web pages put into a line unseen. */
export function cleanLine(line: string): string {
  if (!/[^\t -~]/.test(line)) return line;
  return plainSpaces(line.replace(/\p{Cf}/gu, "").replaceAll("\x1a", ""));
}

/** A row of empty cells is blank too. */
export function isBlank(line: string): boolean {
  return /^[\s,;"[\]]*$/.test(line);
}

const COMMENT = new RegExp(`^[\\s"]*(?!${SHEET_ERROR})([#*%]|//|==|--|sep=)`);

/** Takes in LIRS's `*` checkpoints, Valgrind's `==pid==` and `--pid--`, and a spreadsheet's `sep=`. */
export function isComment(line: string): boolean {
  return COMMENT.test(line);
}

/** Drops the quotation marks that a spreadsheet adds. */
export const unquoted = (text: string): string => text.replaceAll('"', " ");

/** What patterns are matched against: the line without its comment, with one space for each gap. */
export function outline(text: string): string {
  const words = unquoted(text.slice(0, MAX_MATCHED_LENGTH))
    .replace(/(#|\/\/).*/, "")
    .split(/[ \t,;[\]]+/);
  return (text.length > MAX_MATCHED_LENGTH && words.length > 3 ? words.slice(0, -1) : words).join(" ").trim();
}

/** Text has few control characters, but for a terminal's; and UTF-16 without a mark has few characters beyond ASCII. */
function looksBinary(bytes: Buffer, start: string): boolean {
  const controls = [...start].filter((each) => each < " " && !"\x07\b\t\n\f\x1a\x1b".includes(each)).length;
  const isUnmarkedUtf16 = bytes[0] === 0 || bytes[1] === 0;
  return (
    controls > MAX_STRAY_CONTROLS ||
    ((isUnmarkedUtf16 || controls > 0) && [...start].filter((each) => each > "~").length > start.length / 3)
  );
}

export function sampleOf(bytes: Buffer): Sample {
  const text = decodeText(bytes);
  const isBinary = looksBinary(bytes, text.slice(0, START_LENGTH));
  const all = isBinary ? [] : text.split("\n", MAX_SAMPLE_LINES + 1);
  const unblank = all.map(cleanLine).filter((line) => !isBlank(line));
  const isLastCut = bytes.length === SAMPLE_BYTES && unblank.filter((line) => !isComment(line)).length > 1;
  const lines = isLastCut && unblank[unblank.length - 1].length < 4096 ? unblank.slice(0, -1) : unblank;
  const content = lines.filter((line) => !isComment(line));
  return { bytes, isBinary, lines, content, outlines: content.map(outline) };
}
