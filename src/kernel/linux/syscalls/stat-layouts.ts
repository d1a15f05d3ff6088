/** The structures that describe a file, and the volume that it is on. */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import type { Mode } from "../../../base/mode.js";
import { struct, words } from "../../../base/struct.js";
import { Errno, fail } from "../../errno.js";
import { NAME_MAX } from "../../fs/flags.js";
import type { Inode } from "../../fs/inode.js";
import { pagesFor } from "../../vm/layout.js";
import { TIMESPEC, TIMESPEC64 } from "./arguments.js";

/** The minor number of the one device that all files are on. */
const VOLUME_DEVICE = 1;
const SECTORS_PER_PAGE = PAGE_SIZE / 512;
const STATX_BASIC_STATS = 0x7ff;
const TMPFS_MAGIC = 0x01021994;
const ST_VALID = 0x20;
const ST_NOATIME = 0x400;

export type Describe = (inode: Inode, abi: Mode) => Uint8Array;

const TIMES = { accessed: TIMESPEC.type, modified: TIMESPEC.type, changed: TIMESPEC.type };
const SIZES = { device: "ulong", sizeBytes: "long", blockBytes: "long", sectors: "long" } as const;

const STAT = struct(
  {
    ...{ volume: "ulong", number: "ulong", mode: "u16", links: "u16", owner: "u16", group: "u16" },
    ...{ ...SIZES, ...TIMES, unused: words(2) },
  },
  {
    ...{ volume: "ulong", number: "ulong", links: "ulong", mode: "u32", owner: "u32", group: "u32" },
    ...{ ...SIZES, ...TIMES, unused: words(3) },
  },
);

const STAT64 = struct({
  ...{ volume: "u64", unused: 4, shortNumber: "u32", mode: "u32", links: "u32", owner: "u32", group: "u32" },
  ...{ device: "u64", alsoUnused: 4, sizeBytes: "i64", blockBytes: "u32", sectors: "u64", ...TIMES, number: "u64" },
});

const STATX = struct({
  ...{ mask: "u32", blockBytes: "u32", attributes: "u64", links: "u32", owner: "u32", group: "u32", mode: "u32" },
  ...{ number: "u64", sizeBytes: "u64", sectors: "u64", attributeMask: "u64" },
  ...{ accessed: TIMESPEC64.type, born: TIMESPEC64.type, changed: TIMESPEC64.type, modified: TIMESPEC64.type },
  ...{ major: "u32", minor: "u32", volumeMajor: "u32", volume: "u32", unused: 112 },
});

function statusOf({ number, mode, links, owner, group, sizeBytes, accessed, modified, changed, device }: Inode) {
  const [major, minor] = device;
  return {
    ...{ volume: VOLUME_DEVICE, number, shortNumber: number, mode, links, owner, group, mask: STATX_BASIC_STATS },
    ...{ major, minor, device: (major << 8) | minor },
    ...{ sizeBytes, blockBytes: PAGE_SIZE, sectors: pagesFor(sizeBytes) * SECTORS_PER_PAGE },
    ...{ accessed: TIMESPEC.encode(accessed), modified: TIMESPEC.encode(modified), changed: TIMESPEC.encode(changed) },
  };
}

export const stat: Describe = (inode, abi) =>
  abi === "i386" && inode.sizeBytes >= 2 ** 31 ? fail(Errno.EOVERFLOW) : STAT[abi].encode(statusOf(inode));
export const stat64: Describe = (inode, abi) => STAT64[abi].encode(statusOf(inode));
export const statx: Describe = (inode, abi) => STATX[abi].encode(statusOf(inode));

function describeVolume(count: "ulong" | "u64"): Describe {
  const type = struct({
    ...{ magic: "long", blockBytes: "long", blocks: count, free: count, available: count },
    ...{ names: count, freeNames: count, id: 8, nameBytes: "long", fragmentBytes: "long", flags: "long" },
    unused: words(4),
  });
  return ({ volume: { pages, names } }, abi) => {
    const free = Math.max(0, pages.most - pages.used);
    return type[abi].encode({
      ...{ magic: TMPFS_MAGIC, blockBytes: PAGE_SIZE, blocks: pages.most, free, available: free },
      ...{ names: names.most, freeNames: names.most - names.used },
      ...{ nameBytes: NAME_MAX, fragmentBytes: PAGE_SIZE, flags: ST_VALID | ST_NOATIME },
    });
  };
}

export const statfs = describeVolume("ulong");
export const statfs64 = describeVolume("u64");
