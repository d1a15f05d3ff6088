/** What the text formats share: encodings, line ends, comments, and the slow path for a line that is not tidy. */
import { encodingOf, UNDECODABLE } from "../base/text.js";
import { formatSize } from "../base/units.js";
import { type ByteStream, PIECE_BYTES, TraceError } from "./byte-stream.js";
import { cleanLine, isBlank, isComment } from "./format.js";
import { CR, isSeparator, LF, Line, lineOf } from "./line.js";
import type { References } from "./references.js";
import { BadRow, SkippedLines, type Verdict } from "./skipped-lines.js";
import type { TraceSettings } from "./trace.js";
import { quote } from "./words.js";

const MAX_LINE_BYTES = 1 << 20;

export interface LineReader {
  /** Reads the references on a line, or gives false and reads none. This is the hot path. */
  read(line: Line): boolean;
  /** Reads some whole lines before `end`, faster than `read` can, and says how many. */
  readMany?(line: Line, end: number): number;
  /** Has the last word on a line that `read` refused, and may read it or throw a BadRow. Only the last can be unended. */
  recover(text: string, isUnended: boolean): Verdict;
  /** Sees each line that starts as a comment does, and gives true if it is none. */
  claims?(text: string): boolean;
  /** Leaves notes, after the last line. */
  finish?(): void;
  /** Where the last whole record of `bytes` ends, if not at the last line end. */
  lastBreak?(bytes: Buffer): number;
  /** The references of a line are independent, so a line of any length can be read in parts. */
  readonly isDivisible?: boolean;
  /** Another program writes to the same stream, so most lines may be foreign. */
  readonly isShared?: boolean;
}

/** Adds a key from the slow path. Bytes that are not Unicode have all become one character there, and would be confused. */
export function addTextKey(out: References, key: string, bytes: number, op: number): void {
  if (key.includes(UNDECODABLE)) throw new BadRow(`the key ${quote(key)} is not Unicode; save the file as UTF-8`);
  const text = Buffer.from(key);
  out.addObject(text, 0, text.length, bytes, op);
}

async function* utf8Pieces(input: ByteStream): AsyncGenerator<Buffer> {
  const encoding = encodingOf(await input.peek(2));
  const decoder = new TextDecoder(encoding);
  for await (const piece of input.pieces(PIECE_BYTES)) {
    yield encoding === "utf-8" ? piece : Buffer.from(decoder.decode(piece, { stream: true }));
  }
}

/** The length of the whole lines in `bytes`. Carriage returns at the very end wait for their line feed. */
export function afterLastLine(bytes: Buffer): number {
  let end = bytes.length;
  while (bytes[end - 1] === CR) end--;
  while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
  return end;
}

class TextReading {
  private lineNumber = 1;
  private readLines = 0;
  /** The last piece is being read, and it has no line end of its own. */
  private endsUnended = false;

  constructor(
    private readonly reader: LineReader,
    private readonly out: References,
    private readonly skipped: SkippedLines,
  ) {}

  async readAll(input: ByteStream): Promise<void> {
    let rest: Buffer = Buffer.alloc(0);
    for await (const piece of utf8Pieces(input)) {
      const bytes = Buffer.concat([rest, piece]);
      const end = this.reader.lastBreak?.(bytes) ?? afterLastLine(bytes);
      this.readPiece(bytes, end);
      rest = bytes.subarray(end);
      if (rest.length > MAX_LINE_BYTES) rest = this.readPartOfLine(rest);
    }
    // A stray quotation mark may have held whole lines back.
    const whole = rest[rest.length - 1] === CR || rest[rest.length - 1] === LF;
    this.endsUnended = !whole && rest.length > 0;
    this.readPiece(Buffer.concat([rest, Buffer.of(LF)]), this.endsUnended ? rest.length + 1 : rest.length);
    this.skipped.finish(this.reader.isShared ? Number.POSITIVE_INFINITY : this.readLines);
    this.reader.finish?.();
  }

  /** Gives a limit that a line passes that line's number. */
  private readPiece(bytes: Buffer, end: number): void {
    try {
      this.readWholeLines(bytes, end);
    } catch (error) {
      throw error instanceof TraceError && !/^line \d/.test(error.message) ? this.lineError(error.message) : error;
    }
    this.skipped.settle();
  }

  private readWholeLines(bytes: Buffer, end: number): void {
    const line = new Line(bytes);
    const { reader } = this;
    for (let isTidy = true; line.at < end; this.lineNumber++) {
      if (isTidy && reader.readMany) {
        const count = reader.readMany(line, end);
        this.lineNumber += count;
        this.readLines += count;
        if (line.at >= end) break;
        isTidy = count > 0;
      }
      const start = line.at;
      const wasRead = reader.read(line);
      line.finish();
      if (wasRead) this.readLines++;
      else this.reconsider(bytes.toString("utf8", start, line.at), this.endsUnended && line.at === end - 1);
      while (bytes[line.at] === CR) line.at++;
      line.take(LF);
    }
  }

  /** Reads a line that is too long as far as its last gap, and gives the rest. */
  private readPartOfLine(bytes: Buffer): Buffer {
    const isPlain = this.reader.isDivisible && !/[#*%/]/.test(bytes.toString("latin1"));
    const gap = isPlain ? bytes.findLastIndex(isSeparator) : -1;
    if (gap < 0 || bytes.length - gap > MAX_LINE_BYTES) {
      throw this.lineError(`it is longer than the limit of ${formatSize(MAX_LINE_BYTES)}`);
    }
    bytes[gap] = LF;
    this.readPiece(bytes, gap + 1);
    this.lineNumber--;
    return bytes.subarray(gap + 1);
  }

  /** The slow path: a line that is blank, a comment, untidy, damaged or foreign. */
  private reconsider(raw: string, isUnended: boolean): void {
    const { reader, out, skipped, lineNumber } = this;
    const text = cleanLine(raw);
    const before = out.count;
    skipped.settle();
    try {
      const isEmpty = isBlank(text) || (isComment(text) && !reader.claims?.(text));
      const isDone = isEmpty || (text !== raw && reader.read(lineOf(text)));
      const verdict = isDone ? "understood" : reader.recover(text, isUnended);
      skipped.settle();
      skipped.add(lineNumber, text, verdict);
    } catch (error) {
      if (!(error instanceof BadRow)) throw error;
      skipped.addBad(lineNumber, error.message);
    }
    if (out.count > before) this.readLines++;
    else out.skippedLines++;
  }

  private lineError(complaint: string): TraceError {
    return new TraceError(`line ${this.lineNumber}: ${complaint}`);
  }
}

export function readLines(
  name: string,
  input: ByteStream,
  reader: LineReader,
  out: References,
  { skipBadRows = false }: TraceSettings,
): Promise<void> {
  return new TextReading(reader, out, new SkippedLines(name, out, skipBadRows)).readAll(input);
}
