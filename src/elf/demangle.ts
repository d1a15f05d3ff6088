/** C++ and Rust names as their source spells them. The work is done by gecko-profiler-demangle's Wasm module. */
import { decodeUtf8, encodeUtf8 } from "../base/bytes.js";

/** Gives any other name back as it is. */
export type Demangle = (name: string) => string;

/** The package's own wrapper needs a bundler, and cannot start afresh after a trap. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  demangle_any(address: number, bytes: number): [address: number, bytes: number];
  __wbindgen_malloc(bytes: number, alignment: number): number;
  __wbindgen_free(address: number, bytes: number, alignment: number): void;
}

const MAX_NAME_BYTES = 4096;

function call(wasm: Exports, name: string): string {
  const input = encodeUtf8(name);
  const at = wasm.__wbindgen_malloc(input.length, 1);
  new Uint8Array(wasm.memory.buffer).set(input, at);
  const [address, bytes] = wasm.demangle_any(at, input.length);
  const text = decodeUtf8(new Uint8Array(wasm.memory.buffer, address, Math.min(bytes, MAX_NAME_BYTES)));
  wasm.__wbindgen_free(address, bytes, 1);
  return text;
}

export function demanglerOf(module: WebAssembly.Module): Demangle {
  const imports = { "./index_bg.js": { __wbindgen_init_externref_table() {} } };
  let wasm: Exports | undefined;
  return (name) => {
    if (!/^_[ZR]/.test(name)) return name;
    wasm ??= new WebAssembly.Instance(module, imports).exports as unknown as Exports;
    try {
      const text = call(wasm, name);
      // What it cannot read, it gives back without the underscore.
      return name.startsWith(`_${text}`) ? name : text;
    } catch {
      wasm = undefined;
      return name;
    }
  };
}
