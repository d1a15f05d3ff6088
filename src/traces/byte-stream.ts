import { InputError } from "../base/errors.js";

/** Input is handled in pieces that fit the processor's cache. */
export const PIECE_BYTES = 1 << 18;

/** Something is wrong with a trace's contents. The message goes after the trace's name. */
export class TraceError extends InputError {}

export function truncated(): TraceError {
  return new TraceError("the file ends too soon; it was cut short in writing or copying");
}

export function damaged(detail: string): TraceError {
  return new TraceError(`the file is damaged (${detail}); make or copy it again`);
}

/** Bytes from a file, a pipe or a decompressor, which can be looked at before they are taken. */
export class ByteStream {
  private readonly source: AsyncIterator<Uint8Array>;
  private buffered: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Uint8Array>) {
    this.source = source[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or all that are left, without taking them. */
  async peek(length: number): Promise<Buffer> {
    const pieces: Uint8Array[] = [this.buffered];
    for (let total = this.buffered.length; total < length; total += pieces[pieces.length - 1].length) {
      const { done, value } = await this.source.next();
      if (done) break;
      pieces.push(value);
    }
    const filled = pieces.filter((piece) => piece.length > 0);
    const [{ buffer, byteOffset, length: size }] = filled.length === 1 ? filled : [Buffer.concat(filled)];
    this.buffered = Buffer.from(buffer, byteOffset, size);
    return this.buffered.subarray(0, length);
  }

  /** Takes the next `length` bytes, or all that are left. */
  async takeUpTo(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.buffered = this.buffered.subarray(bytes.length);
    return bytes;
  }

  /** Takes exactly `length` bytes. */
  async take(length: number): Promise<Buffer> {
    const bytes = await this.takeUpTo(length);
    if (bytes.length < length) throw truncated();
    return bytes;
  }

  async isAtEnd(): Promise<boolean> {
    return (await this.peek(1)).length === 0;
  }

  /** Lets the source free what it holds, if it has not reached its end. */
  async close(): Promise<void> {
    await this.source.return?.();
  }

  /** Takes the rest in pieces of `length` bytes, however the source divides it. Only the last may be shorter. */
  async *pieces(length: number): AsyncGenerator<Buffer> {
    for (let bytes = await this.takeUpTo(length); bytes.length > 0; bytes = await this.takeUpTo(length)) yield bytes;
  }
}

export function startsWith(bytes: Uint8Array, magic: ArrayLike<number>): boolean {
  return Array.from(magic).every((byte, index) => bytes[index] === byte);
}
