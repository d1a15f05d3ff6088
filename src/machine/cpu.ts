/** The CPU, behind the interface that the kernel uses. Its state lies in Wasm memory, so most of it is read and written without a call. */
import {
  BUDGET_INDEX,
  CONTEXT,
  CONTEXT_BYTES,
  CR2_INDEX,
  ERROR_CODE_INDEX,
  FS_BASE_INDEX,
  GENERAL_REGISTERS,
  IS_LONG_INDEX,
  MODEL_INDEX,
  Model as ModelNumber,
  RIP_INDEX,
  RUN_STATE,
  STOP_BUDGET,
  STOP_EXCEPTION,
  STOP_SYSCALL,
  VECTOR_INDEX,
  type Vector,
} from "../../assembly/layout.js";
import type { Mode } from "../base/mode.js";
import { type DebugExports, DebugUnit } from "./debug-unit.js";
import {
  type Cpu,
  type CpuContext,
  FPU_IMAGE_BYTES,
  FS,
  FXSAVE_IMAGE_BYTES,
  type Model,
  type Stop,
} from "./hardware.js";

export interface CpuExports extends DebugExports {
  readonly memory: WebAssembly.Memory;
  installCpu(ramFrames: number, withTranslator: boolean): void;
  translateEagerly(visits: number): void;
  resetCpu(isLong: boolean, model: ModelNumber): void;
  runCpu(budget: number, cycles: number): number;
  resumeCpu(budget: number, cycles: number): number;
  eflags(): number;
  setEflags(flags: number): void;
  selector(segment: number): number;
  setSelector(segment: number, selector: number): void;
  hasTls(entry: number): number;
  tlsBase(entry: number): number;
  setTls(entry: number, isInUse: boolean, base: number): void;
  fpuImage(): number;
  saveFpu(): void;
  loadFpu(): void;
  fxsave(): void;
  fxrstor(): number;
}

const MODELS: Record<Model, ModelNumber> = {
  i686: ModelNumber.I686,
  auto: ModelNumber.Auto,
  "x86-64-v2": ModelNumber.V2,
};

const WORD_RANGE = 2 ** 32;

/** The signed value in two words. */
function pairAt(words: Uint32Array, index: number): number {
  return (words[index + 1] | 0) * WORD_RANGE + words[index];
}

export class WasmCpu implements Cpu {
  readonly registers: BigUint64Array;
  readonly debug: DebugUnit;
  retired = 0;
  private readonly context: Uint8Array;
  private readonly words: Uint32Array;
  private readonly runState: Uint32Array;
  private readonly fpuImage: Uint8Array;

  constructor(private readonly wasm: CpuExports) {
    const { buffer } = wasm.memory;
    this.debug = new DebugUnit(wasm);
    this.registers = new BigUint64Array(buffer, CONTEXT, GENERAL_REGISTERS);
    this.context = new Uint8Array(buffer, CONTEXT, CONTEXT_BYTES);
    this.words = new Uint32Array(buffer, CONTEXT, CONTEXT_BYTES / 4);
    this.runState = new Uint32Array(buffer, RUN_STATE, CR2_INDEX + 2);
    this.fpuImage = new Uint8Array(buffer, wasm.fpuImage(), FXSAVE_IMAGE_BYTES);
  }

  get mode(): Mode {
    return this.words[IS_LONG_INDEX] ? "x86-64" : "i386";
  }

  get hasSse(): boolean {
    return this.words[MODEL_INDEX] === ModelNumber.V2;
  }

  get ip(): number {
    return pairAt(this.words, RIP_INDEX);
  }

  set ip(address: number) {
    this.setPair(RIP_INDEX, address);
  }

  get eflags(): number {
    return this.wasm.eflags();
  }

  set eflags(flags: number) {
    this.wasm.setEflags(flags);
  }

  get vector(): Vector {
    return this.runState[VECTOR_INDEX];
  }

  get errorCode(): number {
    return this.runState[ERROR_CODE_INDEX];
  }

  get cr2(): number {
    return pairAt(this.runState, CR2_INDEX);
  }

  register(index: number): number {
    return pairAt(this.words, 2 * index);
  }

  setRegister(index: number, value: number): void {
    this.setPair(2 * index, value);
  }

  run(budget: number, cycles: number, resumes = false): Stop {
    const stop = resumes ? this.wasm.resumeCpu(budget, cycles) : this.wasm.runCpu(budget, cycles);
    this.retired = (budget | 0) - this.runState[BUDGET_INDEX];
    if (stop === STOP_BUDGET) return "budget";
    if (stop === STOP_EXCEPTION) return "exception";
    return stop === STOP_SYSCALL ? "syscall" : "int80";
  }

  reset(mode: Mode = "i386", model: Model = "i686"): void {
    this.wasm.resetCpu(mode === "x86-64", MODELS[model]);
  }

  save(context: CpuContext = new Uint8Array(CONTEXT_BYTES)): CpuContext {
    context.set(this.context);
    return context;
  }

  load(context: CpuContext): void {
    this.context.set(context);
  }

  selector(segment: number): number {
    return this.wasm.selector(segment);
  }

  setSelector(segment: number, selector: number): void {
    this.wasm.setSelector(segment, selector);
  }

  tlsBase(entry: number): number | undefined {
    return this.wasm.hasTls(entry) ? this.wasm.tlsBase(entry) >>> 0 : undefined;
  }

  setTlsBase(entry: number, base: number | undefined): void {
    this.wasm.setTls(entry, base !== undefined, base ?? 0);
  }

  segmentBase(segment: number): number {
    return pairAt(this.words, FS_BASE_INDEX + 2 * (segment - FS));
  }

  setSegmentBase(segment: number, base: number): void {
    this.setPair(FS_BASE_INDEX + 2 * (segment - FS), base);
  }

  saveFpu(): Uint8Array {
    this.wasm.saveFpu();
    return this.fpuImage.slice(0, FPU_IMAGE_BYTES);
  }

  loadFpu(image: Uint8Array): void {
    this.fpuImage.set(image);
    this.wasm.loadFpu();
  }

  fxsave(): Uint8Array {
    this.fpuImage.fill(0);
    this.wasm.fxsave();
    return this.fpuImage.slice();
  }

  fxrstor(image: Uint8Array): boolean {
    this.fpuImage.set(image);
    return this.wasm.fxrstor() !== 0;
  }

  /** Stores a value in two words, of which i386 keeps the second zero. */
  private setPair(index: number, value: number): void {
    this.words[index] = value;
    this.words[index + 1] = this.words[IS_LONG_INDEX] ? Math.floor(value / WORD_RANGE) : 0;
  }
}
