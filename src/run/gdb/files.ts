/**
 * The files that GDB reads from its target: the program, its libraries, and the process's memory map. They come from
 * what the guests may see, but never through the guests' tree, where a look would use up inode numbers.
 */
import { decodeLatin1, encodeLatin1, viewOf } from "../../base/bytes.js";
import { followToFile } from "../../host/follow.js";
import { Errno } from "../../kernel/errno.js";
import { asBytes, asText, S_IFREG } from "../../kernel/fs/flags.js";
import type { Root } from "../../kernel/host.js";
import { maps } from "../../kernel/linux/proc/mappings.js";
import type { Process } from "../../kernel/process/task.js";
import { type MemoryObject, type Original, originalOf } from "../../kernel/vm/page.js";
import type { DebugOptionsFor } from "../stacks/binaries.js";
import { MAX_PACKET_BYTES } from "./connection.js";
import { withLineTable } from "./line-table.js";

const MAX_OPEN_FILES = 1024;

/** The protocol's `struct stat`, which is big-endian. */
const STAT = { bytes: 64, mode: 8, size: 28 };

function fileIn(root: Root, path: string): Original | undefined {
  const file = followToFile(root, asText(path));
  return (
    file && {
      sizeBytes: file.status.sizeBytes,
      read: (offset, length) => root.read(asBytes(file.path), offset, length),
    }
  );
}

const failure = (errno: Errno): string => `F-1,${errno.toString(16)}`;
const attachment = (bytes: Uint8Array): string => `F${bytes.length.toString(16)};${decodeLatin1(bytes)}`;

/** Answers the `vFile` packets. Nothing can be written. */
export class TargetFiles {
  private readonly opened = new Map<number, Original>();

  constructor(
    private readonly root: Root | undefined,
    private readonly process: Process,
    private readonly optionsFor: DebugOptionsFor,
    /** Where the paths of source files start. */
    private readonly folder: string,
  ) {}

  answer(operation: string, args: string[]): string {
    if (operation === "setfs") return "F0";
    if (operation === "open") return this.open(Buffer.from(args[0], "hex").toString("latin1"), args[1]);
    if (!["pread", "fstat", "close"].includes(operation)) return "";
    const [fd, length, offset] = args.map((text) => Number.parseInt(text, 16));
    const file = this.opened.get(fd);
    if (!file) return failure(Errno.EBADF);
    if (operation === "pread") {
      if (!(length >= 0 && offset >= 0)) return failure(Errno.EINVAL);
      // Escapes may double the bytes.
      const count = Math.min(length, MAX_PACKET_BYTES / 2, file.sizeBytes - offset);
      return attachment(count > 0 ? file.read(offset, count) : new Uint8Array(0));
    }
    if (operation === "close") return `F${Number(!this.opened.delete(fd))}`;
    const stat = new Uint8Array(STAT.bytes);
    viewOf(stat).setUint32(STAT.mode, S_IFREG | 0o555);
    viewOf(stat).setBigUint64(STAT.size, BigInt(file.sizeBytes));
    return attachment(stat);
  }

  private open(path: string, flags: string): string {
    if (Number.parseInt(flags, 16) !== 0) return failure(Errno.EROFS);
    if (this.opened.size >= MAX_OPEN_FILES) return failure(Errno.EMFILE);
    const file = this.find(path);
    if (!file) return failure(Errno.ENOENT);
    let fd = 1;
    while (this.opened.has(fd)) fd++;
    this.opened.set(fd, file);
    return `F${fd.toString(16)}`;
  }

  /** A program from source runs without debug information, so GDB is given a second build that has it. */
  private programFor({ name, original }: MemoryObject): Original | undefined {
    const { debugFile, statements } = this.optionsFor(name);
    if (!original || !statements?.length) return debugFile?.source ?? original;
    return originalOf(withLineTable(original.read(0, original.sizeBytes), statements, this.folder));
  }

  private find(path: string): Original | undefined {
    const { root, process } = this;
    const program = path === process.executable?.path && process.executable.file.object;
    if (program) return this.programFor(program);
    if (/^\/proc\/\d+(\/task\/\d+)?\/maps$/.test(path)) return originalOf(encodeLatin1(maps(process.space)));
    // A path from the loader's search may be relative.
    const start = path.startsWith("/") ? "" : `${process.fs.directory.pathOf()}/`;
    return root && !path.includes("\0") ? fileIn(root, start + path) : undefined;
  }
}
