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

/** A machine with its storage device attached. */
export function buildMachine(options: MachineOptions): { hardware: Hardware; storage: Storage } {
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
