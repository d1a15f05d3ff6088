/** The real memory manager, dispatcher and prefetch engine, with no guest: a test plays the CPU, one access at a time. */
import { PAGE_SIZE, PTE_ACCESSED, PTE_DIRTY } from "../../../assembly/layout.js";
import { choose } from "../../../src/base/component.js";
import { NONE } from "../../../src/base/frame-list.js";
import { Random } from "../../../src/base/random.js";
import { Bill } from "../../../src/kernel/costs.js";
import { PrefetchEngine } from "../../../src/kernel/prefetch/engine/engine.js";
import { Dispatcher } from "../../../src/kernel/process/dispatcher.js";
import { Process, Task } from "../../../src/kernel/process/task.js";
import { SCHEDULERS } from "../../../src/kernel/sched/index.js";
import { checkMemory } from "../../../src/kernel/verify/memory.js";
import { AddressSpace } from "../../../src/kernel/vm/address-space.js";
import { ALLOCATIONS } from "../../../src/kernel/vm/allocation/index.js";
import { Fault } from "../../../src/kernel/vm/fault.js";
import { NO_FEATURES } from "../../../src/kernel/vm/features.js";
import { FileState } from "../../../src/kernel/vm/file-state.js";
import { FrameState } from "../../../src/kernel/vm/frames.js";
import { Memory } from "../../../src/kernel/vm/memory.js";
import { MemoryObject } from "../../../src/kernel/vm/page.js";
import { newRegion, PROT_READ, PROT_WRITE } from "../../../src/kernel/vm/regions.js";
import { Clock, Timer } from "../../../src/machine/clock.js";
import { POLICIES } from "../../../src/policies/index.js";

export const MS = 1e6;
export const READ_WRITE = PROT_READ | PROT_WRITE;
export const SHARED = { protection: READ_WRITE, isShared: true };
/** Features under which files are written back, but only when something asks for that. */
export const WRITEBACK = { writeback: { dirtyRatio: 1, backgroundRatio: 1, expire: 1e12 } };
/** A program has anonymous memory below this page, and maps its file here. One i386 table covers both. */
export const FILE = 512;
/** The frames that a program's directory and table take. */
export const TABLES = 2;

const NO_COSTS = { trap: 0, zeroFill: 0, copy: 0, switch: 0, request: 0, fault: 0, pageOut: 0, scan: 0 };

export const range = (first, end) => Array.from({ length: end - first }, (_, index) => first + index);
export const times = (count, value) => new Array(count).fill(value);

/** A file whose page n is filled with the byte n + 1. */
export function newFile(pages, isWrittenBack = false) {
  const sizeBytes = pages * PAGE_SIZE;
  const read = (offset, length) => new Uint8Array(length).fill(offset / PAGE_SIZE + 1);
  return new MemoryObject("file", sizeBytes, { sizeBytes, read }, isWrittenBack);
}

/** The options for zram. Its codec keeps as many bytes of a page as the first two say, and copies none. */
export function withZram(pool = "ram") {
  const codec = {
    compress: (page) => page.subarray(0, page[0] + 256 * page[1]),
    decompress(bytes, page) {
      if (bytes.length === PAGE_SIZE) throw new Error("this page was never compressed");
      page.fill(0).set(bytes);
    },
  };
  return { zram: { pool, compress: 1000, decompress: 100 }, codec };
}

/** Every transfer takes 1 ms, however many are under way. */
class Device {
  blocks = 4096;
  isRotational = false;
  maxRequestBlocks = 1;
  failsReads = false;
  failsWrites = false;
  queueDepth = 0;
  readonly reads = [];
  readonly writes = [];
  readonly promoted = [];
  readonly trimmed = [];
  readonly contents = new Map();
  onCompletion;

  constructor(
    private readonly clock,
    private readonly ram,
  ) {}

  install(block, bytes) {
    this.contents.set(block, bytes);
  }

