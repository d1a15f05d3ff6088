/** Bytes and their spellings, without Node's Buffer, so that the kernel also runs in a browser. */
import { sumBy } from "./arrays.js";

/** `String.fromCharCode` takes its codes on the stack. */
const CODES_PER_CALL = 8192;

export function viewOf({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(sumBy(parts, ({ length }) => length));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function areSameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The low `bytes` of an integer, the least significant first. */
export function encodeInteger(value: number | bigint, bytes: number): Uint8Array {
  return new Uint8Array(BigUint64Array.of(BigInt(value)).buffer, 0, bytes);
}

/** One byte for each character. */
export function encodeLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** One character for each byte. TextDecoder's "latin1" is Windows-1252, which is not. */
export function decodeLatin1(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += CODES_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(start, start + CODES_PER_CALL));
  }
  return text;
}

export function encodeUtf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Keeps a byte-order mark, and turns what is not UTF-8 into U+FFFD. */
export function decodeUtf8(bytes: Uint8Array): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function fromHex(digits: string): Uint8Array {
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}
