/** Figure 1 of JP S63-36538 B2, set up in a real machine of 16 frames, and stepped through by the real fault path. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { choose, configure } from "../../base/component.js";
import { type FrameList, NONE } from "../../base/frame-list.js";
import { Random } from "../../base/random.js";
import { machineModule } from "../../host/machine-module.js";
import { Bill } from "../../kernel/costs.js";
import { AddressSpace } from "../../kernel/vm/address-space.js";
import { type Quota, quota } from "../../kernel/vm/allocation/quota.js";
import { Fault, type Faulter } from "../../kernel/vm/fault.js";
import { NO_FEATURES } from "../../kernel/vm/features.js";
import { FrameState } from "../../kernel/vm/frames.js";
import { Memory } from "../../kernel/vm/memory.js";
import { ALL_READERS, MemoryObject, type Page } from "../../kernel/vm/page.js";
import type { Clock } from "../../machine/clock.js";
import { DEVICES } from "../../machine/devices.js";
import { clock as clockPolicy } from "../../policies/clock.js";
import { buildMachine } from "../../run/machine.js";

/** The patent's "page" is our frame. Program j's set, from the top; the text gives no use count for 1 and 2. */
const SET = [
  { frame: 7, useCount: 0, isReferenced: false, isDirty: false },
  { frame: 1, useCount: 0, isReferenced: true, isDirty: false },
  { frame: 10, useCount: 1, isReferenced: false, isDirty: false },
  { frame: 14, useCount: 2, isReferenced: false, isDirty: false },
  { frame: 13, useCount: 2, isReferenced: true, isDirty: false },
  { frame: 2, useCount: 2, isReferenced: false, isDirty: true },
];
const POOL = [12, 15, 0, 4, 5];
const FAULTS_SO_FAR = 3;
const FRAMES = 16;
const THRESHOLD = 2;

function fromTheTop(list: FrameList): number[] {
  const frames: number[] = [];
  for (let frame = list.newest; frame !== NONE; frame = list.before(frame)) frames.push(frame);
  return frames;
}

export class WorkedExample {
  private readonly clock: Clock;
  private readonly memory: Memory;
  private readonly allocation: Quota;
  private readonly program: Faulter;

  /** Figure 1a, with a quota of `n` frames a period. */
  constructor(n: number) {
    const device = choose("device", DEVICES, "hdd");
    const { hardware, storage } = buildMachine({
      module: machineModule(),
      ramFrames: FRAMES,
      blocks: 2 * FRAMES,
      device,
      seed: 1,
    });
    const bill = new Bill({ trap: 0, zeroFill: 0, copy: 0, switch: 0, request: 0, fault: 0, pageOut: 0, scan: 0 });
    const memory = new Memory(hardware, storage, bill, {
      swapPages: FRAMES,
      features: NO_FEATURES,
      policy: configure(clockPolicy),
      allocation: configure(quota, { frames: n, threshold: THRESHOLD, period: "1h" }),
      pool: { lowPages: 0, highPages: 0, take: "newest" },
      random: new Random(1),
      outOfMemory() {},
    });
    this.clock = hardware.clock;
    this.memory = memory;
    this.allocation = memory.reclaim.allocation as Quota;
    this.program = { account: { pid: 1 }, space: new AddressSpace(memory), held: [], isHolding: false, faulted() {} };

    for (let frame = 0; frame < FRAMES; frame++) {
      memory.pool.remove(frame);
      memory.frames.setState(frame, FrameState.Claimed);
    }
    for (const frame of POOL.toReversed()) memory.freeFrame(frame);
    for (const { frame, useCount, isReferenced, isDirty } of SET.toReversed()) {
      const page = memory.store.newPage(undefined, frame);
      memory.install(page, frame, this.program.account);
      memory.reclaim.admit(page, false);
      page.dirty = isDirty;
      page.referenced = isReferenced ? ALL_READERS : 0;
      this.allocation.idleReviews[frame] = useCount;
    }
    this.allocation.setOf(this.program.account).faults = FAULTS_SO_FAR;
  }

  get set(): number[] {
    return fromTheTop(this.allocation.setOf(this.program.account).pages);
  }

  get useCounts(): number[] {
    return this.set.map((frame) => this.allocation.idleReviews[frame]);
  }

  get pool(): number[] {
    return [...fromTheTop(this.memory.pool.standby), ...fromTheTop(this.memory.pool.free)];
  }

  get pagesWritten(): number {
    return this.memory.store.counts.swapOuts;
  }

  /** The program faults on a page that is on the device, and then uses it. Gives the frame that the page gets. */
  fault(): number {
    const { clock, memory, program } = this;
    const file = new MemoryObject("j", PAGE_SIZE, { sizeBytes: PAGE_SIZE, read: () => new Uint8Array(PAGE_SIZE) });
    const page = memory.store.pageOf(file, 0) as Page;
    for (const _wait of new Fault(program, NONE, false).fetch(page)) clock.advanceTo(clock.nextDueNs);
    memory.holds.release(program);
    page.referenced = ALL_READERS;
    return page.frame;
  }

  review(): void {
    this.allocation.review();
  }
}
