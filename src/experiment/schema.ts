/** The schema of an experiment. Files, flags and library calls are three spellings of it. */
import * as z from "zod";
import { PAGE_SIZE } from "../../assembly/layout.js";
import type { Component } from "../base/component.js";
import { cost, decimal, duration, flag, frequency, group, integer, oneOf, size, written } from "../base/settings.js";
import { formatSize } from "../base/units.js";
import { MAX_AREA_BYTES } from "../kernel/vm/backing-store.js";
import { checkShape } from "./check-schema.js";
import { duty } from "./duty.js";
import { sweepShape } from "./sweep-schema.js";
import { splitWords } from "./words.js";
import { zramSchema } from "./zram.js";

const EXPERIMENT_VERSION = 1;

/** One instruction can need six pages, with a table for each and the directory. */
export const MIN_RAM_BYTES = 64 << 10;
export const MAX_RAM_BYTES = 2 ** 31;
export const MAX_LAUNCHES = 4096;

/** In a process's arguments and environment, this stands for the experiment's seed. */
export const SEED_WORD = "%seed%";

export const NOT_AN_EXPERIMENT =
  'this holds no settings; the least that an experiment needs is "processes: [{ run: hello }]"';

/** A size in bytes, within limits, that is a whole number of pages. */
function pages(least: number, most: number) {
  const complaint = ({ input }: { input?: unknown }): string => {
    const hint = (input as number) < 1024 ? "; a number with no unit is bytes, so try 32M" : "";
    return `${formatSize(input as number)} is not from ${formatSize(least)} to ${formatSize(most)}${hint}`;
  };
  return size
    .refine((bytes) => bytes >= least && bytes <= most, { error: complaint })
    .transform((bytes) => bytes - (bytes % PAGE_SIZE));
}

export const ramSize = pages(MIN_RAM_BYTES, MAX_RAM_BYTES);

/** A component. A group of settings with no name is for the `usual` one. */
function choice(usual: string) {
  const error = "must be a name, or a group with a name and settings";
  const schema = z.union([z.string(), z.looseObject({ name: z.string().prefault(usual) })], { error });
  // What `definePolicy` and its like return passes as such a group, though the compiler does not see that.
  return schema as z.ZodType<z.output<typeof schema>, z.input<typeof schema> | Component<never, unknown>>;
}

const word = z
  .union([z.string(), z.number(), z.boolean()], { error: "must be a word or a number" })
  .transform(String)
  .refine((text) => !text.includes("\0"), "must not hold a NUL character");

const command = z
  .union([z.string(), z.array(word)], { error: "must be a program, or a list of a program and its arguments" })
  .transform((given, context) => {
    const words = typeof given === "string" ? splitWords(given) : given;
    if (!words)
      context.addIssue({ code: "custom", message: "has a quote that is not closed; close it, or write a list" });
    return words ?? z.NEVER;
  })
  .refine((words) => Boolean(words[0]), "must name a program");

const variables = z.record(z.string(), word).prefault({});

const machine = group({
  ram: ramSize.prefault("32M").describe("RAM for pages and page tables"),
  swap: pages(0, MAX_AREA_BYTES).prefault("256M").describe("the swap area, on the device or in zram"),
  zram: zramSchema.prefault("none").describe("swap to compressed memory: none, lz4 or zstd"),
  files: pages(0, MAX_AREA_BYTES).prefault("256M").describe("room on the device for the files that are used"),
  device: choice("nand-slc").prefault("nand-slc").describe("the storage device"),
  duty: duty.optional().describe("for the flash's lifetime: the share of the time that runs take, or their rate"),
  tbw: size
    .refine((bytes) => bytes >= 1 << 20, "must be at least 1M; a number with no unit is bytes, so try 150T")
    .optional()
    .describe("for the flash's lifetime: the bytes that the device is rated to take"),
  cpu: frequency
    .refine((hertz) => hertz >= 1e3 && hertz <= 1e11, "must be from 1kHz to 100GHz")
    .prefault("500MHz")
    .describe("instructions a second"),
  model: oneOf("auto", "i686", "x86-64-v2")
    .prefault("auto")
    .describe("the CPU that 32-bit programs see; auto is an i686 until a program uses MMX or SSE"),
});

const costs = group({
  trap: cost.prefault("1us").describe("a system call or an exception"),
  zeroFill: cost.prefault("2us").describe("clearing a page"),
  copy: cost.prefault("4us").describe("copying a page"),
  switch: cost.prefault("2us").describe("a switch of tasks"),
  request: cost.prefault("2us").describe("handing the device a request"),
  fault: cost.prefault("0").describe("handling a page fault, beyond the trap"),
  pageOut: cost.prefault("0").describe("writing a page out, beyond the request"),
  scan: cost.prefault("1us").describe("looking at a page in direct reclaim"),
});

const writebackSettings = group({
  dirtyRatio: decimal(0, 1).prefault("20%").describe("the share of cache and free RAM that is dirty when writers wait"),
  backgroundRatio: decimal(0, 1).prefault("10%").describe("the share that is dirty when the flusher starts"),
  expire: duration.prefault("30s").describe("how long a file may stay dirty"),
});

const writeback = z.union([flag.transform((isOn) => isOn && writebackSettings.parse({})), writebackSettings], {
  error: "must be true, false, or a group with dirtyRatio, backgroundRatio and expire",
});

