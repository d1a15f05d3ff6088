/** Finds the column of a table that tells reads from writes, and what its cells mean. */
import { NONE } from "../../base/frame-list.js";
import { TraceError } from "../byte-stream.js";
import { opOfWord } from "../line.js";
import { READ, WRITE } from "../references.js";
import type { TraceSettings } from "../trace.js";
import { isNumeric, most, quote } from "../words.js";
import { cellsIn, columnsOf, namedColumn, nameOf, OP_NAMES, type Table } from "./layout.js";

/** An operation that refers to no data, such as a flush or a discard. */
export const NO_ACCESS = 2;

const meaning = (op: number, words: string) => words.split(" ").map((word) => [word, op] as const);
/** The commands of key-value caches and of disks. */
const COMMANDS = new Map([
  ...meaning(READ, "gets get_lease lookup"),
  ...meaning(WRITE, "add replace cas append prepend incr decr delete del set_lease insert update"),
  ...meaning(NO_ACCESS, "trim discard unmap flush sync fsync"),
]);
/** SCSI's READ and WRITE of each length, SYNCHRONIZE CACHE and UNMAP. */
const SCSI_OPS = new Map([
  ...meaning(READ, "08 28 88 a8"),
  ...meaning(WRITE, "0a 2a 8a aa"),
  ...meaning(NO_ACCESS, "35 91 42"),
]);
const IS_BOOLEAN = /^(0|1|false|true|no|yes)$/i;
const WRITE_FLAGS = /^(is)?(write|store|dirty)$/;
const READ_FLAGS = /^(is)?(read|load)$/;

export interface OpColumn {
  /** NONE if there is none. */
  readonly column: number;
  /** READ, WRITE or NO_ACCESS, or NONE if the cell says none of these. */
  opOf(cell: string): number;
}

const ALL_READS: OpColumn = { column: NONE, opOf: () => READ };

/** Takes in Linux's RWBS flags, such as `WS`, and compounds such as `ReadReq` or `DATA_WRITE`. */
function opOfText(cell: string): number {
  const op = COMMANDS.get(cell.toLowerCase()) ?? opOfWord(cell);
  if (op !== NONE || cell.length > 30) return op;
  if (/^F?(WF?S?M?|RA?S?M?)$/.test(cell)) return cell.includes("W") ? WRITE : READ;
  const parts = cell.split(/[_ -]|(?<=[a-z])(?=[A-Z])/);
  if (parts.length > 3 || /[^\w -]/.test(cell)) return NONE;
  const has = (pattern: RegExp): boolean => parts.some((part) => pattern.test(part));
  return has(/^(write(back)?|store)$/i) ? WRITE : has(/^(read|load|fetch)$/i) ? READ : NONE;
}

function reading(table: Table, column: number, isGiven: boolean): OpColumn {
  const name = nameOf(table, column);
  const isFlag = isGiven || WRITE_FLAGS.test(name) || READ_FLAGS.test(name);
  const isNamed = isFlag || OP_NAMES.test(name);
  return {
    column,
    opOf(cell) {
      if (isFlag && IS_BOOLEAN.test(cell)) return /^[1ty]/i.test(cell) === READ_FLAGS.test(name) ? READ : WRITE;
      return (isNamed ? SCSI_OPS.get(cell.toLowerCase()) : undefined) ?? opOfText(cell);
    },
  };
}

/** Programs disagree on whether 0 or 1 marks a write, so only a column's name or the user can say. */
function checkBits(table: Table, column: number, notes: string[]): void {
  const name = nameOf(table, column);
  if (WRITE_FLAGS.test(name) || READ_FLAGS.test(name) || !most(cellsIn(table, column), (cell) => /^\d$/.test(cell)))
    return;
  if (name === "") {
    const ways = "give --writes 1, or --writes 0 as for MQSim";
    throw new TraceError(`which value in column ${column + 1} marks a write? ${ways}`);
  }
  notes.push(`1 in the column ${quote(table.header?.[column] ?? "")} was taken for a write; if 0 is, give --writes 0`);
}

/** Most of its cells are operations; or it has a few words, and some are plainly reads or writes. */
function holdsOps(table: Table, { column, opOf }: OpColumn): boolean {
  const cells = cellsIn(table, column);
  const words = [...new Set(cells)];
  const known = new Set(words.filter((word) => opOf(word) !== NONE));
  if (most(cells, (cell) => known.has(cell))) return true;
  return (
    words.length <= 8 &&
    !words.some(isNumeric) &&
    words.some((word) => /^(r|w|read|write|load|store|get|set|put)$/i.test(word))
  );
}

/** The column that is given, or else the one whose name or cells say so. `key` is the column of pages. */
export function opColumn(table: Table, key: number, settings: TraceSettings, notes: string[]): OpColumn {
  if (settings.opColumn === "none") return ALL_READS;
  const given = settings.opColumn === undefined ? undefined : namedColumn(table, "--op-column", settings.opColumn);
  if (given === key) throw new TraceError("--op-column: that is the column of pages");
  const others = columnsOf(table).filter((column) => column !== key);
  const named = others.filter((column) => OP_NAMES.test(nameOf(table, column)));
  const understood = others.filter((column) => holdsOps(table, reading(table, column, false)));
  const both = understood.filter((column) => named.includes(column));
  const candidates = given === undefined ? (both.length > 0 ? both : understood) : [given];

  if (settings.writes !== undefined) {
    const [column, second] = candidates.length > 0 ? candidates : named;
    if (column === undefined || second !== undefined)
      throw new TraceError("--writes: of which column? give --op-column");
    const writes = settings.writes.toLowerCase().split(/\s*,\s*/);
    if (!cellsIn(table, column).some((cell) => writes.includes(cell.toLowerCase()))) {
      notes.push(`--writes: no row near the start has ${quote(settings.writes)} in column ${column + 1}`);
    }
    return { column, opOf: (cell) => (writes.includes(cell.toLowerCase()) ? WRITE : READ) };
  }
  if (given !== undefined) checkBits(table, given, notes);
  if (candidates.length === 1) return reading(table, candidates[0], given !== undefined);
  if (candidates.length > 1 || named.length > 0) {
    notes.push("every reference was taken as a read; if a column marks the writes, give --op-column and --writes");
  }
  return ALL_READS;
}