  read(block, frame, priority) {
    this.reads.push({ block, priority, atNs: this.clock.nowNs });
    this.ram.set(this.contents.get(block) ?? [], frame * PAGE_SIZE);
    this.finishLater(frame, this.failsReads);
  }

  write(block, frame, priority) {
    this.writes.push({ block, priority, atNs: this.clock.nowNs });
    this.contents.set(block, this.ram.slice(frame * PAGE_SIZE, (frame + 1) * PAGE_SIZE));
    this.finishLater(frame, this.failsWrites);
  }

  peek(block, bytes) {
    bytes.set(this.contents.get(block));
  }

  promote(frame) {
    this.promoted.push(frame);
  }

  trim(block) {
    this.trimmed.push(block);
  }

  private finishLater(frame, fails) {
    this.queueDepth++;
    const timer = new Timer(() => {
      this.queueDepth--;
      this.onCompletion(frame, fails);
    });
    this.clock.set(timer, this.clock.nowNs + MS);
  }
}

/** Kernel code that may wait. As a task does, it goes on only once it has been woken. */
class Job {
  isDone = false;
  isReady = true;
  result;
  readonly waits = [];

  constructor(private readonly steps) {}

  step() {
    const { done, value } = this.steps.next();
    this.isDone = done;
    this.isReady = !done && value.queues.length === 0;
    if (done) this.result = value;
    else this.waits.push(value);
    if (!done) for (const queue of value.queues) queue.add(this);
  }

  wake() {
    this.isReady = !this.isDone;
  }

  kill() {
    this.steps.return();
    this.isDone = true;
    this.isReady = false;
  }
}

export class Rig {
  readonly clock = new Clock();
  /** The virtual pages that have been dropped from the TLB. */
  readonly invalidated = [];
  /** The frames whose decoded code the CPU has been told to forget. */
  readonly changedFrames = [];
  /** What the MMU has been given for CR3, and who has asked it for the reference stream. */
  readonly directories = [];
  readonly streams = [];
  readonly observers = [];
  readonly programs = [];
  readonly processes = { living: new Map() };
  /** The registers are one number. */
  readonly cpu = {
    value: 0,
    save: () => [this.cpu.value],
    load: ([value]) => Object.assign(this.cpu, { value }),
    reset: () => Object.assign(this.cpu, { value: 0 }),
  };
  readonly device;
  readonly bill;
  readonly memory;
  readonly dispatcher;
  readonly engine;
  private readonly jobs = [];

  /** By default FIFO replaces the pages, and the pool keeps no reserve. */
  constructor({
    frames = 64,
    swapPages = 1024,
    policy = "fifo",
    allocation = "global",
    scheduler = "round-robin",
    pool = {},
    features = {},
    costs = {},
    device = {},
    prefetchers = [],
    ...rest
  } = {}) {
    const ram = new Uint8Array(frames * PAGE_SIZE);
    const invalidate = (page) => this.invalidated.push(page);
    const frameChanged = (frame) => this.changedFrames.push(frame);
    const useDirectory = (directory, mode) => this.directories.push([directory, mode]);
    const streamReferences = (take, lastUses) => this.streams.push({ take, lastUses });
    const mmu = { useDirectory, frameChanged, streamReferences, invalidate };
    const hardware = { clock: this.clock, ram, ramWords: new Int32Array(ram.buffer), mmu };
    this.device = Object.assign(new Device(this.clock, ram), device);
    this.bill = new Bill({ ...NO_COSTS, ...costs });
    this.memory = new Memory(hardware, this.device, this.bill, {
      swapPages,
      features: { ...NO_FEATURES, ...features },
      policy: typeof policy === "string" ? choose("policy", POLICIES, policy) : policy,
      allocation: choose("allocation", ALLOCATIONS, allocation),
      pool: { lowPages: 0, highPages: 0, take: "oldest", ...pool },
      random: new Random(1),
      outOfMemory() {
        throw new Error("out of memory");
      },
      ...rest,
    });
    const chosen = choose("scheduler", SCHEDULERS, scheduler).create();
    this.dispatcher = new Dispatcher(chosen, this.clock, this.cpu, this.bill, this.observers);
    this.engine = new PrefetchEngine(this, prefetchers, this.observers);
  }

