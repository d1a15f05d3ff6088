/** Finds the delimiter, the header and the rows of a table. */

import { NONE } from "../../base/frame-list.js";
import { splitCells } from "../../base/text.js";
import { TraceError } from "../byte-stream.js";
import { isComment, type Sample } from "../format.js";
import { isNumber, isProse, most, quote } from "../words.js";

const DELIMITERS = [",", ";", "\t", "|", " "];
/** Titles and remarks may fill this many lines above the header. */
const MAX_LINES_ABOVE = 30;
const PAGE_NAMES = /^((virtual)?(page|block|blk|sector)(id|no|num|number)?s?|v?pn|pfn|lb[an]|obj(ect)?(id)?|key)$/;
export const ADDRESS_NAMES = /^((virtual|memory|mem|v)?addr(ess(es)?)?|va|offset)$/;
export const OP_NAMES = /^(op(eration|code|type)?|rw|rwbs|readwrite|(access|io)?type|access|mode|(is)?write|isread)$/;
/** No column after so many is found by its name or its cells. */
const MAX_COLUMNS_SEARCHED = 256;
const LABEL = /^[a-z_]\w*=/i;

export interface Table {
  delimiter: string;
  width: number;
  /** The names of the columns, if it has them. */
  header?: string[];
  /** By column, the `name=` that starts each of its cells, or nothing. Only a table that has some has this. */
  labels?: string[];
  /** The lines above the header. */
  titles: ReadonlySet<string>;
  rows: string[][];
}

/** The cells of a row, without their quotation marks and the spaces about them. */
function cellsOf(line: string, delimiter: string): string[] {
  return delimiter === " " ? splitCells(line.trim(), / +/) : splitCells(line, delimiter);
}

const unlabelled = (cells: string[], labels: readonly string[]): string[] =>
  cells.map((cell, column) =>
    labels[column] && cell.startsWith(labels[column]) ? cell.slice(labels[column].length) : cell,
  );

/** The same, without their labels. */
export function valuesOf({ delimiter, labels }: Table, line: string): string[] {
  return labels ? unlabelled(cellsOf(line, delimiter), labels) : cellsOf(line, delimiter);
}

/** A tracer says that it could not keep up. */
export const isLoss = (line: string): boolean => /^Lost \d+ events?/.test(line);

/** What bpftrace prints besides a script's own lines: its banner, Ctrl-C, and the maps that are left at the end. */
export function isToolMessage(line: string): boolean {
  return /^(Attach(ing|ed) \d+ probes?|\^C\s*$|@\w*(\[.*\])?: )/.test(line);
}

