import { Inflate as Inflater } from "fflate";
import { concatBytes } from "../base/bytes.js";
import type { Inflate } from "../kernel/host.js";

/** A piece can grow about a thousandfold, so this bounds how far the output can pass its limit. */
const PIECE_BYTES = 4096;

export const inflate: Inflate = (compressed, maxBytes) => {
  const parts: Uint8Array[] = [];
  let bytes = 0;
  const inflater = new Inflater((part) => {
    parts.push(part);
    bytes += part.length;
  });
  try {
    for (let at = 0; at < compressed.length && bytes <= maxBytes; at += PIECE_BYTES) {
      inflater.push(compressed.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= compressed.length);
    }
  } catch {
    return undefined;
  }
  return bytes <= maxBytes ? concatBytes(parts) : undefined;
};
