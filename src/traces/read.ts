/** Reads a trace from a stream of bytes or a short string, and tells its format by its content. */

import { sumBy } from "../base/arrays.js";
import { lookUp } from "../base/component.js";
import { InputError } from "../base/errors.js";
import { ByteStream, TraceError } from "./byte-stream.js";
import { decompressed } from "./decompress.js";
import { cleanLine, SAMPLE_BYTES, type Sample, sampleOf, type TraceFormat } from "./format.js";
import { TRACE_FORMATS } from "./formats/index.js";
import { References } from "./references.js";
import type { ReferenceSink, Trace, TraceRead, TraceSettings } from "./trace.js";
import { quote } from "./words.js";

/** Binary files that hold a trace, by what they have at an offset, with the command that gives it as text. */
const WRAPPED = [
  { magic: "PERFILE2", offset: 0, command: "perf script -F +pid,+addr -i" },
  { magic: "\x17\x08Dtracing", offset: 0, command: "trace-cmd report -i" },
  { magic: "\x07tae", offset: 0, command: "blkparse -i" },
  { magic: "ustar", offset: 257, command: "tar -xOf" },
];
const TABLE_FLAGS = {
  column: "--column",
  opColumn: "--op-column",
  writes: "--writes",
  spaceColumn: "--space-column",
  sizeColumn: "--size-column",
  sizeUnit: "--size-unit",
} as const;

function unknownFormat({ isBinary, bytes, content }: Sample): TraceError {
  const see = "in no known trace format; `faultline list` describes them";
  if (content.length > 0) {
    const flag = /\S[\s,;|]+\S/.test(content[0]) ? "--column" : "--format keys";
    return new TraceError(`it holds no references: ${quote(content[0])} is ${see}; for text keys, give ${flag}`);
  }
  if (!isBinary && !bytes.includes(0)) return new TraceError("it holds no references");
  const wrapped = WRAPPED.find(
    ({ magic, offset }) => bytes.toString("latin1", offset, offset + magic.length) === magic,
  );
  const way =
    wrapped && `not a trace itself; pipe in the output of \`${wrapped.command} FILE\`, and give - as the trace`;
  return new TraceError(`it is binary, and ${way ?? see}`);
}

function detect(sample: Sample, settings: TraceSettings): TraceFormat {
  if (settings.format !== undefined) {
    const format = lookUp("trace format", TRACE_FORMATS, settings.format, ["format"]);
    if (sample.isBinary && !format.isBinary)
      throw new TraceError(`it is binary, and the ${format.name} format is text`);
    return format;
  }
  let [best, bestFit] = [TRACE_FORMATS[0], 0];
  for (const format of TRACE_FORMATS) {
    const fit = format.fit(sample, settings);
    if (fit > bestFit) [best, bestFit] = [format, fit];
    // Only a table that is asked for could do better than to explain every line.
    if (bestFit > 0 && bestFit >= sample.lines.length && settings.column === undefined) break;
  }
  if (bestFit > 0) return best;
  throw unknownFormat(sample);
}

/** Names the flags for tables that were given for another format. */
function noteIgnored({ name, isTable }: TraceFormat, settings: TraceSettings, notes: string[]): void {
  if (isTable) return;
  for (const [key, flag] of Object.entries(TABLE_FLAGS)) {
    const value = settings[key as keyof typeof TABLE_FLAGS] ?? "none";
    if (value !== "none") notes.push(`${flag} was ignored: the ${name} format has no columns; see --format csv`);
  }
}

/** Reads a trace from any source of bytes. `name` stands for it in errors. */
export async function readTrace(
  name: string,
  bytes: AsyncIterable<Uint8Array>,
  settings: TraceSettings,
  sink: ReferenceSink,
): Promise<TraceRead> {
  const packed = new ByteStream(bytes);
  let input = packed;
  try {
    input = await decompressed(packed);
    const sample = sampleOf(await input.peek(SAMPLE_BYTES));
    const format = detect(sample, settings);
    const out = new References(sink, settings);
    noteIgnored(format, settings, out.notes);
    await format.read(input, out, sample, settings);
    if (out.count === 0) throw new TraceError(`it holds no references in the ${format.name} format`);
    return out.finish(format.name);
  } catch (error) {
    throw error instanceof TraceError ? new InputError(`${name}: ${error.message}`) : error;
  } finally {
    if (input !== packed) await input.close();
  }
}

async function* bytesOf(text: string): AsyncGenerator<Uint8Array> {
  yield Buffer.from(text);
}

/** An `r` or a `w` after a page. A name may end in either letter, so there it needs the colon. */
const ACCESS_SUFFIX = /(?:(?<=^\d[\da-fx]*):?|(?<=.):)([rw])$/i;

/** A reference string as a textbook gives it: numbers, or else names such as A, B, C. `1w` or `A:w` is a write. */
export function referenceString(pages: string | readonly (string | number)[], settings: TraceSettings = {}): Trace {
  const given = cleanLine(String(pages))
    .split(/[\s,;[\]]+/)
    .filter((word) => word !== "");
  const words = given.map((word) => word.replace(ACCESS_SUFFIX, ""));
  const writes = given.map((word) => Number(ACCESS_SUFFIX.exec(word)?.[1].toLowerCase() === "w"));
  const areNames = settings.radix !== "hex" && /^\p{L}/u.test(words[0] ?? "");
  const digits = settings.radix === "hex" ? /^(0x)?[0-9a-f]+$/i : /^(\d+|0x[0-9a-f]+)$/i;
  const odd = words.find((word) => !(areNames ? /^\p{L}[\p{L}\d_]*$/u : digits).test(word));
  if (odd !== undefined || words.length === 0) {
    throw new InputError(
      `pages: ${quote(odd ?? "")} is not a page ${areNames ? "name" : "number"}; try 7,0,1,2 or A,B,C, and 7w or A:w for a write`,
    );
  }
  const numbers = new Map([...new Set(words)].map((name, index) => [name, index]));
  const text = (areNames ? words.map((word) => numbers.get(word)) : words).join("\n");
  const notation: TraceSettings = { ...settings, format: "list", unit: (!areNames && settings.unit) || "pages" };
  return async (sink) => {
    let position = 0;
    const read = await readTrace("pages", bytesOf(text), notation, (references, pageCount) => {
      for (let i = 0; i < references.length; i++) references[i] |= writes[position++];
      sink(references, pageCount);
    });
    read.summary.writes = sumBy(writes, Number);
    const names = [...numbers.keys()];
    return areNames ? { ...read, nameOf: (page) => names[page] } : read;
  };
}
