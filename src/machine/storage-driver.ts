/** Drives the device in the Wasm module: hands it requests, and wakes it from the event queue. */
import { type Model, Register } from "../../assembly/devices/registers.js";
import { PAGE_SIZE } from "../../assembly/layout.js";
import { InputError } from "../base/errors.js";
import { NONE } from "../base/frame-list.js";
import { formatSize } from "../base/units.js";
import { type Clock, Timer } from "./clock.js";
import type { Device } from "./devices.js";
import { type ReadTimes, readTimesOf } from "./read-times.js";
import type { Completion, Priority, ServedRequest, Storage } from "./storage.js";
import { type StorageReport, storageReport } from "./storage-report.js";
import type { MemoryExports } from "./wasm.js";

/** See assembly/devices/storage.ts. Flags are 0 or 1, and addresses arrive signed. */
interface StorageExports extends MemoryExports {
  storageRegisters(): number;
  attachStorage(model: Model): void;
  submitRequest(block: number, frame: number, isWrite: number, isDemand: number): number;
  promoteRequest(frame: number): number;
  serviceStorage(): number;
  describeRequest(frame: number): void;
  trimBlock(block: number): void;
  installBlock(block: number): number;
  locateBlock(block: number): number;
}

export interface StorageOptions {
  device: Device;
  blocks: number;
  seed: number;
}

/** 3 GiB. The device shares a 32-bit address space with the guest's RAM and the CPU's tables. */
const MAX_STORAGE_BLOCKS = (3 * 2 ** 30) / PAGE_SIZE;

/** A device's tables never take the rest of the 4 GiB. If a smaller memory cannot grow, it is the host that is short. */
const NEAR_FULL_BYTES = 3.5 * 2 ** 30;

/** Attaches a device to a machine that is being powered on. It grows the memory, so earlier views of it go stale. */
export function createStorage(wasm: MemoryExports, clock: Clock, options: StorageOptions): Storage {
  return new Driver(wasm as StorageExports, clock, options);
}

class Driver implements Storage {
  readonly blocks: number;
  readonly isRotational: boolean;
  readonly maxRequestBlocks: number;
  readonly readTimes: ReadTimes;
  onCompletion: Completion = () => {};
  onServed: ((request: ServedRequest) => void) | undefined = undefined;
  private readonly model: Model;
  private readonly timer = new Timer(() => this.service());
  private registerView = new Float64Array(0);

  constructor(
    private readonly wasm: StorageExports,
    private readonly clock: Clock,
    { device, blocks, seed }: StorageOptions,
  ) {
    const capacity = `${formatSize(blocks * PAGE_SIZE)} of swap and files`;
    if (blocks > MAX_STORAGE_BLOCKS) {
      const most = formatSize(MAX_STORAGE_BLOCKS * PAGE_SIZE);
      throw new InputError(`${capacity} is more than the ${most} that a device can hold; use less swap`);
    }
    const blueprint = device.create();
    const { model, isRotational, parameters } = blueprint;
    this.readTimes = readTimesOf(blueprint);
    this.isRotational = isRotational;
    this.maxRequestBlocks = Math.max(1, parameters[Register.MergeBlocks] ?? 0);
    this.blocks = blocks;
    this.model = model;
    const { registers } = this;
    for (const [register, value] of Object.entries(parameters)) registers[Number(register)] = value;
    registers[Register.Blocks] = blocks;
    registers[Register.Seed] = seed;
    const isNearFull = wasm.memory.buffer.byteLength + blocks * PAGE_SIZE > NEAR_FULL_BYTES;
    try {
      wasm.attachStorage(model);
    } catch (error) {
      if (!(error instanceof WebAssembly.RuntimeError && isNearFull)) throw error;
      throw new InputError(`${capacity} does not fit beside the RAM in a machine's 4 GiB; use less swap or less RAM`);
    }
  }

  get queueDepth(): number {
    return this.registers[Register.QueueDepth];
  }

