/** The files of /proc that describe an address space. They change no bit, and take no time for untouched pages. */
import { PAGE_SIZE, PTE_ACCESSED, PTE_DIRTY } from "../../../../assembly/layout.js";
import { NONE } from "../../../base/frame-list.js";
import { WORD_BYTES } from "../../../base/mode.js";
import { asBytes } from "../../fs/flags.js";
import type { AddressSpace } from "../../vm/address-space.js";
import type { Page } from "../../vm/page.js";
import { isCommitted, PROT_EXEC, PROT_READ, PROT_WRITE, type Region, RegionFlag } from "../../vm/regions.js";
import { sizeLines, zeroes } from "./report.js";

export const PAGEMAP_ENTRY_BYTES = 8;
/** The bits of the high word of an entry of pagemap. */
const [PRESENT, SWAPPED, OF_FILE, EXCLUSIVE] = [2 ** 31, 2 ** 30, 2 ** 29, 2 ** 24];
/** A swap slot's number lies above the five bits that say which swap area it is in. */
const SWAP_AREAS = 32;
/** Shares of a page are added up as whole numbers of these, so that their sum is exact. */
const SHARE_UNITS = 2 ** 24;

/** Whether a page that is not mapped would have to come from swap, or from the standby list. */
function isSwapped({ memory }: AddressSpace, page: Page): boolean {
  return memory.store.swap.contains(page.block);
}

/** What the pages of a range are, counted in pages. `shares` divide each among those who map it. */
export function measure(space: AddressSpace, first = 0, end = space.layout.endPage) {
  const { tables } = space.memory;
  const resident = { anonymous: 0, file: 0, shared: 0 };
  const shares = { ...resident, dirty: 0, locked: 0, swapped: 0 };
  const states = { Shared_Clean: 0, Shared_Dirty: 0, Private_Clean: 0, Private_Dirty: 0, Referenced: 0 };
  const others = { lazilyFreed: 0, swapped: 0, swappedPrivate: 0 };
  const shareOf = (users: number): number => Math.ceil(SHARE_UNITS / users) / SHARE_UNITS;
  for (const [virtualPage, page] of space.existingPages(first, end)) {
    const entry = space.entryFor(virtualPage);
    if (!tables.pageAt(entry)) {
      if (!isSwapped(space, page)) continue;
      others.swapped++;
      if (page.object) continue;
      others.swappedPrivate++;
      shares.swapped += shareOf(page.users);
      continue;
    }
    const kind = page.object ? (page.isFileBacked ? "file" : "shared") : "anonymous";
    const share = shareOf(page.mapCount);
    const isDirty = page.dirty || page.entries.some((each) => tables.pageAt(each, PTE_DIRTY));
    resident[kind]++;
    shares[kind] += share;
    if (isDirty) shares.dirty += share;
    if (space.regions.at(virtualPage)?.isLocked) shares.locked += share;
    states[`${page.mapCount > 1 ? "Shared" : "Private"}_${isDirty ? "Dirty" : "Clean"}`]++;
    if (page.referenced || tables.pageAt(entry, PTE_ACCESSED)) states.Referenced++;
    if (page.isLazilyFreed && !isDirty && page.block === NONE) others.lazilyFreed++;
  }
  return { resident, shares, states, ...others };
}

function usageLines(space: AddressSpace, first: number, end: number, isRollup = false): string {
  const { resident, shares, states, lazilyFreed, swapped } = measure(space, first, end);
  return sizeLines({
    Rss: resident.anonymous + resident.file + resident.shared,
    Pss: shares.anonymous + shares.file + shares.shared,
    Pss_Dirty: shares.dirty,
    ...(isRollup && { Pss_Anon: shares.anonymous, Pss_File: shares.file, Pss_Shmem: shares.shared }),
    ...states,
    Anonymous: resident.anonymous,
    LazyFree: lazilyFreed,
    ...zeroes("AnonHugePages ShmemPmdMapped FilePmdMapped Shared_Hugetlb Private_Hugetlb"),
    Swap: swapped,
    SwapPss: shares.swapped,
    Locked: shares.locked,
  });
}

