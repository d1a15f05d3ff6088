import { NONE } from "../base/frame-list.js";
import { READ, WRITE } from "./references.js";

export const LF = 0x0a;
export const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const TILDE = 0x7e;
const ZERO = 0x30;
const LOWER_CASE = 0x20;
const LETTER_X = 0x78;
const HASH = 0x23;
const SLASH = 0x2f;
/** A double holds any number of this many decimal digits exactly. */
const EXACT_DIGITS = 15;

/** A table of 256 bytes: what `value` gives for each character. */
function byteTable(value: (character: string) => number): Int8Array {
  return Int8Array.from({ length: 256 }, (_, code) => value(String.fromCharCode(code)));
}

export const HEX_DIGITS = byteTable((character) =>
  /[0-9a-f]/i.test(character) ? Number.parseInt(character, 16) : NONE,
);
const SEPARATORS = byteTable((character) => Number(/[ \t,;[\]]/.test(character)));
const LETTERS = byteTable((character) => Number(/[a-z]/i.test(character)));
/** The bytes with which a comment may start. */
export const COMMENT_MARKS = byteTable((character) => Number(/[#*%/=-]/.test(character)));
/** Read, load and instruction fetch; write, store and modify. */
export const OPS = byteTable((character) =>
  /[rli]/i.test(character) ? READ : /[wsm]/i.test(character) ? WRITE : NONE,
);
const OP_WORDS = new Map([
  ...["r", "l", "i", "rd", "ld", "read", "readi", "readd", "load", "fetch", "ifetch", "get"].map(
    (word) => [word, READ] as const,
  ),
  ...["w", "s", "m", "wr", "st", "write", "store", "modify", "set", "put"].map((word) => [word, WRITE] as const),
]);

/** Any of those words, for use in patterns. */
export const OP = `(?:${[...OP_WORDS.keys()].join("|")})`;

/** READ or WRITE, or NONE if the word is neither. */
export function opOfWord(word: string): number {
  return OP_WORDS.get(word.toLowerCase()) ?? NONE;
}

/** Whether the end of a file may have cut such a word down to this one. */
export function isStartOfOp(word: string): boolean {
  const start = word.toLowerCase();
  return start !== "" && !OP_WORDS.has(start) && [...OP_WORDS.keys()].some((op) => op.startsWith(start));
}

/** Whether some bytes are printable ASCII with nothing to trim or unquote, and so can be compared as they are. */
export function isPlain(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] < SPACE || bytes[at] > TILDE || bytes[at] === QUOTE) return false;
  return end > start && bytes[start] !== SPACE && bytes[end - 1] !== SPACE;
}

export function isSeparator(byte: number): boolean {
  return SEPARATORS[byte] === 1;
}

/** A cursor in the bytes of a text trace. It allocates nothing, and never passes a line end, which always comes. */
export class Line {
  at = 0;
  /** The signed halves of the last number read. */
  high = 0;
  low = 0;

  constructor(readonly bytes: Buffer) {}

  get byte(): number {
    return this.bytes[this.at];
  }

  /** Whether 0x comes next. */
  get isAtPrefix(): boolean {
    return this.bytes[this.at] === ZERO && (this.bytes[this.at + 1] | LOWER_CASE) === LETTER_X;
  }

  /** Passes `byte` if it comes next. */
  take(byte: number): boolean {
    if (this.bytes[this.at] !== byte) return false;
    this.at++;
    return true;
  }

  /** Passes spaces, commas and the like, and says whether there were any. */
  gap(): boolean {
    const start = this.at;
    while (SEPARATORS[this.bytes[this.at]] === 1) this.at++;
    return this.at > start;
  }

  /** True if nothing but a gap and a comment is left. */
  ends(): boolean {
    if (this.byte === LF) return true;
    this.gap();
    const { byte } = this;
    return byte === LF || byte === CR || byte === HASH || (byte === SLASH && this.bytes[this.at + 1] === SLASH);
  }

  /** Reads a number of up to 64 bits. One that starts with 0x is hexadecimal whatever `isHex` says. */
  number(isHex: boolean): boolean {
    if (!this.isAtPrefix) return isHex ? this.hex() : this.decimal();
    this.at += 2;
    return this.hex();
  }

  /** Reads a decimal count of at most `limit`, and leaves `high` and `low` alone. Gives NONE if there is none. */
  count(limit: number): number {
    const start = this.at;
    const value = this.digits();
    return this.at > start && value <= limit ? value : NONE;
  }

  /** Reads a letter or a word that means READ or WRITE. Gives NONE if there is none. */
  op(): number {
    const start = this.at;
    while (LETTERS[this.bytes[this.at]] === 1) this.at++;
    return this.at === start + 1 ? OPS[this.bytes[start]] : opOfWord(this.bytes.toString("latin1", start, this.at));
  }

  /** Moves to the line's end. */
  finish(): void {
    while (this.bytes[this.at] !== LF && this.bytes[this.at] !== CR) this.at++;
  }

  private hex(): boolean {
    const { bytes, at: start } = this;
    let at = start;
    let high = 0;
    let low = 0;
    let lost = 0;
    for (let digit = HEX_DIGITS[bytes[at]]; digit >= 0; digit = HEX_DIGITS[bytes[++at]]) {
      lost |= high >>> 28;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.at = at;
    this.high = high;
    this.low = low;
    return at > start && lost === 0;
  }

  private digits(): number {
    const { bytes } = this;
    let { at } = this;
    let value = 0;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO) value = 10 * value + digit;
    this.at = at;
    return value;
  }

  private decimal(): boolean {
    const start = this.at;
    const value = this.digits();
    if (this.at - start > EXACT_DIGITS) return value <= 2 ** 65 && this.longDecimal(start);
    this.high = (value / 2 ** 32) | 0;
    this.low = value | 0;
    return this.at > start;
  }

  private longDecimal(start: number): boolean {
    let high = 0;
    let low = 0;
    for (let at = start; at < this.at; at++) {
      const sum = 10 * low + this.bytes[at] - ZERO;
      low = sum >>> 0;
      high = 10 * high + (sum - low) / 2 ** 32;
    }
    this.high = high | 0;
    this.low = low | 0;
    return high < 2 ** 32;
  }
}

export function lineOf(text: string): Line {
  return new Line(Buffer.from(`${text}\n`));
}
