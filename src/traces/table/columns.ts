/** Decides what each column of a table is for: by the flags, or else by the names in its header. */
import { NONE } from "../../base/frame-list.js";
import { TraceError } from "../byte-stream.js";
import { type Convention, Notation } from "../notation.js";
import { type References, SECTOR_BYTES } from "../references.js";
import type { TraceSettings } from "../trace.js";
import { areNames, isName, isNumeric, most, quote } from "../words.js";
import {
  ADDRESS_NAMES,
  cellsIn,
  columnsOf,
  describeColumns,
  isKeyName,
  namedColumn,
  nameOf,
  numberIn,
  type Table,
} from "./layout.js";
import { type OpColumn, opColumn } from "./ops.js";

const OBJECT_NAMES = /^(obj(ect)?(id)?|key)$/;
const SECTOR_NAMES = /^(lb[an]|sector(id|no|num|number)?s?)$/;
/** Every process sees the same page there. */
const SHARED_NAMES = /^(pfn|lb[an]|sector.*|block.*|blk.*)$/;
const PROCESS_NAMES = /^(pid|tgid|asid|proc(ess)?(id|no|num|number|name)?)$/;
const VOLUME_NAMES = /^(asu|lun|(dev(ice)?|disk|vol(ume)?|drive|file|inode|ino)(id|no|num|number|name)?|host(name)?)$/;
const SIZE_NAMES =
  /^(io|req(uest)?|obj(ect)?|access|data|n|nr|num)?(size|len(gth)?|bytes|sectors|blocks|pages)(in)?(bytes|sectors|blocks|pages)?$/;
const REPEAT_NAMES = /^(op)?count$/;

export interface Columns {
  readonly key: number;
  /** How the key's numbers are read. Without one, keys are compared as text. */
  readonly notation: Notation | undefined;
  readonly ops: OpColumn;
  /** NONE if there is none. */
  readonly size: number;
  /** The bytes that 1 stands for in that column. */
  readonly sizeBytes: number;
  /** A row's size must be read, since its pages depend on it. */
  readonly needsSize: boolean;
  /** Together these name a row's process or volume. */
  readonly spaces: readonly number[];
}

const columnsNamed = (table: Table, pattern: RegExp): number[] =>
  columnsOf(table).filter((column) => pattern.test(nameOf(table, column)));

export const titleOf = (table: Table, column: number): string =>
  table.header?.[column] ? `the column ${quote(table.header[column])}` : `column ${column + 1}`;

function keyColumn(table: Table, given: string | undefined): number {
  if (given !== undefined) return namedColumn(table, "--column", given);
  if (table.width === 1) return 0;
  const named = (table.header ?? []).flatMap((name, column) => (isKeyName(name) ? [column] : []));
  if (named.length === 1) return named[0];
  const [numeric, second] = columnsOf(table).filter((column) => cellsIn(table, column).some(isNumeric));
  const isOnlyNumber = named.length === 0 && numeric !== undefined && second === undefined;
  if (isOnlyNumber && most(cellsIn(table, numeric), (cell) => /^0x/i.test(cell))) return numeric;
  const ways = ["give --column with its name or number, and --space-column for one of processes or volumes"];
  if (!table.header) ways.push("or --format list if every number is a page");
  if (!table.header && cellsIn(table, 0).every((cell) => /^[0-4]$/.test(cell))) ways.push("or --format din for Dinero");
  throw new TraceError(`which column holds the page or address: ${describeColumns(table)}? ${ways.join("; ")}`);
}

function spaceColumns(table: Table, key: number, given: string | undefined): number[] {
  if (given === "none") return [];
  if (given !== undefined) {
    const columns = given.split(",").map((name) => namedColumn(table, "--space-column", name.trim()));
    if (columns.includes(key)) throw new TraceError("--space-column: that is the column of pages");
    return columns;
  }
  const name = nameOf(table, key);
  if (OBJECT_NAMES.test(name) || name === "pfn" || /^(phys|pa$|paddr)/.test(name)) return [];
  const volumes = columnsNamed(table, VOLUME_NAMES);
  // Processes share a volume's blocks and a file's pages.
  const isStorage = SHARED_NAMES.test(name) || (name === "offset" && volumes.length > 0);
  const processes = isStorage ? [] : columnsNamed(table, PROCESS_NAMES);
  const ids = processes.filter((column) => /id$/.test(nameOf(table, column)));
  return [...volumes, ...(ids.length > 0 ? ids : processes)].filter((column) => column !== key);
}

function sizeColumn(table: Table, key: number, { sizeColumn: given, split }: TraceSettings): number {
  if (given === "none") return NONE;
  if (given !== undefined) {
    const column = namedColumn(table, "--size-column", given);
    if (column === key) throw new TraceError("--size-column: that is the column of pages");
    return column;
  }
  const named = columnsNamed(table, SIZE_NAMES).filter((column) => column !== key);
  if (named.length > 1 && split) {
    throw new TraceError(`which column holds the size: ${describeColumns(table)}? give --size-column`);
  }
  return named[0] ?? NONE;
}

