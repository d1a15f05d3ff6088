import { NONE } from "../../base/frame-list.js";
import type { Sample } from "../format.js";
import { type Line, lineOf } from "../line.js";
import { lineFormat } from "../line-format.js";
import { MAX_ACCESS_BYTES } from "../references.js";
import { BadRow } from "../skipped-lines.js";
import { most, quote } from "../words.js";

/** Lackey pads an address to eight digits, which tells its lines from the program's. */
const MIN_DIGITS = 8;
/** A record at the end of a line that the program had begun. */
const AFTER_OUTPUT = /(?:I {2}| [LSM] )[0-9a-f]{8,16},\d{1,5}$/;
/** A record as lackey punctuates it, however short its address. */
const PUNCTUATED = /^\s*"?[ILSM]\s+(0x)?[0-9a-fA-F]+,\s?\d+"?\s*$/;
/** What is left of a record: lackey's spacing before one word with a digit, or its address and size after a letter. */
const DAMAGED = /^(I {2}| [LSM] )(?=\S*\d)\S+\s*$|^\s*\S?\s+[0-9a-f]{8,16},\d/;
/** The same, where addresses need not be padded. */
const DAMAGED_SHORT = /^\s*[A-Z]\s+(?=\S*\d)\S+\s*$/;

/** Most lines are records as lackey punctuates them, and none starts with an R or a W. */
export function isPunctuatedAsLackey({ content }: Sample): boolean {
  return most(content, (line) => PUNCTUATED.test(line)) && !content.some((line) => /^\s*[RW]\s/.test(line));
}

/**
 * The output of `valgrind --tool=lackey --trace-mem=yes`: an instruction fetch, load, store or modify, with its address
 * and size. A modify is one write. Valgrind's own remarks and the program's output may lie anywhere.
 */
export const lackey = lineFormat({
  name: "lackey",
  summary: "valgrind --tool=lackey --trace-mem=yes:  S 1ffeffff78,8",
  pattern: /^[ILSM] ((?:0x)?[0-9a-fA-F]+) \d+$/,
  words: 3,
  isPlausible: (matches, sample) =>
    matches.some((match) => match[1].length >= MIN_DIGITS && !match[1].startsWith("0x")) ||
    isPunctuatedAsLackey(sample),
  open(out, numbers) {
    // A trace that was written by hand may have short addresses.
    const isPadded = numbers.filter((number) => number.length < MIN_DIGITS).length < 0.01 * numbers.length;
    const processes = new Set<string>();
    out.radix = 16;
    out.sizes = "their sizes";

    function read(line: Line): boolean {
      line.gap();
      const op = line.op();
      if (op === NONE || !line.gap()) return false;
      const start = line.at;
      if (!line.number(true) || (isPadded && line.at - start < MIN_DIGITS) || !line.gap()) return false;
      const bytes = line.count(MAX_ACCESS_BYTES);
      if (bytes === NONE || !line.ends()) return false;
      out.addAccess(line.high, line.low, bytes, op);
      return true;
    }

    return {
      isShared: true,
      read,
      claims(text) {
        const pid = /^==(\d+)==/.exec(text)?.[1];
        if (pid !== undefined && processes.size < 2) processes.add(pid);
        // The program's output may start as a comment does. A record after a lone mark has been commented out.
        return AFTER_OUTPUT.test(text.slice(-40)) && !/^\s*\S\S?\s*[ILSM]\s+\w+,\d+$/.test(text);
      },
      recover(text, isUnended) {
        const record = AFTER_OUTPUT.exec(text.slice(-40));
        if ((record && read(lineOf(record[0]))) || /^SB [0-9a-f]+$/.test(text)) return "understood";
        const start = text.slice(0, 100);
        const isCut = isUnended && !/,\d/.test(text);
        if (isCut || !(record || DAMAGED.test(start) || (!isPadded && DAMAGED_SHORT.test(start)))) return "foreign";
        if (/^\s*[ILSM]\s+[0-9a-f]*,?$/.test(start)) return "doubtful";
        throw new BadRow(`${quote(text)} is not in the lackey format`);
      },
      finish() {
        if (processes.size < 2) return;
        out.notes.push(
          "several processes wrote this trace, and their pages are mixed; give valgrind --log-file=%p.trace",
        );
      },
    };
  },
});
