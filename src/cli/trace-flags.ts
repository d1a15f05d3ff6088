/** What `replay` and `curve` share on the command line. */

import type { Command } from "commander";
import { htmlOption } from "./output.js";

const WIDEST = 120;

/** Output that goes to a file is laid out alike on every terminal. */
export function outputWidth(): number {
  return Math.min(WIDEST, process.stdout.columns || 80);
}

export function addTraceFlags(command: Command): Command {
  return command
    .option("--json <file>", "write the result as JSON; - is standard output")
    .option("--svg <file>", "draw the result as SVG; - is standard output")
    .addOption(htmlOption())
    .optionsGroup("Reading the trace:")
    .option("--pages <string>", "a reference string in place of a trace: 7,0,1,2 or A,B,C; 7w or A:w is a write")
    .option("--page-size <size>", "the size of a page, for a trace of addresses (default: 4K)")
    .option("--reference-time <time>", "the time from one reference to the next (default: 1us)")
    .option("--format <name>", "the trace's format, if it is not detected; `faultline list` names them")
    .option("--unit <unit>", "what is referred to: pages, addresses, sectors of 512 bytes, or keys as text")
    .option("--radix <radix>", "how they are written: hex or decimal")
    .option("--column <column>", "a table's column of pages, addresses or keys, by name or number from 1")
    .option("--op-column <column>", "a table's column of reads and writes, or none")
    .option("--writes <values>", "the values in that column that mark a write: 0 or put,update")
    .option(
      "--space-column <columns>",
      "a table's columns of processes or volumes, whose pages are kept apart, or none",
    )
    .option("--size-column <column>", "a table's column of sizes, or none")
    .option("--size-unit <unit>", "what those sizes count: bytes, sectors or pages")
    .option("--split", "count every page that an access covers, and not only the first")
    .option("--skip-bad-rows", "skip and count the rows that cannot be read, instead of stopping");
}
