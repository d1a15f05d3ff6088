/** Writes page references to a file as they come, in bounded memory. */
import { extname } from "node:path";
import { zlibSync } from "fflate";
import * as layout from "../traces/recording.js";
import { AtomicFile, type OnLost } from "./atomic-file.js";

interface Encoding {
  readonly header: string | Uint8Array;
  /** Each reference is page × 2 + isWrite. */
  block(references: Uint32Array): string | Uint8Array;
  end(references: number, durationNs: number): string | Uint8Array;
}

function text(header: string, line: (page: number, isWrite: number) => string): Encoding {
  return {
    header,
    block: (references) => Array.from(references, (reference) => `${line(reference >>> 1, reference & 1)}\n`).join(""),
    end: () => "",
  };
}

/** The address of a page of 4 KiB. */
const hexAddress = (page: number): string => `${page.toString(16).padStart(5, "0")}000`;

/** The text that other simulators read, by the file's extension. */
const TEXT_ENCODINGS: ReadonlyMap<string, Encoding> = new Map([
  [".txt", text("", (page) => String(page))],
  [".csv", text("page,op\n", (page, isWrite) => `${page},${"RW"[isWrite]}`)],
  [".rw", text("", (page, isWrite) => `${hexAddress(page)} ${"RW"[isWrite]}`)],
  [".din", text("", (page, isWrite) => `${isWrite} ${hexAddress(page)}`)],
]);

/** Compresses with fflate, whose output, unlike that of the host's zlib, is the same on every machine. */
function packBlock(kind: number, contents: Uint8Array): Uint8Array {
  const packed = zlibSync(contents, { level: 1 });
  const header = Buffer.alloc(layout.BLOCK_HEADER_BYTES, kind);
  header.writeUInt32LE(packed.length, 1);
  return Buffer.concat([header, packed]);
}

const RECORDING: Encoding = {
  header: Uint8Array.of(...layout.MAGIC, layout.VERSION, 0, 0, 0),
  block(references) {
    const bytes = new Uint8Array(layout.MAX_BLOCK_BYTES);
    let length = 0;
    for (let i = 0; i < references.length; i++) {
      let rest = references[i];
      for (; rest >= 0x80; rest >>>= 7) bytes[length++] = rest | 0x80;
      bytes[length++] = rest;
    }
    return packBlock(layout.REFERENCES_BLOCK, bytes.subarray(0, length));
  },
  end(references, durationNs) {
    const bytes = Buffer.alloc(layout.END_BYTES);
    bytes.writeDoubleLE(references, 0);
    bytes.writeDoubleLE(durationNs, 8);
    return packBlock(layout.END_BLOCK, bytes);
  },
};

/** Writes Faultline's own format, or text if the path ends in .txt, .csv, .rw or .din. The file appears on `close`. */
export class TraceWriter {
  private readonly file: AtomicFile;
  private readonly encoding: Encoding;
  private readonly pending = new Uint32Array(layout.REFERENCES_PER_BLOCK);
  private pendingCount = 0;
  private written = 0;

  constructor(path: string, onLost?: OnLost) {
    this.encoding = TEXT_ENCODINGS.get(extname(path).toLowerCase()) ?? RECORDING;
    this.file = new AtomicFile(path, onLost);
    this.file.write(this.encoding.header);
  }

  /** `page` is a whole number below 2^31. */
  add(page: number, isWrite: boolean): void {
    this.pending[this.pendingCount++] = (page << 1) | (isWrite ? 1 : 0);
    if (this.pendingCount === this.pending.length) this.flush();
  }

  /** `durationNs` is the CPU time that the references took, which turns fault counts into faults a second. */
  close(durationNs = 0): void {
    this.flush();
    this.file.write(this.encoding.end(this.written, durationNs));
    this.file.commit();
  }

  /** Gives up, and leaves no file behind. Does nothing after `close`, so it suits a `finally`. */
  discard(): void {
    this.file.discard();
  }

  private flush(): void {
    if (this.pendingCount > 0) this.file.write(this.encoding.block(this.pending.subarray(0, this.pendingCount)));
    this.written += this.pendingCount;
    this.pendingCount = 0;
  }
}
