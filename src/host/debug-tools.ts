/** What reading debug information takes from the host. */
import { inflateSync } from "node:zlib";
import type { DebugOptions } from "../elf/debug-info.js";
import { loadDemangler } from "./demangler.js";

export async function loadDebugTools(): Promise<DebugOptions> {
  const { Zstd } = await import("@hpcc-js/wasm-zstd");
  const [demangle, zstd] = await Promise.all([loadDemangler(), Zstd.load()]);
  return {
    demangle,
    decompressors: {
      zlib: (packed, bytes) => inflateSync(packed, { maxOutputLength: bytes + 1, chunkSize: bytes + 64 }),
      zstd: (packed) => zstd.decompress(packed),
    },
  };
}
