/**
 * Learns which site allocates each heap block. The CPU stops at the entry of each allocator, for the size and the site,
 * and where the call returns to, for the block. The guest cannot tell, and it takes no simulated time.
 */
import type { Kernel } from "../../kernel/kernel.js";
import type { Task } from "../../kernel/process/task.js";
import { EAX, ECX, EDI, EDX, ESI, ESP } from "../../machine/hardware.js";
import type { Binaries, Binary, Location } from "../../run/stacks/binaries.js";
import type { Image } from "../../run/stacks/code-map.js";
import { Unwinder } from "../../run/stacks/unwinder.js";
import { type Allocator, allocatorsAmong } from "./allocators.js";
import { NO_SITE } from "./blocks.js";
import type { Sites } from "./sites.js";
import type { Space } from "./space.js";

const ARGUMENT_REGISTERS = [EDI, ESI, EDX, ECX];

/** A task's latest call of an allocator. */
class Call {
  /** NO_SITE once it has returned. */
  site = NO_SITE;
  bytes = 0;
  returnAddress = 0;
  /** At the entry, where it points to the return address. */
  sp = 0;
  /** Where the block's address will be stored, or 0 if it is returned. */
  resultAddress = 0;

  constructor(
    readonly task: Task,
    readonly space: Space,
  ) {}
}

export class Heap {
  private readonly unwinder: Unwinder;
  private readonly watched = new WeakSet<Image>();
  private readonly byBinary = new Map<Binary, Map<number, Allocator>>();
  private readonly entries = new Map<Location | undefined, Allocator>();
  /** By the id of a call's location, the address after it that was last made a stop. */
  private readonly returns: number[] = [];
  private readonly calls = new WeakMap<Task, Call>();
  private latest: Call | undefined = undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly binaries: Binaries,
    private readonly sites: Sites,
    private readonly spaceOf: (task: Task) => Space,
    private readonly warn: (message: string) => void,
  ) {
    this.unwinder = new Unwinder(kernel.cpu);
    kernel.hardware.stops.listen(() => this.stopped());
  }

  /** To be called before any of the image's code runs. Its first fault is early enough. */
  watch(image: Image): void {
    if (this.watched.has(image)) return;
    this.watched.add(image);
    const { binary, bias } = image;
    const allocators = this.byBinary.get(binary) ?? allocatorsAmong(binary.info.symbols.all);
    this.byBinary.set(binary, allocators);
    for (const [address, allocator] of allocators) {
      this.entries.set(this.binaries.locationIn(binary, address), allocator);
      this.stopAt(bias + address);
    }
  }

  /** The site of the allocation that the current task is in the middle of, or NO_SITE. */
  siteInProgress(task: Task): number {
    const call = this.callOf(task);
    return this.isInside(call) ? call.site : NO_SITE;
  }

  /** An exception or `longjmp` may have left the call without a return. */
  private isInside({ site, sp, space, returnAddress }: Call): boolean {
    return site !== NO_SITE && this.kernel.cpu.register(ESP) <= sp && space.pointerAt(sp) === returnAddress;
  }

  private stopped(): void {
    const { cpu, dispatcher } = this.kernel;
    if (!dispatcher.current) return;
    const call = this.callOf(dispatcher.current);
    if (call.site !== NO_SITE && cpu.ip === call.returnAddress && cpu.register(ESP) > call.sp) {
      this.finish(call);
      return;
    }
    // One allocator may call another, and a stop is met again if its instruction faults.
    const allocator = this.entries.get(call.space.code.locate(cpu.ip));
    if (allocator && (cpu.register(ESP) === call.sp || !this.isInside(call))) this.begin(call, allocator);
  }

  private begin(call: Call, { sizes, storesResult }: Allocator): void {
    const { returns } = this;
    const sp = this.kernel.cpu.register(ESP);
    const returnAddress = call.space.pointerAt(sp) ?? 0;
    const caller = call.space.code.locate(returnAddress - 1);
    if (!caller) return;
    call.sp = sp;
    call.returnAddress = returnAddress;
    call.bytes = this.argument(call, sizes[0]) * (sizes.length > 1 ? this.argument(call, sizes[1]) : 1);
    call.resultAddress = storesResult ? this.argument(call, 0) : 0;
    call.site = this.sites.at("heap", caller) || this.searchCallers(call.space, caller);
    while (returns.length <= caller.id) returns.push(0);
    if (returns[caller.id] !== returnAddress) this.stopAt(returnAddress);
    returns[caller.id] = returnAddress;
  }

  private searchCallers(space: Space, caller: Location): number {
    this.unwinder.start(space);
    return this.unwinder.caller() ? this.sites.find("heap", this.unwinder, caller) : NO_SITE;
  }

  private finish(call: Call): void {
    const { site, bytes, resultAddress, space } = call;
    const result = this.kernel.cpu.register(EAX);
    const start = resultAddress === 0 ? result : result === 0 ? (space.pointerAt(resultAddress) ?? 0) : 0;
    call.site = NO_SITE;
    if (start <= 0 || bytes <= 0) return;
    space.blocks.add(start, bytes, site);
    this.sites.objects[site].bytes += bytes;
  }

  private argument({ space, sp }: Call, index: number): number {
    const { cpu } = this.kernel;
    return cpu.mode === "i386" ? (space.pointerAt(sp + 4 * (index + 1)) ?? 0) : cpu.register(ARGUMENT_REGISTERS[index]);
  }

  private stopAt(address: number): void {
    if (this.kernel.hardware.stops.add(address)) return;
    this.warn("the programs call their allocators from too many places, so some heap blocks have no site");
  }

  private callOf(task: Task): Call {
    const { latest } = this;
    if (latest?.task === task && latest.space.addresses === task.space) return latest;
    const known = this.calls.get(task);
    this.latest = known?.space.addresses === task.space ? known : new Call(task, this.spaceOf(task));
    this.calls.set(task, this.latest);
    return this.latest;
  }
}
