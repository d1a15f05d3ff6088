/**
 * The host's share of the code cache. It turns the bytes that the translator emits into functions that the machine can
 * call, and carries the whole cache from one machine to the next.
 */
import { CODE_CACHE } from "../../assembly/layout.js";

/** In the order of the translator's `Helper`. */
const HELPERS = ["performWhole", "completeX87", "divideWide", "completeSimd"] as const;

export interface CodeCacheExports extends Record<(typeof HELPERS)[number], WebAssembly.ExportValue> {
  readonly memory: WebAssembly.Memory;
  readonly table: WebAssembly.Table;
  codeCacheBytes(): number;
}

/** What a machine has learnt about the code that it ran. It makes a later machine faster, and changes no result. */
export interface SavedCode {
  readonly bytes: Uint8Array;
  readonly regions: readonly WebAssembly.Module[];
}

export class CodeCache {
  /** How many regions have been translated since power-on. */
  translated = 0;
  private readonly regions: WebAssembly.Module[] = [];
  private readonly firstSlot: number;

  constructor(private readonly wasm: CodeCacheExports) {
    this.firstSlot = wasm.table.length;
  }

  /** Lets go of the regions from `index` on, and compiles the next. Returns its slot in the function table. */
  install(index: number, address: number, bytes: number): number {
    const { memory, table } = this.wasm;
    for (; this.regions.length > index; this.regions.pop()) table.set(this.firstSlot + this.regions.length - 1, null);
    this.translated++;
    return this.add(new WebAssembly.Module(new Uint8Array(memory.buffer, address >>> 0, bytes)));
  }

  /** Fresh memory is slow to touch, so it takes over that of an `earlier` copy which is no longer needed. */
  save(earlier?: SavedCode): SavedCode {
    const length = this.wasm.codeCacheBytes();
    const spare = earlier?.bytes.buffer;
    const bytes = new Uint8Array(spare && spare.byteLength >= length ? spare : new ArrayBuffer(2 * length), 0, length);
    bytes.set(new Uint8Array(this.wasm.memory.buffer, CODE_CACHE, length));
    return { bytes, regions: [...this.regions] };
  }

  /** The machine must not have run yet. */
  restore({ bytes, regions }: SavedCode): void {
    new Uint8Array(this.wasm.memory.buffer).set(bytes, CODE_CACHE);
    for (const region of regions) this.add(region);
  }

  private add(region: WebAssembly.Module): number {
    const { memory, table } = this.wasm;
    // A table keeps alive every instance that has imported it, so each region has its own.
    const helpers = new WebAssembly.Table({ element: "anyfunc", initial: HELPERS.length, maximum: HELPERS.length });
    for (const [index, name] of HELPERS.entries()) helpers.set(index, this.wasm[name]);
    const slot = this.firstSlot + this.regions.length;
    if (slot >= table.length) table.grow(slot);
    table.set(slot, new WebAssembly.Instance(region, { machine: { memory, helpers } }).exports.region);
    this.regions.push(region);
    return slot;
  }
}
