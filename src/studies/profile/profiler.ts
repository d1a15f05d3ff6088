/** Charges every fault, read and stall of a run to a stack and a data object. It sets no timer and touches no page. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Observer } from "../../kernel/process/observer.js";
import type { Process, Task, TaskState } from "../../kernel/process/task.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import type { Fault } from "../../kernel/vm/fault.js";
import type { Page } from "../../kernel/vm/page.js";
import { ESP } from "../../machine/hardware.js";
import type { Binaries } from "../../run/stacks/binaries.js";
import { Unwinder } from "../../run/stacks/unwinder.js";
import { NO_SITE } from "./blocks.js";
import { DataObjects } from "./data-objects.js";
import { Heap } from "./heap.js";
import { Sites } from "./sites.js";
import { Space } from "./space.js";
import { type Stack, Stacks, type Use } from "./stacks.js";

/** The file of a page that has none. */
const ANONYMOUS = "[anonymous]";
const NO_PAGE = "[no page]";

/** A task's latest visit to the kernel. */
class Visit {
  /** The stack stays right for as long as the next three do. */
  stack: Stack | undefined = undefined;
  ip = 0;
  sp = 0;
  instructions = 0;
  /** Its latest fault, if that was from this stack. */
  fault: { use: Use; page: Page | undefined } | undefined = undefined;
  /** A fault is reported once it has its frame and has started its read. What it costs until then waits here. */
  readonly unclaimed = { stallNs: 0, pagesIn: 0 };
  stalledFor: { stallNs: number } = this.unclaimed;
}

export class Profiler implements Observer {
  private readonly unwinder: Unwinder;
  private readonly stacks: Stacks;
  private readonly sites: Sites;
  private readonly data: DataObjects;
  private readonly heap: Heap;
  private readonly spaces = new WeakMap<AddressSpace, Space>();
  private readonly visits = new Map<Task, Visit>();
  /** The address spaces whose programs have yet to run an instruction. */
  private readonly loading = new WeakSet<AddressSpace>();
  /** For a page that has been evicted, its `evictedAt` when a task last needed it. */
  private readonly evictionsSeen = new WeakMap<Page, number>();

  /** Begins to follow a kernel that has yet to start. */
  constructor(
    private readonly kernel: Kernel,
    private readonly binaries: Binaries,
    showPath: (file: string) => string,
    warn: (message: string) => void,
  ) {
    this.unwinder = new Unwinder(kernel.cpu);
    this.stacks = new Stacks(binaries, this.unwinder, warn);
    this.sites = new Sites(showPath);
    this.data = new DataObjects(this.sites);
    this.heap = new Heap(kernel, binaries, this.sites, (task) => this.spaceOf(task), warn);
    kernel.observers.push(this);
    kernel.memory.store.onRead = (page) => this.read(page);
  }

  /** What it has seen, once the run has ended. */
  get uses(): readonly Use[] {
    return this.stacks.uses;
  }

  processStarted({ parent, space }: Process): void {
    if (!parent) this.loading.add(space);
    else if (space !== parent.space)
      this.spaces.set(space, new Space(space, this.kernel.clock, this.binaries, this.spaceOf(parent)));
  }

  programStarted({ space }: Process): void {
    this.loading.add(space);
  }

  mapped(task: Task, first: number, end: number, isStack: boolean): void {
    const { sites, unwinder } = this;
    const space = this.spaceOf(task);
    const range = { start: first * PAGE_SIZE, end: end * PAGE_SIZE };
    space.code.remap(range);
    const location = unwinder.start(space);
    let site = NO_SITE;
    if (isStack) site = sites.numberOf("stack", "[thread stacks]");
    else if (location && this.heap.siteInProgress(task) === NO_SITE) site = sites.find("mapping", unwinder, location);
    sites.objects[site].bytes += range.end - range.start;
    space.blocks.addLarge(range, site);
  }

  faulted(task: Task, fault: Fault): void {
    const { page, region } = fault;
    const visit = this.visitOf(task);
    const space = this.spaceOf(task);
    const image = region && space.code.imageAt(fault.address);
    if (image) this.heap.watch(image);
    const data = this.data.of(fault, space.blocks, image, this.heap.siteInProgress(task));
    const use = this.stacks.useOf(this.stackOf(task, visit), data, (page?.object ?? region?.object)?.name ?? ANONYMOUS);
    claim(visit, use);
    visit.fault = { use, page };
    const isRefault = page !== undefined && this.noteNeed(page, fault.isMajor);
    if (!fault.isCounted) return;
    if (fault.isMajor) use.major++;
    else use.minor++;
    if (isRefault) use.refaults++;
    else use.firstTouches++;
  }

