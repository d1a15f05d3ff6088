import { NONE } from "../../base/frame-list.js";
import { OP } from "../line.js";
import { type LineFormat, lineFormat } from "../line-format.js";
import { HEX_ADDRESSES, Notation } from "../notation.js";
import { NUMBER } from "../words.js";
import { isPunctuatedAsLackey } from "./lackey.js";

/** Reads an operation, an address, and perhaps a number, which is a size if `hasSizes` and the address is one. */
const opener =
  (hasSizes: boolean): LineFormat["open"] =>
  (out, numbers, settings, { outlines }) => {
    const notation = new Notation(out, numbers, settings, HEX_ADDRESSES);
    const hasThird = hasSizes && outlines.some((line) => /^[a-z]+ \w+ \d+$/i.test(line));
    const isSized = hasThird && notation.unit === "addresses";
    if (isSized) out.sizes = "the third field";
    else if (hasThird) out.notes.push("the third field was ignored; --column 2 reads the lines as a table");
    return {
      read(line) {
        line.gap();
        const op = line.op();
        if (op === NONE || !line.gap() || !line.number(notation.isHex)) return false;
        const bytes = line.gap() ? line.count(Number.POSITIVE_INFINITY) : NONE;
        if (!line.ends()) return false;
        if (isSized) out.addAccess(line.high, line.low, bytes, op);
        else notation.add(line.high, line.low, op);
        return true;
      },
    };
  };

/** The traces of UCSD's architecture course: a load or store, its address, and the instructions since the last. */
export const ucsd = lineFormat({
  name: "ucsd",
  summary: "l or s, an address, and a count of instructions: l 0x1fffff80 1",
  pattern: /^[ls] (0x[0-9a-f]+) \d+$/i,
  words: 3,
  open: opener(false),
});

/** What home-made Pin tools and course simulators write. */
export const opFirst = lineFormat({
  name: "op-first",
  summary: "R or W, an address, and perhaps a size: W 0x7fffc7177908",
  pattern: new RegExp(`^${OP} (${NUMBER})(?: \\d+)?$`, "i"),
  words: 2,
  isPlausible: (_, sample) => !isPunctuatedAsLackey(sample),
  open: opener(true),
});
