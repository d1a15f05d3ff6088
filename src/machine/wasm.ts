/** Instantiates the compiled hardware, and supplies what it asks of the host (assembly/host.ts). */

export interface MemoryExports {
  readonly memory: WebAssembly.Memory;
  installRam(frames: number): void;
}

export interface Host {
  deliverReferences(address: number, count: number, isAbandoned: number): void;
  deliverInterval(): void;
  noteUse(offset: number, bytes: number): void;
  findSpan(offset: number): void;
  installRegion(index: number, address: number, bytes: number): number;
  reachStop(): void;
}

function unattached(): never {
  throw new Error("this machine was powered on without a CPU");
}

const NO_CPU: Host = {
  deliverReferences: unattached,
  deliverInterval: unattached,
  installRegion: unattached,
  noteUse: unattached,
  findSpan: unattached,
  reachStop: unattached,
};

/** Makes an instance with RAM installed. The caller states which of the exports it uses. */
export function powerOn<Exports>(
  module: WebAssembly.Module,
  ramFrames: number,
  host: Host = NO_CPU,
): MemoryExports & Exports {
  const wasm = new WebAssembly.Instance(module, { host: { ...host } }).exports as unknown as MemoryExports & Exports;
  wasm.installRam(ramFrames);
  return wasm;
}
