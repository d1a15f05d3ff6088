import type { ByteStream } from "../byte-stream.js";
import { LOOSE_FIT, type Sample, type TraceFormat } from "../format.js";
import type { References } from "../references.js";
import { chooseColumns } from "../table/columns.js";
import { KNOWN_TABLES, type KnownTable } from "../table/known.js";
import { findTable, hasKeyName, lacksKey, type Table } from "../table/layout.js";
import { RowReader } from "../table/rows.js";
import { readLines } from "../text.js";
import type { TraceSettings } from "../trace.js";

/** Rows of bare numbers that are wider than this are more likely a page list, wrapped. */
const MAX_UNNAMED_COLUMNS = 7;

/** The published layout that a table without a header has, unless the user means another of its columns. */
function knownAs(table: Table, { column }: TraceSettings): KnownTable | undefined {
  if (table.header || table.rows.length === 0) return undefined;
  return KNOWN_TABLES.find(({ key, fits }) => (column === undefined || column === String(key + 1)) && fits(table.rows));
}

function readTable(
  name: string,
  known: KnownTable | undefined,
  [input, out, sample, settings]: [ByteStream, References, Sample, TraceSettings],
): Promise<void> {
  const found = findTable(sample, settings.column);
  const layout = known ?? knownAs(found, settings);
  const table = layout
    ? { ...found, header: layout.header, width: Math.max(found.width, layout.header.length) }
    : found;
  // A user who names the column says what it holds, as in any other table.
  const convention = settings.column === undefined ? layout?.convention : undefined;
  const columns = chooseColumns(table, out, settings, convention);
  return readLines(name, input, new RowReader(table, columns, out), out, settings);
}

/** A table with commas, semicolons, tabs, bars or spaces between its cells. Each row is one access. */
export const csv: TraceFormat = {
  name: "csv",
  summary: "a table with a column of pages, addresses or keys, and perhaps of operations, sizes and processes",
  isTable: true,
  fit(sample, { column }) {
    const table = findTable(sample, column);
    const { rows, header, width, delimiter } = table;
    if (rows.length === 0) return 0;
    if (column !== undefined) return sample.content.length + 1;
    // With spaces between the words, a title looks too like a header to win over another format.
    if (hasKeyName(table) || lacksKey(table)) return rows.length + (delimiter === " " && width > 1 ? 0 : 1);
    // A bare column of numbers is a list, unless no line of it can be read as one.
    if (width === 1 && !header) return LOOSE_FIT / 2;
    const isList = width === 1 || (!header && (rows.length === 1 || width > MAX_UNNAMED_COLUMNS));
    return LOOSE_FIT * (rows.length + (isList ? -0.5 : header ? 1 : 0));
  },
  read: (...given) => readTable("csv", undefined, given),
};

/** The tables that are published without a header. */
export const knownTables = KNOWN_TABLES.map(
  (known): TraceFormat => ({
    name: known.name,
    summary: known.summary,
    isTable: true,
    fit(sample, settings) {
      const table = findTable(sample, settings.column);
      return settings.column === undefined && knownAs(table, settings) === known ? table.rows.length : 0;
    },
    read: (...given) => readTable(known.name, known, given),
  }),
);
