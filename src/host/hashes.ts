/** Content hashes. */
import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { packagePath, readBytes } from "./files.js";

export function sha256(data: string | Uint8Array, encoding: "hex" | "base64" = "hex"): string {
  return createHash("sha256").update(data).digest(encoding);
}

/** Names this build of Faultline: the machine, and the library that the threads run. */
export function buildDigest(): string {
  const library = readdirSync(packagePath("build", "lib")).sort();
  const files = [packagePath("build", "machine.wasm"), ...library.map((name) => packagePath("build", "lib", name))];
  return sha256(files.map((file) => sha256(readBytes(file))).join());
}