/** How many cells there are, but for empty ones at the end. */
export function widthOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/** The digits in a cell, without the thousands separators or the `.0` that a spreadsheet adds. */
export function numberIn(cell: string | undefined): string | undefined {
  const isGrouped = /^[1-9]\d{0,2}(([, '’]\d{3})+|(\.\d{3}){2,})(\.00?|,00?)?$/.test(cell ?? "");
  const whole = (cell ?? "").replace(/^['+]|(?<=\d)[.,]00?$/g, "");
  const digits = isGrouped ? whole.replace(/\D/g, "") : whole;
  return isNumber(digits) ? digits : undefined;
}

const plainName = (name: string): string => name.toLowerCase().replace(/\(.*|[^\p{L}\d]/gu, "");
export const isKeyName = (name: string): boolean =>
  PAGE_NAMES.test(plainName(name)) || ADDRESS_NAMES.test(plainName(name));

/** Every name in its header is of something other than a page, as in `time,op`. */
export function lacksKey({ header, width }: Table): boolean {
  const isOther = (name: string): boolean =>
    OP_NAMES.test(name) || /^(time(stamp)?|date|size|length|[pt]id|cpu)$/.test(name);
  return width > 1 && header?.slice(0, width).map(plainName).every(isOther) === true;
}

export function hasKeyName({ header }: Table): boolean {
  return header?.some(isKeyName) === true;
}

/** A column's name in lower case, without spaces, punctuation or a unit in brackets. */
export const nameOf = ({ header }: Table, column: number): string => plainName(header?.[column] ?? "");

export const cellsIn = ({ rows }: Table, column: number): string[] => rows.map((row) => row[column] ?? "");

export const columnsOf = ({ width }: Table): number[] =>
  Array.from({ length: Math.min(width, MAX_COLUMNS_SEARCHED) }, (_, column) => column);

interface SplitLine {
  text: string;
  cells: string[];
  isComment: boolean;
}

const hasNumber = ({ cells }: SplitLine): boolean =>
  cells.some((cell) => /^([a-z_]\w*=)?(0x[0-9a-f]+|-?[a-f]*\d[\da-f., '’]*([-+]\d+)?)$/i.test(cell));

/** The lines that may be rows: those with a number. In a table of text, which must be asked for, any line may be. */
function dataLines(split: readonly SplitLine[], delimiter: string, heading: number, isAsked: boolean): SplitLine[] {
  const content = split.filter(({ isComment }) => !isComment);
  const numbered = content.filter(hasNumber);
  const names = split[heading]?.cells ?? [];
  const isHeaded = delimiter === " " ? names.some((name) => OP_NAMES.test(plainName(name))) : heading !== NONE;
  if (!isHeaded && !isAsked) return numbered;
  const below = split.slice(heading + 1).filter(({ isComment }) => !isComment);
  return most(below, hasNumber) || (heading === NONE && numbered.length > 0 && delimiter === " ") ? numbered : below;
}

/** Takes a `name=` that starts every cell of a column out of the cells, and for the column's name. */
function withLabels(table: Table): Table {
  const labels = columnsOf(table).map((column) => {
    const label = LABEL.exec(table.rows[0]?.[column] ?? "")?.[0];
    return label !== undefined && most(cellsIn(table, column), (cell) => cell.startsWith(label)) ? label : "";
  });
  if (table.header || labels.every((label) => label === "")) return table;
  const header = labels.map((label) => label.slice(0, -1));
  return { ...table, header, labels, rows: table.rows.map((row) => unlabelled(row, labels)) };
}

function tableWith(delimiter: string, { lines }: Sample, column: string | undefined): Table {
  const split = lines
    .filter((text) => !isToolMessage(text) && !isLoss(text))
    .map((text) => ({ text, cells: cellsOf(text, delimiter), isComment: isComment(text) }));
  const isWanted = (name: string): boolean =>
    isKeyName(name) || (column !== undefined && !/^\d+$/.test(column) && plainName(name) === plainName(column));
  const heading = split.slice(0, MAX_LINES_ABOVE).findIndex((line) => !hasNumber(line) && line.cells.some(isWanted));
  const data = dataLines(split, delimiter, heading, column !== undefined);
  const widths = data.map(({ cells }) => widthOf(cells)).sort((a, b) => a - b);
  const width = widths[widths.length >> 1] ?? 0;

  // Lines such as `page size,4096` may stand above a header that names the column.
  const startsWithWord = ({ cells }: SplitLine): boolean => isProse(cells[0]);
  const isSetting = (line: SplitLine): boolean => split.indexOf(line) < heading && startsWithWord(line);
  const hasSettings = heading !== NONE && !most(data, startsWithWord);
  const first = data.find((line) => widthOf(line.cells) >= width && !(hasSettings && isSetting(line)));
  const headers = split
    .slice(0, Math.min(split.indexOf(first ?? split[0]), MAX_LINES_ABOVE))
    .map((line, index) => ({
      ...line,
      index,
      names: line.cells.slice(delimiter === " " && line.cells[0] === "#" ? 1 : 0),
    }))
    .filter(({ names }) => widthOf(names) >= width && (widthOf(names) === width || (width > 1 && delimiter !== " ")));
  const found =
    headers.findLast(({ names }) => names.some(isWanted)) ?? headers.findLast(({ isComment }) => !isComment);
  const titles = new Set(
    split
      .slice(0, found?.index ?? 0)
      .filter(startsWithWord)
      .map(({ text }) => text),
  );
  const widest = found ? widthOf(found.names) : width;
  const rows = data
    .filter(({ text, cells }) => !titles.has(text) && widthOf(cells) >= width && widthOf(cells) <= widest)
    .map(({ cells }) => cells);
  return withLabels({ delimiter, width: widest, header: found?.names, titles, rows });
}

/** Several formats ask for the table in one sample. */
const tables = new WeakMap<Sample, Table>();

/** The table that explains the sample best: one with a known column, or else one of several columns. */
export function findTable(sample: Sample, column?: string): Table {
  const known = tables.get(sample);
  if (known) return known;
  const present = DELIMITERS.filter(
    (delimiter, index) => index === 0 || sample.lines.some((line) => line.includes(delimiter)),
  );
  // Where both divide every row, the commas are decimal ones.
  const merit = (table: Table): number =>
    table.rows.length *
    (hasKeyName(table) ? 4 : 1) *
    (table.width > 1 ? 2 : 1) *
    (table.header ? 1.5 : 1) *
    (table.delimiter === ";" && table.width > 1 ? 1.01 : 1);
  const table = present
    .map((delimiter) => tableWith(delimiter, sample, column))
    .reduce((a, b) => (merit(b) > merit(a) ? b : a));
  tables.set(sample, table);
  return table;
}

export function describeColumns({ header, rows, width }: Table): string {
  const names = (header ?? rows[0] ?? []).slice(0, Math.min(width, 12)).map((name, i) => name || (rows[0]?.[i] ?? ""));
  return names.map((name, index) => `${index + 1} ${quote(name)}`).join(", ");
}

/** The column that a flag names, by its name or its number from 1. */
export function namedColumn(table: Table, flag: string, name: string): number {
  const named = table.header?.findIndex((other) => other !== "" && plainName(other) === plainName(name)) ?? NONE;
  if (named !== NONE) return named;
  if (/^[1-9]\d*$/.test(name) && Number(name) <= table.width) return Number(name) - 1;
  throw new TraceError(`${flag}: there is no column ${quote(name)}; the columns are ${describeColumns(table)}`);
}
