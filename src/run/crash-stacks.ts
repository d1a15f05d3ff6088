/** Copies the stack of each thread that crashes. Few runs have one, so the code that unwinds is loaded afterwards. */
import type { Kernel } from "../kernel/kernel.js";
import type { Observer } from "../kernel/process/observer.js";
import type { Process } from "../kernel/process/task.js";
import { pageNumber } from "../kernel/vm/layout.js";
import { peekPage } from "../kernel/vm/peek.js";
import { ESP } from "../machine/hardware.js";
import type { StackCopy } from "./stacks/backtrace.js";
import type { DebugOptionsFor, Frame } from "./stacks/binaries.js";

/** Linux's usual limit on a stack. */
const MAX_STACK_PAGES = 2048;
/** A run that crashes again and again has backtraces only for the first. */
const MAX_CRASHES = 24;

export class CrashStacks implements Observer {
  private readonly copies = new Map<number, StackCopy>();

  constructor(private readonly kernel: Kernel) {
    kernel.observers.push(this);
  }

  /** A process that crashes is ended by the thread that did, so that thread's registers are in the CPU. */
  processEnding({ ending, space, pid }: Process): void {
    if (!ending?.crash || this.copies.size === MAX_CRASHES) return;
    const { cpu } = this.kernel;
    const top = pageNumber(cpu.register(ESP));
    // A stack that has overflowed lies above its pointer. A signal's handler may have run on another.
    const own = space.regions.all.find(({ end, protection }) => end > top && protection !== 0);
    const pages = new Map<number, Uint8Array>();
    for (const region of space.regions.all.filter((each) => each === own || each.growsDown)) {
      const first = region === own ? Math.max(top - 1, region.first) : region.first;
      for (let page = first; page < Math.min(region.end, first + MAX_STACK_PAGES); page++) {
        const bytes = space.existingPage(region, page) && peekPage(space, page);
        if (bytes) pages.set(page, bytes.slice());
      }
    }
    this.copies.set(pid, {
      mode: space.mode,
      ip: ending.crash.eip,
      registers: Array.from(cpu.registers, (_, index) => cpu.register(index)),
      regions: space.regions.all.map((region) => ({ ...region })),
      pages,
    });
  }

  /** By pid. `loadOptions` is only called if there has been a crash. */
  async backtraces(loadOptions: () => Promise<DebugOptionsFor>): Promise<Map<number, Frame[]>> {
    if (this.copies.size === 0) return new Map();
    const { backtracesOf } = await import("./stacks/backtrace.js");
    return backtracesOf(this.copies, await loadOptions());
  }
}
