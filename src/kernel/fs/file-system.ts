import { Errno, errnoOf, fail } from "../errno.js";
import type { Root } from "../host.js";
import { MemoryObject } from "../vm/page.js";
import { Descriptors } from "./descriptors.js";
import { deviceDirectory } from "./devices.js";
import { Directory, type Listing } from "./directory.js";
import { asBytes, asText, S_IFREG } from "./flags.js";
import { Inode, SymbolicLink } from "./inode.js";
import { locate, occupant, type Place } from "./paths.js";
import { RegularFile } from "./regular-file.js";
import { Segments } from "./segments.js";
import { StandardStream } from "./standard-stream.js";
import { Volume, type VolumeHost } from "./volume.js";

const MAX_MISSES = 64;

/** Something in the root that the host does not let us read. */
class Unreadable extends Inode {
  open(): never {
    fail(Errno.EACCES);
  }
}

/** The guests' tree: the root's files as they are asked for, whatever guests have made of them, /dev, /proc and /tmp. */
export class FileSystem {
  readonly volume: Volume;
  readonly root: Directory;
  readonly segments: Segments;
  /** The programs that the experiment starts, by name. */
  readonly programs = new Map<string, RegularFile>();
  /** The latest paths at which guests found nothing, as they gave them. One may explain a failure. */
  readonly misses: string[] = [];
  private readonly standardStreams = new Descriptors();

  /** `makeProc` gives /proc, which reports on parts of the kernel that files know nothing of. */
  constructor(system: VolumeHost, makeProc: (volume: Volume) => Directory) {
    const { root: host } = system.host;
    const volume = new Volume(system);
    this.volume = volume;
    this.segments = new Segments(volume);
    this.root = new Directory(volume, 0o755, host && this.listingOf(host, "/"), "/");
    this.root.links = 1;
    this.root.attach("dev", deviceDirectory(volume));
    this.root.attach("proc", makeProc(volume));
    const temporary = new Directory(volume, 0o1777);
    if (!this.root.find("tmp")) this.root.attach("tmp", temporary);
    for (const [fd, name] of (["stdin", "stdout", "stderr"] as const).entries()) {
      this.standardStreams.set(fd, new StandardStream(volume, name).open(), false);
    }
  }

  /** The descriptors that a launched process starts with. */
  firstDescriptors(): Descriptors {
    return this.standardStreams.copy();
  }

  locate(start: Directory, path: string, follows: boolean): Place {
    try {
      const place = locate(this.root, start, path, follows);
      if (!place.inode) this.noteMiss(path);
      return place;
    } catch (error) {
      if (errnoOf(error) === Errno.ENOENT) this.noteMiss(path);
      throw error;
    }
  }

  /** An empty file with no name yet. One in /dev/shm is shared memory, and so is never written back. */
  newFile(path: string, permissions: number, isMemory = path.startsWith("/dev/")): RegularFile {
    const object = new MemoryObject(asText(path), 0, undefined, this.volume.isWrittenBack && !isMemory);
    return new RegularFile(this.volume, permissions, object);
  }

  /** The regular file at an absolute path, given as text. It never waits, and takes no simulated time. */
  fileAt(path: string): RegularFile | undefined {
    const inode = this.inodeAt(path);
    return inode instanceof RegularFile ? inode : undefined;
  }

  /** The same, for a file of any kind. */
  inodeAt(path: string): Inode | undefined {
    try {
      return occupant(locate(this.root, this.root, asBytes(path), true));
    } catch (error) {
      errnoOf(error);
      return undefined;
    }
  }

  /** The object whose `name` this is, a path or a launched program's name, whether or not a guest has opened it. */
  objectNamed(name: string): MemoryObject | undefined {
    return (name.startsWith("/") ? this.fileAt(name) : this.programs.get(name))?.object;
  }

  private noteMiss(path: string): void {
    if (this.misses.push(path) > MAX_MISSES) this.misses.shift();
  }

  private listingOf(host: Root, folder: string): Listing {
    const prefix = folder === "/" ? "/" : `${folder}/`;
    return { names: () => host.names(folder), make: (name) => this.original(host, prefix + name) };
  }

  private original(host: Root, path: string): Inode | undefined {
    const { volume } = this;
    const status = host.status(path);
    if (status.kind === "folder")
      return new Directory(volume, status.permissions ?? 0o755, this.listingOf(host, path), path);
    if (status.kind === "link") return new SymbolicLink(volume, status.target, undefined, path);
    if (status.kind === "unreadable") return new Unreadable(volume, S_IFREG, path);
    if (status.kind !== "file") return undefined;
    const { sizeBytes, isExecutable, permissions = isExecutable ? 0o755 : 0o644, modified } = status;
    const read = (offset: number, length: number, buffer?: Uint8Array): Uint8Array =>
      host.read(path, offset, length, buffer);
    const object = new MemoryObject(asText(path), sizeBytes, { sizeBytes, read }, volume.isWrittenBack);
    const file = new RegularFile(volume, permissions, object, path);
    if (modified !== undefined) file.modified = [modified, 0];
    return file;
  }
}
