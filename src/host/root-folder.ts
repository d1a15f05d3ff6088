/** The only code through which a run reads a host folder. It never writes, and never follows a host's link. */

import {
  accessSync,
  closeSync,
  constants,
  type Dirent,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  realpathSync,
  type Stats,
} from "node:fs";
import { posix, sep } from "node:path";
import { InputError } from "../base/errors.js";
import { asText, EXECUTE_BITS } from "../kernel/fs/flags.js";
import type { Root, Status } from "../kernel/host.js";
import { fileError } from "./files.js";
import { fileDigest, sha256 } from "./hashes.js";

/** Something that a run has learnt from the root. */
export interface RootInput {
  /** In the guests' tree, one character a byte. */
  readonly path: string;
  readonly aspect: "names" | "status" | "contents";
  readonly sha256: string;
}

/** A guest reads a page at a time, and each read of the host's costs five system calls. So its neighbours come too. */
const WINDOW_BYTES = 64 << 10;
/** They are few, and used again, since each page of fresh memory costs the host a fault. */
const MAX_WINDOWS = 32;
/** A FIFO that has taken a file's place must not hold the host, nor a link lead away. */
const READ_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

const VERSION_FIELDS = ["dev", "ino", "mode", "size", "mtimeMs"] as const;

/** Enough of a file's status to tell whether it has changed. */
export type Version = Pick<Stats, (typeof VERSION_FIELDS)[number] | "ctimeMs">;

export const MISSING: Status = { kind: "missing" };

/** The guests' tree as a host folder has it. Each answer is kept, so that a run sees one state of whatever it looks at. */
export class RootFolder implements Root {
  private readonly folder: Buffer;
  protected readonly listings = new Map<string, Set<string>>();
  protected readonly statuses = new Map<string, Status>();
  private readonly contents = new Set<string>();
  private readonly windows = new Map<string, Uint8Array>();
  private readonly files = new Map<string, Version>();

  constructor(folder: string) {
    this.folder = Buffer.from(realpathSync.native(folder).replace(/[/\\]$/, ""));
  }

  /** The files, folders and links in a folder, in order. Sockets, FIFOs and devices are left out. */
  names(path: string): string[] {
    return [...this.listingOf(path)];
  }

  status(path: string): Status {
    let status = this.statuses.get(path);
    if (!status && !this.mayHold(path)) return MISSING;
    status ??= this.onHost(path, (at) => this.look(path, at));
    this.statuses.set(path, status);
    return status;
  }

  /** Reads part of a file, which must still be the one that `status` saw. */
  read(path: string, offset: number, length: number, buffer?: Uint8Array): Uint8Array {
    this.contents.add(path);
    const start = offset - (offset % WINDOW_BYTES);
    if (offset + length > start + WINDOW_BYTES) return this.readFromHost(path, offset, length, buffer);
    const bytes = this.windowAt(path, start).subarray(offset - start, offset - start + length);
    buffer?.set(bytes);
    return buffer ? buffer.subarray(0, bytes.length) : bytes.slice();
  }

  /** What has been read so far. Another run of the same experiment gives the same result while `stillHolds` for it. */
  inputs(): RootInput[] {
    const used = { names: this.listings, status: this.statuses, contents: this.contents };
    return (["names", "status", "contents"] as const).flatMap((aspect) =>
      [...used[aspect].keys()].sort().map((path) => ({ path, aspect, sha256: this.hash(path, aspect) })),
    );
  }

