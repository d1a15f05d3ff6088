/** Puts a machine together: RAM, the CPU, the MMU, a clock, and any devices that the caller attaches. */
import { PAGE_SIZE, RAM_BASE } from "../../assembly/layout.js";
import { Clock } from "./clock.js";
import { CodeCache, type CodeCacheExports, type SavedCode } from "./code-cache.js";
import { type CpuExports, WasmCpu } from "./cpu.js";
import type { Engine, Hardware, Mmu } from "./hardware.js";
import { type ImageExports, ImageTracer } from "./image-tracer.js";
import { Interval } from "./reuse.js";
import { type MemoryExports, powerOn } from "./wasm.js";

interface MmuExports extends ImageExports {
  useDirectory(frame: number, isLong: boolean): void;
  invalidate(virtualPage: number): void;
  frameChanged(frame: number): void;
  firstStalePage(): number;
  streamReferences(lastUses: number): void;
  measureReuse(): number;
  ignoreInReuse(frame: number): void;
  addStop(address: number): number;
}

export interface HardwareOptions<DeviceExports> {
  /** build/machine.wasm, compiled. */
  readonly module: WebAssembly.Module;
  readonly ramFrames: number;
  readonly engine: Engine;
  /** From an earlier machine with the same engine. */
  readonly savedCode?: SavedCode;
  /** For tests: the translator takes code at first sight, or after this many visits, without waiting for it to get hot. */
  readonly forceTranslation?: boolean | number;
  /** Attaches devices. This is their one chance to reserve memory, since views of it are taken afterwards. */
  readonly attach?: (wasm: MemoryExports & DeviceExports, clock: Clock) => void;
}

export function createHardware<DeviceExports>(options: HardwareOptions<DeviceExports>): Hardware {
  const { ramFrames } = options;
  let listener: (entries: Int32Array, isAbandoned: boolean) => void = () => {};
  let reachStop = (): void => {};
  let deliverInterval = (): void => {};
  const wasm = powerOn<CpuExports & MmuExports & CodeCacheExports & DeviceExports>(options.module, ramFrames, {
    deliverReferences: (address, count, isAbandoned) =>
      listener(new Int32Array(buffer, address >>> 0, count), isAbandoned !== 0),
    deliverInterval: () => deliverInterval(),
    noteUse: (offset, bytes) => image.noteUse(offset, bytes),
    findSpan: (offset) => image.findSpan(offset),
    installRegion: (index, address, bytes) => code.install(index, address, bytes),
    reachStop: () => reachStop(),
  });
  const image: ImageTracer = new ImageTracer(wasm);
  const code: CodeCache = new CodeCache(wasm);
  if (options.savedCode) code.restore(options.savedCode);
  const clock = new Clock();
  wasm.installCpu(ramFrames, options.engine === "jit");
  if (options.forceTranslation) wasm.translateEagerly(Number(options.forceTranslation));
  options.attach?.(wasm, clock);

  const buffer: ArrayBuffer = wasm.memory.buffer;
  const mmu: Mmu = {
    image,
    useDirectory: (frame, mode) => wasm.useDirectory(frame, mode === "x86-64"),
    invalidate: wasm.invalidate,
    frameChanged: wasm.frameChanged,
    firstStalePage() {
      const page = wasm.firstStalePage();
      return page < 0 ? undefined : page;
    },
    streamReferences(newListener, lastUses = 0) {
      listener = newListener;
      wasm.streamReferences(lastUses);
    },
    measureReuse(take) {
      const interval = new Interval(buffer, wasm.measureReuse() >>> 0);
      deliverInterval = () => take(interval);
    },
    ignoreInReuse: wasm.ignoreInReuse,
  };
  return {
    clock,
    regionsTranslated: () => code.translated,
    codeCacheBytes: wasm.codeCacheBytes,
    saveCode: (earlier) => code.save(earlier),
    stops: {
      add: (address) => wasm.addStop(address) !== 0,
      listen(newListener) {
        reachStop = newListener;
      },
    },
    cpu: new WasmCpu(wasm),
    mmu,
    ram: new Uint8Array(buffer, RAM_BASE, ramFrames * PAGE_SIZE),
    ramWords: new Int32Array(buffer, RAM_BASE, (ramFrames * PAGE_SIZE) / 4),
  };
}