  spawn({ space = undefined, nice = 0, ...account } = {}) {
    const pid = this.programs.length + 1;
    const program = new Program(this, { pid, ...account }, space, nice);
    this.programs.push(program);
    this.processes.living.set(pid, program.process);
    this.memory.reclaim.allocation.join?.(program.account);
    return program;
  }

  /** Runs kernel code up to its first wait. */
  start(steps) {
    const job = new Job(steps);
    this.jobs.push(job);
    job.step();
    return job;
  }

  /** Runs it to its end. */
  run(steps) {
    return this.finish(this.start(steps));
  }

  finish(job) {
    this.runUntil(() => job.isDone);
    return job.result;
  }

  /** Lets every transfer end, and whatever follows from that. */
  settle() {
    this.pass(0);
    this.runUntil(() => !this.clock.hasWork && !this.jobs.some(({ isReady }) => isReady));
    this.check();
  }

  pass(ns) {
    this.clock.advanceTo(this.clock.nowNs + ns);
  }

  /** Lets the scheduler run the tasks that have been started, and gives the pid of each slice's. */
  schedule(ns) {
    const { clock, dispatcher, observers } = this;
    const pids = [];
    observers.push({ sliceStarted: ({ tid }) => pids.push(tid) });
    for (const endNs = clock.nowNs + ns; ; clock.advanceTo(Math.min(endNs, clock.nextDueNs))) {
      dispatcher.dispatch();
      if (clock.nowNs >= endNs) break;
    }
    observers.pop();
    return pids;
  }

  check() {
    const living = this.programs.filter(({ space }) => space.users > 0);
    checkMemory(
      this.memory,
      new Set(living.map(({ space }) => space)),
      this.programs.map(({ task }) => task),
    );
  }

  private runUntil(isOver) {
    for (let steps = 0; !isOver(); steps++) {
      if (steps > 100_000) throw new Error("the kernel goes round in circles");
      const job = this.jobs.find(({ isReady }) => isReady);
      if (job) job.step();
      else if (this.clock.hasWork) this.clock.advanceTo(this.clock.nextDueNs);
      else throw new Error("a task waits, and nothing is left to wake it");
    }
    this.jobs.splice(0, this.jobs.length, ...this.jobs.filter(({ isDone }) => !isDone));
  }
}

/** A process of one task. */
class Program {
  readonly memory;
  readonly space;
  readonly process;
  readonly task;
  lastFault;

  constructor(
    readonly rig,
    readonly account,
    space,
    nice,
  ) {
    this.memory = rig.memory;
    this.space = space ?? new AddressSpace(rig.memory, rig.memory.features.mode);
    this.process = new Process(rig, { account, name: "program", isBackground: false, space: this.space });
    this.task = new Task(rig.dispatcher, account.pid, this.process, nice);
    if (!space) this.map(0, FILE);
  }

  map(first, end, { protection = READ_WRITE, ...rest } = {}) {
    this.space.map(newRegion(first, end, protection, rest));
  }

  /** Maps a file, or a new one of so many pages, and gives it. */
  mapFile(fileOrPages, { first = FILE, protection = PROT_READ, ...rest } = {}) {
    const object = typeof fileOrPages === "number" ? newFile(fileOrPages) : fileOrPages;
    this.map(first, first + Math.ceil(object.sizeBytes / PAGE_SIZE), {
      protection,
      object,
      file: new FileState(),
      ...rest,
    });
    return object;
  }

  fork() {
    return this.rig.spawn({ space: this.space.fork() });
  }