  /** Whether the folder would give the same answers now. */
  stillHolds(inputs: readonly RootInput[]): boolean {
    try {
      return inputs.every(({ path, aspect, sha256 }) => this.hash(path, aspect) === sha256);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }

  /** The SHA-256 of one aspect of a path. */
  hash(path: string, aspect: RootInput["aspect"]): string {
    if (aspect !== "contents") return sha256(JSON.stringify(this[aspect](path)));
    const file = this.status(path).kind === "file" ? this.files.get(path) : undefined;
    return file
      ? fileDigest(file, (offset, chunk) => this.readFromHost(path, offset, chunk.length, chunk))
      : sha256("");
  }

  /** Only a name that the host has listed is given to it, since it may fold case, or take `\` to part a path. */
  protected mayHold(path: string): boolean {
    return this.listingOf(posix.dirname(path)).has(posix.basename(path));
  }

  protected list(path: string, at: Buffer): string[] {
    this.needNoLinks(path);
    return entriesOf(at)
      .filter((entry) => entry.isFile() || entry.isDirectory() || entry.isSymbolicLink())
      .map(({ name }) => name.toString("latin1"))
      .sort();
  }

  protected look(path: string, at: Buffer): Status {
    this.needNoLinks(posix.dirname(path));
    return this.describe(path, at, lstatSync(at));
  }

  protected describe(path: string, at: Buffer, stats: Stats): Status {
    if (stats.isSymbolicLink()) return { kind: "link", target: readlinkSync(at, "latin1") };
    if (stats.isDirectory() && permits(at, constants.R_OK | constants.X_OK)) return { kind: "folder" };
    if (!stats.isFile() || !permits(at, constants.R_OK)) return { kind: "unreadable" };
    const { dev, ino, mode, size, mtimeMs, ctimeMs } = stats;
    this.files.set(path, { dev, ino, mode, size, mtimeMs, ctimeMs });
    return { kind: "file", sizeBytes: stats.size, isExecutable: (stats.mode & EXECUTE_BITS) !== 0 };
  }

  protected isUnchanged(then: Version, now: Version): boolean {
    return VERSION_FIELDS.every((field) => then[field] === now[field]);
  }

  private windowAt(path: string, start: number): Uint8Array {
    const { windows } = this;
    const key = `${start} ${path}`;
    let window = windows.get(key);
    if (window) return window;
    const [oldest] = windows.size === MAX_WINDOWS ? windows : [];
    if (oldest) windows.delete(oldest[0]);
    window = this.readFromHost(
      path,
      start,
      WINDOW_BYTES,
      new Uint8Array(oldest?.[1].buffer ?? new ArrayBuffer(WINDOW_BYTES)),
    );
    windows.set(key, window);
    return window;
  }

  private readFromHost(path: string, offset: number, length: number, buffer?: Uint8Array): Uint8Array {
    return this.onHost(path, (at) => {
      const then = this.files.get(path);
      if (!then || !this.isUnchanged(then, lstatSync(at))) throw changed(at);
      const descriptor = openSync(at, READ_FLAGS);
      try {
        if (!this.isUnchanged(then, fstatSync(descriptor))) throw changed(at);
        const bytes = buffer ?? new Uint8Array(length);
        return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
      } finally {
        closeSync(descriptor);
      }
    });
  }

  private listingOf(path: string): Set<string> {
    const listing = this.listings.get(path) ?? new Set(this.onHost(path, (at) => this.list(path, at)));
    this.listings.set(path, listing);
    return listing;
  }

  /** A folder that was seen as one could since have been swapped for a link that leads away. */
  private needNoLinks(path: string): void {
    const at = this.hostPath(path);
    if (path !== "/" && !realpathSync.native(at, "buffer").equals(at)) throw changed(at);
  }

  private hostPath(path: string): Buffer {
    return Buffer.concat([this.folder, Buffer.from(path.replaceAll("/", sep), "latin1")]);
  }

  private onHost<Result>(path: string, operation: (at: Buffer) => Result): Result {
    try {
      return operation(this.hostPath(path));
    } catch (error) {
      throw error instanceof InputError
        ? error
        : fileError("read", `${asText(path)}${this.folder.length > 0 ? " in the root" : ""}`, error);
    }
  }
}

/** A buffer for each name is slow, but Node needs one to ask about an entry whose kind the file system has not given. */
function entriesOf(at: Buffer): Dirent<string | Buffer>[] {
  try {
    return readdirSync(at, { encoding: "latin1", withFileTypes: true });
  } catch {
    return readdirSync(at, { encoding: "buffer", withFileTypes: true });
  }
}

export function permits(at: Buffer, access: number): boolean {
  try {
    accessSync(at, access);
    return true;
  } catch {
    return false;
  }
}

function changed(at: Buffer): InputError {
  return new InputError(`${at} changed during the run; leave what the guests read as it is until the run ends`);
}