  stateChanging(task: Task, next: TaskState): void {
    if (next === "stalled") this.visitOf(task).stalledFor = this.accountOf(task);
    else this.endStall(task);
  }

  taskEnded(task: Task): void {
    const visit = this.visits.get(task);
    if (visit) this.closeVisit(visit);
    this.visits.delete(task);
  }

  runEnded(): void {
    for (const [task, visit] of this.visits) {
      this.endStall(task);
      this.closeVisit(visit);
    }
  }

  /** A read that no task's kernel code has started is a prefetcher's. */
  private read({ object }: Page): void {
    const task = this.kernel.dispatcher.current;
    if (task?.activity && !task.wait) {
      this.accountOf(task).pagesIn++;
      return;
    }
    const stack = this.stacks.named("[kernel]", "[prefetch]");
    this.stacks.useOf(stack, this.data.byName("other", "[prefetched]"), object?.name ?? ANONYMOUS).pagesIn++;
  }

  private endStall(task: Task): void {
    if (task.state === "stalled") this.visitOf(task).stalledFor.stallNs += this.kernel.clock.nowNs - task.sinceNs;
  }

  /** Where the current task's next cost goes. A fault is still in progress while its page is the last that the task holds. */
  private accountOf(task: Task): Visit["unclaimed"] {
    const visit = this.visitOf(task);
    this.stackOf(task, visit);
    const { fault } = visit;
    return fault && fault.page === task.held.at(-1) ? fault.use : visit.unclaimed;
  }

  /** Says whether the page has been evicted since it was last needed. */
  private noteNeed(page: Page, isRead: boolean): boolean {
    if (page.evictedAt < 0 || (!isRead && this.evictionsSeen.get(page) === page.evictedAt)) return false;
    this.evictionsSeen.set(page, page.evictedAt);
    return true;
  }

  private stackOf(task: Task, visit: Visit): Stack {
    const { cpu } = this.kernel;
    const { process, space } = task;
    const [{ ip }, sp, { instructions }] = [cpu, cpu.register(ESP), process.usage];
    // Until the loader is done, the CPU has the registers of the program before.
    const isLoading = this.loading.has(space) && (sp === 0 || sp !== space.startup?.stack);
    if (!isLoading) this.loading.delete(space);
    const isSame = !isLoading && visit.ip === ip && visit.sp === sp && visit.instructions === instructions;
    if (visit.stack && isSame) return visit.stack;
    const stack = isLoading
      ? this.stacks.named(process.name, "[exec]")
      : this.stacks.unwind(process.name, this.spaceOf(task));
    if (stack !== visit.stack) this.closeVisit(visit);
    visit.stack = stack;
    visit.ip = isLoading ? Number.NaN : ip;
    visit.sp = sp;
    visit.instructions = instructions;
    return stack;
  }

  /** What no fault has claimed is a wait of another kind, such as that of `fsync`. */
  private closeVisit(visit: Visit): void {
    const { stack, unclaimed } = visit;
    if (stack && unclaimed.stallNs + unclaimed.pagesIn > 0) {
      claim(visit, this.stacks.useOf(stack, this.data.byName("other", NO_PAGE), NO_PAGE));
    }
    visit.fault = undefined;
  }

  private visitOf(task: Task): Visit {
    let visit = this.visits.get(task);
    if (!visit) {
      visit = new Visit();
      this.visits.set(task, visit);
    }
    return visit;
  }

  private spaceOf({ space: addresses }: Task | Process): Space {
    let space = this.spaces.get(addresses);
    if (!space) {
      space = new Space(addresses, this.kernel.clock, this.binaries);
      this.spaces.set(addresses, space);
    }
    return space;
  }
}

function claim({ unclaimed }: Visit, use: Use): void {
  use.stallNs += unclaimed.stallNs;
  use.pagesIn += unclaimed.pagesIn;
  unclaimed.stallNs = 0;
  unclaimed.pagesIn = 0;
}
