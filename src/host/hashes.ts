/** Content hashes. */
import { createHash } from "node:crypto";
import { readdirSync, type Stats } from "node:fs";
import { packagePath, readBytes } from "./files.js";

export function sha256(data: string | Uint8Array, encoding: "hex" | "base64" = "hex"): string {
  return createHash("sha256").update(data).digest(encoding);
}

const CHUNK_BYTES = 256 << 10;
/** Dates are coarse, so a file that has changed as lately as this could change again, and keep its own. */
const SETTLING_MS = 3000;
const MAX_DIGESTS = 10_000;

const digests = new Map<string, string>();
let chunk: Uint8Array | undefined;

/** The SHA-256 of a file, which `read` gives in parts. Every run of a sweep asks for the same, so it is remembered. */
export function fileDigest(
  { dev, ino, size, mtimeMs, ctimeMs }: Pick<Stats, "dev" | "ino" | "size" | "mtimeMs" | "ctimeMs">,
  read: (offset: number, buffer: Uint8Array) => Uint8Array,
): string {
  const key = [dev, ino, size, mtimeMs, ctimeMs].join();
  const known = digests.get(key);
  if (known) return known;
  const isSettled = Date.now() - Math.max(mtimeMs, ctimeMs) > SETTLING_MS;
  const hash = createHash("sha256");
  chunk ??= new Uint8Array(CHUNK_BYTES);
  for (let offset = 0; offset < size; offset += CHUNK_BYTES)
    hash.update(read(offset, chunk.subarray(0, size - offset)));
  const digest = hash.digest("hex");
  // Some file systems give every file the number 0.
  if (isSettled && ino !== 0 && digests.size < MAX_DIGESTS) digests.set(key, digest);
  return digest;
}

/** Names this build of Faultline: the machine, and the library that the threads run. */
export function buildDigest(): string {
  const library = readdirSync(packagePath("build", "lib")).sort();
  const files = [packagePath("build", "machine.wasm"), ...library.map((name) => packagePath("build", "lib", name))];
  return sha256(files.map((file) => sha256(readBytes(file))).join());
}
