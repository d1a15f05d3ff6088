/** The layouts of well-known tables that are published without a header. */
import type { Convention } from "../notation.js";
import { SECTOR_BYTES } from "../references.js";
import { most } from "../words.js";

export interface KnownTable {
  readonly name: string;
  readonly summary: string;
  /** The names by which the columns are then found, as in any other table. */
  readonly header: string[];
  /** The column of pages, from 0. */
  readonly key: number;
  readonly convention: Convention;
  fits(rows: readonly string[][]): boolean;
}

const mostMatch = (rows: readonly string[][], pattern: RegExp): boolean =>
  most(rows, (row) => pattern.test(row.map((cell) => cell.replaceAll(",", "")).join()));

export const KNOWN_TABLES: readonly KnownTable[] = [
  {
    name: "msr",
    summary: "MSR Cambridge's block traces: 128166372000000000,web,0,Read,1048576,65536,40",
    header: ["Timestamp", "Hostname", "DiskNumber", "Type", "Offset", "Size", "ResponseTime"],
    key: 4,
    convention: { unit: "addresses", radix: "decimal" },
    fits: (rows) => mostMatch(rows, /^\d[\d.e+]*,[a-z][^,]*,\d+,(read|write),\d+,\d+,\d+,*$/i),
  },
  {
    name: "spc",
    summary: "the Storage Performance Council's block traces: 0,303567,3584,w,0.000000",
    header: ["ASU", "LBA", "Size", "Opcode", "Timestamp"],
    key: 1,
    convention: { unit: "sectors", radix: "decimal" },
    fits(rows) {
      const isCounter = rows.length > 3 && rows.every((row, i) => i === 0 || Number(row[0]) > Number(rows[i - 1][0]));
      const hasSectors = most(rows, (row) => Number(row[2]) % SECTOR_BYTES === 0);
      return mostMatch(rows, /^\d{1,3},\d+,\d+,[rw],\d[\d.]*(,|$)/i) && hasSectors && !isCounter;
    },
  },
  {
    name: "twitter",
    summary: "Twitter's cache traces: 0,user:alpha,10,200,1,get,0",
    header: ["timestamp", "key", "key size", "value size", "client id", "operation", "TTL"],
    key: 1,
    convention: { unit: "keys" },
    fits: (rows) =>
      mostMatch(rows, /^\d+,[^,]+,\d+,\d+,\d+,(gets?|set|add|replace|cas|append|prepend|delete|incr|decr),\d+,*$/),
  },
];
