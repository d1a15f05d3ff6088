/** A unit's line table, which .debug_line stores as a program for a small state machine. */
import { Cursor, Damage } from "../cursor.js";
import { countUpTo, type Range, rangeAt, sortRanges } from "../ranges.js";
import { type Encoding, readForm } from "./forms.js";
import { Attribute, type Unit } from "./unit.js";

export interface SourceLine {
  /** The path that the compiler recorded. */
  readonly file: string;
  /** From 1. The compiler gives 0 to code that belongs to no one line. */
  readonly line: number;
}

enum Opcode {
  Extended,
  Copy,
  AdvancePc,
  AdvanceLine,
  SetFile,
  ConstAddPc = 8,
  FixedAdvancePc,
}
const [END_SEQUENCE, SET_ADDRESS] = [1, 2];
const [LNCT_PATH, LNCT_DIRECTORY_INDEX] = [1, 2];

/** The rows of one stretch of code, each as three numbers: an address, a file's index and a line. */
interface Sequence extends Range {
  readonly rows: number[];
}
const ROW = 3;

interface PathEntry {
  path: string;
  folder: number;
}

/** Joins paths from the left, and resolves `.` and `..` by the text alone. */
function joinPaths(...paths: string[]): string {
  const whole = paths.reduce((left, right) => (right.startsWith("/") || !left ? right : `${left}/${right}`));
  const names: string[] = [];
  for (const name of whole.split("/")) {
    if (name === ".." && names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return (whole.startsWith("/") ? "/" : "") + names.join("/");
}

/** DWARF 5's list of folders or of files, which starts with a description of its own fields. */
function readEntries(cursor: Cursor, unit: Unit, encoding: Encoding): PathEntry[] {
  const fields = Array.from({ length: cursor.byte() }, () => ({ type: cursor.uleb(), form: cursor.uleb() }));
  const length = cursor.uleb();
  if (length > cursor.end - cursor.at) throw new Damage("a line table has too many files");
  return Array.from({ length }, () => {
    const entry = { path: "", folder: 0 };
    for (const { type, form } of fields) {
      const raw = readForm(cursor, form, encoding);
      if (type === LNCT_PATH) entry.path = unit.text({ form, raw }, "line") ?? "";
      if (type === LNCT_DIRECTORY_INDEX) entry.folder = raw;
    }
    return entry;
  });
}

/** The older lists count from 1. Folder 0 is where the compiler ran. */
function readOldEntries(cursor: Cursor, areFiles: boolean): PathEntry[] {
  const entries = [{ path: "", folder: 0 }];
  for (let path = cursor.string(); path !== ""; path = cursor.string()) {
    const [folder] = areFiles ? [cursor.uleb(), cursor.uleb(), cursor.uleb()] : [0];
    entries.push({ path, folder });
  }
  return entries;
}

export class LineTable {
  private readonly folders: PathEntry[];
  private readonly files: PathEntry[];
  private readonly sequences: Sequence[] = [];
  private readonly bytesPerStep: number;
  private readonly lineBase: number;
  private readonly lineRange: number;
  /** For each standard opcode from 1 on. Those after them are special: they move on and add a row. */
  private readonly operandCounts: Uint8Array;

  constructor(
    private readonly unit: Unit,
    offset: number,
  ) {
    const { contents: cursor, offsetBytes } = new Cursor(unit.sections.bytes("line"), offset).record();
    const version = cursor.unsigned(2);
    if (version < 2 || version > 5) throw new Damage(`a line table is of DWARF version ${version}`);
    if (version === 5) cursor.skip(2);
    const headerBytes = cursor.unsigned(offsetBytes);
    const program = new Cursor(cursor.bytes, cursor.at + headerBytes, cursor.end);
    this.bytesPerStep = cursor.byte();
    cursor.skip(version >= 4 ? 2 : 1);
    this.lineBase = cursor.signed(1);
    this.lineRange = cursor.byte();
    if (this.lineRange === 0) throw new Damage("a line table has no range of lines");
    this.operandCounts = cursor.take(cursor.byte() - 1);
    const encoding = { version, offsetBytes, addressBytes: unit.addressBytes };
    this.folders = version === 5 ? readEntries(cursor, unit, encoding) : readOldEntries(cursor, false);
    this.files = version === 5 ? readEntries(cursor, unit, encoding) : readOldEntries(cursor, true);
    while (!program.isAtEnd) this.readSequence(program);
    sortRanges(this.sequences);
  }

  path(index: number): string {
    const file = this.files[index];
    if (!file?.path) throw new Damage("a line is in a file that has no name");
    const home = this.unit.text(this.unit.root.get(Attribute.CompDir)) ?? this.folders[0]?.path ?? "";
    const folder = this.folders[file.folder]?.path ?? "";
    return joinPaths(folder === home ? "" : home, folder, file.path);
  }

  at(address: number): SourceLine | undefined {
    const rows = rangeAt(this.sequences, address)?.rows;
    if (!rows) return undefined;
    const row = ROW * (countUpTo(rows.length / ROW, (index) => rows[ROW * index], address) - 1);
    return { file: this.path(rows[row + 1]), line: rows[row + 2] };
  }

  private readSequence(cursor: Cursor): void {
    const { bytesPerStep, lineBase, lineRange, operandCounts } = this;
    const firstSpecial = operandCounts.length + 1;
    const rows: number[] = [];
    let [address, file, line] = [0, 1, 1];
    for (;;) {
      const opcode = cursor.byte();
      if (opcode >= firstSpecial) {
        address += bytesPerStep * Math.floor((opcode - firstSpecial) / lineRange);
        line += lineBase + ((opcode - firstSpecial) % lineRange);
        rows.push(address, file, line >>> 0);
      } else if (opcode === Opcode.Extended) {
        const bytes = cursor.uleb() - 1;
        const extended = cursor.byte();
        if (extended === END_SEQUENCE) break;
        if (extended === SET_ADDRESS && bytes <= 8) address = cursor.unsigned(bytes);
        else cursor.skip(bytes);
      } else if (opcode === Opcode.Copy) rows.push(address, file, line >>> 0);
      else if (opcode === Opcode.AdvancePc) address += bytesPerStep * cursor.uleb();
      else if (opcode === Opcode.AdvanceLine) line += cursor.sleb();
      else if (opcode === Opcode.SetFile) file = cursor.uleb();
      else if (opcode === Opcode.ConstAddPc) address += bytesPerStep * Math.floor((255 - firstSpecial) / lineRange);
      else if (opcode === Opcode.FixedAdvancePc) address += cursor.unsigned(2);
      else for (let left = operandCounts[opcode - 1]; left > 0; left--) cursor.uleb();
    }
    if (rows[0] < address && this.unit.sections.isCode(rows[0]))
      this.sequences.push({ start: rows[0], end: address, rows });
  }
}
