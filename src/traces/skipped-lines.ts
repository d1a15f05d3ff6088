/** The account of a text trace's lines that gave no reference. One that should have given one stops the reading. */
import { counted, formatCount } from "../base/units.js";
import { TraceError } from "./byte-stream.js";
import type { References } from "./references.js";
import { quote } from "./words.js";

/** A line holds a reference that cannot be read. The message goes after the line's number. */
export class BadRow extends Error {}

/**
 * What a line is, if not a bad row:
 *
 * - `understood`: it was read, or the format says that it holds no reference.
 * - `foreign`: a banner, a program's output, or a last line that was cut short.
 * - `doubtful`: a bad row if references come before and after it, and otherwise foreign.
 * - `end`: it was read up to a -1, after which no reference may come.
 */
export type Verdict = "understood" | "foreign" | "doubtful" | "end";

/** Some lines of one kind. Only the first is remembered. */
class Tally {
  count = 0;
  line = 0;
  text = "";

  add(line: number, text: string, count = 1): void {
    if (this.count === 0 || line < this.line) [this.line, this.text] = [line, text];
    this.count += count;
  }

  get others(): string {
    return this.count > 1 ? ", …" : "";
  }
}

export class SkippedLines {
  private readonly foreign = new Tally();
  private readonly bad = new Tally();
  /** The doubtful lines since the last reference, and how many references came before them. */
  private readonly doubtful = new Tally();
  private readonly ends = new Tally();
  private referencesBeforeDoubt = 0;

  constructor(
    private readonly format: string,
    private readonly out: References,
    private readonly skipsBadRows: boolean,
  ) {}

  add(line: number, text: string, verdict: Verdict): void {
    if (verdict === "understood") return;
    const isOpen = verdict !== "foreign" && this.out.count > 0;
    (verdict === "end" ? this.ends : isOpen ? this.doubtful : this.foreign).add(line, text);
    if (isOpen) this.referencesBeforeDoubt = this.out.count;
  }

  addBad(line: number, complaint: string, count = 1): void {
    if (!this.skipsBadRows) throw new TraceError(`line ${line}: ${complaint}; --skip-bad-rows skips such rows`);
    this.bad.add(line, complaint, count);
  }

  /** Doubtful lines become bad rows once a reference has followed them. */
  settle(): void {
    const { doubtful, ends, format } = this;
    if (doubtful.count + ends.count === 0 || this.out.count === this.referencesBeforeDoubt) return;
    if (ends.count > 0) this.addBad(ends.line, '"-1" is not a page, and references follow it', ends.count);
    const complaint = `${quote(doubtful.text)} stands among references, but is not in the ${format} format`;
    if (doubtful.count > 0) this.addBad(doubtful.line, complaint, doubtful.count);
    doubtful.count = ends.count = 0;
  }

  /** Leaves the notes. More than `mostForeign` foreign lines mean that the format is the wrong one. */
  finish(mostForeign: number): void {
    const { foreign, bad, doubtful, format, out } = this;
    if (doubtful.count > 0) foreign.add(doubtful.line, doubtful.text, doubtful.count);
    const first = `line ${foreign.line}, ${quote(foreign.text)}`;
    if (foreign.count > mostForeign + bad.count) {
      throw new TraceError(`most lines are not in the ${format} format, such as ${first}; see --format`);
    }
    if (foreign.count > 0) {
      const which = foreign.count === 1 ? "a line that is" : `${formatCount(foreign.count)} lines that are`;
      out.notes.push(`skipped ${which} not in the ${format} format: ${first}${foreign.others}`);
    }
    if (this.ends.count > 0) out.notes.push(`the -1 on line ${this.ends.line} was taken for the end of the list`);
    if (bad.count > 0) {
      const [cause] = bad.text.split(/; (?=[^"]*$)/);
      out.notes.push(`skipped ${counted(bad.count, "bad row")}: line ${bad.line}, ${cause}${bad.others}`);
    }
  }
}
