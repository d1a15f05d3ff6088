/** Loads the demangler of C++ and Rust names. */
import { createRequire } from "node:module";
import { type Demangle, demanglerOf } from "../elf/demangle.js";
import { readBytes } from "./files.js";

let compiled: Promise<WebAssembly.Module> | undefined;

export async function loadDemangler(): Promise<Demangle> {
  const path = createRequire(import.meta.url).resolve("gecko-profiler-demangle/index_bg.wasm");
  compiled ??= WebAssembly.compile(new Uint8Array(readBytes(path)));
  return demanglerOf(await compiled);
}
