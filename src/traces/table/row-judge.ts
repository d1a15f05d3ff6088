/** Tells a table's untidy or damaged rows from the titles, totals and messages about them. */
import { NONE } from "../../base/frame-list.js";
import { isStartOfOp } from "../line.js";
import { judgeLine } from "../line-format.js";
import { BadRow, type Verdict } from "../skipped-lines.js";
import { isAddress, isMissing, isNumeric, isProse, most, quote } from "../words.js";
import type { Columns } from "./columns.js";
import { cellsIn, columnsOf, isLoss, isToolMessage, numberIn, type Table, valuesOf, widthOf } from "./layout.js";

const TOTALS = /^((grand |sub)?totals?|sum|average|mean):?$/i;
/** Beside a word, a shorter number is more likely a message's than a row's. */
const LONG_NUMBER = 7;
const COMMENT_MARK = /^(#|\*|%|\/\/|==|--)+/;

/** A count in a message seldom looks like this. */
const isDistinctive = (cell: string): boolean => isAddress(cell) || (cell.length >= LONG_NUMBER && /^\d+$/.test(cell));

export class RowJudge {
  readonly startsWithNumber: boolean;
  /** The columns that hold numbers. */
  private readonly numeric: readonly number[];
  /** What the sample's rows start with. */
  readonly firstCells: ReadonlySet<string>;
  private readonly lastNeeded: number;
  /** The lengths of the sample's keys, if most can be told from other numbers. */
  private readonly keyLengths: ReadonlySet<number>;
  private hasShortRows = false;
  private isBelowHeader = false;

  constructor(
    private readonly table: Table,
    private readonly columns: Columns,
  ) {
    const { key, notation, ops, spaces, size, needsSize } = columns;
    this.numeric = columnsOf(table).filter((column) =>
      column === key ? notation !== undefined : column !== ops.column && most(cellsIn(table, column), isNumeric),
    );
    this.startsWithNumber = this.numeric[0] === 0;
    const firstCells = cellsIn(table, 0);
    const isCaption = (cell: string): boolean => cell.endsWith(":");
    const hasCaptions = most(firstCells, isCaption);
    this.firstCells = new Set(firstCells.filter((cell) => hasCaptions || !isCaption(cell)));
    const keys = cellsIn(table, key).filter(isDistinctive);
    this.keyLengths = new Set(keys.length > table.rows.length / 2 ? keys.map((cell) => cell.length) : []);
    this.lastNeeded = Math.max(key, ops.column, needsSize ? size : NONE, ...spaces);
  }

  /** Whether a line that starts as a comment does is a row: its first cell is `*` or `#tag`, and no row's with a mark. */
  isRow(text: string): boolean {
    const { table, columns } = this;
    const cells = valuesOf(table, text);
    if (table.width === 1 || cells.length < table.width || widthOf(cells) > table.width) return false;
    const unmarked = cells[0].replace(COMMENT_MARK, "");
    if (unmarked === "" ? table.delimiter === " " : /^\s/.test(unmarked)) return false;
    const isCommentedOut = isNumeric(unmarked) || this.firstCells.has(unmarked) || unmarked === table.header?.[0];
    if (unmarked !== "" && isCommentedOut) return false;
    if (columns.ops.column === 0 || (columns.key === 0 && columns.notation)) return false;
    const hasOp = columns.ops.column === NONE || columns.ops.opOf(cells[columns.ops.column]) !== NONE;
    return hasOp && this.numeric.every((column) => column === 0 || isNumeric(cells[column]));
  }

  /** Gives no verdict on a row that has every cell that is needed, in its place. */
  verdictOn(text: string, cells: readonly string[], isFirst: boolean, isUnended: boolean): Verdict | undefined {
    const { table, lastNeeded } = this;
    if (table.header?.every((name, column) => name === (cells[column] ?? ""))) {
      this.isBelowHeader = true;
      return "understood";
    }
    if (isToolMessage(text)) return "understood";
    if ((isFirst && table.titles.has(text)) || isLoss(text) || this.isText(cells, isFirst)) return "foreign";
    if (isFirst && this.isBelowHeader && this.areUnits(cells)) return "foreign";
    if (isUnended && this.isCut(cells)) return "foreign";
    const isOneWord = table.width === 1 && this.startsWithNumber && numberIn(cells[0]) === undefined;
    if (isOneWord || (cells.length === 1 && lastNeeded > 0)) return this.byWords(text, isFirst, isUnended);
    if (cells.length <= lastNeeded) {
      if (!this.resemblesRow(cells)) return "foreign";
      if (isFirst && !table.header && !this.hasKey(cells)) return "foreign";
      throw new BadRow(`it has ${cells.length} cells, and other rows ${table.width}`);
    }
    if (!this.resemblesRow(cells)) return "foreign";
    if (widthOf(cells) > table.width && this.mayBeShifted(cells)) {
      throw new BadRow(`it has ${widthOf(cells)} cells, and other rows ${table.width}`);
    }
    this.hasShortRows ||= cells.length < table.width;
    return undefined;
  }

  private byWords(text: string, isFirst: boolean, isUnended: boolean): Verdict {
    // Under a heading, even a word, or a word and a number, is more likely a spoilt cell than a message.
    const isSpoilt = this.table.width === 1 && this.isBelowHeader && /^(\w+|[^\s:]+ \d+)\s*$/.test(text);
    const records = { words: this.table.width, digits: LONG_NUMBER, ops: new Set<string>() };
    const verdict = isSpoilt && text.split(" ").some(isProse) ? "doubtful" : judgeLine(text, records, isUnended);
    if (verdict !== "bad" && !(verdict === "doubtful" && isFirst && this.isBelowHeader)) return verdict;
    if (this.table.width > 1) throw new BadRow(`${quote(text)} is not divided into cells as other rows are`);
    throw new BadRow(`${quote(text)} is not a whole number of up to 64 bits; save it as plain digits`);
  }

  /** A line of totals, or one with words where rows have numbers. */
  private isText(cells: readonly string[], isFirst: boolean): boolean {
    const { table } = this;
    if (table.width === 1) return false;
    if (TOTALS.test(cells[0]) && (this.startsWithNumber || cells.includes(""))) return true;
    if (this.hasOp(cells) || this.hasKey(cells)) return false;
    if (table.delimiter === " " && isProse(cells[0]) && !this.firstCells.has(cells[0])) {
      const isSentence = cells.length > table.width && cells.slice(table.width).filter(isProse).length > 1;
      const isCaption = cells[0].endsWith(":") && ![...this.firstCells].some((cell) => cell.endsWith(":"));
      if (isSentence || isCaption) return true;
    }
    const words = this.numeric
      .map((column) => cells[column] ?? "")
      .filter((cell) => isProse(cell) || (/^[g-z]\p{L}{3}/iu.test(cell) && !isMissing(cell)));
    if (words.length === 0) return false;
    const isOdd = cells.length < table.width || widthOf(cells) > table.width;
    if (table.delimiter === " ") return words.length > 1 || isOdd || (isFirst && !table.header);
    return (isOdd || (isFirst && !table.header)) && words.some((word) => /\p{L} /u.test(word));
  }

  /** A second heading, such as `ms,-,bytes`. */
  private areUnits(cells: readonly string[]): boolean {
    const isValue = (cell: string): boolean => /\p{Nd}|^[A-Z]$/u.test(cell) || (isMissing(cell) && cell !== "-");
    return this.numeric.length > 0 && !this.hasOp(cells) && !cells.some(isValue);
  }

  private hasOp(cells: readonly string[]): boolean {
    const { column, opOf } = this.columns.ops;
    return column !== NONE && column < cells.length && cells[column] !== "" && opOf(cells[column]) !== NONE;
  }

  /** Some cell, in whatever column, can hardly be anything but a page or an address. */
  private hasKey(cells: readonly string[]): boolean {
    return cells.some((cell) => this.keyLengths.has(cell.length) && isDistinctive(cell));
  }

  /** Some cell is of its column's kind. */
  private resemblesRow(cells: readonly string[]): boolean {
    const isValue = (cell = ""): boolean => isMissing(cell) || (cell !== "" && !isProse(cell));
    if (this.hasOp(cells) || this.hasKey(cells) || this.numeric.some((column) => isValue(cells[column]))) return true;
    return this.numeric.length === 0 && widthOf(cells) >= this.table.width;
  }

  /** Whether a last line without a line end may stop before the end of a cell that is needed. */
  private isCut(cells: readonly string[]): boolean {
    const last = cells.length - 1;
    if (last !== this.lastNeeded) return last < this.lastNeeded;
    if (/^(0x)?$/i.test(cells[last])) return true;
    if (last === this.columns.ops.column) {
      const isStart = (word: string): boolean => word.startsWith(cells[last]);
      return !this.hasOp(cells) && (isStartOfOp(cells[last]) || cellsIn(this.table, last).some(isStart));
    }
    return cells.length < this.table.width && !this.hasShortRows;
  }

  /** Whether the extra cells of a long row may come from a delimiter within a cell that is needed, or before one. */
  private mayBeShifted(cells: readonly string[]): boolean {
    const { table, numeric, lastNeeded } = this;
    if (!this.columns.notation || numeric.some((column) => !isNumeric(cells[column]))) return true;
    const isGrouped = (cell: string, i: number): boolean => /^[1-9]\d{0,2}$/.test(cell) && /^\d{3}$/.test(cells[i + 1]);
    if (/[, ]/.test(table.delimiter) && cells.slice(0, lastNeeded + 1).some(isGrouped)) return true;
    // A header says how many numbers a row has. With a decimal comma or a name of two words, it has one more.
    const mayBeDivided = table.header !== undefined || (table.delimiter === " " && !this.startsWithNumber);
    return mayBeDivided && cells.slice(table.width).some(isNumeric) && !(lastNeeded === 0 && table.delimiter !== ",");
  }
}
