import { isComment, type Sample, type TraceFormat, unquoted } from "../format.js";
import { COMMENT_MARKS, isPlain } from "../line.js";
import { READ } from "../references.js";
import { BadRow } from "../skipped-lines.js";
import { addTextKey, type LineReader, readLines } from "../text.js";
import { areNames, quote, SHEET_ERROR } from "../words.js";

const SPACE = 0x20;
/** Fewer letters on a line could be a row of a table, such as `A W`. */
const MIN_LETTERS_IN_ROW = 4;
const IS_SHEET_ERROR = new RegExp(`^${SHEET_ERROR}$`);

const wordsOf = (text: string): string[] => text.split(/[\s,;[\]"]+/).filter((word) => word !== "");
const areLetters = (words: readonly string[]): boolean => words.every((word) => /^\p{L}$/u.test(word));
const isLetterRow = (words: readonly string[]): boolean => words.length >= MIN_LETTERS_IN_ROW && areLetters(words);

/** The keys on each line of the sample that holds some. */
function keysIn({ content }: Sample): string[][] {
  const lines = content.map(wordsOf);
  return lines.filter(lines.some(isLetterRow) ? areLetters : (words) => words.length === 1);
}

/** One key a line, compared as text; or a textbook's string of letters. All are reads. */
export const keys: TraceFormat = {
  name: "keys",
  summary: "text keys, one a line, or a string of letters: user:alpha",
  fit(sample, { unit }) {
    const lines = keysIn(sample);
    const all = lines.flat();
    // Any list of words would fit, so one must come again.
    const isTrace = areNames(all) && (new Set(all).size < all.length || (all.length > 2 && areLetters(all)));
    return unit === "keys" || (unit === undefined && isTrace) ? lines.length : 0;
  },
  read(input, out, sample, settings) {
    const lines = keysIn(sample);
    const hasRows = lines.some(isLetterRow);
    const [first, ...others] = lines.flat();
    if (settings.format === undefined && settings.unit === undefined) {
      const doubt = hasRows || others.includes(first) ? "" : `; if ${quote(first)} is a heading, put # before it`;
      out.notes.push(`the words were read as text keys, each one a page${doubt}`);
    }
    const isNamed = settings.format !== undefined;
    const reader: LineReader = {
      read(line) {
        const { bytes, at: start } = line;
        line.finish();
        if (hasRows || COMMENT_MARKS[bytes[start]] === 1 || !isPlain(bytes, start, line.at)) return false;
        for (let at = start; at < line.at; at++) if (bytes[at] === SPACE) return false;
        if (!isNamed && /[,;]/.test(String.fromCharCode(bytes[start], bytes[line.at - 1]))) return false;
        out.addObject(bytes, start, line.at, 0, READ);
        return true;
      },
      claims: (text) => isComment(text) && /^\s*(#|%|\/\/)\w\S*\s*$/.test(text) && out.count > 0,
      recover(text) {
        const key = unquoted(text).replace(/^[\s,;]+|(?<![\s,;])[\s,;]+$/g, "");
        const words = hasRows ? wordsOf(text) : [key];
        if (IS_SHEET_ERROR.test(key)) throw new BadRow(`${quote(key)} stands in place of a key`);
        if (isComment(text)) return "doubtful";
        if (hasRows ? !areLetters(words) : !isNamed && /\s/.test(key)) return "doubtful";
        for (const word of words) addTextKey(out, word, 0, READ);
        return "understood";
      },
    };
    return readLines("keys", input, reader, out, settings);
  },
};