  get busyNs(): number {
    const { registers } = this;
    const currentNs = registers[Register.QueueDepth] > 0 ? this.clock.nowNs - registers[Register.BusySinceNs] : 0;
    return registers[Register.BusyNs] + currentNs;
  }

  get recentReadNs(): number {
    return this.registers[Register.RecentReadNs];
  }

  read(block: number, frame: number, priority: Priority): void {
    this.submit(block, frame, 0, priority);
  }

  write(block: number, frame: number, priority: Priority): void {
    this.submit(block, frame, 1, priority);
  }

  promote(frame: number): void {
    this.registers[Register.NowNs] = this.clock.nowNs;
    if (this.wasm.promoteRequest(frame)) this.wakeNow();
  }

  trim(block: number): void {
    this.wasm.trimBlock(this.checked(block));
  }

  install(block: number, bytes: Uint8Array): void {
    const target = new Uint8Array(
      this.wasm.memory.buffer,
      this.wasm.installBlock(this.checked(block)) >>> 0,
      PAGE_SIZE,
    );
    target.set(bytes);
    target.fill(0, bytes.length);
  }

  peek(block: number, target: Uint8Array): void {
    const address = this.wasm.locateBlock(this.checked(block)) >>> 0;
    if (address === 0) target.fill(0);
    else target.set(new Uint8Array(this.wasm.memory.buffer, address, PAGE_SIZE));
  }

  report(): StorageReport {
    return storageReport(this.model, this.registers, this.busyNs, this.clock.nowNs);
  }

  /** A view is emptied whenever the memory grows, as it does while the rest of the machine is powered on. */
  private get registers(): Float64Array {
    if (this.registerView.length === 0) {
      this.registerView = new Float64Array(
        this.wasm.memory.buffer as ArrayBuffer,
        this.wasm.storageRegisters(),
        Register.Count,
      );
    }
    return this.registerView;
  }

  private checked(block: number): number {
    if (!(block >= 0 && block < this.blocks)) throw new Error(`the device has no block ${block}`);
    return block;
  }

  private submit(block: number, frame: number, isWrite: number, priority: Priority): void {
    this.registers[Register.NowNs] = this.clock.nowNs;
    if (!this.wasm.submitRequest(this.checked(block), frame, isWrite, priority === "demand" ? 1 : 0)) {
      throw new Error(`block ${block} or frame ${frame} already has a request, or there is no such frame`);
    }
    this.wakeNow();
  }

  /** The device looks at its queue from the event queue, so it sees all the requests of this instant together. */
  private wakeNow(): void {
    const { clock, timer } = this;
    if (!timer.isSet || timer.dueNs > clock.nowNs) clock.set(timer, clock.nowNs);
  }

  /** Reports what has finished, then sleeps until something more could have. */
  private service(): void {
    const { clock, registers } = this;
    for (;;) {
      registers[Register.NowNs] = clock.nowNs;
      const finished = this.wasm.serviceStorage();
      if (finished === NONE) break;
      const frame = finished >> 1;
      const failed = (finished & 1) === 1;
      this.onServed?.(this.describe(frame, failed));
      this.onCompletion(frame, failed);
    }
    if (registers[Register.QueueDepth] > 0) clock.set(this.timer, registers[Register.WakeNs]);
    else clock.cancel(this.timer);
  }

  private describe(frame: number, failed: boolean): ServedRequest {
    const { registers } = this;
    this.wasm.describeRequest(frame);
    return {
      block: registers[Register.RequestBlock],
      frame,
      isWrite: registers[Register.RequestIsWrite] === 1,
      priority: registers[Register.RequestIsDemand] === 1 ? "demand" : "background",
      failed,
      die: registers[Register.RequestDie],
      submittedNs: registers[Register.RequestSubmittedNs],
      startedNs: registers[Register.RequestStartedNs],
      endedNs: this.clock.nowNs,
    };
  }
}
