import { truncated } from "../byte-stream.js";
import type { TraceFormat } from "../format.js";
import { READ } from "../references.js";

const RECORD_BYTES = 24;
const ID_OFFSET = 4;
const SIZE_OFFSET = 12;
const NEXT_ACCESS_OFFSET = 16;
const NEVER = [-1n, 2n ** 63n - 1n];
const MAX_REQUESTS = 2n ** 40n;

/**
 * libCacheSim's oracleGeneral: records of a u32 time, a u64 id, a u32 size and the i64 number of the next request for
 * that id, little-endian. It has no magic number, so it is known by that last field. Each id is one page.
 */
export const oracleGeneral: TraceFormat = {
  name: "oracleGeneral",
  summary: "libCacheSim's binary oracleGeneral, 24 bytes a request",
  isBinary: true,
  fit({ bytes }) {
    const nexts = new Set<bigint>();
    let repeats = 0;
    let hasIdOrSize = false;
    const records = Math.min(1000, Math.floor(bytes.length / RECORD_BYTES));
    for (let record = 0; record < records; record++) {
      const next = bytes.readBigInt64LE(record * RECORD_BYTES + NEXT_ACCESS_OFFSET);
      if (!NEVER.includes(next) && !(next > record && next < MAX_REQUESTS)) return 0;
      if (!NEVER.includes(next) && nexts.size === nexts.add(next).size) repeats++;
      hasIdOrSize ||= [ID_OFFSET, SIZE_OFFSET].some((at) => bytes.readUInt32LE(record * RECORD_BYTES + at) !== 0);
    }
    // In a plain array of numbers, the same "next request" follows many, or the upper halves are all 0.
    return records > 0 && hasIdOrSize && repeats <= records / 10 ? Number.POSITIVE_INFINITY : 0;
  },
  async read(input, out) {
    for await (const bytes of input.pieces(RECORD_BYTES << 15)) {
      if (bytes.length % RECORD_BYTES !== 0) throw truncated();
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      for (let at = ID_OFFSET; at < bytes.length; at += RECORD_BYTES) {
        out.addPage(view.getInt32(at + 4, true), view.getInt32(at, true), READ);
      }
    }
  },
};