function hex(page: number): string {
  return (page * PAGE_SIZE).toString(16).padStart(8, "0");
}

/** The name begins in a column that depends on the size of an address. */
function named({ mode }: AddressSpace, fields: string, name: string | undefined): string {
  return `${name ? `${`${fields} `.padEnd(24 + 6 * WORD_BYTES[mode])} ${name}` : `${fields} `}\n`;
}

function mapLine(space: AddressSpace, { first, end, protection, isShared, object, objectPage, name }: Region): string {
  const rights = [PROT_READ, PROT_WRITE, PROT_EXEC].map((bit, index) => (protection & bit ? "rwx"[index] : "-"));
  const source = object ? `${hex(objectPage)} 00:01 ${object.inodeNumber}` : `${hex(0)} 00:00 0`;
  const path = name === "[shared]" ? "/dev/zero (deleted)" : asBytes(name).replaceAll("\n", "\\012");
  const shown = object || name === "[heap]" || name === "[stack]" ? path : undefined;
  return named(space, `${hex(first)}-${hex(end)} ${rights.join("")}${isShared ? "s" : "p"} ${source}`, shown);
}

function flagsLine(region: Region): string {
  const { protection, isShared, mayWrite, flags } = region;
  const holds = {
    ...{ rd: protection & PROT_READ, wr: protection & PROT_WRITE, ex: protection & PROT_EXEC },
    ...{ sh: isShared && mayWrite, mr: true, mw: mayWrite, me: true, ms: isShared },
    ...{ gd: region.growsDown, lo: region.isLocked, sr: flags & RegionFlag.Sequential, rr: flags & RegionFlag.Random },
    ...{ dc: flags & RegionFlag.DontFork, lf: flags & RegionFlag.LocksOnFault, ac: isCommitted(region) },
    ...{ nr: flags & RegionFlag.NoReserve, wf: flags & RegionFlag.WipeOnFork, dd: flags & RegionFlag.DontDump },
    ...{ hg: flags & RegionFlag.HugePage, nh: flags & RegionFlag.NoHugePage, mg: flags & RegionFlag.Mergeable },
  };
  const names = Object.entries(holds).flatMap(([name, isSet]) => (isSet ? [name] : []));
  return `VmFlags: ${names.join(" ")} \n`;
}

export function maps(space: AddressSpace): string {
  return space.regions.all.map((region) => mapLine(space, region)).join("");
}

export function smaps(space: AddressSpace): string {
  const describe = (region: Region): string[] => [
    mapLine(space, region),
    sizeLines({ Size: region.end - region.first, KernelPageSize: 1, MMUPageSize: 1 }),
    usageLines(space, region.first, region.end),
    "THPeligible:    0\n",
    flagsLine(region),
  ];
  return space.regions.all.flatMap(describe).join("");
}

export function smapsRollup(space: AddressSpace): string {
  const { all } = space.regions;
  const [first, end] = [all[0]?.first ?? 0, all.at(-1)?.end ?? 0];
  return (
    named(space, `${hex(first)}-${hex(end)} ---p 00000000 00:00 0`, "[rollup]") + usageLines(space, first, end, true)
  );
}

/** The entries of pagemap for a range: each page's frame, or the swap slot of a private page that is not mapped. */
export function pagemap(space: AddressSpace, first: number, end: number): Uint8Array {
  const words = new Uint32Array(2 * (end - first));
  for (const [virtualPage, page] of space.existingPages(first, end)) {
    const at = 2 * (virtualPage - first);
    if (space.memory.tables.pageAt(space.entryFor(virtualPage))) {
      words.set([page.frame, PRESENT + (page.object ? OF_FILE : 0) + (page.mapCount === 1 ? EXCLUSIVE : 0)], at);
    } else if (!page.object && isSwapped(space, page)) {
      words.set([page.block * SWAP_AREAS, SWAPPED + Math.floor((page.block * SWAP_AREAS) / 2 ** 32)], at);
    }
  }
  return new Uint8Array(words.buffer);
}
