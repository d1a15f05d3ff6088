/** The host's own tree, for `--host`. Unlike a root it is large and alive: things come and go in it while a run lasts. */
import { constants, lstatSync, type Stats, statfsSync } from "node:fs";
import { posix } from "node:path";
import type { Status } from "../kernel/host.js";
import { MISSING, permits, RootFolder, type Version } from "./root-folder.js";

const HIDDEN = new Set(["/proc", "/sys", "/dev"]);

/** The file systems that show the host's kernel, by statfs's type. They can be mounted anywhere, as in a chroot. */
const KERNEL_FILE_SYSTEMS = new Set(
  Object.values({
    proc: 0x9fa0,
    sysfs: 0x62656572,
    devpts: 0x1cd1,
    cgroup: 0x27e0eb,
    cgroup2: 0x63677270,
    debugfs: 0x64626720,
    tracefs: 0x74726163,
    securityfs: 0x73636673,
    selinuxfs: 0xf97cff8c,
    configfs: 0x62656570,
    efivarfs: 0xde5e81e4,
    pstore: 0x6165676c,
    bpf: 0xcafe4a11,
    mqueue: 0x19800202,
    nsfs: 0x6e736673,
    binfmtMisc: 0x42494e4d,
  }),
);

/** With the sticky bit, and without those that set an id. */
const SHOWN_PERMISSIONS = 0o1777;

/** A sweep writes there while its guests run. */
export const CACHE_FOLDER = ".faultline-cache";

/** Guests can make names up without end. After this many look-ups, a folder's listing answers for those that it lacks. */
const MAX_LOOKUPS = 100_000;

function deviceOf(path: string): number | undefined {
  return lstatSync(path, { throwIfNoEntry: false })?.dev;
}

export class HostFiles extends RootFolder {
  /** By device number. /dev is a plain tmpfs to statfs, so it is known by this alone. */
  private readonly isHiddenDevice = new Map([
    [deviceOf("/dev"), true],
    [deviceOf("/"), false],
  ]);

  constructor() {
    super("/");
  }

  /** Listing /tmp to find one name would be slow, and would make a cached result depend on all the others. */
  protected override mayHold(path: string): boolean {
    const isByListing = this.listings.has(posix.dirname(path)) || this.statuses.size >= MAX_LOOKUPS;
    return !isHidden(path) && (!isByListing || super.mayHold(path));
  }

  /** A folder that has gone, or that may be entered but not read, is empty. */
  protected override list(path: string, at: Buffer): string[] {
    try {
      return super.list(path, at).filter((name) => !isHidden(posix.join(path, name)));
    } catch {
      return [];
    }
  }

  protected override look(path: string, at: Buffer): Status {
    try {
      return super.look(path, at);
    } catch {
      return MISSING;
    }
  }

  protected override describe(path: string, at: Buffer, stats: Stats): Status {
    if (stats.isSymbolicLink()) return super.describe(path, at, stats);
    if (!(stats.isFile() || stats.isDirectory()) || this.showsKernel(at, stats)) return MISSING;
    const permissions = stats.mode & SHOWN_PERMISSIONS;
    if (stats.isDirectory() && permits(at, constants.X_OK)) return { kind: "folder", permissions };
    const status = super.describe(path, at, stats);
    // Python and make go by a file's date. A folder's changes whenever anything is put there, so it is left out.
    return status.kind === "file" ? { ...status, permissions, modified: Math.floor(stats.mtimeMs / 1000) } : status;
  }

  /** A file may grow, as a log does, or the one that takes this run's output. Guests see as much as it had at first. */
  protected override isUnchanged(then: Version, now: Version): boolean {
    return (now.dev === then.dev && now.ino === then.ino && now.size > then.size) || super.isUnchanged(then, now);
  }

  private showsKernel(at: Buffer, { dev }: Stats): boolean {
    const isKernels = this.isHiddenDevice.get(dev) ?? KERNEL_FILE_SYSTEMS.has(statfsSync(at).type);
    this.isHiddenDevice.set(dev, isKernels);
    return isKernels;
  }
}

function isHidden(path: string): boolean {
  return HIDDEN.has(path) || posix.basename(path) === CACHE_FOLDER;
}
