import { withRoom } from "../base/arrays.js";
import { formatCount, formatSize } from "../base/units.js";
import { TraceError } from "./byte-stream.js";
import { PageNumbers } from "./page-numbers.js";

const MAX_NAMES = 1 << 24;
const MAX_TEXT_BYTES = 1 << 30;
const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** Numbers strings of bytes from 0, in order of first appearance. They are kept end to end, off the JavaScript heap. */
export class Names {
  count = 0;
  private text = new Uint8Array(256);
  /** Where each name starts in `text`, and then where the last one ends. */
  private starts = new Uint32Array(64);
  /** By a name's hash, and its place among the names with that hash. */
  private readonly numbers = new PageNumbers();

  /** `what` says in an error what the names are, as a plural. */
  constructor(
    private readonly what: string,
    private readonly mostNames = MAX_NAMES,
    private readonly mostBytes = MAX_TEXT_BYTES,
  ) {}

  numberOf(bytes: Uint8Array, start: number, end: number): number {
    let hash = FNV_BASIS;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], FNV_PRIME);
    for (let place = 1; ; place++) {
      const number = this.numbers.numberOf(place, hash);
      if (number === this.count) this.add(bytes.subarray(start, end));
      if (this.isNamed(number, bytes, start, end)) return number;
    }
  }

  nameOf(number: number): string {
    return new TextDecoder().decode(this.text.subarray(this.starts[number], this.starts[number + 1]));
  }

  private isNamed(number: number, bytes: Uint8Array, start: number, end: number): boolean {
    const { text, starts } = this;
    let other = starts[number];
    if (starts[number + 1] - other !== end - start) return false;
    for (let at = start; at < end; at++) if (bytes[at] !== text[other++]) return false;
    return true;
  }

  private add(name: Uint8Array): void {
    const start = this.starts[this.count];
    const end = start + name.length;
    if (this.count === this.mostNames || end > this.mostBytes) {
      const limit = `${formatCount(this.mostNames)} distinct ${this.what}, or ${formatSize(this.mostBytes)} of them`;
      throw new TraceError(`the trace has more than ${limit}; use a part of it`);
    }
    if (end > this.text.length) this.text = withRoom(this.text, 2 ** Math.ceil(Math.log2(end)));
    this.text.set(name, start);
    this.starts = withRoom(this.starts, ++this.count + 1);
    this.starts[this.count] = end;
  }
}
