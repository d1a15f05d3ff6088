/** What the kernel sees of the CPU and the MMU. */

import type { Vector } from "../../assembly/layout.js";
import type { Mode } from "../base/mode.js";
import type { Clock } from "./clock.js";
import type { SavedCode } from "./code-cache.js";
import type { DebugUnit } from "./debug-unit.js";
import type { ImageTracer } from "./image-tracer.js";
import type { Interval } from "./reuse.js";

export type Engine = "jit" | "interpreter";

/**
 * The processor that an i386 thread sees. An `i686` has neither MMX nor SSE. With `auto`, CPUID reports an i686 until
 * the thread runs its first MMX or SSE instruction, and an `x86-64-v2` from then on.
 */
export type Model = "i686" | "auto" | "x86-64-v2";

/** Why `Cpu.run` returned. `int80` is i386's way into the kernel, `int 0x80`, taken by a 64-bit thread. */
export type Stop = "budget" | "syscall" | "int80" | "exception";

/** The general registers, in the order of their encoding. In 64-bit mode EAX stands for RAX, and so on. */
export const [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI] = [0, 1, 2, 3, 4, 5, 6, 7];
export const [R8, R9, R10, R11, R12, R13, R14, R15] = [8, 9, 10, 11, 12, 13, 14, 15];

/** Segment registers, in the order of their encoding. */
export const [ES, CS, SS, DS, FS, GS] = [0, 1, 2, 3, 4, 5];

/** The size of the x87 state in FSAVE's 32-bit layout, and of the x87 and SSE state in FXSAVE's. */
export const FPU_IMAGE_BYTES = 108;
export const FXSAVE_IMAGE_BYTES = 512;

/** All that a thread keeps in the CPU: its mode, registers, flags, selectors and descriptors. Opaque. */
export type CpuContext = Uint8Array;

/**
 * Addresses and register values are numbers. For i386 they are unsigned. For x86-64 they are signed, so that every
 * canonical address, and every small negative value, is exact.
 */
export interface Cpu {
  readonly mode: Mode;
  /** Whether the thread sees an x86-64-v2 by now, and so has MMX and SSE state to be saved. */
  readonly hasSse: boolean;
  /** All sixteen, bit for bit. For i386, only the low halves of the first eight may be other than zero. */
  readonly registers: BigUint64Array;
  /** The instruction pointer. */
  ip: number;
  /** Setting it changes only the flags that ring 3 can change. */
  eflags: number;

  /** Instructions retired by the last `run`. Each iteration of a REP counts as one, and so does a system call. */
  readonly retired: number;
  /** After an exception. `ip` is on the instruction for a fault, and past it for a trap. */
  readonly vector: Vector;
  readonly errorCode: number;
  readonly cr2: number;

  /** A value beyond 2^53 is rounded; `registers` has it whole. */
  register(index: number): number;
  /** A negative value is stored as its two's complement, in the mode's width. */
  setRegister(index: number, value: number): void;

  /**
   * Runs at most `budget` instructions (1 to 2^30). RDTSC reads `cycles` plus the instructions retired so far. If it
   * `resumes` the last run, the reference stream is as if the two were one.
   */
  run(budget: number, cycles: number, resumes?: boolean): Stop;
  readonly debug: DebugUnit;

  /** Puts the CPU in the state that a Linux process starts in, with every register zero. The default is an i686. */
  reset(mode?: Mode, model?: Model): void;
  /** Copies the state out, into `context` if one is given. */
  save(context?: CpuContext): CpuContext;
  load(context: CpuContext): void;

  selector(segment: number): number;
  /** Loads a segment register as MOV would. An unusable selector loads as null. */
  setSelector(segment: number, selector: number): void;
  /** The base of a thread's descriptor, or undefined if the entry is empty. */
  tlsBase(entry: number): number | undefined;
  /** Sets or empties a thread's descriptor, and reloads any segment register that selects it. */
  setTlsBase(entry: number, base: number | undefined): void;
  /** The base of FS or GS. A 64-bit thread has it set directly, with a null selector. */
  segmentBase(segment: number): number;
  setSegmentBase(segment: number, base: number): void;

  /** Copies the x87 state out and resets the unit, as FSAVE does. */
  saveFpu(): Uint8Array;
  loadFpu(image: Uint8Array): void;
  /** Copies the x87 and SSE state out, as FXSAVE does, or for x86-64, FXSAVE64. The last 96 bytes are zero. */
  fxsave(): Uint8Array;
  /** Gives false, and changes nothing, if the image sets a reserved bit of MXCSR. */
  fxrstor(image: Uint8Array): boolean;
}

export interface Mmu {
  readonly image: ImageTracer;
  /** Loads CR3 with the top table in `frame`, which flushes the TLB. i386 has two levels of tables, and x86-64 four. */
  useDirectory(frame: number, mode?: Mode): void;
  /** Drops one virtual page of the current address space from the TLB. */
  invalidate(virtualPage: number): void;
  /** For the invariant checker: a virtual page that the TLB has open although the tables no longer allow that. */
  firstStalePage(): number | undefined;
  /** The kernel or a device is changing the bytes in `frame`, so code decoded from it may be stale. */
  frameChanged(frame: number): void;
  /**
   * Starts the reference stream: every fetch, load and store, in order, as `frame << 1 | isWrite`, without immediate
   * repeats within a run. The entries of a run are delivered before `Cpu.run` returns, and are valid only during the call.
   *
   * The accesses that an instruction made before it faulted come in a call of their own, as abandoned.
   *
   * With `lastUses`, a power of two up to 128, all but that many of a run's last references to each frame may be left
   * out. With 1, `isWrite` means nothing.
   */
  streamReferences(listener: (entries: Int32Array, isAbandoned: boolean) => void, lastUses?: number): void;
  /** Summarizes the same stream in intervals, none of which spans two runs. A summary is valid only during the call. */
  measureReuse(listener: (interval: Interval) => void): void;
  /** Leaves one frame's references out of those summaries. */
  ignoreInReuse(frame: number): void;
}

/** Addresses at which the host looks at the CPU, in every address space. They cost no simulated time. */
export interface Stops {
  /** It may be called from the listener. Returns false if there are too many. */
  add(address: number): boolean;
  /** The listener is called before the instruction at a stop runs, and again if that instruction restarts. */
  listen(listener: () => void): void;
}

export interface Hardware {
  readonly clock: Clock;
  readonly cpu: Cpu;
  readonly mmu: Mmu;
  readonly stops: Stops;
  /** Guest physical memory, as bytes and as 32-bit words. */
  readonly ram: Uint8Array;
  readonly ramWords: Int32Array;
  /** The size of what `saveCode` would give. */
  codeCacheBytes(): number;
  /** It spoils the `earlier` copy. */
  saveCode(earlier?: SavedCode): SavedCode;
  /** For tests and benchmarks. It depends on the engine, so it belongs in no result. */
  regionsTranslated(): number;
}
