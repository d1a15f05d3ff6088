import { NONE } from "../../base/frame-list.js";
import { OP } from "../line.js";
import { lineFormat } from "../line-format.js";
import { HEX_ADDRESSES, Notation } from "../notation.js";
import { readTidyLines } from "../tidy-lines.js";
import { NUMBER } from "../words.js";

/** The traces of operating-systems courses: an address in hexadecimal, then R or W. */
export const rw = lineFormat({
  name: "rw",
  summary: "an address, then R or W: 0041f7a0 R",
  pattern: new RegExp(`^(${NUMBER}) ${OP}$`, "i"),
  words: 2,
  open(out, numbers, settings) {
    const notation = new Notation(out, numbers, settings, HEX_ADDRESSES);
    return {
      readMany: (line, end) => readTidyLines(line, end, notation, true),
      read(line) {
        line.gap();
        const op = line.number(notation.isHex) && line.gap() ? line.op() : NONE;
        if (op === NONE || !line.ends()) return false;
        notation.add(line.high, line.low, op);
        return true;
      },
    };
  },
});