  /** One instruction's access. Gives "hit", or the kind of its fault, or why that was refused. */
  *access(virtualPage, isWrite = false, isFetch = false) {
    const { space, task, memory } = this;
    let outcome = "hit";
    if (isFetch || !space.mappedPage(virtualPage, isWrite)) {
      this.lastFault = new Fault(task, virtualPage * PAGE_SIZE, isWrite, isFetch);
      outcome = (yield* this.lastFault.resolve()) ?? this.lastFault.kind;
    }
    const page = space.mappedPage(virtualPage, isWrite);
    if (page) {
      memory.tables.words[space.entryFor(virtualPage)] |= PTE_ACCESSED | (isWrite ? PTE_DIRTY : 0);
      memory.reclaim.references.note(page, isWrite);
    }
    memory.holds.release(task);
    return outcome;
  }

  read(...pages) {
    return this.touch(pages, false);
  }

  write(...pages) {
    return this.touch(pages, true);
  }

  /** What a system call does to get a page of a file. Gives the kind of its fault, or "hit". */
  fetch(object, index, settings = {}) {
    this.lastFault = Object.assign(new Fault(this.task, NONE, false), settings);
    const isGood = this.rig.run(this.lastFault.fetch(this.memory.store.pageOf(object, index)));
    this.memory.holds.release(this.task);
    return isGood ? (this.lastFault.kind ?? "hit") : "bus";
  }

  page(virtualPage) {
    const region = this.space.regions.at(virtualPage);
    return region && this.space.existingPage(region, virtualPage);
  }

  /** The bytes that it sees at a virtual page. */
  bytes(virtualPage, isWrite = false) {
    this.touch([virtualPage], isWrite);
    return this.memory.frames.bytes(this.space.mappedPage(virtualPage, isWrite).frame);
  }

  stateOf(virtualPage) {
    const frame = this.page(virtualPage)?.frame ?? NONE;
    return frame === NONE ? "absent" : FrameState[this.memory.frames.stateOf(frame)];
  }

  /** Its virtual pages whose frames are in a state. */
  pagesIn(state) {
    const pages = this.space.existingPages(0, 1 << 20).map(([virtualPage]) => virtualPage);
    return pages.filter((virtualPage) => this.stateOf(virtualPage) === state);
  }

  get resident() {
    return this.pagesIn("Resident");
  }

  /** The virtual pages that have entries. */
  get mapped() {
    const { tables } = this.memory;
    const pages = [];
    tables.forEachEntry(this.space.directory, 0, 1 << 20, (entry) => pages.push(tables.virtualPageOf(entry)));
    return pages;
  }

  /** Puts pages on standby. */
  evict(...pages) {
    for (const virtualPage of pages) this.memory.reclaim.evict(this.page(virtualPage).frame);
  }

  /** Leaves pages on the device alone, and their frames free. */
  drop(...pages) {
    this.evict(...pages);
    this.rig.settle();
    for (const { frame } of pages.map((virtualPage) => this.page(virtualPage))) {
      if (frame === NONE) continue;
      this.memory.claim(frame);
      this.memory.freeFrame(frame);
    }
  }

  /** Writes pages and drops them, so that they lie in swap in this order. */
  swapOut(...pages) {
    for (const virtualPage of pages) {
      this.write(virtualPage);
      this.drop(virtualPage);
    }
  }

  private touch(pages, isWrite) {
    const outcomes = pages.map((virtualPage) => this.rig.run(this.access(virtualPage, isWrite)));
    this.rig.check();
    return outcomes;
  }
}

/** A rig with one program. */
export function alone(options = {}) {
  const rig = new Rig(options);
  const { memory, device, clock, bill } = rig;
  const { pool, store, reclaim, frames, tables } = memory;
  return { rig, program: rig.spawn(), memory, device, clock, bill, pool, store, reclaim, frames, tables };
}
