/** The tree that dynamic programs get when they are shown no other: their libraries, and the way to each. */
import { posix } from "node:path";
import { asBytes } from "../../kernel/fs/flags.js";
import type { Root, Status } from "../../kernel/host.js";
import { CACHE_PATH, type CacheEntry, encodeCache } from "./loader-cache.js";

/** Paths are absolute, as the host and the guests both have them. */
export type LibraryEntry =
  | { readonly kind: "folder"; readonly path: string }
  | { readonly kind: "link"; readonly path: string; readonly target: string }
  | { readonly kind: "file"; readonly path: string; readonly bytes: Uint8Array; readonly sha256: string };

/** Plain data, so that it can go to a thread or a worker. */
export interface Libraries {
  readonly entries: readonly LibraryEntry[];
  /** The libraries that the loader would not find without a cache. */
  readonly cached: readonly CacheEntry[];
  /** Where the guests must start, if a library has a relative path. */
  readonly directory?: string;
}

export const NO_LIBRARIES: Libraries = { entries: [], cached: [] };

export class LibraryTree implements Root {
  private readonly statuses = new Map<string, Status>();
  private readonly contents = new Map<string, Uint8Array>();

  /** Static programs get no tree at all. */
  static of(libraries: Libraries): Root | undefined {
    return libraries.entries.length > 0 ? new LibraryTree(libraries) : undefined;
  }

  private constructor({ entries, cached }: Libraries) {
    if (cached.length > 0) {
      this.statuses.set(posix.dirname(CACHE_PATH), { kind: "folder" });
      this.addFile(CACHE_PATH, encodeCache(cached), false);
    }
    for (const entry of entries) {
      const path = asBytes(entry.path);
      if (entry.kind === "file") this.addFile(path, entry.bytes, true);
      else this.statuses.set(path, entry);
    }
  }

  names(folder: string): string[] {
    const paths = [...this.statuses.keys()].filter((path) => posix.dirname(path) === folder);
    return paths.map((path) => posix.basename(path)).sort();
  }

  status(path: string): Status {
    return this.statuses.get(path) ?? { kind: "missing" };
  }

  read(path: string, offset: number, length: number): Uint8Array {
    return this.contents.get(path)?.subarray(offset, offset + length) ?? new Uint8Array(0);
  }

  private addFile(path: string, bytes: Uint8Array, isExecutable: boolean): void {
    this.statuses.set(path, { kind: "file", sizeBytes: bytes.length, isExecutable });
    this.contents.set(path, bytes);
  }
}
