import { NONE } from "../../base/frame-list.js";
import { counted } from "../../base/units.js";
import { outline } from "../format.js";
import { lineFormat } from "../line-format.js";
import { READ, WRITE } from "../references.js";
import type { TraceSettings } from "../trace.js";
import { NUMBER } from "../words.js";

/** By label: read, write and instruction fetch. */
const OPS = [READ, WRITE, READ];
/** Labels 3 and 4 are escapes, and no access. */
const ESCAPE = new RegExp(`^[34] (${NUMBER})(?: |$)`, "i");

/** A program that makes this many references has read something. */
const LINES_WITH_A_READ = 10;

/** Lines of a process and a page look the same, so both the labels and the addresses must be like Dinero's. */
function isPlausible(matches: readonly RegExpExecArray[], _: unknown, { radix }: TraceSettings): boolean {
  const labels = new Set(matches.map((match) => match.input[0]));
  const escapes = matches.filter((match) => match.input[0] > "2" && !/^(0x)?0+$/.test(match[1]));
  if (escapes.length > matches.length / 10 && (escapes.length > 1 || !labels.has("0"))) return false;
  const lacksReads = !labels.has("0") && labels.size > 1;
  if (lacksReads && matches.length >= LINES_WITH_A_READ) return false;
  const addresses = matches.map((match) => match[1]);
  if (addresses.some((address) => /^0x|[a-f]/i.test(address))) return true;
  if (addresses.every((address) => address.length < 4) || matches.some((match) => /^\d \d+ \d+ \d/.test(match.input)))
    return false;
  if (radix !== undefined || addresses.some((address) => /^0\d/.test(address))) return true;
  return !lacksReads && addresses.every((address) => /[048]$/.test(address));
}

/** Dinero's din: a label and an address in hexadecimal. The rest of the line is a comment. */
export const din = lineFormat({
  name: "din",
  summary: "Dinero: 0 read, 1 write or 2 fetch, then an address: 2 408ed4",
  pattern: new RegExp(`^[0-4] (${NUMBER})(?: |$)`, "i"),
  needsSpaces: true,
  words: 2,
  isPlausible,
  open(out, numbers, settings) {
    const isHex = settings.radix !== "decimal";
    out.radix = isHex ? 16 : 10;
    if (settings.format === undefined && numbers.every((number) => /^\d+$/.test(number))) {
      out.notes.push("the lines were read as din, with hex addresses; for a table of pages, give --column 2");
    }
    let escapes = 0;
    return {
      read(line) {
        line.gap();
        const label = line.count(OPS.length - 1);
        if (label === NONE || !line.gap() || !line.number(isHex) || !(line.gap() || line.ends())) return false;
        if (settings.unit === "pages") out.addPage(line.high, line.low, OPS[label]);
        else out.addAddress(line.high, line.low, OPS[label]);
        return true;
      },
      recover(text) {
        const address = ESCAPE.exec(outline(text))?.[1];
        if (address === undefined) return undefined;
        if (!/^(0x)?0+$/.test(address)) escapes++;
        return "understood";
      },
      finish() {
        if (escapes === 0) return;
        const doubt = "if the first field is a process, give --column 2 --space-column 1";
        out.notes.push(`skipped ${counted(escapes, "line")} of types 3 and 4, which are no accesses; ${doubt}`);
      },
    };
  },
});
