/** The fast lane for the rows of a table, which works on their bytes and allocates nothing. */
import { NONE } from "../../base/frame-list.js";
import { COMMENT_MARKS, CR, isPlain, LF, type Line } from "../line.js";
import { Names } from "../names.js";
import { READ, type References } from "../references.js";
import { afterLastLine } from "../text.js";
import type { Columns } from "./columns.js";
import type { Table } from "./layout.js";
import { NO_ACCESS, type OpColumn } from "./ops.js";
import type { RowJudge } from "./row-judge.js";

const QUOTE = 0x22;
const SPACE = 0x20;
const SLASH = 0x2f;
const HASH = 0x23;
const ONE_BYTE_CELLS = 1 << 8;
const UNKNOWN = -2;
/** The cells of a tidy row that name its space are no longer than this together. */
const MAX_SPACE_BYTES = 256;

/** Where the quoted part of a cell ends. A quotation mark that nothing closes at a cell's end is an ordinary byte. */
function afterQuotes(bytes: Buffer, start: number, delimiter: number): number {
  let at = start;
  while (bytes[at] === QUOTE) {
    at = bytes.indexOf(QUOTE, at + 1) + 1;
    if (at === 0) return start;
  }
  let next = at;
  while (bytes[next] === SPACE && delimiter !== SPACE) next++;
  return bytes[next] === delimiter || bytes[next] === LF || bytes[next] === CR ? at : start;
}

/** Moves to the end of the cell. A quoted one may hold delimiters and line ends. */
function skipCell(line: Line, delimiter: number): void {
  const { bytes } = line;
  let { at } = line;
  if (bytes[at] === QUOTE) at = afterQuotes(bytes, at, delimiter);
  while (bytes[at] !== delimiter && bytes[at] !== LF && bytes[at] !== CR) at++;
  line.at = at;
}

/** The first bytes that send a line to the slow path: a comment's, or a letter that starts no row of the sample. */
function oddStarts({ firstCells, startsWithNumber }: RowJudge, { key }: Columns): Uint8Array {
  // A key is checked anyway, and where rows start with any word, messages start with a capital.
  const letters = key === 0 ? /$^/ : startsWithNumber ? /[a-z]/i : /[A-Z]/;
  const odd = Uint8Array.from(COMMENT_MARKS, (isMark, byte) =>
    Number(isMark === 1 || letters.test(String.fromCharCode(byte))),
  );
  for (const cell of firstCells) if (!/^(#|\/\/|total)/i.test(cell)) odd[cell.charCodeAt(0)] = 0;
  return odd;
}

/** Steps back from the last line end while it lies within a quoted cell. */
export function lastBreak(bytes: Buffer): number {
  const end = afterLastLine(bytes);
  let safe = end;
  for (let open = bytes.indexOf(QUOTE), close = 0; open >= 0 && open < end; open = bytes.indexOf(QUOTE, close + 1)) {
    close = bytes.indexOf(QUOTE, open + 1);
    if (close >= 0 && close < end) continue;
    safe = afterLastLine(bytes.subarray(0, open));
    break;
  }
  return safe > 0 ? safe : end;
}

/** Remembers the meaning of each cell in a column of operations. Gives NONE for one that the slow path must see. */
function opCache({ opOf }: OpColumn): (bytes: Buffer, start: number, end: number) => number {
  const short = new Int8Array(ONE_BYTE_CELLS + (1 << 16)).fill(UNKNOWN);
  const names = new Names("operations", 1 << 16, 1 << 24);
  const byNumber: number[] = [];

  function byName(bytes: Buffer, start: number, end: number): number {
    const number = names.numberOf(bytes, start, end);
    if (number === byNumber.length) {
      const op = isPlain(bytes, start, end) ? opOf(bytes.toString("latin1", start, end)) : NONE;
      byNumber.push(op === NO_ACCESS ? NONE : op);
    }
    return byNumber[number];
  }

  return (bytes, start, end) => {
    const length = end - start;
    if (length !== 1 && length !== 2) return byName(bytes, start, end);
    const packed = length === 1 ? bytes[start] : ONE_BYTE_CELLS + (bytes[start] << 8) + bytes[start + 1];
    if (short[packed] === UNKNOWN) short[packed] = byName(bytes, start, end);
    return short[packed];
  };
}

/**
 * Makes the reader of tidy rows. It leaves the cursor at the end of the row, even of one that it refuses. Banners come
 * before the first reference, so until then it refuses every line.
 */
export function tidyRowReader(
  table: Table,
  columns: Columns,
  judge: RowJudge,
  out: References,
): (line: Line) => boolean {
  const { width, labels } = table;
  const { key, notation, size, sizeBytes, needsSize, spaces } = columns;
  const delimiter = table.delimiter.charCodeAt(0);
  const numberColumn = notation ? key : NONE;
  const isHex = notation?.isHex === true;
  const opColumn = columns.ops.column;
  const opAt = opCache(columns.ops);
  const odd = labels ? new Uint8Array(256).fill(1) : oddStarts(judge, columns);
  /** Some cells are kept as text, and these say where each cell of the row starts and ends. */
  const hasText = !notation || spaces.length > 0;
  const starts = new Int32Array(width);
  const ends = new Int32Array(width);
  const space = new Uint8Array(MAX_SPACE_BYTES);

  const isTidyText = (bytes: Buffer, column: number): boolean =>
    bytes[starts[column]] !== HASH && isPlain(bytes, starts[column], ends[column]);

  function enterSpace(bytes: Buffer): boolean {
    let length = 0;
    for (const column of spaces) {
      if (length + ends[column] - starts[column] >= MAX_SPACE_BYTES || !isTidyText(bytes, column)) return false;
      for (let at = starts[column]; at < ends[column]; at++) space[length++] = bytes[at];
      space[length++] = SLASH;
    }
    if (length > 0) out.enter(space, 0, length - 1);
    return true;
  }

  return (line) => {
    const { bytes } = line;
    if (delimiter === SPACE) while (bytes[line.at] === SPACE) line.at++;
    let isTidy = odd[bytes[line.at]] === 0;
    let op = READ;
    let amount = 0;
    let column = 0;
    for (; ; column++) {
      const start = line.at;
      let numberEnd = NONE;
      if (column === numberColumn) {
        if (line.number(isHex)) numberEnd = line.at;
      } else if (column === size) {
        amount = line.count(Number.MAX_SAFE_INTEGER);
        if (amount !== NONE) numberEnd = line.at;
      }
      skipCell(line, delimiter);
      if (column === numberColumn || (needsSize && column === size)) isTidy &&= line.at === numberEnd;
      else if (column === opColumn && isTidy) op = opAt(bytes, start, line.at);
      if (hasText && column < width) {
        starts[column] = start;
        ends[column] = line.at;
      }
      if (!line.take(delimiter)) break;
      if (delimiter === SPACE) while (bytes[line.at] === SPACE) line.at++;
    }
    if (!isTidy || op === NONE || column + 1 !== width || out.count === 0) return false;
    if (hasText && !((notation || isTidyText(bytes, key)) && enterSpace(bytes))) return false;
    if (!notation) out.addObject(bytes, starts[key], ends[key], amount * sizeBytes, op);
    else if (size === NONE) notation.add(line.high, line.low, op);
    else notation.addSized(line.high, line.low, amount * sizeBytes, op);
    return true;
  };
}
