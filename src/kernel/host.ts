/** All that the kernel asks of the computer that it runs on. It is handed in, so the kernel itself needs no Node. */

/** The host's end of the guests' standard streams. */
export interface Streams {
  /** Gives `length` bytes of standard input, or fewer at its end. Undefined means "ask again". */
  read(length: number): Uint8Array | undefined;
  /** The bytes are valid only during the call. False means that nobody is reading any more. */
  write(stream: "stdout" | "stderr", bytes: Uint8Array): boolean;
}

/** What a root leaves out, so that a copy of it gives the same result. */
interface Details {
  readonly permissions?: number;
  /** In seconds since 1970. */
  readonly modified?: number;
}

/** All that guests can learn of an entry without reading it. */
export type Status =
  | ({ readonly kind: "folder" } & Details)
  | { readonly kind: "link"; readonly target: string }
  | ({ readonly kind: "file"; readonly sizeBytes: number; readonly isExecutable: boolean } & Details)
  | { readonly kind: "unreadable" | "missing" };

/** The files that guests see under `/`. Paths have one character a byte, and lead through folders only: no links or `..`. */
export interface Root {
  /** The entries of a folder, in order. */
  names(path: string): string[];
  status(path: string): Status;
  /** It may put the bytes in `buffer`, which has room for them. */
  read(path: string, offset: number, length: number, buffer?: Uint8Array): Uint8Array;
}

/** Decompresses raw DEFLATE data. Gives undefined if it is corrupt, or holds more than `maxBytes`. */
export type Inflate = (compressed: Uint8Array, maxBytes: number) => Uint8Array | undefined;

/** Compresses single pages, for zram. Equal pages give equal bytes, whatever came before. */
export interface Codec {
  /** The bytes are valid only until the next call. A page that does not shrink may give any 4,096 or more. */
  compress(page: Uint8Array): Uint8Array;
  /** Fills `page` from what `compress` gave. */
  decompress(compressed: Uint8Array, page: Uint8Array): void;
}

export interface Host {
  readonly streams: Streams;
  readonly root?: Root;
  readonly inflate: Inflate;
  /** Needed by a machine with zram. */
  readonly codec?: Codec;
  /** Tells the user something. */
  warn(message: string): void;
}
