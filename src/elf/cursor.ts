/** Reads the numbers and strings of an untrusted section, one after another. */
import { viewOf } from "../base/bytes.js";
import { decodePrintable } from "./format.js";

/** A section makes no sense. Whoever catches it goes on without that part of the file. */
export class Damage extends Error {}

const MAX_STRING_BYTES = 1 << 16;
const MAX_LEB_BYTES = 16;
/** In place of a length, it announces 64-bit DWARF. */
const LONG_FORMAT = 0xffffffff;

/** The C string at an offset. */
export function stringAt(bytes: Uint8Array, offset: number, mostBytes = MAX_STRING_BYTES): string {
  const text = bytes.subarray(offset, offset + mostBytes);
  const length = text.indexOf(0);
  return decodePrintable(length < 0 ? text : text.subarray(0, length));
}

/** Numbers are little-endian, and those beyond 2^53 are rounded. Reading past `end` throws a Damage. */
export class Cursor {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
    public end = bytes.length,
  ) {
    if (!(at >= 0 && at <= end && end <= bytes.length)) throw new Damage("an offset lies outside its section");
    this.view = viewOf(bytes);
  }

  get isAtEnd(): boolean {
    return this.at >= this.end;
  }

  /** Gives where the bytes began. */
  skip(count: number): number {
    const { at } = this;
    if (!(count >= 0 && at + count <= this.end)) throw new Damage("a record is cut short");
    this.at += count;
    return at;
  }

  take(count: number): Uint8Array {
    return this.bytes.subarray(this.skip(count), this.at);
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  unsigned(width: number): number {
    const at = this.skip(width);
    if (width === 4) return this.view.getUint32(at, true);
    let value = 0;
    for (let index = width - 1; index >= 0; index--) value = value * 256 + this.bytes[at + index];
    return value;
  }

  signed(width: 1 | 2 | 4 | 8): number {
    if (width === 8) return this.unsigned(4) + this.signed(4) * 2 ** 32;
    const unusedBits = 32 - 8 * width;
    return (this.unsigned(width) << unusedBits) >> unusedBits;
  }

  uleb(): number {
    let value = 0;
    for (let index = 0, scale = 1; index < MAX_LEB_BYTES; index++, scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Damage("a number is too long");
  }

  sleb(): number {
    const start = this.at;
    const value = this.uleb();
    return this.bytes[this.at - 1] & 0x40 ? value - 128 ** (this.at - start) : value;
  }

  /** Gives where the string began. */
  skipString(): number {
    const start = this.at;
    while (this.byte() !== 0);
    return start;
  }

  string(): string {
    return stringAt(this.bytes, this.skipString());
  }

  /** Passes a record that starts with its length. Gives a cursor for its contents, and the width of its offsets. */
  record(): { contents: Cursor; offsetBytes: 4 | 8 } {
    const short = this.unsigned(4);
    const start = this.skip(short === LONG_FORMAT ? this.unsigned(8) : short);
    return { contents: new Cursor(this.bytes, start, this.at), offsetBytes: short === LONG_FORMAT ? 8 : 4 };
  }
}
