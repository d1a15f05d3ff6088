/** The lessons. test/playground/lessons.test.ts holds each to what its text says. */
import hello from "../../examples/hello.s?raw";
import hello64 from "../../examples/hello64.s?raw";
import belady from "../../examples/lessons/belady.s?raw";
import clock from "../../examples/lessons/clock.s?raw";
import copyOnWrite from "../../examples/lessons/copy-on-write.s?raw";
import kinds from "../../examples/lessons/kinds.s?raw";
import prefetching from "../../examples/lessons/prefetching.s?raw";
import secondChance from "../../examples/lessons/second-chance.ts?raw";
import thrashing from "../../examples/lessons/thrashing.s?raw";
import type { Setup } from "./setup.js";

export interface Lesson {
  /** Links store it. */
  readonly id: string;
  readonly title: string;
  readonly paragraphs: readonly string[];
  readonly setup: Setup;
  /** Changes to the set-up that are worth comparing, by their labels. */
  readonly variants: Readonly<Record<string, Partial<Setup>>>;
}

/** What the policy's editor starts with. */
export const FIRST_POLICY = secondChance;

/** With no free pool, a page is evicted by the very fault that needs its frame, as in a textbook. */
const SMALLEST = {
  args: "",
  copies: 1,
  ram: "64K",
  policy: "clock",
  prefetch: "none",
  device: "nand-slc",
  pool: false,
};

function lesson(
  id: string,
  title: string,
  source: string,
  paragraphs: string[],
  variants: Lesson["variants"] = {},
): Lesson {
  const setup = { ...SMALLEST, program: { source }, lesson: id, ...Object.values(variants).at(0) };
  return { id, title, paragraphs, setup, variants };
}

export const LESSONS: readonly Lesson[] = [
  lesson("kinds", "The three kinds of page", kinds, [
    "A program starts with none of its own pages in RAM. Press Next fault to see each one arrive: code and data are read from the program's file, and a page of zeros needs no read at all.",
    "Then restart, and use Step. Reading the page of zeros sets its referenced bit, R. Only the write that follows sets its dirty bit, D.",
  ]),
  lesson(
    "clock",
    "The clock's hand",
    clock,
    [
      "This program needs more pages than there are frames. Once RAM is full, the hand goes round: it clears each R bit that is set, and evicts the first page whose bit was clear. A dirty victim must first be written to swap.",
      "Run it with Clock and with FIFO. FIFO ignores R, so it keeps evicting the code and the hot page. Then change the policy yourself.",
    ],
    { Clock: { policy: "clock" }, FIFO: { policy: "fifo" }, "Your own": { policy: { source: FIRST_POLICY } } },
  ),
  lesson(
    "belady",
    "Belady's anomaly",
    belady,
    [
      "More RAM can mean more faults. This program locks all but a few frames, and then writes to pages 1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5.",
      "Starting and locking take 11 faults. After those, FIFO has 9 faults with three frames and 10 with four. LRU never gets worse with more: it has 10, and then 8.",
    ],
    {
      "FIFO, 3 frames": { policy: "fifo", ram: "64K" },
      "FIFO, 4 frames": { policy: "fifo", ram: "68K" },
      "LRU, 3 frames": { policy: "lru", ram: "64K" },
      "LRU, 4 frames": { policy: "lru", ram: "68K" },
    },
  ),
  lesson(
    "thrashing",
    "Thrashing",
    thrashing,
    [
      "One copy of this program fits in RAM, so it faults only as it starts. Three copies take each other's frames, and each page is gone before it is used again.",
      "Three times the work then takes over 80 times as long, and the CPU is idle while every task waits for the device. Run it, drag the slider back to the middle, and go on by faults to watch the run queue.",
    ],
    {
      "1 copy": { copies: 1, ram: "144K" },
      "3 copies": { copies: 3, ram: "144K" },
      "3 copies, more RAM": { copies: 3, ram: "384K" },
    },
  ),
  lesson("copy-on-write", "Copy on write", copyOnWrite, [
    "A fork copies no data. Parent and child share each frame, and neither may write to it.",
    "Step past the fork. The child reads one page where it is. Its write to the other faults, although the page is present, and only then does it get a frame of its own. The parent still reads 2.",
  ]),
  lesson(
    "prefetching",
    "Prefetching",
    prefetching,
    [
      "This program reads 48 pages in order. With no prefetcher it waits for the device at every one, and the device waits while it computes.",
      "A prefetcher reads the next pages meanwhile. The faults remain, but nearly all become minor ones, which find the page already in RAM.",
    ],
    {
      None: { prefetch: "none", ram: "256K" },
      "One page ahead": { prefetch: "one-block", ram: "256K" },
      "Linux's readahead": { prefetch: "readahead", ram: "256K" },
    },
  ),
  lesson("hello", "Hello, world", hello, [
    "A whole 32-bit program, to start your own from. Its page tables have two levels.",
  ]),
  lesson("hello64", "Hello, world in 64 bits", hello64, [
    "A whole x86-64 program, to start your own from. Its page tables have four levels.",
  ]),
];

/** The parts of a set-up that are code, and that did not come with the page. */
export function foreignCode({ program, policy }: Setup): ("program" | "policy")[] {
  const isOurs = (source: string) =>
    LESSONS.some(({ setup }) => "source" in setup.program && setup.program.source === source);
  return [
    ...("guest" in program || ("source" in program && isOurs(program.source)) ? [] : ["program" as const]),
    ...(typeof policy === "string" || policy.source === FIRST_POLICY ? [] : ["policy" as const]),
  ];
}
