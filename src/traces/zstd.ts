/**
 * Zstandard frames (RFC 8878). libzstd decodes and checks them, but its binding takes an output buffer of a fixed size
 * and reports a failure only by giving nothing. So the framing is followed here, and it is fed one block at a time.
 */
import { formatSize } from "../base/units.js";
import { type ByteStream, damaged, startsWith, TraceError } from "./byte-stream.js";

/** The zstd command's own limit. */
const MAX_WINDOW_BYTES = 1 << 27;
const MAX_BLOCK_BYTES = 1 << 17;
/** A block, with its frame's header and checksum. */
const MAX_INPUT_BYTES = MAX_BLOCK_BYTES + 32;
const SINGLE_SEGMENT = 0x20;
const HAS_CHECKSUM = 0x04;
const DICTIONARY = 0x03;
const RUN_LENGTH_BLOCK = 1;
const COMPRESSED_BLOCK = 2;
/** A frame of one byte. An empty last block gives nothing either way, but after a failure this does not decode. */
const ONE_BYTE_FRAME = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, SINGLE_SEGMENT, 1, 0x09, 0, 0, 0);

/** Memory in the binding's heap. */
interface Allocation {
  ptr: number;
}

/** The private parts of the pinned binding. Its public stream is shared by all callers, and copies a byte at a time. */
interface Binding {
  _zstdClass: new () => {
    decompressChunk(to: number, mostBytes: number, from: number, bytes: number): number;
    delete(): void;
  };
  _mainModule: {
    malloc(bytes: number): Allocation;
    free(allocation: Allocation): void;
    heapView(allocation: Allocation & { size: number }): Uint8Array;
  };
}

/** One of libzstd's streams. */
class Decoder {
  private readonly heap: Binding["_mainModule"];
  private readonly stream: InstanceType<Binding["_zstdClass"]>;
  /** The input, and then the output. */
  private readonly buffers: Allocation;

  constructor(binding: Binding) {
    this.heap = binding._mainModule;
    this.stream = new binding._zstdClass();
    this.buffers = this.heap.malloc(MAX_INPUT_BYTES + MAX_BLOCK_BYTES);
  }

  /** Decodes up to a block. Gives nothing if it fails. */
  decode(packed: Uint8Array): Uint8Array {
    const [from, to] = [this.buffers.ptr, this.buffers.ptr + MAX_INPUT_BYTES];
    this.heap.heapView({ ptr: from, size: packed.length }).set(packed);
    const size = this.stream.decompressChunk(to, MAX_BLOCK_BYTES, from, packed.length);
    return this.heap.heapView({ ptr: to, size }).slice();
  }

  free(): void {
    this.stream.delete();
    this.heap.free(this.buffers);
  }
}

export function isZstdFrame(head: Uint8Array): boolean {
  return startsWith(head, [0x28, 0xb5, 0x2f, 0xfd]);
}

export function isSkippableFrame(head: Uint8Array): boolean {
  return head[0] >> 4 === 5 && startsWith(head.subarray(1), [0x2a, 0x4d, 0x18]);
}

async function takeFrameHeader(input: ByteStream): Promise<Buffer> {
  const flags = (await input.peek(5))[4];
  if (flags & DICTIONARY) throw new TraceError("it was packed with a zstd dictionary; unpack it yourself, into a pipe");
  const isSingle = (flags & SINGLE_SEGMENT) !== 0;
  const header = await input.take((isSingle ? 5 : 6) + [Number(isSingle), 2, 4, 8][flags >> 6]);
  const windowBytes = isSingle
    ? header.subarray(5).reduceRight((value, byte) => 256 * value + byte, 0)
    : 2 ** (10 + (header[5] >> 3)) * (1 + (header[5] & 7) / 8);
  if (windowBytes <= MAX_WINDOW_BYTES) return header;
  throw new TraceError(`its zstd window is above ${formatSize(MAX_WINDOW_BYTES)}; unpack it yourself, into a pipe`);
}

async function skipFrame(input: ByteStream): Promise<void> {
  let left = (await input.take(8)).readUInt32LE(4);
  while (left > 0) left -= (await input.take(Math.min(left, MAX_BLOCK_BYTES))).length;
}

async function* blocksOfFrame(input: ByteStream, decoder: Decoder): AsyncGenerator<Uint8Array> {
  const header = await takeFrameHeader(input);
  const packed: Uint8Array[] = [header];
  for (let isLast = false; !isLast; ) {
    const blockHeader = await input.take(3);
    const fields = blockHeader.readUIntLE(0, 3);
    const [kind, length] = [(fields >> 1) & 3, fields >> 3];
    isLast = (fields & 1) === 1;
    if (length > MAX_BLOCK_BYTES) throw damaged("a zstd block is too long");
    const block = await input.take(kind === RUN_LENGTH_BLOCK ? 1 : length);
    const isEmpty = length === 0 && kind < COMPRESSED_BLOCK;
    if (isEmpty && !isLast) continue;
    packed.push(blockHeader, block, await input.take(isLast && header[4] & HAS_CHECKSUM ? 4 : 0));
    const bytes = decoder.decode(Buffer.concat(packed.splice(0)));
    const proof = isEmpty ? decoder.decode(ONE_BYTE_FRAME) : bytes;
    if (proof.length === 0) throw damaged("a zstd block or its checksum is wrong");
    yield bytes;
  }
}

export async function* unzstd(input: ByteStream): AsyncGenerator<Uint8Array> {
  const { Zstd } = await import("@hpcc-js/wasm-zstd");
  const decoder = new Decoder((await Zstd.load()) as unknown as Binding);
  try {
    for (let head = await input.peek(4); head.length > 0; head = await input.peek(4)) {
      if (isSkippableFrame(head)) await skipFrame(input);
      else if (isZstdFrame(head)) yield* blocksOfFrame(input, decoder);
      else throw damaged("something follows the zstd data");
    }
  } finally {
    decoder.free();
  }
}
