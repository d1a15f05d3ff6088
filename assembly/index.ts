/** What the Wasm module exports. src/machine/ gives it types. */

export { eflags, setEflags } from "./cpu/flags";
export { performWhole } from "./cpu/interpreter";
export { divideWide } from "./cpu/multiplication";
export { hasTls, selector, setSelector, setTls, tlsBase } from "./cpu/segments";
export { completeSimd } from "./cpu/simd/execute";
export { fxrstor, fxsave } from "./cpu/simd/image";
export { completeX87 } from "./cpu/x87/execute";
export { fpuImage, loadFpu, saveFpu } from "./cpu/x87/image";
export { recordUses } from "./debug/first-uses";
export { addBreakpoint, addWatchpoint, clearPoints, takeWatchHit } from "./debug/points";
export {
  attachStorage,
  describeRequest,
  installBlock,
  locateBlock,
  promoteRequest,
  serviceStorage,
  storageRegisters,
  submitRequest,
  trimBlock,
} from "./devices/storage";
export { translateEagerly } from "./jit/policy";
export { installCpu, measureReuse, resetCpu, resumeCpu, runCpu, streamReferences } from "./machine";
export { installRam } from "./memory";
export { firstStalePage } from "./mmu/audit";
export { codeCacheBytes } from "./mmu/code-cache";
export { frameChanged } from "./mmu/code-pages";
export { giveSpan, setImage } from "./mmu/image";
export { addStop } from "./mmu/stops";
export { ignoreInReuse } from "./mmu/stream/reuse";
export { invalidate } from "./mmu/tlb";
export { useDirectory } from "./mmu/walk";