/** What 1 stands for in a column of sizes. `blockBytes` is what it stands for in the column of pages. */
function sizeUnit(table: Table, size: number, blockBytes: number, pageSize: number, settings: TraceSettings): number {
  const units = { bytes: 1, sectors: SECTOR_BYTES, pages: pageSize, blocks: blockBytes };
  const title = table.header?.[size]?.toLowerCase() ?? "";
  const stated = Object.entries(units).find(([unit]) => (settings.sizeUnit ?? title).includes(unit));
  const ask = `is the size in ${titleOf(table, size)} in bytes, sectors or pages? give --size-unit`;
  if (settings.split && settings.sizeUnit === undefined && /\(.*\b[kmg]i?b|blocks/.test(title) && blockBytes === 1) {
    throw new TraceError(ask);
  }
  if (stated) return stated[1];
  if (blockBytes === 1 || most(cellsIn(table, size), (cell) => Number(numberIn(cell)) % SECTOR_BYTES === 0)) return 1;
  if (settings.split) throw new TraceError(ask);
  return blockBytes;
}

/** Keys are text if the user says so, or if they are no numbers and nothing says that they should be. */
function areText(table: Table, key: number, unit: TraceSettings["unit"]): boolean {
  if (unit !== undefined) return unit === "keys";
  const cells = cellsIn(table, key);
  const isObject = OBJECT_NAMES.test(nameOf(table, key)) && table.width > 1;
  if (isObject && cells.some((cell) => isName(cell) && !/^[a-f]{1,16}$/i.test(cell))) return true;
  return !ADDRESS_NAMES.test(nameOf(table, key)) && areNames(cells);
}

/** Names the columns that were not read, and might have changed the result. */
function noteUnread(table: Table, { key, ops, size, spaces }: Columns, settings: TraceSettings, notes: string[]): void {
  const unread = columnsOf(table).filter((column) => ![key, ops.column, size, ...spaces].includes(column));
  const repeats = unread.find((column) => REPEAT_NAMES.test(nameOf(table, column)));
  if (repeats !== undefined && cellsIn(table, repeats).some((cell) => Number(cell) > 1)) {
    notes.push(`each row counts once, whatever ${titleOf(table, repeats)} says; if it is a size, give --size-column`);
  }
  if (table.header || settings.spaceColumn !== undefined) return;
  const few = unread.filter((column) => {
    const { size: values } = new Set(cellsIn(table, column));
    return values > 1 && values <= Math.min(64, table.rows.length / 2);
  });
  if (few.length === 0) return;
  const which = `column${few.length > 1 ? "s" : ""} ${few
    .slice(0, 8)
    .map((column) => column + 1)
    .join(", ")}`;
  const flags = `--space-column for processes or volumes${ops.column === NONE ? ", --op-column for writes" : ""}`;
  notes.push(`nothing was read from ${which}; give ${flags}, or --size-column for sizes`);
}

/** `known` is the convention of a published layout. */
export function chooseColumns(table: Table, out: References, given: TraceSettings, known?: Convention): Columns {
  const key = keyColumn(table, given.column);
  const name = nameOf(table, key);
  const size = sizeColumn(table, key, given);
  const needsSize = size !== NONE && given.split === true;
  const settings = { ...given, unit: given.unit ?? known?.unit, radix: given.radix ?? known?.radix };
  if (needsSize && settings.unit === undefined) {
    // An object's further pages are its own, and not those of the objects with the next numbers.
    if (OBJECT_NAMES.test(name)) settings.unit = "keys";
    if (SECTOR_NAMES.test(name)) {
      settings.unit = "sectors";
      out.notes.push(`${titleOf(table, key)} was read as sectors of 512 bytes; if it is not, see --unit`);
    }
  }

  let notation: Notation | undefined;
  if (!areText(table, key, settings.unit)) {
    const numbers = cellsIn(table, key).flatMap((cell) => numberIn(cell) ?? []);
    const unit = ADDRESS_NAMES.test(name) ? "addresses" : isKeyName(name) ? "pages" : undefined;
    notation = new Notation(out, numbers, settings, { unit });
  } else if (settings.unit === undefined && !OBJECT_NAMES.test(name)) {
    out.notes.push(`${titleOf(table, key)} was read as text keys, each one a page`);
  }

  let sizeBytes = 1;
  if (size !== NONE) {
    const { pageSize } = out;
    const unit = OBJECT_NAMES.test(name) ? "keys" : (notation?.unit ?? "keys");
    // Where each sector counts as a page, an access reaches another page as soon as it reaches another sector.
    const isBySector = unit === "pages" && !needsSize && SECTOR_NAMES.test(name);
    const blockBytes = isBySector || unit === "sectors" ? SECTOR_BYTES : unit === "pages" ? pageSize : 1;
    sizeBytes = sizeUnit(table, size, blockBytes, pageSize, settings) * (isBySector ? pageSize / SECTOR_BYTES : 1);
    out.sizes = titleOf(table, size);
  }
  const ops = opColumn(table, key, settings, out.notes);
  if (size !== NONE && size === ops.column) throw new TraceError("one column cannot hold both operations and sizes");
  const columns = {
    key,
    notation,
    ops,
    size,
    sizeBytes,
    needsSize,
    spaces: spaceColumns(table, key, given.spaceColumn),
  };
  noteUnread(table, columns, settings, out.notes);
  return columns;
}
