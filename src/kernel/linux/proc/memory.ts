/** The files of /proc that describe RAM and swap. Any RAM that the kernel is charged shows as slab. */
import { sumBy } from "../../../base/arrays.js";
import { FrameState } from "../../vm/frames.js";
import type { Memory } from "../../vm/memory.js";
import { isCommitted } from "../../vm/regions.js";
import { kibibytes, linesOf, type ProcHost, sizeLines, zeroes } from "./report.js";

/**
 * How RAM is used, in pages. Files that are not written back count as shared, as those of tmpfs do. Pages in service
 * are active, and those on standby or in transit inactive.
 */
export function takeCensus({ frames, store }: Memory) {
  const census = { anonymous: 0, cached: 0, swapCached: 0, shared: 0, mapped: 0, writeback: 0, locked: 0 };
  const lists = { activeAnon: 0, inactiveAnon: 0, activeFile: 0, inactiveFile: 0, unevictable: 0, reclaimable: 0 };
  for (let frame = 0; frame < frames.count; frame++) {
    const page = frames.pageIn(frame);
    if (!page) continue;
    const { isFileBacked, isLocked } = page;
    if (page.object) census.cached++;
    else if (store.swap.contains(page.block)) census.swapCached++;
    if (page.object && !isFileBacked) census.shared++;
    if (page.mapCount > 0) census[page.object ? "mapped" : "anonymous"]++;
    if (page.transfer === "write") census.writeback++;
    if (page.locks > 0) census.locked++;
    if (isLocked) lists.unevictable++;
    else lists[`${frames.isInService(page) ? "active" : "inactive"}${isFileBacked ? "File" : "Anon"}`]++;
    if (frames.stateOf(frame) === FrameState.Standby || (isFileBacked && !isLocked)) lists.reclaimable++;
  }
  return { ...census, ...lists, free: frames.countIn(FrameState.Free), tables: frames.countIn(FrameState.Table) };
}

/** The memory that processes have been promised. */
function committedPages({ processes }: ProcHost): number {
  const spaces = new Set([...processes.living.values()].map(({ space }) => space));
  return sumBy([...spaces], ({ regions }) => regions.pagesWhere(isCommitted));
}

export function meminfo(system: ProcHost): string {
  const { frames, store } = system.memory;
  const census = takeCensus(system.memory);
  const sizes = sizeLines({
    MemTotal: frames.count,
    MemFree: census.free,
    MemAvailable: census.free + census.reclaimable,
    Buffers: 0,
    Cached: census.cached,
    SwapCached: census.swapCached,
    Active: census.activeAnon + census.activeFile,
    Inactive: census.inactiveAnon + census.inactiveFile,
    "Active(anon)": census.activeAnon,
    "Inactive(anon)": census.inactiveAnon,
    "Active(file)": census.activeFile,
    "Inactive(file)": census.inactiveFile,
    Unevictable: census.unevictable,
    Mlocked: census.locked,
    SwapTotal: store.swap.count,
    SwapFree: store.swap.available,
    ...zeroes("Zswap Zswapped"),
    Dirty: store.dirtyFilePages.size,
    Writeback: census.writeback,
    AnonPages: census.anonymous,
    Mapped: census.mapped,
    Shmem: census.shared,
    KReclaimable: 0,
    Slab: frames.countIn(FrameState.Kernel),
    SReclaimable: 0,
    SUnreclaim: frames.countIn(FrameState.Kernel),
    KernelStack: 0,
    PageTables: census.tables,
    ...zeroes("SecPageTables NFS_Unstable Bounce WritebackTmp"),
    CommitLimit: store.swap.count + (frames.count >> 1),
    Committed_AS: committedPages(system) + census.shared,
    ...zeroes("VmallocTotal VmallocUsed VmallocChunk Percpu"),
    ...zeroes("AnonHugePages ShmemHugePages ShmemPmdMapped FileHugePages FilePmdMapped"),
  });
  const hugePages = ["Total", "Free", "Rsvd", "Surp"].map((name) => `${`HugePages_${name}:`.padEnd(23)}0\n`);
  return sizes + hugePages.join("") + sizeLines({ Hugepagesize: 512, Hugetlb: 0, DirectMap4k: frames.count });
}

/** The task that wants a frame does the evicting, so all reclaim counts as direct. */
export function vmstat({ memory, processes }: ProcHost): string {
  const census = takeCensus(memory);
  const { swapIns, swapOuts, fileReads, fileWrites } = memory.store.counts;
  const major = processes.total((usage) => usage.majorFaults);
  const counts = {
    nr_free_pages: census.free,
    nr_mlock: census.locked,
    ...(memory.store.zram && { nr_zspages: memory.store.zram.poolPages }),
    nr_inactive_anon: census.inactiveAnon,
    nr_active_anon: census.activeAnon,
    nr_inactive_file: census.inactiveFile,
    nr_active_file: census.activeFile,
    nr_unevictable: census.unevictable,
    nr_anon_pages: census.anonymous,
    nr_mapped: census.mapped,
    nr_file_pages: census.cached + census.swapCached,
    nr_dirty: memory.store.dirtyFilePages.size,
    nr_writeback: census.writeback,
    nr_shmem: census.shared,
    nr_vmscan_write: swapOuts,
    nr_page_table_pages: census.tables,
    nr_swapcached: census.swapCached,
    pgpgin: kibibytes(swapIns + fileReads),
    pgpgout: kibibytes(swapOuts + fileWrites),
    pswpin: swapIns,
    pswpout: swapOuts,
    allocstall_normal: memory.timesDry,
    pgfault: major + processes.total((usage) => usage.minorFaults),
    pgmajfault: major,
    pgsteal_kswapd: 0,
    pgsteal_direct: memory.reclaim.evictions,
    oom_kill: memory.timesOutOfMemory,
  };
  return linesOf(counts, (name, count) => `${name} ${count}`);
}

export function swaps({ memory: { store } }: ProcHost): string {
  const { count, used } = store.swap;
  const column = (pages: number): string => `${kibibytes(pages)}\t${kibibytes(pages) < 1e7 ? "\t" : ""}`;
  const name = store.zram ? "/dev/zram0" : "/dev/swap";
  const area = count > 0 ? `${name.padEnd(40)}partition\t${column(count)}${column(used)}-2\n` : "";
  return `Filename\t\t\t\tType\t\tSize\t\tUsed\t\tPriority\n${area}`;
}
