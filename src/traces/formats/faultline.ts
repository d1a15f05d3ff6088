import { inflateSync } from "node:zlib";
import { messageOf } from "../../base/errors.js";
import { type ByteStream, damaged, startsWith, TraceError } from "../byte-stream.js";
import type { TraceFormat } from "../format.js";
import * as layout from "../recording.js";
import { type References, WRITE } from "../references.js";

async function takeBlock(input: ByteStream): Promise<{ kind: number; contents: Buffer }> {
  const header = await input.take(layout.BLOCK_HEADER_BYTES);
  const length = header.readUInt32LE(1);
  if (length > 2 * layout.MAX_BLOCK_BYTES) throw damaged("a block is too long");
  const packed = await input.take(length);
  try {
    return { kind: header[0], contents: inflateSync(packed, { maxOutputLength: layout.MAX_BLOCK_BYTES }) };
  } catch (error) {
    throw damaged(messageOf(error));
  }
}

function addReferences(bytes: Buffer, out: References): void {
  let reference = 0;
  let shift = 0;
  for (let at = 0; at < bytes.length; at++) {
    reference |= (bytes[at] & 0x7f) << shift;
    shift += 7;
    if (bytes[at] >= 0x80) continue;
    out.addPage(0, reference >>> 1, reference & WRITE);
    reference = shift = 0;
  }
}

/** What `faultline run --record` writes. recording.ts has its layout. */
export const faultline: TraceFormat = {
  name: "faultline",
  summary: "what `faultline run --record` writes",
  isBinary: true,
  fit: ({ bytes }) => (startsWith(bytes, layout.MAGIC.subarray(0, 4)) ? Number.POSITIVE_INFINITY : 0),
  async read(input, out) {
    const header = await input.take(layout.HEADER_BYTES);
    const version = header.readUInt32LE(layout.MAGIC.length);
    if (!startsWith(header, layout.MAGIC) || version === 0) throw damaged("its header is not a recording's");
    if (version > layout.VERSION) {
      throw new TraceError(`it is a recording of version ${version}, newer than ${layout.VERSION}; upgrade Faultline`);
    }
    let block = await takeBlock(input);
    for (; block.kind === layout.REFERENCES_BLOCK; block = await takeBlock(input)) addReferences(block.contents, out);
    const { kind, contents } = block;
    if (kind !== layout.END_BLOCK || contents.length !== layout.END_BYTES) throw damaged("a block is of no known kind");
    if (contents.readDoubleLE(0) !== out.count) throw damaged("references are missing");
    if (!(await input.isAtEnd())) throw damaged("something follows its end");
    const durationNs = contents.readDoubleLE(8);
    if (durationNs > 0 && Number.isFinite(durationNs)) out.durationNs = durationNs;
  },
};
