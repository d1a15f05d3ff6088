/** The fast lane for the commonest lines of all: a short number, perhaps a space and one letter, and a line end. */
import { NONE } from "../base/frame-list.js";
import { CR, HEX_DIGITS, LF, type Line, OPS } from "./line.js";
import type { Notation } from "./notation.js";
import { READ } from "./references.js";

const SPACE = 0x20;

/**
 * Reads such lines until it meets any other, or `end`, and says how many it read. It keeps its place in local
 * variables and its numbers in 32 bits, which makes it faster than the general readers.
 */
export function readTidyLines(line: Line, end: number, notation: Notation, hasOp: boolean): number {
  const { bytes } = line;
  const { out, shift } = notation;
  const radix = notation.isHex ? 16 : 10;
  const mostDigits = notation.isHex ? 8 : 9;
  const digits = HEX_DIGITS;
  let start = line.at;
  let count = 0;
  for (; start < end; count++) {
    let at = start;
    let value = 0;
    for (let digit = digits[bytes[at]]; digit >>> 0 < radix; digit = digits[bytes[++at]]) {
      value = (Math.imul(value, radix) + digit) | 0;
    }
    if (at === start || at - start > mostDigits) break;
    let op = READ;
    if (hasOp) {
      op = bytes[at] === SPACE ? OPS[bytes[at + 1]] : NONE;
      if (op === NONE) break;
      at += 2;
    }
    if (bytes[at] === CR) at++;
    if (bytes[at] !== LF) break;
    if (shift === NONE) notation.add(0, value, op);
    else out.addPage(0, (value >>> shift) | 0, op);
    start = at + 1;
  }
  line.at = start;
  return count;
}
