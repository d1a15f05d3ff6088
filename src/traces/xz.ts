/**
 * The .xz container. XZ Embedded decodes and checks a stream, but stops at the end of the first and cannot say where
 * that was. So the framing is followed here, and it is given one stream at a time.
 */
import { messageOf } from "../base/errors.js";
import { type ByteStream, damaged, startsWith, TraceError } from "./byte-stream.js";

const MAGIC = [0xfd, 0x37, 0x7a, 0x58, 0x5a];
const HEADER_BYTES = 12;
const FOOTER_BYTES = 12;
const CRC32_BYTES = 4;
const MAX_NUMBER_BYTES = 9;
/** The control bytes of LZMA2's chunks from which they are compressed, and carry new properties. */
const COMPRESSED = 0x80;
const HAS_PROPERTIES = 0xc0;

/** By XZ Embedded's error code. Any other means damage. */
const REFUSALS: Record<string, string> = {
  4: "its xz dictionary is above 64 MiB",
  6: "it uses an xz filter or check other than LZMA2 and CRC",
};

export function isXzStream(head: Uint8Array): boolean {
  return startsWith(head, MAGIC);
}

const padding = (length: number): number => -length & 3;

async function* block(input: ByteStream, checkBytes: number): AsyncGenerator<Buffer> {
  yield await input.take(4 * ((await input.peek(1))[0] + 1));
  let length = 0;
  for (let [control] = await input.peek(1); control !== 0; [control] = await input.peek(1)) {
    const header = await input.take(control >= HAS_PROPERTIES ? 6 : control >= COMPRESSED ? 5 : 3);
    yield header;
    const data = await input.take(header.readUInt16BE(control >= COMPRESSED ? 3 : 1) + 1);
    yield data;
    length = (length + header.length + data.length) & 3;
  }
  yield await input.take(1 + padding(length + 1) + checkBytes);
}

/** A zero, the number of blocks, two numbers for each, and a checksum. A number has seven bits in each byte. */
async function* index(input: ByteStream, blocks: number): AsyncGenerator<Buffer> {
  let length = 0;
  for (let left = 2 + 2 * blocks; left > 0; left--) {
    const last = (await input.peek(MAX_NUMBER_BYTES)).findIndex((byte) => byte < 0x80);
    const number = await input.take(last < 0 ? MAX_NUMBER_BYTES : last + 1);
    length += number.length;
    yield number;
  }
  yield await input.take(padding(length) + CRC32_BYTES);
}

/** The bytes of the next stream, and no more. */
async function* stream(input: ByteStream): AsyncGenerator<Buffer> {
  const header = await input.take(HEADER_BYTES);
  yield header;
  const check = header[7] & 0x0f;
  let blocks = 0;
  for (; (await input.peek(1))[0] > 0; blocks++) yield* block(input, check && 2 << Math.ceil(check / 3));
  yield* index(input, blocks);
  yield await input.take(FOOTER_BYTES);
}

async function* decode(pieces: AsyncIterator<Buffer>): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  const packed = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  const reader = new XzReadableStream(packed).getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (error) {
    const code = /error code (\d+)$/.exec(messageOf(error))?.[1];
    if (code === undefined) throw error;
    if (code in REFUSALS) throw new TraceError(`${REFUSALS[code]}; pipe it through xz -dc, and give - as the trace`);
    throw damaged("an xz block or its checksum is wrong");
  } finally {
    // The library decodes one stream at a time, so one that is left open would hold up the next for ever.
    await reader.cancel().catch(() => {});
  }
}

export async function* unxz(input: ByteStream): AsyncGenerator<Uint8Array> {
  for (let head = await input.peek(MAGIC.length); head.length > 0; head = await input.peek(MAGIC.length)) {
    if (isXzStream(head)) yield* decode(stream(input));
    else if (startsWith(head, [0, 0, 0, 0])) await input.take(4);
    else throw damaged("something follows the xz data");
  }
}