/** Parts of Linux's memory manager. */
const features = {
  reclaim: oneOf("pool", "direct")
    .prefault("pool")
    .describe("whether evicted pages wait on standby, or a task that needs a frame frees some as in a control group"),
  faultAround: size
    .refine((bytes) => bytes <= 2 << 20 && (bytes & (bytes - 1)) === 0, "must be 0, or a power of two up to 2M")
    .prefault(0)
    .describe("a read fault on a file maps this much around it, as far as it is cached"),
  lazyTlb: duration
    .refine((ns) => ns === 0 || ns >= 1e6, "must be 0, or at least 1ms")
    .prefault(0)
    .describe("clearing an accessed bit leaves the page in the TLB, which is flushed at least this often"),
  zeroPage: flag.prefault(false).describe("reading untouched memory maps one shared page of zeroes"),
  readOnlySwapIn: flag.prefault(false).describe("a page that a read brings back from swap is mapped read-only"),
  reuseSlots: flag.prefault(false).describe("a page goes back to its swap slot, unless a write fault has freed that"),
  writeback: writeback.prefault(false).describe("dirty pages of files go to the files' blocks, and not to swap"),
  charges: flag.prefault(false).describe("the kernel's own structures take RAM"),
  eagerExec: flag.prefault(false).describe("starting a program reads its headers and clears the end of its data"),
  merge: flag.prefault(false).describe("adjacent pages go to any device as one request, and arrive together"),
};

const pool = z.union(
  [
    oneOf("none").transform(() => ({ low: 0, high: 0, take: "oldest" as const })),
    group({
      low: pages(0, MAX_RAM_BYTES).optional().describe("the size at which the pool is refilled"),
      high: pages(0, MAX_RAM_BYTES).optional().describe("the size to which it is refilled"),
      take: oneOf("oldest", "newest").prefault("oldest").describe("which standby page gives up its frame first"),
    }),
  ],
  { error: "must be none, or a group with low and high" },
);

const kernel = group({
  policy: choice("clock").prefault("clock").describe("the replacement policy, or a file of your own"),
  allocation: choice("global").prefault("global").describe("how frames are shared among processes"),
  pool: pool.prefault({}).describe("the free pool's watermarks, or none"),
  scheduler: choice("cfs").prefault("cfs").describe("the scheduler, or a file of your own"),
  prefetch: z
    .union([choice("none"), z.array(choice("none"))], {
      error: "must be a name, a group with a name and settings, or a list of those",
    })
    .prefault("none")
    .describe("the prefetcher, or a file of your own, or a list of several"),
  ...features,
  costs: costs.prefault({}).describe("the simulated time that the kernel's work takes"),
});

const process = group({
  run: command.describe("a program and its arguments"),
  name: word.optional().describe("its name in results"),
  count: integer(1, MAX_LAUNCHES).prefault(1).describe("how many copies start"),
  start: duration.prefault("0").describe("when they start"),
  nice: integer(-20, 19).prefault(0).describe("their nice value"),
  env: variables.describe("their environment variables"),
  background: flag.prefault(false).describe("the run ends without waiting for them"),
  set: word.optional().describe("processes that name the same set share one working set"),
  share: pages(PAGE_SIZE, MAX_RAM_BYTES).optional().describe("the share of each under per-process allocation"),
});

export const experimentShape = {
  version: integer(1)
    .refine((version) => version <= EXPERIMENT_VERSION, "is newer than this Faultline can read; upgrade it")
    .prefault(EXPERIMENT_VERSION)
    .describe("the version of this format"),
  preset: oneOf("none", "linux").prefault("none").describe("a group of settings, which the others override"),
  machine: machine.prefault({}),
  kernel: kernel.prefault({}),
  time: duration
    .refine((ns) => ns > 0, "must be more than 0")
    .optional()
    .describe("the simulated time at which the run ends"),
  seed: integer(0).prefault(1).describe("the seed of all randomness in the run"),
  engine: oneOf("jit", "interpreter").prefault("jit").describe("how the CPU is emulated; it never changes the result"),
  root: word
    .refine(Boolean, "must name a folder")
    .optional()
    .describe("a host folder that the guests see as /, and cannot change"),
  host: flag.prefault(false).describe("the guests see the host's files, and cannot change them"),
  cwd: word.refine(Boolean, "must name a folder").optional().describe("the folder that the guests start in"),
  env: variables.describe("environment variables for every process that does not set them itself"),
  bits: written((text) => (/^(32|64)$/.test(text) ? Number(text) : undefined), "is neither 32 nor 64")
    .optional()
    .describe("whether source files are built for i386 (32) or for x86-64 (64)"),
  scenarios: word
    .refine(Boolean, "must name a folder")
    .optional()
    .describe("the host folder in which the scenario prefetcher keeps what it learns"),
  processes: z.array(process).min(1, "must list at least one process").describe("the programs that are started"),
  ...sweepShape,
  ...checkShape,
};

export const experimentSchema = group(experimentShape);

/** An experiment as a user writes it. */
export type Experiment = z.input<typeof experimentSchema>;

/** An experiment that has been checked: defaults filled in, sizes in bytes, times in nanoseconds. */
export type CheckedExperiment = z.output<typeof experimentSchema>;
