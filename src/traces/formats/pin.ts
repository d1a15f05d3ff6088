import { NONE } from "../../base/frame-list.js";
import { lineFormat } from "../line-format.js";
import { MAX_ACCESS_BYTES } from "../references.js";
import { NUMBER } from "../words.js";

const COLON = 0x3a;

/** Pin's pinatrace: the address of the instruction, which is not a reference; R or W; the address; perhaps a size. */
export const pin = lineFormat({
  name: "pin",
  summary: "Pin's pinatrace: 0x7f85d3b852d3: W 0x7fffc7177908",
  pattern: new RegExp(`^${NUMBER}: [rw] (${NUMBER})(?: \\d+(?: .*)?)?$`, "i"),
  words: 3,
  open(out) {
    out.sizes = "their sizes";
    out.radix = 16;
    return {
      read(line) {
        line.gap();
        const op = line.number(true) && line.take(COLON) && line.gap() ? line.op() : NONE;
        if (op === NONE || !line.gap() || !line.number(true)) return false;
        // One version of the tool follows the size with the value.
        const bytes = line.gap() ? line.count(MAX_ACCESS_BYTES) : NONE;
        if (!(bytes !== NONE && line.gap()) && !line.ends()) return false;
        out.addAccess(line.high, line.low, bytes, op);
        return true;
      },
    };
  },
});
