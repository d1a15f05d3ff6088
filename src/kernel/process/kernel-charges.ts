/** The RAM that Linux's own structures take in a control group, apart from page tables. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { sumBy } from "../../base/arrays.js";
import type { Memory } from "../vm/memory.js";
import type { Observer } from "./observer.js";
import type { ProcessTable } from "./table.js";

/**
 * In bytes, from /proc/slabinfo of Debian's Linux 6.1. A thread is its task_struct and stack; a process its mm_struct,
 * signal_struct, sighand_struct and files_struct; a region its vm_area_struct; a file its ext4 inode and dentry; and a
 * node of the page cache's index has room for 64 pages.
 */
const SIZES = {
  i386: { thread: 2944 + 8192, process: 576 + 736 + 1312 + 256, region: 72, file: 800 + 128, node: 304 },
  "x86-64": { thread: 6208 + 16384, process: 1152 + 1152 + 2112 + 704, region: 152, file: 1192 + 192, node: 584 },
};
const PAGES_PER_NODE = 64;

/** Linux shrinks its caches under pressure, and we do not. A cap stands in for that, and keeps tiny machines alive. */
const MAX_SHARE = 1 / 16;
const FAULTS_BETWEEN_COUNTS = 32;

export class KernelCharges implements Observer {
  private faults = 0;

  constructor(
    private readonly memory: Memory,
    private readonly processes: ProcessTable,
  ) {}

  faulted(): void {
    if (this.faults++ % Math.max(FAULTS_BETWEEN_COUNTS, this.processes.living.size) === 0) this.count();
  }

  private count(): void {
    const { memory, processes } = this;
    const sizes = SIZES[memory.features.mode];
    const { files, pages } = memory.store.indexed;
    const bytes =
      processes.tasks.size * sizes.thread +
      sumBy([...processes.living.values()], ({ space }) => sizes.process + space.regions.all.length * sizes.region) +
      files * (sizes.file + sizes.node) +
      (pages / PAGES_PER_NODE) * sizes.node;
    memory.kernel.setPages(Math.floor(Math.min(bytes / PAGE_SIZE, MAX_SHARE * memory.frames.count)));
  }
}
