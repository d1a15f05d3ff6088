/** Undoes gzip, zstd or xz, told by content, in bounded memory. */
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, messageOf } from "../base/errors.js";
import { formatSize } from "../base/units.js";
import { ByteStream, damaged, PIECE_BYTES, startsWith, TraceError, truncated } from "./byte-stream.js";
import { isXzStream, unxz } from "./xz.js";
import { isSkippableFrame, isZstdFrame, unzstd } from "./zstd.js";

const MAX_DECOMPRESSED_BYTES = 64 * 2 ** 30;

/** What we recognise but do not read, with the command that does. */
const OTHER_ARCHIVES = [
  { magic: "BZh", command: "bzip2 -dc" },
  { magic: "\x04\x22\x4d\x18", command: "lz4 -dc" },
  { magic: "PK\x03\x04", command: "unzip -p" },
];

function gunzip(input: ByteStream): AsyncIterable<Uint8Array> {
  // A failure anywhere in the pipeline comes out of the stream that it returns.
  return pipeline(input.pieces(PIECE_BYTES), createGunzip({ chunkSize: PIECE_BYTES }), () => {});
}

async function* checked(pieces: AsyncIterable<Uint8Array>, mostBytes: number): AsyncGenerator<Uint8Array> {
  let total = 0;
  try {
    for await (const piece of pieces) {
      total += piece.length;
      if (total > mostBytes) {
        throw new TraceError(`it unpacks to more than ${formatSize(mostBytes)}; unpack it yourself, into a pipe`);
      }
      yield piece;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw (error as NodeJS.ErrnoException).code === "Z_BUF_ERROR" ? truncated() : damaged(messageOf(error));
  }
}

export async function decompressed(input: ByteStream, mostBytes = MAX_DECOMPRESSED_BYTES): Promise<ByteStream> {
  const head = await input.peek(8);
  if (startsWith(head, [0x1f, 0x8b])) return new ByteStream(checked(gunzip(input), mostBytes));
  if (isZstdFrame(head) || isSkippableFrame(head)) return new ByteStream(checked(unzstd(input), mostBytes));
  if (isXzStream(head)) return new ByteStream(checked(unxz(input), mostBytes));
  const other = OTHER_ARCHIVES.find(({ magic }) => startsWith(head, Buffer.from(magic, "latin1")));
  if (other)
    throw new TraceError(
      `only gzip, zstd and xz are unpacked; pipe it through ${other.command}, and give - as the trace`,
    );
  return input;
}
