import { InputError } from "../base/errors.js";
import type { SavedCode } from "../machine/code-cache.js";
import type { Device } from "../machine/devices.js";
import type { Engine, Hardware } from "../machine/hardware.js";
import { createHardware } from "../machine/machine.js";
import type { Storage } from "../machine/storage.js";
import { createStorage } from "../machine/storage-driver.js";

export interface MachineOptions {
  /** build/machine.wasm, compiled. */
  readonly module: WebAssembly.Module;
  readonly ramFrames: number;
  readonly engine?: Engine;
  readonly savedCode?: SavedCode;
  readonly device: Device;
  readonly blocks: number;
  readonly seed: number;
}

function assemble(options: MachineOptions): { hardware: Hardware; storage: Storage } {
  let storage!: Storage;
  const hardware = createHardware({
    module: options.module,
    ramFrames: options.ramFrames,
    engine: options.engine ?? "jit",
    savedCode: options.savedCode,
    attach(wasm, clock) {
      storage = createStorage(wasm, clock, options);
    },
  });
  return { hardware, storage };
}

/** A machine with its storage device attached. */
export function buildMachine(options: MachineOptions): ReturnType<typeof assemble> {
  try {
    return assemble(options);
  } catch (error) {
    // The machine traps if its memory cannot grow, and Wasm throws a RangeError if there can be none at all.
    if (error instanceof WebAssembly.RuntimeError) {
      throw new InputError("the host has too little memory for this machine; give it less RAM, swap or room for files");
    }
    if (!(error instanceof RangeError && /Wasm memory/i.test(error.message))) throw error;
    const way = "under ulimit -v, raise the limit, or start Node 20.15 or later with --disable-wasm-trap-handler";
    throw new InputError(`the host has too little address space for a machine; ${way}`);
  }
}
