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
const MAX_TRIES = 100;

function call(wasm: Exports, name: string): string {
  const input = encodeUtf8(name);
  const at = wasm.__wbindgen_malloc(input.length, 1);
  new Uint8Array(wasm.memory.buffer).set(input, at);
  const [address, bytes] = wasm.demangle_any(at, input.length);
  const text = decodeUtf8(new Uint8Array(wasm.memory.buffer, address, Math.min(bytes, MAX_NAME_BYTES)));
  wasm.__wbindgen_free(address, bytes, 1);
  return text;
}

/** What the module cannot read, it gives back without the underscore. */
function read(wasm: Exports, name: string): string | undefined {
  const text = call(wasm, name);
  return name.startsWith(`_${text}`) ? undefined : text;
}

/** Some of GCC's types with expressions in them are beyond the module. A template's name comes first, and ends with an E. */
function readWithoutTypes(wasm: Exports, name: string): string | undefined {
  for (const { index } of [...name.matchAll(/E/g)].slice(0, MAX_TRIES)) {
    const text = read(wasm, name.slice(0, index + 1));
    if (text) return `${text}(…)`;
  }
  return undefined;
}

export function demanglerOf(module: WebAssembly.Module): Demangle {
  const imports = { "./index_bg.js": { __wbindgen_init_externref_table() {} } };
  let wasm: Exports | undefined;
  return (name) => {
    if (!/^_[ZR]/.test(name)) return name;
    wasm ??= new WebAssembly.Instance(module, imports).exports as unknown as Exports;
    try {
      return read(wasm, name) ?? readWithoutTypes(wasm, name) ?? name;
    } catch {
      wasm = undefined;
      return name;
    }
  };
}
