/** Loads the demangler of C++ and Rust names. */
import { createRequire } from "node:module";
import { once } from "../base/once.js";
import { type Demangle, demanglerOf } from "../elf/demangle.js";
import { readBytes } from "./files.js";

const compiled = once(() => {
  const path = createRequire(import.meta.url).resolve("gecko-profiler-demangle/index_bg.wasm");
  return WebAssembly.compile(new Uint8Array(readBytes(path)));
});

export async function loadDemangler(): Promise<Demangle> {
  return demanglerOf(await compiled());
}
