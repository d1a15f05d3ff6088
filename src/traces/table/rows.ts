/** Reads the rows of a table: tidy ones from their bytes, and any other from its cells. */
import { NONE } from "../../base/frame-list.js";
import { counted } from "../../base/units.js";
import { type Line, lineOf } from "../line.js";
import { READ, type References } from "../references.js";
import { BadRow, type Verdict } from "../skipped-lines.js";
import { addTextKey, type LineReader } from "../text.js";
import { isMissing, isName, quote } from "../words.js";
import { type Columns, titleOf } from "./columns.js";
import { numberIn, type Table, valuesOf, widthOf } from "./layout.js";
import { NO_ACCESS } from "./ops.js";
import { RowJudge } from "./row-judge.js";
import { lastBreak, tidyRowReader } from "./tidy-rows.js";

export class RowReader implements LineReader {
  readonly read: (line: Line) => boolean;
  readonly lastBreak = lastBreak;
  private readonly judge: RowJudge;
  private longerRows = 0;
  private noAccesses = 0;

  constructor(
    private readonly table: Table,
    private readonly columns: Columns,
    private readonly out: References,
  ) {
    this.judge = new RowJudge(table, columns);
    this.read = tidyRowReader(table, columns, this.judge, out);
  }

  claims(text: string): boolean {
    return this.judge.isRow(text);
  }

  recover(text: string, isUnended: boolean): Verdict {
    const { table, out } = this;
    const cells = valuesOf(table, text);
    const verdict = this.judge.verdictOn(text, cells, out.count === 0, isUnended);
    if (verdict !== undefined) return verdict;
    this.addCells(cells);
    if (widthOf(cells) > table.width) this.longerRows++;
    return "understood";
  }

  finish(): void {
    const { table, columns, out, longerRows, noAccesses } = this;
    if (longerRows > 0)
      out.notes.push(`the cells after column ${table.width} were ignored in ${counted(longerRows, "row")}`);
    if (noAccesses > 0) out.notes.push(`skipped ${counted(noAccesses, "row")} of flushes and discards`);
    out.noteSpaces(`values in ${columns.spaces.map((column) => titleOf(table, column)).join(" and ")}`);
  }

  private addCells(cells: readonly string[]): void {
    const { table, columns, out } = this;
    const { key, notation, ops, spaces } = columns;
    const op = ops.column === NONE ? READ : ops.opOf(cells[ops.column]);
    if (op === NO_ACCESS) {
      this.noAccesses++;
      return;
    }
    if (op === NONE) {
      const ways = "give --writes with the values that mark writes, or --op-column none";
      throw new BadRow(`${quote(cells[ops.column])} is neither a read nor a write; ${ways}`);
    }
    const lacking = [key, ...spaces].find(
      (column) => cells[column] === "" || (/^#/.test(cells[column]) && isMissing(cells[column])),
    );
    if (lacking !== undefined)
      throw new BadRow(`${titleOf(table, lacking)} has ${quote(cells[lacking])} for its value`);
    const size = this.sizeIn(cells);
    const number = lineOf(numberIn(cells[key]) ?? "");
    if (notation && !(number.number(notation.isHex) && number.ends())) {
      const ways = isName(cells[key]) ? "if the keys are text, give --unit keys" : "save it as plain digits";
      throw new BadRow(
        `${quote(cells[key])} is not a whole number of up to 64 bits; ${ways}, or see --column and --radix`,
      );
    }
    if (spaces.length > 0) out.enter(Buffer.from(spaces.map((column) => cells[column]).join("/")));
    if (notation) notation.addSized(number.high, number.low, size, op);
    else addTextKey(out, cells[key], size, op);
  }

  private sizeIn(cells: readonly string[]): number {
    const { size, sizeBytes, needsSize } = this.columns;
    const amount = size === NONE ? 0 : Number(numberIn(cells[size])?.replace(/^\d+e\d+$/i, "?"));
    if (!Number.isNaN(amount)) return amount * sizeBytes;
    if (needsSize) throw new BadRow(`the size ${quote(cells[size])} is not a whole number; see --size-column`);
    return 0;
  }
}
