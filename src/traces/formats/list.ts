import { TraceError } from "../byte-stream.js";
import { LOOSE_FIT, type Sample, type TraceFormat } from "../format.js";
import { type Line, lineOf } from "../line.js";
import { lineFormat } from "../line-format.js";
import { Notation } from "../notation.js";
import { READ } from "../references.js";
import { BadRow } from "../skipped-lines.js";
import { readTidyLines } from "../tidy-lines.js";
import { isName, isNumber, isNumeric, isProse, most, NUMBER, quote } from "../words.js";

const THOUSANDS = /^[1-9]\d{0,2}([, ]\d{3})+$/;
/** Programs that read a list until they meet this are common in courses. */
const END_MARK = /(?:^|[\s,;"])-1[\s,;"\]]*$/;

/** Whether two columns keep to ranges of their own, as a wrapped list's would not. */
function areColumns(rows: readonly string[][]): boolean {
  const ranges = rows[0].slice(0, 64).map((_, column) => {
    const values = rows.map((row) => Number.parseInt(row[column], 16));
    return [Math.min(...values), Math.max(...values)];
  });
  return (
    rows.length >= Math.max(3, rows[0].length) && ranges.some(([, top]) => ranges.some(([bottom]) => top < bottom))
  );
}

/** Stops at, or notes, lines of several numbers that could be something else. */
function checkRows({ content, outlines }: Sample, notes: string[]): void {
  const isRow = (line: string): boolean => /^\d\S* \d/.test(line);
  const lines = content.filter((_, i) => isRow(outlines[i])).map((line) => line.replaceAll('"', "").trim());
  if (content.length > 1 && lines.length > 0 && lines.every((row) => THOUSANDS.test(row))) {
    throw new TraceError(
      `${quote(lines[0])} may be one number or several; take the separators out, or give --format list`,
    );
  }
  const rows = outlines.filter(isRow).map((line) => line.split(" "));
  const width = rows.map((row) => row.length).sort((a, b) => a - b)[rows.length >> 1];
  const even = rows.filter((row) => row.length === width);
  if (even.length < 2 || even.length <= rows.length / 2) return;
  if (even.length > outlines.length / 2 && (width === 2 || areColumns(even))) {
    const ways = "give --column with its number, or --format list if every number is a page";
    throw new TraceError(`which column holds the page or address in rows such as ${quote(even[0].join(" "))}? ${ways}`);
  }
  notes.push("every number was read as a reference; if the lines are rows of a table, give --column");
}

const wholeNumbers = lineFormat({
  name: "list",
  summary: "page numbers, one a line or with commas or spaces between",
  pattern: new RegExp(`^(${NUMBER}(?: ${NUMBER})*)(?: -1)?$`, "i"),
  words: 1,
  weight: LOOSE_FIT,
  open(out, numbers, settings, sample) {
    if (settings.format === undefined) checkRows(sample, out.notes);
    const notation = new Notation(out, numbers, settings);
    const next = (line: Line): boolean => line.number(notation.isHex) && (line.gap() || line.ends());

    /** Looks over the whole line first, so that a line is read whole or not at all. */
    function readSeveral(line: Line, start: number): boolean {
      while (!line.ends()) if (!next(line)) return false;
      for (line.at = start; !line.ends() && next(line); ) notation.add(line.high, line.low, READ);
      return true;
    }

    return {
      isDivisible: true,
      readMany: (line, end) => readTidyLines(line, end, notation, false),
      read(line) {
        line.gap();
        const start = line.at;
        if (!next(line)) return false;
        if (!line.ends()) return readSeveral(line, start);
        notation.add(line.high, line.low, READ);
        return true;
      },
      recover(text) {
        const mark = END_MARK.exec(text.slice(-20))?.[0];
        if (mark !== undefined) {
          const before = lineOf(text.slice(0, -mark.length));
          before.gap();
          if (readSeveral(before, before.at) && out.count > 0) return "end";
        }
        const words = text
          .replace(/\s(#\s|\/\/).*/, "")
          .split(/[\s,;[\]"]+/)
          .filter((word) => word !== "");
        const stray = words.find((word) => !isNumber(word));
        if (stray === undefined || !most(words, (word) => /^-?\d/.test(word) && !isProse(word))) return undefined;
        const way = isName(stray) ? "give --unit keys if each line is a key" : "put # before the line";
        throw new BadRow(`${quote(stray)} is not a whole number; mend it, or ${way}`);
      },
    };
  },
});

/** The page lists of textbooks and of the LIRS paper: numbers, one a line or with gaps between. All are reads. */
export const list: TraceFormat = {
  ...wholeNumbers,
  fit(sample, settings) {
    // A line of numbers with a bad one among them is a list's too, whose error then names that one.
    const isFlawed = (words: string[]): boolean =>
      words.some((word) => !isNumber(word)) && (words.length > 3 ? most(words, isNumeric) : words.every(isNumeric));
    const isOneLine = sample.outlines.filter((line) => /\d/.test(line)).length === 1;
    const hasFlawed = isOneLine && sample.outlines.some((line) => isFlawed(line.split(" ")));
    return Math.max(wholeNumbers.fit(sample, settings), hasFlawed ? 0.9 * LOOSE_FIT : 0);
  },
};
