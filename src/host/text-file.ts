/** Reads a user's text file, with a bound on its size. */
import { closeSync, openSync, readSync } from "node:fs";
import { withRoom } from "../base/arrays.js";
import { textOfFile } from "../base/text.js";
import { fileError } from "./files.js";

const CHUNK_BYTES = 16_384;

/** Reads a file or a pipe, but never more than `limit` bytes of it. */
export function readAtMost(path: string, limit: number): Uint8Array {
  let bytes = new Uint8Array(0);
  let length = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    for (let count = 1; count > 0 && length < limit; length += count) {
      bytes = withRoom(bytes, length + CHUNK_BYTES);
      count = readSync(descriptor, bytes, length, Math.min(bytes.length, limit) - length, null);
    }
    return bytes.subarray(0, length);
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Reads and decodes a text file. Refuses a binary file, and one of more than `maxBytes`. */
export function readText(path: string, maxBytes: number): string {
  return textOfFile(path, readAtMost(path, maxBytes + 1), maxBytes);
}
