/** Loads the compiled hardware. */
import { once } from "../base/once.js";
import { packagePath, readBytes } from "./files.js";

/** It is compiled once: a module is immutable, and every machine gets its own instance and memory. */
export const machineModule = once(
  () => new WebAssembly.Module(new Uint8Array(readBytes(packagePath("build", "machine.wasm")))),
);
